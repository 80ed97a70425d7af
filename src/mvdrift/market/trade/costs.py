"""This module finds the least variance for an investor who trades on n dates, and pays each time.

The dates are equally spaced. `bands` finds the strategy that brings final wealth as near as it can
to some aim a, by minimising E(Y_T − a)². Let C = y0 exp(rT) be what cash gives. The least value is
(a − C)² (1 − g) for some g between 0 and 1, and the same strategy has the mean C + (a − C) g.
So the target z needs

    a = C + (z − C)/g,    Var Y_T = (z − C)² (1 − g)/g.

The aim a plays the part of the paper's c1, and g/(1 − g) that of J − 1.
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
    """A dated frontier holds the aim c1, and the mean and variance of final wealth.

    `help(mvdrift.frontier)` describes each field.
    """

    c1: float
    mean: float
    variance: float
    standard_deviation: float
    j_minus_1: float
    quadrature_error: float


class DatedOptimum:
    """A dated optimum holds the bands found on one grid, and the frontier that they promise.

    Its `quadrature_error` is the change from the `coarser` solution.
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
        """Return the aim c1, discounted from the horizon to `time`."""
        return self.frontier.c1 * math.exp(-self.market.rate * (self.market.horizon - time))

    def band(
        self, time: float, log_posterior: Array, wealth: Array, held: Array
    ) -> tuple[Array, Array]:
        """Return the holding to buy up to, and the holding to sell down to.

        They are those of the planned date nearest to `time`.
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
        """Return the holding (P, 1) within the band that is nearest to what is `held` (P, 1)."""
        low, high = self.band(time, log_posterior, wealth, held[:, 0])
        return np.where(held[:, 0] < low, low, np.minimum(held[:, 0], high))[:, None]

    def _belief(self, log_posterior: Array) -> Array:
        """Convert a posterior to the single number by which `bands` tracks the belief.

        It measures how far the log odds of the highest drift against the lowest have moved.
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
    """Find the optimum on finer and finer grids, until its variance settles.

    The second result is what a trial on simulated paths found wrong with its strategy, or "".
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
    """Say whether the strategy is a lottery or may miss its target, or return "" if neither.

    Two solutions trade the same simulated paths, the second made with twice as many sizes. An edge
    of the band is off by a share of the spacing of the sizes, so the error of the traded mean
    halves with that spacing. What is left after one halving is therefore about the change that it
    made.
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
    """Return what the strategy gains over cash on each path, with the luck taken out.

    Luck is each holding times the surprise in its return: its mean is 0, and it is most of the
    noise. That leaves the expected premiums less the fees, which are 0 on a path with no trade.
    """
    market, time = solution.market, seen.time

    def rule(i: int, wealth: Array, held: Array) -> Array:
        return solution.holding(time[i], seen.log_posterior[i], wealth, held)

    trades = trade(seen, rule, Frictions(solution.cost))
    premium = seen.posterior @ np.expm1((market.mu - market.rate) * time[1])
    gain = trades.holding * premium - solution.cost * np.abs(trades.bought(seen))
    return np.exp(market.rate * (market.horizon - time)) @ gain[..., 0]


def dated_optimum(market: Market, steps: int, cost: float, short_sales: bool) -> DatedOptimum:
    """Return the best strategy on `steps` dates with its frontier, warning if it is doubtful.

    A market beyond the limits of the grids is refused. Solutions are cached.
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
