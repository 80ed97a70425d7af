"""Antithetic scrambled Sobol points, laid out along a Brownian path's principal components."""

from collections.abc import Iterator

import numpy as np

from mvdrift.support.arrays import Array

BITS = 30
PART_CELLS = 2**21


def normals(rng: np.random.Generator, steps: int, noises: int, count: int) -> Iterator[Array]:
    """One scrambling of `count` paths, in equal parts (steps, noises, m) that fit in memory.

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
    """`count` paths for each generator, (steps, noises, scramblings, count)."""
    parts = [part for rng in rngs for part in normals(rng, steps, noises, count)]
    return np.concatenate(parts, axis=2).reshape(steps, noises, len(rngs), count)
