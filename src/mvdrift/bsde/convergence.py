"""This module measures how fast a solver's error falls with more time steps and simulated paths.

The solvers are those for a backward stochastic differential equation (BSDE). A solver converges at
the rate α if, with n time steps and for some constant C,

    error ≈ C n^(−α).

We run the solver with several values of n on the same Brownian paths, with every time grid
contained in the finest. Chance then affects the runs alike, and largely cancels when they are
compared. On each path, α is minus the slope of log error against log n. The spread of these
estimates over the paths gives a confidence interval for α.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy  # its submodules load on first use

from mvdrift.bsde.checks import checked_equation
from mvdrift.bsde.problem import Equation, LinearBSDE
from mvdrift.bsde.samplers import Sampler
from mvdrift.bsde.scheme import Scheme, Solution, relative_error
from mvdrift.bsde.solve import Times, grid_indices, run_scheme
from mvdrift.bsde.sweep import euler_paths
from mvdrift.support.arrays import Array, coarsen
from mvdrift.support.errors import InputError, gathered_warnings, warn
from mvdrift.support.options import SCHEMES, SEED, Options, as_method, require_count, require_room
from mvdrift.support.randomness import brownian_increments, path_stream
from mvdrift.support.statistics import root_mean_square

if TYPE_CHECKING:
    import pandas as pd

Exact = Callable[[float, Array], tuple[Any, Any]]

TRUTH_REFINEMENT = 16
CONFIDENCE = 0.999
ROUNDING = 1e-9
WIDEST_USEFUL = 1.0


@dataclass(frozen=True)
class Convergence:
    """This is the result of `convergence_study`: each method's errors, and how fast they fall.

    The table `errors` has a row for each method and each size of run, that is, each pair of a
    number of time steps and a number of simulated paths (particles). We measure the relative L²
    error along each Brownian path, and the table gives its root mean square over those paths.

    The table `rates` has the fitted α in error ∝ steps^(−α), with a 99.9% confidence interval. If
    every run has the same number of steps, we fit error ∝ particles^(−α) instead.
    """

    errors: "pd.DataFrame"
    rates: "pd.DataFrame"


def convergence_study(
    problem: LinearBSDE,
    exact: Exact | None = None,
    *,
    sizes: Sequence[tuple[int, int]] = ((8, 250), (16, 500), (32, 1000), (64, 2000)),
    methods: Sequence[str | Scheme] = SCHEMES,
    sampler: str | Sampler = "girsanov",
    paths: int = 32,
    seed: int = SEED,
    times: Times = None,
) -> Convergence:
    """Measure how fast each method's error falls with more time steps and more simulated paths.

    The methods solve a backward stochastic differential equation (BSDE), for a value Y and its
    exposure Z to the noise. They average over simulated paths, called particles. Each method runs
    at each size along the same Brownian paths, and we fit a power law to its errors.

    problem: a `LinearBSDE`, whose state has p coordinates and is driven by d Brownian motions.
    exact (none): the true solution, as a function `exact(t, x)` for times t before the horizon. `x`
        holds N states and has the shape (p, N). The function returns Y with the shape (N,) and Z
        with the shape (d, N). Without it, errors are measured against the first method, run with
        twice the most steps and four times the most particles. That shows a rate, but cannot show
        that the method converges to the right answer.
    sizes ((8, 250), (16, 500), (32, 1000), (64, 2000)): pairs of a number of time steps and a
        number of particles. Every number of steps must divide the largest.
    methods (all three built-in ones): a list of names, as in `solve_bsde`, or of your own
        `Scheme`s.
    sampler ("girsanov"): how the particles are drawn, by "girsanov", "plain" or a `Sampler`.
    paths (32), seed (1901): the number of Brownian paths to solve along, and their random seed.
    times (all): the times at which errors are measured. Each must be on every size's grid.

    The result holds two DataFrames. `errors` has the columns `method`, `steps`, `particles`,
    `y_error` and `z_error`. Each error is the root mean square, over the Brownian paths, of the
    relative L² error along a path. Where the truth is 0, the absolute error is used instead.

    `rates` has the columns `method`, `quantity` ("y" or "z"), `rate`, `low` and `high`. We fit α in
    error ∝ steps^(−α) on each path. `rate` is the mean of those fits, and `low` and `high` are the
    ends of its 99.9% confidence interval. If the steps are all equal, we fit particles^(−α)
    instead. An error that is undefined or zero has no rate, and a `ReliabilityWarning` says so.

    >>> import mvdrift
    >>> problem = mvdrift.LinearBSDE(horizon=1, initial_state=0, terminal=lambda x: x[0] ** 2)
    >>> study = mvdrift.convergence_study(
    ...     problem,
    ...     lambda t, x: (x[0] ** 2 + 1 - t, 2 * x),
    ...     sizes=[(4, 100), (4, 10_000)],
    ...     methods=["malliavin"],
    ... )
    >>> [low < 0.5 < high for low, high in zip(study.rates.low, study.rates.high)]
    [True, True]
    """
    equation = checked_equation(problem)
    paths = require_count("paths", paths, 2)
    if not (exact is None or callable(exact)):
        raise InputError("exact must be a function of (t, x) that returns Y and Z, or be left out")
    table = _options_table(equation, methods, sizes, times, Options(sampler=sampler, seed=seed))
    pairs = np.array([(options.steps, options.particles) for options in table[0]])
    steps, particles = pairs.max(axis=0).tolist()
    if np.any(steps % pairs[:, 0]):
        raise InputError(f"sizes: every number of steps must divide the largest, {steps}")
    fine = steps * TRUTH_REFINEMENT
    require_room("paths × steps × dimension", paths * fine * (equation.dimension + equation.noises))
    rng = path_stream(seed)
    increments = brownian_increments(rng, equation.horizon, fine, equation.noises, paths)
    truth_seeds, seeds = rng.integers(2**62, size=(2, paths))
    if exact is None:
        finest = replace(table[0][0], steps=2 * steps, particles=4 * particles)
        time, y, z = _numerical_truth(equation, increments, finest, truth_seeds, times)
    else:
        time, y, z = _exact_truth(equation, exact, increments, steps)

    errors = np.empty((paths, len(table), len(pairs), 2))
    largest = pairs.prod(axis=1).argmax()
    for j, k in np.ndindex(errors.shape[1:3]):
        runs = _run_on_paths(equation, increments, table[j][k], seeds, times, k != largest)
        rows = np.searchsorted(time, runs[0].time - ROUNDING * equation.horizon)
        for i, run in enumerate(runs):
            run.z[run.time == equation.horizon] = np.nan  # not defined where the payoff has a kink
            truth = y[rows, i], z[rows, :, i]
            errors[i, j, k] = relative_error(run.y, truth[0]), relative_error(run.z, truth[1])
    return tabulate(_names([row[0].method.name for row in table]), pairs, errors)


def _options_table(
    equation: Equation, methods: Any, sizes: Any, times: Times, shared: Options
) -> list[list[Options]]:
    """Return the settings of every run in a convergence study, after checking the user's input.

    There is a list for each method, with an entry for each pair of time steps and particles.
    """
    try:
        pairs = [(steps, particles) for steps, particles in sizes]
        different = len(set(pairs))
    except (TypeError, ValueError):
        raise InputError("sizes must be pairs, such as [(8, 250), (16, 500)]") from None
    require_count("the number of different sizes", different, 2)
    if isinstance(methods, str) or not np.iterable(methods):
        methods = [methods]
    require_count("the number of methods", len(methods), 1)
    table = []
    methods = [as_method(method, SCHEMES) for method in methods]
    for method in methods:
        table.append([replace(shared, method=method, steps=n, particles=m) for n, m in pairs])
        for options in table[-1]:
            _wanted(equation, options, times)
    if all("sampler" not in method.uses for method in methods):
        table[0][0].warn_of_unused(sampler=shared.sampler != "girsanov")
    return table


def _wanted(equation: Equation, options: Options, times: Times) -> Array:
    """Convert the `times` at which a BSDE's solution is wanted into indices on the time grid.

    A run that would not fit in memory, or would take too long, is refused.
    """
    index, _ = grid_indices(times, equation.horizon, options)
    options.require_room_for(equation.dimension, equation.noises, len(index) * options.stride)
    return index


def _names(names: list[str]) -> list[str]:
    """Number any method names that repeat, so that "f" and "f" become "f 1" and "f 2"."""
    return [
        f"{name} {names[: i + 1].count(name)}" if names.count(name) > 1 else name
        for i, name in enumerate(names)
    ]


def _run_on_paths(
    equation: Equation,
    increments: Array,
    options: Options,
    seeds: Array,
    times: Times,
    quietly: bool = False,
) -> list[Solution]:
    """Solve the equation along each Brownian path, and return the list of solutions.

    These runs may give many warnings, and we show the user only the first. We skip the standing
    warning that some methods give with every answer. With `quietly`, we show no warning at all.
    """
    coarse, index = coarsen(increments, options.steps), _wanted(equation, options, times)
    with gathered_warnings(show=False) as caught:
        runs = [
            run_scheme(equation, coarse[..., i], replace(options, seed=seed), index)
            for i, seed in enumerate(seeds)
        ]
    messages = [message for message in caught if message != options.method.caveat]
    if messages and not quietly:
        size = f"{options.steps} steps and {options.particles} particles"
        warn(f"{options.method.name} at {size}: {messages[0]}")
    return runs


@np.errstate(all="ignore")  # what is not finite is reported by name
def _exact_truth(
    equation: Equation, exact: Exact, increments: Array, steps: int
) -> tuple[Array, Array, Array]:
    """Evaluate the user's exact solution along the paths, as the reference for measuring errors.

    The results are the times, the value Y and its exposure Z to the noise. The paths are simulated
    on a much finer grid than the methods use.
    """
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
        if not (np.isfinite(y[k]).all() and np.isfinite(z[k]).all()):
            raise InputError(f"exact is not finite at t = {time[k]:g}")
    y[steps] = equation.value("terminal", equation.horizon, state[steps])
    return time, y, z


def _numerical_truth(
    equation: Equation, increments: Array, options: Options, seeds: Array, times: Times
) -> tuple[Array, Array, Array]:
    """Compute a reference solution of a BSDE, for measuring errors when no exact one is known.

    The reference is a larger simulation than those being judged. The results are the times, the
    value Y and its exposure Z to the noise, along each path.
    """
    if "substeps" in options.method.uses:  # it gives no Z at the ends, nor between coarse steps
        raise InputError(
            "without `exact`, the first of the methods cannot be double-partition: "
            "put malliavin first"
        )
    runs = _run_on_paths(equation, increments, options, seeds, times)
    return (
        runs[0].time,
        np.stack([run.y for run in runs], -1),
        np.stack([run.z for run in runs], -1),
    )


def tabulate(names: list[str], sizes: Array, errors: Array) -> Convergence:
    """Make two tables for a convergence study: each method's errors, and how fast they fall.

    We warn if a rate cannot be fitted, or if its interval is too wide to use. `sizes` has a row of
    time steps and particles for each size, (sizes, 2). `errors` is (paths, methods, sizes, 2),
    where the last axis is for the value Y and its exposure Z.
    """
    import pandas as pd  # slow to load

    table = pd.DataFrame(
        [(name, *size) for name in names for size in sizes],
        columns=["method", "steps", "particles"],
    )
    table[["y_error", "z_error"]] = root_mean_square(errors).reshape(-1, 2)
    ladder = sizes[:, 0] if np.ptp(sizes[:, 0]) else sizes[:, 1]
    rows, notes = [], []
    for j, column in np.ndindex(len(names), 2):
        part, label = errors[:, j, :, column], f"{'YZ'[column]} by {names[j]}"
        if np.isnan(part).any():
            notes.append(f"{label} is undefined at some sizes (too few steps?)")
        elif part.max() < ROUNDING:
            notes.append(f"{label} is exact, so it has no rate")
        fit = _mean_rate(ladder, part)
        if fit:
            rows.append((names[j], "yz"[column], *fit))
    rates = pd.DataFrame(rows, columns=["method", "quantity", "rate", "low", "high"])
    if (rates["high"] - rates["low"] > WIDEST_USEFUL).any():
        notes.append("some intervals are too wide to use: take more paths, or sizes further apart")
    if notes:
        warn("; ".join(notes))
    return Convergence(table, rates)


def _mean_rate(ladder: Array, errors: Array) -> tuple[float, float, float] | None:
    """Estimate how fast the error falls with the size of a run: α in error ∝ size^(−α).

    `ladder` lists the sizes, such as numbers of time steps. `errors` holds relative errors, with a
    row for each Brownian path and a column for each size. We fit α on each path, and return the
    mean of the fits and the two ends of its 99.9% Student's t interval. The result is None if fewer
    than two sizes or two paths have errors to fit.

    We do not pool the paths into one fit. On a path where the true solution is tiny, the relative
    errors are huge, and would dominate their root mean square over the paths. A fit to that path
    alone is not harmed, because scaling all its errors by one factor does not change α.
    """
    measured = (errors > ROUNDING).any(axis=0)
    ladder, errors = ladder[measured], errors[:, measured]
    errors = errors[(errors > 0).all(axis=1)]
    if len(set(ladder)) < 2 or len(errors) < 2:
        return None
    slopes = -np.polyfit(np.log(ladder), np.log(errors).T, 1)[0]
    error = slopes.std(ddof=1) / math.sqrt(len(slopes))
    width = scipy.special.stdtrit(len(slopes) - 1, (1 + CONFIDENCE) / 2) * error
    return slopes.mean(), slopes.mean() - width, slopes.mean() + width
