"""This module runs both algorithms on the test equation as printed in (4.24) and (4.25).

The paper has Z = −X + Φη where −(1 + W)X + Φη belongs, and starts the exponent of (4.25) at t where
it should start at 0. This module shares no code with the engine, and T = 1 as in the paper.

Increments are (n,) for the observed path and (n, m) for the particles. B is 1 + W.
"""

import numpy as np

from mvdrift.support.arrays import Array, coarsen, running_sum


def sums_to_the_end(terms: Array) -> Array:
    """Return the sum of the terms from each row k to the end. So n terms give n + 1 rows."""
    return running_sum(terms[::-1])[::-1]


def observed(increments: Array) -> tuple[Array, Array, Array]:
    """Return B, Φ = exp(−H), and the part of θ known at each time, as columns (n + 1, 1)."""
    delta, b = 1 / len(increments), 1 + running_sum(increments)[:, None]
    h = running_sum(b[:-1] * increments[:, None] - (b[:-1] ** 2 - 1) * delta)
    return b, np.exp(-h), np.exp(2 * h - 2 * delta * np.arange(len(b))[:, None])


def futures(b: Array, noise: Array) -> tuple[Array, Array]:
    """Return the exponential and the bracket of (4.25) for each start and particle, (n + 1, m).

    From step k a particle's B is `gap` + its own W, so sums to the end serve every start.
    """
    delta, w = 1 / len(noise), running_sum(noise)
    gap, left = b - w, 1 - delta * np.arange(len(w))[:, None]
    rise, area = w[-1] - w, sums_to_the_end(w[:-1]) * delta
    own = sums_to_the_end(w[:-1] * (noise - w[:-1] * delta))
    exponent = own + gap * (rise - 2 * area - gap * left)
    return np.exp(2 * exponent), 2 * (b + rise) - 4 * (area + gap * left)


def new_algorithm(increments: Array, noise: Array) -> tuple[Array, Array]:
    """Return each particle's term of X and of Z by the new algorithm as printed, (n + 1, m)."""
    b, phi, known = observed(increments)
    weight, bracket = futures(b, noise)
    x = phi * known * weight
    return x, -x + phi * weight * bracket


def old_algorithm(increments: Array, noise: Array, substeps: int) -> tuple[Array, Array]:
    """Return each particle's term of X and of Z by the old algorithm as printed.

    They lie on the coarse grid, (n1 + 1, m).
    """
    steps = len(increments) // substeps
    _, phi, _ = observed(coarsen(increments, steps))
    x = phi * _martingale(coarsen(increments, steps), coarsen(noise, steps))
    return x, -x + phi * covariation(_martingale(increments, noise), increments, substeps)


def covariation(martingale: Array, increments: Array, substeps: int) -> Array:
    """Estimate η by (4.24), from how the martingale N (n + 1, m) moves together with W.

    The paper does not define it at the two ends, where it is NaN.
    """
    steps = len(increments) // substeps
    eta = np.full((steps + 1, martingale.shape[1]), np.nan)
    eta[1:-1] = steps * coarsen(np.diff(martingale, axis=0) * increments[:, None], steps)[:-1]
    return eta


def _martingale(increments: Array, noise: Array) -> Array:
    """Return each particle's sample of the martingale N_t = E[θ | F_t], (n + 1, m)."""
    b, _, known = observed(increments)
    return known * futures(b, noise)[0]
