"""This module computes the Gaussian integral on which the exact solution for constant drifts rests.

The integral is the second moment of the state-price density. That moment, with interest removed, is
H = exp(2rτ) E[(ρ_T/ρ_t)²], given the prices so far. Here ρ is the density, which we call the
deflator, and τ = T − t is the time left.

Let π_k be the probability of drift state k, the point a_k its price of risk times the square root
of the time left, and z standard normal in q dimensions. Then the likelihood ratio L and H are

    L(z) = Σ_k π_k exp(a_k·z − |a_k|²/2),    H = E[1/L].

The holding also needs a weighted mean of the a_k, which the code calls the *tilt*. In it, each pair
(k, z) is weighted by its share of L, times 1/L.

1/L has complex poles at distance π / (spread of the a_k), which spoil a Gauss–Hermite rule when the
points are far apart. The trapezoid rule converges geometrically once its step is set by that
distance. Beyond three dimensions, or too many nodes, we average over randomised quasi-random
(Sobol) points instead.

Shapes: `log_weights` is (P, K) for P posteriors at once, and `points` is (K, q).
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from mvdrift.market.filter import log_mixture, log_sum_exp, softmax, state_exponents
from mvdrift.support.arrays import Array

SCRAMBLES = 8
SAFE_DIAMETER = 20.0  # below it, exp(±|a_j − a_k|²) stays inside double precision
CHUNK_CELLS = 2**17
MAX_TABLE_CELLS = 20_000_000  # nodes × states

Rule = tuple[Array, Array]  # nodes (N, q) and the logarithms of their Gaussian weights (N,)


@dataclass(frozen=True)
class Precision:
    """These settings say how accurately to compute a numerical integral, and how much work it may
    take.

    The trapezoid rule aims at a relative error of exp(−log_accuracy), on at most `max_nodes` nodes.
    If it needs more, we use `sobol_points` quasi-random points, moved towards the integrand's peak
    by `newton_steps` steps of Newton's method.
    """

    log_accuracy: float
    max_nodes: int
    sobol_points: int
    newton_steps: int


FINE = Precision(32.0, 2_000_000, 2**14, 20)
# For trading many paths, where the error of discrete trading is far larger.
ROUGH = Precision(13.0, 3000, 2**8, 3)


def _lines(points: Array, precision: Precision, wide: bool) -> list[Array]:
    """Choose the grid for integrating by the trapezoid rule, and return its nodes along each axis.

    The integrand is the normal density over a likelihood ratio L, which is a mixture with one term
    for each of the `points` a_k. Its mass lies within a fixed radius of the convex hull of the
    −a_k. With `wide` the grid also covers the mass of L, and of L/L'², where L' mixes the same
    terms with other weights.
    """
    radius, lines = math.sqrt(2 * precision.log_accuracy), []
    for column in points.T:
        low, high = column.min(), column.max()
        distance = math.pi / max(high - low, math.pi / radius)
        step = 2 * math.pi * distance / (precision.log_accuracy + distance**2 / 2)
        if wide:
            low, high = min(2 * low - high, -2 * high, 0), max(2 * high - low, -2 * low, 0)
        first, last = math.floor((-high - radius) / step), math.ceil((radius - low) / step)
        lines.append(step * np.arange(first, last + 1))
    return lines


def trapezoid_fits(points: Array, precision: Precision = FINE, wide: bool = False) -> bool:
    """Tell whether the exact solution's Gaussian integral can be done by the trapezoid rule, on a
    grid of at most three dimensions and an affordable number of nodes.

    `points` holds the drift states' scaled prices of risk, which set the size of the grid.
    """
    states, dimension = points.shape
    if dimension > 3:
        return False
    nodes = math.prod(map(len, _lines(points, precision, wide)))
    return nodes * states <= MAX_TABLE_CELLS and (dimension <= 1 or nodes <= precision.max_nodes)


def _log_cell(lines: list[Array]) -> float:
    """Return the logarithm of the factor that all weights of the trapezoid rule share: the volume
    of one grid cell, times the normalising constant of the normal density.
    """
    steps = ((line[-1] - line[0]) / (len(line) - 1) for line in lines)
    return sum(math.log(step / math.sqrt(2 * math.pi)) for step in steps)


def trapezoid_rule(points: Array, precision: Precision = FINE, wide: bool = False) -> Rule:
    """Return the nodes and log weights with which the trapezoid rule computes an expectation over a
    standard normal vector.
    """
    lines = _lines(points, precision, wide)
    if not lines:
        return np.zeros((1, 0)), np.zeros(1)
    nodes = np.stack(np.meshgrid(*lines, indexing="ij", copy=False)).reshape(len(lines), -1)
    return nodes.T, _log_cell(lines) - (nodes**2).sum(axis=0) / 2


@cache
def _sobol_nodes(dimension: int, count: int, scramble: int) -> Array:
    """Return `count` evenly spread (Sobol) points that stand in for standard normal samples.

    `scramble` seeds their randomisation, so the same arguments always give the same points.
    """
    from scipy.stats import qmc

    engine = qmc.Sobol(dimension, rng=np.random.default_rng(scramble))
    return qmc.MultivariateNormalQMC(np.zeros(dimension), engine=engine).random(count)


def sobol_rule(dimension: int, precision: Precision = FINE, scramble: int | None = None) -> Rule:
    """Return quasi-random (Sobol) nodes and their log weights, for computing an expectation over a
    standard normal vector. Each node comes with its negative.

    There are several fixed, independently randomised sets of nodes. `scramble` picks one, and by
    default all are used together.
    """
    scrambles, count = range(SCRAMBLES) if scramble is None else [scramble], precision.sobol_points
    half = np.concatenate([_sobol_nodes(dimension, count // SCRAMBLES // 2, i) for i in scrambles])
    return np.concatenate([half, -half]), np.full(2 * len(half), -math.log(2 * len(half)))


def wide_rule(points: Array, scramble: int | None = None) -> Rule:
    """Return nodes and log weights for a Gaussian integral whose tails matter more than usual.

    The nodes reach far enough to integrate the prices' likelihood ratio, and not only its
    reciprocal, over a standard normal vector.
    """
    if trapezoid_fits(points, wide=True):
        return trapezoid_rule(points, wide=True)
    return sobol_rule(points.shape[1], scramble=scramble)


def integrate(
    log_weights: Array,
    points: Array,
    sobol: bool,
    precision: Precision = FINE,
    scramble: int | None = None,
) -> Array:
    """Compute the second moment of the state-price density by numerical integration.

    That moment, with interest removed, is H = exp(2rτ) E[(ρ_T/ρ_t)²], given the prices so far. Here
    ρ is the density, which we call the deflator, and τ = T − t is the time left. The optimal
    strategy follows from H. It is computed for each of the P rows of `log_weights`, which hold log
    probabilities of the drift states.

    `points` (states, q) holds the states' scaled prices of risk, and `sobol` chooses quasi-random
    nodes over the trapezoid rule. The result is (P, 1 + q). Column 0 is log H, and the others are
    the weighted mean of the points from which the gradient follows.
    """
    if not sobol and np.linalg.norm(np.ptp(points, axis=0)) < SAFE_DIAMETER:
        return _by_products(log_weights, points, _lines(points, precision, wide=False))
    if sobol:
        rule = sobol_rule(points.shape[1], precision, scramble)
    else:
        rule = trapezoid_rule(points, precision)

    def rows_integral(rows: Array) -> Array:
        if sobol:
            return _in_logarithms(rows, points, rule, _mode(rows, points, precision.newton_steps))
        return _in_logarithms(rows, points, rule, np.zeros((len(rows), points.shape[1])))

    return in_chunks(rows_integral, log_weights, len(rule[0]) * len(points))


def excess(log_weights: Array, points: Array, scramble: int | None = None) -> Array:
    """Compute by how much the second moment of the state-price density exceeds 1, ignoring
    interest.

    That moment, with interest removed, is H = exp(2rτ) E[(ρ_T/ρ_t)²], given the prices so far. Here
    ρ is the density, which we call the deflator, and τ = T − t is the time left. The optimal
    strategy follows from H. The result, H − 1, stays accurate even when H is near 1.

    For each row of log probabilities of the drift states, it integrates E[(L − 1)²/L], where L is
    the likelihood ratio of the future prices.
    """
    nodes, log_rule = wide_rule(points, scramble)
    exponents = state_exponents(points, 1.0, nodes)

    def rows_excess(rows: Array) -> Array:
        size = np.abs(log_mixture(rows[:, None, :], exponents))
        return (np.exp(log_rule + size) * np.expm1(-size) ** 2).sum(axis=1)

    return in_chunks(rows_excess, log_weights, exponents.size)


def in_chunks(function: Callable[[Array], Array], rows: Array, cells_per_row: int) -> Array:
    """Apply a function to a few rows at a time, to save memory, and join the results."""
    size = max(1, CHUNK_CELLS // cells_per_row)
    return np.concatenate([function(rows[i : i + size]) for i in range(0, len(rows), size)])


def _by_products(log_weights: Array, points: Array, lines: list[Array]) -> Array:
    """Compute the second moment of the state-price density quickly, by the trapezoid rule.

    That moment, with interest removed, is H = exp(2rτ) E[(ρ_T/ρ_t)²], given the prices so far. Here
    ρ is the density, which we call the deflator, and τ = T − t is the time left. The optimal
    strategy follows from H. The speed comes from one table of exponentials, which serves every row
    of drift probabilities.

    Each row of the result holds log H, and then the weighted mean of the `points` a_k that gives
    its gradient. The table works because the likelihood ratio, divided by the Gaussian density, is
    proportional to Σ_k π_k exp(−|a_k|²) exp(|z + a_k|²/2), where the π_k are the probabilities.
    """
    squares, log_cell, table = (points**2).sum(axis=1), _log_cell(lines), np.ones((len(points), 1))
    for line, column in zip(lines, points.T, strict=True):
        factor = np.exp((line + column[:, None]) ** 2 / 2)
        table = (table[:, :, None] * factor[:, None]).reshape(len(points), -1)

    def rows_integral(rows: Array) -> Array:
        scale = (rows - squares).max(axis=1)
        weights = np.exp(rows - squares - scale[:, None])
        inverse = 1 / (weights @ table)
        total = inverse.sum(axis=1)
        shares = weights * (np.square(inverse, out=inverse) @ table.T) / total[:, None]
        return np.column_stack([np.log(total) + log_cell - scale, shares @ points])

    return in_chunks(rows_integral, log_weights, table.shape[1])


def _in_logarithms(log_weights: Array, points: Array, rule: Rule, centre: Array) -> Array:
    """Compute the second moment of the state-price density in a slow way that cannot overflow.

    That moment, with interest removed, is H = exp(2rτ) E[(ρ_T/ρ_t)²], given the prices so far. Here
    ρ is the density, which we call the deflator, and τ = T − t is the time left. The optimal
    strategy follows from H. It is integrated in logarithms, once for each row of drift
    probabilities.

    Each row of the result holds log H, and then the weighted mean of the `points` that gives its
    gradient. The nodes are moved to each row's `centre`.
    """
    nodes, log_rule = rule
    terms = (log_weights + state_exponents(points, 1.0, centre))[:, :, None] + points @ nodes.T
    top = terms.max(axis=1)
    shares = np.exp(terms - top[:, None])
    total = shares.sum(axis=1)
    log_mass = log_rule - centre @ nodes.T - top - np.log(total)
    tilt = np.einsum("pkn,pn->pk", shares, softmax(log_mass) / total) @ points
    return np.column_stack([log_sum_exp(log_mass) - (centre**2).sum(axis=1) / 2, tilt])


def _mode(log_weights: Array, points: Array, steps: int) -> Array:
    """Find roughly where an integrand peaks, so that the integration nodes can be centred there.

    The integrand is the normal density divided by the likelihood ratio of the prices. Its integral
    gives the second moment of the state-price density.

    It takes damped Newton steps, for each row of drift probabilities. Any centre gives the right
    integral, so the peak need not be exact.
    """
    diameter = 2 * np.linalg.norm(points - points.mean(axis=0), axis=1).max()
    centre = -softmax(log_weights) @ points
    for _ in range(steps):
        shares = softmax(log_weights + state_exponents(points, 1.0, centre))
        mean = shares @ points
        spread = points - mean[:, None]
        curvature = (spread.mT * shares[:, None]) @ spread + np.eye(points.shape[1])
        step = np.linalg.solve(curvature, (centre + mean)[..., None])[..., 0]
        reach = diameter * np.linalg.norm(step, axis=1, keepdims=True) + 1e-12
        centre = centre - step * np.log1p(reach) / reach
    return centre
