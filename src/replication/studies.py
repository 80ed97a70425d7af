"""This module defines a study: a seeded simulation whose results we use to test a claim.

A study has one or more scenarios, such as markets. Each scenario's work is split into batches,
which run as separate jobs. A batch returns arrays whose first axis runs over independent
replicates, so batches can be concatenated. Keys that start with `fixed_` hold constants of the
experiment instead, such as its grid sizes, and are the same in every batch.
"""

import warnings
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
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
    """This class holds the numbers that set how large one of our simulations is.

    Each case to simulate, such as a market, runs as `batches` separate jobs, with `paths`
    independent repetitions in each. `steps` counts time steps, and `particles` counts the Monte
    Carlo samples behind one estimate. If the simulation compares several numbers of steps or
    particles, these give the largest.
    """

    model_config = ConfigDict(extra="forbid", frozen=True)

    batches: Annotated[int, Field(ge=1, le=10_000)] = 1
    paths: Count
    steps: Annotated[int, Field(ge=1, le=options.MAX_STEPS)] = 1
    particles: Count = 2


@dataclass(frozen=True)
class Batch:
    """A batch holds the inputs for one job of a simulation study: what to simulate, and how much.

    `scenario` names the case, which is often a market, and `size` gives the numbers of paths, steps
    and particles. All of the study's randomness must come from `rng`, so that its results can be
    reproduced.
    """

    scenario: str
    size: Size
    rng: np.random.Generator
    engine: str = "compiled"
    advance: Callable[[int], Any] = field(default=int, repr=False)  # told of the paths done

    @property
    def market(self) -> "mvdrift.Market":
        """Load the market that this batch simulates, from the file config/markets/SCENARIO.yaml."""
        files = market_files()
        if self.scenario not in files:
            raise InputError(f"the scenario {self.scenario!r} is no file in config/markets/")
        return mvdrift.load_market(ROOT / files[self.scenario])

    def seed(self) -> int:
        """Draw a reproducible random seed, to pass as `seed=` to a function of the library."""
        return int(self.rng.integers(2**62))

    def each_path(self, measure: Callable[[], dict[str, Any]]) -> Measurements:
        """Repeat a random experiment `size.paths` times, and collect its results in arrays.

        `measure()` performs it once and returns a dict. The result has the same keys, and each
        array has one row for each repetition.
        """
        rows = [self._counted(measure(), 1) for _ in range(self.size.paths)]
        return {key: np.array([row[key] for row in rows]) for key in rows[0]}

    def in_chunks(self, measure: Callable[[int], Measurements], chunk: int = 1000) -> Measurements:
        """Simulate the batch's paths a limited number at a time, and concatenate the results.

        `measure(count)` simulates `count` paths and returns a dict of arrays. It is never asked for
        more than `chunk`, which bounds the memory.
        """
        counts = (min(chunk, self.size.paths - done) for done in range(0, self.size.paths, chunk))
        return join([self._counted(measure(count), count) for count in counts])

    def _counted(self, measured: dict[str, Any], paths: int) -> dict[str, Any]:
        self.advance(paths)
        return measured


@dataclass(frozen=True, eq=False)
class Study:
    """A study is a seeded simulation whose results we use to test a claim or to draw a figure.

    `measure` is the function that simulates one batch of paths. `scenarios` names the cases to run
    it on, such as markets, and `size` gives the default numbers of paths, steps and particles.
    """

    measure: Callable[[Batch], Measurements]
    scenarios: tuple[str, ...]
    size: Size
    multiples: dict[str, int]
    particles_at_once: int | None

    @property
    def name(self) -> str:
        return self.measure.__name__

    def stream(self, scenario: str, batch: int, seed: int) -> list[int]:
        """Return the integers that seed the random generator for one batch of this simulation.

        They depend only on `seed`, the study's name, the scenario and the batch's number. So
        results do not depend on which other jobs run, or in what order.
        """
        return [seed, zlib.crc32(self.name.encode()), zlib.crc32(scenario.encode()), batch]

    def run(
        self, scenario: str, batch: int, size: Size, seed: int, engine: str, advance: Any = int
    ) -> Measurements:
        """Simulate one batch of paths for one scenario, and return the measurements as arrays.

        `advance` is told how many more paths are done, for a progress bar.
        """
        rng = np.random.default_rng(self.stream(scenario, batch, seed))
        # Several studies exist to measure the very estimates that this warns about.
        with warnings.catch_warnings(action="ignore", category=ReliabilityWarning):
            measured = self.measure(Batch(scenario, size, rng, engine, advance))
        if not isinstance(measured, dict):
            raise InputError(f"the study {self.name} must return a dict of arrays")
        return {
            key: np.array(values, float, ndmin=0 if key.startswith("fixed_") else 1)
            for key, values in measured.items()
        }

    def memory_mb(self, size: Size) -> int:
        """Estimate the megabytes that one batch of this simulation needs, for the scheduler.

        We allow for Python itself, and for a few copies of the particles and their random numbers.
        """
        noise = size.steps * min(size.particles, self.particles_at_once or size.particles)
        return 1000 + int(40e-6 * (noise + 4 * size.particles))


def study(
    *scenarios: str,
    steps_multiple: int = 1,
    particles_multiple: int = 1,
    particles_at_once: int | None = None,
    **sizes: int,
) -> Callable[[Callable[[Batch], Measurements]], Study]:
    """Return a decorator that registers a function as a simulation for ./reproduce.sh to run.

    We call such a simulation a study, and name it after the function. The function takes a `Batch`,
    which says what to simulate and holds a random generator, and returns a dict of arrays. It runs
    for each of `scenarios`, the cases to simulate. These are names of market files in
    config/markets/, or any other labels.

    `sizes` gives the default numbers of `batches` (separate jobs), `paths` (repetitions in each
    job), time `steps` and `particles` (Monte Carlo samples). A settings file may change them, but
    the steps must be a multiple of `steps_multiple`, and the particles of `particles_multiple`.
    If it holds only `particles_at_once` of them in memory, saying so lowers the job's request.

    >>> from replication import study
    >>> @study("coin", batches=2, paths=1000)
    ... def tosses(batch):
    ...     return {"heads": batch.rng.random(batch.size.paths) < 0.5}
    """
    if not scenarios or not all(isinstance(name, str) for name in scenarios):
        raise InputError('a study needs at least one scenario, as in @study("equity", paths=100)')
    multiples = {"steps": steps_multiple, "particles": particles_multiple}
    return lambda measure: Study(measure, scenarios, Size(**sizes), multiples, particles_at_once)


def ladder(top: int, rungs: int, ratio: int) -> Array:
    """Return a geometric sequence of sizes, such as numbers of steps, for a test of convergence.

    It has `rungs` terms and ends at `top`, and each is `ratio` times the one before. For example,
    `ladder(64, 3, 4)` gives 4, 16 and 64.
    """
    return top // ratio ** np.arange(rungs - 1, -1, -1)


def join(parts: Sequence[Measurements]) -> Measurements:
    """Concatenate the arrays that several batches of a simulation returned, key by key.

    A key that starts with `fixed_` holds a constant, so it keeps the first batch's value.
    """
    return {
        key: np.array(first)
        if key.startswith("fixed_")
        else np.concatenate([part[key] for part in parts])
        for key, first in parts[0].items()
    }


def read_batches(files: Sequence[str]) -> Measurements:
    """Read the JSON files that a simulation's batches wrote, and join their arrays by key."""
    stored = [read_json(ROOT / file)["measurements"] for file in files]
    return join([{key: np.array(value, float) for key, value in part.items()} for part in stored])
