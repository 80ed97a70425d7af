"""Every verdict must be able to go both ways."""

from fnmatch import fnmatch
from functools import cache

import numpy as np
import pytest
from helpers import ROOT

from mvdrift.support.files import read_json
from replication.catalogue import catalogue
from replication.topics.errata import FORMULAS
from replication.verdicts import CONFIRMED, CORRECTED, NOT_CONFIRMED, formula_errors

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


def stalled(errors):
    """The errors of a scheme with a wrong limit."""
    return np.abs(errors) + np.abs(errors[:, :1])


# The claims, the study and measurement to tamper with, and what to put in its place.
WRONG_INPUTS = [
    ("filter-bayes", "filtering", "gap", lambda d: stalled(d["gap"])),
    ("filter-calibrated", "filtering", "posterior", lambda d: 2 * d["posterior"] - 0.5),
    (
        "innovation-brownian",
        "filtering",
        "halves",
        lambda d: d["halves"] + 0.4 * d["halves"][:, ::-1],
    ),
    ("constraints-*", "lemma", "wealth", lambda d: d["wealth"] + 3),
    ("constraints-*", "lemma", "deflator", lambda d: np.ones_like(d["deflator"])),
    ("least-variance-*", "lemma", "wealth", lambda d: d["not_learning"]),
    ("complete-call", "hedging", "call", lambda d: stalled(d["call"])),
    ("complete-digital", "hedging", "digital", lambda d: stalled(d["digital"])),
    ("portfolio-*", "trading", "miss", lambda d: stalled(d["miss"])),
    ("rate-y-*", "step_rate", "y", lambda d: stalled(d["y"])),
    ("rate-u-*", "step_rate", "u", lambda d: stalled(d["u"])),
    ("rate-y-*", "particle_rate", "plain_y", lambda d: stalled(d["plain_y"])),
    ("rate-u-*", "particle_rate", "plain_u", lambda d: stalled(d["plain_u"])),
    ("several-assets", "several_assets", "u", lambda d: d["u"] + 0.2),
    ("benchmark-solution", "residual", "residual", lambda d: stalled(d["residual"])),
    ("curves-girsanov", "accuracy", "girsanov_new_z", lambda d: d["girsanov_old_z"]),
    ("efficiency-*-girsanov", "efficiency", "girsanov_new", lambda d: d["girsanov_old"][..., 0]),
    ("efficiency-strong-signal-plain", "efficiency", "plain_new", lambda d: d["plain_old"][..., 0]),
] + [
    (
        name,
        "particle_errata" if key in ("sign", "index") else "path_errata",
        key,
        lambda d, k=key: d[k][:, [0, 0, 2]],
    )
    for key, (name, _, _) in FORMULAS.items()
]
# For the claims that fail, evidence from a world in which they hold.
KIND_INPUTS = [
    ("benchmark-differentiable", "tails", "index", lambda d: d["index"] + 2),
    ("curves-plain", "accuracy", "plain_new_*", lambda d: d["girsanov_new_x"]),
    ("efficiency-benchmark-plain", "efficiency", "plain_new", lambda d: d["girsanov_new"]),
    ("existing-schemes", "efficiency", "regression", lambda d: d["regression"] + 1),
]


def tampered(study, pattern, replacement):
    def evidence(name):
        data = honest(name)
        keys = [key for key in data if name.split("/")[0] == study and fnmatch(key, pattern)]
        return data | {key: replacement(data | {"same": data[key]}) for key in keys}

    return evidence


@pytest.mark.parametrize("case", WRONG_INPUTS, ids=lambda case: f"{case[0]}:{case[2]}")
def test_a_wrong_input_fails_the_row(case):
    assert NOT_CONFIRMED not in verdicts(case[0])
    assert verdicts(case[0], tampered(*case[1:])) == {NOT_CONFIRMED}


@pytest.mark.parametrize("case", KIND_INPUTS, ids=lambda case: case[0])
def test_a_kind_input_passes_the_row(case):
    assert verdicts(case[0]) == {NOT_CONFIRMED}
    assert NOT_CONFIRMED not in verdicts(case[0], tampered(*case[1:]))


def test_no_measured_row_of_the_reference_escapes_those_tests():
    patterns = [case[0] for case in WRONG_INPUTS + KIND_INPUTS]
    names = [r["id"] for r in read_json(ROOT / "results/reference/claims.json") if r["measured"]]
    assert [name for name in names if not any(fnmatch(name, p) for p in patterns)] == []


@pytest.mark.parametrize("name", ["erratum-n2-sign", "rate-u-paper"])
def test_no_correction_is_claimed_where_the_printed_formula_is_right(name):
    no_misprint = tampered("particle_errata", "*", lambda d: d["same"][:, [1, 1, 2]])
    assert (verdicts(name), verdicts(name, no_misprint)) == ({CORRECTED}, {CONFIRMED})


def test_what_is_left_of_an_erratum_is_grid_error():
    """A grid 64 times as coarse should leave about 8 times the error."""
    coarse, fine = (
        formula_errors(found["deflated_wealth"])[1].value
        for found in (measure("path_errata", steps=256), honest("path_errata"))
    )
    assert 4 < coarse / fine < 16
