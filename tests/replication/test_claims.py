"""Every verdict must be able to go both ways."""

from copy import deepcopy
from fnmatch import fnmatch

import numpy as np
import pytest
from helpers import ROOT

from mvdrift.claims import theory
from mvdrift.claims.errata import FORMULAS
from mvdrift.claims.table import CHECKS
from mvdrift.claims.verdicts import CONFIRMED, CORRECTED, NOT_CONFIRMED, formula_errors
from mvdrift.market import exact
from mvdrift.market.filtering import Observation
from mvdrift.studies.evidence import gather, run_batch
from mvdrift.studies.settings import CATALOGUE, Size
from mvdrift.support import statistics
from mvdrift.support.files import read_json

SIZES = {
    "accuracy": (50, 1000, 1000),
    "residual": (500, 1024, 2),
    "tails": (4, 20, 10_000),
    "filtering": (4000, 256, 2),
    "lemma": (4000, 32, 2),
    "hedging": (4000, 256, 2),
    "trading": (400, 512, 2),
    "step_rate": (800, 64, 2048),
    "particle_rate": (500, 64, 256),
    "several_assets": (16, 64, 4000),
    "efficiency": (24, 256, 512),
    "path_errata": (100, 16384, 2),
    "particle_errata": (4, 32, 100_000),
}


def measure(*studies, steps=None):
    batches = []
    for study in studies:
        paths, default_steps, particles = SIZES[study]
        size = Size(batches=1, paths=paths, steps=steps or default_steps, particles=particles)
        batches += [
            run_batch(study, name, 0, size, 0, "compiled") for name in CATALOGUE[study].scenarios
        ]
    return gather(batches)


def verdicts(evidence, checks=CHECKS):
    return {claim.id: claim.verdict for check in checks for claim in check(evidence)}


@pytest.fixture(scope="module")
def evidence():
    return measure(*CATALOGUE)


@pytest.fixture(scope="module")
def baseline(evidence):
    """The check behind each claim, and its verdict on honest evidence."""
    return {claim.id: (check, claim.verdict) for check in CHECKS for claim in check(evidence)}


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


def tampered(evidence, study, pattern, replacement):
    copy = evidence | {study: deepcopy(evidence[study])}
    for data in copy[study].values():
        data.update({key: replacement(data) for key in data if fnmatch(key, pattern)})
    return copy


@pytest.mark.parametrize(
    "case", WRONG_INPUTS + KIND_INPUTS, ids=lambda case: f"{case[0]}:{case[2]}"
)
def test_a_wrong_input_turns_the_verdict(evidence, baseline, case):
    names = [name for name in baseline if fnmatch(name, case[0])]
    after = verdicts(tampered(evidence, *case[1:]), [baseline[names[0]][0]])
    for name in names:
        failed_before_and_after = baseline[name][1] == NOT_CONFIRMED, after[name] == NOT_CONFIRMED
        assert failed_before_and_after == (case in KIND_INPUTS, case in WRONG_INPUTS)


def test_no_claim_escapes_that_test(baseline):
    patterns = [case[0] for case in WRONG_INPUTS + KIND_INPUTS]
    assert [name for name in baseline if not any(fnmatch(name, p) for p in patterns)] == []
    assert list(baseline) == [
        row["id"] for row in read_json(ROOT / "results/reference/claims.json")
    ]


def test_no_correction_is_claimed_where_the_printed_formula_is_right(evidence, baseline):
    for key in ("sign", "index"):
        evidence = tampered(evidence, "particle_errata", key, lambda d, k=key: d[k][:, [1, 1, 2]])
    after = verdicts(evidence)
    for name in ("erratum-n2-sign", "rate-u-paper"):
        assert (baseline[name][1], after[name]) == (CORRECTED, CONFIRMED)


def test_the_study_catches_a_filter_fed_raw_returns(monkeypatch):
    raw = property(lambda seen: np.diff(seen.signal, axis=0))
    monkeypatch.setattr(Observation, "innovation_increments", raw)
    found = verdicts(measure("filtering"), [theory.filter_claims])
    assert found["filter-bayes"] == found["innovation-brownian"] == NOT_CONFIRMED


def test_the_study_catches_a_holding_that_is_a_fifth_too_large(monkeypatch):
    along = exact.ExactSolution.along
    monkeypatch.setattr(exact.ExactSolution, "along", lambda *a: [1.2 * part for part in along(*a)])
    assert set(verdicts(measure("trading", steps=256), [theory.portfolio_claims]).values()) == {
        NOT_CONFIRMED
    }


def test_what_is_left_of_an_erratum_is_grid_error(evidence):
    """A grid 64 times as coarse should leave about 8 times the error."""
    coarse, fine = (
        formula_errors(found["path_errata"]["strong-signal"]["deflated_wealth"])[1].value
        for found in (measure("path_errata", steps=256), evidence)
    )
    assert 4 < coarse / fine < 16


def test_intervals_cover_the_truth():
    rng, sizes = np.random.default_rng(0), np.array([4, 16, 64])
    for _ in range(20):
        sample = rng.exponential(size=400)
        assert statistics.mean(sample).covers(1)
        assert statistics.median(sample).covers(np.log(2))
        assert statistics.proportion(sample > 3).covers(np.exp(-3))
        rate = statistics.decay_rate(sizes, rng.normal(size=(400, 3)) / np.sqrt(sizes))
        assert rate.covers(0.5)
        assert not rate.covers(0.35)
