"""This module gives every figure the same look.

Curves differ in dash and in lightness, so that they can be told apart in greyscale.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator, StrMethodFormatter

from mvdrift.support.arrays import Array

WIDTH = 7.0
# Okabe and Ito's colour-blind-safe palette.
BLUE, RED, GREEN, GREY = "#0072B2", "#D55E00", "#009E73", "#B0B0B0"
TRUTH: dict[str, Any] = {"color": GREY, "linewidth": 3.0}
# For strategies and states. The replication keeps other styles for its schemes.
SERIES: tuple[dict[str, Any], ...] = (
    {"color": GREEN, "linestyle": "-", "marker": "o"},
    {"color": RED, "linestyle": (0, (4, 1, 1, 1, 1, 1)), "marker": "v", "markerfacecolor": "white"},
    {"color": BLUE, "linestyle": "-.", "marker": "D"},
    {"color": "black", "linestyle": (0, (1, 2.5)), "marker": "."},
)
SHEET = Path(__file__).with_name("figures.mplstyle")
STYLE: dict[Any, Any] = dict(matplotlib.rc_params_from_file(SHEET, use_default_template=False))
NO_TIMESTAMP = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}

# A function with this decorator draws in our style, and not in the user's Matplotlib style.
styled = matplotlib.style.context(["default", STYLE])


@styled
def render(figure: Figure, target: Path | IO[bytes], form: str) -> None:
    """Save the figure as "png", "pdf" or "svg".

    The file has no timestamp, so a rerun gives the same bytes.
    """
    figure.savefig(target, format=form, metadata=NO_TIMESTAMP.get(form))


@styled
def grid(rows: int, columns: int, height: float, **sharing: Any) -> tuple[Figure, list[Axes]]:
    """Make a figure with a grid of panels, and return the figure and a flat list of the panels.

    All our figures have the same width, and `height` is in inches. `sharing` is passed on to
    Matplotlib's `subplots`, as in `sharex=True`.
    """
    figure = Figure(figsize=(WIDTH, height))
    return figure, list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)


def line(index: int) -> dict[str, Any]:
    """Return Matplotlib's style settings for a plot's curve number `index`, without markers."""
    return SERIES[index] | {"marker": ""}


def user_title(axes: Axes, text: str) -> None:
    """Set a panel's title to a user's own words, cut short if they are long.

    A $ in them is shown as a dollar sign, and does not start mathematics.
    """
    axes.set_title(text if len(text) < 70 else f"{text[:67]}…", parse_math=False)


def legend_underneath(axes: Axes) -> None:
    """Put a panel's legend just below that panel."""
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.27), fontsize=9)


def readable_log_ticks(axis: Axis) -> None:
    """Put plainly written ticks, such as 1, 2, 5, 10, 20 and 50, on a short logarithmic axis.

    An axis counts as short if its upper end is under 200 times its lower end. A longer axis keeps
    its major ticks. The minor ticks are removed in either case.
    """
    low, high = axis.get_view_interval()
    if high < 200 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axis.set_minor_locator(NullLocator())


def log_ladder(axes: Axes, rungs: Sequence[float] | Array, label: str) -> None:
    """Set up a log-log plot of some quantity against the size of a run, such as its time steps.

    `rungs` lists the sizes at which to put the horizontal ticks, and `label` names that axis.
    """
    axes.set(xscale="log", yscale="log", xlabel=label)
    axes.set_xticks(rungs, [f"{rung:.0f}" for rung in rungs])
    axes.xaxis.set_minor_locator(NullLocator())
    readable_log_ticks(axes.yaxis)
