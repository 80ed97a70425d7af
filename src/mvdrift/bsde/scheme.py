"""This module says what a scheme is given, what it returns, and how its error is measured.

A scheme is a way to estimate Y and Z along one observed path of W. It receives a `Task`, which
holds that path and the particles, and returns a `Solution`. The built-in schemes and a user's own
meet the same interface. Where the truth is known, we judge a scheme by its relative L² error,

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
    """A solution holds Y and Z along one path. Its standard errors leave out the time step's bias.

    For S times, `time`, `y` and `y_se` are (S,), `state` is the Euler state (S, p), and `z` and
    `z_se` are (S, d). NaN marks a value that the scheme does not define.
    """

    time: Array
    state: Array
    y: Array
    z: Array
    y_se: Array
    z_se: Array

    def at(self, rows: Array) -> "Solution":
        """Return the same solution at the given rows only."""
        return Solution(**{name: values[rows] for name, values in vars(self).items()})


class Task:
    """A task gives a `Scheme` one observed path, the particles, and the times that are wanted.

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
        """Return the particles. Their noise is drawn when a scheme first asks for it."""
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
        """Return the particles' Brownian increments, (n, d, m)."""
        return self.particles.noise

    @cached_property
    def _path(self) -> EulerPaths:
        return euler_paths(self.equation, self.increments[..., None], self.options.engine)

    @property
    def state(self) -> Array:
        """Return the state X along the observed path, by Euler steps, (n + 1, p)."""
        return self._path.state[..., 0]

    def coefficient(self, name: str, t: float, x: Array) -> Array:
        """Evaluate the named coefficient of the problem at the states x (p, N), in full shape."""
        require_choice("the coefficient", name, COEFFICIENTS)
        x = as_numbers("x", x)
        if x.ndim != 2 or len(x) != self.equation.dimension:
            raise InputError(f"x has shape {x.shape}; expected ({self.equation.dimension}, N)")
        return self.equation.value(name, t, x)

    def samples(self, shift: Any = None) -> Array:
        """Return each particle's sample of Y at each wanted time, (S, m). Their mean estimates Y.

        `shift` (d,) first moves the path as if W had jumped by that much at the wanted time, so X
        moves by diffusion·shift. Z is the derivative of Y in it. Every call uses the same noise.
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
        """Run the particles from t = 0 with no change of measure, as a regression needs them.

        Gives X (n + 1, p, m), the deflator ρ (n + 1, m) and Y_T (m,). In a market and in the
        paper's test equation Y_T depends on ρ_T, so it is more than the coefficient `terminal`.
        """
        cloud = euler_paths(self.equation, self.noise, self.options.engine)
        deflator = np.exp(cloud.log_deflator)
        return cloud.state, deflator, self.equation.final_value(cloud.state[-1], deflator[-1])

    def solution(self, y: Any, z: Any = None, *, y_se: Any = None, z_se: Any = None) -> Solution:
        """Make the scheme's result from its Y and Z at the wanted times. Without `z`, Z is NaN.

        Give samples, y (S, m) and z (S, d, m), to get their means with standard errors that
        respect the sampler's groups. Or give estimates, y (S,) and z (S, d), with standard errors
        `y_se` and `z_se` of the same shapes if you have them.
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
        """Check a scheme's values, and return them with a last axis of particles.

        An estimate that comes without samples counts as one sample.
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
        """Return a scheme's own standard errors, and refuse a wrong shape or a negative one."""
        label = f"{name} from the scheme {self.options.method.name}"
        errors = as_numbers(label, values)
        if errors.shape != shape or (errors < 0).any():
            raise InputError(f"{label} must have shape {shape}, and no negative number")
        return errors


class Scheme(Protocol):
    """A scheme is any function that takes a `Task` and returns `task.solution(y, z)`.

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

    Against a truth of 0 it is the root mean square error.
    """
    defined = ~np.isnan(estimate)
    scale = np.linalg.norm(truth[defined]) or np.sqrt(defined.sum())
    with np.errstate(invalid="ignore"):
        return float(np.linalg.norm((estimate - truth)[defined]) / scale)


def path_errors(solution: Solution, y: Array, z: Array) -> tuple[float, float]:
    """Return the relative errors of a solution's Y and Z against the true values.

    The truth may be given on the same grid, or on a finer one that contains it.
    """
    stride = (len(y) - 1) // (len(solution.time) - 1)
    return relative_error(solution.y, y[::stride]), relative_error(solution.z, z[::stride])
