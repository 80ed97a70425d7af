"""This module gives all the notebooks' figures the same appearance and the same line styles.

A notebook calls `plt.style.use(STYLE)` once, and draws a curve by `axes.plot(x, y, **LINES[key])`.
A line style means the same thing in every figure. None of our simulations imports this module, so
an edit here redraws the figures without repeating the simulations.
"""

from typing import Any

from matplotlib.axes import Axes

from mvdrift.support import style
from mvdrift.support.arrays import Array
from mvdrift.support.statistics import decay_rate, root_mean_square
from mvdrift.support.style import BLUE, GREEN, RED, SERIES, TRUTH
from replication.verdicts import VERSIONS as VERSIONS

STYLE: list[Any] = ["default", style.STYLE]  # "default" first undoes a user's own matplotlibrc
WIDTH, GREY = style.WIDTH, style.GREY  # the report's width in inches, and the colour of the truth
log_ladder, legend_underneath = style.log_ladder, style.legend_underneath
line, readable_log_ticks = style.line, style.readable_log_ticks
PURPLE, ORANGE, BROWN = "#AA3377", "#E69F00", "#7F4F24"


def _style(colour: str, dashes: Any, marker: str = "", hollow: bool = False) -> dict[str, Any]:
    """Return the keywords with which `axes.plot` draws this colour, dash pattern and marker."""
    face = "white" if hollow else colour
    return {"color": colour, "linestyle": dashes, "marker": marker, "markerfacecolor": face}


# The new algorithm is a solid line, and the old one is dashed with squares.
LINES: dict[str, dict[str, Any]] = {
    "truth": TRUTH,
    "observed": _style("0.35", "-"),
    "printed new": _style(PURPLE, "-", "v"),
    "plain new": _style(BLUE, "-", "^"),
    "girsanov new": _style("black", "-", "o"),
    "mixed new": _style("#117733", "-", "D"),
    "printed old": _style(BROWN, "--", "s", hollow=True),
    "plain old": _style(ORANGE, "--", "s"),
    "girsanov old": _style(RED, "--", "s", hollow=True),
    "mixed old": _style("#CC6677", "--", "s", hollow=True),
    "own constants": _style(BROWN, "-"),
    "centred constants": _style("#CC79A7", "-"),
    "regression": _style("0.35", "-.", "x"),
    "error left": _style("0.35", ":"),
    "hill": _style(PURPLE, ":", "*"),
    "call": _style(GREEN, "--", "<"),
    "digital": _style(PURPLE, "--", ">"),
    "average belief": _style(BLUE, "--", "P"),
    "paper": _style("black", ":", "p"),
    "strong-signal": _style(RED, ":", "h"),
    "two-assets": _style(BLUE, ":", "X"),
    "learning": SERIES[0],
    "not_learning": SERIES[1],
    "floor": _style(ORANGE, "-"),
    "unaware": _style(PURPLE, "-.", "d"),
    "refined": _style(RED, "-", "*"),
    "informed": _style("black", "-."),
    "wrong prior": _style(RED, "-."),
}


def curve(meaning: str, **changes: Any) -> dict[str, Any]:
    """Return the `axes.plot` keywords for one of our standard line styles, without markers.

    `meaning` names the style, and is a key of `LINES`. Use this for a curve with many points.
    `changes` overrides any of the keywords.
    """
    return LINES[meaning] | {"marker": ""} | changes


def rate_label(value: float, low: float, high: float) -> str:
    """Format an estimated rate of convergence for a legend, as in "0.50 ± 0.03".

    `low` and `high` are the ends of its confidence interval. If there were too few paths for an
    interval, the text says "(few paths)" instead.
    """
    return f"{value:.2f} ± {high - value:.2f}" if low <= high else f"{value:.2f} (few paths)"


def decay(axes: Axes, rungs: Array, errors: Array, label: str, meaning: str) -> dict[str, Any]:
    """Plot how an error falls as the number of time steps or of simulated paths grows.

    `rungs` lists the numbers tried. `errors` has a column for each, and a row for each independent
    repetition. The curve is the root mean square of each column, in the line style
    `LINES[meaning]`. Its label ends with the fitted rate of convergence and the half-width of that
    rate's 99.9% confidence interval. Return the plotted numbers and the rate, as a dict.
    """
    rate, rms = decay_rate(rungs, errors), root_mean_square(errors)
    axes.plot(
        rungs, rms, label=f"{label}: {rate_label(**vars(rate))}".lstrip(": "), **LINES[meaning]
    )
    return {"sizes": rungs, "rms": rms, "rate": vars(rate)}
