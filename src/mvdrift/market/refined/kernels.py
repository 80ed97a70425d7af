"""This compiled kernel is a faster route to the numbers of the refined method's `sweep`.

Particles are the innermost loop, so that LLVM vectorises it. Along an array's first axis, entry 0
is a quantity and entries 1 to q are its derivatives. The two half steps of the chain between one
use of Bayes' rule and the next are taken as one.
"""

import math

import numpy as np

from mvdrift.support.arrays import Array
from mvdrift.support.compiling import inlined, kernel, prefer_wide_vectors

TILE = 256  # particles whose state stays in cache


@inlined
def _exp(x: float) -> float:
    """Return exp(x) as exp(x/32)³² by Taylor's series, which vectorises as `math.exp` does not.

    The relative error is below 1e-12 for |x| < 4, and the inner steps keep x about that small.
    """
    x *= 1 / 32
    y = 1 / 24 + x * (1 / 120 + x * (1 / 720 + x * (1 / 5040 + x * (1 / 40320))))
    y = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * y)))
    for _ in range(5):
        y *= y
    return y


@kernel
def _apply(matrix: Array, source: Array, out: Array) -> None:
    """Write matrix @ source[e] into out[e] for each e, taking two columns at a pass."""
    prefer_wide_vectors()
    rows, columns = matrix.shape
    for e in range(len(source)):
        for row in range(rows):
            a, b = matrix[row, 0], matrix[row, -1] if columns % 2 == 0 else 0.0
            for i in range(out.shape[2]):
                out[e, row, i] = a * source[e, 0, i] + b * source[e, columns - 1, i]
            for k in range(1, columns - 1, 2):
                a, b = matrix[row, k], matrix[row, k + 1]
                if a != 0 or b != 0:
                    for i in range(out.shape[2]):
                        out[e, row, i] += a * source[e, k, i] + b * source[e, k + 1, i]


@kernel
def _bayes(
    contrast: Array, drag: Array, before: Array, move: Array, after: Array, total: Array
) -> None:
    """Update the posterior `before` by Bayes' rule for a `move` of X, and write it to `after`.

    `total` is scratch space.

    Likelihoods are relative to the first state's: their logarithms are contrast @ move − drag.
    """
    prefer_wide_vectors()
    parts, states, width = after.shape
    _apply(contrast, move, after)
    for e in range(parts):
        for i in range(width):
            total[e, i] = after[e, 0, i] = before[e, 0, i]
    for k in range(1, states):
        shift = drag[k]
        for i in range(width):
            total[parts, i] = likelihood = _exp(after[0, k, i] - shift)
            after[0, k, i] = weight = before[0, k, i] * likelihood
            total[0, i] += weight
        for e in range(1, parts):
            for i in range(width):
                change = before[e, k, i] * total[parts, i] + after[0, k, i] * after[e, k, i]
                after[e, k, i] = change
                total[e, i] += change
    for i in range(width):
        total[0, i] = 1 / total[0, i]
    for k in range(states):
        for i in range(width):
            after[0, k, i] *= total[0, i]
        for e in range(1, parts):
            for i in range(width):
                after[e, k, i] = (after[e, k, i] - after[0, k, i] * total[e, i]) * total[0, i]


@kernel
def _move(noise: Array, h: float, risk: Array, guess: Array, move: Array) -> None:
    """Write the step ΔX and its derivatives into `move`, with the mean of two −θ̂ as drift."""
    prefer_wide_vectors()
    for e in range(len(move)):
        root = 0.0 if e else math.sqrt(h)
        for j in range(move.shape[1]):
            for i in range(move.shape[2]):
                move[e, j, i] = root * noise[j, i] - h / 2 * (risk[e, j, i] + guess[e, j, i])


@kernel
def _add_height(risk: Array, weight: float, sums: Array) -> None:
    """Add `weight` times |θ̂|², and the derivatives of that, to the running integral `sums`."""
    prefer_wide_vectors()
    for e in range(len(risk)):
        factor = 2 * weight if e else weight
        for j in range(risk.shape[1]):
            for i in range(risk.shape[2]):
                sums[e, i] += factor * risk[0, j, i] * risk[e, j, i]


@kernel
def _sweep_tile(
    first_posterior: Array,
    first_risk: Array,
    contrast: Array,
    drags: Array,
    to_risks: Array,
    to_nexts: Array,
    step: Array,
    noise: Array,
) -> Array:
    """Run one tile of particles from every start, and return ∫|θ̂|² ds and its derivatives."""
    (starts, parts, states), width = first_posterior.shape, noise.shape[2]
    result, total = np.zeros((starts, parts, width)), np.empty((parts + 1, width))
    before, risk = np.empty((parts, states, width)), np.empty((parts, parts - 1, width))
    after, guess, move = np.empty_like(before), np.empty_like(risk), np.empty_like(risk)
    for s in range(starts):
        for e in range(parts):
            for k in range(states):
                before[e, k] = first_posterior[s, e, k]
            for j in range(parts - 1):
                risk[e, j] = first_risk[s, e, j]
        h, drag, to_risk, to_next, sums = step[s], drags[s], to_risks[s], to_nexts[s], result[s]
        for n in range(len(noise)):
            _add_height(risk, h if n else h / 2, sums)
            _move(noise[n], h, risk, risk, move)
            _bayes(contrast, drag, before, move, after, total)
            _apply(to_risk, after, guess)
            _move(noise[n], h, risk, guess, move)
            _bayes(contrast, drag, before, move, after, total)
            _apply(to_risk, after, risk)
            _apply(to_next, after, before)
        _add_height(risk, h / 2, sums)
    return result


def sweep(theta: Array, posterior: Array, step: Array, half: Array, noise: Array) -> Array:
    """Run the particles by the kernel, with the arguments and result of `sweep.numpy_sweep`."""
    surprise = theta.T - (posterior @ theta)[:, :, None]
    start = np.concatenate([posterior[:, None], posterior[:, None] * surprise], axis=1)
    squares, flow = (theta**2).sum(axis=1), half.swapaxes(1, 2)
    drags = np.outer(step / 2, squares - squares[0])
    tables = start @ half, start @ theta, theta - theta[0], drags, theta.T @ flow, flow @ flow, step
    shared = [np.ascontiguousarray(table) for table in tables]
    tiles = (noise[..., first : first + TILE].copy() for first in range(0, noise.shape[2], TILE))
    return np.concatenate([_sweep_tile(*shared, tile) for tile in tiles], axis=2)
