"""This module makes Brownian paths from quasi-random (Sobol) points.

Such points fill space more evenly than random ones, so averages over the paths have smaller errors.

We build a Brownian path B up to time T as a sum of sine waves, its principal components. Each
wave's size z_j is one coordinate of a point, transformed to be standard normal. The first
coordinates of Sobol points are the most evenly spread, so they drive the slowest waves, which
matter most:

    B_t = Σ_j z_j √(2T) sin((j − ½)πt/T) / ((j − ½)π).

Each path B is paired with its mirror image −B. A *scrambling* randomises the points in a way that
keeps them evenly spread, so that different scramblings give independent estimates.
"""

from collections.abc import Iterator

import numpy as np

from mvdrift.support.arrays import Array

BITS = 30
PART_CELLS = 2**21


def normals(rng: np.random.Generator, steps: int, noises: int, count: int) -> Iterator[Array]:
    """Yield the standard normal increments of `count` Brownian paths, made from one randomised set
    of quasi-random (Sobol) points.

    They come in batches (steps, noises, paths) that fit in memory. `count` is a power of two.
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
    """Draw the standard normal increments of independent groups of quasi-random Brownian paths, one
    group of `count` paths for each random generator.

    The shape is (steps, noises, groups, count).
    """
    parts = [part for rng in rngs for part in normals(rng, steps, noises, count)]
    return np.concatenate(parts, axis=2).reshape(steps, noises, len(rngs), count)
