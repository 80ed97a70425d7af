"""This module finds the best way to trade one asset when each trade costs a share c of its size, by
dynamic programming backwards over the dates.

Small trades cost more than they gain. So the best strategy does nothing while its holding lies
within a range, the no-trade *band*, and otherwise trades to the nearer edge.

Express all money in its value at the horizon T. We minimise E(Y_T − a)², where Y is wealth and a is
a fixed level to aim at. With u the money in the asset, let

    w = a − Y + c|u|

be the shortfall from a that would remain after closing the position. Reducing a position leaves w
as it is, and enlarging it by Δ adds 2cΔ to w. An excess return R on the asset takes (w, u) to
(w − (u − c|u|)R, u(1 + R)).

The least attainable E w_T² has the form w² V. The value function V depends on the date, the belief
about the drift, the signs of w and u, and the position's relative size s = |u/w|. At the horizon
V = 1. On an earlier date, making no trade has the value K = E[(w′/w)² V′], where primes mark the
next date. The band's two edges follow from K:

    reducing a position leaves w unchanged, so it is best to stop at the s where K is least;
    enlarging one leaves k = w − 2c|u| unchanged, so it is best to stop where K (w/k)² is least.

Between these two edges V = K. With constant drifts, one number describes the belief, however many
drift states there are. It is the excess log return up to time t, rescaled to unit volatility, less
t times the midpoint of the highest and lowest prices of risk.

Arrays of V have the axes (sign of w, sign of u, size s, belief). On the first two, index 0 is the
positive sign.
"""

import math
from typing import NamedTuple

import numpy as np

from mvdrift.market.filter import log_probabilities, softmax, state_exponents
from mvdrift.market.model import Market
from mvdrift.support.arrays import Array
from mvdrift.support.compiling import kernel
from mvdrift.support.progress import track

SIGNS = np.array([1.0, -1.0])
# At a fineness of 1: the sizes on each side, and the least number of beliefs within √T. Half as
# many would do for the variance, but the strategy would then miss its mean.
SIZES, BELIEFS = 192, 14


class Bands(NamedTuple):
    """This table gives the range of holdings within which it is best not to trade, for each date
    and each belief about the drift on the grid `beliefs`.

    The strategy minimises E(Y_T − a)², where Y is wealth, T the horizon and a is a fixed level to
    aim at. `least` is that minimum as seen from time 0, divided by its value for an investor who
    holds only cash.

    `edges` has the shape (dates, 2, 2, beliefs). Its second axis is for wealth below a, and then
    above a. Its third axis holds the amount to buy up to, and then the amount to sell down to.

    Each amount is stored as a multiple of |k|, where k is a quantity that the trade leaves
    unchanged. With u the money in the asset and c the proportional cost, k = a − Y − cu for a
    purchase, and k = a − Y + cu for a sale.
    """

    beliefs: Array
    edges: Array
    least: float


def solve_bands(
    market: Market, steps: int, cost: float, short_sales: bool, fineness: float, of_sizes: float
) -> Bands:
    """Compute, for every trading date, the range of holdings within which it is best not to trade,
    by dynamic programming backwards from the horizon.

    `fineness` multiplies the number of grid points for the belief about the drift and for one
    step's return. `of_sizes` does the same for the size of the holding.
    """
    step = market.horizon / steps
    theta = market.theta[market.probabilities > 0, 0]
    middle = (theta.max() + theta.min()) / 2
    beliefs, moves = _grids(market, theta, steps, fineness)
    volatility, angles = market.sigma[0, 0], np.linspace(0, 1.4, round(of_sizes * SIZES))
    sizes = np.abs(theta).max() / abs(volatility) * np.tan(angles) / 2
    returns = np.expm1(volatility * moves - volatility**2 * step / 2)
    by_size = _after_return(sizes, returns, cost)
    # A move shifts all beliefs alike. Beyond the grid, V keeps the value that it has at the end.
    shifts = (moves - middle * step) / (beliefs[1] - beliefs[0])
    margin = math.ceil(np.abs(shifts).max()) + 2
    by_belief = _cubic(np.arange(-margin, margin + 1.0), shifts)
    densities = softmax(-((moves - market.theta * step) ** 2) / (2 * step))

    value = np.ones((2, 2, len(sizes), len(beliefs)))
    edges = np.empty((steps, 2, 2, len(beliefs)))
    for i in track(reversed(range(steps)), steps, "no-trade bands"):
        exponents = state_exponents(market.theta, i * step, beliefs[:, None] + middle * i * step)
        chances = softmax(log_probabilities(market.probabilities) + exponents) @ densities
        later = np.pad(value.reshape(-1, len(beliefs)), [(0, 0), (margin, margin)], "edge")
        value = _average(later, chances.T.copy(), *by_size, *by_belief).reshape(value.shape)
        for half, sign in enumerate(SIGNS):
            _trade(value[half], edges[i, half], sizes, sign * cost, short_sales)
    return Bands(beliefs, edges, float(value[int(market.gap < 0), 0, 0, len(beliefs) // 2]))


def _grids(market: Market, theta: Array, steps: int, fineness: float) -> tuple[Array, Array]:
    """Return the dynamic programme's grids of beliefs about the drift, and of one-step returns.

    Each belief is summarised in one number. The returns are log returns rescaled to unit
    volatility. The programme computes an expectation over one time step as a weighted sum over this
    grid of returns.
    """
    root, volatility = math.sqrt(market.horizon), market.sigma[0, 0]
    spread = np.ptp(theta) * root
    reach = 5 + spread / 2 + abs(theta.max() + theta.min()) * root
    count = math.ceil(fineness * BELIEFS * reach * (1 + spread / 3)) if spread else 2
    beliefs = reach * root * np.linspace(-1, 1, 2 * count + 1)

    # R² shifts the law of a move. Over many dates, the rule's errors at the edges average out.
    deviation = root / math.sqrt(steps)
    centres = np.concatenate([theta, theta + 2 * volatility]) * deviation
    low, high = centres.min() - 6, centres.max() + 6
    count = math.ceil((high - low) * (1 + fineness * (6 + spread) / math.sqrt(steps)))
    return beliefs, deviation * np.linspace(low, high, count + 1)


def _after_return(sizes: Array, returns: Array, cost: float) -> tuple[Array, Array]:
    """Compute the weights for interpolating the next date's value function, after each possible
    return of the asset.

    The value function is the least expected squared distance of final wealth from the level that
    the investor aims at, divided by the square of her current shortfall from that level. It is
    tabulated on a grid of `sizes`, each a holding divided by that shortfall.

    A return moves a size to a point between those of the grid, so we interpolate from four
    neighbouring rows of the table. For each holding on the grid and each return, the results are
    the index of the first of those rows, and the four weights. The weights are also multiplied by
    the square of the factor by which the return changes the shortfall.
    """
    sign, side, size, gain = np.ix_(SIGNS, SIGNS, sizes, returns)
    shortfall = sign - (side - cost) * size * gain
    first, weights = _cubic(sizes, size * (1 + gain) / np.maximum(np.abs(shortfall), 1e-100))
    first += len(sizes) * (2 * (shortfall < 0) + (side < 0))
    weights *= shortfall[..., None] ** 2
    return first.reshape(-1, len(returns)), weights.reshape(-1, len(returns), 4)


@kernel
def _average(
    later: Array, chances: Array, rows: Array, by_row: Array, columns: Array, by_column: Array
) -> Array:
    """Compute the value function for an investor who makes no trade today.

    The value function is the least expected squared distance of final wealth from the level that
    the investor aims at, divided by the square of her current shortfall from that level. Without a
    trade, it is a weighted average of the next date's values, over the asset's possible returns.

    `later` holds the next date's values on a grid, and `chances` the probabilities of the returns.
    The values are interpolated first in the size of the holding (by `rows` and `by_row`), and then
    in the belief about the drift (by `columns` and `by_column`).
    """
    moves, beliefs = chances.shape
    kept, moved = np.zeros((len(later), beliefs)), np.empty(beliefs + 3)
    for row in range(len(later)):
        for move in range(moves):
            i, j, a, b = rows[row, move], columns[move], by_row[row, move], by_column[move]
            v0, v1, v2, v3 = later[i, j:], later[i + 1, j:], later[i + 2, j:], later[i + 3, j:]
            for k in range(beliefs + 3):
                moved[k] = a[0] * v0[k] + a[1] * v1[k] + a[2] * v2[k] + a[3] * v3[k]
            for k in range(beliefs):
                near = b[0] * moved[k] + b[1] * moved[k + 1] + b[2] * moved[k + 2]
                kept[row, k] += chances[move, k] * (near + b[3] * moved[k + 3])
    return kept


@kernel
def _trade(value: Array, edges: Array, sizes: Array, cost: float, short_sales: bool) -> None:
    """Find the best trade on one date, at every grid point of the dynamic programme.

    The value function is the least expected squared distance of final wealth from the level that
    the investor aims at, divided by the square of her current shortfall from that level. On entry
    `value` holds this function for making no trade today. It is overwritten with the function for
    trading optimally. Its axes are (long or short, size of holding, belief about the drift).

    The two ends of the range of holdings within which it is best not to trade are written into
    `edges` (2, beliefs). The caller gives `cost` a minus sign when wealth is above the level aimed
    at.
    """
    squares = np.maximum(1 - 2 * cost * sizes, 1e-6) ** 2  # (k/w)²
    for belief in range(value.shape[2]):
        long, short = value[0, :, belief], value[1, :, belief]
        enlarging = _least(sizes, long / squares), _least(sizes, short / squares)
        reducing = _least(sizes, long), _least(sizes, short)
        # Closing leaves w as it is, so a position is given up if it pays to open the opposite one.
        best = int(short_sales and enlarging[1][1] < enlarging[0][1])
        up_to, opened = enlarging[best]
        for side in range(2):
            down_to, reduced = reducing[side] if short_sales or side == 0 else (0.0, 1.0)
            for i, size in enumerate(sizes):
                if up_to > 0 and side != best:
                    value[side, i, belief] = opened
                elif size < up_to:
                    value[side, i, belief] = opened * squares[i]
                elif size > down_to:
                    value[side, i, belief] = reduced
            edges[1 - side, belief] = SIGNS[side] * down_to
        if up_to > 0:
            edges[best, belief] = SIGNS[best] * up_to / (1 - 2 * cost * up_to)


@kernel
def _least(sizes: Array, values: Array) -> tuple[float, float]:
    """Locate the minimum of a function known on the grid `sizes`, by fitting a parabola through the
    three points around its smallest value. Return the position and the value of that minimum.
    """
    i = min(max(int(values.argmin()), 1), len(sizes) - 2)
    (s0, s1, s2), (v0, v1, v2) = sizes[i - 1 : i + 2], values[i - 1 : i + 2]
    slope = (v1 - v0) / (s1 - s0)
    bend = ((v2 - v1) / (s2 - s1) - slope) / (s2 - s0)
    best = min(max((s0 + s1 - slope / max(bend, 1e-200)) / 2, s0), s2)
    return best, v0 + (best - s0) * (slope + bend * (best - s1))


def _cubic(grid: Array, points: Array) -> tuple[Array, Array]:
    """Return the nodes and weights for cubic interpolation from `grid` to each of the `points`.

    Each point uses four neighbouring nodes of the grid. The results are the index of the first of
    them, and their four weights. A point beyond the grid is treated as lying at the grid's nearer
    end.
    """
    points = np.clip(points, grid[0], grid[-1])
    nodes = (np.searchsorted(grid, points) - 2).clip(0, len(grid) - 4)[..., None] + np.arange(4)
    weights = np.ones(nodes.shape)
    for shift in (1, 2, 3):
        other = grid[np.roll(nodes, shift, axis=-1)]
        weights *= (points[..., None] - other) / (grid[nodes] - other)
    return nodes[..., 0], weights
