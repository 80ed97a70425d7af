"""This module is the readable statement of the refined method's particles, in plain NumPy.

They estimate the deflator's second moment,

    H(τ, π) = E exp ∫|θ̂|² ds,    where dX = −θ̂ ds + dB and π is the filter of X.

X takes Heun's steps, π takes the split steps of `filter`, and the integral is a trapezoid sum.
Beside each quantity runs its derivative ∇ₓ, which has one more axis in front.
"""

import numpy as np

from mvdrift.market.filter import state_exponents
from mvdrift.support.arrays import Array


def numpy_sweep(theta: Array, posterior: Array, step: Array, half: Array, noise: Array) -> Array:
    """Run the particles from S starts, and return ∫|θ̂|² ds and its q derivatives, (S, 1 + q, m).

    All starts use the same normal numbers (n, q, m).

    `theta` is (K, q) and `posterior` (S, K). Each start has its own step h, (S,), and `half` holds
    its exp(Qh/2), (S, K, K).
    """
    starts = zip(posterior, step, half, strict=True)
    return np.stack([_from_one_start(theta, *start, noise) for start in starts])


def _from_one_start(theta: Array, start: Array, h: float, half: Array, noise: Array) -> Array:
    """Run the particles from one posterior, and return ∫|θ̂|² ds and its q derivatives."""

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
