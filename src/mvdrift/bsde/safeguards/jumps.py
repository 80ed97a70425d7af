"""This module solves a backward equation in which a coefficient may be discontinuous, or jump.

A jump spoils the usual estimate of Z, the exposure of the equation's value Y to the Brownian motion
W. That estimate differentiates the coefficients along each simulated path, or particle. A step
function has the derivative 0 wherever a particle lands. So for a digital option, which pays 1 or
nothing, the estimate of Z would be 0, with a standard error of 0.

We therefore search for jumps among the states that the particles visit. If we find one, we run each
particle twice: once with its first Brownian increment ΔW, and once with −ΔW. Let Y⁺ and Y⁻ be the
two samples of Y that result, and dt the time step. Then

    Z = E[(Y⁺ − Y⁻) ΔW] / (2 dt),

which needs no derivative. With the "plain" sampler, which makes no change of measure, a particle's
weight also depends on ΔW. We correct for that by adding the price of risk times Y. The formula's
bias is of the order of dt, like that of the Euler steps themselves.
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

    A digital option's payoff, which is 1 or nothing, has such a discontinuity, or jump. We later
    search for jumps on straight lines between the recorded states. At each time we record a few
    ordinary states, and also those at which a coordinate or the coefficient was smallest or
    largest. So a jump can be found even if only one simulated path crosses it.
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

        On each line we evaluate the coefficient f on a grid, and find where the second difference
        f(x − h) − 2f(x) + f(x + h) is largest in size. We then repeat this on a finer grid around
        that point. As the spacing h shrinks, the difference vanishes where f is smooth or has a
        kink, but not at a jump.

        A very steep slope also counts as a jump, since too few simulated paths would land on it. An
        example is the payoff of a call spread whose two strikes are very close.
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

    Each of the `tables` is an array with a column for each state, and a row for each quantity, such
    as a coordinate. We return column indices. The first `ordinary` columns serve as typical states.
    After them come the columns in which some row has its smallest or largest value, up to a limit
    of `MOST_EXTREMES`.
    """
    picks = [pick(axis=1) for table in tables for pick in (table.argmin, table.argmax)]
    extremes = list(dict.fromkeys(np.concatenate(picks).tolist()))[:MOST_EXTREMES]
    return np.concatenate([np.arange(min(ordinary, tables[0].shape[1])), extremes])
