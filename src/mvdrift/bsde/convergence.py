"""Error against size for any problem, on nested grids of the same Brownian paths."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mvdrift.bsde.checks import checked_equation
from mvdrift.bsde.euler import euler_paths
from mvdrift.bsde.problem import Equation, LinearBSDE
from mvdrift.bsde.rates import Convergence, tabulate
from mvdrift.bsde.sampling import Sampler
from mvdrift.bsde.solution import Solution, path_errors
from mvdrift.bsde.solving import CAVEATS, run_scheme
from mvdrift.bsde.task import Scheme
from mvdrift.support.arrays import Array, coarsen
from mvdrift.support.errors import InputError, name_of, warn
from mvdrift.support.options import SCHEMES, SEED, Plan, require_choice, require_count, require_room
from mvdrift.support.randomness import brownian_increments, path_stream

Exact = Callable[[float, Array], tuple[Any, Any]]

TRUTH_REFINEMENT = 16


def convergence_study(
    problem: LinearBSDE,
    exact: Exact | None = None,
    *,
    sizes: Sequence[tuple[int, int]] = ((8, 250), (16, 500), (32, 1000), (64, 2000)),
    methods: Sequence[str | Scheme] = SCHEMES,
    sampler: str | Sampler = "girsanov",
    paths: int = 32,
    seed: int = SEED,
) -> Convergence:
    """Run each method at each size on the same paths, and fit the rate at which its error falls.

    problem: a `LinearBSDE`.
    exact (none): `exact(t, x)` gives Y (N,) and Z (d, N) at states x (p, N), for t < T. Without it
        the truth is the first method at twice the steps and four times the particles. That shows a
        rate, but cannot show that the limit is right.
    sizes ((8, 250), (16, 500), (32, 1000), (64, 2000)): pairs of steps and particles. Every number
        of steps must divide the largest.
    methods (all three built-in ones): a list of names or `Scheme`s.
    sampler ("girsanov"): "girsanov", "plain" or a `Sampler`.
    paths (32), seed (1901): the Brownian paths.

    The result holds two DataFrames. `errors` has `method`, `steps`, `particles`, `y_error` and
    `z_error`: the root mean square over paths of the relative L² error (the absolute one, where the
    truth is 0). `rates` has `method`, `quantity`, `rate`, `low` and `high`: the mean over paths of
    α in error ∝ steps^(−α), or particles^(−α) if the steps are all equal, with a 99.9% interval.
    An error that is undefined or zero has no rate, and a `ReliabilityWarning` says so.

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
    require_count("paths", paths, 2)
    if not (exact is None or callable(exact)):
        raise InputError("exact must be a function of (t, x) that returns Y and Z, or be left out")
    plans = _plans(equation, methods, sizes, Plan(sampler=sampler, seed=seed))
    pairs = np.array([(plan.steps, plan.particles) for plan in plans[0]])
    steps, particles = pairs.max(axis=0).tolist()
    if np.any(steps % pairs[:, 0]):
        raise InputError(f"sizes: every number of steps must divide the largest, {steps}")
    fine = steps * TRUTH_REFINEMENT
    require_room("paths × steps × dimension", paths * fine * (equation.dimension + equation.noises))
    rng = path_stream(seed)
    increments = brownian_increments(rng, equation.horizon, fine, equation.noises, paths)
    truth_seeds, seeds = rng.integers(2**62, size=(2, paths))
    if exact is None:
        finest = replace(plans[0][0], steps=2 * steps, particles=4 * particles)
        y, z = _numerical_truth(equation, increments, finest, truth_seeds)
    else:
        y, z = _exact_truth(equation, exact, increments, steps)

    errors = np.empty((paths, len(plans), len(pairs), 2))
    largest = pairs.prod(axis=1).argmax()
    for j, k in np.ndindex(errors.shape[1:3]):
        runs = _run_on_paths(equation, increments, plans[j][k], seeds, quietly=k != largest)
        for i, run in enumerate(runs):
            run.z[-1] = np.nan  # Z_T is not defined where the payoff has a kink
            errors[i, j, k] = path_errors(run, y[..., i], z[..., i])
    return tabulate(_names([row[0].method for row in plans]), pairs, errors)


def _plans(equation: Equation, methods: Any, sizes: Any, shared: Plan) -> list[list[Plan]]:
    """By method and size."""
    try:
        pairs = [(steps, particles) for steps, particles in sizes]
        different = len(set(pairs))
    except (TypeError, ValueError):
        raise InputError("sizes must be pairs, such as [(8, 250), (16, 500)]") from None
    require_count("the number of different sizes", different, 2)
    if isinstance(methods, str) or not np.iterable(methods):
        methods = [methods]
    require_count("the number of methods", len(methods), 1)
    plans = []
    for method in methods:
        require_choice("method", method, SCHEMES, "Scheme")
        plans.append([replace(shared, method=method, steps=n, particles=m) for n, m in pairs])
        for plan in plans[-1]:
            plan.require_room_for(equation.dimension, equation.noises)
    return plans


def _names(methods: list[Any]) -> list[str]:
    names = [name_of(method) for method in methods]
    return [
        f"{name} {names[: i + 1].count(name)}" if names.count(name) > 1 else name
        for i, name in enumerate(names)
    ]


def _run_on_paths(
    equation: Equation, increments: Array, plan: Plan, seeds: Array, quietly: bool = False
) -> list[Solution]:
    """Pass on one warning at most. The caveats are about standard errors, which no table shows."""
    coarse = coarsen(increments, plan.steps)
    with warnings.catch_warnings(record=True, action="always") as caught:
        runs = [
            run_scheme(equation, coarse[..., i], replace(plan, seed=seed))
            for i, seed in enumerate(seeds)
        ]
    messages = [str(item.message) for item in caught if str(item.message) not in CAVEATS.values()]
    if messages and not quietly:
        size = f"{plan.steps} steps and {plan.particles} particles"
        warn(f"{name_of(plan.method)} at {size}: {messages[0]}")
    return runs


@np.errstate(all="ignore")  # what is not finite is reported by name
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
        if not (np.isfinite(y[k]).all() and np.isfinite(z[k]).all()):
            raise InputError(f"exact is not finite at t = {time[k]:g}")
    y[steps] = equation.value("terminal", equation.horizon, state[steps])
    return y, z


def _numerical_truth(
    equation: Equation, increments: Array, plan: Plan, seeds: Array
) -> tuple[Array, Array]:
    if plan.method == "double-partition":
        raise InputError(
            "without `exact`, the first of the methods cannot be double-partition: "
            "put malliavin first"
        )
    plan.require_room_for(equation.dimension, equation.noises)
    runs = _run_on_paths(equation, increments, plan, seeds)
    return np.stack([run.y for run in runs], -1), np.stack([run.z for run in runs], -1)
