"""This module finds the least variance of final wealth for an investor who trades on n dates, and
pays a proportional cost on each trade.

The dates are equally spaced. The module `bands` finds the strategy that brings final wealth Y_T as
near as it can to a fixed level a, the *aim*, by minimising E(Y_T − a)². Let C be the final wealth
from holding only cash. The minimum is (a − C)² (1 − g) for some g between 0 and 1, and the same
strategy gives Y_T the mean C + (a − C) g. So to reach the target mean z we need

    a = C + (z − C)/g,    Var Y_T = (z − C)² (1 − g)/g.

The aim a plays the part of c1, the constant term of the optimal final wealth under continuous
trading. The ratio g/(1 − g) is the squared slope of the efficient frontier, which our other
formulas call J − 1.
"""

import math
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Self

import numpy as np

from mvdrift.market.filter import Observation
from mvdrift.market.methods import ON_DATES
from mvdrift.market.model import Market
from mvdrift.market.paths import draw_prices
from mvdrift.market.payoffs.cut_rule import signal_of
from mvdrift.market.payoffs.floor import LOTTERY
from mvdrift.market.trade.bands import Bands, solve_bands
from mvdrift.market.trade.execution import Frictions, trade
from mvdrift.support.arrays import Array
from mvdrift.support.errors import InputError, warn
from mvdrift.support.options import SEED, require_count
from mvdrift.support.randomness import check_stream

MAX_DATES = 5000
MAX_DATES_REFINED = 400  # the finest grid takes six times as long
MAX_SIGNAL = 6.0  # |θ|√T
MAX_SWING = 2.0  # σ√(T/n)
LEAST_GAIN = 1e-10  # a smaller g is lost in rounding
TOLERANCE = 1e-3  # of the variance, so half of that in the standard deviation
MISS = 0.01  # of the gain over cash; a strategy that may miss by more earns a warning
PATHS, MOST_CELLS = 1000, 2**23  # of the trial on simulated paths


@dataclass(frozen=True)
class DatedFrontier:
    """This result holds the mean and the least variance of final wealth when trading is allowed
    only on discrete dates.

    `c1` is the level that the strategy aims at: it minimises the mean squared distance of final
    wealth from `c1`.

    `help(mvdrift.frontier)` describes each field.
    """

    c1: float
    mean: float
    variance: float
    standard_deviation: float
    j_minus_1: float
    quadrature_error: float


class DatedOptimum:
    """This class holds the optimal strategy for trading on discrete dates, when each trade has a
    cost.

    The strategy trades only when its holding leaves a range, the no-trade band. The table `bands`
    gives those ranges, as computed on one numerical grid.

    The attribute `frontier` holds the mean and variance that the strategy should achieve. Its
    `quadrature_error` estimates the grid's error. It is the relative difference in variance from
    `coarser`, a solution of the same problem on a coarser grid.
    """

    def __init__(self, market: Market, cost: float, bands: Bands, coarser: Self | None) -> None:
        self.market, self.steps, self.cost, self._bands = market, len(bands.edges), cost, bands
        slope = max(1 - bands.least, LEAST_GAIN) / bands.least
        lever = market.gap / slope
        self.frontier: DatedFrontier = DatedFrontier(
            c1=market.target + lever,
            mean=market.target,
            variance=market.gap * lever,
            standard_deviation=math.sqrt(market.gap * lever),
            j_minus_1=slope,
            quadrature_error=abs(slope / coarser.frontier.j_minus_1 - 1) if coarser else math.inf,
        )

    def aim_at(self, time: float) -> float:
        """Return the level of wealth that the strategy aims at, discounted from the horizon to
        `time`.

        That level is a constant c1, in the sense that the strategy minimises the mean squared
        distance of final wealth from c1.
        """
        return self.frontier.c1 * math.exp(-self.market.rate * (self.market.horizon - time))

    def band(
        self, time: float, log_posterior: Array, wealth: Array, held: Array
    ) -> tuple[Array, Array]:
        """Return the range of holdings within which it is best not to trade: the amount of money to
        buy up to, and the amount to sell down to.

        The range is known only on the equally spaced trading dates, so the one nearest to `time` is
        used.
        """
        market, cost = self.market, self.cost
        date = min(round(time / market.horizon * self.steps), self.steps - 1)
        belief, wealth, held = np.broadcast_arrays(self._belief(log_posterior), wealth, held)
        at_belief = partial(np.interp, belief, self._bands.beliefs)
        edges = np.apply_along_axis(at_belief, -1, self._bands.edges[date])
        shortfall = self.aim_at(time) - wealth
        sign = np.where(shortfall + cost * np.abs(held) < 0, -1, 1)
        low, high = np.where(sign > 0, *edges)
        return (
            low * np.maximum(sign * (shortfall - cost * held), 0),
            high * np.maximum(sign * (shortfall + cost * held), 0),
        )

    def holding(self, time: float, log_posterior: Array, wealth: Array, held: Array) -> Array:
        """Return the optimal money to hold in the asset on each path: what is already `held` if
        that lies in the no-trade range, and otherwise the nearer end of that range.

        Both `held` and the result are (paths, 1).
        """
        low, high = self.band(time, log_posterior, wealth, held[:, 0])
        return np.where(held[:, 0] < low, low, np.minimum(held[:, 0], high))[:, None]

    def _belief(self, log_posterior: Array) -> Array:
        """Summarise the investor's belief about the drift in one number.

        The number says how far the log odds of the highest drift against the lowest have moved
        since time 0. It is that change divided by the difference between the two drifts' prices of
        risk.

        We use it to look up the range of holdings within which it is best not to trade.
        """
        possible = np.flatnonzero(self.market.probabilities)
        theta, prior = self.market.theta[:, 0], self.market.probabilities
        low, high = possible[np.argsort(theta[possible])[[0, -1]]]
        log_odds = log_posterior[..., high] - log_posterior[..., low]
        return (log_odds - math.log(prior[high] / prior[low])) / (theta[high] - theta[low] or 1)


def _out_of_reach(market: Market, cost: float, short_sales: bool) -> str:
    """Return the message for a target that no strategy can reach, naming the cause."""
    causes = [f"a cost of {cost:g} a trade ({100 * cost:g}%)"] * bool(cost)
    causes += ["no short sales"] * (not short_sales)
    return (
        f"target: {market.target:g} is out of reach with {' and '.join(causes) or 'these drifts'}: "
        f"next to no premium is left, so the mean stays at the {market.target - market.gap:g} that "
        "cash gives"
    )


@lru_cache(maxsize=16)
def _solved(market: Market, steps: int, cost: float, short_sales: bool) -> tuple[DatedOptimum, str]:
    """Find the optimal strategy for trading on `steps` dates, when each trade has a cost.

    We solve the problem on two numerical grids, and compare the variances that they give. If those
    differ too much, and the dates are few enough, we solve it again on a third, finer grid.

    The first result is the solution on the finest grid used. The second is the text of a warning if
    a test of the strategy on simulated prices revealed a fault, and otherwise "".
    """

    def on_grid(fineness: float, of_sizes: float, coarser: DatedOptimum | None) -> DatedOptimum:
        bands = solve_bands(market, steps, cost, short_sales, fineness, of_sizes)
        if not 1 - bands.least > LEAST_GAIN and market.gap:
            raise InputError(_out_of_reach(market, cost, short_sales))
        return DatedOptimum(market, cost, bands, coarser)

    fineness, coarse = 0.5, on_grid(0.5, 0.5, None)
    fine = on_grid(1, 1, coarse)
    if fine.frontier.quadrature_error >= TOLERANCE and steps <= MAX_DATES_REFINED:
        fineness, coarse, fine = 1, fine, on_grid(2, 2, fine)
    return fine, _trial(coarse, on_grid(fineness, 2 * fineness, None)) if cost * market.gap else ""


def _trial(coarse: DatedOptimum, more_sizes: DatedOptimum) -> str:
    """Test a strategy for costly trading on simulated prices, and return a warning's text if it
    almost never trades or may miss its target mean. Otherwise return "".

    `coarse` and `more_sizes` solve the same problem on two numerical grids, the second with twice
    as many holding sizes. Both trade on the same price paths.

    A grid misplaces the points at which the strategy stops buying or selling, by an amount
    proportional to its spacing. So the error in mean wealth halves when the spacing halves. The
    error of `more_sizes` is therefore about the difference between the two strategies' means.
    """
    market, steps = coarse.market, coarse.steps
    paths = min(PATHS, math.ceil(MOST_CELLS / steps / market.states))
    seen, _ = draw_prices(market, steps, paths, check_stream(SEED))
    gains = _gains(more_sizes, seen)
    if (traded := np.count_nonzero(gains)) < LOTTERY * paths:
        return f"is a lottery: it stays in cash on {paths - traded} of {paths} simulated paths"
    miss = abs(np.mean(gains - _gains(coarse, seen)) / market.gap)
    return f"may miss its target by about {miss:.1%} of the gain over cash" if miss > MISS else ""


def _gains(solution: DatedOptimum, seen: Observation) -> Array:
    """Return one estimate of a strategy's mean gain over cash from each price path in `seen`.

    To reduce the noise, we credit each holding with its expected excess return, given the prices so
    far, in place of the actual one. This causes no bias, since the unexpected part of a return has
    the mean 0. We then subtract the trading costs, and compound everything to the horizon.

    The estimate is exactly 0 on a path where the strategy never trades.
    """
    market, time = solution.market, seen.time

    def rule(i: int, wealth: Array, held: Array) -> Array:
        return solution.holding(time[i], seen.log_posterior[i], wealth, held)

    trades = trade(seen, rule, Frictions(solution.cost))
    premium = seen.posterior @ np.expm1((market.mu - market.rate) * time[1])
    gain = trades.holding * premium - solution.cost * np.abs(trades.bought(seen))
    return np.exp(market.rate * (market.horizon - time)) @ gain[..., 0]


def dated_optimum(market: Market, steps: int, cost: float, short_sales: bool) -> DatedOptimum:
    """Return the strategy of least variance for trading on `steps` dates at a proportional `cost`,
    with its mean and variance, and warn if the numerical solution may be inaccurate.

    A market too extreme for our numerical grids raises an `InputError`. Solutions are cached.
    """
    steps, cost = require_count("steps", steps, 1, MAX_DATES), Frictions(cost).cost
    if not isinstance(short_sales, bool | np.bool_):
        raise InputError(f"short_sales must be True or False, not {short_sales!r:.60}")
    swing = abs(market.sigma[0, 0]) * math.sqrt(market.horizon / steps)
    for name, value, limit in [
        ("drifts: (drift − rate) / volatility × √horizon", signal_of(market), MAX_SIGNAL),
        ("steps: volatility × √(horizon / steps)", swing, MAX_SWING),
    ]:
        if value > limit:
            raise InputError(f"{name} is {value:.3g}, above the limit of {limit:g} for {ON_DATES}")
    if cost and market.gap < 0:
        raise InputError(
            f"target: with a cost it must not be below the {market.target - market.gap:g} that "
            "cash gives, or the best strategy would trade only to lose money"
        )
    solution, doubt = _solved(market, steps, float(cost), bool(short_sales))
    if (error := solution.frontier.quadrature_error) > TOLERANCE:
        warn(
            f"on these dates the variance has a relative error of up to {error:.1e}, and the "
            "strategy may miss its target by a few percent of the gain over cash"
        )
    if doubt:
        warn(f"on these dates the strategy {doubt}")
    return solution
