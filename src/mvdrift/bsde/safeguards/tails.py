"""Whether samples, and the weights behind them, can support a standard error."""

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
    """The effective number of particles (last axis) behind a second moment, (Σw²)²/Σw⁴.

    It grows with m when the variance is finite, and stays near 1 when it is not.
    """
    squares = weight / weight.max(axis=-1, keepdims=True)
    squares *= squares
    return squares.sum(axis=-1) ** 2 / np.einsum("...m,...m->...", squares, squares)


def tail_index(sample: Array) -> float:
    """Hill's estimate from the largest √m of the m sizes that are not zero."""
    sizes = np.sort(np.abs(sample[sample != 0]))
    top = np.log(sizes[-math.isqrt(len(sizes)) - 1 :])
    return float(1 / (top[1:] - top[0]).mean()) if len(top) > 1 else math.inf


def doubts(samples: Samples, derivatives: bool = True) -> Array:
    """For each time, why these independent samples give no sound standard error, or ""."""
    judged = {0, *samples.z.std(axis=2).argmax(axis=1)}  # `warn_of_doubts` reads no other time
    pairs = enumerate(zip(samples.y, samples.z.swapaxes(0, 1), strict=True))
    return np.array([_doubt(y, z, derivatives) if k in judged else "" for k, (y, z) in pairs])


def _doubt(y: Array, z: Array, derivatives: bool) -> str:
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
    """Judge the first time, and the time of each widest bar in `z_se` (S, d).

    Elsewhere an option that is about to expire worthless would always raise an alarm.
    """
    for k in (0, *z_se.argmax(axis=0)):
        if reasons[k]:
            return warn(f"the answer at t = {time[k]:g} is untrustworthy: {reasons[k]}")
