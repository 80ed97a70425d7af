"""This module builds the optimal strategy for a drift that switches between states.

It needs the second moment of the state-price density. That moment, with interest removed, is
H = exp(2rτ) E[(ρ_T/ρ_t)²], given the prices so far. Here ρ is the density, which we call the
deflator, and τ = T − t is the time left.

The formulas of `moment` hold with switching too, but H is then no Gaussian integral, because the
deflator depends on the whole path. So the caller passes in a `MomentSource`, an object that
computes H. The solution is as exact as that object, and reports its error.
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
    """This is the interface of any object that computes the second moment of the state-price
    density.

    That moment, with interest removed, is H = exp(2rτ) E[(ρ_T/ρ_t)²], given the prices so far. Here
    ρ is the density, which we call the deflator, and τ = T − t is the time left. The optimal
    strategy follows from H.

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
        """Return the log second moment of the state-price density, and its gradient, at several
        times.

        That moment, with interest removed, is H = exp(2rτ) E[(ρ_T/ρ_t)²], given the prices so far.
        Here ρ is the density, which we call the deflator, and τ = T − t is the time left. The
        optimal strategy follows from H. `remaining` holds each τ, and `posterior` (times, …,
        states) the probabilities of the drift states then.
        """


class SwitchingSolution:
    """This class gives the optimal strategy and least variance when the drift switches between
    states.

    Both follow from the deflator's second moment, which the object `source` computes.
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
        """Return the money to hold in each asset, (…, assets), given the investor's current wealth.

        Trading on discrete dates needs this form, because its wealth strays from the theoretical
        path.
        """
        remaining, posterior = time_left(self.market, time), np.exp(log_posterior)
        gradient = self.source.at(remaining[None], posterior[None], precision).gradient[0]
        shortfall = self.frontier.c1 * np.exp(-self.market.rate * remaining) - wealth
        return holding_for(self.market, shortfall, posterior, gradient)
