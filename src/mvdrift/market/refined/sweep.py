"""This module simulates the paths from which our own method estimates the optimal strategy.

It is written in plain NumPy, as the readable version of the compiled code in `kernels`.

The paths estimate H, the second moment of the state-price density with interest removed. With τ the
time left, π the drift states' probabilities, θ̂ the expected price of risk and X the rescaled log
return,

    H(τ, π) = E exp ∫|θ̂|² ds,    where dX = −θ̂ ds + dB and π is the filter of X.

X takes Heun's predictor-corrector steps. π takes the steps of `filter`: half a step of switching,
Bayes' rule, and the other half. The integral is a trapezoid sum. Beside each quantity runs its
derivative ∇ₓ in the starting value of X, which has one more axis in front.
"""

import numpy as np

from mvdrift.market.filter import state_exponents
from mvdrift.support.arrays import Array


def numpy_sweep(theta: Array, posterior: Array, step: Array, half: Array, noise: Array) -> Array:
    """Simulate paths in NumPy, and integrate the squared price of risk along each one.

    The integral is ∫|θ̂|² ds, where θ̂ is the expected price of risk, given the prices so far. The
    mean of its exponential is the second moment of the state-price density, with interest removed.

    There are m paths from each of S starting points. The result is (S, 1 + q, m): the integral, and
    its derivative for each of q Brownian motions. All starting points use the same normal numbers,
    `noise` (steps, q, m).

    `theta` (K, q) holds the K drift states' prices of risk, and `posterior` (S, K) their starting
    probabilities. Each starting point has its own time step h, (S,), and `half` (S, K, K) holds the
    drift's transition probabilities over half of it, exp(Qh/2).
    """
    starts = zip(posterior, step, half, strict=True)
    return np.stack([_from_one_start(theta, *start, noise) for start in starts])


def _from_one_start(theta: Array, start: Array, h: float, half: Array, noise: Array) -> Array:
    """Simulate paths from one starting point, and integrate the squared price of risk along each.

    The integral is ∫|θ̂|² ds, where θ̂ is the expected price of risk, given the prices so far. Its
    derivative for each Brownian motion is returned too. `start` holds the drift states'
    probabilities at the starting point.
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
