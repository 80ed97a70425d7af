"""The paper's five figures."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from mvdrift.benchmark.solving import BenchmarkSolution
from mvdrift.bsde.solution import relative_error
from mvdrift.market.solving import MarketSolution
from mvdrift.studies.evidence import Measurements
from mvdrift.support.style import RED, SERIES, TRUTH, WIDTH, Drawn, grid, legend_below, styled

PANELS = {"plain": "(a) Plain particles, as published", "girsanov": "(b) Girsanov particles"}
BY_CONSTRUCTION = {
    "x": "In (b), $N(t)$ is exact by construction, so $X$ carries Euler error only.",
    "z": "In (b), $N(t)$ is exact by construction; $Z$ carries Euler and particle error.",
}


@styled
def benchmark_figure(
    quantity: str, runs: Mapping[tuple[str, str], BenchmarkSolution], accuracy: Measurements
) -> Drawn:
    """X or Z along one path. `runs` is keyed by sampler and by "new" or "old"."""
    figure, panels = grid(1, 2, 3.3, sharey=True)
    fine, coarse = runs["plain", "new"], runs["plain", "old"]
    truth, paths = getattr(fine, f"{quantity}_true"), len(accuracy["plain_new_x"])
    steps, n1 = len(fine.time) - 1, len(coarse.time) - 1
    data: dict[str, Any] = {"steps": steps, "n1": n1, "paths": paths, "true": truth}
    for axes, (sampler, title) in zip(panels, PANELS.items(), strict=True):
        new, old = (getattr(runs[sampler, name], quantity) for name in ("new", "old"))
        medians = {
            name: np.median(accuracy[f"{sampler}_{name}_{quantity}"]) for name in ("new", "old")
        }
        axes.plot(fine.time, truth, label="true value", **TRUTH)
        axes.plot(fine.time, new, color="black", linewidth=0.7, label=f"new algorithm, $n={steps}$")
        old_label = rf"old algorithm, $n_1\times n_2={n1}\times{steps // n1}$"
        axes.plot(coarse.time, old, label=old_label, markersize=3, **SERIES[1])
        errors = f"new {medians['new']:.1%}, old {medians['old']:.1%}"
        axes.set(title=f"{title}\nmedian error, {paths} paths: {errors}", xlabel="$t$", xlim=(0, 1))
        data[sampler] = {"new": new, "old": old, "median_error": medians}
    panels[0].set_ylabel(f"${quantity.upper()}(t)$")
    legend_below(figure, panels[0], 3, BY_CONSTRUCTION[quantity])
    return figure, data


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
