"""Figure 5: the scheme along one path of the paper's market."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from mvdrift.bsde.solution import relative_error
from mvdrift.market.solving import MarketSolution
from mvdrift.support.style import RED, TRUTH, WIDTH, Drawn, legend_below, styled


@styled
def market_figure(exact: MarketSolution, runs: Mapping[str, MarketSolution]) -> Drawn:
    """ν, Y and u by the published scheme, and the error of both samplers."""
    figure = Figure(figsize=(WIDTH, 4.9))
    axes = figure.subplot_mosaic("nnyyuu;YYYUUU")
    axes["n"].plot(exact.time, exact.innovation[:, 0], color="black", linewidth=0.7)
    axes["n"].set_title(r"(a) Innovation $\nu_t$")
    data: dict[str, Any] = {"innovation": exact.innovation[:, 0]}
    for key, name, titles in (
        ("y", "wealth", ("(b) Wealth $Y_t$", "(d) Absolute error in $Y_t$")),
        ("u", "holding", ("(c) Holding $u_t$", "(e) Absolute error in $u_t$")),
    ):
        truth, above, below = getattr(exact, name).ravel(), axes[key], axes[key.upper()]
        values = {sampler: getattr(run, name).ravel() for sampler, run in runs.items()}
        above.plot(exact.time, values["plain"], label="published scheme", **TRUTH)
        above.plot(exact.time, truth, color="black", linewidth=0.6, label="exact solution")
        for sampler, colour, width in (("plain", "0.6", 1.8), ("girsanov", RED, 0.6)):
            error = np.abs(values[sampler] - truth)
            below.semilogy(
                exact.time,
                error,
                color=colour,
                linewidth=width,
                label=f"{sampler.title()} particles",
            )
        above.set_title(titles[0])
        below.set(title=titles[1], ylim=(1e-5, None))
        data[name] = values | {
            "exact": truth,
            "plain_standard_error": getattr(runs["plain"], f"{name}_se").flat[0],
            "relative_error": {sampler: relative_error(v, truth) for sampler, v in values.items()},
        }
    for panel in axes.values():
        panel.set(xlabel="$t$", xlim=(0, exact.time[-1]))
    figure.legend(*axes["y"].get_legend_handles_labels(), loc="outside upper right", ncols=2)
    legend_below(figure, axes["Y"], 2)
    return figure, data
