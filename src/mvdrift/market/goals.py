"""This module finds the best final wealth for an investor, and its mean and variance, under each
kind of constraint that we support.

The paper's investor wants the least variance among the final wealths Y_T that have the mean z and
cost her initial wealth y0. That cost is E[ρ_T Y_T], where ρ_T is the random discount factor ρ at
the horizon T. So her problem is:

    minimise Var Y_T    subject to    E Y_T = z,    E ρ_T Y_T = y0.

The answer is Y_T = c1 + c2 ρ_T, for two constants c1 and c2. Two further constraints have solvers
of their own: a lower limit on final wealth (a floor), and trading only on discrete dates. The
functions `optimum` and `frontier` choose the solver that suits the market.
"""

from functools import lru_cache
from typing import TYPE_CHECKING, Any, overload

from mvdrift.market.exact.collocation import CollocatedMoment
from mvdrift.market.exact.constant import ExactSolution, exact_solution
from mvdrift.market.exact.moment import Frontier
from mvdrift.market.exact.switching import SwitchingSolution
from mvdrift.market.methods import ON_DATES, SOLVES, default_method, require
from mvdrift.market.model import Market, require_market
from mvdrift.market.payoffs.floor import FloorSolution, floor_solution
from mvdrift.market.payoffs.moments import moments_of
from mvdrift.market.payoffs.payoff import FinalWealth, checked_payoff
from mvdrift.market.refined.method import SampledMoment
from mvdrift.support.errors import InputError, warn

if TYPE_CHECKING:
    from mvdrift.market.trade.costs import DatedOptimum


def optimum(market: Market) -> ExactSolution | SwitchingSolution | FloorSolution:
    """Find the strategy that meets the market's target mean with the least variance.

    Trading is continuous, and the solver is chosen to suit the market.

    The result's class depends on the solver, but it always has these two members. `frontier` holds
    the least variance. `feedback` gives the holding as a function of current wealth, for an
    investor who trades on discrete dates and so strays from the wealth of continuous trading.
    """
    default_method(market)  # refuses a case that no method solves
    return optimum_without_floor(market) if market.floor is None else floor_solution(market)


def optimum_without_floor(market: Market) -> ExactSolution | SwitchingSolution:
    """Solve the market's mean-variance problem with no lower limit on final wealth, and warn if the
    solution is only approximate.
    """
    if not market.switches:
        return exact_solution(market)
    solution = _switching_solution(market)
    if solution.source.caveat:
        warn(solution.source.caveat)
    return solution


@lru_cache(maxsize=16)
def _switching_solution(market: Market) -> SwitchingSolution:
    """Find the optimal strategy for a market whose drift switches between states.

    We use the exact method where it applies, and otherwise simulation.
    """
    exact = SOLVES["exact"]["switching"].allows(market)
    return SwitchingSolution(market, CollocatedMoment(market) if exact else SampledMoment(market))


def optimum_on_dates(
    market: Market, final_wealth: object, steps: int | None, cost: float, short_sales: bool
) -> "DatedOptimum | None":
    """Solve the mean-variance problem for an investor who trades only on `steps` equally spaced
    dates. Return None if `steps` is None, which means continuous trading.
    """
    if steps is None:
        if cost != 0 or short_sales is not True:
            raise InputError(
                "a cost or a ban on short sales needs steps, the number of trading dates"
            )
        return None
    require(ON_DATES, market, *["final_wealth"] * (final_wealth is not None), "trading dates")
    from mvdrift.market.trade.costs import dated_optimum  # slow to load

    return dated_optimum(market, steps, cost, short_sales)


@overload
def frontier(market: Market) -> Frontier: ...
@overload
def frontier(
    market: Market,
    *,
    steps: Any = ...,
    cost: Any = ...,
    short_sales: Any = ...,
    final_wealth: Any = ...,
) -> Any: ...
def frontier(
    market: Market,
    *,
    steps: int | None = None,
    cost: float = 0.0,
    short_sales: bool = True,
    final_wealth: FinalWealth | None = None,
) -> Any:
    """Find the least variance of final wealth among the strategies whose mean is the market's
    target.

    The best final wealth is c1 + c2 ρ_T, where ρ_T is the random discount factor ρ at the horizon
    T: a payment Y at that time costs E[ρ_T Y] today. The result also gives the constants c1 and c2.

    market: a `Market`, for example from `load_market`.
    steps: the number of equally spaced trading dates, for one asset. By default trading is
        continuous, and then it can have no cost and no ban on short sales.
    cost: the fraction of each trade that is lost, as in `simulate`; 0 by default. It is also paid
        on closing the position at the horizon.
    short_sales: True by default. False forbids them.
    final_wealth: your own final wealth, as a function of ρ_T (see `solve`). The result then
        describes that wealth, and not the optimal one.

    The result holds plain numbers:

    c1, c2: the optimal final wealth is c1 + c2 ρ_T, or the market's floor where that is higher.
    mean, variance, standard_deviation: of that final wealth.
    j_minus_1: the squared slope of the efficient frontier, without any floor.
    quadrature_error: the relative standard error that numerical integration leaves in the variance.
        It is 0 if the integral is exact up to rounding.
    floor_probability: the chance of ending on the floor. Only a market with a floor has it.

    With `steps` there is no c2. The strategy minimises the mean squared distance of final wealth
    from c1. `quadrature_error` is then the relative change in the variance when the problem is
    solved on a numerical grid half as fine.

    With `final_wealth` the result holds its `price` (the initial wealth that it needs), `mean`,
    `variance` and `standard_deviation`, and `price_error`, `mean_error` and `variance_error`.

    >>> import mvdrift
    >>> market = mvdrift.load_market("equity")
    >>> round(mvdrift.frontier(market).standard_deviation, 3)
    19.789
    >>> best = mvdrift.frontier(market.replace(floor=90))
    >>> round(best.standard_deviation, 3), round(best.floor_probability, 3)
    (19.956, 0.334)
    >>> round(mvdrift.frontier(market, steps=12, cost=0.005).standard_deviation, 2)
    24.61
    >>> round(mvdrift.frontier(market, final_wealth=lambda rho: 100 / rho).mean, 2)
    118.44
    """
    require_market(market)
    dated = optimum_on_dates(market, final_wealth, steps, cost, short_sales)
    if final_wealth is not None:
        return moments_of(market, checked_payoff(final_wealth))
    return (dated or optimum(market)).frontier
