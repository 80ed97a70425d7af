"""This module states the paper's test equation (4.22), and its known solution (4.23).

With B = 1 + W it is the linear BSDE with rate B²/2 − 1 and risk −B. Its deflator is exp(H), its
solution is X = ρ exp(−2t) and Z = B X, and the paper's θ is ρ_T² exp(−2T).

Under the Girsanov sampler the weight is constant, so N(t) is exact by construction: X carries
only Euler error, and Z carries particle error too. Plain weights have infinite variance.
"""

import math

import numpy as np

from mvdrift.bsde.problem import DeflatedBSDE, Equation
from mvdrift.bsde.sweep import Cloud, Starts, Sweep
from mvdrift.support.arrays import Array, running_sum

HORIZON = 1.0


def benchmark_equation() -> Equation:
    """Return the paper's test equation (4.22) in the form that the schemes take."""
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
    """Return the true X and Z along the paths of fine Brownian increments (n, …).

    ∫B dB is (B² − 1 − t)/2 exactly, so the truth shares no Euler sum with the schemes.
    """
    b = 1 + running_sum(increments)
    time = running_sum(np.full_like(increments, HORIZON / len(increments)))
    area = running_sum((b[:-1] ** 2 + b[1:] ** 2) * (HORIZON / len(increments) / 2))
    x = np.exp((b**2 - 1 - time) / 2 - area - time)
    return x, b * x


def _paths_by_running_sums(increments: Array) -> tuple[Array, Array, Array]:
    """Return the state, risk and log deflator of the Euler paths, with no loop over the steps."""
    b = 1 + running_sum(increments)
    changes = b[:-1] * increments + (1 - b[:-1] ** 2) * (HORIZON / len(increments))
    return b, -b, running_sum(changes[:, 0])


def _compiled_sweep(noise: Array, *_: object) -> Sweep:
    """Return a sweep that reads each start's particles off sums that are taken only once."""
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
