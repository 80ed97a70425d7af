"""This module solves a BSDE by Xiong and Zhou's old algorithm, the paper's (4.24).

The value Y is an average over simulated paths on a coarse grid of n1 steps. With ρ the stochastic
discount factor, the discounted value N = ρY is a martingale, dN = η dW, so η shows in how N moves
together with W. The algorithm measures that on a second, finer grid, over the n2 fine steps of the
coarse step that has just ended:

    η ≈ Σ ΔN ΔW / (T/n1),    Z = risk Y + η/ρ.

The paper defines η for k = 1 … n1 − 1, so Z, the exposure of Y to the noise, is undefined at both
ends.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from mvdrift.bsde.malliavin import Samples
from mvdrift.bsde.particles import Particles
from mvdrift.bsde.scheme import Solution
from mvdrift.bsde.sweep import EulerPaths, euler_paths, starts_on
from mvdrift.support.arrays import Array, coarsen, running_sum


def double_partition(
    particles: Particles, increments: Array, substeps: Sequence[int], index: Array | None = None
) -> list[Solution]:
    """Solve a BSDE along one Brownian path by the old algorithm (4.24), which uses two time grids.

    `increments` (n, d) gives the path on the fine grid. `substeps` lists choices of n2, the number
    of fine steps in one coarse step, and there is one solution for each. They share the costly
    simulation on the fine grid. `index` numbers the wanted fine steps, by default all that lie on a
    coarse grid.
    """
    particles = replace(particles, tangents=False)
    if index is None:
        index = np.arange(len(increments) + 1)
    # η needs the martingale over the coarse step that has just ended.
    needed = np.unique(np.maximum(index[:, None] - np.arange(max(substeps) + 1), 0))
    martingale_steps = np.diff(_martingale(particles, increments, needed), axis=0)
    return [
        _on_coarse_grid(particles, increments, martingale_steps, n2, index[index % n2 == 0] // n2)
        for n2 in substeps
    ]


def _values(particles: Particles, increments: Array, index: Array) -> tuple[EulerPaths, Array]:
    """Simulate the observed path, and sample the BSDE's value Y at the time steps in `index`.

    The results are the path and the samples, one for each time and simulated path, (n + 1, m). They
    are NaN at the times that `index` leaves out.
    """
    path = euler_paths(particles.equation, increments[..., None], particles.engine)
    blocks = particles.reduce(starts_on(path, index), lambda samples: samples.y)
    values = np.full((len(path.time), particles.noise.shape[2]), np.nan)
    for k, row in zip(index, chain(*blocks), strict=True):
        values[k] = row
    return path, values


def _martingale(particles: Particles, increments: Array, index: Array) -> Array:
    """Return samples of a martingale: a BSDE's discounted value plus its discounted past income.

    That is N = ρY + ∫ρ income ds, where ρ is the stochastic discount factor and Y the BSDE's value.
    There is one sample for each time and simulated path, (n + 1, m).
    """
    equation = particles.equation
    path, values = _values(particles, increments, index)
    deflator = np.exp(path.log_deflator)
    values *= deflator
    if equation.has_income:
        income = [
            equation.value("income", t, x) for t, x in zip(path.time, path.state, strict=True)
        ]
        values += running_sum((deflator * income)[:-1] * path.time[1])
    return values


def _on_coarse_grid(
    particles: Particles, increments: Array, martingale_steps: Array, substeps: int, index: Array
) -> Solution:
    """Estimate a BSDE's solution on the coarser of the two time grids of the old algorithm (4.24).

    Each coarse step spans `substeps` fine ones. The value Y is an average over simulated paths on
    the coarse grid. Its exposure Z to the noise comes from how the discounted value's fine steps,
    `martingale_steps`, move together with the Brownian `increments`.
    """
    steps = len(increments) // substeps
    coarse = replace(particles, noise=coarsen(particles.noise, steps))
    path, y = _values(coarse, coarsen(increments, steps), index)
    covariation = np.einsum(
        "kjm,kjd->kdm",
        martingale_steps.reshape(steps, substeps, -1),
        increments.reshape(steps, substeps, -1),
    )
    inner = np.s_[1:-1]
    eta = covariation[:-1] / path.time[1]
    z = np.full((steps + 1, *covariation.shape[1:]), np.nan)
    z[inner] = path.risk[inner] * y[inner, None] + eta * np.exp(-path.log_deflator[inner, None])
    y, y_se, z, z_se = particles.summarise(Samples(y, z.swapaxes(0, 1)))
    return Solution(path.time, path.state[..., 0], y, z.T, y_se, z_se.T).at(index)
