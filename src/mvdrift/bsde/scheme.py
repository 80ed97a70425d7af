"""This module defines the input and the output of a BSDE solver, and measures its error.

A solver, or scheme, estimates the value Y and its exposure Z to the noise, along one observed path
of the Brownian motion W. It receives a `Task`, which holds that path and the simulated paths
(particles), and returns a `Solution`. The built-in schemes and a user's own meet the same
interface. Where the truth is known, we judge a scheme by its relative L² error,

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

    For S times, `time`, `y` and its standard error `y_se` are (S,). `state` is the p coordinates of
    the state, by Euler steps, (S, p). With d Brownian motions, `z` and `z_se` are (S, d). The
    standard errors leave out the bias of the time step. NaN marks a value that the method does not
    define.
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
    """A task is what your own BSDE solver, a `Scheme`, receives to work on.

    It holds one observed Brownian path, the simulated paths (particles), and the times at which the
    value Y and its exposure Z to the noise are wanted.

    With n steps, m particles, p coordinates, d noises and S wanted times:

    time (n + 1,), state (n + 1, p), increments (n, d): the grid, and the path's X and ΔW.
    noise (n, d, m): the particles' Brownian increments, from the sampler. They are drawn only
        if the scheme uses them, or calls `samples` or `forward`.
    rng: a seeded generator, independent of `noise`, for a scheme that draws its own.
    index (S,): the wanted grid indices, in increasing order. All of them, unless `times=` is set.
    noises, particle_count: d and m.

    `samples`, `forward` and `coefficient` give the problem, and `solution` takes the answer.
    The library makes the task; other attributes are internal.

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

        `shift` (d,) first moves the path as if W had jumped by that much at the wanted time, so X
        moves by diffusion·shift. The exposure Z is the derivative of Y with respect to that shift.
        Every call uses the same noise.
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
        """Simulate m paths of the BSDE's state from time 0 to the end, for use in a regression.

        There is no change of measure.

        The results are the state X (n + 1, p, m), the stochastic discount factor ρ (n + 1, m) and
        the final value Y_T (m,). In a market and in the paper's test equation Y_T depends on ρ_T,
        so it is more than the coefficient `terminal`.
        """
        cloud = euler_paths(self.equation, self.noise, self.options.engine)
        deflator = np.exp(cloud.log_deflator)
        return cloud.state, deflator, self.equation.final_value(cloud.state[-1], deflator[-1])

    def solution(self, y: Any, z: Any = None, *, y_se: Any = None, z_se: Any = None) -> Solution:
        """Build the `Solution` that your own BSDE solver must return, from estimates or samples.

        `y` is the equation's value and `z` its exposure to the noise, at the S wanted times.
        Without `z`, Z is NaN.

        Give samples, y (S, m) and z (S, d, m), to get their means with standard errors that allow
        for any dependence between the m particles that the `Sampler` declares. Or give estimates, y
        (S,) and z (S, d), with standard errors `y_se` and `z_se` of the same shapes if you have
        them.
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
    """A scheme is a BSDE solver: any function that takes a `Task` and returns a `Solution`.

    It estimates the value Y and its exposure Z to the noise, and ends with `task.solution(y, z)`.

    Pass one as `method=`, wherever a scheme's name is accepted. Z is the integrand of dW;
    `mvdrift.solve` turns it into a holding.

    >>> def one_sided(task):
    ...     y = task.samples()
    ...     return task.solution(y, (task.samples([0.01]) - y)[:, None] / 0.01)
    >>> problem = mvdrift.LinearBSDE(horizon=1, initial_state=0, terminal=lambda x: 2 * x[0])
    >>> mvdrift.solve_bsde(problem, one_sided, times=[0]).z.round(6)
    array([[2.]])
    """

    def __call__(self, task: Task, /) -> Solution: ...


def relative_error(estimate: Array, truth: Array) -> float:
    """Return the relative L² error over a path, at the times where the estimate is defined.

    That is the Euclidean norm of the error over the norm of the truth. If the truth is 0
    throughout, we return the root mean square error instead.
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
