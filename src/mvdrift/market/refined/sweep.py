"""This module simulates the paths from which our own method estimates the optimal strategy.

It is written in plain NumPy, as the readable version of the compiled code in `kernels`.

The paths estimate H, the second moment of the random discount factor ρ with interest removed. Let τ
be the time left, and X the excess log return rescaled to unit volatility. Let π be the drift
states' probabilities given the path of X so far, and θ̂ the expected price of risk under π. With B
a Brownian motion,

    H(τ, π) = E exp ∫|θ̂|² ds,    where dX = −θ̂ ds + dB and the integral covers the time left.

X is advanced by Heun's predictor-corrector method. π is updated as in the module `filter`: half a
step of switching, Bayes' rule, and the other half step. The integral is computed by the trapezoid
rule. With each quantity we also carry its gradient in the starting value of X, in an array that has
one more axis in front.
"""

import numpy as np

from mvdrift.market.filter import state_exponents
from mvdrift.support.arrays import Array


def numpy_sweep(theta: Array, posterior: Array, step: Array, half: Array, noise: Array) -> Array:
    """Simulate paths in NumPy, and integrate the squared expected price of risk over time along
    each one.

    The expectation is given the path's prices so far. Averaging the integral's exponential over the
    paths gives the second moment of the random discount factor ρ, with interest removed.

    There are m paths from each of S starting points, driven by q Brownian motions. The result is
    (S, 1 + q, m). It holds the integral, and then its derivatives in the q rescaled log returns at
    the start. All starting points use the same normal numbers, `noise` (steps, q, m).

    `theta` (K, q) holds the K drift states' prices of risk, and `posterior` (S, K) their starting
    probabilities. `step` (S,) holds each starting point's time step, and `half` (S, K, K) the
    drift's transition probabilities over half of that step.
    """
    starts = zip(posterior, step, half, strict=True)
    return np.stack([_from_one_start(theta, *start, noise) for start in starts])


def _from_one_start(theta: Array, start: Array, h: float, half: Array, noise: Array) -> Array:
    """Simulate paths from one starting point, and integrate the squared expected price of risk over
    time along each one.

    The expectation is given the path's prices so far. `start` holds the drift states' probabilities
    at the starting point. The result has a column for each path. Its first row is the integral, and
    the other rows are the integral's derivatives in the rescaled log returns at the start.
    """

    def split_step(pi: Array, d_pi: Array, dx: Array, d_dx: Array) -> tuple[Array, Array]:
        likelihood = np.exp(state_exponents(theta, h, dx))
        weight = pi @ half * likelihood
        d_weight = d_pi @ half * likelihood + weight * (d_dx @ theta.T)
        total, d_total = weight.sum(axis=-1, keepdims=True), d_weight.sum(axis=-1, keepdims=True)
        return weight / total @ half, (d_weight - weight * d_total / total) / total @ half

    def integrand(pi: Array, d_pi: Array) -> Array:
        risk = pi @ theta
        return np.vstack([(risk**2).sum(axis=-1), 2 * (d_pi @ theta * risk).sum(axis=-1)])

    pi, d_pi = start[None], (start * (theta - start @ theta).T)[:, None]
    heights = [integrand(pi, d_pi) * np.ones(noise.shape[2])]
    for db in np.sqrt(h) * noise.swapaxes(1, 2):
        guess, d_guess = split_step(pi, d_pi, db - h * pi @ theta, -h * d_pi @ theta)
        mean, d_mean = (pi + guess) / 2, (d_pi + d_guess) / 2
        pi, d_pi = split_step(pi, d_pi, db - h * mean @ theta, -h * d_mean @ theta)
        heights.append(integrand(pi, d_pi))
    return np.asarray(np.trapezoid(heights, dx=h, axis=0))
