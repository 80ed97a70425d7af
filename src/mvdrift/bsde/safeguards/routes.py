"""This module double-checks the estimated solution of a backward equation, by solving it again.

A standard error says nothing of the bias due to the time step, or of states that no simulated path
reached. So we estimate the equation's value Y and its exposure Z to the noise again, in ways that
would show these faults, and warn if the answers differ. Each way is called a route. It uses a small
sample, with random numbers independent of those behind the first answer.

Two routes shorten the time step dt. Suppose that the bias is proportional to dt^p for some power p.
Dividing the step by k, on the same Brownian paths, then moves the answer by

    gap = bias × (1 − k^(−p)).

For smooth coefficients p is 1, so halving the step shows half the bias. If a coefficient jumps when
the state crosses some level (a barrier), p is 1/2, because a path can cross and come back between
two steps. Halving would then show under a third of the bias, so in that case we also divide the
step by 8.

The third route looks for rare states. It draws the final value of the Brownian motion W with a
larger variance, and weights the paths to correct for that. It finds Z by a finite difference in W,
and so uses no derivative of a coefficient.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from mvdrift.bsde.malliavin import terms
from mvdrift.bsde.particles import mean_and_error
from mvdrift.bsde.problem import Equation
from mvdrift.bsde.scheme import Solution
from mvdrift.bsde.sweep import Starts, sweep_over
from mvdrift.support.arrays import Array, coarsen
from mvdrift.support.errors import InputError, warn
from mvdrift.support.options import Options
from mvdrift.support.randomness import brownian_increments, check_stream

SHARE = 0.025  # of the largest Y or Z at the checked times; a smaller gap passes
SUSPECT, SURE = 1.5, 4.0  # in standard errors, for a first sample and for a larger second one
TIMES = 4
BUMP = 0.1  # in standard deviations of W_T
MOST_CELLS = 2**24


class Route(NamedTuple):
    """A route is one way to double-check a BSDE's solution, such as halving the time step.

    `gaps` is a function, called as `gaps(equation, run, rng, shape)`, where `run` is the solution
    to check. It estimates the value Y and its exposure Z to the noise again, on new Brownian
    increments. `shape` gives their rough size as (time steps, Brownian motions, simulated paths).

    The function returns two arrays: the changes that it finds in the estimates, and the standard
    errors of those changes. Each has a row for each time, with a column for Y and then one for Z in
    each Brownian motion.

    `advice` is what to tell the user if the estimates disagree.
    """

    gaps: Callable[[Equation, Solution, np.random.Generator, tuple], tuple[Array, Array]]
    advice: str


@np.errstate(all="ignore")
def cross_check(equation: Equation, run: Solution, options: Options) -> None:
    """Double-check a BSDE's estimated solution `run`, and warn if it seems to be wrong.

    At a few of its times, we estimate the solution again with a shorter time step, and again with
    simulations that reach rarer states. Only the first disagreement is reported.
    """
    rows = np.flatnonzero(run.time < equation.horizon)
    if not len(rows):
        return
    rows, rng = np.unique(rows[np.arange(TIMES) * len(rows) // TIMES]), check_stream(options.seed)
    checks = [(HALF_STEP, rows), (WIDER, rows)]
    if equation.has_barrier:  # Y is small near it, so each time is judged by its own size
        checks += [(EIGHTH_STEP, row) for row in rows[:, None]]
    for route, at in checks:
        if message := _disagreement(route, equation, run.at(at), options, rng):
            return warn(message)


def _disagreement(
    route: Route, equation: Equation, run: Solution, options: Options, rng: np.random.Generator
) -> str:
    """Estimate a BSDE's solution again, and return a warning's text if the two estimates differ.

    `run` is the first estimate, and `route` is the method that makes the second, such as halving
    the time step. The text is empty if the two agree. A difference counts only if it is too large
    to be sampling error, and also exceeds 2.5% (`SHARE`) of the solution's largest size.

    We first use a few simulated paths to pick the times at which the estimates seem to differ. A
    larger sample must then confirm the difference.
    """
    y_size = np.abs(run.y).max()
    z_size = np.abs(run.z).max() + 1e-4 * y_size / math.sqrt(equation.horizon)  # Z may be 0
    allowed = SHARE * np.array([y_size] + [z_size] * equation.noises)
    first = min(max(options.particles // 4, 50), 2500)
    most = max(MOST_CELLS // (equation.noises * max(options.steps, equation.dimension**2)), 2)
    for count, errors in (first, SUSPECT), (max(8 * first, 4000), SURE):
        shape = options.steps, equation.noises, min(count, most)
        gap, noise = route.gaps(equation, run, rng, shape)
        bar = np.column_stack([run.y_se, run.z_se])
        if errors == SUSPECT:  # far more noise than the answer owns up to is itself suspect
            noise = np.minimum(noise, 5 * bar)
        apart = np.abs(gap) > np.maximum(np.maximum(errors * noise, bar / 2), allowed)
        if not apart.any():
            return ""
        run = run.at(apart.any(axis=1))
    i, k = np.argwhere(apart)[0]
    answer = np.append(run.y[0], run.z[0])[k]
    found = f"{'Z' if k else 'Y'} = {answer:.4g} ± {bar[i, k]:.2g} at t = {run.time[0]:g}"
    return f"{found} is untrustworthy: {route.advice.format(answer + gap[i, k])}"


def _finer_steps(
    equation: Equation, run: Solution, rng: np.random.Generator, shape: tuple, parts: int
) -> tuple[Array, Array]:
    """Measure how a BSDE's estimated solution changes when the time step is made shorter.

    We estimate the solution at the times and states of `run` twice, on the same Brownian paths:
    once with the original step, and once with each step cut into `parts` pieces. The change shows
    the bias due to the time step. The first result is the change in the value Y and in its exposure
    Z to the noise, and the second is the standard error of that change.

    If `parts` is more than 2, only Y is compared. That setting is used when a coefficient is
    discontinuous, and the derivatives from which Z is estimated then mean nothing.
    """
    steps, noises, count = shape
    count = min(count, max(2 * MOST_CELLS // (parts * steps * noises), 2))
    noise = brownian_increments(rng, equation.horizon, parts * steps, noises, count)
    fine = _samples(equation, run.time, run.state.T, noise, tangents=parts == 2)
    coarse = _samples(equation, run.time, run.state.T, coarsen(noise, steps), tangents=parts == 2)
    return mean_and_error((fine - coarse).swapaxes(0, 1))


def _wider(
    equation: Equation, run: Solution, rng: np.random.Generator, shape: tuple
) -> tuple[Array, Array]:
    """Estimate a BSDE's solution again from more widely spread paths, and compare it with `run`.

    A difference suggests that the first estimate, `run`, missed rare states. The results are the
    new estimate less that of `run`, for the value Y and its exposure Z to the noise, and the
    standard errors of those differences. The two estimates are independent, so their variances add.
    """
    each = zip(run.time, run.state[..., None], np.column_stack([run.y, run.z]), strict=True)
    gap, noise = mean_and_error(np.array([_wider_gaps(equation, *at, rng, shape) for at in each]))
    return gap, np.hypot(noise, np.column_stack([run.y_se, run.z_se]))


def _wider_gaps(
    equation: Equation, t: float, x: Array, answer: Array, rng: np.random.Generator, shape: tuple
) -> Array:
    """Return samples of how far a second estimate of a BSDE's solution lies from `answer`.

    `answer` holds the first estimates of the value Y and of its exposure Z to the d Brownian
    motions, in the state x at time t. Each of m new simulated paths gives a sample of Y and Z. We
    subtract `answer` from each, so the result has the shape (1 + d, m), with Y in the first row.

    To make the new paths reach rare states, we enlarge the variance of the Brownian motions' final
    values, and weight the samples to correct for that. If a path then leaves the domain of a
    coefficient, we try again with the ordinary variance. Z is found by a finite difference.
    """
    d, index, left = equation.noises, round(t / equation.horizon * shape[0]), equation.horizon - t
    bump = BUMP * math.sqrt(left)
    moves = bump * equation.value("diffusion", t, x)[..., 0]
    for widening in math.sqrt(1 + 8 / d), 1:  # the second, if wide particles leave the domain
        noise = brownian_increments(rng, equation.horizon, *shape)
        total = noise[index:].sum(axis=0)
        noise += (widening - 1) * total / (len(noise) - index)
        y = _samples(equation, t, np.hstack([x, x + moves, x - moves]), noise)[0]
        if np.isfinite(y).all():
            break
    weight = widening**d * np.exp((1 - widening**2) * (total**2).sum(axis=0) / (2 * left))
    z = equation.reported((y[1 : 1 + d] - y[1 + d :]) / (2 * bump), axis=0)
    return weight * (np.vstack([y[0], z]) - answer[:, None])


def _samples(
    equation: Equation, time: Array | float, x: Array, noise: Array, tangents: bool = False
) -> Array:
    """Return samples of a BSDE's solution, by simulating paths from the given times and states.

    `x` has the shape (p, S), for S starting states of p coordinates, and m paths start from each.
    The result has the shape (1 + d, S, m). Its first row is the value Y, and the other rows are the
    exposure Z of that value to each of the d Brownian motions.

    Z is valid only if `tangents` is True, which makes the simulation compute the derivatives that Z
    needs. The whole result is NaN if any path leaves the domain of a coefficient.
    """
    index = np.rint(time / equation.horizon * len(noise)).astype(int)
    zeros = np.zeros((1 + equation.noises, x.shape[1]))
    starts = Starts(np.full(x.shape[1], index), x, zeros[1:], zeros[0])
    try:
        found, _ = terms(sweep_over(equation, noise, tangents=tangents), starts, {1: 1}, True)
    except InputError:
        return np.full((*zeros.shape, noise.shape[2]), np.nan)
    return np.vstack([found.y[None], equation.reported(found.z, axis=0)])


HALF_STEP = Route(
    partial(_finer_steps, parts=2),
    "half the time step gives {:.4g}; take more steps, until the answer settles",
)
EIGHTH_STEP = Route(
    partial(_finer_steps, parts=8),
    "an eighth of the time step gives {:.4g}; take many more steps, as at a barrier it takes "
    "four times as many to halve the bias",
)
WIDER = Route(
    _wider,
    "wider particles with no derivative give {:.4g}, so the particles miss something rare or "
    "narrow; try more particles or steps, or a scheme that bumps the state (see mvdrift.Scheme)",
)
