"""Every verdict must be able to go both ways."""

from fnmatch import fnmatch

import numpy as np
import pytest
from evidence import honest, measure, verdicts
from helpers import ROOT

from mvdrift.support.files import read_json
from replication.claims import statement_verdict
from replication.verdicts import CONFIRMED, CORRECTED, NOT_CONFIRMED, formula_errors


def stalled(errors):
    """The errors of a scheme with a wrong limit."""
    return np.abs(errors) + np.abs(errors[:, :1])


def uncorrected(data):
    return data["same"][:, [0, 0, 2]]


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
    ("efficiency-*-girsanov", "*efficiency", "girsanov_new", lambda d: d["girsanov_old"][..., 0]),
    ("efficiency-strong-signal-plain", "efficiency", "plain_new", lambda d: d["plain_old"][..., 0]),
    ("complete-average", "hedging", "average", lambda d: stalled(d["average"])),
    ("rate-joint-*", "joint_rate", "u", lambda d: stalled(d["u"])),
    ("efficiency-paper-plain", "paper_efficiency", "plain_new", lambda d: d["plain_old"][..., 0]),
    ("old-far-off-z", "accuracy", "*_old_z", lambda d: d["girsanov_new_z"]),
    ("reading-*", "readings", "e*_z", lambda d: d["plain_z"]),
    ("constants-girsanov", "constants", "girsanov", lambda d: d["plain"]),
    ("floor-moments", "floored", "moments", lambda d: d["moments"] * 1.01),
    ("switching-traded", "switching", "aware", lambda d: d["aware"] + 1),
    ("switching-ignored-*", "switching", "unaware", lambda d: d["aware"]),
    ("refined-*", "refinement", "refined", lambda d: d["malliavin"]),
    ("malliavin-derivative", "path_errata", "theta_derivative", uncorrected),
    ("erratum-[ns]2-*", "particle_errata", "*", uncorrected),
    ("erratum-benchmark-*", "path_errata", "benchmark_*", uncorrected),
    ("erratum-filter-derivative", "path_errata", "filter_derivative", uncorrected),
    ("erratum-deflated-wealth", "path_errata", "deflated_wealth", uncorrected),
]
# For the claims that fail, evidence from a world in which they hold.
KIND_INPUTS = [
    ("benchmark-differentiable", "tails", "fixed_explosion", lambda d: np.array(np.inf)),
    ("curves-printed", "accuracy", "printed_new_*", lambda d: d["girsanov_new_x"]),
    ("floor-traded", "floored", "miss", lambda d: d["miss"][:, :1] / d["fixed_steps"]),
    ("constants-plain", "constants", "plain", lambda d: d["girsanov"]),
    ("curves-plain", "accuracy", "plain_new_*", lambda d: d["girsanov_new_x"]),
    ("efficiency-benchmark-plain", "efficiency", "plain_new", lambda d: d["girsanov_new"]),
    ("existing-schemes", "efficiency", "regression", lambda d: d["regression"] + 1),
]


def tampered(study, pattern, replacement):
    def evidence(name):
        data = honest(name)
        keys = [key for key in data if fnmatch(name.split("/")[0], study) and fnmatch(key, pattern)]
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


def test_a_statement_takes_the_worst_verdict_of_its_claims_alone():
    def rows(*pairs):
        return [{"kind": kind, "verdict": verdict} for kind, verdict in pairs]

    others = ("extension", NOT_CONFIRMED), ("erratum", CORRECTED), ("claim", CONFIRMED)
    assert statement_verdict(rows(*others)) == CONFIRMED
    assert statement_verdict(rows(*others, ("claim", CORRECTED))) == CORRECTED
    assert statement_verdict(rows(("claim", NOT_CONFIRMED), ("claim", CORRECTED))) == NOT_CONFIRMED
