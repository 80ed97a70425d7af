"""This module checks whether samples, and the weights behind them, can support a standard error.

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
    """Return how many particles (last axis) the sum of squares effectively rests on, (Σw²)²/Σw⁴.

    It grows with m when the variance is finite, and stays near 1 when it is not.
    """
    squares = weight / weight.max(axis=-1, keepdims=True)
    squares *= squares
    return squares.sum(axis=-1) ** 2 / np.einsum("...m,...m->...", squares, squares)


def tail_index(sample: Array) -> float:
    """Estimate the α for which the chance of a sample larger than x falls as x^(−α).

    This is Hill's estimate, from the largest √m of the m samples that are not zero.
    """
    sizes = np.sort(np.abs(sample[sample != 0]))
    top = np.log(sizes[-math.isqrt(len(sizes)) - 1 :])
    return float(1 / (top[1:] - top[0]).mean()) if len(top) > 1 else math.inf


def doubts(samples: Samples, derivatives: bool = True) -> Array:
    """Say, for each time, why these independent samples give no sound standard error.

    The text is empty where there is no doubt, and at the times that `warn_of_doubts` does not read.
    """
    judged = {0, *samples.z.std(axis=2).argmax(axis=1)}  # `warn_of_doubts` reads no other time
    pairs = enumerate(zip(samples.y, samples.z.swapaxes(0, 1), strict=True))
    return np.array([_doubt(y, z, derivatives) if k in judged else "" for k, (y, z) in pairs])


def _doubt(y: Array, z: Array, derivatives: bool) -> str:
    """Say why the samples of one time give no sound standard error, or return "" if they do."""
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
    """Warn if there is a doubt at the first time, or at a time when a bar of `z_se` (S, d) is
    widest.

    Other times are not judged: an option that is about to expire worthless would always raise an
    alarm.
    """
    for k in (0, *z_se.argmax(axis=0)):
        if reasons[k]:
            return warn(f"the answer at t = {time[k]:g} is untrustworthy: {reasons[k]}")
