"""This module solves the paper's test equation on one Brownian path, beside its true value."""

import math
from dataclasses import dataclass

import numpy as np

from mvdrift.benchmark import printed
from mvdrift.benchmark.equation import HORIZON, benchmark_equation, true_solution
from mvdrift.bsde.particles import mean_and_error
from mvdrift.bsde.samplers import Sampler
from mvdrift.bsde.scheme import Scheme
from mvdrift.bsde.solve import announce_printed_run, run_scheme
from mvdrift.support.arrays import Array, coarsen, running_sum
from mvdrift.support.errors import warn
from mvdrift.support.options import (
    EXACT,
    MALLIAVIN,
    METHODS,
    PARTICLES,
    SEED,
    STEPS,
    Options,
    as_method,
    require_positive,
)
from mvdrift.support.randomness import brownian_increments, particle_stream, path_stream
from mvdrift.support.tables import Columns, Tabular

TRUTH_STEPS = 16_000  # 100 and 1000 both divide it, so Figures 1 to 4 share one Brownian path
LONGEST_IN_NUMPY = 8  # a steered B grows as exp(2T), and its weight is a difference of terms in B²


@dataclass(frozen=True)
class BenchmarkSolution(Tabular):
    """This result holds the estimated and the true solution of the paper's test equation.

    Each field has one entry for each time in `time`. `w` is the Brownian motion, `x` is the
    estimate of the equation's value, and `z` is the estimate of that value's exposure to the
    Brownian motion. `x_true` and `z_true` are the exact values, and `x_se` and `z_se` are the
    estimates' standard errors. NaN marks a value that the method does not define.
    """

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


def draw_fine_increments(steps: int, rng: np.random.Generator, horizon: float = HORIZON) -> Array:
    """Draw a Brownian path's increments on a grid finer than the solver's.

    The test equation's true solution is computed on this grid. The grid splits each of the solver's
    `steps` steps into at least four, so the solver can follow the same path.
    """
    return brownian_increments(rng, horizon, steps * max(4, math.ceil(TRUTH_STEPS / steps)))


def solve_benchmark(
    method: str | Scheme = "malliavin",
    *,
    sampler: str | Sampler | None = None,
    steps: int = STEPS,
    substeps: int | None = None,
    particles: int = PARTICLES,
    seed: int = SEED,
    engine: str = "compiled",
    as_printed: bool = False,
    horizon: float = HORIZON,
) -> BenchmarkSolution:
    """Solve the paper's test equation on one Brownian path, and give the exact solution beside it.

    The test equation, (4.22), is a backward stochastic differential equation. Its unknowns are a
    value X and the exposure Z of that value to the Brownian motion W. They are estimated from
    simulated paths, called particles.

    method ("malliavin"): "malliavin" (the paper's new algorithm), "double-partition" (the old one,
        on two time grids), "regression" (least-squares Monte Carlo), "exact" (the known solution),
        or your own solver, a `Scheme`.
    sampler ("girsanov"): how the particles are drawn. "girsanov" adds a drift that evens out their
        weights, and "plain", as in the paper, does not. You may also pass your own `Sampler`.
    steps (1000), particles (1000): the numbers of time steps and of simulated paths, n and m.
    substeps: for double-partition, the steps between reported times. It must divide `steps`, and is
        by default the largest divisor up to √steps.
    seed (1901): fixes the Brownian path and the particles.
    engine ("compiled"): which code runs, "compiled" or "numpy". They give the same numbers.
    as_printed (False): run the paper's formulas with their misprints, and the "plain" sampler.
    horizon (1.0): the final time T, which is 1 in the paper. X ends at exp(H_T − 2T), where exp(H)
        is the equation's random discount factor, so the solution is X = exp(H − 2t) for every T.

    The result has arrays with one value for each reported time. They are `time`, the Brownian
    motion `w`, the estimates `x` and `z`, the exact values `x_true` and `z_true`, and the standard
    errors `x_se` and `z_se`. NaN marks a value that the method does not define. `to_frame()` turns
    the result into a table.

    >>> import mvdrift
    >>> run = mvdrift.solve_benchmark(steps=100)
    >>> print(run.x.shape, f"{run.x[0]:.3f} {run.x_true[0]:.3f}")
    (101,) 1.000 1.000
    """
    require_positive("horizon", horizon)
    drawn = ("plain" if as_printed else "girsanov") if sampler is None else sampler
    options = Options(as_method(method, METHODS), drawn, steps, substeps, particles, seed, engine)
    options.require_room_for(1, 1)
    options.warn_of_unused(sampler=sampler is not None, particles=particles != PARTICLES)
    steps, horizon = options.steps, float(horizon)
    fine = draw_fine_increments(steps, path_stream(seed), horizon)
    increments = coarsen(fine, steps)
    rows = np.s_[:: len(fine) // steps * options.stride]
    w, (x, z) = running_sum(fine)[rows], (values[rows] for values in true_solution(fine, horizon))
    time = np.linspace(0, horizon, len(w))
    if as_printed:
        samples = _as_printed(options, increments, horizon)
        (x_mean, x_se), (z_mean, z_se) = map(mean_and_error, samples)
        return BenchmarkSolution(time, w, x_mean, z_mean, x, z, x_se, z_se)
    if options.method is EXACT:
        return BenchmarkSolution(time, w, x, z, x, z, np.zeros_like(x), np.zeros_like(z))
    if engine == "numpy" and drawn != "plain" and horizon > LONGEST_IN_NUMPY:
        warn(
            f"beyond a horizon of {LONGEST_IN_NUMPY}, rounding can spoil the numpy engine's answer"
        )
    run = run_scheme(benchmark_equation(horizon), increments[:, None], options)
    return BenchmarkSolution(time, w, run.y, run.z[:, 0], x, z, run.y_se, run.z_se[:, 0])


def _as_printed(options: Options, increments: Array, horizon: float) -> tuple[Array, Array]:
    """Run the paper's new or old algorithm on its test equation, misprints included.

    The results are samples of the value X and of its exposure Z to the noise, one for each time and
    simulated path. The random numbers are those that the "plain" sampler draws from the same seed.
    """
    announce_printed_run(options)
    rng = particle_stream(options.seed)
    noise = brownian_increments(rng, horizon, options.steps, options.particles)
    if options.method is MALLIAVIN:
        return printed.new_algorithm(increments, noise, horizon)
    return printed.old_algorithm(increments, noise, options.stride, horizon)
