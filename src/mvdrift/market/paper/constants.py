"""This module estimates the two constants in the optimal final wealth by simulation.

That wealth is c1 + c2 ρ_T, where ρ_T is the random discount factor ρ at the horizon T. The
estimates use the same simulated paths (particles) that give the wealth and holding. Someone who
follows the paper without our exact solution has to find the constants this way.

The wealth must have the target mean z, and must cost the initial wealth y0. So

    c1 + c2 E ρ_T = z,    c1 E ρ_T + c2 E ρ_T² = y0.

The particles that start at time 0 can estimate both moments of ρ_T. But its mean is known to be
exp(−rT), where r is the riskless rate, so it is better to estimate only its variance. The first
equation then holds exactly, and the second very nearly.
"""

import math
from dataclasses import replace

import numpy as np

from mvdrift.bsde.problem import Equation
from mvdrift.bsde.scheme import Solution, Task
from mvdrift.bsde.sweep import euler_paths, starts_on
from mvdrift.market.model import Market
from mvdrift.market.paper.equation import market_equation
from mvdrift.support.arrays import Array
from mvdrift.support.errors import InputError

ROUNDING = 1e-14


def power_equations(market: Market) -> list[Equation]:
    """Return two backward stochastic differential equations (BSDEs) that give the first two moments
    of the random discount factor ρ.

    Let ρ_T be its value at the horizon. The equations describe the wealth of two strategies, which
    end with 1 and with ρ_T. A final wealth Y costs E[ρ_T Y] today, so the two solutions start at
    E[ρ_T] and E[ρ_T²].
    """
    return [market_equation(market, powers={power: 1.0}) for power in (1, 2)]


def constants_from_moments(market: Market, first: float, second: float) -> Array:
    """Return the constants c1 and c2 of the optimal final wealth c1 + c2 ρ_T.

    Here ρ_T is the random discount factor ρ at the horizon, and `first` and `second` are E[ρ_T] and
    E[ρ_T²]. The constants make the wealth have the target mean, and cost the initial wealth.
    """
    z, y0 = market.target, market.initial_wealth
    return np.array([z * second - y0 * first, y0 - z * first]) / (second - first**2)


def with_own_constants(market: Market, centred: bool, task: Task) -> Solution:
    """Estimate the optimal wealth and holding by the paper's method, with no help from the exact
    solution.

    The optimal final wealth is c1 + c2 ρ_T, where ρ_T is the random discount factor ρ at the
    horizon. This function estimates c1 and c2 from the same simulated paths as the wealth and
    holding. With `centred`, the known mean of ρ_T replaces its estimate.

    The standard errors include the error in c1 and c2. To achieve this, we add to each path's
    sample the first-order effect that this path has on the result through the two constants.
    """
    starts = starts_on(euler_paths(task.equation, task.increments[..., None], task.options.engine))
    # By power, Y and then the coordinates of Z, for each time and particle.
    parts = np.empty((2, 1 + task.noises, len(starts.index), task.noise.shape[2]))
    for part, equation in zip(parts, power_equations(market), strict=True):
        particles = replace(task.particles, equation=equation)
        np.concatenate(particles.reduce(starts, lambda s: np.vstack([s.y[None], s.z])), 1, part)
    means = parts.mean(axis=-1)
    first, second = means[:, 0, 0]
    if not second - first**2 > ROUNDING * second:
        raise InputError(
            f"constants: the estimated variance of ρ_T, {second - first**2:.2g}, is not positive "
            "beyond rounding; use more particles, or the exact constants"
        )
    d1, d2 = parts[:, 0, 0] - means[:, 0, :1]
    if centred:
        known = math.exp(-market.rate * market.horizon)
        d1, d2 = np.zeros_like(d1), d2 - 2 * first * d1
        first, second = known, known**2 + second - first**2
    c1, c2 = constants_from_moments(market, first, second)
    # The two constraints, differentiated in the moments.
    influence = -np.linalg.solve([[1, first], [first, second]], [c2 * d1, c1 * d1 + c2 * d2])
    samples = c1 * parts[0] + c2 * parts[1] + np.einsum("kes,km->esm", means, influence)
    return task.solution(samples[0], samples[1:].swapaxes(0, 1))
