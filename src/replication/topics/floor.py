"""Beyond the paper: a floor on final wealth, and what it costs."""

from typing import Any

import numpy as np

import mvdrift
from mvdrift.support import statistics
from mvdrift.support.arrays import Array
from mvdrift.support.style import GREY, Drawn, grid, styled
from replication import Batch, Finding, Measurements, row, study
from replication.drawing import curve
from replication.studies import ladder
from replication.verdicts import vanishing_error

DRAWS_PER_PATH = 200


@study("floor", paths=1000, steps=1024, steps_multiple=64)
def floored(batch: Batch) -> Measurements:
    """The floored optimum by plain sampling, with no quadrature, and what trading makes of it."""
    market, size = batch.market, batch.size
    best, rungs, level = mvdrift.frontier(market), ladder(size.steps, 4, 4), market.floor or 0.0

    def run(strategy: str, paths: int, steps: int) -> tuple[Array, Array, Array]:
        options: dict[str, Any] = {"paths": paths, "steps": steps, "seed": batch.seed()}
        traded = mvdrift.simulate(market, strategy, keep_paths=True, **options)
        rho = traded.deflator[-1]
        return rho, np.maximum(level, best.c1 + best.c2 * rho), traded.terminal_wealth

    rho, wealth, _ = run("cash", DRAWS_PER_PATH * size.paths, 1)
    moments = np.array([wealth, rho * wealth, (wealth - best.mean) ** 2, wealth == level])
    stated = best.mean, market.initial_wealth, best.variance, vars(best)["floor_probability"]
    ends = np.array([run("learning", size.paths, int(n))[1:] for n in rungs])
    return {
        "moments": moments.reshape(4, size.paths, -1).mean(axis=2).T,
        "miss": (ends[:, 1] - ends[:, 0]).T / best.standard_deviation,
        "fixed_stated": np.array(stated),
        "fixed_steps": rungs,
    }


@row(
    "floor-moments",
    "With a floor, sampling gives the stated mean, cost, variance and chance of ending on it.",
    reads=["floored"],
    statement="optimal-wealth",
)
def has_its_moments(data: Measurements) -> Finding:
    names = "mean", "cost", "variance", "chance of the floor"
    means, stated = [statistics.mean(column) for column in data["moments"].T], data["fixed_stated"]
    return Finding(
        dict(zip(names, means, strict=True)),
        f"intervals cover {', '.join(f'{value:.4g}' for value in stated)}",
        all(mean.covers(value) for mean, value in zip(means, stated, strict=True)),
    )


@row(
    "floor-traded",
    "Trading reaches the floored final wealth.",
    reads=["floored"],
    statement="portfolio",
)
def is_reached(data: Measurements) -> Finding:
    return vanishing_error(data["fixed_steps"], data["miss"], "miss", "RMS miss over sd")


@styled
def floor_figure(market: mvdrift.Market, paths: int, steps: int, seed: int) -> Drawn:
    """The cost of floors up to nearly what cash gives, and both investors on the same paths."""
    figure, (left, right) = grid(1, 2, 3.0)
    free, riskless = market.replace(floor=None), market.target - market.gap
    floors = riskless - market.gap * np.geomspace(4, 0.4, 25)
    spreads = [mvdrift.frontier(market.replace(floor=level)).standard_deviation for level in floors]
    best, without = mvdrift.frontier(market), mvdrift.frontier(free)
    left.plot(floors, spreads, **curve("floor"))
    left.axhline(without.standard_deviation, **curve("learning"))
    left.plot(market.floor or 0, best.standard_deviation, "ko")
    left.set(title="(a) What a floor costs", xlabel="floor", ylabel="standard deviation of $Y_T$")
    left.legend(left.lines, ["with that floor", "with none", "this market"])

    sizes: dict[str, Any] = {"paths": paths, "steps": steps, "seed": seed}
    traded, rival = (mvdrift.simulate(each, **sizes).terminal_wealth for each in (market, free))
    bins = np.linspace(min(traded.min(), rival.min()), max(traded.max(), rival.max()), 60).tolist()
    right.hist(rival, bins, color=GREY, label="no floor")
    colour = curve("floor")["color"]
    right.hist(traded, bins, histtype="step", color=colour, label=f"floor of {market.floor:g}")
    right.set(title=f"(b) {paths:,} paths, traded {steps} times", xlabel="$Y_T$", ylabel="paths")
    right.legend()
    return figure, {
        "floor": market.floor,
        "frontier": best,
        "sd_without": without.standard_deviation,
        "floors": floors,
        "sds": spreads,
        "ends_below": statistics.proportion(traded < (market.floor or 0)),
        "worst": traded.min(),
        "worst_without": rival.min(),
    }
