"""This module simulates many price paths of a market, and runs one strategy or several on each.

Each path first draws its drift μ from the prior, and then its prices from the paper's (3.1),

    dS/S = μ dt + σ dW.

A strategy sees only the prices. All strategies trade the same paths, so that their differences are
not the luck of the draw.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mvdrift.market.filter import Observation
from mvdrift.market.model import Market, require_market
from mvdrift.market.paths import draw_prices
from mvdrift.market.trade.execution import Frictions, Trades, WealthOverflow, trade
from mvdrift.market.trade.situation import as_rule
from mvdrift.market.trade.strategies import Choice, Choices, by_name, several
from mvdrift.support.arrays import Array
from mvdrift.support.errors import InputError, gathered_warnings, warn
from mvdrift.support.options import MAX_PARTICLES, MAX_STEPS, SEED, require_count, require_room
from mvdrift.support.randomness import path_stream

BATCH_CELLS = 2**21


@dataclass(frozen=True)
class Simulation:
    """This result of `simulate` holds what one strategy achieved on each simulated price path, such
    as its final wealth.

    `help(mvdrift.simulate)` describes each field.
    """

    state: Array
    terminal_wealth: Array
    ruined: Array
    peak_leverage: Array
    peak_exposure: Array
    below_floor: Array | None = None
    time: Array | None = None
    price: Array | None = None
    deflator: Array | None = None
    wealth: Array | None = None


def simulate(
    market: Market,
    strategy: Choice | Choices = "learning",
    *,
    paths: int = 10_000,
    steps: int = 252,
    seed: int = SEED,
    believed: Market | None = None,
    cost: float = 0.0,
    max_leverage: float | None = None,
    keep_paths: bool = False,
) -> Any:
    """Simulate `paths` price paths of `market`, run a trading strategy on each at `steps` equally
    spaced dates, and return the wealth that it ends with.

    strategy      "learning" (the default), "not-learning", "buy-and-hold", "cash", "cost-aware"
                  (the optimum for these steps and this cost), or a function of a `Situation`.
                  Give a list or dict of several to run them all on the same paths.
    paths, steps  10,000 and 252 by default. The paths are run in batches, so a strategy
                  function sees time start again from 0 for each batch.
    seed          1901 by default
    believed      the market that the investor believes in, and uses to infer the drift;
                  `market` by default. Strategies aim at the target and floor of `believed`,
                  but start from the initial wealth of `market`.
    cost          the fraction of each trade that is lost; 0 by default. It is also paid on
                  closing the position at the horizon.
    max_leverage  caps the gross holding (long plus short positions) at this multiple of
                  current wealth; no cap by default
    keep_paths    also return the values at every date; False by default

    The result is a `Simulation`. For a list or dict of strategies it is a dict from each strategy's
    name to its `Simulation`. The fields are:

    state            (paths,): the index of the drawn drift; the first one, if it switches
    terminal_wealth  (paths,): after the closing trade
    ruined           (paths,): whether wealth reached zero at a date; trading goes on regardless
    peak_leverage    (paths,): the highest gross holding over current wealth, while that is positive
    peak_exposure    (paths,): the highest gross holding over initial wealth
    below_floor      (paths,): whether terminal wealth is below the market's floor; None without one

    These further fields are None unless `keep_paths` is True:

    time             (steps + 1,)
    price            (steps + 1, paths, assets), starting from 1
    deflator         (steps + 1, paths): the random discount factor ρ of `market`, so that
                     `deflator[-1]` is its value ρ_T at the horizon
    wealth           (steps + 1, paths): before each date's trade

    >>> import mvdrift
    >>> market = mvdrift.load_market("equity")
    >>> traded = mvdrift.simulate(market, ["learning", "cash"], paths=3, steps=12, keep_paths=True)
    >>> traded["cash"].terminal_wealth.round(2), traded["learning"].wealth.shape
    (array([102.02, 102.02, 102.02]), (13, 3))
    """
    believed = _checked_belief(market, market if believed is None else believed)
    paths = require_count("paths", paths, 1, MAX_PARTICLES)
    steps = require_count("steps", steps, 1, MAX_STEPS)
    require_count("seed", seed, 0)
    frictions, cells = Frictions(cost, max_leverage), steps * (believed.states + market.assets)
    require_room("steps × (states + assets)", cells)
    strategies = by_name(strategy, believed, lambda _: steps, cost)
    batch = max(1, BATCH_CELLS // cells)
    if keep_paths:
        kept = (steps + 1) * paths * (market.assets + len(strategies) + 1)
        require_room("with keep_paths, dates × paths × (assets + strategies + 1)", kept)
        require_room("steps × paths in a batch × states", steps * min(batch, paths) * market.states)

    rng, markets = path_stream(seed), []
    outcomes: dict[str, list[dict[str, Array]]] = {name: [] for name in strategies}
    for done in range(0, paths, batch):
        drawn, state = draw_prices(market, steps, min(batch, paths - done), rng)
        seen = Observation(believed, drawn.time, drawn.log_price)
        whole = {"price": drawn.price, "deflator": drawn.deflator} if keep_paths else {}
        markets.append({"state": state} | whole)
        for name, each in strategies.items():
            try:
                trades = trade(seen, as_rule(name, each, seen), frictions)
            except WealthOverflow as error:
                raise InputError(
                    f"under the strategy {name!r}, {error}: take more steps, or set max_leverage"
                ) from None
            outcomes[name].append(_outcome(trades, market.floor, keep_paths))
    shared = _joined(markets) | ({"time": drawn.time} if keep_paths else {})
    results = {name: Simulation(**shared, **_joined(parts)) for name, parts in outcomes.items()}
    return results if several(strategy) else results.popitem()[1]


def _checked_belief(market: Market, believed: Market) -> Market:
    """Check that the investor's model of the market, `believed`, can be used in the true `market`.

    The two must have the same number of assets, horizon and riskless rate. The result is
    `believed`, with the true initial wealth.
    """
    require_market(market)
    require_market(believed, "believed")
    if any(getattr(believed, key) != getattr(market, key) for key in ("assets", "horizon", "rate")):
        raise InputError("believed must have the market's assets, horizon and rate")
    if market.floor is not None and (believed.floor is None or believed.floor < market.floor):
        warn(f"believed lacks the market's floor of {market.floor:g}, so no strategy aims at it")
    if believed.initial_wealth == market.initial_wealth:
        return believed
    warn(
        f"believed has another initial_wealth: trading starts from the market's "
        f"{market.initial_wealth:g}, and aims at the believed target of {believed.target:g}"
    )
    with gathered_warnings(show=False):
        return believed.replace(initial_wealth=market.initial_wealth)


def _outcome(trades: Trades, floor: float | None, keep_paths: bool) -> dict[str, Array]:
    """Summarise one strategy's trades on a batch of price paths: its final wealth, whether it was
    ruined, and the other fields of a `Simulation` that depend on the strategy.
    """
    outcome = {
        "terminal_wealth": trades.final_wealth,
        "ruined": trades.ruined,
        "peak_leverage": trades.peak_leverage,
        "peak_exposure": trades.exposure.max(axis=0) / trades.wealth[0],
    }
    if floor is not None:
        outcome["below_floor"] = trades.final_wealth < floor
    return outcome | ({"wealth": trades.wealth} if keep_paths else {})


def _joined(batches: list[dict[str, Array]]) -> dict[str, Array]:
    """Concatenate the results from several batches of simulated paths, so that each array covers
    all the paths.

    The paths are the second axis of an array over time, and otherwise the first.
    """
    return {
        key: np.concatenate([batch[key] for batch in batches], axis=int(first.ndim > 1))
        for key, first in batches[0].items()
    }
