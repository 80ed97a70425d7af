"""Estimates with intervals. The first axis of a sample runs over independent replicates.

Intervals are at 99.9%, so that a table of a few dozen rarely holds a false alarm.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import scipy  # loads a submodule only when it is used, which keeps this import quick

from mvdrift.support.arrays import Array

STANDARD_ERRORS = 3.29
LEVEL = math.erf(STANDARD_ERRORS / math.sqrt(2))
RESAMPLES = 400
FEWEST = 11  # below this many replicates, a sample says too little about its own spread


@dataclass(frozen=True)
class Estimate:
    """A value and the ends of its interval, which are NaN if the sample was too small."""

    value: float
    low: float
    high: float

    @classmethod
    def around(cls, value: float, standard_error: float, count: float = math.inf) -> "Estimate":
        """Student's interval, if the standard error comes from `count` replicates."""
        quantile = scipy.special.stdtrit(count - 1, (1 + LEVEL) / 2)
        width = quantile * standard_error if count >= FEWEST else math.nan
        return cls(float(value), float(value - width), float(value + width))

    def covers(self, truth: float) -> bool:
        return self.low <= truth <= self.high

    def below(self, most: float) -> "Bounded":
        return Bounded(self.value, self.low, self.high, most=float(most))

    def above(self, least: float) -> "Bounded":
        return Bounded(self.value, self.low, self.high, least=float(least))

    def near(self, truth: float, margin: float) -> "Bounded":
        """The test of an equality. Unlike `covers`, it is not helped by a wide interval."""
        least, most = float(truth - margin), float(truth + margin)
        return Bounded(self.value, self.low, self.high, least, most)


@dataclass(frozen=True)
class Bounded(Estimate):
    """An estimate, and the bound that it is claimed to meet."""

    least: float = -math.inf
    most: float = math.inf

    @property
    def inside(self) -> bool:
        return self.least < self.low and self.high < self.most

    @property
    def outside(self) -> bool:
        return self.high <= self.least or self.most <= self.low

    @property
    def bound(self) -> str:
        if math.isinf(self.least):
            return f"below {self.most:g}"
        if math.isinf(self.most):
            return f"above {self.least:g}"
        return f"within {(self.most - self.least) / 2:.4g} of {(self.most + self.least) / 2:.5g}"


def exactly(value: float) -> Estimate:
    """A number that was calculated, and so has no sampling error."""
    return Estimate(float(value), float(value), float(value))


def mean(sample: Array) -> Estimate:
    count = len(sample)
    return Estimate.around(sample.mean(), sample.std(ddof=1) / math.sqrt(count), count)


def block_means(sample: Array, blocks: int = 1000) -> Array:
    """A long sample as fewer replicates of the same mean, which are quicker to store and judge."""
    parts = np.array_split(sample, min(blocks, len(sample)))
    return np.array([part.mean(axis=0) for part in parts])


def proportion(hits: Array) -> Estimate:
    """With Wilson's interval, which keeps a width when the count is 0."""
    test = scipy.stats.binomtest(int(np.sum(hits)), len(hits))
    return Estimate(float(np.mean(hits)), *map(float, test.proportion_ci(LEVEL, "wilson")))


def median(sample: Array) -> Estimate:
    """Between two order statistics, which needs no assumption about the law."""
    ends = scipy.stats.quantile_test(sample).confidence_interval(LEVEL)
    return Estimate(float(np.median(sample)), *map(float, ends))


def bootstrap(statistic: Callable[[Array], float], sample: Array) -> Estimate:
    """With the bootstrap standard error, from fixed resamples."""
    rng = np.random.default_rng(0)
    draws = [statistic(rng.choice(sample, len(sample))) for _ in range(RESAMPLES)]
    return Estimate.around(statistic(sample), float(np.std(draws, ddof=1)), len(sample))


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
