"""This module builds the optimal strategy for a drift that switches between states.

The strategy needs the second moment of the random discount factor ρ. That moment is
H = exp(2rτ) E[(ρ_T/ρ_t)² | prices up to time t]. Here T is the horizon, τ = T − t the time left and
r the riskless rate, so the factor exp(2rτ) removes interest. The optimal strategy is computed from
H.

The module `moment` has the formulas that turn H into wealth and holding, and they apply with
switching too. But H is then not a Gaussian integral, because ρ depends on the whole price path. So
the caller passes in a `MomentSource`, an object that computes H. The solution is as accurate as
that object, and reports the object's error.
"""

from typing import Protocol

import numpy as np

from mvdrift.market.exact.moment import (
    Frontier,
    Moment,
    frontier_from,
    holding_for,
    time_left,
    wealth_and_holding,
)
from mvdrift.market.exact.quadrature import FINE, Precision
from mvdrift.market.filter import Observation
from mvdrift.market.model import Market
from mvdrift.support.arrays import Array


class MomentSource(Protocol):
    """This is the interface of any object that computes the second moment H of the random discount
    factor ρ.

    `log_j` is log J, where J is H at time 0, and `error` is the relative error of J − 1.
    """

    log_j: float
    error: float

    @property
    def caveat(self) -> str:
        """Return a warning for the user if this object's results are only approximate, and
        otherwise an empty string.
        """

    def at(self, remaining: Array, posterior: Array, precision: Precision) -> Moment:
        """Return log H and its gradient at several times.

        `remaining` holds each τ, and `posterior` (times, …, states) the probabilities of the drift
        states at those times. The gradient is taken in the assets' log returns, rescaled to unit
        volatility.
        """


class SwitchingSolution:
    """This class gives the optimal strategy and least variance when the drift switches between
    states.

    Both follow from the second moment of the random discount factor ρ, which the object `source`
    computes.
    """

    def __init__(self, market: Market, source: MomentSource) -> None:
        self.market, self.source, self.log_j = market, source, source.log_j
        self.frontier: Frontier = frontier_from(market, source.log_j, source.error)

    def along(self, seen: Observation) -> tuple[Array, Array]:
        """Return the optimal wealth and the money in each asset along the observed prices, for
        continuous trading. The shapes are (times, …) and (times, …, assets).
        """
        moment = self.source.at(time_left(self.market, seen.time), seen.posterior, FINE)
        return wealth_and_holding(seen, self.log_j, moment)

    def feedback(
        self, time: float, log_posterior: Array, wealth: Array, precision: Precision
    ) -> Array:
        """Return the optimal money to hold in each asset, (…, assets), given the investor's current
        wealth.

        An investor who trades on discrete dates needs this function, because her actual wealth
        strays from the wealth that continuous trading would give.
        """
        remaining, posterior = time_left(self.market, time), np.exp(log_posterior)
        gradient = self.source.at(remaining[None], posterior[None], precision).gradient[0]
        shortfall = self.frontier.c1 * np.exp(-self.market.rate * remaining) - wealth
        return holding_for(self.market, shortfall, posterior, gradient)
