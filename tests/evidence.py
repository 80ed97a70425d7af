"""The studies at sizes that a test can afford, and the outcomes that they give."""

from fnmatch import fnmatch
from functools import cache

from replication.catalogue import catalogue

ROWS = catalogue().rows
# Too small to support every row, but large enough to contradict a wrong one.
# Any other study runs one batch at its default sizes.
SMALLER = {
    "accuracy": {"paths": 24, "steps": 400, "particles": 400},
    "many_particles": {"paths": 12, "steps": 100, "particles": 2000},
    "bias": {"paths": 16},
    "tails": {"paths": 4, "steps": 20, "particles": 10_000},
    "filtering": {"paths": 4000, "steps": 64},
    "lemma": {"paths": 4000, "steps": 32},
    "hedging": {"paths": 2000, "steps": 256},
    "trading": {"paths": 200, "steps": 256},
    "residual": {"paths": 200},
    "step_rate": {"paths": 400, "steps": 64, "particles": 256},
    "particle_rate": {"paths": 200, "steps": 16, "particles": 256},
    "joint_rate": {"paths": 200, "steps": 64},
    "several_assets": {"paths": 12, "steps": 64, "particles": 2000},
    "efficiency": {"paths": 12, "steps": 128, "particles": 128},
    "paper_efficiency": {"paths": 20, "steps": 64, "particles": 64},
    "refinement": {"paths": 11, "steps": 13, "particles": 100},
    "floored": {"paths": 200, "steps": 256},
    "switching": {"paths": 1000, "steps": 26},
    "readings": {"paths": 12, "particles": 10},
    "reading_grid": {"paths": 12, "steps": 200, "particles": 20_000},
    "constants": {"paths": 50, "steps": 20},
    "path_errata": {"paths": 100, "particles": 2},
    "particle_errata": {"steps": 32, "particles": 50_000},
    "sign_effect": {"steps": 16, "particles": 1000},
}


def measure(name, engine="compiled", **sizes):
    study, scenario = catalogue().resolve(name)
    size = study.size.model_copy(update=SMALLER.get(study.name, {}) | sizes)
    return study.run(scenario, 0, size, 0, engine)


honest = cache(measure)


def judged(pattern, evidence=honest):
    return [ROWS[name].judge(evidence) for name in ROWS if fnmatch(name, pattern)]


def outcomes(pattern, evidence=honest):
    return {row["outcome"] for row in judged(pattern, evidence)}
