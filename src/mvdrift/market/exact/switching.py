"""The optimum when the drift switches.

H comes from its differential equation for one asset and two states, else from the refined method.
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
    """A way to find H. `error` is relative, and is that of J − 1."""

    log_j: float
    error: float

    @property
    def caveat(self) -> str:
        """The text of a warning about the accuracy, or an empty string."""

    def at(self, remaining: Array, posterior: Array, precision: Precision) -> Moment:
        """For times left (times,) and posteriors (times, …, K)."""


class SwitchingSolution:
    def __init__(self, market: Market, source: MomentSource) -> None:
        self.market, self.source, self.log_j = market, source, source.log_j
        self.frontier: Frontier = frontier_from(market, source.log_j, source.error)

    def along(self, seen: Observation) -> tuple[Array, Array]:
        """Wealth (times, …) and money in each asset (times, …, d), under continuous trading."""
        moment = self.source.at(time_left(self.market, seen.time), seen.posterior, FINE)
        return wealth_and_holding(seen, self.log_j, moment)

    def feedback(
        self, time: float, log_posterior: Array, wealth: Array, precision: Precision
    ) -> Array:
        """The holding for the wealth actually reached, (…, d): the rule for discrete trading."""
        remaining, posterior = time_left(self.market, time), np.exp(log_posterior)
        gradient = self.source.at(remaining[None], posterior[None], precision).gradient[0]
        shortfall = self.frontier.c1 * np.exp(-self.market.rate * remaining) - wealth
        return holding_for(self.market, shortfall, posterior, gradient)
