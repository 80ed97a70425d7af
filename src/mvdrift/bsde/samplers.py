"""This module draws the random numbers that drive the simulated paths, or particles.

A sampler draws those numbers, and says which particles are independent of each other.

By default every particle has its own independent standard normal numbers. The variance of an
average can be reduced by making particles depend on each other, as in a pair with the opposite
Brownian increments ΔW and −ΔW. The usual standard error would then be wrong. So particles come in G
groups that are independent of each other. With ȳ_g the mean of the samples in group g,

    standard error = sd(ȳ_1, …, ȳ_G) / √G.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from mvdrift.bsde.problem import Equation
from mvdrift.support.arrays import Array, as_numbers
from mvdrift.support.errors import InputError, name_of
from mvdrift.support.options import require_count
from mvdrift.support.randomness import brownian_increments

Draw = Callable[[np.random.Generator, tuple[int, int, int]], Array]


@dataclass(frozen=True)
class Sampler:
    """A sampler says how to draw the random numbers for the simulated paths, or particles.

    Pass one as `sampler=` to a solver such as `solve_bsde`, to try your own way of reducing
    variance. Particles are drawn in groups, such as pairs with opposite noise. The groups must be
    independent of each other, but the members of one group may depend on each other in any way.

    draw: a function `draw(rng, shape)` that returns standard normal numbers of shape
        (group, *shape). `shape` is (steps, noises, count): the numbers of time steps, of Brownian
        motions and of groups. Use `rng` for all randomness.
    group (1): the number of particles in a group; it must divide `particles`. Standard errors come
        from the spread of the groups' means. When it is 1, `draw` may leave out the first axis.
    girsanov (True): how the equation's price of risk, `risk`, is allowed for. True adds a drift to
        the particles (Girsanov's change of measure), as the built-in sampler "girsanov" does. False
        adds no drift and weights the particles instead, as the built-in sampler "plain" does.

    >>> import mvdrift
    >>> def pairs(rng, shape):
    ...     normal = rng.standard_normal(shape)
    ...     return [normal, -normal]
    >>> problem = mvdrift.LinearBSDE(horizon=1, initial_state=2, terminal=lambda x: x[0])
    >>> run = mvdrift.solve_bsde(problem, sampler=mvdrift.Sampler(pairs, group=2), times=[0])
    >>> print(f"{run.y[0]:.6f} ± {run.y_se[0]:.6f}")
    2.000000 ± 0.000000
    """

    draw: Draw
    group: int = 1
    girsanov: bool = True

    def __post_init__(self) -> None:
        if not callable(self.draw):
            raise InputError(f"draw must be a function of (rng, shape), not {self.draw!r:.60}")
        vars(self)["group"] = require_count("group", self.group, 1)

    def __call__(self, rng: np.random.Generator, shape: tuple[int, int, int]) -> Array:
        """Draw the standard normal numbers that drive the simulated paths, and check them.

        `shape` is (steps, noises, particles): time steps, Brownian motions and simulated paths.
        Particles that depend on each other form a group. The last axis holds the first member of
        every group, then the second of every group, and so on.
        """
        steps, noises, particles = shape
        label = f"the sampler {name_of(self.draw)}"
        if particles % self.group:
            raise InputError(
                f"particles ({particles}) must be a multiple of the group of {label} ({self.group})"
            )
        expected = self.group, steps, noises, particles // self.group
        normals = _as_groups(label, self.draw(rng, expected[1:]), expected)
        if self.draw is not _independent:  # this would slow the compiled kernels' runs
            _check_law(label, normals)
            normals = normals.copy()  # the caller scales them in place
        return np.moveaxis(normals, 0, 2).reshape(shape)


def _independent(rng: np.random.Generator, shape: tuple[int, int, int]) -> Array:
    return rng.standard_normal(shape)


BUILT_IN = {"girsanov": Sampler(_independent), "plain": Sampler(_independent, girsanov=False)}


def as_sampler(choice: str | Callable[..., Any]) -> Sampler:
    """Return the `Sampler` that a caller gave, or the built-in one of that name."""
    if isinstance(choice, str):
        return BUILT_IN[choice]
    if not isinstance(choice, Sampler):
        raise InputError(f"sampler: wrap {name_of(choice)} as mvdrift.Sampler(draw, group)")
    return choice


def _as_groups(label: str, drawn: Any, expected: tuple[int, ...]) -> Array:
    """Check the shape of the random numbers that a user's sampler drew, and return them.

    The shape must be (group, steps, noises, count), for `count` independent groups of `group`
    simulated paths. The first axis may be left out if its length is 1.
    """
    normals = as_numbers(label, drawn)
    if expected not in (normals.shape, (1, *normals.shape)):
        raise InputError(
            f"{label} gives shape {normals.shape}; expected {expected}, "
            "which is (group, steps, noises, count)"
        )
    return normals.reshape(expected)


def _check_law(label: str, normals: Array) -> None:
    """Raise an error if a user's sampler clearly fails to draw standard normal numbers.

    The numbers come in groups that must be independent, so groups that are identical or cancel each
    other are refused too. Such numbers would give a wrong answer, or a wrong standard error, with
    no other sign.
    """
    if not np.isfinite(normals).all():
        raise InputError(f"{label} gives numbers that are not finite")
    mean, square, count = normals.mean(), np.mean(normals**2), normals.shape[-1]
    if count > 1 and (normals == normals[..., :1]).all():
        raise InputError(
            f"{label} gives identical groups, so the standard errors would be 0: "
            "draw each group afresh from `rng`"
        )
    slack = 7 / math.sqrt(normals[0].size)
    if abs(mean) > slack or abs(square - 1) > 2 * slack:
        raise InputError(
            f"{label} must give standard normal numbers, but their mean is {mean:.3g} "
            f"and their mean square {square:.3g}"
        )
    if count > 1 and np.abs(normals[0].mean(axis=-1)).max() < 1e-12:
        raise InputError(
            f"{label} gives groups that cancel each other, which would falsify the standard "
            "errors: put the particles that depend on each other in one group"
        )


def group_means(samples: Array, group: int) -> Array:
    """Replace each group of correlated samples by its mean, to get independent samples.

    The samples lie along the last axis, and a group has `group` members, such as the two of a pair
    of paths with opposite noise.
    """
    if group == 1 or samples.shape[-1] == 1:  # a scheme's bare estimate is one sample
        return samples
    return samples.reshape(*samples.shape[:-1], group, -1).mean(axis=-2)


def draw_noise(equation: Equation, rng: np.random.Generator, steps: int, particles: int) -> Array:
    """Draw independent Brownian increments, with which to simulate paths of a BSDE.

    The shape is (steps, noises, particles): time steps, Brownian motions and simulated paths.
    """
    return brownian_increments(rng, equation.horizon, steps, equation.noises, particles)


def draw_antithetic_noise(
    equation: Equation, rng: np.random.Generator, steps: int, particles: int
) -> Array:
    """Draw Brownian increments in pairs of opposite sign, to reduce the variance of an average.

    The shape is (steps, noises, particles): time steps, Brownian motions and simulated paths. The
    increments of the second half of the paths are the negatives of those of the first half.
    """
    half = draw_noise(equation, rng, steps, particles // 2)
    return np.concatenate([half, -half], axis=2)
