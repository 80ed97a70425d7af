"""Studies of Theorem 4.2 and Remark 4.1: the scheme's error against the exact solution."""

from collections import defaultdict
from typing import Any

import numpy as np

from mvdrift.bsde.euler import euler_paths, starts_on
from mvdrift.bsde.particles import Particles, Samples, mean_and_error
from mvdrift.bsde.solution import relative_error
from mvdrift.bsde.solving import draw_antithetic_noise, draw_noise
from mvdrift.market.equation import market_equation
from mvdrift.market.exact import exact_solution
from mvdrift.market.paths import draw_prices, every
from mvdrift.market.solving import solve
from mvdrift.studies.evidence import Batch, Measurements, ladder
from mvdrift.support.arrays import Array, coarsen
from mvdrift.support.options import SAMPLERS
from mvdrift.support.statistics import root_mean_square

PATH_REFINEMENT = 32


def step_rate(batch: Batch) -> Measurements:
    """The error in δ alone, at T/4, T/2 and 3T/4, on nested grids with shared noise.

    Antithetic Girsanov particles have the plain scheme's expectation and leave little particle
    error. What they do leave is returned as the floor.
    """
    market, size = batch.market, batch.size
    equation, rungs = market_equation(market), ladder(size.steps, 5, 2)
    fine = size.steps * PATH_REFINEMENT
    seen, _ = draw_prices(market, fine, size.paths, batch.rng)
    wealth, holding = exact_solution(market).along(every(seen, fine // 4))
    truth = {"y": wealth[1:4], "u": holding[1:4, :, 0]}
    noise = draw_antithetic_noise(equation, batch.rng, size.steps, size.particles)
    increments = seen.innovation_increments.swapaxes(1, 2)

    def by_pairs(samples: Samples) -> Array:
        both = np.stack([samples.y, equation.reported(samples.z, axis=0)[0]])
        return np.stack(
            mean_and_error(both.reshape(2, -1, 2, size.particles // 2).mean(axis=2)), axis=1
        )

    columns = defaultdict(list)
    for steps in rungs:
        paths = euler_paths(equation, coarsen(increments, steps), batch.engine)
        particles = Particles(equation, coarsen(noise, steps), "girsanov", batch.engine)
        blocks = particles.reduce(starts_on(paths, np.arange(1, 4) * steps // 4), by_pairs)
        results = np.concatenate(blocks, axis=-1).reshape(2, 2, 3, size.paths)
        for name, (estimate, error) in zip(truth, results, strict=True):
            columns[name].append(root_mean_square(estimate - truth[name]))
            columns[f"{name}_floor"].append(root_mean_square(error))
    return {name: np.transpose(rows) for name, rows in columns.items()} | {"fixed_steps": rungs}


def particle_rate(batch: Batch) -> Measurements:
    """The error in m alone, on nested sets of particles at t = 0, where the path has no error."""
    market, size = batch.market, batch.size
    equation, rungs = market_equation(market), ladder(size.particles, 4, 4)
    exact = solve(market, steps=1)
    start = starts_on(euler_paths(equation, np.zeros((1, 1, 1)), batch.engine), np.array([0]))

    def one_replicate() -> dict[str, Any]:
        noise, errors = draw_noise(equation, batch.rng, size.steps, size.particles), {}
        for sampler in SAMPLERS:
            particles = Particles(equation, noise, sampler, batch.engine)
            (samples,) = particles.reduce(start, lambda samples: samples)
            y, u = samples.y[0], equation.reported(samples.z, axis=0)[0, 0]
            errors[f"{sampler}_y"] = [y[:m].mean() - exact.wealth[0] for m in rungs]
            errors[f"{sampler}_u"] = [u[:m].mean() - exact.holding[0, 0] for m in rungs]
        return errors

    return batch.each_path(one_replicate) | {"fixed_particles": rungs}


def several_assets(batch: Batch) -> Measurements:
    """The relative L² error of whole paths, with plain particles as in the paper."""
    market, size = batch.market, batch.size

    def one_path() -> dict[str, float]:
        seed = int(batch.rng.integers(2**62))
        exact = solve(market, steps=size.steps, seed=seed)
        run = solve(
            market,
            "malliavin",
            sampler="plain",
            steps=size.steps,
            particles=size.particles,
            seed=seed,
            engine=batch.engine,
        )
        return {
            "y": relative_error(run.wealth, exact.wealth),
            "u": relative_error(run.holding, exact.holding),
        }

    return batch.each_path(one_path)
