"""Studies of the paper's test equation: its solution, the schemes' accuracy, and the tail of θ."""

import math
from itertools import product
from typing import Any

import numpy as np
from scipy.optimize import brentq

from mvdrift.benchmark.equation import HORIZON, benchmark_equation, true_solution
from mvdrift.benchmark.solving import solve_benchmark
from mvdrift.bsde.cloud import Starts
from mvdrift.bsde.particles import Particles
from mvdrift.bsde.solution import relative_error
from mvdrift.bsde.solving import draw_noise
from mvdrift.studies.evidence import Batch, Measurements, ladder
from mvdrift.support.arrays import Array, coarsen, running_sum
from mvdrift.support.options import SAMPLERS
from mvdrift.support.randomness import brownian_increments

ALGORITHMS = {"new": "malliavin", "old": "double-partition"}
TAIL_CHUNK = 2000


def accuracy(batch: Batch) -> Measurements:
    """The errors behind Figures 1 to 4. The coarse scenario has a tenth of the steps."""
    size = batch.size
    steps = size.steps // (10 if batch.scenario == "coarse" else 1)

    def one_path() -> dict[str, float]:
        seed, errors = int(batch.rng.integers(2**62)), {}
        for sampler, (name, method) in product(SAMPLERS, ALGORITHMS.items()):
            run = solve_benchmark(
                method,
                sampler=sampler,
                steps=steps,
                particles=size.particles,
                seed=seed,
                engine=batch.engine,
            )
            errors[f"{sampler}_{name}_x"] = relative_error(run.x, run.x_true)
            errors[f"{sampler}_{name}_z"] = relative_error(run.z, run.z_true)
        return errors

    return batch.each_path(one_path) | {"fixed_steps": np.array(steps)}


def residual(batch: Batch) -> Measurements:
    """How far (4.23) is from satisfying (4.22), summed on finer and finer grids."""
    rungs = ladder(batch.size.steps, 4, 4)
    fine = brownian_increments(batch.rng, HORIZON, batch.size.steps, batch.size.paths)
    w_all, (x_all, z_all), residuals = running_sum(fine), true_solution(fine), []
    for steps in rungs:
        w, x, z = (values[:: len(fine) // steps][:-1] for values in (w_all, x_all, z_all))
        driver = -(1 - 2 * w - w**2) / 2 * x - (1 + w) * z
        reached = x[0] + (driver * HORIZON / steps + z * coarsen(fine, steps)).sum(axis=0)
        residuals.append((reached - x_all[-1]) / x_all.max(axis=0))
    return {"residual": np.transpose(residuals), "fixed_steps": rungs}


def critical_moment(remaining: float) -> float:
    """The p-th conditional moment of θ is finite while tanh(2√p τ) < 1/√p."""
    return brentq(lambda root: root * math.tanh(2 * root * remaining) - 1, 1e-6, 1e3) ** 2


def hill_index(sample: Array) -> float:
    """Hill's estimate of the tail index, from the largest √m values."""
    count = math.isqrt(len(sample))
    top = np.log(np.partition(sample, -count - 1)[-count - 1 :])
    return float(1 / (top[1:] - top[0]).mean())


def tails(batch: Batch) -> Measurements:
    """Plain particles from B = 1: their mean for X(0) = 1 against m, and their tail index."""
    size, equation = batch.size, benchmark_equation()
    index = np.arange(4) * size.steps // 4
    starts = Starts(index, np.ones((1, 4)), -np.ones((1, 4)), np.zeros(4))
    counts = ladder(size.particles, int(math.log10(size.particles)), 10)

    def chunk(count: int) -> Array:
        noise = draw_noise(equation, batch.rng, size.steps, count)
        particles = Particles(equation, noise, "plain", batch.engine)
        return np.concatenate(particles.reduce(starts, lambda samples: samples.y))

    def one_replicate() -> dict[str, Any]:
        done = range(0, size.particles, TAIL_CHUNK)
        theta = np.hstack([chunk(min(TAIL_CHUNK, size.particles - first)) for first in done])
        return {
            "estimate": [theta[0, :count].mean() for count in counts],
            "index": [hill_index(row) for row in theta],
        }

    remaining = HORIZON * (1 - index / size.steps)
    return batch.each_path(one_replicate) | {
        "fixed_particles": counts,
        "fixed_remaining": remaining,
        "fixed_theory": np.array([critical_moment(tau) for tau in remaining]),
    }
