"""Running a study's batches, and gathering them.

A study returns arrays whose first axis runs over replicates, so batches concatenate. Keys that
start with `fixed_` describe the design instead, and are the same in every batch.
"""

import warnings
import zlib
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np

from mvdrift.market.model import Market
from mvdrift.market.reading import load_market
from mvdrift.studies.settings import BENCHMARK_SCENARIOS, CATALOGUE, ROOT, Size, load_settings
from mvdrift.support.arrays import Array
from mvdrift.support.errors import ReliabilityWarning
from mvdrift.support.files import read_json

Measurements = dict[str, Array]
Evidence = dict[str, dict[str, Measurements]]  # by study, then by scenario


@dataclass(frozen=True)
class Batch:
    scenario: str
    size: Size
    rng: np.random.Generator
    engine: str

    @property
    def market(self) -> Market:
        assert self.scenario not in BENCHMARK_SCENARIOS
        return load_market(ROOT / "config" / "markets" / f"{self.scenario}.yaml")

    def in_chunks(self, measure: Callable[[int], Measurements], chunk: int) -> Measurements:
        """All of the batch's paths, at most `chunk` at a time."""
        paths = self.size.paths
        return join([measure(min(chunk, paths - done)) for done in range(0, paths, chunk)])

    def each_path(self, measure: Callable[[], dict[str, Any]]) -> Measurements:
        rows = [measure() for _ in range(self.size.paths)]
        return {key: np.array([row[key] for row in rows]) for key in rows[0]}


def ladder(top: int, rungs: int, ratio: int) -> Array:
    return top // ratio ** np.arange(rungs - 1, -1, -1)


def join(parts: Sequence[Measurements]) -> Measurements:
    return {
        key: first if key.startswith("fixed_") else np.concatenate([part[key] for part in parts])
        for key, first in parts[0].items()
    }


def run_batch(
    study: str, scenario: str, batch: int, size: Size, seed: int, engine: str
) -> dict[str, Any]:
    """One job. Its random stream depends on its names and number, and on no other job."""
    stream = [seed, zlib.crc32(study.encode()), zlib.crc32(scenario.encode()), batch]
    module, name = CATALOGUE[study].function.split(".")
    function = getattr(import_module(f"mvdrift.studies.{module}"), name)
    # Several studies exist to measure the very estimates that this warns about.
    with warnings.catch_warnings(action="ignore", category=ReliabilityWarning):
        measured = function(Batch(scenario, size, np.random.default_rng(stream), engine))
    return {"study": study, "scenario": scenario, "stream": stream, "measurements": measured}


def gather(batches: Sequence[dict[str, Any]]) -> Evidence:
    parts = defaultdict(list)
    for batch in batches:
        arrays = {key: np.array(value, float) for key, value in batch["measurements"].items()}
        parts[batch["study"], batch["scenario"]].append(arrays)
    evidence: Evidence = {}
    for (study, scenario), measurements in parts.items():
        evidence.setdefault(study, {})[scenario] = join(measurements)
    return evidence


def collect(
    studies: Sequence[str],
    files: Sequence[str] = (),
    overlay: str | None = None,
    scenario: str | None = None,
) -> Evidence:
    """Read the workflow's batch files. With none, run the studies here and now."""
    if files:
        return gather([read_json(ROOT / file) for file in files])
    settings = load_settings(overlay)
    return gather(
        [
            run_batch(study, name, batch, settings.studies[study], settings.seed, settings.engine)
            for study in studies
            for name in ([scenario] if scenario else CATALOGUE[study].scenarios)
            for batch in range(settings.studies[study].batches)
        ]
    )
