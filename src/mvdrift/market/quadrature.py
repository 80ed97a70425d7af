"""The Gaussian integral behind the exact solution.

With weights π_k, points a_k and z standard normal in q dimensions,

    L(z) = Σ_k π_k exp(a_k·z − |a_k|²/2),    H = E[1/L],

and the *tilt* is the mean of a_k when (k, z) is weighted by its share of L, times 1/L.

1/L has complex poles at distance π / (spread of the a_k), which spoil a Gauss–Hermite rule when the
points are far apart. The trapezoid rule converges geometrically once its step is set by that
distance. Beyond three dimensions, or MAX_NODES nodes, scrambled Sobol points take over.

Shapes: `log_weights` is (P, K) for P posteriors at once, and `points` is (K, q).
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from mvdrift.arrays import Array
from mvdrift.market.filtering import log_mixture, log_sum_exp, softmax, state_exponents

LOG_ACCURACY = 32.0  # aim at a relative error of exp(−32), about 1e-14
RADIUS = math.sqrt(2 * LOG_ACCURACY)
MAX_NODES = 2_000_000
SCRAMBLES = 8
SOBOL_POINTS = 2**11
SAFE_DIAMETER = 20.0  # below it, exp(±|a_j − a_k|²) stays inside double precision
CHUNK_CELLS = 2**17

Rule = tuple[Array, Array]  # nodes (N, q) and the logarithms of their Gaussian weights (N,)


def _axes(points: Array, wide: bool) -> list[tuple[float, float, float]]:
    """Start, stop and step along each axis.

    The mass of 1/L lies within RADIUS of the hull of the −a_k. A wide box also holds the mass of L,
    and of L/L'² for other weights on the same points.
    """
    axes = []
    for column in points.T:
        low, high = column.min(), column.max()
        distance = math.pi / max(high - low, math.pi / RADIUS)
        step = 2 * math.pi * distance / (LOG_ACCURACY + distance**2 / 2)
        if wide:
            low, high = min(2 * low - high, -2 * high, 0), max(2 * high - low, -2 * low, 0)
        axes.append((-high - RADIUS, -low + RADIUS, step))
    return axes


def trapezoid_fits(points: Array, wide: bool = False) -> bool:
    nodes = math.prod((stop - start) / step + 1 for start, stop, step in _axes(points, wide))
    return points.shape[1] <= 1 or (points.shape[1] <= 3 and nodes <= MAX_NODES)


def trapezoid_rule(points: Array, wide: bool = False) -> Rule:
    axes = _axes(points, wide)
    if not axes:
        return np.zeros((1, 0)), np.zeros(1)
    lines = [
        step * np.arange(math.floor(start / step), math.ceil(stop / step) + 1)
        for start, stop, step in axes
    ]
    nodes = np.stack(np.meshgrid(*lines, indexing="ij", copy=False)).reshape(len(lines), -1)
    log_cell = sum(math.log(step / math.sqrt(2 * math.pi)) for _, _, step in axes)
    return nodes.T, log_cell - (nodes**2).sum(axis=0) / 2


@cache
def _sobol_nodes(dimension: int, scramble: int) -> Array:
    from scipy.stats import qmc

    engine = qmc.Sobol(dimension, rng=np.random.default_rng(scramble))
    return qmc.MultivariateNormalQMC(np.zeros(dimension), engine=engine).random(SOBOL_POINTS)


def sobol_rule(dimension: int, scramble: int | None = None) -> Rule:
    """One fixed scramble of Sobol points, or all of them pooled."""
    scrambles = range(SCRAMBLES) if scramble is None else [scramble]
    nodes = np.concatenate([_sobol_nodes(dimension, index) for index in scrambles])
    return nodes, np.full(len(nodes), -math.log(len(nodes)))


def wide_rule(points: Array, scramble: int | None = None) -> Rule:
    if trapezoid_fits(points, wide=True):
        return trapezoid_rule(points, wide=True)
    return sobol_rule(points.shape[1], scramble)


def integrate(log_weights: Array, points: Array, sobol: bool, scramble: int | None = None) -> Array:
    """log H in column 0 and the tilt in the others, (P, 1 + q)."""
    if sobol:
        rule = sobol_rule(points.shape[1], scramble)
        return _in_chunks(
            lambda rows: _in_logarithms(rows, points, rule, _mode(rows, points)),
            log_weights,
            len(rule[0]) * len(points),
        )
    rule = trapezoid_rule(points)
    if np.linalg.norm(np.ptp(points, axis=0)) < SAFE_DIAMETER:
        return _by_products(log_weights, points, rule)
    return _in_chunks(
        lambda rows: _in_logarithms(rows, points, rule, np.zeros((len(rows), points.shape[1]))),
        log_weights,
        len(rule[0]) * len(points),
    )


def excess(log_weights: Array, points: Array, scramble: int | None = None) -> Array:
    """H − 1 as E[(L − 1)²/L], which does not cancel when H is close to 1, (P,)."""
    nodes, log_rule = wide_rule(points, scramble)
    exponents = state_exponents(points, 1.0, nodes)

    def rows_excess(rows: Array) -> Array:
        size = np.abs(log_mixture(rows[:, None, :], exponents))
        return (np.exp(log_rule + size) * np.expm1(-size) ** 2).sum(axis=1)

    return _in_chunks(rows_excess, log_weights, exponents.size)


def _in_chunks(function: Callable[[Array], Array], rows: Array, cells_per_row: int) -> Array:
    size = max(1, CHUNK_CELLS // cells_per_row)
    return np.concatenate([function(rows[i : i + size]) for i in range(0, len(rows), size)])


def _by_products(log_weights: Array, points: Array, rule: Rule) -> Array:
    """The quick route: all posteriors share one table of exponentials.

    Over the Gaussian density, L is Σ_k π_k exp(−|a_k|²) exp(|z + a_k|²/2).
    """
    nodes, log_rule = rule
    squares = (points**2).sum(axis=1)
    half_norms = (nodes**2).sum(axis=1) / 2
    table = np.exp(points @ nodes.T + half_norms + squares[:, None] / 2)
    log_cell = log_rule[0] + half_norms[0]

    def rows_integral(rows: Array) -> Array:
        scale = (rows - squares).max(axis=1)
        weights = np.exp(rows - squares - scale[:, None])
        inverse = 1 / (weights @ table)
        total = inverse.sum(axis=1)
        shares = weights * (np.square(inverse, out=inverse) @ table.T) / total[:, None]
        return np.column_stack([np.log(total) + log_cell - scale, shares @ points])

    return _in_chunks(rows_integral, log_weights, len(nodes))


def _in_logarithms(log_weights: Array, points: Array, rule: Rule, centre: Array) -> Array:
    """The route that cannot overflow, with the nodes moved to each row's `centre`."""
    nodes, log_rule = rule
    terms = (log_weights + state_exponents(points, 1.0, centre))[:, :, None] + points @ nodes.T
    top = terms.max(axis=1)
    shares = np.exp(terms - top[:, None])
    total = shares.sum(axis=1)
    log_mass = log_rule - centre @ nodes.T - top - np.log(total)
    tilt = np.einsum("pkn,pn->pk", shares, softmax(log_mass) / total) @ points
    return np.column_stack([log_sum_exp(log_mass) - (centre**2).sum(axis=1) / 2, tilt])


def _mode(log_weights: Array, points: Array) -> Array:
    """Near the peak of the log-concave integrand, by damped Newton steps. Any centre will do."""
    diameter = 2 * np.linalg.norm(points - points.mean(axis=0), axis=1).max()
    centre = -softmax(log_weights) @ points
    for _ in range(20):
        shares = softmax(log_weights + state_exponents(points, 1.0, centre))
        mean = shares @ points
        spread = points - mean[:, None]
        curvature = (spread.mT * shares[:, None]) @ spread + np.eye(points.shape[1])
        step = np.linalg.solve(curvature, (centre + mean)[..., None])[..., 0]
        reach = diameter * np.linalg.norm(step, axis=1, keepdims=True) + 1e-12
        centre = centre - step * np.log1p(reach) / reach
    return centre
