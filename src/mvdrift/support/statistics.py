"""This module turns samples into estimates with confidence intervals.

A sample is an array with one row for each independent repetition of an experiment. The intervals
have a confidence of 99.9%, so that even among a few dozen of them it is rare for one to miss its
true value by chance.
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
    """An estimate holds a value and the two ends of its confidence interval.

    The ends are NaN if the sample was too small to give them.
    """

    value: float
    low: float
    high: float

    @classmethod
    def around(cls, value: float, standard_error: float, count: float = math.inf) -> "Estimate":
        """Put a confidence interval around a value, given its standard error.

        The 99.9% confidence interval is Student's if `count` gives the size of the sample, and
        normal otherwise. Its ends are NaN for a sample of fewer than 11.
        """
        quantile = scipy.special.stdtrit(count - 1, (1 + LEVEL) / 2)
        width = quantile * standard_error if count >= FEWEST else math.nan
        return cls(float(value), float(value - width), float(value + width))

    def covers(self, truth: float) -> bool:
        """Tell whether the number `truth` lies within this estimate's confidence interval."""
        return self.low <= truth <= self.high

    def below(self, most: float) -> "Bounded":
        """Pair this estimate with the claim that the true value is below `most`, ready to test."""
        return Bounded(self.value, self.low, self.high, most=float(most))

    def above(self, least: float) -> "Bounded":
        """Pair this estimate with the claim that the true value is above `least`, ready to test."""
        return Bounded(self.value, self.low, self.high, least=float(least))

    def near(self, truth: float, margin: float) -> "Bounded":
        """Pair this estimate with the claim that the true value is within `margin` of `truth`.

        This is how to test that two numbers are equal. The whole confidence interval must lie
        within the margin, so a small sample cannot pass merely because its interval is wide, as it
        could with `covers`.
        """
        least, most = float(truth - margin), float(truth + margin)
        return Bounded(self.value, self.low, self.high, least, most)


@dataclass(frozen=True)
class Bounded(Estimate):
    """This class pairs an estimate with a claim: that the true value is between `least` and `most`.

    Comparing the confidence interval with that range supports the claim, refutes it, or leaves it
    open.
    """

    least: float = -math.inf
    most: float = math.inf

    @property
    def inside(self) -> bool:
        """Tell whether the whole confidence interval lies in the range claimed for the true value.

        If so, the claim is supported.
        """
        return self.least < self.low and self.high < self.most

    @property
    def outside(self) -> bool:
        """Tell whether the whole confidence interval lies outside the range claimed for the value.

        If so, the claim is refuted.
        """
        return self.high <= self.least or self.most <= self.low

    @property
    def bound(self) -> str:
        """Describe in words the range claimed for the true value, such as "below 0.5"."""
        if math.isinf(self.least):
            return f"below {self.most:g}"
        if math.isinf(self.most):
            return f"above {self.least:g}"
        return f"within {(self.most - self.least) / 2:.4g} of {(self.most + self.least) / 2:.5g}"


def exactly(value: float) -> Estimate:
    """Turn a number that is known exactly into an `Estimate`, whose interval has no width."""
    return Estimate(float(value), float(value), float(value))


def mean(sample: Array) -> Estimate:
    """Estimate the mean from a sample, with Student's 99.9% confidence interval."""
    count = len(sample)
    return Estimate.around(sample.mean(), sample.std(ddof=1) / math.sqrt(count), count)


def block_means(sample: Array, blocks: int = 1000) -> Array:
    """Shorten a long sample by replacing each block of consecutive rows with its mean.

    At most `blocks` rows remain, so they are quick to store and to compute intervals from.
    """
    parts = np.array_split(sample, min(blocks, len(sample)))
    return np.array([part.mean(axis=0) for part in parts])


def proportion(hits: Array) -> Estimate:
    """Estimate the chance of an event from an array that says whether it happened each time.

    The 99.9% confidence interval is Wilson's score interval. Unlike the usual normal interval, it
    does not shrink to a point if the event never happened.
    """
    test = scipy.stats.binomtest(int(np.sum(hits)), len(hits))
    return Estimate(float(np.mean(hits)), *map(float, test.proportion_ci(LEVEL, "wilson")))


def median(sample: Array) -> Estimate:
    """Estimate the median from a sample, with a 99.9% confidence interval.

    The interval's ends are two of the sample's own values, chosen by their rank. So the interval
    assumes nothing about the distribution from which the sample was drawn.
    """
    ends = scipy.stats.quantile_test(sample).confidence_interval(LEVEL)
    return Estimate(float(np.median(sample)), *map(float, ends))


def bootstrap(statistic: Callable[[Array], float], sample: Array) -> Estimate:
    """Estimate any statistic of the sample, with a standard error found by resampling its rows.

    The resamples are seeded, so the same sample always gives the same interval.
    """
    rng = np.random.default_rng(0)
    draws = [statistic(rng.choice(sample, len(sample))) for _ in range(RESAMPLES)]
    return Estimate.around(statistic(sample), float(np.std(draws, ddof=1)), len(sample))


def bootstrap_positive(statistic: Callable[[Array], float], sample: Array) -> Estimate:
    """Estimate a positive statistic, such as a ratio, with a confidence interval above zero.

    The interval is found for the statistic's logarithm, by resampling the rows of the sample.
    """
    fit = bootstrap(lambda rows: math.log(max(statistic(rows), 1e-300)), sample)
    return Estimate(math.exp(fit.value), math.exp(fit.low), math.exp(min(fit.high, 700)))


def root_mean_square(sample: Array) -> Array:
    """Return the root mean square of a sample along its first axis, with no confidence interval."""
    return np.sqrt(np.mean(sample**2, axis=0))


def rms(sample: Array) -> Estimate:
    """Estimate the root mean square of the sample, with a bootstrap interval."""
    return bootstrap_positive(lambda rows: float(root_mean_square(rows)), sample)


def decay_rate(sizes: Sequence[int] | Array, errors: Array) -> Estimate:
    """Estimate how fast an error falls as a simulation grows: α in error ∝ size^(−α).

    `errors` has a row for each independent repetition, and a column for each of the `sizes`. We fit
    a line to the logarithm of each column's root mean square against that of its size, by least
    squares.
    """
    centred = np.log(sizes) - np.log(sizes).mean()

    def slope(rows: Array) -> float:
        return float(-centred @ np.log(root_mean_square(rows) + 1e-300) / (centred @ centred))

    return bootstrap(slope, errors)
