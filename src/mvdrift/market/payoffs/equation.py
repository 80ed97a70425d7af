"""This module writes the problem of replicating a given final wealth as a linear backward
stochastic differential equation (BSDE), to be solved by simulation.

The final wealth is any function f(ρ_T) of the random discount factor ρ (the deflator) at the
horizon T.

We start from the BSDE for the optimal wealth in `paper.equation`, whose state variables are the
probabilities of the possible drifts. We append log ρ as one more state variable. With r the
riskless rate, θ̂ the expected price of risk, and ν the unexpected part of returns (the innovation),

    d log ρ = −(r + |θ̂|²/2) dt − θ̂·dν.

The NumPy code simulates this longer state, and a solution method written by a user receives it too.
The compiled code can do without the extra variable, for two reasons. First, no coefficient of the
equation depends on log ρ. Second, the response of log ρ_T to the noise at time t, its Malliavin
derivative, is score − θ̂_t, where the *score* is an integral that the compiled code already
computes. So we reuse the compiled code of `paper.equation` to simulate the paths, and apply f to
each path's ρ_T afterwards.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from mvdrift.bsde.problem import BUMP, CompiledBSDE, Equation, LinearBSDE
from mvdrift.bsde.sweep import Cloud, Starts, Sweep
from mvdrift.market.model import Market
from mvdrift.market.paper.equation import compiled_paths, compiled_sweep, market_equation
from mvdrift.market.payoffs.payoff import Payoff
from mvdrift.support.arrays import Array
from mvdrift.support.errors import InputError
from mvdrift.support.options import require_room
from mvdrift.support.progress import in_threads, thread_count

PARTS = 8  # of a block of starts, for the threads; their number must change no result


def payoff_equation(market: Market, payoff: Payoff, steps: int, engine: str) -> Equation:
    """Return the backward stochastic differential equation (BSDE) whose solution is the wealth of
    the strategy that ends with a given final wealth.

    `payoff` gives the final wealth as a function of log ρ_T, the logarithm of the random discount
    factor ρ at the horizon. The solution's other part, the coefficient Z of the noise, is converted
    into the money held in each asset when it is reported.
    """
    base = market_equation(market, steps, powers={1: 1.0})
    loadings = market.theta.T  # θ̂ = loadings @ posterior

    def risk(t: float, x: Array) -> Array:
        return loadings @ x[:-1]

    def drift(t: float, x: Array) -> Array:
        own = -market.rate - (risk(t, x) ** 2).sum(axis=0) / 2
        return np.vstack([base.value("drift", t, x[:-1]), own])

    def diffusion(t: float, x: Array) -> Array:
        return np.concatenate([base.value("diffusion", t, x[:-1]), -risk(t, x)[None]])

    def derivative(name: str, t: float, x: Array, last_row: Array) -> Array:
        """Return the Jacobian of one coefficient of the stochastic differential equation that the
        simulated state variables follow.

        `name` chooses the coefficient: "drift" for that of dt, or "diffusion" for that of the
        noise.

        The state variables `x` are the probabilities of the assets' possible drifts, and then the
        logarithm of the random discount factor ρ. `last_row` is the Jacobian's row for log ρ. No
        coefficient depends on log ρ, so the last column is zero.
        """
        result = np.zeros((len(x), *last_row.shape[:-2], *x.shape))
        if base.varies(name):
            result[:-1, ..., :-1, :] = base.derivative(name, t, x[:-1])
        result[-1, ..., :-1, :] = last_row
        return result

    problem = LinearBSDE(
        horizon=market.horizon,
        initial_state=np.append(base.start, 0.0),
        noises=market.assets,
        drift=drift,
        diffusion=diffusion,
        rate=market.rate,
        risk=risk,
        terminal=lambda x: payoff(x[-1]),
        derivatives={
            "drift": lambda t, x: derivative("drift", t, x, -loadings.T @ risk(t, x)),
            "diffusion": lambda t, x: derivative("diffusion", t, x, -loadings[..., None]),
            "risk": np.pad(loadings, ((0, 0), (0, 1))),
        },
    )
    if engine == "compiled":
        sweep, paths = partial(_compiled_sweep, market, payoff), partial(_compiled_paths, market)
        problem = CompiledBSDE(**vars(problem), compiled_sweep=sweep, compiled_paths=paths)
    return Equation(problem, z_units=market.sigma_inverse.T)


def _compiled_paths(market: Market, increments: Array) -> tuple[Array, Array, Array]:
    """Compute the state variables of the backward equation for wealth along given paths, by Euler
    steps in compiled code.

    The state variables are the probabilities of the possible drifts, and then the logarithm of the
    random discount factor ρ. There are three results: those variables, the expected price of risk,
    and log ρ alone.
    """
    posterior, risk, log_deflator = compiled_paths(market, increments)
    return np.concatenate([posterior, log_deflator[:, None]], axis=1), risk, log_deflator


def _compiled_sweep(
    market: Market, payoff: Payoff, noise: Array, equation: Equation, mirrored: bool
) -> Sweep:
    """Return a function that simulates paths of the market up to the horizon, and evaluates the
    final wealth `payoff` at the end of each.

    That function also gives the final wealth's Malliavin derivative, which is its response to a
    small change in the noise at the path's starting time. It runs compiled code in parallel
    threads.
    """
    require_room("states × particles", market.states * noise.shape[2])
    kernel = compiled_sweep(market, noise, equation, mirrored)

    def sweep(starts: Starts, tilt: int) -> Cloud:
        beliefs, size = replace(starts, state=starts.state[:-1]), -(-len(starts.index) // PARTS)
        parts = [beliefs[i : i + size] for i in range(0, len(starts.index), size)]
        clouds = in_threads(lambda part: kernel(part, tilt), parts, thread_count(), "particles")
        weight, score, log_ratio = (
            np.concatenate([getattr(cloud, name) for cloud in clouds], axis=-2)
            for name in ("weight", "score", "log_ratio")
        )
        log_rho = starts.state[-1, :, None] + log_ratio
        if not np.isfinite(log_rho).all():
            raise InputError("the filter's Euler steps have blown up, so take more of them")
        # Going through the equation lets it watch for jumps. It reads only the last coordinate.
        ends = np.broadcast_to(log_rho.ravel(), (equation.dimension, log_rho.size))
        value = equation.value("terminal", market.horizon, ends).reshape(log_rho.shape)
        bump = BUMP * np.maximum(np.abs(log_rho), 1)
        derivative = (payoff(log_rho + bump) - payoff(log_rho - bump)) / (2 * bump)
        risk = market.theta.T @ beliefs.state
        return Cloud(weight, score, value, derivative * (score - risk[:, :, None]))

    return sweep
