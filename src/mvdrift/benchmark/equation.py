"""This module states the paper's test equation (4.22), and its known solution (4.23).

It is a linear backward stochastic differential equation (BSDE). Its unknowns are a value X, which
is given at the final time T, and the exposure Z of that value to the Brownian motion W. With
B = 1 + W, the discount rate is B²/2 − 1 and the price of risk is −B. Together they define the
random discount factor ρ, which the paper writes as exp(H). The solution is X = ρ exp(−2t) and Z = B
X. So the discounted final value, which the paper calls θ, is ρ_T² exp(−2T).

A solver estimates X from the conditional mean of θ, the paper's N(t), by a weighted average over
simulated paths. The "girsanov" sampler adds a drift to those paths (a change of measure), and in
this equation they then all have the same weight. So the average has no sampling error, and the only
error in X comes from the time step. Z still has sampling error too. Without the added drift, the
weights have infinite variance.
"""

import math
from functools import partial

import numpy as np

from mvdrift.bsde.problem import DeflatedBSDE, Equation
from mvdrift.bsde.sweep import Cloud, Starts, Sweep
from mvdrift.support.arrays import Array, running_sum

HORIZON = 1.0  # the paper's T


def benchmark_equation(horizon: float = HORIZON) -> Equation:
    """Return the paper's test equation (4.22) as an `Equation`, ready for our solvers."""
    problem = DeflatedBSDE(
        horizon=horizon,
        initial_state=1.0,
        rate=lambda t, b: b**2 / 2 - 1,
        risk=lambda t, b: -b,
        terminal=1.0,
        derivatives={"rate": lambda t, b: b, "risk": -1.0},
        powers={2: math.exp(-2 * horizon)},
        compiled_sweep=_compiled_sweep,
        compiled_paths=partial(_paths_by_running_sums, horizon),
    )
    return Equation(problem)


def true_solution(increments: Array, horizon: float = HORIZON) -> tuple[Array, Array]:
    """Return the exact solution of the paper's test equation along given Brownian paths.

    The two results are the equation's value X and its exposure Z to the Brownian motion W, at each
    time. `increments` holds the changes of W over a fine grid of [0, horizon], with time on the
    first axis.

    With B = 1 + W, the solution needs the integral ∫B dB, for which we use the exact formula
    (B² − 1 − t)/2. So this answer shares no Euler sum with the estimates that it is used to judge.
    Only the ordinary integral ∫B² dt is approximated, by the trapezoid rule.
    """
    b = 1 + running_sum(increments)
    time = running_sum(np.full_like(increments, horizon / len(increments)))
    area = running_sum((b[:-1] ** 2 + b[1:] ** 2) * (horizon / len(increments) / 2))
    x = np.exp((b**2 - 1 - time) / 2 - area - time)
    return x, b * x


def _paths_by_running_sums(horizon: float, increments: Array) -> tuple[Array, Array, Array]:
    """Simulate the paper's test equation along given paths of the Brownian motion W.

    There are three results, each given at every time: the state B = 1 + W, the price of risk −B,
    and the logarithm of the random discount factor ρ. They equal the results of Euler steps, but
    are computed by cumulative sums in place of a loop.
    """
    b = 1 + running_sum(increments)
    changes = b[:-1] * increments + (1 - b[:-1] ** 2) * (horizon / len(increments))
    return b, -b, running_sum(changes[:, 0])


def _compiled_sweep(noise: Array, equation: Equation, _: bool) -> Sweep:
    """Return a fast function that simulates paths of the paper's test equation to the final time.

    The function takes any starting points. It gives each simulated path its weight, and the
    sensitivity that is needed to estimate Z, the solution's exposure to the noise. The function is
    fast because the sums over the Brownian increments `noise` are taken once, here, and then serve
    every starting point.
    """
    from mvdrift.benchmark import kernels

    steps = len(noise)
    dt = equation.horizon / steps
    constant, linear, total = kernels.suffix_sums(np.ascontiguousarray(noise[:, 0]), dt)

    def sweep(starts: Starts, tilt: int) -> Cloud:
        k, b = starts.index, starts.state.T
        remaining = ((steps - k) * dt)[:, None]
        if tilt:  # towards ρ²: the drift 2B cancels every term that depends on B
            return Cloud(np.exp(2 * remaining) + np.zeros(noise.shape[2]), total[k][None])
        log_weight = constant[k] + linear[k] * b + remaining * (1 - b**2)
        return Cloud(np.exp(log_weight), (linear[k] - 2 * remaining * b)[None])

    return sweep
