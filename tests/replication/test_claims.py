"""Every row must be able to go both ways, and a small sample must decide nothing."""

from fnmatch import fnmatch

import numpy as np
import pytest
from evidence import ROWS, honest, judged, measure, outcomes
from helpers import RELEASES, ROOT

from mvdrift.support.files import read_json
from replication.topics.errata.rows import formula_errors
from replication.verdicts import CONFIRMED, CONTRADICTED, INCONCLUSIVE, SUPPORTED


def stalled(errors):
    """The errors of a scheme with a wrong limit."""
    return np.abs(errors) + np.abs(errors[:, :1])


def worse_than(key):
    return lambda data: 2 * np.nanmax(data[key], axis=-1)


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
    ("least-variance-*", "lemma", "wealth", lambda d: 2 * d["not_learning"] - d["fixed_target"]),
    ("least-variance-*", "lemma", "fixed_rival_means", lambda d: d["same"] + 0.01),
    ("bias-u-*", "bias", "corrected", lambda d: d["corrected"] + 0.01),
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
    ("efficiency-*-girsanov", "*efficiency", "girsanov_new", worse_than("girsanov_old")),
    ("efficiency-*-plain", "*efficiency", "plain_new", worse_than("plain_old")),
    ("existing-schemes", "efficiency", "regression", lambda d: d["regression"] + 1),
    ("benchmark-differentiable", "tails", "fixed_explosion", lambda d: np.array(2.0)),
    ("benchmark-differentiable", "tails", "fixed_theory", lambda d: d["same"] - 0.1),
    ("complete-average", "hedging", "average", lambda d: stalled(d["average"])),
    ("rate-joint-*", "joint_rate", "u", lambda d: stalled(d["u"])),
    ("old-further-off", "accuracy", "girsanov_new_z", lambda d: 5 * d["printed_new_z"]),
    ("old-further-off", "accuracy", "girsanov_new_x", lambda d: d["plain_new_x"]),
    ("old-double-partition", "accuracy", "girsanov_old_z", lambda d: d["girsanov_new_x"]),
    ("old-double-partition", "accuracy", "girsanov_new_z", lambda d: d["plain_new_z"]),
    ("constants-centred", "constants", "centred", lambda d: d["centred"] + 3),
    ("floor-traded", "floored", "miss", lambda d: stalled(d["miss"])),
    ("old-far-off-z", "accuracy", "*_old_z", lambda d: d["girsanov_new_x"]),
    ("reading-e*", "readings", "e*_z", lambda d: d["plain_z"]),
    ("reading-mixed", "reading_grid", "mixed_z", lambda d: d["plain_z"]),
    ("constants-girsanov", "constants", "girsanov", lambda d: d["plain"]),
    ("floor-moments", "floored", "moments", lambda d: d["moments"] * 1.02),
    ("switching-traded", "switching", "moments", lambda d: d["moments"] + 2),
    ("switching-ignored-*", "switching", "unaware", lambda d: -d["deflator"]),
    ("refined-*", "refinement", "refined", lambda d: d["malliavin"]),
    ("malliavin-derivative", "path_errata", "theta_derivative", uncorrected),
    ("erratum-[ns]2-*", "particle_errata", "*", uncorrected),
    ("erratum-[ns]2-*", "particle_errata", "*", lambda d: d["same"][:, [1, 1, 2]]),
    ("erratum-benchmark-*", "path_errata", "benchmark_*", uncorrected),
    ("erratum-filter-derivative", "path_errata", "filter_derivative", uncorrected),
    ("erratum-deflated-wealth", "path_errata", "deflated_wealth", uncorrected),
]
# For the claims that fail, evidence from a world in which they hold.
KIND_INPUTS = [
    ("curves-printed", "accuracy", "printed_new_*", lambda d: d["girsanov_new_x"] / 2),
    ("curves-plain", "accuracy", "plain_new_*", lambda d: d["girsanov_new_x"] / 2),
    ("curves-many-particles", "many_particles", "*", lambda d: d["same"] / 100),
    ("constants-plain", "constants", "plain", lambda d: d["girsanov"]),
]
REFERENCE = read_json(ROOT / "results/reference/claims.json")


def tampered(study, pattern, replacement):
    def evidence(name):
        data = honest(name)
        keys = [key for key in data if fnmatch(name.split("/")[0], study) and fnmatch(key, pattern)]
        return data | {key: replacement(data | {"same": data[key]}) for key in keys}

    return evidence


@pytest.mark.parametrize("case", WRONG_INPUTS, ids=lambda case: f"{case[0]}:{case[2]}")
def test_a_wrong_input_contradicts_the_row(case):
    assert {row["outcome"] for row in REFERENCE if fnmatch(row["id"], case[0])} == {SUPPORTED}
    assert CONTRADICTED not in outcomes(case[0])
    assert outcomes(case[0], tampered(*case[1:])) == {CONTRADICTED}


@pytest.mark.parametrize("case", KIND_INPUTS, ids=lambda case: case[0])
def test_a_kind_input_supports_the_row(case):
    assert outcomes(case[0]) == {CONTRADICTED}
    assert outcomes(case[0], tampered(*case[1:])) == {SUPPORTED}


def test_no_measured_row_of_the_reference_escapes_those_tests():
    patterns = [case[0] for case in WRONG_INPUTS + KIND_INPUTS]
    names = [row["id"] for row in REFERENCE if row["measured"]]
    untested = [name for name in names if not any(fnmatch(name, p) for p in patterns)]
    # A student's own rows are hers to test, unless they decide a verdict on the paper.
    released = {row["id"] for x in RELEASES.glob("*/results/claims.json") for row in read_json(x)}
    hers = {row["id"] for row in REFERENCE if row["kind"] == "extension"} - released
    remedy = "add to WRONG_INPUTS, in this file, a change to its study that turns each of these"
    assert [name for name in untested if name not in hers] == [], remedy


@pytest.mark.parametrize("paths", [10, 100])
@pytest.mark.parametrize("pattern", ["innovation-brownian", "filter-calibrated", "constraints-*"])
def test_a_small_sample_cannot_support_an_equality(pattern, paths):
    assert outcomes(pattern, lambda name: measure(name, paths=paths)) == {INCONCLUSIVE}


@pytest.mark.parametrize(
    ("name", "study", "printed", "corrected"),
    [
        ("bias-u-strong-signal", "bias", "printed", "corrected"),
        ("rate-u-paper", "step_rate", "printed_u", "u"),
        ("rate-joint-strong-signal", "joint_rate", "printed_u", "u"),
        ("old-further-off", "accuracy", "printed_new_z", "girsanov_new_z"),
    ],
)
def test_a_correction_is_claimed_only_where_the_rows_own_printed_run_fails(
    name, study, printed, corrected
):
    def needs_correction(evidence):
        row = ROWS[name]
        return not row.check(*map(evidence, row.reads)).as_printed

    assert needs_correction(honest)
    assert not needs_correction(tampered(study, printed, lambda d: d[corrected]))


def test_the_papers_own_market_needs_no_correction_to_be_efficient():
    assert [row["verdict"] for row in judged("efficiency-paper-plain")] == [CONFIRMED]


@pytest.mark.parametrize("market", ["strong-signal", "equity"])
def test_a_curved_wealth_that_meets_the_constraints_loses_to_a_rival(market):
    data = measure(f"lemma/{market}", paths=40_000)
    a, b = data["fixed_curved"][2]
    cubic = data | {"wealth": a + b * (data["deflator"] ** 3 - 1) / 3}
    assert CONTRADICTED not in outcomes(f"constraints-{market}", lambda name: cubic)
    (row,) = judged(f"least-variance-{market}", lambda name: cubic)
    assert row["outcome"] == CONTRADICTED and row["measured"]["variance over ρ²"]["low"] > 1


def test_what_is_left_of_an_erratum_is_grid_error():
    """A grid 64 times as coarse should leave about 8 times the error."""
    coarse, fine = (
        formula_errors(found["deflated_wealth"])[1].value
        for found in (measure("path_errata", steps=256), honest("path_errata"))
    )
    assert 4 < coarse / fine < 16
