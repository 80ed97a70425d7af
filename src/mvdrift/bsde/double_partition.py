"""This module solves a backward stochastic differential equation (BSDE) on two time grids.

The method is Xiong and Zhou's, which the paper states in (4.24) as the old algorithm. It estimates
a value Y, and the exposure Z of that value to the Brownian motion W. A coarse grid cuts the time to
the horizon T into n1 steps, and a fine grid cuts each of those into n2 steps.

Y is an average over paths simulated on the coarse grid. Z needs the fine grid. Multiplying Y by the
random discount factor ρ gives a martingale N = ρY, so dN = η dW for some process η. We estimate η
from how N and W moved together, over the fine steps of the coarse step that has just ended. With
`risk` for the equation's price of risk,

    η ≈ Σ ΔN ΔW / (T/n1),    Z = risk Y + η/ρ.

The paper defines η only at the coarse times strictly between 0 and T, so Z is undefined at 0 and at
T.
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
    """Solve a BSDE along one Brownian path by the paper's old algorithm (4.24), on two time grids.

    `increments` gives the path on the fine grid, with the shape (n, d) for n steps and d Brownian
    motions. A coarse step is made of several fine ones. `substeps` lists one or more choices of how
    many, and we return one solution for each choice. The solutions share the costly simulation on
    the fine grid.

    `index` lists the times at which the solution is wanted, as step numbers on the fine grid, and
    by default all of them. Each solution has only the wanted times that lie on its coarse grid.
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
    """Return samples of a BSDE's value Y at chosen times along one Brownian path.

    `increments` gives that path, and `index` lists the step numbers of the chosen times. The first
    result holds the equation's state and the random discount factor ρ along the path. The second
    holds the samples, with the shape (n + 1, m) for n time steps and m simulated paths. Its rows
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

    The martingale is N = ρY + ∫ρ income ds, where the BSDE's value Y and its income are both
    multiplied by the random discount factor ρ. There is one sample for each time and simulated
    path, so the shape is (n + 1, m) for n time steps and m paths. Rows are NaN at the time steps
    that `index` leaves out.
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

    Each coarse step spans `substeps` fine ones, and `index` numbers the wanted coarse times. The
    value Y is an average over paths simulated on the coarse grid.

    `martingale_steps` holds the changes of the discounted value over the fine steps, and
    `increments` holds those of the Brownian motion. We sum their products over each coarse step,
    and from that sum find Z, the exposure of Y to the Brownian motion.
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
