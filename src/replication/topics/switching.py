"""This module measures what an investor loses by ignoring that the drift switches over time.

It also tests our solution for such a drift. In the paper the drift is constant.
"""

from functools import partial

import numpy as np

import mvdrift
from mvdrift.support.arrays import Array
from mvdrift.support.errors import InputError
from mvdrift.support.statistics import Estimate
from replication import Batch, Finding, Measurements, row, statistics, study
from replication.verdicts import FORMULA_TOLERANCE, GAIN_SHARE

SPEEDS = (1, 3, 10)  # multiples of the market's own rates
FOR_THE_MEAN = 10  # times as many paths: a mean is far noisier than a loss of slope


@study("switching", paths=6000, steps=126)
def switching(batch: Batch) -> Measurements:
    """Simulate the final wealth of two investors, of whom only one knows that the drift can switch.

    The "aware" investor knows the rates at which the drift jumps between its values, and the
    "unaware" one takes it to be constant. Both trade on the same price paths. We repeat this with
    the market's rates of switching multiplied by 1, 3 and 10. The drift is simulated as a Markov
    chain, so the paths do not depend on the exact solution that we test.
    """
    base, size = batch.market, batch.size
    if not base.switches:
        raise InputError(f"this study needs a drift that switches, and {batch.scenario} has none")
    trade = partial(mvdrift.simulate, paths=size.paths, steps=size.steps, seed=batch.seed())
    markets = [base.replace(switching=speed * base.generator) for speed in SPEEDS]
    constant = base.replace(switching=None)
    aware = [trade(market, keep_paths=True) for market in markets]
    unaware = [trade(market, believed=constant) for market in markets]
    more = trade(base, paths=FOR_THE_MEAN * size.paths, seed=batch.seed())
    miss = more.terminal_wealth - base.target
    return {
        "moments": statistics.block_means(np.column_stack([miss, miss**2])),
        "aware": np.transpose([run.terminal_wealth for run in aware]),
        "unaware": np.transpose([run.terminal_wealth for run in unaware]),
        "deflator": np.transpose([run.deflator[-1] for run in aware]),
        "fixed_sd": np.array([mvdrift.frontier(m).standard_deviation for m in markets]),
        "fixed_target": np.array(base.target),
        "fixed_riskless": np.array(base.target - base.gap),
    }


@row(
    "switching-traded",
    "With a switching drift, trading gives the mean and the spread that the frontier states.",
    reads=["switching"],
    statement="portfolio",
)
def has_its_moments(data: Measurements) -> Finding:
    """Test our formulas for the mean and variance of final wealth when the drift can switch.

    We simulate trading in a market whose drift jumps between values over time. The sample mean and
    standard deviation must be close to those that `mvdrift.frontier` states.
    """
    target, sd = float(data["fixed_target"]), data["fixed_sd"][0]
    mean = statistics.mean(target + data["moments"][:, 0])
    spread = statistics.bootstrap(
        lambda rows: float(np.sqrt(rows[:, 1].mean() - rows[:, 0].mean() ** 2)), data["moments"]
    )
    return Finding(
        {
            "mean": mean.near(target, GAIN_SHARE * (target - float(data["fixed_riskless"]))),
            "standard deviation": spread.near(sd, FORMULA_TOLERANCE * sd),
        }
    )


def achieved_slopes(data: Measurements, speed: int, paths: Array | slice = slice(None)) -> Array:
    """Return the Sharpe ratios of two investors, of whom only the first knows the drift switches.

    The ratio, or slope, is the mean gain over cash per unit of standard deviation of the final
    wealth Y. We compute it as the best possible ratio times −corr(Y, ρ), with the random discount
    factor ρ taken at the horizon. The budget constraint makes the two equal, and a sample
    correlation has far less noise than a sample mean.

    `speed` multiplies the rates at which the drift switches, and `paths` picks the simulated paths
    to use, for the bootstrap.
    """
    i = SPEEDS.index(speed)
    best = (data["fixed_target"] - data["fixed_riskless"]) / data["fixed_sd"][i]
    outcomes = np.column_stack([data[name][paths, i] for name in ("aware", "unaware", "deflator")])
    return -best * np.corrcoef(outcomes.T)[-1, :-1]


def slope_lost(data: Measurements, speed: int) -> Estimate:
    """Estimate how much Sharpe ratio an investor loses by ignoring that the drift switches.

    That ratio is the slope of the mean-variance frontier. `speed` multiplies the market's rates of
    switching. The estimate has a bootstrap confidence interval.
    """
    paths = np.arange(len(data["aware"]))
    return statistics.bootstrap(lambda x: float(achieved_slopes(data, speed, x) @ [1, -1]), paths)


@row(
    "switching-ignored-{speed}",
    "Ignoring the switches lowers the frontier's slope, with the market's rates × {speed}.",
    reads=["switching"],
    statement="filter",
    speed=[SPEEDS[0], SPEEDS[-1]],
)
def ignoring_costs(data: Measurements, speed: int) -> Finding:
    """Test that an investor who ignores the drift's switches gets a lower Sharpe ratio.

    `speed` multiplies the market's rates of switching.
    """
    lost, slope = slope_lost(data, speed), float(achieved_slopes(data, speed)[0])
    return Finding({"slope lost": lost.above(0), "slope": slope})
