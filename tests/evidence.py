"""The studies at sizes that a test can afford, and the verdicts that they give."""

from fnmatch import fnmatch
from functools import cache

from replication.catalogue import catalogue

ROWS = catalogue().rows
# To save time. Any other study runs one batch at its default sizes.
SMALLER = {
    "tails": {"paths": 4, "steps": 20, "particles": 10_000},
    "filtering": {"paths": 4000, "steps": 256},
    "lemma": {"paths": 4000, "steps": 32},
    "hedging": {"paths": 4000, "steps": 256},
    "trading": {"paths": 400, "steps": 512},
    "step_rate": {"paths": 800, "steps": 64, "particles": 2048},
    "particle_rate": {"steps": 64, "particles": 256},
    "several_assets": {"paths": 16, "steps": 64, "particles": 4000},
    "efficiency": {"paths": 24, "steps": 256},
    "refinement": {"paths": 2},
    "floored": {"paths": 200, "steps": 256},
    "readings": {"particles": 100},
    "constants": {"paths": 50, "steps": 20},
    "path_errata": {"paths": 100, "particles": 2},
    "particle_errata": {"steps": 32, "particles": 50_000},
}


def measure(name, engine="compiled", **sizes):
    study, scenario = catalogue().resolve(name)
    size = study.size.model_copy(update=SMALLER.get(study.name, {}) | sizes)
    return study.run(scenario, 0, size, 0, engine)


honest = cache(measure)


def verdicts(pattern, evidence=honest):
    return {ROWS[name].judge(evidence)["verdict"] for name in ROWS if fnmatch(name, pattern)}
