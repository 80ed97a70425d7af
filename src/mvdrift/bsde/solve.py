"""This module solves a linear BSDE along one simulated path, by whichever method is asked for.

The value Y_t and its exposure Z_t to the noise are random: they depend on what the Brownian motion
W has done up to t. So a run first draws one path of W on the grid

    t_k = k T / n,    k = 0, …, n,

and then asks a scheme for Y and Z at the wanted t_k. The path and the particles come from separate
random streams of the seed, so every scheme sees the same path.
"""

from collections.abc import Sequence

import numpy as np

from mvdrift.bsde.checks import checked_equation
from mvdrift.bsde.double_partition import double_partition
from mvdrift.bsde.particles import Particles, estimate_at
from mvdrift.bsde.problem import Equation, LinearBSDE
from mvdrift.bsde.regression import regression
from mvdrift.bsde.safeguards.jumps import estimate_with_care
from mvdrift.bsde.safeguards.routes import cross_check
from mvdrift.bsde.samplers import Sampler
from mvdrift.bsde.scheme import Scheme, Solution, Task
from mvdrift.bsde.sweep import euler_paths, starts_on
from mvdrift.support.arrays import Array, as_numbers
from mvdrift.support.errors import InputError, gathered_warnings, warn
from mvdrift.support.options import SCHEMES, SEED, Options, as_method
from mvdrift.support.randomness import brownian_increments, path_stream

Times = float | Sequence[float] | Array | None

BUILT_IN: dict[str, Scheme] = {
    "malliavin": lambda task: malliavin(task.particles, task.increments, task.index),
    "double-partition": lambda task: double_partition(
        task.particles, task.increments, [task.options.stride], task.index
    )[0],
    "regression": lambda task: regression(
        task.equation, task.noise, task.increments, task.options.engine
    ).at(task.index),
}


def malliavin(particles: Particles, increments: Array, index: Array | None = None) -> Solution:
    """Solve a BSDE along one Brownian path by the paper's new algorithm, with misprints corrected.

    `increments` (n, d) gives the path, for n steps and d Brownian motions. `index` numbers the time
    steps at which the solution is wanted, by default all of them.
    """
    until = None if index is None else index[-1]
    path = euler_paths(particles.equation, increments[..., None], particles.engine, until)
    starts = starts_on(path, index)
    estimate = estimate_at if particles.equation.deflated else estimate_with_care
    y, y_se, z, z_se = estimate(particles, starts)
    return Solution(path.time[starts.index], path.state[starts.index, :, 0], y, z, y_se, z_se)


def run_scheme(
    equation: Equation, increments: Array, options: Options, index: Array | None = None
) -> Solution:
    """Solve a BSDE along one given Brownian path, with the method, sizes and seed in `options`.

    `increments` (n, d) gives the path, for n steps and d Brownian motions. `index` numbers the
    wanted time steps in increasing order, by default all at which the method gives an answer.
    """
    if index is None:
        index = np.arange(0, options.steps + 1, options.stride)
    method = options.method
    scheme = BUILT_IN[method.name] if method.scheme is None else method.scheme
    with gathered_warnings(), np.errstate(all="ignore"):  # what is not finite is reported by name
        solution = scheme(Task(equation, increments, index, options))
    if not isinstance(solution, Solution):
        raise InputError(f"the scheme {method.name} must return task.solution(y, z)")
    if method.caveat:
        warn(method.caveat, every_time=False)
    return solution


def solve_bsde(
    problem: LinearBSDE,
    method: str | Scheme = "malliavin",
    *,
    sampler: str | Sampler = "girsanov",
    steps: int = 50,
    substeps: int | None = None,
    particles: int = 2000,
    seed: int = SEED,
    times: Times = None,
) -> Solution:
    """Solve a linear backward stochastic differential equation (BSDE) along one simulated path.

    The solution is the value Y and its exposure Z to the noise, estimated from simulated paths, or
    particles.

    The same seed and steps give every method the same path.

    problem: a `LinearBSDE` of p coordinates and d noises.
    method ("malliavin"): "malliavin", "double-partition", "regression" or a `Scheme`.
    sampler ("girsanov"): "girsanov", "plain" or a `Sampler`.
    steps (50): the number n of Euler steps.
    substeps: for double-partition, the steps between reported times. It must divide `steps`, and
        is by default the largest divisor up to √steps.
    particles (2000): the number m of particles.
    seed (1901): fixes the path and the particles.
    times (all): the times to compute, each on the grid. `times=[0]` costs n·m particle steps, and
        the whole path n²m/2. Regression costs n·m either way.

    The result has a row for each of S times: `time`, `y` and `y_se` are (S,), `state` is (S, p),
    and `z` and `z_se` are (S, d). Standard errors leave out the bias of the time step. NaN marks
    what a scheme does not define. "malliavin" checks its answer twice: with half the time step, and
    by an estimate that spreads the particles more widely and uses no derivative. A
    `ReliabilityWarning` says when not to trust it.

    >>> problem = mvdrift.LinearBSDE(horizon=1, initial_state=0, terminal=lambda x: x[0] > 0)
    >>> run = mvdrift.solve_bsde(problem, particles=50_000, times=[0])
    >>> print(f"{run.y[0]:.1f} {run.z[0, 0]:.1f}")  # 1/2 and 1/√(2π)
    0.5 0.4
    """
    equation = checked_equation(problem)
    options = Options(as_method(method, SCHEMES), sampler, steps, substeps, particles, seed)
    options.warn_of_unused(sampler=sampler != "girsanov")
    index, order = grid_indices(times, equation.horizon, options)
    options.require_room_for(equation.dimension, equation.noises, len(index) * options.stride)
    increments = brownian_increments(path_stream(seed), equation.horizon, steps, equation.noises)
    run = run_scheme(equation, increments, options, index)
    if options.method.checked:
        cross_check(equation, run, options)
    return run.at(order)


def grid_indices(times: Times, horizon: float, options: Options) -> tuple[Array, Array]:
    """Convert the wanted times into numbers of time steps, and refuse a time between two steps.

    The first result lists the distinct step numbers in increasing order. The second gives each
    wanted time's place in that list, which restores the caller's order.
    """
    last = options.steps // options.stride
    if times is None:
        return np.arange(last + 1) * options.stride, np.arange(last + 1)
    wanted = np.atleast_1d(as_numbers("times", times))
    if wanted.ndim > 1 or wanted.size == 0:
        raise InputError("times must be a number or a flat list of them, such as [0]")
    position = wanted / horizon * last
    nearest = np.clip(np.nan_to_num(position).round(), 0, last)
    off_grid = ~(np.abs(position - nearest) < 1e-6)
    if off_grid.any():
        raise InputError(
            f"times: {wanted[off_grid][0]:g} is not on the grid, which runs from 0 to {horizon:g} "
            f"in steps of {horizon / last:.10g}"
        )
    return np.unique(nearest.astype(int) * options.stride, return_inverse=True)


def announce_printed_run(options: Options) -> None:
    """Warn the user that this run follows the paper's formulas with their misprints.

    A method or a sampler for which the paper prints no formula is refused.
    """
    if not options.method.printed:
        raise InputError("as printed, the method must be malliavin or double-partition")
    if options.sampler != "plain":
        raise InputError("as printed, the sampler must be plain")
    warn(
        "these are the paper's formulas as printed, misprints included: do not rely on the result",
        every_time=False,
    )
