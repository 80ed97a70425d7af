"""This module turns measurements into outcomes, by criteria that all the topics share.

A row is supported if every interval lies wholly inside its bound, contradicted if one lies wholly
outside, and otherwise inconclusive. So a small sample can decide nothing.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from mvdrift.support import statistics
from mvdrift.support.arrays import Array
from mvdrift.support.errors import InputError
from mvdrift.support.statistics import Bounded, Estimate

# The values of `outcome`, worst first.
OUTCOMES = CONTRADICTED, INCONCLUSIVE, SUPPORTED = "contradicted", "inconclusive", "supported"
# The values of `verdict`, which tells of corrections but not why a row was not confirmed.
CONFIRMED = "confirmed"
CORRECTED = "confirmed after correction"
NOT_CONFIRMED = "not confirmed"
NOT_MEASURED = "not measured"
# The three versions of a scheme, as rows and figures call them.
VERSIONS = {
    "printed": "as printed",
    "plain": "corrected",
    "girsanov": "corrected with Girsanov particles",
}

RATE_SHARE = 0.8  # a fitted rate must reach this share of the theoretical one
CURVE_TOLERANCE = 0.10  # "almost the same" curve: relative L² error
FORMULA_TOLERANCE = 0.05  # a formula against its truth, on a finite grid
GAIN_SHARE = 0.10  # a mean or a cost may miss by this share of the gain over cash that is sought


@dataclass(frozen=True)
class Finding:
    """A finding holds what a row measured, by name, and decides the row's outcome from it.

    An example is `Finding({"ruin": chance.below(0.05)})`.

    An estimate is given a bound by its `below`, `above` or `near`. The bounds decide the outcome
    and word the criterion, and any other measurement is only shown.

    criterion, holds: a test of your own, in words and as a result. A false `holds` is
        inconclusive, as it does not say whether the claim is wrong or the sample too small.
    as_printed: False if the paper's own formulas were run on this row's problem, and failed.
    """

    measured: Mapping[str, Estimate | float]
    criterion: str = ""
    holds: bool | None = None
    as_printed: bool = True

    def __post_init__(self) -> None:
        if self.holds is None and not self.bounded:
            raise InputError("a Finding needs a bound, as in estimate.below(0.05), or `holds`")
        inside = all(estimate.inside for estimate in self.bounded.values())
        object.__setattr__(self, "holds", inside and (self.holds is None or bool(self.holds)))
        object.__setattr__(self, "criterion", self.criterion or _in_words(self.bounded))

    @property
    def bounded(self) -> dict[str, Bounded]:
        """Return the measurements that have a bound, and so decide the outcome."""
        return {name: x for name, x in self.measured.items() if isinstance(x, Bounded)}

    @property
    def outcome(self) -> str | None:
        """Return supported, contradicted or inconclusive, or None if nothing was measured."""
        if not self.measured:
            return None
        if any(estimate.outside for estimate in self.bounded.values()):
            return CONTRADICTED
        return SUPPORTED if self.holds else INCONCLUSIVE

    @property
    def verdict(self) -> str:
        """Say whether the claim is confirmed, and whether that took a correction."""
        if not self.measured:
            return NOT_MEASURED
        if not self.holds:
            return NOT_CONFIRMED
        return CONFIRMED if self.as_printed else CORRECTED

    def beside_printed(self, printed: Mapping[str, Bounded]) -> "Finding":
        """Return this finding with the same test of the printed formulas added to it.

        That test cannot change the outcome. If it fails, the verdict says "after correction".
        """
        shown = {f"as printed, {k}": Estimate(x.value, x.low, x.high) for k, x in printed.items()}
        failed = any(estimate.outside for estimate in printed.values())
        return Finding({**self.measured, **shown}, self.criterion, self.holds, not failed)


def _in_words(bounded: Mapping[str, Bounded]) -> str:
    """Put the bounds into words, such as "each below 0.1"."""
    bounds = {estimate.bound for estimate in bounded.values()}
    if len(bounded) > 1 and len(bounds) == 1:
        return f"each {bounds.pop()}"
    return "; ".join(f"{name} {estimate.bound}" for name, estimate in bounded.items())


def close_curves(errors: Mapping[str, Array]) -> Finding:
    """Test that curves are almost the true ones, given each path's relative L² error by name."""
    medians = {name: statistics.median(x).below(CURVE_TOLERANCE) for name, x in errors.items()}
    return Finding(medians, f"median relative L² errors below {CURVE_TOLERANCE:g}")


def fitted_rate(sizes: Array, errors: Array, theory: float = 0.5) -> Bounded:
    """Fit the rate at which errors fall with size, and require most of the theoretical rate."""
    return statistics.decay_rate(sizes, errors).above(RATE_SHARE * theory)


def vanishing_error(
    steps: Array, errors: Array, label: str, tolerance: float = FORMULA_TOLERANCE
) -> Finding:
    """Test that an error is small on the finest grid, and falls like √δ as the step δ shrinks."""
    finest = statistics.rms(errors[:, -1]).below(tolerance)
    return Finding({label: finest, "rate in δ": fitted_rate(steps, errors)})


def result(entry: Mapping[str, Any]) -> str:
    """Return the words that a reader sees for a row or a statement, such as "supported"."""
    if entry.get("remark"):
        return "a remark"
    outcome = entry["outcome"] or NOT_MEASURED
    # An erratum says that a correction is needed, so "after correction" would read backwards.
    corrected = entry["verdict"] == CORRECTED and entry.get("kind") != "erratum"
    return f"{outcome} after correction" if corrected and outcome == SUPPORTED else outcome


def shown(entry: Any) -> str:
    """Format a measurement, with enough digits to see on which side of its bound it lies."""
    if not isinstance(entry, dict):
        return "undefined" if entry is None else f"{entry:.4g}"
    if None in (entry["value"], entry["low"], entry["high"]):
        return f"{shown(entry['value'])} (too few replicates for an interval)"
    numbers = {x for x in entry.values() if x is not None and math.isfinite(x)}
    apart = (n for n in range(4, 17) if len({f"{x:.{n}g}" for x in numbers}) == len(numbers))
    digits = next(apart, 17)
    value, low, high = (f"{entry[key]:.{digits}g}" for key in ("value", "low", "high"))
    return value if low == high else f"{value} (99.9%: {low} to {high})"
