"""This module builds the optimum for a drift that switches, from any way of finding H.

The formulas of `moment` hold with switching too, but H is then no Gaussian integral, because the
deflator depends on the whole path. So the caller passes in a `MomentSource` that finds H. The
solution is as exact as that source, and reports its error.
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
    """A source finds the second moment H of one market. `error` is the relative error of J − 1."""

    log_j: float
    error: float

    @property
    def caveat(self) -> str:
        """Return the text of a warning about the accuracy, or an empty string."""

    def at(self, remaining: Array, posterior: Array, precision: Precision) -> Moment:
        """Return log H and its gradient at the times left and the posteriors (times, …, K)."""


class SwitchingSolution:
    """This is the optimum of a market whose drift switches, with H taken from `source`."""

    def __init__(self, market: Market, source: MomentSource) -> None:
        self.market, self.source, self.log_j = market, source, source.log_j
        self.frontier: Frontier = frontier_from(market, source.log_j, source.error)

    def along(self, seen: Observation) -> tuple[Array, Array]:
        """Return the wealth (times, …) and holding (times, …, d) under continuous trading."""
        moment = self.source.at(time_left(self.market, seen.time), seen.posterior, FINE)
        return wealth_and_holding(seen, self.log_j, moment)

    def feedback(
        self, time: float, log_posterior: Array, wealth: Array, precision: Precision
    ) -> Array:
        """Return the holding (…, d) for the wealth that discrete trading has really reached."""
        remaining, posterior = time_left(self.market, time), np.exp(log_posterior)
        gradient = self.source.at(remaining[None], posterior[None], precision).gradient[0]
        shortfall = self.frontier.c1 * np.exp(-self.market.rate * remaining) - wealth
        return holding_for(self.market, shortfall, posterior, gradient)
