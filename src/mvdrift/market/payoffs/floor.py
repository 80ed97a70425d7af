"""This module finds the least variance when final wealth may not fall below a floor L.

The optimal final wealth Y_T is max(L, c1 + c2 ρ_T), where c1 and c2 are constants and ρ_T is the
random discount factor ρ at the horizon T. With r the riskless rate, let Λ = exp(−rT)/ρ_T. This is
the density of the real-world measure with respect to the pricing (risk-neutral) measure.

The optimum is then a sure payment L, plus c1 − L units of an option. We name the option a *call*,
because it pays when Λ ends above a strike κ:

    Y_T = L + (c1 − L) (1 − κ/Λ)⁺,    κ = −c2 exp(−rT) / (c1 − L).

The ratio of the option's real-world mean payment to its undiscounted price rises with κ. To reach
the target mean z from the initial wealth y0, that ratio must equal (z − L)/(y0 exp(rT) − L). This
one equation fixes κ. The number of options that the investor can afford then fixes c1.
"""

import math
from dataclasses import asdict, dataclass
from functools import lru_cache

import numpy as np

from mvdrift.market.exact.constant import NOTABLE_ERROR, ExactSolution
from mvdrift.market.exact.moment import Frontier
from mvdrift.market.exact.quadrature import Precision
from mvdrift.market.filter import Observation
from mvdrift.market.model import Market
from mvdrift.market.payoffs.cut_rule import CutRule
from mvdrift.market.payoffs.floor_call import Call, call_earning, variance_error
from mvdrift.market.payoffs.floor_hedge import call_gradient
from mvdrift.market.payoffs.payoff import Replication, replicate
from mvdrift.support.arrays import Array
from mvdrift.support.errors import InputError, warn

RADII = (9.0, 14.0, 24.0)  # a call that is rarely paid needs a rule that reaches further
NEARLY_SURE = 1 - 1e-9  # above this price of the call, rounding matters more than the floor
MAX_ERROR = 0.5  # a variance known less well than this is no answer
LOTTERY = 0.01  # a smaller chance of ending above the floor earns a warning


@dataclass(frozen=True)
class FloorFrontier(Frontier):
    """This result describes the final wealth of least variance when it may not fall below a floor.

    That wealth is max(floor, c1 + c2 ρ_T), where ρ_T is the random discount factor ρ at the
    horizon. `floor_probability` is its chance of ending on the floor.

    `j_minus_1` is the squared slope of the efficient frontier without a floor. So the least
    variance without a floor is `market.gap`² / `j_minus_1`, where `market.gap` is the target mean
    less the final wealth that cash would give.
    """

    floor_probability: float


class FloorSolution:
    """This class gives the optimal wealth and holding when final wealth may not fall below a floor.

    `binds` says whether final wealth can end on the floor. If it cannot, the solution is the same
    as `free`, the optimum without a floor.
    """

    def __init__(self, market: Market) -> None:
        self.market, self.floor = market, _checked_floor(market)
        self._cushion = market.target - market.gap - self.floor  # y0 exp(rT) − L
        self.free = ExactSolution(market)
        # The strike is at least that of the unconstrained optimum, which is above this.
        self._lowest = math.log(market.gap / (self.free.frontier.c1 - self.floor)) - self.free.log_j
        self._rule, self._call = self._rule_and_call()
        self._kink = -self._call.log_strike - market.rate * market.horizon  # in log ρ_T
        self.binds = self._call.chance_unpaid > 0
        self.frontier = self._frontier()
        if self.binds and self.frontier.quadrature_error > MAX_ERROR:
            raise InputError(
                f"floor: at {self.floor:g} the target rests on outcomes too rare to integrate in "
                "several dimensions; lower the floor or the target"
            )

    def payoff(self, log_deflator: Array) -> Array:
        """Return the optimal final wealth for given values of the random discount factor ρ at the
        horizon T.

        That wealth is max(floor, c1 + c2 ρ_T), where the floor is the least final wealth allowed,
        and c1 and c2 are the optimum's constants. `log_deflator` holds log ρ_T.
        """
        deflator = np.exp(np.minimum(log_deflator, self._kink + 1))
        return np.maximum(self.floor, self.frontier.c1 + self.frontier.c2 * deflator)

    def replication(self, seen: Observation) -> Replication:
        """Return the optimal wealth and holding along the observed prices, and their standard
        errors.

        Use this only if `binds` is True: final wealth has some chance of ending at its lower limit.
        """
        return replicate(seen, self.payoff, np.array([self._kink]), self._rule)

    def feedback(
        self, time: float, log_posterior: Array, wealth: Array, precision: Precision
    ) -> Array:
        """Return the optimal money to hold in each asset, (…, assets), given the investor's current
        wealth and a lower limit (the floor) on her final wealth.

        An investor who trades on discrete dates needs this function, because her actual wealth
        strays from the wealth that continuous trading would give.

        The holding replicates the final wealth max(floor, c1 + c2 ρ_T), where ρ_T is the random
        discount factor ρ at the horizon. The constant c1 keeps its value from time 0, and c2 is
        chosen anew so that this final wealth costs her current wealth.

        If her wealth is at or below the discounted floor, she holds only cash. If it is above the
        discounted c1, the floor is ignored.
        """
        market, c1 = self.market, self.frontier.c1
        remaining = max(market.horizon - time, 0.0)
        discount = math.exp(-market.rate * remaining)
        rows, money = log_posterior.reshape(-1, market.states), wealth.ravel()
        price = (money / discount - self.floor) / (c1 - self.floor)
        hedged = (price > 0) & (price < NEARLY_SURE) & (remaining > 0)
        free = (price > 0) & ~hedged
        holding = np.zeros((len(money), market.assets))
        if hedged.any():
            slope = call_gradient(self._rule, remaining, rows[hedged], price[hedged], precision)
            units = (c1 - self.floor) * discount * self._rule.basis @ market.sigma_inverse
            holding[hedged] = slope @ units
        if free.any():
            # The same distance from the unconstrained aim as from this one.
            moved = money[free] + (self.free.frontier.c1 - c1) * discount
            holding[free] = self.free.feedback(time, rows[free], moved, precision)
        return holding.reshape(*wealth.shape, -1)

    def _rule_and_call(self) -> tuple[CutRule, Call]:
        """Find the option that meets the investor's target mean when final wealth has a lower
        limit.

        She secures that limit with cash, and spends the rest of her wealth on the option. The
        results are an integration rule that covers enough of the tails to price the option, and
        then the option.
        """
        for radius in RADII:
            rule = CutRule(self.market, radius)
            call = call_earning(self.market.gap / self._cushion, self.market, rule, self._lowest)
            if call.price > math.exp(28 - radius**2 / 2):  # the rule misses under 1e-12 of it
                return rule, call
        raise InputError(
            f"floor: at {self.floor:g} the target needs a lottery with odds too long to compute "
            "(below 1e-100); lower the floor or the target"
        )

    def _frontier(self) -> FloorFrontier:
        """Return the constants, mean and variance of the optimal final wealth, when that wealth has
        a lower limit.

        The wealth is c1 + c2 ρ_T, or the limit if that is higher, where ρ_T is the random discount
        factor ρ at the horizon. It equals the limit plus the payments of a number of identical
        options. So the results follow from one option's price and moments.
        """
        market, call, free = self.market, self._call, self.free.frontier
        if not self.binds:
            return FloorFrontier(**asdict(free), floor_probability=0.0)
        calls = self._cushion / call.price
        return FloorFrontier(
            c1=market.target + calls * call.shortfall,
            c2=-calls * math.exp(-self._kink),
            mean=market.target,
            variance=calls**2 * call.variance,
            standard_deviation=calls * math.sqrt(call.variance),
            j_minus_1=free.j_minus_1,
            quadrature_error=variance_error(call, market, self._rule, self._lowest),
            floor_probability=call.chance_unpaid,
        )

    def warn_if_doubtful(self) -> None:
        """Warn the user of two weaknesses that the optimum with a lower limit on wealth can have.

        One is a notable sampling error in its variance. The other is that wealth almost always ends
        at the limit, and meets its target mean only through rare, large gains.
        """
        if self.frontier.quadrature_error > NOTABLE_ERROR:
            warn(
                "with a floor this market is integrated in several dimensions: the variance has "
                f"a relative standard error of {self.frontier.quadrature_error:.1e}"
            )
        if self._call.chance_paid < LOTTERY:
            warn(
                f"floor: at {self.floor:g} the target is met only by a lottery, won with chance "
                f"{self._call.chance_paid:.1e}; simulated paths and particles may never see a win"
            )


def _checked_floor(market: Market) -> float:
    """Return the market's floor, or refuse it if no strategy could keep it and meet the target."""
    assert market.floor is not None
    riskless = market.target - market.gap
    if market.floor >= riskless:
        raise InputError(
            f"floor: {market.floor:g} leaves nothing to invest; "
            f"it must be below the {riskless:g} that cash gives"
        )
    if market.gap <= 0:
        raise InputError(
            f"target: with a floor it must be above the {riskless:g} that cash gives with no risk"
        )
    return market.floor


_solved = lru_cache(maxsize=16)(FloorSolution)


def floor_solution(market: Market) -> FloorSolution:
    """Find the least risky final wealth that meets the target and never falls below the floor.

    It warns if the result is doubtful. Solutions are cached, but the warnings
    are given on every call.
    """
    solution = _solved(market)
    solution.warn_if_doubtful()
    return solution
