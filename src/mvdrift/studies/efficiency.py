"""Error in Z against work, for every method on the same paths.

Work is counted, not timed, so that it is the same on every machine. One unit is a particle's Euler
step; a step that also carries the Malliavin derivative counts twice. Regression pays one unit per
path, step and unknown, and the exact method one per node, state and time.
"""

import math
from typing import Any

import numpy as np

from mvdrift.benchmark.equation import HORIZON, benchmark_equation, true_solution
from mvdrift.bsde import regression
from mvdrift.bsde.double_partition import double_partition
from mvdrift.bsde.malliavin import malliavin
from mvdrift.bsde.particles import Particles
from mvdrift.bsde.problem import Equation
from mvdrift.bsde.solution import path_errors, relative_error
from mvdrift.bsde.solving import draw_noise
from mvdrift.market import quadrature
from mvdrift.market.equation import market_equation
from mvdrift.market.exact import exact_solution
from mvdrift.market.filtering import Observation
from mvdrift.market.paths import draw_path, every
from mvdrift.studies.evidence import Batch, Measurements, ladder
from mvdrift.support.arrays import Array, coarsen
from mvdrift.support.options import SAMPLERS
from mvdrift.support.randomness import brownian_increments

RUNGS = 5
PATH_REFINEMENT = 16
REGRESSION_PATHS_PER_STEP = 64


def efficiency(batch: Batch) -> Measurements:
    """Steps and particles double together, as the paper's m = n suggests."""
    market = None if batch.scenario == "benchmark" else batch.market
    equation = benchmark_equation() if market is None else market_equation(market)
    steps, counts = ladder(batch.size.steps, RUNGS, 2), ladder(batch.size.particles, RUNGS, 2)
    splits = np.array([n2 for n2 in range(1, steps[-1] // 2 + 1) if steps[-1] % n2 == 0])
    fine = batch.size.steps * PATH_REFINEMENT

    def one_path() -> dict[str, Any]:
        if market is None:
            increments = brownian_increments(batch.rng, HORIZON, fine, 1)
            x, z = true_solution(increments)
            return _particle_errors(batch, equation, increments, (x[:, 0], z), splits)
        seen = draw_path(market, fine, batch.rng)
        increments, grid = seen.innovation_increments, every(seen, PATH_REFINEMENT)
        truth = exact_solution(market).along(grid)
        return _particle_errors(batch, equation, increments, truth, splits) | {
            "regression": [
                _regression_error(batch, equation, increments, truth, n) for n in steps // 4
            ],
            "exact": relative_error(truth[1], _holding_by_gauss_hermite(grid)),
        }

    work = {"fixed_splits": splits, "fixed_steps": steps}
    for sampler in SAMPLERS:
        sweeps = len(equation.powers) if sampler == "girsanov" else 1
        one_sweep = sweeps * steps * (steps + 1) / 2 * counts
        work[f"fixed_work_{sampler}_new"] = 2 * one_sweep
        work[f"fixed_work_{sampler}_old"] = one_sweep[:, None] * (1 + splits**-2.0)
    if market is not None:
        work["fixed_work_regression"] = np.array(
            [_regression_work(equation, n) for n in steps // 4]
        )
        nodes = len(quadrature.trapezoid_rule(market.theta * math.sqrt(market.horizon))[0])
        work["fixed_work_exact"] = np.array(nodes * market.states * batch.size.steps)
    return batch.each_path(one_path) | work


def _particle_errors(
    batch: Batch, equation: Equation, increments: Array, truth: tuple[Array, Array], splits: Array
) -> dict[str, Array]:
    """The new algorithm by rung, and the old one by rung and n2 (NaN where n2 does not fit)."""
    size = batch.size
    errors: dict[str, Array] = {}
    noise = draw_noise(equation, batch.rng, size.steps, size.particles)
    rungs = list(zip(ladder(size.steps, RUNGS, 2), ladder(size.particles, RUNGS, 2), strict=True))
    for sampler in SAMPLERS:
        new, old = np.empty(RUNGS), np.full((RUNGS, len(splits)), np.nan)
        for i, (n, m) in enumerate(rungs):
            particles = Particles(equation, coarsen(noise[..., :m], n), sampler, batch.engine)
            path, fits = coarsen(increments, n), (n % splits == 0) & (splits < n)
            new[i] = path_errors(malliavin(particles, path), *truth)[1]
            runs = double_partition(particles, path, splits[fits].tolist())
            old[i, fits] = [path_errors(run, *truth)[1] for run in runs]
        errors |= {f"{sampler}_new": new, f"{sampler}_old": old}
    return errors


def _regression_error(
    batch: Batch, equation: Equation, increments: Array, truth: tuple[Array, Array], steps: int
) -> float:
    noise = draw_noise(equation, batch.rng, steps, REGRESSION_PATHS_PER_STEP * steps)
    run = regression.regression(equation, noise, coarsen(increments, steps), batch.engine)
    return path_errors(run, *truth)[1]


def _regression_work(equation: Equation, steps: int) -> int:
    paths = REGRESSION_PATHS_PER_STEP * steps
    _, degree = regression.basis_shape(equation, 1, paths // regression.FITS)
    return steps * paths * (degree + 1) * len(equation.powers) * (1 + equation.noises)


def _holding_by_gauss_hermite(seen: Observation) -> Array:
    """A second quadrature of u for one asset, so that the exact method has an error to show."""
    market, theta = seen.market, seen.market.theta[:, 0]
    nodes, weights = np.polynomial.hermite_e.hermegauss(120)
    remaining = market.horizon - seen.time
    final = seen.signal + np.sqrt(remaining)[:, None] * nodes
    terms = market.probabilities * np.exp(final[..., None] * theta - theta**2 * market.horizon / 2)
    weights, f = weights / weights.sum(), terms.sum(axis=-1)
    j, slope = (1 / f[0]) @ weights, (terms @ theta / f**2) @ weights
    return (np.exp(-market.rate * remaining) * market.gap / (j - 1) * slope)[:, None] / market.sigma
