"""This module tests whether the paper's two algorithms solve its test equation, as in Figures 1–4.

The test equation (4.22) is a backward stochastic differential equation whose solution is known. The
paper applies its own "new" algorithm to it, and an earlier "old" one. Both average over
independently simulated paths, called particles.

We run each in three versions: as printed, with the misprints corrected, and corrected with
importance sampling (which the code calls Girsanov particles). The modules `readings` and
`reading_grid` try other interpretations of the paper's formulas.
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
    """Solve the paper's test equation along one path, by both its algorithms in three versions.

    The result is keyed by (version, algorithm). The algorithm is "new" or "old". The version is
    "printed" (with the misprints), "plain" (corrected) or "girsanov" (corrected, with importance
    sampling). The options are those of `solve_benchmark`.
    """
    runs = {
        (version, name): solve_benchmark(method, **OPTIONS[version], **options)
        for version, (name, method) in product(OPTIONS, ALGORITHMS.items())
        if (version, name) != ("printed", "old")
    }
    # The old algorithm's one misprint adds W X to Z, which saves running it again.
    old = runs["plain", "old"]
    return runs | {("printed", "old"): replace(old, z=old.z + old.w * old.x)}


def path_errors(
    batch: Batch, steps: int, substeps: int | None = None, horizon: float = 1.0
) -> Measurements:
    """Measure the errors of the paper's two algorithms on its test equation, path by path.

    That equation's solution is a value X and its coefficient Z on the Brownian motion. The result
    holds the relative L² error of each, under a key such as "plain_new_x". The key's first word is
    the version: "printed" (with the misprints), "plain" (corrected) or "girsanov" (corrected, with
    importance sampling). Its second word is the algorithm, "new" or "old". The equation ends at
    the time `horizon`.
    """
    sizes = {"steps": steps, "substeps": substeps, "particles": batch.size.particles}

    def one_path() -> dict[str, float]:
        runs = solve_every_way(**sizes, seed=batch.seed(), engine=batch.engine, horizon=horizon)
        errors = {}
        for (version, name), run in runs.items():
            errors[f"{version}_{name}_x"] = relative_error(run.x, run.x_true)
            errors[f"{version}_{name}_z"] = relative_error(run.z, run.z_true)
        return errors

    design = {"fixed_steps": np.array(steps), "fixed_particles": np.array(batch.size.particles)}
    return batch.each_path(one_path) | design


@study("coarse", "fine", batches=2, paths=50, steps=1000, particles=1000, steps_multiple=20)
def accuracy(batch: Batch) -> Measurements:
    """Measure the errors of the paper's two algorithms on its test equation, as in Figures 1 to 4.

    `batch.scenario` chooses the time grid. "fine" has `batch.size.steps` steps, 1000 by default,
    and "coarse" has a tenth as many.
    """
    return path_errors(batch, batch.size.steps // (10 if batch.scenario == "coarse" else 1))


@study("benchmark", paths=12, steps=100, particles=100_000)
def many_particles(batch: Batch) -> Measurements:
    """Measure the new algorithm's error on the paper's test equation, with very many simulations.

    The misprints are corrected. As in the paper, the simulated paths (particles) are independent
    and use no importance sampling. The paper does not say how many it used for Figures 1 to 4, so
    we try far more than it used for Figure 5.
    """
    sizes: dict[str, Any] = {"steps": batch.size.steps, "particles": batch.size.particles}

    def one_path() -> dict[str, float]:
        run = solve_benchmark(sampler="plain", seed=batch.seed(), engine=batch.engine, **sizes)
        return {"X": relative_error(run.x, run.x_true), "Z": relative_error(run.z, run.z_true)}

    return batch.each_path(one_path)


def by_grid(prefix: str, *grids: Measurements) -> Measurements:
    """Gather and label one method's errors on the paper's test equation, from several time grids.

    That equation's solution is a value X and its coefficient Z on the Brownian motion. Each of
    `grids` is a dict of measurements on one time grid. `prefix` names the method: if it is
    "plain_new", we take the entries "plain_new_x" and "plain_new_z". The result has keys such as
    "X, n = 100", where n is the number of time steps.
    """
    return {
        f"{key.upper()}, n = {data['fixed_steps']:.0f}": data[f"{prefix}_{key}"]
        for data, key in product(grids, "xz")
    }


curves_row = partial(STATEMENT.row, reads=["accuracy/coarse", "accuracy/fine"])


@curves_row("curves-printed", "As printed, the new algorithm's curves almost equal the true ones.")
def close_as_printed(*grids: Measurements) -> Finding:
    """Test whether the paper's new algorithm, misprints included, solves its test equation closely.

    The median relative L² errors must be below 10%, on both the coarse and the fine time grid.
    """
    return close_curves(by_grid("printed_new", *grids))


@curves_row("curves-plain", "With the misprints corrected, they almost equal the true ones.")
def close_when_corrected(*grids: Measurements) -> Finding:
    """Test whether the paper's new algorithm, once corrected, solves its test equation closely.

    The median relative L² errors must be below 10% on both time grids. We also report the error on
    the most accurate path, to show whether a lucky one could explain the paper's figures.
    """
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
    """Test whether the paper's new algorithm solves its test equation, given very many simulations.

    The misprints are corrected, and the simulated paths are independent and use no importance
    sampling. The median relative L² errors against the exact solution must be below 10%.
    """
    return close_curves(errors)


@curves_row(
    "curves-girsanov",
    "Corrected and with Girsanov particles, they almost equal the true ones.",
    kind="extension",
)
def close_with_girsanov_particles(*grids: Measurements) -> Finding:
    """Test that the paper's new algorithm solves its test equation if it uses importance sampling.

    The misprints are corrected, and the simulated paths are steered towards those that matter
    (Girsanov particles). The median relative L² errors must be below 10% on both time grids.
    """
    return close_curves(by_grid("girsanov_new", *grids))
