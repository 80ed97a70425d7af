"""The measurements behind the claims."""

from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from mvdrift.studies.evidence import Evidence, Measurements
from mvdrift.support.arrays import Array
from mvdrift.support.statistics import decay_rate, root_mean_square
from mvdrift.support.style import (
    GREY,
    SERIES,
    TRUTH,
    Drawn,
    grid,
    legend_below,
    legend_underneath,
    log_ladder,
    readable_log_ticks,
    styled,
)

SAMPLER_NAMES = {"plain": "plain", "girsanov": "Girsanov"}


def _decay(axes: Axes, rungs: Array, errors: Array, label: str, series: int) -> dict[str, Any]:
    rate, rms = decay_rate(rungs, errors), root_mean_square(errors)
    fitted = f"{rate.value:.2f} ± {rate.high - rate.value:.2f}"
    axes.plot(rungs, rms, label=f"{label}: {fitted}", **SERIES[series])
    return {"sizes": rungs, "rms": rms, "rate": vars(rate)}


@styled
def theory_figure(evidence: Evidence) -> Drawn:
    figure, (first, second, third) = grid(1, 3, 3.0)
    filtering, hedging = evidence["filtering"]["strong-signal"], evidence["hedging"]["equity"]
    groups = np.array_split(np.argsort(filtering["posterior"], kind="stable"), 10)
    said, happened = (
        [filtering[key][group].mean() for group in groups] for key in ("posterior", "first_state")
    )
    first.plot([0, 1], [0, 1], label="perfect calibration", **TRUTH)
    first.plot(said, happened, "ko", label="tenths of the paths")
    first.set(title="(a) The filter", xlabel=r"posterior $\pi_T$", ylabel=r"share with $\mu=a$")
    data: dict[str, Any] = {"calibration": {"posterior": said, "outcome": happened}}
    for i, payoff in enumerate(("call", "digital")):
        data[payoff] = _decay(second, hedging["fixed_steps"], hedging[payoff], payoff, i)
    second.set(title="(b) Replication", ylabel="RMS miss / price")
    log_ladder(second, hedging["fixed_steps"], "trades")
    for i, (market, trading) in enumerate(evidence["trading"].items()):
        data[market] = _decay(third, trading["fixed_steps"], trading["miss"], market, i)
    third.set(title="(c) Trading $u$", ylabel="RMS miss / sd of $Y_T$")
    log_ladder(third, trading["fixed_steps"], "trades")
    for axes in (first, second, third):
        legend_underneath(axes)
    return figure, data


@styled
def convergence_figure(evidence: Evidence) -> Drawn:
    figure, panels = grid(2, 4, 5.0)
    data: dict[str, Any] = {}
    cases = product(evidence["step_rate"], (("y", "Y"), ("u", "u")))
    for top, bottom, (market, (key, symbol)) in zip(panels[:4], panels[4:], cases, strict=True):
        steps, particles = evidence["step_rate"][market], evidence["particle_rate"][market]
        rungs, floor = steps["fixed_steps"], root_mean_square(steps[f"{key}_floor"])
        drawn = {"steps": _decay(top, rungs, steps[key], "rate", 0) | {"floor": floor}}
        top.plot(rungs, floor, color=GREY, linestyle=":", linewidth=2, label="particle error left")
        top.set_title(f"${symbol}$, {market}")
        log_ladder(top, rungs[::2], r"steps $1/\delta$")
        rungs = particles["fixed_particles"]
        for i, sampler in enumerate(("plain", "girsanov")):
            drawn[sampler] = _decay(
                bottom, rungs, particles[f"{sampler}_{key}"], SAMPLER_NAMES[sampler], i
            )
        log_ladder(bottom, rungs, "particles $m$")
        data[f"{key}-{market}"] = drawn
    for axes in panels:
        legend_underneath(axes)
    for axes in panels[::4]:
        axes.set_ylabel("RMS error")
    return figure, data


@styled
def tails_figure(evidence: Evidence) -> Drawn:
    figure, (left, right) = grid(1, 2, 2.7)
    tails = evidence["tails"]["benchmark"]
    counts, median = tails["fixed_particles"], np.median(tails["estimate"], axis=0)
    left.axhline(1, label="true value", **TRUTH)
    spread = np.tile(counts, len(tails["estimate"])), tails["estimate"].ravel()
    left.plot(*spread, "_", color="0.5", label="one replicate")
    left.plot(counts, median, label="median", **SERIES[0])
    left.set(xscale="log", yscale="log", xlabel="particles $m$", ylabel="estimate of $X(0)$")
    left.set_title("(a) The mean of plain particles")
    left.legend(loc="lower right")
    readable_log_ticks(left.yaxis)
    remaining, index = tails["fixed_remaining"], tails["index"].mean(axis=0)
    right.axhspan(0, 2, color="0.92")
    right.text(remaining.max(), 1.93, "infinite variance", ha="right", va="top")
    right.plot(remaining, tails["fixed_theory"], label="theory", **SERIES[0])
    right.plot(remaining, index, label="Hill estimate", **SERIES[1])
    right.set(xlabel=r"time left $\tau$", ylabel="tail index", ylim=(0, None))
    right.set_title(r"(b) The tail of $\theta$")
    right.legend(loc="lower left")
    numbers = {"remaining": remaining, "theory": tails["fixed_theory"], "index": index}
    return figure, {"particles": counts, "median": median} | numbers


def _work_curves(study: Measurements, sampler: str) -> dict[str, tuple[Array, Array]]:
    """Work and median error by rung. The old algorithm takes its best split at each."""
    old = np.median(np.nan_to_num(study[f"{sampler}_old"], nan=np.inf), axis=0)
    best = np.arange(len(old)), old.argmin(axis=1)
    return {
        "new": (study[f"fixed_work_{sampler}_new"], np.median(study[f"{sampler}_new"], axis=0)),
        "old": (study[f"fixed_work_{sampler}_old"][best], old[best]),
    }


@styled
def efficiency_figure(evidence: Evidence) -> Drawn:
    figure, panels = grid(1, 3, 3.2)
    benchmark, market = (evidence["efficiency"][name] for name in ("benchmark", "strong-signal"))
    titles = ("(a) Benchmark", "(b) Strong-signal market", "(c) As (b), with exact")
    data: dict[str, Any] = {}
    for axes, study, title in zip(panels, (benchmark, market, market), titles, strict=True):
        drawn = data["benchmark" if study is benchmark else "market"] = {}
        for i, (sampler, name) in enumerate(product(("girsanov", "plain"), ("new", "old"))):
            drawn[f"{sampler}_{name}"] = curve = _work_curves(study, sampler)[name]
            axes.loglog(*curve, label=f"{name}, {SAMPLER_NAMES[sampler]}", **SERIES[i])
        axes.set(title=title, xlabel="work")
    regression = market["fixed_work_regression"], np.median(market["regression"], axis=0)
    exact = market["fixed_work_exact"], np.median(market["exact"])
    for axes in panels[1:]:
        axes.loglog(*regression, color="0.5", marker="x", linewidth=2, label="regression")
    panels[2].loglog(*exact, "k*", markersize=9, label="exact")
    panels[0].set_ylabel("median relative error in $Z$ or $u$")
    for axes in panels:
        readable_log_ticks(axes.yaxis)
    legend_below(figure, panels[2], 3)
    data["market"] |= {"regression": regression, "exact": exact}
    return figure, data
