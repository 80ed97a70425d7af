"""This module holds the rules by which simulation results support or contradict a claim.

A test sets a bound for each of its estimates. The claim is supported if every confidence interval
lies wholly inside its bound, contradicted if one lies wholly outside, and otherwise inconclusive.
So too small a sample gives "inconclusive".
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
    """A finding is the result of testing a claim: named estimates, and whether they support it.

    For example, if `chance` estimates the probability of ruin, then
    `Finding({"ruin": chance.below(0.05)})` tests that this probability is below 5%.

    An estimate is given a bound by its method `below`, `above` or `near`. The claim is supported if
    the confidence interval of every such estimate lies within its bound, and contradicted if one
    lies wholly outside. A measurement with no bound is only shown.

    criterion: the condition to pass, in words. By default it is written from the bounds.
    holds: whether a further condition of your own is met. False makes the test inconclusive, unless
        a bound contradicts the claim, as it does not say whether the claim is wrong or the sample
        too small.
    as_printed: False if the paper's formulas, misprints included, were also tested, and failed.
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
        """Return the estimates that decide whether this test passes, as a dict by name.

        They are the ones that carry a bound to meet, such as an error that must be below 10%.
        """
        return {name: x for name, x in self.measured.items() if isinstance(x, Bounded)}

    @property
    def outcome(self) -> str | None:
        """Say whether the estimates leave the claim "supported", "contradicted" or "inconclusive".

        Return None if nothing was measured.
        """
        if not self.measured:
            return None
        if any(estimate.outside for estimate in self.bounded.values()):
            return CONTRADICTED
        return SUPPORTED if self.holds else INCONCLUSIVE

    @property
    def verdict(self) -> str:
        """Say whether the tested claim is confirmed, and if misprints had to be corrected first.

        The answer is "confirmed", "confirmed after correction", "not confirmed" or "not measured".
        """
        if not self.measured:
            return NOT_MEASURED
        if not self.holds:
            return NOT_CONFIRMED
        return CONFIRMED if self.as_printed else CORRECTED

    def beside_printed(self, printed: Mapping[str, Bounded]) -> "Finding":
        """Add to a test result the estimates obtained with the paper's misprints left in.

        `printed` holds those estimates, with the bounds that they should meet, and a new `Finding`
        is returned. They cannot change whether the claim is supported. But if one lies wholly
        outside its bound, "confirmed" becomes "confirmed after correction".
        """
        shown = {f"as printed, {k}": Estimate(x.value, x.low, x.high) for k, x in printed.items()}
        failed = any(estimate.outside for estimate in printed.values())
        return Finding({**self.measured, **shown}, self.criterion, self.holds, not failed)


def _in_words(bounded: Mapping[str, Bounded]) -> str:
    """Describe in words the bounds that some estimates must meet, such as "each below 0.1"."""
    bounds = {estimate.bound for estimate in bounded.values()}
    if len(bounded) > 1 and len(bounds) == 1:
        return f"each {bounds.pop()}"
    return "; ".join(f"{name} {estimate.bound}" for name, estimate in bounded.items())


def close_curves(errors: Mapping[str, Array]) -> Finding:
    """Test that computed curves are close to the true ones: a median relative L² error below 10%.

    `errors` maps each curve's name to its error on every simulated path. The 10% is
    `CURVE_TOLERANCE`.
    """
    medians = {name: statistics.median(x).below(CURVE_TOLERANCE) for name, x in errors.items()}
    return Finding(medians, f"median relative L² errors below {CURVE_TOLERANCE:g}")


def fitted_rate(sizes: Array, errors: Array, theory: float = 0.5) -> Bounded:
    """Estimate the rate of convergence p in error ≈ C / size^p, for a test that p is large enough.

    The estimate carries the bound that p must exceed, which is 80% (`RATE_SHARE`) of the
    theoretical rate `theory`. `errors` has a row for each replicate, and a column for each of
    `sizes`.
    """
    return statistics.decay_rate(sizes, errors).above(RATE_SHARE * theory)


def vanishing_error(
    steps: Array, errors: Array, label: str, tolerance: float = FORMULA_TOLERANCE
) -> Finding:
    """Test that an error is small on the finest time grid, and falls like √δ with the time step δ.

    `errors` has a row for each replicate, and a column for each number of steps in `steps`. The
    root mean square of the last column must be below `tolerance`, and is shown under the name
    `label`.
    """
    finest = statistics.rms(errors[:, -1]).below(tolerance)
    return Finding({label: finest, "rate in δ": fitted_rate(steps, errors)})


def result(entry: Mapping[str, Any]) -> str:
    """Return the outcome of a test or of a paper's statement in words, such as "supported".

    `entry` is its dict from claims.json or statements.json. We add "after correction" if it is
    supported only once misprints are corrected.
    """
    if entry.get("remark"):
        return "a remark"
    outcome = entry["outcome"] or NOT_MEASURED
    # An erratum says that a correction is needed, so "after correction" would read backwards.
    corrected = entry["verdict"] == CORRECTED and entry.get("kind") != "erratum"
    return f"{outcome} after correction" if corrected and outcome == SUPPORTED else outcome


def shown(entry: Any) -> str:
    """Format a number, or an estimate with its 99.9% confidence interval, as text for a reader.

    An estimate gets enough digits to tell it and its interval's ends from any bound that it must
    meet.
    """
    if not isinstance(entry, dict):
        return "undefined" if entry is None else f"{entry:.4g}"
    if None in (entry["value"], entry["low"], entry["high"]):
        return f"{shown(entry['value'])} (too few replicates for an interval)"
    numbers = {x for x in entry.values() if x is not None and math.isfinite(x)}
    apart = (n for n in range(4, 17) if len({f"{x:.{n}g}" for x in numbers}) == len(numbers))
    digits = next(apart, 17)
    value, low, high = (f"{entry[key]:.{digits}g}" for key in ("value", "low", "high"))
    return value if low == high else f"{value} (99.9%: {low} to {high})"
