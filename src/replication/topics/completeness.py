"""Theorem 3.1: the market is complete."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from scipy.special import ndtr

from mvdrift.market.filtering import Observation
from mvdrift.market.paths import draw_prices, every
from mvdrift.market.trading import trade
from mvdrift.support import statistics
from mvdrift.support.arrays import Array
from mvdrift.support.style import (
    legend_underneath,
    log_ladder,
    styled,
)
from replication import Batch, Finding, Measurements, Statement, row, study
from replication.drawing import decay
from replication.studies import ladder
from replication.verdicts import fast_enough, finest_error, rate_criterion

STATEMENT = Statement(
    3, "completeness", "Theorem 3.1", "The market is complete although the drift is hidden."
)
RATES = {"call": 0.5, "digital": 0.25}


@study("equity", paths=10_000, steps=1024, steps_multiple=64)
def hedging(batch: Batch) -> Measurements:
    """Replicate an at-the-money call and digital from prices alone, as a share of their price."""
    market, rungs = batch.market, ladder(batch.size.steps, 4, 4)

    def measure(paths: int) -> Measurements:
        seen, _ = draw_prices(market, batch.size.steps, paths, batch.rng)
        grids = [every(seen, batch.size.steps // steps) for steps in rungs]
        misses = {
            claim: np.transpose([_hedging_miss(grid, claim) for grid in grids])
            for claim in ("call", "digital")
        }
        return misses | {"fixed_steps": rungs}

    return batch.in_chunks(measure)


def _hedging_miss(seen: Observation, claim: str) -> Array:
    """ρ makes the price a Black–Scholes one whatever the drift, so the hedge is its delta."""
    market, price = seen.market, seen.price[..., 0]
    remaining = (market.horizon - seen.time[:-1])[:, None]
    spread, discount = market.sigma.item() * np.sqrt(remaining), np.exp(-market.rate * remaining)
    d2 = np.log(price[:-1] / discount) / spread - spread / 2
    if claim == "call":
        money, payoff = price[:-1] * ndtr(d2 + spread), np.maximum(price[-1] - 1, 0)
        premium = money[0, 0] - discount[0, 0] * ndtr(d2[0, 0])
    else:
        money = discount * np.exp(-(d2**2) / 2) / (math.sqrt(2 * math.pi) * spread)
        premium, payoff = discount[0, 0] * ndtr(d2[0, 0]), (price[-1] > 1) * 1.0
    seller = Observation(market.replace(initial_wealth=premium), seen.time, seen.log_price)
    hedge = trade(seller, lambda i, wealth, held: money[min(i, len(money) - 1), :, None])
    return (hedge.final_wealth - payoff) / premium


@row(
    "complete-{payoff}",
    "A {payoff} is replicated from prices alone.",
    reads=["hedging"],
    source="Theorem 3.1",
    kind="claim",
    statement=STATEMENT.id,
    payoff=list(RATES),
)
def replicated(data: Measurements, payoff: str) -> Finding:
    rate = statistics.decay_rate(data["fixed_steps"], data[payoff])
    return Finding(
        {"RMS miss over price": finest_error(data[payoff]), "rate in δ": rate},
        rate_criterion(RATES[payoff]),
        fast_enough(rate, RATES[payoff]),
    )


@styled
def hedging_panel(axes: Axes, data: Measurements) -> dict[str, Any]:
    rungs = data["fixed_steps"]
    drawn = {name: decay(axes, rungs, data[name], name, i) for i, name in enumerate(RATES)}
    axes.set(title="(b) Replication", ylabel="RMS miss / price")
    log_ladder(axes, rungs, "trades")
    legend_underneath(axes)
    return drawn
