"""This module holds the compiled inner loops of our own simulation method for the optimal strategy.

The loops simulate paths, and integrate the squared expected price of risk along each one. Numba
compiles them. They give the same numbers as the NumPy code in `refined.sweep`, but faster.

The innermost loop runs over the simulated paths, so that the compiler can vectorise it. Most arrays
carry a quantity together with its derivatives in the starting log returns. Along such an array's
first axis, entry 0 is the quantity, and then comes one derivative for each Brownian motion.

In the NumPy code, each time step lets the drift switch for half a step, applies Bayes' rule, and
lets it switch for the other half. Here the second half of one step and the first half of the next
are merged into one matrix product.
"""

import math

import numpy as np

from mvdrift.support.arrays import Array
from mvdrift.support.compiling import inlined, kernel, prefer_wide_vectors

TILE = 256  # particles whose state stays in cache


@inlined
def _exp(x: float) -> float:
    """Approximate exp(x) by plain arithmetic, which the compiler can apply to several numbers at
    once, unlike `math.exp`.

    It raises Taylor's series for exp(x/32) to the power 32. The relative error is below 1e-12 for
    |x| < 4, and the simulation's time steps are short enough to keep x about that small.
    """
    x *= 1 / 32
    y = 1 / 24 + x * (1 / 120 + x * (1 / 720 + x * (1 / 5040 + x * (1 / 40320))))
    y = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * y)))
    for _ in range(5):
        y *= y
    return y


@kernel
def _apply(matrix: Array, source: Array, out: Array) -> None:
    """Multiply each matrix in the stack `source` by `matrix`, so that out[e] = matrix @ source[e].

    For speed, each pass of the loop handles two columns of `matrix`.
    """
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
    """Update the drift states' probabilities by Bayes' rule after one time step, on a batch of
    simulated paths.

    `move` holds the step's log return, rescaled to unit volatility. The probabilities and their
    derivatives are read from `before`, and written to `after`. `total` is scratch space.

    Each state's log likelihood, less that of the first state, is `contrast @ move - drag`. Here
    `contrast` holds each state's price of risk less the first state's. `drag` holds the same
    difference for the squared prices of risk, times half the time step.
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
    """Compute the log return over one time step h on a batch of simulated paths, and write it and
    its derivatives into `move`.

    The return is rescaled to unit volatility, and equals √h × `noise` plus h times a drift. That
    drift is minus the average of two values of the expected price of risk: `risk` at the start of
    the step, and `guess`, a prediction for the end.
    """
    prefer_wide_vectors()
    for e in range(len(move)):
        root = 0.0 if e else math.sqrt(h)
        for j in range(move.shape[1]):
            for i in range(move.shape[2]):
                move[e, j, i] = root * noise[j, i] - h / 2 * (risk[e, j, i] + guess[e, j, i])


@kernel
def _add_height(risk: Array, weight: float, sums: Array) -> None:
    """Add one term of the trapezoid rule to the running time integrals in `sums`.

    The integrand is the squared length of the vector `risk`, the expected price of risk on each
    simulated path. So the term added is `weight` times that squared length. `risk` and `sums` also
    carry derivatives along their first axis, and those of the term are added too.
    """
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
    """Simulate a small batch of paths, and integrate the squared expected price of risk over time
    along each one.

    The expectation is given the path's prices so far. The batch is run once from each of several
    starting points, each with its own time step and its own probabilities of the drift states.

    The result is (starting points, 1 + q, paths). It holds the integral, and then its derivatives
    in the q rescaled log returns at the start.
    """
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
    """Simulate paths in compiled code, and integrate the squared expected price of risk over time
    along each one.

    The expectation is given the path's prices so far. Paths are run from each row of `posterior`,
    which holds starting probabilities of the drift states. The result holds the integrals, and
    their derivatives in the rescaled log returns at the start.

    The arguments and the result are those of the slower `sweep.numpy_sweep`.
    """
    surprise = theta.T - (posterior @ theta)[:, :, None]
    start = np.concatenate([posterior[:, None], posterior[:, None] * surprise], axis=1)
    squares, flow = (theta**2).sum(axis=1), half.swapaxes(1, 2)
    drags = np.outer(step / 2, squares - squares[0])
    tables = start @ half, start @ theta, theta - theta[0], drags, theta.T @ flow, flow @ flow, step
    shared = [np.ascontiguousarray(table) for table in tables]
    tiles = (noise[..., first : first + TILE].copy() for first in range(0, noise.shape[2], TILE))
    return np.concatenate([_sweep_tile(*shared, tile) for tile in tiles], axis=2)
