"""Check an answer by two other routes, each on a small sample with a random stream of its own.

The first halves the step on the same noise. The second takes Z from a bump of W, with no
derivative, and spreads W_T wider and weights it back, so that it reaches rare states.
"""

import math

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

SHARE = 0.025  # of the largest Y or Z at the checked times; a step's bias is about twice its gap
SUSPECT, SURE = 1.5, 4.0  # in standard errors, for a first sample and for a larger second one
TIMES = 4
BUMP = 0.1  # in standard deviations of W_T
MOST_CELLS = 2**24
HALF_STEP = "half the time step gives {:.4g}; take more steps, until the answer settles"
WIDER = (
    "wider particles with no derivative give {:.4g}, so the particles miss something rare or "
    "narrow; try more particles or steps, or a scheme that bumps the state (see mvdrift.Scheme)"
)


@np.errstate(all="ignore")
def cross_check(equation: Equation, run: Solution, options: Options) -> None:
    """Warn of the first gap beyond both the noise and `SHARE`, at up to `TIMES` of the times."""
    rows = np.flatnonzero(run.time < equation.horizon)
    if not len(rows):
        return
    rows = np.unique(rows[np.arange(TIMES) * len(rows) // TIMES])
    answers, bars = np.column_stack([run.y, run.z]), np.column_stack([run.y_se, run.z_se])
    y_size, z_size = (np.abs(values[rows]).max() for values in (run.y, run.z))
    z_size += 1e-4 * y_size / math.sqrt(equation.horizon)  # for a Z that is 0 up to rounding
    sizes = np.array([y_size] + [z_size] * equation.noises)
    cells = equation.noises * max(options.steps, equation.dimension**2)
    first = min(max(options.particles // 4, 50), 2500)
    rng, most = check_stream(options.seed), max(MOST_CELLS // cells, 2)
    index, states = np.rint(run.time / equation.horizon * options.steps).astype(int), run.state.T
    for route in HALF_STEP, WIDER:
        suspect = rows
        for count, errors in (first, SUSPECT), (max(8 * first, 4000), SURE):
            shape = options.steps, equation.noises, min(count, most)
            if route == HALF_STEP:
                fine = brownian_increments(rng, equation.horizon, 2 * shape[0], *shape[1:])
                gaps = _half_step_gaps(equation, index[suspect], states[:, suspect], fine)
            else:
                each = ((index[k], states[:, [k]], answers[k]) for k in suspect)
                gaps = np.array([_wider_gaps(equation, *start, rng, shape) for start in each])
            (gap, noise), bar = mean_and_error(gaps), bars[suspect]
            if route == WIDER:  # its noise is not the answer's, which therefore adds to it
                noise = np.hypot(noise, bar)
            if errors == SUSPECT:  # far more noise than the answer owns up to is itself suspect
                noise = np.minimum(noise, 5 * bar)
            apart = np.abs(gap) > np.maximum(np.maximum(errors * noise, bar / 2), SHARE * sizes)
            if not apart.any():
                break
            suspect = suspect[apart.any(axis=1)]
        else:
            row, (i, k) = suspect[0], np.argwhere(apart)[0]
            found = f"{'Z' if k else 'Y'} = {answers[row, k]:.4g} ± {bars[row, k]:.2g}"
            other = route.format(answers[row, k] + gap[i, k])
            return warn(f"{found} at t = {run.time[row]:g} is untrustworthy: {other}")


def _half_step_gaps(equation: Equation, index: Array, x: Array, noise: Array) -> Array:
    """For each start, the change in Y and Z when the noise has twice the steps, (S, 1 + d, m)."""
    fine = _samples(equation, 2 * index, x, noise, tangents=True)
    coarse = _samples(equation, index, x, coarsen(noise, len(noise) // 2), tangents=True)
    return (fine - coarse).swapaxes(0, 1)


def _wider_gaps(
    equation: Equation, index: int, x: Array, answer: Array, rng: np.random.Generator, shape: tuple
) -> Array:
    """For one start, each wide particle's Y and Z less the answer, (1 + d, m)."""
    d, t = equation.noises, equation.horizon * index / shape[0]
    left = equation.horizon - t
    bump = BUMP * math.sqrt(left)
    moves = bump * equation.value("diffusion", t, x)[..., 0]
    for widening in math.sqrt(1 + 8 / d), 1:  # the second, if wide particles leave the domain
        noise = brownian_increments(rng, equation.horizon, *shape)
        total = noise[index:].sum(axis=0)
        noise += (widening - 1) * total / (len(noise) - index)
        y = _samples(equation, index, np.hstack([x, x + moves, x - moves]), noise)[0]
        if np.isfinite(y).all():
            break
    weight = widening**d * np.exp((1 - widening**2) * (total**2).sum(axis=0) / (2 * left))
    z = equation.reported((y[1 : 1 + d] - y[1 + d :]) / (2 * bump), axis=0)
    return weight * (np.vstack([y[0], z]) - answer[:, None])


def _samples(
    equation: Equation, index: Array | int, x: Array, noise: Array, tangents: bool = False
) -> Array:
    """Y and Z from the states x (p, S), (1 + d, S, m). NaN if a particle leaves the domain."""
    zeros = np.zeros((1 + equation.noises, x.shape[1]))
    starts = Starts(np.full(x.shape[1], index), x, zeros[1:], zeros[0])
    try:
        found, _ = terms(sweep_over(equation, noise, tangents=tangents), starts, {1: 1}, True)
    except InputError:
        return np.full((*zeros.shape, noise.shape[2]), np.nan)
    return np.vstack([found.y[None], equation.reported(found.z, axis=0)])
