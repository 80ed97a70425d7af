"""This module solves a linear backward stochastic differential equation (BSDE) along one path.

The equation's value Y_t and its exposure Z_t to the noise are random: they depend on what the
Brownian motion W has done up to time t. So a run first draws one path of W. With n steps to the
final time T, its time grid is

    t_k = k T / n,    k = 0, …, n.

The chosen method then estimates Y and Z at the wanted times t_k, from further simulated paths.
Those paths and the path of W come from separate random number generators, both made from the user's
seed. So every method is given the same path of W.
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

    We draw one path of the Brownian motion. Along it we estimate the equation's value Y and its
    exposure Z to the noise, from further simulated paths, called particles. With the same `seed`
    and `steps`, every method is given the same Brownian path.

    problem: a `LinearBSDE`, whose state has p coordinates and is driven by d Brownian motions.
    method ("malliavin"): "malliavin" (the paper's new algorithm), "double-partition" (the old one,
        on two time grids), "regression" (least-squares Monte Carlo), or your own solver, a
        `Scheme`.
    sampler ("girsanov"): how the particles are drawn. "girsanov" adds a drift that evens out their
        weights, and "plain" does not. You may also pass your own `Sampler`.
    steps (50): the number n of Euler steps.
    substeps: for double-partition, the steps between reported times. It must divide `steps`, and is
        by default the largest divisor up to √steps.
    particles (2000): the number m of particles.
    seed (1901): fixes the Brownian path and the particles.
    times (all): the times at which the solution is wanted, each on the time grid. `times=[0]` takes
        n·m Euler steps in all, and the whole path n²m/2. Regression takes n·m either way.

    The result has a row for each of S times. `time`, `y` and its standard error `y_se` have the
    shape (S,), `state` has (S, p), and `z` and `z_se` have (S, d). The standard errors leave out
    the bias due to the time step. NaN marks a value that the method does not define.

    The method "malliavin" checks its answer in two ways: with half the time step, and by an
    estimate that spreads the particles more widely and uses no derivative. If `drift`, `diffusion`,
    `rate` or `risk` has a jump, it also tries an eighth of the time step. A `ReliabilityWarning`
    says when not to trust the answer.

    >>> import mvdrift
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
    """Convert the wanted times into step numbers on the time grid, and refuse a time off the grid.

    If `times` is None, we take every time at which the method reports a solution. The first result
    lists the distinct step numbers in increasing order. The second gives each wanted time's
    position in that list, so that answers can be put back in the caller's order.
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

    The paper prints formulas only for the methods "malliavin" and "double-partition", with the
    sampler "plain". For any other choice we raise an `InputError` instead.
    """
    if not options.method.printed:
        raise InputError("as printed, the method must be malliavin or double-partition")
    if options.sampler != "plain":
        raise InputError("as printed, the sampler must be plain")
    warn(
        "these are the paper's formulas as printed, misprints included: do not rely on the result",
        every_time=False,
    )
