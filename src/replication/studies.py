"""A study is a seeded simulation. The workflow runs it once for each scenario and batch.

A study returns arrays whose first axis runs over replicates, so batches concatenate. Keys that
start with `fixed_` describe the design instead, and are the same in every batch.
"""

import warnings
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

import mvdrift
from mvdrift.support import options
from mvdrift.support.arrays import Array
from mvdrift.support.errors import InputError, ReliabilityWarning
from mvdrift.support.files import read_json
from replication.paths import ROOT, market_files

Measurements = dict[str, Array]
Count = Annotated[int, Field(ge=2, le=options.MAX_PARTICLES)]


class Size(BaseModel):
    """A size says how large a study is: each scenario runs as `batches` jobs of `paths` replicates.

    Where a study tries a ladder of sizes, `steps` or `particles` is the largest of them.
    """

    model_config = ConfigDict(extra="forbid", frozen=True)

    batches: Annotated[int, Field(ge=1, le=10_000)] = 1
    paths: Count
    steps: Annotated[int, Field(ge=1, le=options.MAX_STEPS)] = 1
    particles: Count = 2


@dataclass(frozen=True)
class Batch:
    """A batch is what one job of a study is given: its scenario, sizes and random numbers.

    All of the study's randomness must come from `rng`.
    """

    scenario: str
    size: Size
    rng: np.random.Generator
    engine: str = "compiled"

    @property
    def market(self) -> "mvdrift.Market":
        """Return the market whose file in config/markets/ has the scenario's name."""
        files = market_files()
        if self.scenario not in files:
            raise InputError(f"the scenario {self.scenario!r} is no file in config/markets/")
        return mvdrift.load_market(ROOT / files[self.scenario])

    def seed(self) -> int:
        """Draw a fresh seed for a call of the library."""
        return int(self.rng.integers(2**62))

    def each_path(self, measure: Callable[[], dict[str, Any]]) -> Measurements:
        """Call `measure` once for each of the batch's paths, and stack what it returns."""
        rows = [measure() for _ in range(self.size.paths)]
        return {key: np.array([row[key] for row in rows]) for key in rows[0]}

    def in_chunks(self, measure: Callable[[int], Measurements], chunk: int = 1000) -> Measurements:
        """Measure the batch's paths by calling `measure(count)` on at most `chunk` at once."""
        paths = self.size.paths
        return join([measure(min(chunk, paths - done)) for done in range(0, paths, chunk)])


@dataclass(frozen=True, eq=False)
class Study:
    """A study holds a function that measures one batch, with its scenarios and default sizes."""

    measure: Callable[[Batch], Measurements]
    scenarios: tuple[str, ...]
    size: Size
    multiples: dict[str, int]
    particles_at_once: int | None

    @property
    def name(self) -> str:
        return self.measure.__name__

    def stream(self, scenario: str, batch: int, seed: int) -> list[int]:
        """Return the seed of one job's random numbers, which depends on no other job."""
        return [seed, zlib.crc32(self.name.encode()), zlib.crc32(scenario.encode()), batch]

    def run(self, scenario: str, batch: int, size: Size, seed: int, engine: str) -> Measurements:
        """Measure one batch of one scenario, and return the measurements as arrays of floats."""
        rng = np.random.default_rng(self.stream(scenario, batch, seed))
        # Several studies exist to measure the very estimates that this warns about.
        with warnings.catch_warnings(action="ignore", category=ReliabilityWarning):
            measured = self.measure(Batch(scenario, size, rng, engine))
        if not isinstance(measured, dict):
            raise InputError(f"the study {self.name} must return a dict of arrays")
        return {
            key: np.array(values, float, ndmin=0 if key.startswith("fixed_") else 1)
            for key, values in measured.items()
        }

    def memory_mb(self, size: Size) -> int:
        """Estimate a job's memory: the interpreter, and a few copies of its particles and noise."""
        noise = size.steps * min(size.particles, self.particles_at_once or size.particles)
        return 1000 + int(40e-6 * (noise + 4 * size.particles))


def study(
    *scenarios: str,
    steps_multiple: int = 1,
    particles_multiple: int = 1,
    particles_at_once: int | None = None,
    **sizes: int,
) -> Callable[[Callable[[Batch], Measurements]], Study]:
    """Make a function of a `Batch` into a study of that name.

    A scenario is the name of a file in config/markets/, or any other label. `sizes` are the
    defaults of `Size`. The settings may change them, to the multiples that a ladder of sizes needs.
    """
    if not scenarios or not all(isinstance(name, str) for name in scenarios):
        raise InputError('a study needs at least one scenario, as in @study("equity", paths=100)')
    multiples = {"steps": steps_multiple, "particles": particles_multiple}
    return lambda measure: Study(measure, scenarios, Size(**sizes), multiples, particles_at_once)


def ladder(top: int, rungs: int, ratio: int) -> Array:
    """Return `rungs` sizes that rise to `top`, each `ratio` times the one before."""
    return top // ratio ** np.arange(rungs - 1, -1, -1)


def join(parts: Sequence[Measurements]) -> Measurements:
    """Join the measurements of several batches. A `fixed_` key keeps the first batch's value."""
    return {
        key: first if key.startswith("fixed_") else np.concatenate([part[key] for part in parts])
        for key, first in parts[0].items()
    }


def read_batches(files: Sequence[str]) -> Measurements:
    """Read the stored batches of a study, and join them."""
    stored = [read_json(ROOT / file)["measurements"] for file in files]
    return join([{key: np.array(value, float) for key, value in part.items()} for part in stored])
