"""This module states the market as the linear BSDE (3.20), which the particle schemes solve.

The state is the posterior π, and the noise is the innovation ν. With θ̂ = Σ_k π_k θ_k, the wealth Y
and Z = σᵀu solve

    dπ_k = π_k (θ_k − θ̂)·dν,    dY = (rY + θ̂·Z) dt + Z·dν,    Y_T = c1 + c2 ρ_T.

An Euler step can leave the simplex, so the paper switches the filter's diffusion off outside
[0, 1], (4.12). For K states we use π_k⁺ Σ_j π_j⁺ (θ_k − θ_j). It is the paper's rule when K = 2,
it keeps Σπ = 1, and a negligible state that dips below zero does not freeze the others.

A drift that switches adds Qᵀπ dt to the filter, and changes nothing else.
"""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np

from mvdrift.bsde.problem import DeflatedBSDE, Equation
from mvdrift.bsde.sweep import Cloud, Starts, Sweep
from mvdrift.market.goals import frontier
from mvdrift.market.model import Market
from mvdrift.support.arrays import Array
from mvdrift.support.errors import InputError, warn

MAX_LEVER = 1e12


def market_equation(
    market: Market, steps: int | None = None, powers: Mapping[int, float] | None = None
) -> Equation:
    """Return the BSDE whose Y is the optimal wealth. Z is reported as the holding σ⁻ᵀZ.

    Given `steps`, it refuses a grid on which an Euler step would more than empty a state.
    `powers` maps k to c_k in ρ_T Y_T = Σ_k c_k ρ_T^k, and by default holds the optimum's c1 and c2.
    """
    flow = market.generator.T
    least = math.ceil(-flow.min() * market.horizon)
    if steps is not None and steps < least:
        raise InputError(f"switching this fast needs at least {least} steps in this scheme")
    if powers is None:
        best = frontier(market)
        powers = {1: best.c1, 2: best.c2}
        if abs(best.c1) > MAX_LEVER * market.target:
            warn("the signal is so faint that rounding spoils c1 + c2 ρ: use the exact method")
    theta = market.theta
    problem = DeflatedBSDE(
        horizon=market.horizon,
        initial_state=market.probabilities,
        noises=market.assets,
        drift=(lambda t, x: flow @ x) if market.switches else 0.0,
        diffusion=lambda t, x: _diffusion(theta, x),
        rate=market.rate,
        risk=lambda t, x: theta.T @ x,
        terminal=1.0,
        derivatives={
            "drift": flow,
            "diffusion": lambda t, x: _diffusion_derivative(theta, x),
            "risk": theta.T,
        },
        powers=powers,
        compiled_sweep=partial(compiled_sweep, market),
        compiled_paths=partial(compiled_paths, market),
    )
    return Equation(problem, z_units=market.sigma_inverse.T)


def _surprise(theta: Array, positive: Array) -> Array:
    """Return Σ_j π_j⁺ (θ_k − θ_j), which is how far each state's θ lies above θ̂, (K, d, N)."""
    return theta[:, :, None] * positive.sum(axis=0) - theta.T @ positive


def _diffusion(theta: Array, posterior: Array) -> Array:
    """Return the filter's response to the innovation, (K, d, N). It is 0 for a negative π_k."""
    positive = np.maximum(posterior, 0)
    return positive[:, None] * _surprise(theta, positive)


def _diffusion_derivative(theta: Array, posterior: Array) -> Array:
    """Return the derivative of `_diffusion` in each π_j, (K, d, K, N)."""
    positive, states = np.maximum(posterior, 0), np.arange(len(theta))
    derivative = positive[:, None, None] * (theta[:, :, None] - theta.T)[..., None]
    derivative[states, :, states] += _surprise(theta, positive)
    return derivative * (posterior > 0)


def compiled_paths(market: Market, increments: Array) -> tuple[Array, Array, Array]:
    """Return the Euler posterior, risk and log deflator along the increments (n, d, N)."""
    from mvdrift.market.paper import kernels

    theta, increments = np.ascontiguousarray(market.theta), np.ascontiguousarray(increments)
    dt = market.horizon / len(increments)
    flow = np.ascontiguousarray(market.generator.T * dt)
    return kernels.market_paths(theta, flow, market.probabilities, increments, market.rate, dt)


def compiled_sweep(market: Market, noise: Array, _: Equation, mirrored: bool) -> Sweep:
    """Return a sweep that runs the fastest of three kernels for the market, noise and starts."""
    from mvdrift.market.paper import kernels, unrolled

    theta, noise = np.ascontiguousarray(market.theta), np.ascontiguousarray(noise)
    (steps, d, m), dt = noise.shape, market.horizon / len(noise)
    flow = np.ascontiguousarray(market.generator.T * dt)
    # While |γ dν| < 1 an Euler step stays inside [0, 1], and the cut-off can be left out.
    largest_step = max(noise.max(), -noise.min()) + 2 * dt * np.abs(theta).max()
    stays_inside = theta.shape == (2, 1) and np.ptp(theta) * largest_step < 1
    small = theta.shape in unrolled.SHAPES
    tiles = kernels.in_tiles(noise.reshape(-1, m)) if small else None

    def sweep(starts: Starts, tilt: int) -> Cloud:
        state, index = starts.state, starts.index
        # A particle sets out with the posterior and its d tangents, (S, 1 + d, K).
        start = np.concatenate([state[:, None], _diffusion(theta, state)], axis=1).T.copy()
        if stays_inside and state.min() >= 0 and not market.switches:
            sums = kernels.two_state_sweep(theta, start, index, tiles, m, dt, tilt, mirrored)
        elif small:
            run = unrolled.sweep_for(market.states, d, market.switches)
            rows = start.reshape(len(index), -1)
            sums = run(theta.ravel(), flow.ravel(), rows, index, tiles, m, dt, tilt, mirrored)
        else:
            sums = kernels.market_sweep(theta, flow, start, index, noise, dt, tilt, mirrored)
        interest = market.rate * dt * (steps - index[:, None])
        if tilt == 2:
            return Cloud(np.exp(dt * sums[0] - 2 * interest), sums[1:])
        log_ratio = -0.5 * sums[0] - interest
        weight = np.broadcast_to(np.exp(-interest if tilt else log_ratio), log_ratio.shape)
        return Cloud(weight, sums[1:], log_ratio=log_ratio)

    return sweep
