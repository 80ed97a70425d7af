"""The paper's test equation (4.22), whose solution (4.23) is known.

With B = 1 + W it is the linear BSDE with rate B²/2 − 1 and risk −B. Its deflator is exp(H), its
solution is X = ρ exp(−2t) and Z = B X, and the paper's θ is ρ_T² exp(−2T).

Under the Girsanov sampler the weight is constant, so N(t) is exact by construction: X carries
only Euler error, and Z carries particle error too. Plain weights have infinite variance.
"""

import math
from dataclasses import dataclass

import numpy as np

from mvdrift.arrays import Array, coarsen, running_sum
from mvdrift.bsde.cloud import Cloud, Sweep
from mvdrift.bsde.euler import Starts
from mvdrift.bsde.problem import DeflatedBSDE, Equation
from mvdrift.bsde.solving import run_scheme
from mvdrift.options import PARTICLES, SEED, STEPS, Scheme
from mvdrift.randomness import brownian_increments, path_stream
from mvdrift.tables import Columns, Tabular

HORIZON = 1.0
TRUTH_STEPS = 16_000  # 100 and 1000 both divide it, so Figures 1 to 4 share one Brownian path


@dataclass(frozen=True)
class BenchmarkSolution(Tabular):
    """One value per time. NaN marks a value that the scheme does not define."""

    time: Array
    w: Array
    x: Array
    z: Array
    x_true: Array
    z_true: Array
    x_se: Array
    z_se: Array

    def _columns(self, standard_errors: bool) -> Columns:
        names = ["w", "x", "z", "x_true", "z_true"] + ["x_se", "z_se"] * standard_errors
        return {"t": self.time} | {name: getattr(self, name) for name in names}


def benchmark_equation() -> Equation:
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
    """X and Z from fine Brownian increments (n, …).

    ∫B dB is (B² − 1 − t)/2 exactly, so the truth shares no Euler sum with the schemes.
    """
    b = 1 + running_sum(increments)
    time = running_sum(np.full_like(increments, HORIZON / len(increments)))
    area = running_sum((b[:-1] ** 2 + b[1:] ** 2) * (HORIZON / len(increments) / 2))
    x = np.exp((b**2 - 1 - time) / 2 - area - time)
    return x, b * x


def draw_fine_increments(steps: int, rng: np.random.Generator) -> Array:
    return brownian_increments(rng, HORIZON, steps * max(4, math.ceil(TRUTH_STEPS / steps)))


def solve_benchmark(
    method: str = "malliavin",
    *,
    sampler: str = "girsanov",
    steps: int = STEPS,
    substeps: int | None = None,
    particles: int = PARTICLES,
    seed: int = SEED,
    engine: str = "compiled",
) -> BenchmarkSolution:
    """Solve along one Brownian path, beside the true value."""
    scheme = Scheme(method, sampler, steps, substeps, particles, seed, engine)
    scheme.require_room_for(1, 1)
    fine = draw_fine_increments(steps, path_stream(seed))
    rows = np.s_[:: len(fine) // steps * scheme.stride]
    w, (x, z) = running_sum(fine)[rows], (values[rows] for values in true_solution(fine))
    time = np.linspace(0, HORIZON, len(w))
    if method == "exact":
        return BenchmarkSolution(time, w, x, z, x, z, np.zeros_like(x), np.zeros_like(z))
    run = run_scheme(benchmark_equation(), coarsen(fine, steps)[:, None], scheme)
    return BenchmarkSolution(time, w, run.y, run.z[:, 0], x, z, run.y_se, run.z_se[:, 0])


def _paths_by_running_sums(increments: Array) -> tuple[Array, Array, Array]:
    b = 1 + running_sum(increments)
    changes = b[:-1] * increments + (1 - b[:-1] ** 2) * (HORIZON / len(increments))
    return b, -b, running_sum(changes[:, 0])


def _compiled_sweep(noise: Array) -> Sweep:
    from mvdrift import kernels

    steps = len(noise)
    dt = HORIZON / steps
    constant, linear, total = kernels.benchmark_suffix_sums(np.ascontiguousarray(noise[:, 0]), dt)

    def sweep(starts: Starts, tilt: int) -> Cloud:
        k, b = starts.index, starts.state.T
        remaining = ((steps - k) * dt)[:, None]
        if tilt:  # towards ρ²: the drift 2B cancels every term that depends on B
            return Cloud(2 * remaining + np.zeros(noise.shape[2]), total[k][None])
        log_weight = constant[k] + linear[k] * b + remaining * (1 - b**2)
        return Cloud(log_weight, (linear[k] - 2 * remaining * b)[None])

    return sweep
