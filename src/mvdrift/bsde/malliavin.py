"""The paper's new algorithm, (4.15) to (4.17), with its misprints corrected.

By the Clark–Ocone formula the integrand η_t is E[D_t θ | G_t], so the particles that estimate Y
also estimate Z, and no second partition is needed.
"""

import numpy as np

from mvdrift.bsde.cloud import Starts
from mvdrift.bsde.euler import euler_paths, starts_on
from mvdrift.bsde.particles import Particles, Samples, mean_and_error
from mvdrift.bsde.solution import Solution
from mvdrift.support.arrays import Array


def malliavin(particles: Particles, increments: Array) -> Solution:
    """Solve along the path with Brownian increments (n, d)."""
    path = euler_paths(particles.equation, increments[..., None], particles.engine)
    y, y_se, z, z_se = estimate_at(particles, starts_on(path))
    return Solution(path.time, path.state[..., 0], y, z, y_se, z_se)


def estimate_at(particles: Particles, starts: Starts) -> list[Array]:
    """Y (S,), its standard error, Z (S, d) and its standard error."""

    def summarise(samples: Samples) -> tuple[Array, ...]:
        z = particles.equation.reported(samples.z, axis=0)
        return *mean_and_error(samples.y), *mean_and_error(z)

    blocks = particles.reduce(starts, summarise)
    return [np.concatenate(parts, axis=-1).T for parts in zip(*blocks, strict=True)]
