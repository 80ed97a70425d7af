"""This module defines the input and the output of a solver, and measures a solver's error.

A solver, or scheme, solves a backward stochastic differential equation (BSDE). It estimates the
equation's value Y and its exposure Z to the Brownian motion W, along one given path of W. It
receives a `Task`, which holds that path and the simulated paths (particles), and returns a
`Solution`. The built-in schemes and a user's own have this same interface. Where the true solution
is known, we judge a scheme by its relative L² error over the times t,

    √(Σ_t |estimate_t − truth_t|² / Σ_t |truth_t|²).
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from mvdrift.bsde.malliavin import Samples
from mvdrift.bsde.particles import Particles, independent, summary
from mvdrift.bsde.problem import COEFFICIENTS, Equation
from mvdrift.bsde.safeguards.tails import doubts, warn_of_doubts
from mvdrift.bsde.samplers import as_sampler
from mvdrift.bsde.sweep import EulerPaths, euler_paths, shifted, starts_on
from mvdrift.support.arrays import Array, as_numbers
from mvdrift.support.errors import InputError
from mvdrift.support.options import MALLIAVIN, Options, require_choice
from mvdrift.support.randomness import particle_stream


@dataclass(frozen=True)
class Solution:
    """This result holds a BSDE's estimated value Y and its exposure Z to the noise, on one path.

    Each array has a row for each of S times. `time`, `y` and its standard error `y_se` have the
    shape (S,). With d Brownian motions, `z` and its standard error `z_se` have the shape (S, d).
    `state` has the shape (S, p). It holds the p coordinates of the process on which the equation's
    coefficients depend, as computed by Euler steps.

    The standard errors cover sampling error, but not the bias due to the time step. NaN marks a
    value that the method does not define.
    """

    time: Array
    state: Array
    y: Array
    z: Array
    y_se: Array
    z_se: Array

    def at(self, rows: Array) -> "Solution":
        """Return this solution at only some of its times: those with the indices `rows`."""
        return Solution(**{name: values[rows] for name, values in vars(self).items()})


class Task:
    """A task is the input that your own solver, a `Scheme`, receives from the library.

    The solver must solve a backward stochastic differential equation (BSDE) along one given
    Brownian path. That means estimating a value Y and its exposure Z to the noise, at the wanted
    times. The task holds the given path, those times, and simulated paths (particles) to average
    over.

    In the shapes below there are n time steps, m particles, d Brownian motions and S wanted times.
    The state X, on which the equation's coefficients depend, has p coordinates.

    time (n + 1,): the time grid.
    state (n + 1, p), increments (n, d): X and the Brownian increments, along the given path.
    noise (n, d, m): the particles' Brownian increments, from the sampler. They are drawn only if
        the scheme uses them, or calls `samples` or `forward`.
    rng: a seeded generator, independent of `noise`, for a scheme that draws its own random numbers.
    index (S,): the positions in `time` of the wanted times, in increasing order. Every time is
        wanted, unless `times=` was set.
    noises, particle_count: the numbers d and m.

    The method `samples` gives Monte Carlo samples of Y, `forward` simulates X from time 0, and
    `coefficient` evaluates the equation's coefficients. Pass your answer to `solution`, and return
    its result. The library makes the task; other attributes are internal.

    >>> import mvdrift
    >>> def only_y(task):
    ...     print(task.index, task.noise.shape)
    ...     return task.solution(task.samples())
    >>> problem = mvdrift.LinearBSDE(horizon=1, initial_state=0, terminal=3)
    >>> mvdrift.solve_bsde(problem, only_y, steps=2).y
    [0 1 2] (2, 1, 2000)
    array([3., 3., 3.])
    """

    def __init__(
        self, equation: Equation, increments: Array, index: Array, options: Options
    ) -> None:
        self.equation, self.increments, self.index = equation, increments, index
        self.options, self.noises, self.particle_count = options, equation.noises, options.particles
        self.time = np.linspace(0, equation.horizon, len(increments) + 1)
        self.rng = particle_stream(options.seed).spawn(1)[0]
        self._sampler = as_sampler(options.sampler)

    @cached_property
    def particles(self) -> Particles:
        """Return the simulated paths, called particles, that a BSDE solver averages over.

        Their random numbers are drawn the first time that they are asked for.
        """
        equation, options, sampler = self.equation, self.options, self._sampler
        if options.method.scheme:
            like = replace(options, method=MALLIAVIN)
            like.require_room_for(equation.dimension, self.noises, len(self.index))
        shape = options.steps, self.noises, options.particles
        noise = sampler(particle_stream(options.seed), shape)
        noise *= math.sqrt(equation.horizon / options.steps)
        measure = "girsanov" if sampler.girsanov else "plain"
        return Particles(equation, noise, measure, options.engine, group=sampler.group)

    @property
    def noise(self) -> Array:
        """Return the Brownian increments that drive the simulated paths.

        The shape is (n, d, m), for n steps, d Brownian motions and m paths.
        """
        return self.particles.noise

    @cached_property
    def _path(self) -> EulerPaths:
        return euler_paths(self.equation, self.increments[..., None], self.options.engine)

    @property
    def state(self) -> Array:
        """Return the BSDE's forward process X, its state, at each time of the observed path.

        X is computed by Euler steps. The shape is (n + 1, p), for n steps and p coordinates.
        """
        return self._path.state[..., 0]

    def coefficient(self, name: str, t: float, x: Array) -> Array:
        """Evaluate one of the equation's coefficients, such as "drift", at time t and states `x`.

        `x` holds N states of p coordinates, (p, N). The result has the full shape that `LinearBSDE`
        lists, with no axis left out.
        """
        require_choice("the coefficient", name, COEFFICIENTS)
        x = as_numbers("x", x)
        if x.ndim != 2 or len(x) != self.equation.dimension:
            raise InputError(f"x has shape {x.shape}; expected ({self.equation.dimension}, N)")
        return self.equation.value(name, t, x)

    def samples(self, shift: Any = None) -> Array:
        """Return Monte Carlo samples of the BSDE's value Y, at each time at which it is wanted.

        Their mean estimates Y. Each of the m simulated paths gives one sample at each of the S
        times, so the shape is (S, m).

        `shift` has one number for each Brownian motion. With it, the samples are those of Y as if
        the Brownian motions had jumped by that much at the wanted time. The equation's state then
        moves by its diffusion coefficient times `shift`. The derivative of Y with respect to
        `shift` is Z, the exposure of Y to the noise. Every call uses the same random numbers, so
        you can estimate Z from the difference between two calls.
        """
        starts = starts_on(self._path, self.index)
        if shift is not None:
            shift = np.atleast_1d(as_numbers("shift", shift))
            if shift.shape != (self.noises,):
                raise InputError(f"shift has shape {shift.shape}; expected ({self.noises},)")
            starts = shifted(self.equation, starts, self.time, shift)
        particles = replace(self.particles, tangents=False)
        return np.concatenate(particles.reduce(starts, lambda samples: samples.y))

    def forward(self) -> tuple[Array, Array, Array]:
        """Simulate m paths of the BSDE's state from time 0 to the final time T, for a regression.

        The paths follow the state's own equation: no drift is added by a change of measure.

        With n time steps and p coordinates, the results are the state (n + 1, p, m), the random
        discount factor ρ (n + 1, m) and the final value Y_T (m,). Use this Y_T, and do not compute
        it from the coefficient `terminal` alone: in a market and in the paper's test equation, Y_T
        also depends on ρ_T.
        """
        cloud = euler_paths(self.equation, self.noise, self.options.engine)
        deflator = np.exp(cloud.log_deflator)
        return cloud.state, deflator, self.equation.final_value(cloud.state[-1], deflator[-1])

    def solution(self, y: Any, z: Any = None, *, y_se: Any = None, z_se: Any = None) -> Solution:
        """Build the `Solution` that your own BSDE solver must return, from estimates or samples.

        `y` is the equation's value and `z` its exposure to the d Brownian motions, at the S wanted
        times. If you leave `z` out, the solution's Z is NaN. There are two ways to give them.

        You may give one sample from each of the m simulated paths, so that `y` has the shape (S, m)
        and `z` the shape (S, d, m). We then compute their means and standard errors. The errors
        allow for any dependence between paths that the `Sampler` declares.

        Or you may give finished estimates, with the shapes (S,) for `y` and (S, d) for `z`. If you
        have their standard errors, pass those as `y_se` and `z_se`, in the same shapes.
        """
        count, time = len(self.index), self.time[self.index]
        y = self._checked("y", y, (count,))
        if z is None:
            z = np.full((count, self.noises, 1), np.nan)
        else:
            z = self._checked("z", z, (count, self.noises))
        samples = independent(Samples(y, z.swapaxes(0, 1)), self.equation, self._sampler.group)
        y, found_y_se, z, found_z_se = (part.T for part in summary(samples))
        warn_of_doubts(time, found_z_se, doubts(samples))
        y_se = found_y_se if y_se is None else self._checked_error("y_se", y_se, y.shape)
        if z_se is not None:  # in a market, the errors of the noises are taken to be independent
            z_se = self._checked_error("z_se", z_se, z.shape)[..., None] * np.eye(self.noises)
            found_z_se = np.linalg.norm(self.equation.reported(z_se, axis=1), axis=2)
        return Solution(time, self.state[self.index], y, z, y_se, found_z_se)

    def _checked(self, name: str, values: Any, shape: tuple[int, ...]) -> Array:
        """Check that a solver's estimates or samples have the right shape and are finite.

        They are returned with a last axis that runs over the samples. An estimate that comes
        without samples counts as one sample.
        """
        label = f"{name} from the scheme {self.options.method.name}"
        values, sampled = as_numbers(label, values), (*shape, self.particle_count)
        if values.shape not in (shape, sampled):
            raise InputError(f"{label} has shape {values.shape}; expected {sampled} or {shape}")
        values = values.reshape(*shape, -1)
        if not np.isfinite(values).all():
            first = np.argwhere(~np.isfinite(values))[0, 0]
            raise InputError(f"{label} is not finite at t = {self.time[self.index[first]]:g}")
        return values

    def _checked_error(self, name: str, values: Any, shape: tuple[int, ...]) -> Array:
        """Return a solver's own standard errors, after checking their shape and sign."""
        label = f"{name} from the scheme {self.options.method.name}"
        errors = as_numbers(label, values)
        if errors.shape != shape or (errors < 0).any():
            raise InputError(f"{label} must have shape {shape}, and no negative number")
        return errors


class Scheme(Protocol):
    """A scheme is a solver: any function that takes a `Task` and returns a `Solution`.

    It solves a backward stochastic differential equation (BSDE), by estimating a value Y and its
    exposure Z to the Brownian motion W. It ends with `return task.solution(y, z)`. Pass your own as
    `method=`, wherever a name such as "malliavin" is accepted.

    Give Z as the coefficient of dW in the equation for Y, even in a market. There `mvdrift.solve`
    converts it into the money held in each asset.

    >>> import mvdrift
    >>> def one_sided(task):
    ...     y = task.samples()
    ...     return task.solution(y, (task.samples([0.01]) - y)[:, None] / 0.01)
    >>> problem = mvdrift.LinearBSDE(horizon=1, initial_state=0, terminal=lambda x: 2 * x[0])
    >>> mvdrift.solve_bsde(problem, one_sided, times=[0]).z.round(6)
    array([[2.]])
    """

    def __call__(self, task: Task, /) -> Solution: ...


def relative_error(estimate: Array, truth: Array) -> float:
    """Return the relative L² error over a path, at the times where the estimate is not NaN.

    That is the Euclidean norm of `estimate - truth`, divided by the norm of `truth`. If the truth
    is 0 at all those times, we return the root mean square error instead.
    """
    defined = ~np.isnan(estimate)
    scale = np.linalg.norm(truth[defined]) or np.sqrt(defined.sum())
    with np.errstate(invalid="ignore"):
        return float(np.linalg.norm((estimate - truth)[defined]) / scale)


def path_errors(solution: Solution, y: Array, z: Array) -> tuple[float, float]:
    """Return the relative L² errors of a solution's value Y and of its exposure Z to the noise.

    `y` and `z` are the true values along the path.

    The truth may be given on the same grid, or on a finer one that contains it.
    """
    stride = (len(y) - 1) // (len(solution.time) - 1)
    return relative_error(solution.y, y[::stride]), relative_error(solution.z, z[::stride])
