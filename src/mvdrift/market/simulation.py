"""Many simulated markets, each traded by the investor who learns."""

from dataclasses import dataclass

import numpy as np

from mvdrift.market.filtering import Observation
from mvdrift.market.model import Market
from mvdrift.market.paths import draw_prices
from mvdrift.market.policies import learning
from mvdrift.market.quadrature import ROUGH
from mvdrift.market.trading import trade
from mvdrift.support.arrays import Array
from mvdrift.support.errors import InputError
from mvdrift.support.options import MAX_PARTICLES, MAX_STEPS, SEED, require_count, require_room
from mvdrift.support.randomness import path_stream

BATCH_CELLS = 2**21


@dataclass(frozen=True)
class Simulation:
    """One value per path.

    `ruined` says whether wealth reached zero at a trading date; trading goes on regardless, as in
    the paper. `peak_leverage` is the highest gross holding over current wealth while that is
    positive, and `peak_exposure` the highest gross holding over initial wealth.
    """

    state: Array
    terminal_wealth: Array
    ruined: Array
    peak_leverage: Array
    peak_exposure: Array


def simulate(
    market: Market,
    *,
    paths: int = 10_000,
    steps: int = 252,
    seed: int = SEED,
    believed: Market | None = None,
) -> Simulation:
    """Draw prices from `market`, and trade the strategy that is optimal for `believed`."""
    require_count("paths", paths, 1, MAX_PARTICLES)
    require_count("steps", steps, 1, MAX_STEPS)
    require_count("seed", seed, 0)
    believed = believed or market
    if (believed.assets, believed.horizon, believed.rate) != (
        market.assets,
        market.horizon,
        market.rate,
    ):
        raise InputError("believed must have the market's assets, horizon and rate")
    cells = steps * (believed.states + market.assets)
    require_room("steps × (states + assets)", cells)
    rng, batch, parts = path_stream(seed), max(1, BATCH_CELLS // cells), []
    for done in range(0, paths, batch):
        drawn, state = draw_prices(market, steps, min(batch, paths - done), rng)
        seen = Observation(believed, drawn.time, drawn.log_price)
        trades = trade(seen, learning(seen, ROUGH))
        exposure = trades.exposure.max(axis=0) / believed.initial_wealth
        parts.append((state, trades.final_wealth, trades.ruined, trades.peak_leverage, exposure))
    return Simulation(*(np.concatenate(values) for values in zip(*parts, strict=True)))
