"""Error against size for any problem, on nested grids of the same Brownian paths."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from mvdrift.bsde.checks import check_problem
from mvdrift.bsde.euler import euler_paths
from mvdrift.bsde.problem import Equation, LinearBSDE
from mvdrift.bsde.solution import path_errors
from mvdrift.bsde.solving import run_scheme
from mvdrift.support.arrays import Array, coarsen
from mvdrift.support.errors import InputError
from mvdrift.support.options import SCHEMES, SEED, Plan, require_choice, require_count, require_room
from mvdrift.support.randomness import brownian_increments, path_stream
from mvdrift.support.statistics import decay_rate, root_mean_square

Exact = Callable[[float, Array], tuple[Any, Any]]

TRUTH_REFINEMENT = 16


@dataclass(frozen=True)
class Convergence:
    """`errors`: the root mean square over paths of the relative L² error, by method and size.

    `rates`: the fitted decay of each error in the number of steps (in the number of particles if
    the steps are all equal), with a 99.9% bootstrap interval.
    """

    errors: pd.DataFrame
    rates: pd.DataFrame


def convergence_study(
    problem: LinearBSDE,
    exact: Exact | None = None,
    *,
    sizes: Sequence[tuple[int, int]] = ((8, 250), (16, 500), (32, 1000), (64, 2000)),
    methods: Sequence[str] = SCHEMES,
    sampler: str = "girsanov",
    paths: int = 16,
    seed: int = SEED,
) -> Convergence:
    """Run each method at each (steps, particles) in `sizes`, on the same `paths` paths.

    `exact(t, x)` gives Y (N,) and Z (d, N) at states x (p, N), for t < T. Without it the truth is
    the first method at twice the steps and four times the particles. That shows a rate, but cannot
    show that the limit is right.
    """
    require_count("paths", paths, 2)
    require_count("the number of different sizes", len({tuple(size) for size in sizes}), 2)
    require_count("the number of methods", len(methods), 1)
    equation = Equation(problem)
    schemes = [Plan(name, sampler, n, None, m, seed) for name in methods for n, m in sizes]
    for scheme in schemes:
        require_choice("method", scheme.method, SCHEMES)
        scheme.require_room_for(equation.dimension, equation.noises)
    check_problem(equation, smooth="malliavin" in methods)
    steps, particles = (list(column) for column in zip(*sizes, strict=True))
    if any(max(steps) % n for n in steps):
        raise InputError(f"sizes: every number of steps must divide the largest, {max(steps)}")
    fine = max(steps) * TRUTH_REFINEMENT
    require_room("paths × steps × dimension", paths * fine * (equation.dimension + equation.noises))
    rng = path_stream(seed)
    increments = brownian_increments(rng, equation.horizon, fine, equation.noises, paths)
    truth_seeds, seeds = rng.integers(2**62, size=(2, paths))
    if exact is None:
        finest = Plan(methods[0], sampler, 2 * max(steps), 1, 4 * max(particles))
        y, z = _numerical_truth(equation, increments, finest, truth_seeds)
    else:
        y, z = _exact_truth(equation, exact, increments, max(steps))

    errors = np.empty((paths, len(schemes), 2))
    for i, j in np.ndindex(errors.shape[:2]):
        scheme = replace(schemes[j], seed=seeds[i])
        solution = run_scheme(equation, coarsen(increments[..., i], scheme.steps), scheme)
        solution.z[-1] = np.nan  # Z_T is not defined where the payoff has a kink
        errors[i, j] = path_errors(solution, y[..., i], z[..., i])
    return _tabulate(schemes, errors, steps if len(set(steps)) > 1 else particles)


def _exact_truth(
    equation: Equation, exact: Exact, increments: Array, steps: int
) -> tuple[Array, Array]:
    fine = euler_paths(equation, increments)
    time, state = fine.time[::TRUTH_REFINEMENT], fine.state[::TRUTH_REFINEMENT]
    y, z = np.empty((steps + 1, state.shape[2])), np.zeros((steps + 1, *increments.shape[1:]))
    for k in range(steps):
        pair = exact(time[k], state[k])
        try:
            y[k], z[k] = pair
        except (TypeError, ValueError):
            shapes = f"Y of shape {y[k].shape} and Z of shape {z[k].shape}"
            raise InputError(f"exact must return {shapes}") from None
    y[steps] = equation.value("terminal", equation.horizon, state[steps])
    return y, z


def _numerical_truth(
    equation: Equation, increments: Array, scheme: Plan, seeds: Array
) -> tuple[Array, Array]:
    if scheme.method == "double-partition":
        raise InputError("without `exact`, the first of the methods cannot be double-partition")
    scheme.require_room_for(equation.dimension, equation.noises)
    coarse = coarsen(increments, scheme.steps)
    runs = [
        run_scheme(equation, coarse[..., i], replace(scheme, seed=seed))
        for i, seed in enumerate(seeds)
    ]
    return np.stack([run.y for run in runs], -1), np.stack([run.z for run in runs], -1)


def _tabulate(schemes: list[Plan], errors: Array, ladder: list[int]) -> Convergence:
    table = pd.DataFrame(
        [(scheme.method, scheme.steps, scheme.particles) for scheme in schemes],
        columns=["method", "steps", "particles"],
    )
    table[["y_error", "z_error"]] = root_mean_square(errors)
    rates = []
    for method, rows in table.groupby("method", sort=False):
        for column, quantity in enumerate("yz"):
            part = errors[:, rows.index, column]
            fit = decay_rate(ladder, part) if np.all(part.max(axis=0) > 0) else None
            numbers = (fit.value, fit.low, fit.high) if fit else (math.nan,) * 3
            rates.append((method, quantity, *numbers))
    columns = ["method", "quantity", "rate", "low", "high"]
    return Convergence(table, pd.DataFrame(rates, columns=columns))
