"""This module computes the Gaussian integral on which the exact solution for constant drifts rests.

The integral is the second moment of the random discount factor ρ. That moment is
H = exp(2rτ) E[(ρ_T/ρ_t)² | prices up to time t]. Here T is the horizon, τ = T − t the time left and
r the riskless rate, so the factor exp(2rτ) removes interest. The optimal strategy is computed from
H.

Let π_k be the probability of drift state k, and let the point a_k be that state's price of risk
times √τ. Let z be a standard normal vector in q dimensions, which stands for the future returns.
Then the likelihood ratio L of those returns, and H, are

    L(z) = Σ_k π_k exp(a_k·z − |a_k|²/2),    H = E[1/L].

The optimal holding also needs a weighted mean of the a_k, which the code calls the *tilt*. The
weight of a_k is E[s_k/L] / H, where s_k is the share of L that comes from its k-th term.

Gauss–Hermite quadrature, the usual choice, is inaccurate here when the a_k are far apart. The
reason is that 1/L has complex poles near the real axis, at a distance of about 3.14 divided by the
spread of the a_k. So we use the trapezoid rule, whose error falls geometrically once its step is
set by that distance. If its grid would have more than three dimensions, or too many nodes, we
average over randomised quasi-random (Sobol) points instead.

For K states, the argument `points` (K, q) holds the a_k. Each of the P rows of `log_weights` (P, K)
holds one set of log probabilities, so that P integrals are done at once.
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

    The integrand is the standard normal density divided by a likelihood ratio L. That ratio is a
    weighted sum, L(z) = Σ_k π_k exp(a_k·z − |a_k|²/2), where the a_k are the rows of `points`. The
    integrand is negligible beyond a fixed distance from the convex hull of the −a_k, so the grid
    stops there.

    With `wide` the grid is larger. It then also serves for the normal density times L, and times
    L/L'², where L' is the same sum with other weights.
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

    The size of the grid depends on `points`, which holds each drift state's price of risk times the
    square root of the time left. `wide` asks about a grid that reaches further into the tails.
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
    """Return nodes and log weights for an expectation over a standard normal vector, reaching
    further into the tails than usual.

    The usual nodes suffice to integrate 1/L, where L is the likelihood ratio of the future prices.
    These nodes also suffice to integrate L itself.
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
    """Compute the second moment H of the random discount factor ρ by numerical integration.

    H is computed for each of the P rows of `log_weights`, which hold log probabilities of the drift
    states. `points` (states, q) holds each state's price of risk times √τ, in q coordinates. If
    `sobol` is True we use quasi-random nodes, and otherwise the trapezoid rule.

    The result is (P, 1 + q). Column 0 is log H. The other columns are a weighted mean of the
    `points`, from which the caller computes the gradient that the optimal holding needs.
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
    """Compute by how much the second moment H of the random discount factor ρ exceeds 1, once
    interest is removed.

    The result is H − 1, for each row of log probabilities of the drift states in `log_weights`. We
    integrate it in the form E[(L − 1)²/L], where L is the likelihood ratio of the future prices.
    This stays accurate even when H is near 1.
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
    """Compute the second moment H of the random discount factor ρ quickly, by the trapezoid rule.

    Each row of `log_weights` holds the logarithms of the drift states' probabilities π_k. The
    matching row of the result holds log H, and then a weighted mean of the `points` a_k, which the
    optimal holding needs. Each a_k is a state's price of risk times √τ.

    The speed comes from computing the exponentials only once. At the node z, the integrand is
    proportional to 1 / Σ_k π_k exp(−|a_k|²) exp(|z + a_k|²/2). The last exponential does not depend
    on the π_k, so one table of its values serves every row.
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
    """Compute the second moment H of the random discount factor ρ, in a slow way that cannot
    overflow.

    We integrate in logarithms, once for each row of `log_weights`, which holds log probabilities of
    the drift states. The nodes of `rule` are first shifted by that row's `centre`.

    Each row of the result holds log H, and then a weighted mean of the `points`, which the optimal
    holding needs. Each point is a drift state's price of risk times √τ.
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
    gives the second moment of the random discount factor ρ.

    We take `steps` damped steps of Newton's method, for each row of log probabilities of the drift
    states in `log_weights`. Any centre gives the right integral, so the peak need not be exact.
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
