"""The figures made for every market file."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from mvdrift.market.model import Market
from mvdrift.market.simulation import Simulation
from mvdrift.market.solving import MarketSolution
from mvdrift.support.style import (
    GREY,
    RED,
    TRUTH,
    grid,
    legend_underneath,
    line,
    readable_log_ticks,
    styled,
)

MOST_CURVES = 4
INVESTORS = {"informed": "knows the drift", "learning": "learns", "not_learning": "does not learn"}


@styled
def frontier_figure(name: str, market: Market, slopes: dict[str, float], priors: dict) -> Figure:
    figure, (left, right) = grid(1, 2, 3.5)
    figure.suptitle(f"Market: {name}", parse_math=False)
    riskless, sd = market.target - market.gap, abs(market.gap) / slopes["learning"]
    risks = np.array([0, 1.5 * sd or 1.0])
    for style, (key, label) in zip((2, 0, 1), INVESTORS.items(), strict=True):
        label = f"{label}: slope {slopes[key]:.4g}"
        left.plot(risks, riskless + abs(slopes[key]) * risks, label=label, **line(style))
    left.plot(sd, market.target, "ko")
    left.annotate("target", (sd, market.target), (-4, 4), textcoords="offset points", ha="right")
    left.set(title="(a) Efficient frontiers", xlabel="standard deviation of $Y_T$")
    left.set(ylabel="mean of $Y_T$", xlim=(0, None))
    if market.gap > 0:
        left.set_ylim(riskless, riskless + 3.5 * market.gap)
    legend_underneath(left)
    right.set(title="(b) A wrong prior", xlabel="believed probability of the first state")
    right.set(ylabel="slope achieved", xlim=(0, 1))
    if market.states == 1:
        right.text(0.5, 0.5, "one state: no prior to get wrong", ha="center")
        return figure
    right.axhline(slopes["learning"], label="with the true prior", **TRUTH)
    right.plot(priors["weights"], priors["slopes"], label="with the believed prior", **line(0))
    right.axvline(priors["true_weight"], color="0.4", linestyle=":", label="true probability")
    legend_underneath(right)
    return figure


@styled
def wealth_figure(
    name: str, path: MarketSolution, traded: Simulation, summary: dict[str, Any]
) -> Figure:
    figure, (belief, money, final, leverage) = grid(2, 2, 4.9)
    figure.suptitle(f"Market: {name}", parse_math=False)
    for i, k in enumerate(sorted(np.argsort(-path.posterior[-1])[:MOST_CURVES])):
        belief.plot(path.time, path.posterior[:, k], label=f"state {k + 1}", **line(i))
    belief.set(title="(a) One path: the posterior", xlabel="$t$", ylim=(0, 1.25))
    belief.set_yticks([0, 0.5, 1])
    belief.legend(ncols=MOST_CURVES, loc="upper center", columnspacing=0.8, handlelength=1.6)
    money.plot(path.time, path.wealth, label="wealth", **line(0))
    money.plot(path.time, path.holding.sum(axis=1), label="money in risky assets", **line(1))
    money.set(title="(b) The same path: the optimum", xlabel="$t$")
    low, high = money.get_ylim()
    money.set_ylim(low, high + (high - low) / 5)
    money.legend(ncols=2, loc="upper center", columnspacing=0.8)

    shown = np.quantile(traded.terminal_wealth, [0.002, 0.998])
    final.hist(traded.terminal_wealth, 60, range=tuple(shown), color=GREY)
    final.axvline(summary["target"], color=RED, linestyle="--", label="target")
    moments = f"mean {summary['mean']['value']:.5g}, sd {summary['sd']:.4g}"
    final.set(
        title=f"(c) {summary['paths']:,} traded paths\n{moments}", xlabel="$Y_T$", ylabel="paths"
    )
    final.legend()

    peaks = np.sort(np.maximum(traded.peak_leverage, 1e-3))
    leverage.plot(peaks, np.linspace(1, 0, len(peaks)), **line(0))
    leverage.yaxis.set_major_formatter(PercentFormatter(1))
    if peaks[-1] > 10 * peaks[0]:
        leverage.set_xscale("log")
        readable_log_ticks(leverage.xaxis)
    leverage.set(xlabel="gross holding / wealth, while solvent", ylabel="paths above")
    leverage.set_title(f"(d) Peak leverage\nchance of ruin {summary['ruin']['value']:.1%}")
    return figure
