"""This module writes the optimal wealth as the solution of the paper's linear backward stochastic
differential equation (BSDE), (3.20), in the form that our simulation methods solve.

The equation's state variable is π, the probabilities of the K possible drifts given the prices so
far. Its noise is the innovation ν, the unexpected part of returns. Let θ_k be the price of risk
under drift k, and θ̂ = Σ_k π_k θ_k its mean. Let r be the riskless rate, σ the volatility matrix, u
the money in the assets, and Z = σᵀu. The optimal wealth Y ends at a linear function of the random
discount factor ρ, and solves

    dπ_k = π_k (θ_k − θ̂)·dν,    dY = (rY + θ̂·Z) dt + Z·dν,    Y_T = c1 + c2 ρ_T.

An Euler step for π can make a probability negative. So the paper's (4.12) sets the coefficient of
dν to 0 when a probability is outside [0, 1]. For K drifts we use the coefficient
π_k⁺ Σ_j π_j⁺ (θ_k − θ_j), where π⁺ = max(π, 0). This is the paper's rule when K = 2, and it keeps
the probabilities summing to 1. Also, a negligible probability that dips below zero does not stop
the others from moving.

If the drift switches, with the matrix of rates Q, then dπ gains the term Qᵀπ dt, and nothing else
changes.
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
    """Return the backward stochastic differential equation (BSDE) whose solution Y is the market's
    optimal wealth.

    The solution's other part, the coefficient Z of the noise, is reported as the money in each
    asset. That is σ⁻ᵀZ, where σ is the volatility matrix.

    If the number of time `steps` is given, we check that it is large enough. Too few raise an
    `InputError`, because in one step switching would move more probability out of a drift state
    than the state has.

    `powers` sets the final wealth Y_T as a polynomial in ρ_T, the random discount factor ρ at the
    horizon. It maps each k to the coefficient c_k in ρ_T Y_T = Σ_k c_k ρ_T^k. The default gives the
    optimal final wealth, c1 + c2 ρ_T.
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
    """Return how far each drift state's price of risk θ_k lies above the mean over the states.

    That is Σ_j π_j⁺ (θ_k − θ_j), where `positive` holds the states' probabilities π with any
    negative ones set to 0. The shape is (states, assets, paths).
    """
    return theta[:, :, None] * positive.sum(axis=0) - theta.T @ positive


def _diffusion(theta: Array, posterior: Array) -> Array:
    """Return how much the probability of each drift state moves per unit of unexpected return.

    This is the diffusion coefficient of the probabilities in `posterior`, with returns rescaled to
    unit volatility. `theta` holds the states' prices of risk.

    The shape is (states, assets, paths). The coefficient is 0 for a probability that an Euler step
    has made negative.
    """
    positive = np.maximum(posterior, 0)
    return positive[:, None] * _surprise(theta, positive)


def _diffusion_derivative(theta: Array, posterior: Array) -> Array:
    """Return the derivatives of each drift state's diffusion coefficient with respect to the
    probabilities of all the states.

    A state's diffusion coefficient says how much its probability moves per unit of unexpected
    return. Entry [k, i, j, p] of the result is the derivative of state k's coefficient for asset i,
    with respect to state j's probability, on path p.
    """
    positive, states = np.maximum(posterior, 0), np.arange(len(theta))
    derivative = positive[:, None, None] * (theta[:, :, None] - theta.T)[..., None]
    derivative[states, :, states] += _surprise(theta, positive)
    return derivative * (posterior > 0)


def compiled_paths(market: Market, increments: Array) -> tuple[Array, Array, Array]:
    """Follow the investor's beliefs about the drift along given paths, by Euler steps in compiled
    code.

    The results are the drift states' probabilities, the expected price of risk, and the logarithm
    of the random discount factor ρ.

    `increments` (steps, assets, paths) holds the unexpected part of each step's return, rescaled to
    unit volatility.
    """
    from mvdrift.market.paper import kernels

    theta, increments = np.ascontiguousarray(market.theta), np.ascontiguousarray(increments)
    dt = market.horizon / len(increments)
    flow = np.ascontiguousarray(market.generator.T * dt)
    return kernels.market_paths(theta, flow, market.probabilities, increments, market.rate, dt)


def compiled_sweep(market: Market, noise: Array, _: Equation, mirrored: bool) -> Sweep:
    """Return a function that simulates paths of the market from given starting points up to the
    horizon, driven by `noise`.

    Each call uses the fastest of our three compiled routines that is valid for the market, the
    noise and the starting points.
    """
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
