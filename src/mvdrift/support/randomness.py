"""This module makes three independent random number generators from one seed.

The first draws the observed path, which is the Brownian path along which a problem is solved. The
second draws the paths that a solver simulates, and the third serves the library's checks of its own
answers. Since they are separate, choosing another solver never changes the observed path.
"""

import math

import numpy as np

from mvdrift.support.arrays import Array


def path_stream(seed: int) -> np.random.Generator:
    """Return the random number generator that draws the randomness of the market itself.

    It draws the Brownian path along which a problem is solved, or the price paths on which
    strategies are tested. It gives the same numbers as `np.random.default_rng(seed)`. So do not use
    that call for any noise that must be independent of these paths.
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
