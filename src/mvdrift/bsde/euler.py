"""The Euler scheme for the state and the log deflator: (4.12) to (4.14)."""

from dataclasses import dataclass

import numpy as np

from mvdrift.bsde.cloud import Starts
from mvdrift.bsde.problem import DeflatedBSDE, Equation
from mvdrift.support.arrays import Array


@dataclass(frozen=True)
class EulerPaths:
    """N paths on a grid of n steps.

    `state` is (n + 1, p, N), `risk` (n + 1, d, N) and `log_deflator` (n + 1, N).
    """

    time: Array
    state: Array
    risk: Array
    log_deflator: Array


def euler_step(equation: Equation, t: float, dt: float, x: Array, dw: Array) -> tuple[Array, Array]:
    """The next state (p, N) and the change in log ρ (N,)."""
    change = deflator_step(equation.value("rate", t, x), equation.value("risk", t, x), dt, dw)
    return state_step(equation, t, dt, x, dw), change


def state_step(equation: Equation, t: float, dt: float, x: Array, dw: Array) -> Array:
    shock = np.einsum("pdn,dn->pn", equation.value("diffusion", t, x), dw)
    return x + equation.value("drift", t, x) * dt + shock


def deflator_step(rate: Array, risk: Array, dt: float, dw: Array) -> Array:
    return -(risk * (dw + risk * (dt / 2))).sum(axis=0) - rate * dt


def euler_paths(
    equation: Equation, increments: Array, engine: str = "compiled", until: int | None = None
) -> EulerPaths:
    """Follow the Brownian increments (n, d, N) from the initial state, at least `until` steps."""
    steps, noises, count = increments.shape
    time, dt = np.linspace(0, equation.horizon, steps + 1), equation.horizon / steps
    if engine == "compiled" and isinstance(equation.problem, DeflatedBSDE):
        return EulerPaths(time, *equation.problem.compiled_paths(increments))
    steps = steps if until is None else until
    state = np.empty((steps + 1, equation.dimension, count))
    log_deflator = np.zeros((steps + 1, count))
    state[0] = equation.start[:, None]
    for k in range(steps):
        state[k + 1], change = euler_step(equation, time[k], dt, state[k], increments[k])
        log_deflator[k + 1] = log_deflator[k] + change
    risk = np.empty((steps + 1, noises, count))
    for k in range(steps + 1):
        risk[k] = equation.value("risk", time[k], state[k])
    return EulerPaths(time[: steps + 1], state, risk, log_deflator)


def starts_on(paths: EulerPaths, index: Array | None = None) -> Starts:
    """Every path at the given grid indices (all by default), ordered by time and then by path."""
    index = np.arange(len(paths.time)) if index is None else index
    return Starts(
        np.repeat(index, paths.state.shape[2]),
        paths.state[index].swapaxes(0, 1).reshape(paths.state.shape[1], -1),
        paths.risk[index].swapaxes(0, 1).reshape(paths.risk.shape[1], -1),
        paths.log_deflator[index].ravel(),
    )


def shifted(equation: Equation, starts: Starts, time: Array, shift: Array) -> Starts:
    """Where the starts would be if W had jumped by `shift` (d,). `time` is the whole grid."""
    state, risk = starts.state.copy(), starts.risk.copy()
    for s, t in enumerate(time[starts.index]):
        state[:, s] += equation.value("diffusion", t, state[:, [s]])[..., 0] @ shift
        risk[:, [s]] = equation.value("risk", t, state[:, [s]])
    return Starts(starts.index, state, risk, starts.log_deflator - shift @ starts.risk)
