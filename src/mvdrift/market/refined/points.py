"""This module makes the refined method's noise from Sobol points, which fill space evenly.

Their first coordinates are the most even, so those drive the slowest waves of the Brownian path,
its principal components:

    B_t = Σ_j z_j √(2T) sin((j − ½)πt/T) / ((j − ½)π).

Each path comes with its mirror image. A random *scrambling* of the points keeps them even, and
makes repeats independent.
"""

from collections.abc import Iterator

import numpy as np

from mvdrift.support.arrays import Array

BITS = 30
PART_CELLS = 2**21


def normals(rng: np.random.Generator, steps: int, noises: int, count: int) -> Iterator[Array]:
    """Yield `count` paths from one scrambling, in parts (steps, noises, m) that fit in memory.

    `count` is a power of two. The entries are standard normal increments.
    """
    from scipy import fft, special, stats  # slow to load

    engine, pairs = stats.qmc.Sobol(steps * noises, bits=BITS, rng=rng), count // 2
    while pairs > 1 and pairs * steps * noises > PART_CELLS:
        pairs //= 2
    for _ in range(count // 2 // pairs):
        uniform = engine.random(pairs).T + 0.5 ** (BITS + 1)  # never 0
        sizes = special.ndtri(uniform).reshape(steps, noises, pairs)
        # The principal components are sines, so their increments are the cosines of this transform.
        half = fft.dct(sizes, type=4, axis=0, norm="ortho")
        yield np.concatenate([half, -half], axis=2)


def scramblings(rngs: list[np.random.Generator], steps: int, noises: int, count: int) -> Array:
    """Draw `count` paths with each generator, (steps, noises, scramblings, count)."""
    parts = [part for rng in rngs for part in normals(rng, steps, noises, count)]
    return np.concatenate(parts, axis=2).reshape(steps, noises, len(rngs), count)
