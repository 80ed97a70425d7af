"""This module makes independent random number generators from one seed.

The observed path, the simulated paths and the library's checks of its answers each have their own,
so that a change of method never moves the observed path.
"""

import math

import numpy as np

from mvdrift.support.arrays import Array


def path_stream(seed: int) -> np.random.Generator:
    """Return the random number generator for the market's own noise, given the user's seed.

    It draws the observed path, or the simulated markets. It is the same stream as
    `np.random.default_rng(seed)`, so other noise must not come from that.
    """
    return np.random.default_rng([seed, 0])


def particle_stream(seed: int) -> np.random.Generator:
    """Return the random number generator that draws a solver's simulated paths, or particles.

    It is independent of the one that draws the observed path from the same seed.
    """
    return np.random.default_rng([seed, 1])


def check_stream(seed: int) -> np.random.Generator:
    """Return the random number generator that the library uses to double-check its own answers.

    It is independent of those that produced the answers from the same seed.
    """
    return np.random.default_rng([seed, 2])


def brownian_increments(rng: np.random.Generator, horizon: float, *shape: int) -> Array:
    """Draw the increments of Brownian motions over equal steps of [0, horizon].

    The first axis of `shape` is time.
    """
    increments = rng.standard_normal(shape)
    increments *= math.sqrt(horizon / shape[0])
    return increments
