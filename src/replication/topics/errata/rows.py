"""This module lists the paper's misprints with how much each matters, and tests the corrections.

It also tests Theorem 4.1, the formula for the Malliavin derivative of the discounted final wealth.
"""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from mvdrift.support.arrays import Array
from mvdrift.support.statistics import Estimate
from replication import Finding, Measurements, Statement, row, statistics
from replication.claims import CHANGES_RESULTS, Row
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


def found_by_reading() -> Finding:
    """Return the finding of a slip of notation, which has nothing to measure."""
    return Finding({}, "none: it was found by reading", holds=False)


def _listed(name: str, measured: list[str] | None = None, **about: Any) -> list[Row]:
    """Return the row of one entry of errata.yaml."""
    if measured is None:
        return erratum(f"erratum-{name}", **about)(found_by_reading)
    return erratum(f"erratum-{name}", reads=measured[0], **about)(partial(formula, measured[1]))


TABLE = yaml.safe_load(Path(__file__).with_name("errata.yaml").read_bytes())
ROWS = [_listed(name, **entry) for name, entry in TABLE.items()]
