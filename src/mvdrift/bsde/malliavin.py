"""The paper's new algorithm, (4.15) to (4.17), with its misprints corrected.

By the Clark–Ocone formula the integrand η_t is E[D_t θ | G_t], so the particles that estimate Y
also estimate Z, and no second partition is needed. The formula needs coefficients with no jumps.
The paper's two problems have none. Any other is watched, and mirrored if its particles meet one.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from mvdrift.bsde.cloud import Starts
from mvdrift.bsde.euler import euler_paths, starts_on
from mvdrift.bsde.jumps import WatchedEquation
from mvdrift.bsde.mirroring import MirroredParticles
from mvdrift.bsde.particles import Particles, Samples
from mvdrift.bsde.solution import Solution
from mvdrift.bsde.tails import doubts, warn_of_doubts
from mvdrift.support.arrays import Array
from mvdrift.support.errors import InputError, warn

SCOUTS = 500
SCOUT_REACH = 4.0


def malliavin(particles: Particles, increments: Array, index: Array | None = None) -> Solution:
    """Solve along the path with Brownian increments (n, d), at the grid indices (default all)."""
    until = None if index is None else index[-1]
    path = euler_paths(particles.equation, increments[..., None], particles.engine, until)
    starts = starts_on(path, index)
    estimate = estimate_at if particles.equation.deflated else _estimate_with_care
    y, y_se, z, z_se = estimate(particles, starts)
    return Solution(path.time[starts.index], path.state[starts.index, :, 0], y, z, y_se, z_se)


def estimate_at(particles: Particles, starts: Starts) -> list[Array]:
    """Y (S,), its standard error, Z (S, d) and its standard error."""
    return _join(particles.reduce(starts, particles.summarise))


def _estimate_with_care(particles: Particles, starts: Starts) -> list[Array]:
    """The same for coefficients that may jump, or have heavy-tailed derivatives."""
    watched = WatchedEquation(particles.equation)
    y, y_se, z, z_se, reasons = _estimate_and_doubt(replace(particles, equation=watched), starts)
    if watched.has_jump():
        mirrored = replace(MirroredParticles(**vars(particles)), tangents=False)
        y, y_se, z, z_se, reasons = _estimate_and_doubt(mirrored, starts)
    warn_of_doubts(starts.index * particles.step, z_se, reasons.tolist())
    if starts.index[0] == 0 and not z[0].any() and _varies_further_out(particles, starts[:1]):
        warn(
            "Z is 0 ± 0 at t = 0 only because no particle reached the states where Y changes; "
            "try more particles"
        )
    return [y, y_se, z, z_se]


def _estimate_and_doubt(particles: Particles, starts: Starts) -> list[Array]:
    def summarise(samples: Samples) -> tuple[Array, ...]:
        reasons = doubts(*particles.independent(samples), derivatives=particles.tangents)
        return *particles.summarise(samples), np.array(reasons)

    return _join(particles.reduce(starts, summarise))


def _varies_further_out(particles: Particles, start: Starts) -> bool:
    """Whether particles with exaggerated noise disagree about Y."""
    noise = SCOUT_REACH * particles.noise[..., :SCOUTS]
    scouts = Particles(particles.equation, noise, "girsanov", tangents=False)
    with suppress(InputError):  # they may leave the coefficients' domain
        (y,) = scouts.reduce(start, lambda samples: samples.y, quietly=True)
        return bool(np.ptp(y) > 1e-9 * np.abs(y).max())
    return False


def _join(blocks: list[tuple[Array, ...]]) -> list[Array]:
    return [np.concatenate(parts, axis=-1).T for parts in zip(*blocks, strict=True)]
