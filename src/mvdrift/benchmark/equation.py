"""This module states the paper's test equation (4.22), and its known solution (4.23).

It is a linear backward stochastic differential equation (BSDE) for a value X and its exposure Z to
the Brownian motion W. With B = 1 + W, its discount rate is B²/2 − 1 and its price of risk is −B.
Its stochastic discount factor ρ is the paper's exp(H), and its solution is X = ρ exp(−2t) and
Z = B X. The discounted final value, the paper's θ, is ρ_T² exp(−2T).

When the simulated paths are steered by the Girsanov sampler, they all have the same weight. So
N(t), the conditional mean of θ, is exact by construction: X carries only the error of the time
step, and Z carries sampling error too. Without steering, the weights have infinite variance.
"""

import math

import numpy as np

from mvdrift.bsde.problem import DeflatedBSDE, Equation
from mvdrift.bsde.sweep import Cloud, Starts, Sweep
from mvdrift.support.arrays import Array, running_sum

HORIZON = 1.0


def benchmark_equation() -> Equation:
    """Return the paper's test equation (4.22) as an `Equation`, ready for our solvers."""
    problem = DeflatedBSDE(
        horizon=HORIZON,
        initial_state=1.0,
        rate=lambda t, b: b**2 / 2 - 1,
        risk=lambda t, b: -b,
        terminal=1.0,
        derivatives={"rate": lambda t, b: b, "risk": -1.0},
        powers={2: math.exp(-2 * HORIZON)},
        compiled_sweep=_compiled_sweep,
        compiled_paths=_paths_by_running_sums,
    )
    return Equation(problem)


def true_solution(increments: Array) -> tuple[Array, Array]:
    """Return the exact solution of the paper's test equation along given Brownian paths.

    The solution is the value X and its exposure Z to the noise. The paths are given by their
    increments (n, …) on a fine grid. With B = 1 + W, the integral ∫B dB is (B² − 1 − t)/2 exactly,
    so this answer shares no Euler sum with the estimates that it is used to judge.
    """
    b = 1 + running_sum(increments)
    time = running_sum(np.full_like(increments, HORIZON / len(increments)))
    area = running_sum((b[:-1] ** 2 + b[1:] ** 2) * (HORIZON / len(increments) / 2))
    x = np.exp((b**2 - 1 - time) / 2 - area - time)
    return x, b * x


def _paths_by_running_sums(increments: Array) -> tuple[Array, Array, Array]:
    """Simulate the test equation along Brownian paths, with cumulative sums in place of a loop.

    The results are those of Euler steps: at each time, the state B = 1 + W, the price of risk −B,
    and the logarithm of the stochastic discount factor.
    """
    b = 1 + running_sum(increments)
    changes = b[:-1] * increments + (1 - b[:-1] ** 2) * (HORIZON / len(increments))
    return b, -b, running_sum(changes[:, 0])


def _compiled_sweep(noise: Array, *_: object) -> Sweep:
    """Return a fast function that simulates paths of the paper's test equation to the final time.

    The function takes any starting points. It gives each simulated path its weight, and the
    sensitivity that is needed to estimate Z, the solution's exposure to the noise. The function is
    fast because the sums over the Brownian increments `noise` are taken once, here, and then serve
    every starting point.
    """
    from mvdrift.benchmark import kernels

    steps = len(noise)
    dt = HORIZON / steps
    constant, linear, total = kernels.suffix_sums(np.ascontiguousarray(noise[:, 0]), dt)

    def sweep(starts: Starts, tilt: int) -> Cloud:
        k, b = starts.index, starts.state.T
        remaining = ((steps - k) * dt)[:, None]
        if tilt:  # towards ρ²: the drift 2B cancels every term that depends on B
            return Cloud(np.exp(2 * remaining) + np.zeros(noise.shape[2]), total[k][None])
        log_weight = constant[k] + linear[k] * b + remaining * (1 - b**2)
        return Cloud(np.exp(log_weight), (linear[k] - 2 * remaining * b)[None])

    return sweep
