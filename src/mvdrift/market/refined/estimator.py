"""This module estimates the second moment of the random discount factor ρ by simulation.

That moment is H = exp(2rτ) E[(ρ_T/ρ_t)² | prices up to time t]. Here T is the horizon, τ = T − t
the time left and r the riskless rate, so the factor exp(2rτ) removes interest. The optimal strategy
is computed from H. The module also estimates the gradient of log H, and chooses how many paths and
time steps to simulate.

H depends only on τ and the current probabilities of the drift states. So the paths from each
starting time can use a small grid of time steps of their own, however often prices are observed. A
time step h causes an error of order h². A second run on the same paths with steps of 2h lets us
cancel that term (Richardson's extrapolation). The paths' noise comes from quasi-random points, and
independent randomisations of those points give the standard errors.
"""

import math
from collections.abc import Callable, Sequence
from copy import deepcopy
from functools import cached_property
from typing import Any

import numpy as np

from mvdrift.market.chain import transitions
from mvdrift.market.exact.constant import split_states
from mvdrift.market.exact.moment import Moment
from mvdrift.market.model import Market
from mvdrift.market.refined import points
from mvdrift.market.refined.sweep import numpy_sweep
from mvdrift.support.arrays import Array, coarsen
from mvdrift.support.errors import InputError
from mvdrift.support.options import require_room
from mvdrift.support.progress import in_threads, thread_count

SCRAMBLINGS = 8
STEPS_PER_CHANGE = 4  # inner steps in the time that the filter or the chain takes to move
LEAST_STEPS = 4
MAX_DIMENSION = 2**14  # inner steps × noises, within what Sobol's sequence is tabulated for
LEAST_PARTICLES = 1024
MAX_WORK = 2**23  # particles × inner steps × states × noises, when the scheme chooses
TOLERANCE = 3e-4  # the relative standard error in u at time 0, where it is largest
SOBOL_RATE = 0.85  # errors fall about as particles^(−rate)
CONSTANTS_FACTOR = 64  # J − 1 is the sensitive number, but it is needed only once
BIAS_RATIO = 2**3 - 1  # the bias is of order h³, so twice the step adds 7 times as much
BLOCK_CELLS = 2**15


class Estimator:
    """This class estimates the second moment H of the random discount factor ρ in one market, by
    simulation.

    We simulate only the directions in which the drift states' prices of risk differ, which takes
    fewer Brownian motions than there are states. The remaining part θ of the price of risk is the
    same in all states, and just adds |θ|²τ to log H.
    """

    def __init__(self, market: Market, engine: str = "compiled") -> None:
        from mvdrift.market.refined import kernels  # Numba is slow to load

        self.market = market
        self._sweep = kernels.sweep if engine == "compiled" else numpy_sweep
        self._common, self._theta, self._basis = split_states(market.theta)
        if not len(self._basis):  # nothing to learn: one idle noise
            self._theta, self._basis = np.zeros((market.states, 1)), np.zeros((1, market.assets))
        spread = np.linalg.norm(np.ptp(self._theta, axis=0))
        reach = max(spread, np.linalg.norm(self._theta, axis=1).max())
        self._pace = spread * reach - 2 * market.generator.min()
        self.steps, self.noises = int(self.steps_for(market.horizon)), len(self._basis)
        if self.steps * self.noises > MAX_DIMENSION:
            raise InputError(
                f"the drifts differ or switch too much for the refined scheme: it would need "
                f"{self.steps:,} inner steps, above the limit of {MAX_DIMENSION // self.noises:,}"
            )

    def steps_for(self, remaining: Array | float) -> Array:
        """Return how many time steps a simulated path needs, given the time left to the horizon.

        There is one number for each entry of `remaining`, and it is always a power of two.
        """
        wanted = np.maximum(STEPS_PER_CHANGE * self._pace * remaining + 1, LEAST_STEPS)
        return 2 ** np.ceil(np.log2(wanted)).astype(int)

    def enough_particles(self) -> int:
        """Choose how many paths to simulate.

        We take enough for the holding's relative standard error to be about `TOLERANCE`, unless
        that would be too much work.
        """
        affordable = MAX_WORK / (self.steps * self.market.states * self.noises)
        return power_of_two(max(min(self.wanted_particles, affordable), LEAST_PARTICLES))

    @cached_property
    def wanted_particles(self) -> float:
        """Estimate how many simulated paths are needed for an accurate holding.

        The aim is a relative standard error of `TOLERANCE`. The estimate comes from a small trial
        run with a fixed seed.
        """
        market, prior = self.market, self.market.probabilities
        leaning = (prior + np.eye(market.states)[:: -(-market.states // 4)]) / 2
        starts = np.vstack([prior, leaning])
        noise = self.draw(np.random.default_rng(0), 2 * LEAST_PARTICLES, 2 * SCRAMBLINGS)
        log_h, gradient = self.estimate(np.full(len(starts), market.horizon), starts, noise)
        # ∇ₓ log H is measured against the typical |θ̂|, whose square is about log H / T.
        relative = gradient * math.sqrt(market.horizon / max(log_h.mean(), 1e-300))
        variance = (log_h.var(axis=1, ddof=1) + relative.var(axis=1, ddof=1).sum(axis=1)).mean()
        shortfall = math.sqrt(variance / SCRAMBLINGS) / TOLERANCE
        return LEAST_PARTICLES * shortfall ** (1 / SOBOL_RATE)

    def draw(self, rng: np.random.Generator, particles: int, groups: int = SCRAMBLINGS) -> Array:
        """Draw the normal increments that drive the simulated paths.

        They come in independent groups, so that the spread between groups gives a standard error.

        Each group is one randomisation of quasi-random (Sobol) points. The shape is (steps,
        Brownian motions, groups, particles / groups).
        """
        require_room("particles × inner steps × noises", particles * self.steps * self.noises)
        return points.scramblings(rng.spawn(groups), self.steps, self.noises, particles // groups)

    def draw_rough(self, rng: np.random.Generator, particles: int) -> Array:
        """Draw the normal increments for a quick, rough simulation.

        There are half the usual time steps, and only one group of paths, so there is no standard
        error. This serves when holdings are needed on many price paths at once.
        """
        return points.scramblings([rng], self.steps // 2, self.noises, particles)

    def log_j(self, rng: np.random.Generator, particles: int) -> tuple[float, Array, float]:
        """Estimate the log second moment of the random discount factor ρ, as seen from time 0.

        That moment is J = exp(2rT) E[ρ_T²], where T is the horizon and r the riskless rate, so the
        factor exp(2rT) removes interest. J determines the least variance of final wealth.

        The results are the estimate, the separate estimates from each independent group of
        simulated paths, and the estimated bias from their time step.
        """
        market, count = self.market, CONSTANTS_FACTOR * particles // SCRAMBLINGS
        start = np.array([market.horizon]), market.probabilities[None]

        def one_scrambling(own: np.random.Generator, steps: int = self.steps) -> Moment:
            parts = points.normals(own, self.steps, self.noises, count)
            found = _joined([self._block(*start, coarser(x, steps)[:, :, None]) for x in parts])
            return pooled(Moment(found.log_h.T, found.gradient.swapaxes(0, 1)))

        streams = rng.spawn(SCRAMBLINGS)
        coarse = one_scrambling(deepcopy(streams[0]), self.steps // 2)
        each = _in_threads(one_scrambling, streams)
        return float(pooled(each).log_h), each.log_h, (coarse.log_h - each.log_h)[0] / BIAS_RATIO

    def estimate(self, remaining: Array, posterior: Array, noise: Array) -> Moment:
        """Estimate log H and its gradient by simulation.

        We estimate log H from each of S starting points. A starting point consists of a time left,
        in `remaining` (S,), and the drift states' probabilities, in `posterior` (S, states).
        `noise` holds independent groups of random increments. Each group gives its own estimate, so
        the estimates have the shape (S, groups).

        The work is shared among threads in a way that depends only on the sizes of the arrays, so
        the number of threads changes no result.
        """
        steps = self.steps_for(remaining) * len(noise) // self.steps
        size = max(1, BLOCK_CELLS // max(noise[0].size, self.market.states**2))
        grids = {n: coarser(noise, n) for n in np.unique(steps)}
        runs = np.split(np.arange(len(steps)), np.flatnonzero(np.diff(steps)) + 1)
        blocks = [run[first : first + size] for run in runs for first in range(0, len(run), size)]

        def one_block(rows: Array) -> Moment:
            return self._block(remaining[rows], posterior[rows], grids[steps[rows[0]]])

        return _in_threads(one_block, blocks)

    def _block(self, remaining: Array, posterior: Array, noise: Array) -> Moment:
        """Estimate log H and its gradient for a batch of starting points.

        Each starting point is a time left, in `remaining`, with the drift states' probabilities, in
        `posterior`. We simulate once with fine time steps and once with steps twice as long, and
        combine the two to cancel most of the bias.
        """
        fine, coarse = (
            self._on_grid(remaining, posterior, grid)
            for grid in (noise, coarser(noise, len(noise) // 2))
        )
        log_h, gradient = ((4 * a - b) / 3 for a, b in zip(fine, coarse, strict=True))
        shared = self._common @ self._common * remaining[:, None]
        return Moment(log_h + shared, gradient @ self._basis)

    def _on_grid(self, remaining: Array, posterior: Array, noise: Array) -> Moment:
        """Estimate log H and its gradient using a fixed number of time steps.

        We simulate paths from each time left in `remaining`, starting with the drift states'
        probabilities in `posterior`. `noise` holds independent groups of random increments, and
        each group gives its own estimate. The result leaves out the part of the price of risk that
        all states share, whose effect the caller adds.
        """
        step = remaining / len(noise)
        distinct, which = np.unique(step, return_inverse=True)
        half = transitions(self.market.generator, distinct / 2)[which]
        sums = self._sweep(self._theta, posterior, step, half, noise.reshape(*noise.shape[:2], -1))
        sums = sums.reshape(*sums.shape[:2], *noise.shape[2:])
        return pooled(Moment(sums[:, 0], np.moveaxis(sums[:, 1:], 1, -1)))


def pooled(samples: Moment) -> Moment:
    """Average several equally good estimates of a positive number H, which are given as logarithms.

    H is the second moment of the random discount factor ρ, with interest removed. `samples` holds
    estimates of log H, along the last axis of its field `log_h`, and their gradients. We average H
    itself, and not log H. The result is the logarithm of that average, with its gradient.
    """
    top = samples.log_h.max(axis=-1)
    excess = np.expm1(samples.log_h - top[..., None])  # H − 1 can be tiny
    mean = excess.mean(axis=-1)
    weighted = np.einsum("...m,...md->...d", 1 + excess, samples.gradient) / excess.shape[-1]
    return Moment(top + np.log1p(mean), weighted / (1 + mean[..., None]))


def power_of_two(least: float) -> int:
    """Return the smallest power of two that is at least `least`."""
    return 2 ** math.ceil(math.log2(least))


def coarser(noise: Array, steps: int) -> Array:
    """Merge standard normal increments into fewer steps, and rescale them to unit variance."""
    return coarsen(noise, steps) * math.sqrt(steps / len(noise))


def _joined(parts: list[Moment]) -> Moment:
    """Concatenate several batches of estimates along their first axis.

    Each batch holds estimates of the log second moment of the random discount factor ρ, and of that
    logarithm's gradient.
    """
    return Moment(*map(np.concatenate, zip(*parts, strict=True)))


def _in_threads(function: Callable[[Any], Moment], items: Sequence[Any]) -> Moment:
    """Call `function` on each item in parallel threads, and concatenate the results in order.

    Each result holds estimates of the log second moment of the random discount factor ρ, and of
    that logarithm's gradient.
    """
    return _joined(in_threads(function, items, thread_count(), "refined scheme"))
