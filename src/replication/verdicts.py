"""What a check finds, and the criteria that the topics share.

A bound counts as met only if the whole interval meets it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mvdrift.support import statistics
from mvdrift.support.arrays import Array
from mvdrift.support.statistics import Estimate

CONFIRMED = "confirmed"
CORRECTED = "confirmed after correction"
NOT_CONFIRMED = "not confirmed"
NOT_MEASURED = "not measured"

RATE_SHARE = 0.8  # a fitted rate must reach this share of the theoretical one
CURVE_TOLERANCE = 0.10  # "almost the same" curve: relative L² error
FORMULA_TOLERANCE = 0.05  # a formula against its truth, on a finite grid


@dataclass(frozen=True)
class Finding:
    """`holds` is about the corrected statement, and `as_printed` about the paper's own formulas."""

    measured: Mapping[str, Estimate | float]
    criterion: str
    holds: bool
    as_printed: bool = True

    @property
    def verdict(self) -> str:
        if not self.measured:
            return NOT_MEASURED
        if not self.holds:
            return NOT_CONFIRMED
        return CONFIRMED if self.as_printed else CORRECTED


def close_curves(errors: Mapping[str, Array], as_printed: bool = True) -> Finding:
    """From the relative L² error of each path, by name."""
    medians = {name: statistics.median(values) for name, values in errors.items()}
    return Finding(
        medians,
        f"median relative L² errors below {CURVE_TOLERANCE:g}",
        all(median.high < CURVE_TOLERANCE for median in medians.values()),
        as_printed,
    )


def fast_enough(rate: Estimate, theory: float = 0.5) -> bool:
    return rate.low >= RATE_SHARE * theory


def rate_criterion(theory: float = 0.5) -> str:
    return f"rate at least {RATE_SHARE * theory:g} (theory {theory:g})"


def finest_error(errors: Array) -> Estimate:
    return statistics.rms(errors[:, -1])


def vanishing_error(
    steps: Array, errors: Array, noun: str, label: str, tolerance: float = FORMULA_TOLERANCE
) -> Finding:
    """For an error that must be small and fall like √δ."""
    rate, finest = statistics.decay_rate(steps, errors), finest_error(errors)
    return Finding(
        {label: finest, "rate in δ": rate},
        f"{noun} below {tolerance:g}; {rate_criterion()}",
        finest.high < tolerance and fast_enough(rate),
    )


def formula_errors(rows: Array) -> tuple[Estimate, Estimate]:
    """The median relative error of the printed and of the corrected column."""
    errors = np.abs(rows[:, :2] / rows[:, 2:] - 1)
    return statistics.median(errors[:, 0]), statistics.median(errors[:, 1])


def printed_forms_hold(*formulas: Array) -> bool:
    return all(formula_errors(rows)[0].high < FORMULA_TOLERANCE for rows in formulas)


def shown(value: Any) -> str:
    """A measurement of claims.json, for a person."""
    if not isinstance(value, dict):
        return "undefined" if value is None else f"{value:.4g}"
    return f"{shown(value['value'])} (99.9%: {shown(value['low'])} to {shown(value['high'])})"
