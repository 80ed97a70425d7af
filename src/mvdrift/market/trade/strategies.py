"""This module defines the built-in strategies, and looks them up by name.

The paper's formula for the holding assumes the wealth that continuous trading would give. Trading
on discrete dates gives a slightly different wealth. So the strategy "learning" computes the money u
in the assets from the actual wealth Y:

    u = (c1 exp(−r(T − t)) − Y) × a factor that depends on the time and the drift's probabilities.

Here r is the riskless rate and T the horizon. c1 is the constant in the optimal final wealth
c1 + c2 ρ_T, where ρ_T is the random discount factor ρ at the horizon. So the strategy invests in
proportion to how far wealth lies below the discounted value of c1. The other strategies are there
to compare it with.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from mvdrift.market.exact.quadrature import FINE, ROUGH, Precision
from mvdrift.market.filter import Observation
from mvdrift.market.goals import optimum, optimum_on_dates
from mvdrift.market.methods import require
from mvdrift.market.model import Market, require_market
from mvdrift.market.payoffs.hedge import Hedge
from mvdrift.market.payoffs.moments import moments_of
from mvdrift.market.payoffs.payoff import FinalWealth, checked_payoff
from mvdrift.market.trade.situation import Situation, Strategy
from mvdrift.support.arrays import Array, as_numbers
from mvdrift.support.errors import InputError, gathered_warnings, warn
from mvdrift.support.files import naming
from mvdrift.support.options import require_number

if TYPE_CHECKING:
    from mvdrift.market.trade.costs import DatedOptimum

Choice = str | Strategy
Choices = Sequence[Choice] | Mapping[str, Choice]
Plan = Callable[[Array], int]  # from the trading times so far to the steps to plan for
BELIEFS = ("rate", "volatility", "correlation", "drifts", "prior", "switching")


def optimal_strategy(
    market: Market,
    *,
    steps: int | None = None,
    cost: float = 0.0,
    short_sales: bool = True,
    final_wealth: FinalWealth | None = None,
) -> Any:
    """Return the trading strategy that reaches the market's target mean with the least variance, as
    a function that you can pass to `simulate`.

    For the same arguments, `frontier` gives the mean and variance that it should achieve.

    Given only `market`, it returns the strategy that `simulate` calls "learning". The strategy
    always assumes the drifts, prior, volatility and target of `market`, even if you trade it on
    prices from another market.

    steps, cost, short_sales: give `steps` to get the best strategy for that many equally spaced
        dates, when each trade loses the fraction `cost`. `simulate` calls this strategy
        "cost-aware". That one allows short sales, and `short_sales=False` gives the best strategy
        without them. Trade it on as many dates, at the same cost. It trades only when its holding
        leaves a range, whose two ends, in money, are given by
        `strategy.band(time, posterior, wealth, held=0)`.
    final_wealth: your own final wealth, as a function of the random discount factor ρ at the
        horizon (see `solve`). The strategy then holds the assets that replicate this final wealth,
        whatever its actual wealth is. So any gain or loss from trading only on discrete dates
        stays in cash.

    >>> import numpy as np
    >>> import mvdrift
    >>> market = mvdrift.load_market("equity")
    >>> best = mvdrift.optimal_strategy(market)
    >>> def never_short(now):
    ...     return np.maximum(best(now), 0)
    >>> mvdrift.simulate(market, never_short, paths=3, steps=1).peak_exposure.round(3)
    array([0.604, 0.604, 0.604])
    >>> monthly = mvdrift.optimal_strategy(market, steps=12, cost=0.005)
    >>> np.round(monthly.band(time=0, posterior=[0.7, 0.3], wealth=100))
    array([ 61., 126.])
    """
    require_market(market)
    if dated := optimum_on_dates(market, final_wealth, steps, cost, short_sales):
        return NoTradeBand(dated)
    return learning(market) if final_wealth is None else hedging(market, final_wealth)


def learning(market: Market) -> Strategy:
    """Return the paper's optimal strategy, which learns the drift from the prices.

    It computes each holding from the investor's actual wealth, and not from the theoretical wealth
    of continuous trading.
    """
    solution = optimum(market)

    def optimal(now: Situation) -> Array:
        time = min(now.time, market.horizon)
        return solution.feedback(time, _log_posterior(market, now), now.wealth, _precision(now))

    return optimal


def hedging(market: Market, final_wealth: FinalWealth) -> Strategy:
    """Return the trading strategy that replicates a given final wealth.

    `final_wealth` is a function of the random discount factor ρ at the horizon.

    The strategy's holding depends only on the time and the prices, and not on the wealth actually
    reached.
    """
    payoff = checked_payoff(final_wealth)
    with naming("optimal_strategy has only the exact method"):
        require("exact", market, "final_wealth")
    replication, moments = Hedge(market, payoff), moments_of(market, payoff)
    slack = 4 * moments.price_error
    if not math.isclose(moments.price, market.initial_wealth, rel_tol=1e-3, abs_tol=slack):
        warn(
            f"final_wealth has the price {moments.price:.6g}, and the initial wealth is "
            f"{market.initial_wealth:g}: the difference stays in cash, or is borrowed"
        )

    def hedge(now: Situation) -> Array:
        return replication.holding(now.time, _seen(market, now).signal[-1], _precision(now))

    return hedge


class NoTradeBand:
    """This is the optimal strategy when trades cost money. It does nothing while its holding lies
    within a range, the no-trade band, and otherwise trades to the nearer edge.
    """

    def __init__(self, solution: "DatedOptimum") -> None:
        self._solution, self._market = solution, solution.market

    def __call__(self, now: Situation) -> Array:
        log_posterior = _log_posterior(self._market, now)
        return self._solution.holding(now.time, log_posterior, now.wealth, now.held)

    def band(self, time: float, posterior: Any, wealth: Any, held: Any = 0) -> tuple[Array, Array]:
        """Return the range of holdings within which this strategy does not trade: the amount of
        money to buy up to, and the amount to sell down to.

        `posterior` (…, states) holds the probabilities of the drift states. With two states it may
        be one number, the first state's probability. Only the odds of the highest drift against the
        lowest are used, because on any price path those odds and the time determine all the other
        probabilities.

        `wealth` and `held`, the money now in the asset, must broadcast to the leading shape (…) of
        `posterior`. The range depends a little on `held`, because the cost of trading from there
        reduces wealth.
        """
        market, posterior = self._market, as_numbers("posterior", posterior)
        if market.states == 2 and posterior.ndim == 0:
            posterior = np.array([posterior, 1 - posterior])
        fits = posterior.shape[-1:] == (market.states,) and (posterior >= 0).all()
        if not (fits and np.allclose(posterior.sum(axis=-1), 1, atol=0.01)):
            raise InputError(f"posterior must end in {market.states} probabilities that sum to 1")
        require_number("time", time)
        if not 0 <= time < math.inf:
            raise InputError(f"time must be the years since the start, not {time}")
        wealth, held = as_numbers("wealth", wealth), as_numbers("held", held)
        if (wealth > self._solution.aim_at(time)).any():
            warn(
                f"wealth is above the aim of {self._solution.aim_at(time):.5g}, where the optimum "
                "trades to lose money: put your own initial_wealth and target in the market"
            )
        log_posterior = np.log(np.maximum(posterior, 1e-300))
        return self._solution.band(time, log_posterior, wealth, held)


def _precision(now: Situation) -> Precision:
    """Choose how accurately to compute the integrals behind a holding: roughly on simulated prices,
    and finely on real ones.

    Simulated paths are many, and their error from trading on discrete dates is far larger than that
    of a rough integral.
    """
    return ROUGH if now._history is None else FINE


def _log_posterior(market: Market, now: Situation) -> Array:
    """Return the log probability of each drift state, given the prices so far, for an investor who
    believes in `market`.

    That may differ from `now.market`, the market that the simulation or backtest assumes.
    """
    if all(getattr(market, key) == getattr(now.market, key) for key in BELIEFS):
        return now.log_posterior
    return _seen(market, now).log_posterior[-1]


def _seen(market: Market, now: Situation) -> Observation:
    """Return the prices so far as an `Observation`, which computes the probability of each drift.

    The probabilities are those of an investor who believes in the model `market`.
    """
    if now.market.assets != market.assets:
        raise InputError(
            f"the strategy was made for {market.assets} asset(s), and not {now.market.assets}"
        )
    dates = slice(None) if market.switches else [0, -1]  # else the last price tells all
    return Observation(market, now.times[dates], np.log(now.prices[dates]))


def not_learning(market: Market) -> Strategy:
    """Return the strategy of an investor who takes the prior's mean for the true drift.

    This is Zhou and Li's optimum for a known drift, and the investor never revises it.
    """
    if np.abs(market.probabilities @ market.theta).max() < 1e-12 * np.abs(market.theta).max():
        return cash  # no premium that she can see
    try:
        mean_drift = market.probabilities @ market.mu
        with gathered_warnings(show=False):  # the user's own drifts have been warned of
            certain = market.replace(drifts=[mean_drift], prior=[1], switching=None)
        solution = optimum(certain)
        _ = solution.frontier  # a refusal must come now, not in the middle of trading
    except InputError as error:
        warn(f"not-learning holds cash, having no optimum at the prior's mean drift ({error})")
        return cash
    return lambda now: solution.feedback(
        min(now.time, market.horizon), np.zeros((len(now.wealth), 1)), now.wealth, _precision(now)
    )


def buy_and_hold(now: Situation) -> Array:
    """Split the wealth equally among the assets at the start, and never trade again.

    With a cost the entry fee is borrowed, so the leverage starts a little above 1.
    """
    assets = now.market.assets
    return now.held if now.time > 0 else now.wealth[:, None] * np.full(assets, 1 / assets)


def cash(now: Situation) -> Array:
    """Hold nothing in any asset, so that all wealth earns the riskless rate."""
    return np.zeros_like(now.held)


def cost_aware(market: Market, plan: Plan, cost: float) -> Strategy:
    """Return the strategy that is optimal when each trade loses the fraction `cost`.

    That optimum depends on the total number of trading dates, which is not known in advance on real
    prices. So on each date it asks the function `plan` how many to assume, given the times so far.
    """
    band_for = cache(lambda steps: optimal_strategy(market, steps=steps, cost=cost))
    return lambda now: band_for(plan(now.times))(now)


# Each is made from the run's market, its plan and its cost.
BUILT_IN: dict[str, Callable[[Market, Plan, float], Strategy]] = {
    "learning": lambda market, *_: learning(market),
    "not-learning": lambda market, *_: not_learning(market),
    "buy-and-hold": lambda *_: buy_and_hold,
    "cash": lambda *_: cash,
    "cost-aware": cost_aware,
}


def several(choice: object) -> bool:
    """Tell whether the caller gave a list or a dict of strategies, and not a single one."""
    return isinstance(choice, Mapping | list | tuple)


def by_name(
    choices: Choice | Choices, market: Market, plan: Plan, cost: float
) -> dict[str, Strategy]:
    """Turn the user's choice of one strategy, or a list or dict of them, into a dict from each name
    to its function.

    Built-in strategies are given by name, and are built for `market`. "cost-aware" also uses
    `cost`, and `plan`, a function that says how many trading dates to assume.
    """
    if isinstance(choices, Mapping):
        named = dict(choices)
    else:
        listed: Sequence[Any] = choices if isinstance(choices, list | tuple) else [choices]
        named = {_name_of(choice): choice for choice in listed}
        if len(named) < len(listed):
            raise InputError("two strategies have the same name: give a dict of name: strategy")
    if not named:
        raise InputError("strategy is empty: give at least one")
    return {name: _resolve(choice, market, plan, cost) for name, choice in named.items()}


def _name_of(choice: object) -> str:
    return choice if isinstance(choice, str) else getattr(choice, "__name__", type(choice).__name__)


def _resolve(choice: Choice, market: Market, plan: Plan, cost: float) -> Strategy:
    """Return the function for one strategy: build it if `choice` is the name of a built-in
    strategy, and return `choice` itself if it is the user's own function.
    """
    if isinstance(choice, str) and choice in BUILT_IN:
        return BUILT_IN[choice](market, plan, cost)
    if not callable(choice):
        given = repr(choice) if isinstance(choice, str) else f"a {type(choice).__name__}"
        raise InputError(
            f"strategy must be a function of a Situation or one of {', '.join(BUILT_IN)}, "
            f"not {given}"
        )
    return choice
