"""This module checks whether a few extreme samples dominate, making a standard error unreliable.

A standard error is estimated from Σw², where w is a sample's deviation from the mean. If a few
samples make up most of that sum, another run would give a very different standard error. We measure
this by the effective number of samples,

    (Σ w²)² / Σ w⁴.

It is the full number of samples if all the deviations have the same size, and near 1 if one
dominates.

We also estimate the tail index α, the power for which P(|sample| > x) falls as x^(−α). It tells
whether more samples will help: if α is below 2, the variance is infinite.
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
    """Return an effective sample size: roughly how many of the weights w make up most of Σw².

    This effective number is (Σw²)²/Σw⁴, with the sums taken along the last axis. If it is small, a
    standard error computed from these weights is unreliable. The effective number grows with the
    number of weights if their variance is finite, and stays near 1 if their variance is infinite.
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

    The result is an array of messages. A message says that a few of the `samples`, which must be
    independent, dominate the variance. It is empty where there is no doubt.

    We examine only the first time, and the times at which the samples of Z, the exposure to the
    noise, vary most. The message is empty at all other times. If `derivatives` is True, Z came from
    differentiating the coefficients, and we also test its samples for heavy tails.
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

    `reasons` holds a message for each time, which is empty if there is no doubt. `z_se` holds the
    standard errors of the solution's exposure Z to the noise, with a row for each time and a column
    for each Brownian motion.

    We look only at the first time, and at the time when each column of `z_se` is largest. Looking
    at every time would raise needless alarms, as it always would for an option that is about to
    expire worthless.
    """
    for k in (0, *z_se.argmax(axis=0)):
        if reasons[k]:
            return warn(f"the answer at t = {time[k]:g} is untrustworthy: {reasons[k]}")
