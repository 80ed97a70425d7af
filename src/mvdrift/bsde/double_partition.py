"""This is Xiong and Zhou's old algorithm, as the paper states it in (4.24).

Y comes from particles on a coarse grid of n1 steps. The deflated value N = ρY is a martingale, dN =
η dW, so η shows in how N moves together with W. The algorithm measures that on a second, finer
grid, over the n2 fine steps of the coarse step that has just ended:

    η ≈ Σ ΔN ΔW / (T/n1),    Z = risk Y + η/ρ.

The paper defines η for k = 1 … n1 − 1, so Z is undefined at both ends.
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
    """Run the old algorithm along the increments (n, d), once for each n2 in `substeps`.

    The solutions share the costly sweep on the fine grid. `index` holds the wanted indices of the
    fine grid, by default all that a coarse grid has.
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
    """Return the Euler path, and each particle's sample of Y along it, (n + 1, m).

    The samples are NaN at the times that `index` leaves out.
    """
    path = euler_paths(particles.equation, increments[..., None], particles.engine)
    blocks = particles.reduce(starts_on(path, index), lambda samples: samples.y)
    values = np.full((len(path.time), particles.noise.shape[2]), np.nan)
    for k, row in zip(index, chain(*blocks), strict=True):
        values[k] = row
    return path, values


def _martingale(particles: Particles, increments: Array, index: Array) -> Array:
    """Return each particle's sample of the martingale N = ρY + ∫ρ income ds, (n + 1, m)."""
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
    """Estimate Y on the coarse grid, and Z from the martingale's fine steps in between."""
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
