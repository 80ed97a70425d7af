"""The best strategy for a market, whichever route its keys call for."""

from typing import Protocol

from mvdrift.market.exact import Frontier, exact_solution
from mvdrift.market.filtering import Observation
from mvdrift.market.model import Market
from mvdrift.market.quadrature import Precision
from mvdrift.support.arrays import Array


class Optimum(Protocol):
    @property
    def frontier(self) -> Frontier: ...

    def along(self, seen: Observation) -> tuple[Array, Array]:
        """Wealth (times, …) and money in each asset (times, …, d), under continuous trading."""

    def feedback(
        self, time: float, log_posterior: Array, wealth: Array, precision: Precision
    ) -> Array:
        """The holding for the wealth actually reached, (…, d): the rule for discrete trading."""


def optimum(market: Market) -> Optimum:
    if market.floor is not None:
        from mvdrift.market.floor import floor_solution

        return floor_solution(market)
    if market.switches:
        from mvdrift.market.switching import switching_solution

        return switching_solution(market)
    return exact_solution(market)


def frontier(market: Market) -> Frontier:
    """The least variance that reaches the market's target, and the constants c1 and c2."""
    return optimum(market).frontier
