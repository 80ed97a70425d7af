"""From a cloud of particles to samples of Y and Z, whichever engine moved them.

With θ = ρ_T Y_T = payoff Σ_k c_k ρ_T^k, equations (4.16) and (4.17) are the means of

    Y = Σ_k c_k ρ_t^(k−1) w_k payoff,
    Z = Σ_k c_k ρ_t^(k−1) w_k (payoff (k score − (k − 1) risk_t) + D_t payoff),

where w_k is a particle's weight for (ρ_T/ρ_t)^k. The terms risk·Y and N_1 of the paper have been
merged, which removes a cancellation and changes no value.
"""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np

from mvdrift.bsde import numpy_engine, tails
from mvdrift.bsde.cloud import Starts, Sweep
from mvdrift.bsde.problem import DeflatedBSDE, Equation
from mvdrift.bsde.sampling import group_means
from mvdrift.support.arrays import Array
from mvdrift.support.errors import warn
from mvdrift.support.options import require_room
from mvdrift.support.progress import track

Result = TypeVar("Result")

BLOCK_CELLS = 2**15  # particles per block of starts: they stay in cache
KERNEL_STARTS = 64  # the kernel fetches the noise from memory once per block, so it wants this many
MAX_BLOCK_CELLS = 2**21


@dataclass(frozen=True)
class Samples:
    """One value per start and particle: `y` is (S, m) and `z` is (d, S, m)."""

    y: Array
    z: Array


@dataclass(frozen=True)
class Particles:
    """One set of increments (n, d, m), shared by every start time as in the paper.

    `group` is that of the `Sampler` that drew them.
    """

    equation: Equation
    noise: Array
    sampler: str
    engine: str = "compiled"
    tangents: bool = True
    group: int = 1

    @property
    def step(self) -> float:
        return self.equation.horizon / len(self.noise)

    def independent(self, samples: Samples) -> tuple[Array, Array]:
        """The groups' means of Y, and of Z in the caller's units."""
        z = self.equation.reported(samples.z, axis=0)
        return group_means(samples.y, self.group), group_means(z, self.group)

    def summarise(self, samples: Samples) -> tuple[Array, ...]:
        """Y (S,), its standard error, Z (d, S) and its standard error."""
        y, z = self.independent(samples)
        return *mean_and_error(y), *mean_and_error(z)

    def reduce(
        self, starts: Starts, reducer: Callable[[Samples], Result], quietly: bool = False
    ) -> list[Result]:
        """Apply `reducer` to the samples of each block of starts.

        The blocks are fixed by the sizes alone, so the number of threads changes no result.
        """
        sweep, threads, size = self._plan()
        blocks = [starts[i : i + size] for i in range(0, len(starts.index), size)]

        def run(block: Starts) -> tuple[Result, float]:
            with np.errstate(all="ignore"):  # overflow is reported once, below
                samples, carriers = self._samples(sweep, block)
                return reducer(samples), carriers

        done = list(track(_map(run, blocks, threads), len(blocks), "particles"))
        if not quietly:
            self._warn_if_few(float(np.min([carriers for _, carriers in done])))
        return [result for result, _ in done]

    def _plan(self) -> tuple[Sweep, int, int]:
        """The sweep, the number of threads, and the starts in a block."""
        equation, cells = self.equation, self.noise[0].size
        size = max(1, BLOCK_CELLS // cells)
        if self.engine == "compiled" and isinstance(equation.problem, DeflatedBSDE):
            size = max(size, min(KERNEL_STARTS, MAX_BLOCK_CELLS // cells))
            return equation.problem.compiled_sweep(self.noise), thread_count(), size
        require_room("dimension² × noises × particles", equation.dimension**2 * cells)
        return partial(numpy_engine.sweep, equation, self.noise, tangents=self.tangents), 1, size

    def _samples(self, sweep: Sweep, starts: Starts) -> tuple[Samples, float]:
        plain = sweep(starts, 0) if self.sampler == "plain" else None
        ratio = np.exp(plain.log_weight) if plain else None
        total = None
        for power, coefficient in self.equation.powers.items():
            cloud = plain or sweep(starts, power)
            weight = np.exp(cloud.log_weight) if ratio is None else ratio**power
            y = weight * (coefficient * np.exp((power - 1) * starts.log_deflator))[:, None]
            z = power * cloud.score
            z -= (power - 1) * starts.risk[:, :, None]
            if cloud.payoff is not None:
                z = z * cloud.payoff + cloud.payoff_slope
            z *= y
            if cloud.payoff is not None:
                y *= cloud.payoff
            for extra in (cloud.income, total):
                if extra is not None:
                    y += extra[0]
                    z += extra[1]
            total = y, z
        return Samples(y, z), float(tails.carriers(weight).min())  # the highest power's tail

    def _warn_if_few(self, carriers: float) -> None:
        if carriers >= tails.MIN_CARRIERS:
            return
        cause = (
            "the particle weights overflow or vanish"
            if np.isnan(carriers)
            else f"the variance rests on {carriers:.0f} of {self.noise.shape[2]} particle weights"
        )
        remedy = "the girsanov sampler" if self.sampler == "plain" else "more particles"
        warn(f"{cause}, so the estimates and standard errors are untrustworthy; try {remedy}")


def mean_and_error(samples: Array) -> tuple[Array, Array]:
    """Mean and standard error over the last axis. One sample has no standard error."""
    count, mean = samples.shape[-1], samples.mean(axis=-1)
    if count == 1:
        return mean, np.full_like(mean, np.nan)
    centred = samples - mean[..., None]
    return mean, np.sqrt(np.einsum("...m,...m->...", centred, centred) / (count * (count - 1)))


def thread_count() -> int:
    """NUMBA_NUM_THREADS if it is a whole number, or else the cores that this process may use."""
    with suppress(KeyError, ValueError):
        return max(1, int(os.environ["NUMBA_NUM_THREADS"]))
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _map(
    function: Callable[[Starts], Result], blocks: list[Starts], threads: int
) -> Iterator[Result]:
    # Early starts are the longest and are queued first, which balances the threads.
    if threads == 1 or len(blocks) == 1:
        yield from map(function, blocks)
        return
    pool = ThreadPoolExecutor(threads)
    try:
        yield from pool.map(function, blocks)
    finally:
        pool.shutdown(cancel_futures=True)
