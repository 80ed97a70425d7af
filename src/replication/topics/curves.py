"""Figures 1 to 4: both algorithms on the paper's test equation, with independent particles.

We run each in three *versions*: as printed, corrected, and corrected with Girsanov particles. The
topics `readings` and `reading_grid` try other ways to read the paper's text.
"""

from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from mvdrift.benchmark.run import BenchmarkSolution, solve_benchmark
from mvdrift.bsde.scheme import relative_error
from replication import Batch, Finding, Measurements, Statement, study
from replication.verdicts import CONTRADICTED, close_curves

STATEMENT = Statement(
    12,
    "curves",
    "Figures 1–4",
    "With the independent particles of Section 4.1, the new algorithm gives almost the true "
    "curves.",
)
ALGORITHMS = {"new": "malliavin", "old": "double-partition"}
OPTIONS: dict[str, dict[str, Any]] = {
    "plain": {"sampler": "plain"},
    "girsanov": {"sampler": "girsanov"},
    "printed": {"as_printed": True},
}


def solve_every_way(**options: Any) -> dict[tuple[str, str], BenchmarkSolution]:
    """Run both algorithms in every version along one path, and key them by (version, algorithm).

    The options are those of `solve_benchmark`.
    """
    runs = {
        (version, name): solve_benchmark(method, **OPTIONS[version], **options)
        for version, (name, method) in product(OPTIONS, ALGORITHMS.items())
        if (version, name) != ("printed", "old")
    }
    # The old algorithm's one misprint adds W X to Z, which saves running it again.
    old = runs["plain", "old"]
    return runs | {("printed", "old"): replace(old, z=old.z + old.w * old.x)}


def path_errors(batch: Batch, steps: int, substeps: int | None = None) -> Measurements:
    """Measure the relative L² errors of every version and algorithm, on each path of a batch."""
    sizes = {"steps": steps, "substeps": substeps, "particles": batch.size.particles}

    def one_path() -> dict[str, float]:
        runs, errors = solve_every_way(**sizes, seed=batch.seed(), engine=batch.engine), {}
        for (version, name), run in runs.items():
            errors[f"{version}_{name}_x"] = relative_error(run.x, run.x_true)
            errors[f"{version}_{name}_z"] = relative_error(run.z, run.z_true)
        return errors

    design = {"fixed_steps": np.array(steps), "fixed_particles": np.array(batch.size.particles)}
    return batch.each_path(one_path) | design


@study("coarse", "fine", batches=2, paths=50, steps=1000, particles=1000, steps_multiple=20)
def accuracy(batch: Batch) -> Measurements:
    """Measure the errors behind Figures 1 to 4. The coarse scenario has a tenth of the steps."""
    return path_errors(batch, batch.size.steps // (10 if batch.scenario == "coarse" else 1))


@study("benchmark", paths=12, steps=100, particles=100_000)
def many_particles(batch: Batch) -> Measurements:
    """Measure the corrected new algorithm's errors with very many plain particles.

    The paper does not give m for these figures, so we also try far more than in its Figure 5.
    """
    sizes: dict[str, Any] = {"steps": batch.size.steps, "particles": batch.size.particles}

    def one_path() -> dict[str, float]:
        run = solve_benchmark(sampler="plain", seed=batch.seed(), engine=batch.engine, **sizes)
        return {"X": relative_error(run.x, run.x_true), "Z": relative_error(run.z, run.z_true)}

    return batch.each_path(one_path)


def by_grid(prefix: str, *grids: Measurements) -> Measurements:
    """Collect the errors in X and Z whose keys have this prefix, under names that give n."""
    return {
        f"{key.upper()}, n = {data['fixed_steps']:.0f}": data[f"{prefix}_{key}"]
        for data, key in product(grids, "xz")
    }


curves_row = partial(STATEMENT.row, reads=["accuracy/coarse", "accuracy/fine"])


@curves_row("curves-printed", "As printed, the new algorithm's curves almost equal the true ones.")
def close_as_printed(*grids: Measurements) -> Finding:
    """Test that the printed formulas give close curves on both grids."""
    return close_curves(by_grid("printed_new", *grids))


@curves_row("curves-plain", "With the misprints corrected, they almost equal the true ones.")
def close_when_corrected(*grids: Measurements) -> Finding:
    """Test that the corrected formulas give close curves, and report the luckiest path too."""
    printed, plain = (close_curves(by_grid(x, *grids)) for x in ("printed_new", "plain_new"))
    worst = np.concatenate([np.maximum(data["plain_new_x"], data["plain_new_z"]) for data in grids])
    return replace(
        plain,
        measured={**plain.measured, "larger error on the best path": float(worst.min())},
        as_printed=printed.outcome != CONTRADICTED,
    )


@curves_row(
    "curves-many-particles",
    "Corrected, and with far more particles, they almost equal the true ones.",
    reads=["many_particles"],
)
def close_with_many_particles(errors: Measurements) -> Finding:
    """Test that far more plain particles give close curves."""
    return close_curves(errors)


@curves_row(
    "curves-girsanov",
    "Corrected and with Girsanov particles, they almost equal the true ones.",
    kind="extension",
)
def close_with_girsanov_particles(*grids: Measurements) -> Finding:
    """Test that Girsanov particles give close curves on both grids."""
    return close_curves(by_grid("girsanov_new", *grids))
