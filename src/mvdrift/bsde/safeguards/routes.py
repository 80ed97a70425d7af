"""This module double-checks a BSDE's estimated solution, by estimating it again in other ways.

Each way, or route, uses a small sample, with random numbers independent of the first answer's.

A standard error says nothing of the time step's bias, or of states that no simulated path reached.
So we estimate the value Y and its exposure Z to the noise again, in ways that would show these
faults, and warn if the answers differ.

If the bias is b·dt^p, then dividing the step by k on the same noise moves the answer by

    gap = bias × (1 − k^(−p)).

For smooth coefficients p is 1, and halving the step shows half the bias. At a barrier p is 1/2,
because a path can cross and come back between two steps. Halving would show under a third of the
bias there, so we also divide the step by 8. The last route finds Z by a finite difference in the
Brownian motion W, with no derivative. To reach rare states it draws W_T with a larger variance, and
corrects for that with weights.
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

    `gaps(equation, run, rng, shape)` estimates the value Y and its exposure Z to the noise again,
    on new Brownian increments of about that shape (n, d, m). It returns how far they lie from those
    of the solution `run`, and the standard errors of those differences, each (times, 1 + d).
    `advice` is what to tell the user if they disagree.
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

    `run` is the first estimate, and `route` makes the second. The text is empty if the two agree. A
    difference counts only if it exceeds both the sampling error and the fraction `SHARE` of the
    solution's size. A small sample picks the suspect times, and a larger one has to confirm them.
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

    Each step is cut into `parts`, and the change shows the bias due to the time step. Both
    estimates use the same Brownian paths. The results are the change in the value Y and in its
    exposure Z to the noise, and the standard errors of that change. With more than two parts only Y
    is compared. That case is for a coefficient that jumps, as at a barrier, where a derivative
    means nothing.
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
    """Return samples of the error in `answer`, an estimate of a BSDE's solution at one point.

    `answer` holds estimates of the value Y and its exposure Z to the noise, in the state x at time
    t. To make the simulated paths reach rare states, we enlarge the variance of the Brownian
    motion's end point, correct for that with weights, and find Z by a finite difference. Each of
    the m paths gives its Y and Z less the answer, so the result is (1 + d, m).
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

    For S states `x` (p, S) and m paths the result is (1 + d, S, m): the value Y, and then its
    exposure Z to each of the d Brownian motions. Z is valid only with `tangents`. All are NaN if a
    path leaves the domain of a coefficient.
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
