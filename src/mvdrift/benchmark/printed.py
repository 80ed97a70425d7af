"""This module solves the paper's test equation by its two algorithms, misprints included.

They estimate a value X and its exposure Z to the Brownian motion W, as printed in (4.24) and
(4.25). The paper has Z = −X + Φη where −(1 + W)X + Φη belongs; Φ is one over the stochastic
discount factor, and η is the dW coefficient of the discounted value. It also starts the exponent of
(4.25) at t where it should start at 0. This module shares no code with our corrected solvers, and
T = 1 as in the paper.

Brownian increments are (n,) for the observed path, and (n, m) for the m simulated paths, or
particles. B is 1 + W.
"""

import numpy as np

from mvdrift.support.arrays import Array, coarsen, running_sum


def sums_to_the_end(terms: Array) -> Array:
    """Return the tail sums of `terms`: row k of the result adds up the rows from k onwards.

    The last sum is empty, and so is 0. Thus n terms give n + 1 rows.
    """
    return running_sum(terms[::-1])[::-1]


def observed(increments: Array) -> tuple[Array, Array, Array]:
    """Compute the parts of the paper's test formulas that depend only on the observed path W.

    There are three: the state B = 1 + W; one over the stochastic discount factor, Φ = exp(−H); and
    the part of the discounted final value θ that is already known at each time. Each is a column
    (n + 1, 1).
    """
    delta, b = 1 / len(increments), 1 + running_sum(increments)[:, None]
    h = running_sum(b[:-1] * increments[:, None] - (b[:-1] ** 2 - 1) * delta)
    return b, np.exp(-h), np.exp(2 * h - 2 * delta * np.arange(len(b))[:, None])


def futures(b: Array, noise: Array) -> tuple[Array, Array]:
    """Compute the two parts of the paper's formula (4.25) that vary between simulated paths.

    The first is the formula's exponential, which weights that path. The second is the formula's
    bracket, the derivative of the exponent in the starting state `b`. Each is (n + 1, m), with a
    row for each starting time and a column for each path. From step k, a path's state B is its own
    Brownian motion plus a constant, `gap`, so the same sums to the final time serve every starting
    time.
    """
    delta, w = 1 / len(noise), running_sum(noise)
    gap, left = b - w, 1 - delta * np.arange(len(w))[:, None]
    rise, area = w[-1] - w, sums_to_the_end(w[:-1]) * delta
    own = sums_to_the_end(w[:-1] * (noise - w[:-1] * delta))
    exponent = own + gap * (rise - 2 * area - gap * left)
    return np.exp(2 * exponent), 2 * (b + rise) - 4 * (area + gap * left)


def new_algorithm(increments: Array, noise: Array) -> tuple[Array, Array]:
    """Solve the test equation by the paper's new algorithm (4.25), misprints included.

    The results are samples of the value X and of its exposure Z to the noise. Each is (n + 1, m),
    with a row for each time and a column for each simulated path. The mean of a row is the
    estimate.
    """
    b, phi, known = observed(increments)
    weight, bracket = futures(b, noise)
    x = phi * known * weight
    return x, -x + phi * weight * bracket


def old_algorithm(increments: Array, noise: Array, substeps: int) -> tuple[Array, Array]:
    """Solve the test equation by the paper's old algorithm (4.24), misprints included.

    The results are samples of the value X and of its exposure Z to the noise, one for each of the m
    simulated paths. They lie on a coarse grid of n1 steps, each made of `substeps` fine ones, so
    each is (n1 + 1, m).
    """
    steps = len(increments) // substeps
    _, phi, _ = observed(coarsen(increments, steps))
    x = phi * _martingale(coarsen(increments, steps), coarsen(noise, steps))
    return x, -x + phi * covariation(_martingale(increments, noise), increments, substeps)


def covariation(martingale: Array, increments: Array, substeps: int) -> Array:
    """Estimate the coefficient η in dN = η dW, from samples of a martingale N.

    W is the Brownian motion. The estimate is the paper's (4.24): the sum of ΔN ΔW over the fine
    steps of the coarse step that has just ended, divided by that step's length. `martingale` holds
    m samples of N, (n + 1, m). The paper does not define η at the first and last times, where it is
    NaN.
    """
    steps = len(increments) // substeps
    eta = np.full((steps + 1, martingale.shape[1]), np.nan)
    eta[1:-1] = steps * coarsen(np.diff(martingale, axis=0) * increments[:, None], steps)[:-1]
    return eta


def _martingale(increments: Array, noise: Array) -> Array:
    """Return samples whose mean estimates the discounted solution of the paper's test equation.

    The discounted solution is the martingale N_t = E[θ | F_t], where θ is the final value times the
    stochastic discount factor. Each of the m simulated paths gives one sample at each time, so the
    result is (n + 1, m).
    """
    b, _, known = observed(increments)
    return known * futures(b, noise)[0]
