"""This module plots a backtest: each strategy's final wealth in each period, and its mean."""

from collections.abc import Mapping
from typing import Any

import matplotlib.dates
from matplotlib.figure import Figure

from mvdrift.history.backtesting import Backtest
from mvdrift.support.style import SERIES, TRUTH, grid, styled, user_title

LEGEND_COLUMNS = 5
MORE_MARKERS = "vPX*<>p"


@styled
def backtest_figure(results: Mapping[str, Backtest]) -> Figure:
    """Plot the strategies' final wealth, with a row of two panels for each named backtest.

    The left panel shows it for each investment period, and the right shows its mean with a 95%
    interval.
    """
    names = list(dict.fromkeys(key for result in results.values() for key in result.summary.index))
    height = 0.7 + 1.9 * len(results) + 0.2 * (len(names) // LEGEND_COLUMNS)
    figure, panels = grid(len(results), 2, height, sharey="row", width_ratios=(4, 1))
    lines = {}
    for left, right, (name, result) in zip(panels[::2], panels[1::2], results.items(), strict=True):
        for axes in (left, right):
            target = axes.axhline(result.summary["target"].iloc[0], **TRUTH)
        for strategy, rows in result.windows.groupby("strategy", sort=False):
            i, row = names.index(strategy), result.summary.loc[strategy]
            (lines[strategy],) = left.plot(rows["end"].to_numpy(), rows["wealth"], **_style(i))
            right.errorbar(i, row["mean"], row["mean_high"] - row["mean"], **_style(i))
        locator = matplotlib.dates.AutoDateLocator(minticks=3, maxticks=8)
        left.xaxis.set_major_locator(locator)
        left.xaxis.set_major_formatter(matplotlib.dates.ConciseDateFormatter(locator))
        left.set_ylabel("final wealth")
        user_title(left, f"{name}: {len(rows)} window{'s' * (len(rows) > 1)}, by end date")
        right.set(title="mean, 95% interval", xticks=[], xlim=(-0.7, len(names) - 0.3))
    # The names go in afterwards, as matplotlib gives a meaning to a leading _ and to $.
    handles, blanks = [target, *lines.values()], [""] * (len(lines) + 1)
    legend = figure.legend(handles, blanks, loc="outside lower center", ncols=LEGEND_COLUMNS)
    for text, label in zip(legend.get_texts(), ["target", *lines], strict=True):
        text.set(text=str(label), parse_math=False)
    return figure


def _style(index: int) -> dict[str, Any]:
    """Return the colour, dashes and marker with which to plot strategy number `index`.

    The first four take the project's standard styles. After them the dashes repeat, with other
    colours and markers.
    """
    lap, place = divmod(index, len(SERIES))
    style = SERIES[place] | {"markersize": 3, "linewidth": 0.8}
    if lap:
        style |= {"color": f"C{index % 10}", "marker": MORE_MARKERS[index % len(MORE_MARKERS)]}
    return style
