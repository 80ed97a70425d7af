"""This module estimates Z, a BSDE's exposure to the noise, when a coefficient is discontinuous.

The usual formula differentiates along each simulated path, or particle. A step function has the
derivative 0 wherever a particle lands, so that formula would give Z = 0 ± 0 for a digital option.
We therefore search for jumps among the states that the particles visit. If there is one, each
particle runs twice, with the first step ΔW and with −ΔW. With Y⁺ and Y⁻ its two samples of the
value Y,

    Z = E[(Y⁺ − Y⁻) ΔW] / (2 dt),

which needs no derivative. Particles that are not steered by a change of measure add risk·Y, as
their weights depend on ΔW. The bias is of the order of dt, as the Euler step's is.
"""

from dataclasses import replace

import numpy as np

from mvdrift.bsde.malliavin import Samples
from mvdrift.bsde.particles import Particles, independent, join, summary
from mvdrift.bsde.problem import Equation
from mvdrift.bsde.safeguards.tails import doubts, warn_of_doubts
from mvdrift.bsde.sweep import Starts, Sweep, sweep_over
from mvdrift.support.arrays import Array

ORDINARY = 12  # states kept at each time, besides the extreme ones
ORDINARY_AT_HORIZON = 1000
MOST_EXTREMES = 200  # bounds the search in a large matrix
GRID = np.linspace(0, 1, 17)
ZOOMS = 12  # each narrows the search eightfold
SMALLEST_JUMP = 1e-4  # as a share of the coefficient's spread
CLIFF_ZOOM, CLIFF = 2, 0.1  # a tenth of its range within a thousandth of a line


def estimate_with_care(particles: Particles, starts: Starts) -> list[Array]:
    """Estimate the solution of a user's BSDE, allowing for discontinuous coefficients.

    For the S points in `starts`, the results are the value Y (S,), its standard error, its exposure
    Z to the noise (S, d), and Z's standard error. They come from the paper's new algorithm, as in
    `estimate_at`, unless the simulations meet a jump in a coefficient. Then Z comes from a formula
    that needs no derivative; see `MirroredParticles`. We warn if a few extreme samples make a
    standard error unreliable.
    """

    def summarise(samples: Samples) -> tuple[Array, ...]:
        samples = independent(samples, particles.equation, particles.group)
        return *summary(samples), doubts(samples, particles.tangents)

    watched = WatchedEquation(particles.equation)
    blocks = replace(particles, equation=watched).reduce(starts, summarise)
    particles.equation.has_barrier = watched.has_jump("drift", "diffusion", "rate", "risk")
    if particles.equation.has_barrier or watched.has_jump("income", "terminal"):
        particles = replace(MirroredParticles(**vars(particles)), tangents=False)
        blocks = particles.reduce(starts, summarise)
    y, y_se, z, z_se, reasons = join(blocks)
    warn_of_doubts(starts.index * particles.step, z_se, reasons)
    return [y, y_se, z, z_se]


class MirroredParticles(Particles):
    """This class estimates Z in a BSDE's solution (Y, Z) without differentiating any coefficient.

    Each simulated path runs twice, the second time with the sign of its first Brownian increment
    reversed, and the difference between the two outcomes gives Z. That works even if a coefficient
    jumps. The samples of the value Y are the same as those of `Particles`.
    """

    def _samples(self, sweep: Sweep, starts: Starts) -> tuple[Samples, float]:
        mirrored = sweep_over(self.equation, self.noise, self.engine, tangents=False, mirrored=True)
        samples, effective = super()._samples(sweep, starts)
        mirror, _ = super()._samples(mirrored, starts)
        early = starts.index < len(self.noise)  # at the horizon no step is left to mirror
        plus, minus = samples.y[early], mirror.y[early]
        first_step = self.noise[starts.index[early]].swapaxes(0, 1)
        samples.z[:, early] = (plus - minus) * first_step / (2 * self.step)
        if self.sampler == "plain":
            samples.z[:, early] += starts.risk[:, early, None] * (plus + minus) / 2
        return samples, effective


class WatchedEquation(Equation):
    """This `Equation` records simulated states, to help find discontinuities in its coefficients.

    A digital option's payoff has such a discontinuity, or jump. We search for jumps between the
    recorded states. We keep a few ordinary states, and those at which a coordinate or the
    coefficient was extreme. So it is enough that one simulated path gets beyond a jump.
    """

    def __init__(self, equation: Equation) -> None:
        vars(self).update(vars(equation))
        self._visits: dict[tuple[str, float], Array] = {}

    def value(self, name: str, t: float, x: Array) -> Array:
        """Evaluate the BSDE's coefficient `name`, such as "drift", and record a few of the states.

        The states recorded from `x`, and the values there, are used later to search for
        discontinuities.
        """
        value = super().value(name, t, x)
        if self.varies(name):
            ordinary = ORDINARY_AT_HORIZON if name == "terminal" else ORDINARY
            rows = value.reshape(-1, x.shape[1])
            kept = _landmarks(ordinary, x, rows)
            visits = np.concatenate([x[:, kept], rows[:, kept]])
            if (name, t) in self._visits:
                visits = np.concatenate([self._visits[name, t], visits], axis=1)
                visits = visits[:, _landmarks(ordinary, visits)]
            self._visits[name, t] = visits
        return value

    def has_jump(self, *names: str) -> bool:
        """Tell whether a BSDE's coefficient has a discontinuity among the states simulated so far.

        `names` lists the coefficients to search, such as "drift" and "terminal".
        """
        keys = (key for key in reversed(self._visits) if key[0] in names)
        return any(self._jumps(*key, self._visits[key]) for key in keys)

    def _jumps(self, name: str, t: float, visits: Array) -> bool:
        """Tell whether the BSDE's coefficient `name`, such as "drift", jumps as the state varies.

        The time is fixed at t. We search along straight lines between the states in `visits`, which
        the simulation reached.

        We zoom in on the largest second difference along each line. It shrinks where the
        coefficient is smooth or has a kink, so only a jump survives. A very steep slope, as in the
        payoff of a very tight call spread, counts as a jump too, since too few simulated paths
        would land on it.
        """
        low, values = visits[: self.dimension], visits[self.dimension :]
        high = np.roll(low, 1, axis=1)
        spread = np.abs(values - values.mean(axis=1, keepdims=True)).mean(axis=1)
        least = SMALLEST_JUMP * spread + 1e-12 * np.abs(values).max()
        for zoom in range(ZOOMS):
            x = low[..., None] + (high - low)[..., None] * GRID
            value = self.unchecked(name, t, x.reshape(len(x), -1)).reshape(-1, *x.shape[1:])
            bends = np.abs(np.diff(value, 2))
            bend = np.where(bends > least[:, None, None], bends, 0).max(axis=0)
            (lines,) = np.nonzero(bend.any(axis=1))
            if not len(lines):
                return False
            if zoom == CLIFF_ZOOM and bend.max() > CLIFF * np.ptp(values, axis=1).max():
                return True
            cell = bend[lines].argmax(axis=1)
            low, high = x[:, lines, cell], x[:, lines, cell + 2]
        return True


def _landmarks(ordinary: int, *tables: Array) -> Array:
    """Choose a few simulated states to keep for the search for discontinuities in a coefficient.

    Each table has a column for each state. We return the indices of the first `ordinary` columns,
    and of those where some row is smallest or largest.
    """
    picks = [pick(axis=1) for table in tables for pick in (table.argmin, table.argmax)]
    extremes = list(dict.fromkeys(np.concatenate(picks).tolist()))[:MOST_EXTREMES]
    return np.concatenate([np.arange(min(ordinary, tables[0].shape[1])), extremes])
