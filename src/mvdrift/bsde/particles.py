"""This module estimates a backward equation's solution by averaging over simulated paths.

We want the equation's value Y, and its exposure Z to the noise, at many times along one Brownian
path, called the observed path. A particle is a simulated path that branches off the observed path
at one of those times, and runs to the final time. Particle i gives a sample y_i of Y at the time of
branching, and likewise a sample of Z. With m independent particles,

    Y ≈ (1/m) Σ_i y_i,    with the standard error sd(y) / √m.

As in the paper, the particles reuse the same random increments for every starting time. So the
errors at different times are correlated. We take the starting points in batches, so that only one
batch's samples need be in memory at once.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from mvdrift.bsde.malliavin import Samples, terms
from mvdrift.bsde.problem import CompiledBSDE, Equation
from mvdrift.bsde.safeguards import tails
from mvdrift.bsde.samplers import group_means
from mvdrift.bsde.sweep import Starts, Sweep, sweep_over
from mvdrift.support.arrays import Array
from mvdrift.support.errors import warn
from mvdrift.support.options import require_room
from mvdrift.support.progress import in_threads, thread_count

Result = TypeVar("Result")

BLOCK_CELLS = 2**15  # particles per block of starts: they stay in cache
KERNEL_STARTS = 64  # the kernel fetches the noise from memory once per block, so it wants this many
MAX_BLOCK_CELLS = 2**21
SPARE_CELLS = 2**20  # larger than any array of a usual block


@dataclass(frozen=True)
class Particles:
    """This class estimates a BSDE's solution by averaging over simulated paths, called particles.

    The solution is a value Y and its exposure Z to the noise.

    noise: the particles' Brownian increments, of shape (n, d, m) for n steps, d Brownian motions
        and m particles. The same increments are used for every starting time.
    sampler: "girsanov" adds a drift to the particles (a change of measure) that evens out their
        weights in the average. "plain" adds none.
    engine: "compiled" uses the equation's own fast code if it has any, and "numpy" never does.
    tangents: False says that only Y is wanted. The NumPy code then skips the derivatives that Z
        needs.
    group: how many particles were drawn together, such as 2 for pairs with opposite noise. The
        particles in a group may depend on each other, but different groups are independent.
    """

    equation: Equation
    noise: Array
    sampler: str
    engine: str = "compiled"
    tangents: bool = True
    group: int = 1

    @property
    def step(self) -> float:
        """Return the length of one time step."""
        return self.equation.horizon / len(self.noise)

    def summarise(self, samples: Samples) -> tuple[Array, ...]:
        """Return the means and standard errors of samples of a BSDE's solution, Y and Z.

        Simulated paths that depend on each other, such as a pair with opposite noise, count as one
        sample.
        """
        return summary(independent(samples, self.equation, self.group))

    def reduce(self, starts: Starts, reducer: Callable[[Samples], Result]) -> list[Result]:
        """Simulate paths from each point in `starts`, and summarise the outcomes with `reducer`.

        The outcomes are samples of the BSDE's solution. The points are taken in blocks to save
        memory, and the list has one result for each block. The blocks are fixed by the problem's
        sizes alone, so the number of threads changes no result.
        """
        # glibc hands freed memory back to the system, and must fault it in again at the next step,
        # until it has seen a larger array freed. This one is never written to, so it costs nothing.
        np.empty(SPARE_CELLS)
        size = self._block_size()
        sweep = sweep_over(self.equation, self.noise, self.engine, self.tangents)
        # Other problems call a user's functions, which must run in order and in the user's thread.
        threads = thread_count() if self.engine == "compiled" and self.equation.deflated else 1
        blocks = [starts[i : i + size] for i in range(0, len(starts.index), size)]

        def run(block: Starts) -> tuple[Result, float]:
            with np.errstate(all="ignore"):  # overflow is reported once, below
                samples, effective = self._samples(sweep, block)
                return reducer(samples), effective

        # Early starts are the longest and are queued first, which balances the threads.
        done = in_threads(run, blocks, threads, "particles")
        self._warn_if_few(float(np.min([effective for _, effective in done])))
        return [result for result, _ in done]

    def _block_size(self) -> int:
        """Return how many starting points to simulate at once, balancing speed against memory."""
        equation, cells = self.equation, self.noise[0].size
        size = max(1, BLOCK_CELLS // cells)
        if self.engine == "compiled" and isinstance(equation.problem, CompiledBSDE):
            return max(size, min(KERNEL_STARTS, MAX_BLOCK_CELLS // cells))
        require_room("dimension² × noises × particles", equation.dimension**2 * cells)
        return size

    def _samples(self, sweep: Sweep, starts: Starts) -> tuple[Samples, float]:
        """Return samples of a BSDE's solution at the points `starts`, one from each simulated path.

        The second result is a number that is small if a few paths carry most of the weight. At each
        starting point we compute the effective number of paths, (Σw²)²/Σw⁴ for the paths' weights
        w, and we return the smallest of these numbers.
        """
        samples, weight = terms(sweep, starts, self.equation.powers, self.sampler != "plain")
        return samples, float(tails.effective_count(weight).min())

    def _warn_if_few(self, effective: float) -> None:
        """Warn of unreliable standard errors if a few simulated paths have most of the weight.

        `effective` is the number of paths whose weights really count. NaN means that the weights
        overflowed or vanished.
        """
        if effective >= tails.FEW:
            return
        cause = (
            "the particle weights overflow or vanish"
            if np.isnan(effective)
            else f"the variance rests on {effective:.0f} of {self.noise.shape[2]} particle weights"
        )
        remedy = "the girsanov sampler" if self.sampler == "plain" else "more particles"
        warn(f"{cause}, so the estimates and standard errors are untrustworthy; try {remedy}")


def independent(samples: Samples, equation: Equation, group: int) -> Samples:
    """Turn correlated samples of a BSDE's solution into independent ones, by averaging in groups.

    `group` is the number of simulated paths that depend on each other, such as 2 for pairs with
    opposite noise. We also convert the samples of Z, the solution's exposure to the noise, into the
    units in which `equation` reports it. In a market, that is the money held in each asset.
    """
    z = equation.reported(samples.z, axis=0)
    return Samples(group_means(samples.y, group), group_means(z, group))


def summary(samples: Samples) -> tuple[Array, ...]:
    """Average independent samples of a BSDE's value Y and of its exposure Z to the noise.

    For S starting points and d Brownian motions, the results are the mean of Y (S,), its standard
    error, the mean of Z (d, S) and its standard error.
    """
    return *mean_and_error(samples.y), *mean_and_error(samples.z)


def estimate_at(particles: Particles, starts: Starts) -> list[Array]:
    """Estimate a BSDE's value Y and its exposure Z to the noise, at each of the given points.

    This is the paper's new algorithm, an average over simulated paths. For S points and d Brownian
    motions, the results are Y (S,), its standard error, Z (S, d) and its standard error.
    """
    return join(particles.reduce(starts, particles.summarise))


def join(blocks: list[tuple[Array, ...]]) -> list[Array]:
    """Concatenate results that were computed in batches, giving one array for each quantity.

    Each batch is a tuple of arrays, whose last axis runs over some of the starting points of a
    simulation. The joined arrays are transposed, so that their first axis runs over all the
    starting points, in order.
    """
    return [np.concatenate(parts, axis=-1).T for parts in zip(*blocks, strict=True)]


def mean_and_error(samples: Array) -> tuple[Array, Array]:
    """Return the mean of independent samples along their last axis, and its standard error.

    With only one sample, the standard error is NaN.
    """
    count, mean = samples.shape[-1], samples.mean(axis=-1)
    if count == 1:
        return mean, np.full_like(mean, np.nan)
    centred = samples - mean[..., None]
    return mean, np.sqrt(np.einsum("...m,...m->...", centred, centred) / (count * (count - 1)))
