"""This module checks whether a few extreme samples dominate, making a standard error unreliable.

A standard error is estimated from the squares of the samples' deviations w. If a few of them make
up most of the sum, another run would give a very different one. The effective number of samples,

    (Σ w²)² / Σ w⁴,

measures that: it is m for equal deviations, and near 1 if one dominates. The tail index α, for
which P(|sample| > x) falls as x^(−α), tells whether more samples will help. Below 2 the variance is
infinite.
"""

import math

import numpy as np

from mvdrift.bsde.malliavin import Samples
from mvdrift.support.arrays import Array
from mvdrift.support.errors import warn

FEW, MANY = 5.0, 30.0  # effective samples
HEAVY_TAIL = 2.1  # the variance is infinite below 2; the rest allows for the estimate's noise
NEGLIGIBLE_ERROR = 5e-3  # as a share of the estimate
OWN_TAIL = "as are the values of Y themselves; try many more particles"
STEEP = "as a square root near zero makes them; try a scheme that bumps the state (mvdrift.Scheme)"


def effective_count(weight: Array) -> Array:
    """Return an effective sample size: roughly how many of the weights w dominate Σw².

    This effective number is (Σw²)²/Σw⁴, along the last axis. If it is small, a standard error is
    unreliable. It grows with the number of weights when their variance is finite, and stays near 1
    when it is not.
    """
    squares = weight / weight.max(axis=-1, keepdims=True)
    squares *= squares
    return squares.sum(axis=-1) ** 2 / np.einsum("...m,...m->...", squares, squares)


def tail_index(sample: Array) -> float:
    """Estimate how heavy a sample's tail is: the α for which P(|sample| > x) falls as x^(−α).

    This is Hill's estimate, from the largest √m of the m samples that are not zero.
    """
    sizes = np.sort(np.abs(sample[sample != 0]))
    top = np.log(sizes[-math.isqrt(len(sizes)) - 1 :])
    return float(1 / (top[1:] - top[0]).mean()) if len(top) > 1 else math.inf


def doubts(samples: Samples, derivatives: bool = True) -> Array:
    """Return, for each time, any reason to distrust the standard errors of a BSDE's estimate.

    The reason is that a few of the `samples`, which must be independent, dominate the variance. We
    judge only the first time, and those at which the samples of Z, the exposure to the noise, vary
    most. The text is empty at other times, and where there is no doubt.
    """
    judged = {0, *samples.z.std(axis=2).argmax(axis=1)}  # `warn_of_doubts` reads no other time
    pairs = enumerate(zip(samples.y, samples.z.swapaxes(0, 1), strict=True))
    return np.array([_doubt(y, z, derivatives) if k in judged else "" for k, (y, z) in pairs])


def _doubt(y: Array, z: Array, derivatives: bool) -> str:
    """Return a reason to distrust the standard errors at one time, or "" if there is none.

    `y` holds samples of a BSDE's value, and `z` of its exposure to the noise. We look for a few
    extreme samples that dominate the variance. If `derivatives` says that `z` came from
    differentiating the coefficients, we also test it for heavy tails.
    """
    for name, rows in ("Z", z), ("Y", y[None]):
        negligible = NEGLIGIBLE_ERROR * np.abs(rows.mean(axis=1)).max() + 1e-7 * np.abs(y).mean()
        for sample in rows[rows.std(axis=1) / math.sqrt(rows.shape[1]) > negligible]:
            few = effective_count(np.abs(sample - sample.mean()))
            basis = f"the variance of {name} rests on {few:.0f} of {len(sample)} samples"
            if rows is z and derivatives and few < MANY and tail_index(sample) < HEAVY_TAIL:
                # Where Y is extreme too, the derivative is not to blame.
                size = np.abs(y - y.mean())
                own = np.sum(size > size[np.abs(sample).argmax()]) < math.sqrt(len(y))
                return f"its samples are heavy-tailed ({basis}), {OWN_TAIL if own else STEEP}"
            if few < FEW:
                return f"{basis}; try more particles"
    return ""


def warn_of_doubts(time: Array, z_se: Array, reasons: Array) -> None:
    """Warn the user if there is a reason to distrust a BSDE's estimated solution.

    `reasons` gives any cause for doubt at each time, as text. We judge the first time and the
    noisiest times, which are those with the largest `z_se` (S, d), the standard error of the
    exposure Z to each Brownian motion. Other times are not judged: an option that is about to
    expire worthless would always raise an alarm.
    """
    for k in (0, *z_se.argmax(axis=0)):
        if reasons[k]:
            return warn(f"the answer at t = {time[k]:g} is untrustworthy: {reasons[k]}")
