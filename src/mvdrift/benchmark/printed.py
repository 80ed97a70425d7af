"""This module solves the paper's test equation by its two algorithms, misprints included.

The algorithms are the old one, (4.24), and the new one, (4.25). Both estimate the equation's value
X and the exposure Z of that value to the Brownian motion W. Write Φ for one over the random
discount factor ρ, and η for the coefficient of dW in the change of the discounted value ρX. We keep
two misprints on purpose:

1. The paper has Z = −X + Φη, but the right formula is Z = −(1 + W)X + Φη.
2. The integral in the exponent of (4.25) starts at time t, but should start at 0.

This module shares no code with our corrected solvers. The final time T is `horizon`, which is 1 in
the paper, and the state B is 1 + W. We solve along one path of W, called the observed path, by
averaging over m simulated paths, called particles. With n time steps, the Brownian increments have
the shape (n,) for the observed path and (n, m) for the particles.
"""

import numpy as np

from mvdrift.support.arrays import Array, coarsen, running_sum


def sums_to_the_end(terms: Array) -> Array:
    """Return the tail sums of `terms`: row k of the result adds up the rows from k onwards.

    The last sum is empty, and so is 0. Thus n terms give n + 1 rows.
    """
    return running_sum(terms[::-1])[::-1]


def observed(increments: Array, horizon: float = 1.0) -> tuple[Array, Array, Array]:
    """Compute the terms in the paper's test equation that depend only on the Brownian path so far.

    `increments` holds the n changes of the observed Brownian motion W, along which we solve. There
    are three results, each a column of shape (n + 1, 1) with a row for each time t:

    1. The state B = 1 + W.
    2. One over the random discount factor ρ. The paper writes this as Φ = exp(−H).
    3. ρ_t² exp(−2t), which is the factor of the discounted final value that is known at time t.
    """
    delta, b = horizon / len(increments), 1 + running_sum(increments)[:, None]
    h = running_sum(b[:-1] * increments[:, None] - (b[:-1] ** 2 - 1) * delta)
    return b, np.exp(-h), np.exp(2 * h - 2 * delta * np.arange(len(b))[:, None])


def futures(b: Array, noise: Array, horizon: float = 1.0) -> tuple[Array, Array]:
    """Compute the two terms of the paper's new algorithm (4.25) that depend on simulated paths.

    `b` holds the test equation's state B = 1 + W at each time of the observed Brownian path W. From
    each of those times, m simulated paths run to the end on the increments `noise`.

    The first result is the exponential in (4.25), which is the weight of a simulated path. The
    second is the factor in brackets in (4.25), which is 2b plus the derivative of the exponent with
    respect to the starting state `b`. With n time steps each has the shape (n + 1, m): a row for
    each starting time, and a column for each path.

    On a simulated path, B is that path's own Brownian motion plus a constant that depends on the
    starting time. So one set of sums to the final time serves every starting time.
    """
    delta, w = horizon / len(noise), running_sum(noise)
    gap, left = b - w, horizon - delta * np.arange(len(w))[:, None]
    rise, area = w[-1] - w, sums_to_the_end(w[:-1]) * delta
    own = sums_to_the_end(w[:-1] * (noise - w[:-1] * delta))
    exponent = own + gap * (rise - 2 * area - gap * left)
    return np.exp(2 * exponent), 2 * (b + rise) - 4 * (area + gap * left)


def new_algorithm(increments: Array, noise: Array, horizon: float = 1.0) -> tuple[Array, Array]:
    """Solve the test equation by the paper's new algorithm (4.25), misprints included.

    The results are samples of the value X and of its exposure Z to the noise. Each is (n + 1, m),
    with a row for each time and a column for each simulated path. The mean of a row is the
    estimate.
    """
    b, phi, known = observed(increments, horizon)
    weight, bracket = futures(b, noise, horizon)
    x = phi * known * weight
    return x, -x + phi * weight * bracket


def old_algorithm(
    increments: Array, noise: Array, substeps: int, horizon: float = 1.0
) -> tuple[Array, Array]:
    """Solve the paper's test equation by its old algorithm (4.24), misprints included.

    `increments` gives the Brownian path along which we solve, and `noise` gives the increments of m
    simulated paths. The results are samples of the equation's value X and of its exposure Z to the
    Brownian motion, whose means over the m paths are the estimates.

    The algorithm reports only on a coarse grid of n1 time steps, each made of `substeps` of the
    given steps. So each result has the shape (n1 + 1, m).
    """
    steps = len(increments) // substeps
    _, phi, _ = observed(coarsen(increments, steps), horizon)
    x = phi * _martingale(coarsen(increments, steps), coarsen(noise, steps), horizon)
    eta = covariation(_martingale(increments, noise, horizon), increments, substeps, horizon)
    return x, -x + phi * eta


def covariation(martingale: Array, increments: Array, substeps: int, horizon: float = 1.0) -> Array:
    """Estimate the coefficient η in dN = η dW, for a martingale N and a Brownian motion W.

    The estimate is the paper's (4.24). It groups the n given time steps into coarse steps of
    `substeps` each. At the end of a coarse step, η is the sum of ΔN ΔW over that step, divided by
    the step's length.

    `martingale` holds m samples of N at each time, with the shape (n + 1, m), and `increments`
    holds the n values of ΔW. The result has a row for each coarse time. Its first and last rows are
    NaN, because the paper does not define η there.
    """
    steps = len(increments) // substeps
    eta = np.full((steps + 1, martingale.shape[1]), np.nan)
    products = np.diff(martingale, axis=0) * increments[:, None]
    eta[1:-1] = steps / horizon * coarsen(products, steps)[:-1]
    return eta


def _martingale(increments: Array, noise: Array, horizon: float) -> Array:
    """Return samples whose mean estimates the discounted solution of the paper's test equation.

    Let θ be the equation's final value, multiplied by the random discount factor ρ at the final
    time. The discounted solution at time t is the mean of θ given the Brownian path up to t, and so
    is a martingale. Each of the m simulated paths gives one sample at each of the n + 1 times, so
    the result has the shape (n + 1, m).
    """
    b, _, known = observed(increments, horizon)
    return known * futures(b, noise, horizon)[0]
