"""This module tests our solution for an investor whose final wealth may not fall below a bound.

We call that bound the floor. The paper has none.
"""

from typing import Any

import numpy as np

import mvdrift
from mvdrift.support.arrays import Array
from replication import Batch, Finding, Measurements, row, statistics, study
from replication.studies import ladder
from replication.verdicts import FORMULA_TOLERANCE, GAIN_SHARE, vanishing_error

DRAWS_PER_PATH = 100
# Paths that end near the kink make the miss heavy-tailed. Coarse grids are cheap, and get more.
PATHS_BY_RUNG = (8, 2, 1, 1)
CHANCE_MARGIN = 0.01


@study("floor", batches=2, paths=800, steps=4096, steps_multiple=64)
def floored(batch: Batch) -> Measurements:
    """Simulate the best final wealth under a lower bound (a floor), and trade to reach it.

    We estimate that wealth's mean, cost, variance and chance of equalling the floor. This is an
    independent check of the values that `mvdrift.frontier` computes by numerical integration. We
    also measure how far the wealth reached by trading ends from the best one, on finer and finer
    time grids.
    """
    market, size = batch.market, batch.size
    best, rungs, level = mvdrift.frontier(market), ladder(size.steps, 4, 4), market.floor or 0.0

    def run(strategy: str, times: int, steps: int) -> tuple[Array, Array, Array]:
        """Simulate a trading strategy, to compare its final wealth with the best possible one.

        We simulate `times` times the usual number of price paths, `size.paths`. Return three arrays
        with an entry for each path: the final value of the random discount factor ρ, the best final
        wealth, and the wealth that `strategy` reached.
        """
        options: dict[str, Any] = {"paths": times * size.paths, "seed": batch.seed()}
        traded = mvdrift.simulate(market, strategy, steps=steps, keep_paths=True, **options)
        rho = traded.deflator[-1]
        return rho, np.maximum(level, best.c1 + best.c2 * rho), traded.terminal_wealth

    def miss(times: int, steps: int) -> Array:
        _, aimed, reached = run("learning", times, steps)
        return statistics.root_mean_square((reached - aimed).reshape(times, -1))

    rho, wealth, _ = run("cash", DRAWS_PER_PATH, 1)
    moments = np.column_stack([wealth, rho * wealth, (wealth - best.mean) ** 2, wealth == level])
    stated = best.mean, market.initial_wealth, best.variance, vars(best)["floor_probability"]
    misses = np.column_stack([*map(miss, PATHS_BY_RUNG, rungs.tolist())])
    return {
        "moments": statistics.block_means(moments, size.paths),
        "miss": misses / best.standard_deviation,
        "fixed_stated": np.array(stated),
        "fixed_gain": np.array(market.gap),
        "fixed_steps": rungs,
    }


@row(
    "floor-moments",
    "With a floor, sampling gives the stated mean, cost, variance and chance of ending on it.",
    reads=["floored"],
    statement="optimal-wealth",
)
def has_its_moments(data: Measurements) -> Finding:
    """Test our formulas for the best final wealth under a lower bound (a floor) against simulation.

    The sampled mean, cost, variance and chance of ending on the floor must be close to the values
    that `mvdrift.frontier` states.
    """
    names = "mean", "cost", "variance", "chance of the floor"
    stated, money = data["fixed_stated"], GAIN_SHARE * float(data["fixed_gain"])
    margins = money, money, FORMULA_TOLERANCE * stated[2], CHANCE_MARGIN
    cases = zip(names, data["moments"].T, stated, margins, strict=True)
    return Finding({name: statistics.mean(x).near(*bound) for name, x, *bound in cases})


@row(
    "floor-traded",
    "Trading reaches the floored final wealth.",
    reads=["floored"],
    statement="portfolio",
)
def is_reached(data: Measurements) -> Finding:
    """Test that trading reaches the best final wealth when that wealth has a lower bound (a floor).

    The error must be small on the finest time grid, and fall like √δ with the time step δ.
    """
    return vanishing_error(data["fixed_steps"], data["miss"], "RMS miss over sd")
