"""The market as a linear BSDE, (3.20): the state is the posterior and W is the innovation.

An Euler step can leave the simplex, so the paper switches the filter's diffusion off outside
[0, 1], (4.12). For K states we use π_k⁺ Σ_j π_j⁺ (θ_k − θ_j). It is the paper's rule when K = 2,
it keeps Σπ = 1, and a negligible state that dips below zero does not freeze the others.
"""

from functools import partial

import numpy as np

from mvdrift.bsde.cloud import Cloud, Starts, Sweep
from mvdrift.bsde.problem import DeflatedBSDE, Equation
from mvdrift.market.model import Market
from mvdrift.market.optimum import frontier
from mvdrift.support.arrays import Array
from mvdrift.support.errors import warn

MAX_LEVER = 1e12


def market_equation(market: Market) -> Equation:
    """Y is the optimal wealth, and Z is reported as the holding σ⁻ᵀZ."""
    theta, constants = market.theta, frontier(market)
    if abs(constants.c1) > MAX_LEVER * market.target:
        warn("the signal is so faint that rounding spoils c1 + c2 ρ: use the exact method")
    problem = DeflatedBSDE(
        horizon=market.horizon,
        initial_state=market.probabilities,
        noises=market.assets,
        diffusion=lambda t, x: _diffusion(theta, x),
        rate=market.rate,
        risk=lambda t, x: theta.T @ x,
        terminal=1.0,
        derivatives={"diffusion": lambda t, x: _diffusion_derivative(theta, x), "risk": theta.T},
        powers={1: constants.c1, 2: constants.c2},
        compiled_sweep=partial(_compiled_sweep, market),
        compiled_paths=partial(_compiled_paths, market),
    )
    return Equation(problem, z_units=market.sigma_inverse.T)


def _surprise(theta: Array, positive: Array) -> Array:
    """Σ_j π_j⁺ (θ_k − θ_j), (K, d, N)."""
    return theta[:, :, None] * positive.sum(axis=0) - theta.T @ positive


def _diffusion(theta: Array, posterior: Array) -> Array:
    positive = np.maximum(posterior, 0)
    return positive[:, None] * _surprise(theta, positive)


def _diffusion_derivative(theta: Array, posterior: Array) -> Array:
    positive, states = np.maximum(posterior, 0), np.arange(len(theta))
    derivative = positive[:, None, None] * (theta[:, :, None] - theta.T)[..., None]
    derivative[states, :, states] += _surprise(theta, positive)
    return derivative * (posterior > 0)


def _compiled_paths(market: Market, increments: Array) -> tuple[Array, Array, Array]:
    from mvdrift.market import kernels

    theta, increments = np.ascontiguousarray(market.theta), np.ascontiguousarray(increments)
    dt = market.horizon / len(increments)
    return kernels.market_paths(theta, market.probabilities, increments, market.rate, dt)


def _compiled_sweep(market: Market, noise: Array) -> Sweep:
    from mvdrift.market import kernels

    theta, noise = np.ascontiguousarray(market.theta), np.ascontiguousarray(noise)
    dt = market.horizon / len(noise)
    # While |γ dν| < 1 an Euler step stays inside [0, 1], and the cut-off can be left out.
    largest_step = max(noise.max(), -noise.min()) + 2 * dt * np.abs(theta).max()
    stays_inside = theta.shape == (2, 1) and np.ptp(theta) * largest_step < 1
    tiles = kernels.in_tiles(noise.reshape(len(noise), -1)) if stays_inside else None

    def sweep(starts: Starts, tilt: int) -> Cloud:
        state, index = np.ascontiguousarray(starts.state), starts.index
        shared = market.rate, dt, tilt
        if stays_inside and state.min() >= 0:
            return Cloud(
                *kernels.two_state_sweep(theta, state, index, tiles, noise.shape[2], *shared)
            )
        diffusion = np.ascontiguousarray(_diffusion(theta, state))
        return Cloud(*kernels.market_sweep(theta, state, diffusion, index, noise, *shared))

    return sweep
