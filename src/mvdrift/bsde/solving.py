"""Run any scheme on any problem."""

import numpy as np

from mvdrift.bsde.checks import check_problem
from mvdrift.bsde.double_partition import double_partition
from mvdrift.bsde.malliavin import malliavin
from mvdrift.bsde.particles import Particles
from mvdrift.bsde.problem import Equation, LinearBSDE
from mvdrift.bsde.regression import regression
from mvdrift.bsde.solution import Solution
from mvdrift.support.arrays import Array
from mvdrift.support.options import SCHEMES, SEED, Plan, require_choice
from mvdrift.support.randomness import brownian_increments, particle_stream, path_stream


def draw_noise(equation: Equation, rng: np.random.Generator, steps: int, particles: int) -> Array:
    return brownian_increments(rng, equation.horizon, steps, equation.noises, particles)


def draw_antithetic_noise(
    equation: Equation, rng: np.random.Generator, steps: int, particles: int
) -> Array:
    """The second half of the particles mirrors the first."""
    half = draw_noise(equation, rng, steps, particles // 2)
    return np.concatenate([half, -half], axis=2)


def run_scheme(equation: Equation, increments: Array, scheme: Plan) -> Solution:
    """Solve along the Brownian increments (n, d), with particles drawn from the scheme's seed."""
    noise = draw_noise(equation, particle_stream(scheme.seed), scheme.steps, scheme.particles)
    if scheme.method == "regression":
        return regression(equation, noise, increments, scheme.engine)
    particles = Particles(equation, noise, scheme.sampler, scheme.engine)
    if scheme.method == "malliavin":
        return malliavin(particles, increments)
    return double_partition(particles, increments, [scheme.stride])[0]


def solve_bsde(
    problem: LinearBSDE,
    method: str = "malliavin",
    *,
    sampler: str = "girsanov",
    steps: int = 50,
    substeps: int | None = None,
    particles: int = 2000,
    seed: int = SEED,
) -> Solution:
    """Y and Z along one simulated path. The same seed and steps give every method the same path."""
    require_choice("method", method, SCHEMES)
    scheme, equation = Plan(method, sampler, steps, substeps, particles, seed), Equation(problem)
    scheme.require_room_for(equation.dimension, equation.noises)
    check_problem(equation, smooth=method == "malliavin")
    increments = brownian_increments(path_stream(seed), equation.horizon, steps, equation.noises)
    return run_scheme(equation, increments, scheme)
