"""Backtests: every window's result, and each strategy's mean with its interval."""

from collections.abc import Mapping
from typing import Any

import matplotlib.dates
from matplotlib.figure import Figure

from mvdrift.history.backtesting import Backtest
from mvdrift.support.style import SERIES, TRUTH, grid, legend_below, styled, user_title


@styled
def backtest_figure(results: Mapping[str, Backtest]) -> Figure:
    """One row for each named history."""
    figure, panels = grid(
        len(results), 2, 0.7 + 1.9 * len(results), sharey="row", width_ratios=(4, 1)
    )
    for left, right, (name, result) in zip(panels[::2], panels[1::2], results.items(), strict=True):
        for axes in (left, right):
            axes.axhline(result.summary["target"].iloc[0], label="target", **TRUTH)
        for i, (strategy, rows) in enumerate(result.windows.groupby("strategy", sort=False)):
            style: dict[str, Any] = dict(SERIES[i], markersize=3, linewidth=0.8)
            row = result.summary.loc[strategy]
            left.plot(rows["end"].to_numpy(), rows["wealth"], label=strategy, **style)
            right.errorbar(i, row["mean"], row["mean_high"] - row["mean"], **style)
        locator = matplotlib.dates.AutoDateLocator(minticks=3, maxticks=8)
        left.xaxis.set_major_locator(locator)
        left.xaxis.set_major_formatter(matplotlib.dates.ConciseDateFormatter(locator))
        left.set_ylabel("final wealth")
        user_title(left, f"{name}: {len(rows)} window{'s' * (len(rows) > 1)}, by end date")
        right.set(title="mean, 95% interval", xticks=[], xlim=(-0.7, 3.7))
    legend_below(figure, panels[0], 5)
    return figure
