"""Figures 1 to 4: both algorithms on the paper's test equation."""

import warnings
from collections.abc import Mapping
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from mvdrift.benchmark.solving import BenchmarkSolution, solve_benchmark
from mvdrift.bsde.solution import relative_error
from mvdrift.support.errors import ReliabilityWarning
from mvdrift.support.options import SAMPLERS
from mvdrift.support.style import SERIES, TRUTH, Drawn, grid, legend_below, styled
from replication import Batch, Finding, Measurements, Statement, row, study
from replication.studies import Size
from replication.verdicts import close_curves, printed_forms_hold

STATEMENT = Statement(
    13, "curves", "Figures 1–4", "The new algorithm's curves are almost the true ones."
)
ALGORITHMS = {"new": "malliavin", "old": "double-partition"}
PANELS = {"plain": "(a) Plain particles, as published", "girsanov": "(b) Girsanov particles"}
BY_CONSTRUCTION = {
    "x": "In (b), $N(t)$ is exact by construction, so $X$ carries Euler error only.",
    "z": "In (b), $N(t)$ is exact by construction; $Z$ carries Euler and particle error.",
}


def solve_every_way(**options: Any) -> dict[tuple[str, str], BenchmarkSolution]:
    """Along one path, by sampler and algorithm. The options are those of `solve_benchmark`."""
    return {
        (sampler, name): solve_benchmark(method, sampler=sampler, **options)
        for sampler, (name, method) in product(SAMPLERS, ALGORITHMS.items())
    }


def path_errors(batch: Batch, steps: int, substeps: int | None = None) -> Measurements:
    sizes = {"steps": steps, "substeps": substeps, "particles": batch.size.particles}

    def one_path() -> dict[str, float]:
        errors = {}
        for (sampler, name), run in solve_every_way(
            **sizes, seed=batch.seed(), engine=batch.engine
        ).items():
            errors[f"{sampler}_{name}_x"] = relative_error(run.x, run.x_true)
            errors[f"{sampler}_{name}_z"] = relative_error(run.z, run.z_true)
        return errors

    design = {"fixed_steps": np.array(steps), "fixed_particles": np.array(batch.size.particles)}
    return batch.each_path(one_path) | design


@study("coarse", "fine", batches=2, paths=50, steps=1000, particles=1000, steps_multiple=20)
def accuracy(batch: Batch) -> Measurements:
    """The errors behind Figures 1 to 4. The coarse scenario has a tenth of the steps."""
    return path_errors(batch, batch.size.steps // (10 if batch.scenario == "coarse" else 1))


def with_another_split(data: Measurements, substeps: int, seed: int, engine: str) -> Measurements:
    """The study again at the same sizes, with n2 = `substeps`."""
    size = Size(paths=len(data["plain_new_x"]), particles=int(data["fixed_particles"]))
    batch = Batch("split", size, np.random.default_rng(seed), engine)
    with warnings.catch_warnings(action="ignore", category=ReliabilityWarning):
        return path_errors(batch, int(data["fixed_steps"]), substeps)


def almost_true(
    sampler: str, coarse: Measurements, fine: Measurements, errata: Measurements
) -> Finding:
    errors = {
        f"{key.upper()}, n = {data['fixed_steps']:.0f}": data[f"{sampler}_new_{key}"]
        for data, key in product((coarse, fine), "xz")
    }
    as_printed = printed_forms_hold(errata["benchmark_z"], errata["benchmark_eta"])
    return close_curves(errors, as_printed and sampler == "plain")


ROWS = [
    row(
        f"curves-{sampler}",
        f"The new algorithm's curves almost equal the true ones, with {wording} particles.",
        reads=["accuracy/coarse", "accuracy/fine", "path_errata"],
        source="Figures 1–4",
        kind="claim",
        statement=STATEMENT.id,
    )(partial(almost_true, sampler))
    for sampler, wording in (("plain", "the paper's plain"), ("girsanov", "Girsanov"))
]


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
