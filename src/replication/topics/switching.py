"""Beyond the paper: a drift that switches, and what it costs to ignore that."""

from typing import Any

import numpy as np

import mvdrift
from mvdrift.support import statistics
from mvdrift.support.arrays import Array
from mvdrift.support.statistics import Estimate
from mvdrift.support.style import TRUTH, Drawn, grid, legend_below, styled
from replication import Batch, Finding, Measurements, row, study
from replication.drawing import LINES

SPEEDS = (1, 3, 10)  # multiples of the market's own rates
INVESTORS = {"aware": "knows that it switches", "unaware": "takes it to be constant"}


@study("switching", paths=20_000, steps=126)
def switching(batch: Batch) -> Measurements:
    """Both investors on the same paths of the chain, which know nothing of the equation for H."""
    sizes: dict[str, Any] = {
        "paths": batch.size.paths,
        "steps": batch.size.steps,
        "seed": batch.seed(),
    }
    base = batch.market
    markets = [base.replace(switching=speed * base.generator) for speed in SPEEDS]
    constant = base.replace(switching=None)
    return {
        "aware": np.transpose([mvdrift.simulate(m, **sizes).terminal_wealth for m in markets]),
        "unaware": np.transpose(
            [mvdrift.simulate(m, believed=constant, **sizes).terminal_wealth for m in markets]
        ),
        "fixed_sd": np.array([mvdrift.frontier(m).standard_deviation for m in markets]),
        "fixed_target": np.array(base.target),
        "fixed_riskless": np.array(base.target - base.gap),
    }


@row(
    "switching-traded",
    "With a switching drift, trading gives the mean and the spread that the equation for H states.",
    reads=["switching"],
    statement="portfolio",
)
def has_its_moments(data: Measurements) -> Finding:
    wealth, target, sd = data["aware"][:, 0], float(data["fixed_target"]), data["fixed_sd"][0]
    mean, spread = statistics.mean(wealth), statistics.bootstrap(lambda x: float(x.std()), wealth)
    return Finding(
        {"mean": mean, "standard deviation": spread},
        f"intervals cover {target:g} and {sd:.4g}",
        mean.covers(target) and spread.covers(sd),
    )


def _slope(data: Measurements, wealth: Array) -> Array:
    """The gain over cash for each unit of standard deviation."""
    return (wealth.mean(axis=0) - data["fixed_riskless"]) / wealth.std(axis=0)


def slope_lost(data: Measurements, speed: int) -> Estimate:
    pairs = np.column_stack([data[name][:, SPEEDS.index(speed)] for name in INVESTORS])
    return statistics.bootstrap(lambda rows: float(_slope(data, rows) @ [1, -1]), pairs)


@row(
    "switching-ignored-{speed}",
    "Ignoring the switches lowers the frontier's slope, at {speed} times the market's rates.",
    reads=["switching"],
    statement="filter",
    speed=[SPEEDS[0], SPEEDS[-1]],
)
def ignoring_costs(data: Measurements, speed: int) -> Finding:
    lost = slope_lost(data, speed)
    slope = float(_slope(data, data["aware"])[SPEEDS.index(speed)])
    return Finding({"slope lost": lost, "slope": slope}, "the loss is above 0", lost.low > 0)


@styled
def switching_figure(data: Measurements) -> Drawn:
    figure, (means, slopes) = grid(1, 2, 3.0)
    numbers: dict[str, Any] = {"speeds": SPEEDS, "paths": len(data["aware"])}
    means.axhline(float(data["fixed_target"]), label="exact, for the first", **TRUTH)
    slopes.plot(SPEEDS, (data["fixed_target"] - data["fixed_riskless"]) / data["fixed_sd"], **TRUTH)
    for (name, label), meaning in zip(INVESTORS.items(), ("learning", "unaware"), strict=True):
        wealth = data[name]
        drawn = {
            "mean": wealth.mean(axis=0),
            "sd": wealth.std(axis=0),
            "slope": _slope(data, wealth),
        }
        width = [statistics.mean(column).high - column.mean() for column in wealth.T]
        means.errorbar(SPEEDS, drawn["mean"], width, label=label, **LINES[meaning])
        slopes.plot(SPEEDS, drawn["slope"], **LINES[meaning])
        numbers[name] = drawn
    means.set(title="(a) Mean final wealth, with 99.9% intervals")
    slopes.set(title="(b) Gain over cash per unit of risk")
    for axes in (means, slopes):
        axes.set(xlabel="multiple of the switching rates", xticks=SPEEDS)
    legend_below(figure, means, 3)
    return figure, numbers | {
        "exact_sd": data["fixed_sd"],
        "slope_lost": [slope_lost(data, s) for s in SPEEDS],
    }
