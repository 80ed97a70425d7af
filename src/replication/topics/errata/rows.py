"""This module lists the paper's misprints with how much each matters, and tests the corrections.

It also tests Theorem 4.1, the formula for the Malliavin derivative of the discounted final wealth.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from mvdrift.support import statistics
from mvdrift.support.arrays import Array
from mvdrift.support.statistics import Estimate
from replication import Finding, Measurements, Statement, row
from replication.claims import CHANGES_RESULTS, SLIP, UNUSED_FORMULA
from replication.verdicts import FORMULA_TOLERANCE

STATEMENT = Statement(
    5, "derivative", "Theorem 4.1", "The stated formula is the Malliavin derivative of θ."
)
erratum = partial(row, kind="erratum")


def formula_errors(rows: Array) -> tuple[Estimate, Estimate]:
    """Return the median relative errors of a formula as the paper prints it, and as we correct it.

    `rows` has a row for each replicate, and three columns: the printed, corrected and true values.
    """
    errors = np.abs(rows[:, :2] / rows[:, 2:] - 1)
    return statistics.median(errors[:, 0]), statistics.median(errors[:, 1])


def formula(key: str, data: Measurements) -> Finding:
    """Test one misprint in the paper: the printed formula must be wrong, and our correction right.

    Wrong means a median relative error above 5%, and right means one below that. `data[key]` holds
    the printed, corrected and true values.
    """
    wrong, corrected = formula_errors(data[key])
    measured: dict[str, Estimate | float] = {
        "error as printed": wrong.above(FORMULA_TOLERANCE),
        "error corrected": corrected.below(FORMULA_TOLERANCE),
    }
    if key in ("sign", "index"):  # one truth, so values can be shown
        labels = ("u as printed", "u corrected", "u exact")
        measured |= dict(zip(labels, np.median(data[key], axis=0).tolist(), strict=True))
    criterion = f"median relative error above {FORMULA_TOLERANCE:g} as printed, below it corrected"
    return Finding(measured, criterion, as_printed=False)


@STATEMENT.row(
    "malliavin-derivative",
    "The formula for the Malliavin derivative of θ agrees with bumping the path.",
    reads=["path_errata"],
)
def agrees_with_a_bump(data: Measurements) -> Finding:
    """Test the paper's formula for a Malliavin derivative against a finite difference.

    The formula is in Theorem 4.1. It says how the final wealth, times the random discount factor ρ,
    responds to a small change in the Brownian path. It is tested with its misprints corrected, and
    its error as printed is shown too.
    """
    wrong, corrected = formula_errors(data["theta_derivative"])
    return Finding(
        {"error as printed": wrong, "error corrected": corrected.below(FORMULA_TOLERANCE)},
        f"median relative error below {FORMULA_TOLERANCE:g}",
        as_printed=not wrong.below(FORMULA_TOLERANCE).outside,
    )


@erratum(
    "erratum-n2-sign",
    "The stochastic integral in N₂ enters with a plus sign; corrected to minus.",
    reads=["particle_errata", "sign_effect"],
    source="(4.2), (4.6), Proposition 4.1 and the scheme",
    statement=STATEMENT.id,
    weight=CHANGES_RESULTS,
)
def sign_of_n2(data: Measurements, paper: Measurements) -> Finding:
    """Test that one term in the paper's formula for the stock holding has the wrong sign.

    The term is N₂, one of three, and reversing its sign must give the right holding. The test uses
    `data`, from a market whose drifts we set far apart so that the sign shows. We also report the
    far smaller effect in the paper's own market, from `paper`.
    """
    found = formula("sign", data)
    beside: dict[str, Estimate | float] = {
        "change in u in the paper's market": statistics.mean(paper["change"]),
        "u there": float(paper["holding"].mean()),
    }
    return replace(found, measured={**found.measured, **beside})


# The id after "erratum-", the weight, the source, the statement and the wording.
MEASURED = [
    (
        "s2-index",
        CHANGES_RESULTS,
        "S₂, after (4.14)",
        "rate",
        "Term l of S₂ takes increment l; corrected to l + k, which is l counted from the start k.",
    ),
    (
        "benchmark-z",
        CHANGES_RESULTS,
        "around (4.24)",
        "curves",
        "The test equation's Z is −X + Φη; corrected to −(1 + W)X + Φη.",
    ),
    (
        "benchmark-eta",
        CHANGES_RESULTS,
        "(4.25)",
        "curves",
        "The exponent in η is integrated from t; corrected to from 0.",
    ),
    (
        "filter-derivative",
        UNUSED_FORMULA,
        "(4.3)",
        "derivative",
        "The derivative of the filter has the coefficient γ(1 − π); corrected to γ(1 − 2π).",
    ),
    (
        "deflated-wealth",
        UNUSED_FORMULA,
        "after (3.9)",
        "optimal-wealth",
        "The integrand of Yρ holds the hidden μ; corrected to its estimate b + γπ.",
    ),
]
SLIPS = [
    (
        "innovation-start",
        "(3.5)",
        "filter",
        "The innovation starts from log S, which takes S₀ = 1.",
    ),
    (
        "representation",
        "(3.13), (3.14)",
        "completeness",
        "The mean of Vρ is taken at time 0; read T.",
    ),
    ("initial-wealth", "(3.15)", "optimal-wealth", "The quoted formula's x₀ is this paper's y₀."),
    ("filter-start", "after (4.12)", "rate", "The Euler filter starts from a constant c; read π₀."),
    ("euler-start", "Section 2", "rate", "The Euler recursion starts at k = 1; read 0."),
    (
        "derivative-start",
        "before (4.15)",
        "rate",
        "The recursion for the filter's derivative runs over j ≥ k; read j > k.",
    ),
]
ROWS = [
    erratum(
        f"erratum-{name}",
        wording,
        reads=["particle_errata" if name == "s2-index" else "path_errata"],
        source=source,
        statement=statement,
        weight=weight,
    )(partial(formula, name.removeprefix("s2-").replace("-", "_")))
    for name, weight, source, statement, wording in MEASURED
] + [
    erratum(f"erratum-{name}", wording, source=source, statement=statement, weight=SLIP)(
        lambda: Finding({}, "none: it was found by reading", holds=False)
    )
    for name, source, statement, wording in SLIPS
]
