"""Estimates with intervals. The first axis of a sample runs over independent replicates.

Intervals are at 99.9%, so that a table of a few dozen rarely holds a false alarm.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from mvdrift.support.arrays import Array

STANDARD_ERRORS = 3.29
LEVEL = math.erf(STANDARD_ERRORS / math.sqrt(2))
RESAMPLES = 400


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float
    high: float

    @classmethod
    def around(cls, value: float, standard_error: float) -> "Estimate":
        width = STANDARD_ERRORS * standard_error
        return cls(float(value), float(value - width), float(value + width))

    def covers(self, truth: float) -> bool:
        return self.low <= truth <= self.high


def mean(sample: Array) -> Estimate:
    return Estimate.around(sample.mean(), sample.std(ddof=1) / math.sqrt(len(sample)))


def proportion(hits: Array) -> Estimate:
    """With Wilson's interval, which keeps a width when the count is 0."""
    from scipy.stats import binomtest  # slow to load, and few callers need it

    test = binomtest(int(np.sum(hits)), len(hits))
    return Estimate(float(np.mean(hits)), *map(float, test.proportion_ci(LEVEL, "wilson")))


def median(sample: Array) -> Estimate:
    """Between two order statistics. Below 11 values none reach the level, and the ends are NaN."""
    from scipy.stats import quantile_test

    ends = quantile_test(sample).confidence_interval(LEVEL)
    return Estimate(float(np.median(sample)), *map(float, ends))


def bootstrap(statistic: Callable[[Array], float], sample: Array) -> Estimate:
    """A normal interval with the bootstrap standard error, from fixed resamples."""
    rng = np.random.default_rng(0)
    draws = [statistic(rng.choice(sample, len(sample))) for _ in range(RESAMPLES)]
    return Estimate.around(statistic(sample), float(np.std(draws, ddof=1)))


def bootstrap_positive(statistic: Callable[[Array], float], sample: Array) -> Estimate:
    """The same on a logarithmic scale, for errors and ratios."""
    fit = bootstrap(lambda rows: math.log(max(statistic(rows), 1e-300)), sample)
    return Estimate(math.exp(fit.value), math.exp(fit.low), math.exp(min(fit.high, 700)))


def root_mean_square(sample: Array) -> Array:
    return np.sqrt(np.mean(sample**2, axis=0))


def rms(sample: Array) -> Estimate:
    return bootstrap_positive(lambda rows: float(root_mean_square(rows)), sample)


def decay_rate(sizes: Sequence[int] | Array, errors: Array) -> Estimate:
    """The least-squares α in RMS error ∝ size^(−α), from errors (replicates, sizes)."""
    centred = np.log(sizes) - np.log(sizes).mean()

    def slope(rows: Array) -> float:
        return float(-centred @ np.log(root_mean_square(rows) + 1e-300) / (centred @ centred))

    return bootstrap(slope, errors)
