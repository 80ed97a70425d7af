"""This module simulates the paths from which a backward equation's solution is estimated.

A path consists of the equation's state X and the random discount factor ρ, or deflator. Both are
driven by the Brownian motion W. We advance them by the Euler steps of the paper's (4.12) to (4.14),
in which `drift`, `diffusion`, `rate` and `risk` (the price of risk) are the coefficients:

    X ← X + drift dt + diffusion ΔW,    log ρ ← log ρ − risk·ΔW − (rate + |risk|²/2) dt.

We take these steps along the observed path, on which the solution is wanted, and along the
simulated paths, or particles, that branch off it. A *sweep* carries every particle from its
starting time t to the final time T. The code here is plain NumPy, works for any problem, and is the
version to read. The compiled versions give the same numbers.

To find Z, the solution's exposure to the noise, we also need each particle's response to a small
move of W at time t. That response is the Malliavin derivative D_t. The response of the state, D_t
X, is called the *tangent*. It starts at diffusion(t, X_t), and then follows the linearised Euler
step, the paper's (4.4). Along the way each particle also adds up its *score*,

    D_t log ρ_T + risk_t = −∫ (D_t risk)·(dW + risk ds) − ∫ D_t rate ds.

This is the paper's (4.2) with its sign corrected. In the paper's notation it is −γ(S_2 + S_3).

To estimate a mean that involves the power k of ρ, we give each particle the weight (ρ_T/ρ_t)^k,
which can vary wildly. The "girsanov" sampler tames the weights by adding a drift, called a *tilt*.
It drives the particles with dW = dW̃ − k risk ds, where dW̃ is the noise that was drawn. Within
Euler steps this is an exact shift of Gaussian increments, so it leaves every expectation as it was.
The weight becomes exp(∫(k(k − 1)|risk|²/2 − k rate) ds), which has no stochastic integral.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from mvdrift.bsde.problem import CompiledBSDE, Equation
from mvdrift.support.arrays import Array


@dataclass(frozen=True)
class EulerPaths:
    """This class holds N simulated paths of the processes that a BSDE's solution depends on.

    Those processes are the state, the market price of risk, and the logarithm of the random
    discount factor ρ, or deflator. They run forward in time by n Euler steps. With p coordinates of
    the state and d Brownian motions, `state` has the shape (n + 1, p, N), `risk` has (n + 1, d, N)
    and `log_deflator` has (n + 1, N).
    """

    time: Array
    state: Array
    risk: Array
    log_deflator: Array


@dataclass(frozen=True)
class Starts:
    """This class holds the starting points from which paths are simulated to the final time.

    Each is a point of an observed path, at which a backward equation's solution is wanted. There
    are S points, the state has p coordinates, and there are d Brownian motions.

    index (S,): the number of each point's time step, in increasing order.
    state (p, S): the state at each point.
    risk (d, S): the price of risk at each point.
    log_deflator (S,): the logarithm of the random discount factor ρ, or deflator, at each point.
    """

    index: Array
    state: Array
    risk: Array
    log_deflator: Array

    def __getitem__(self, part: slice) -> "Starts":
        return Starts(
            self.index[part], self.state[:, part], self.risk[:, part], self.log_deflator[part]
        )


@dataclass(frozen=True)
class Cloud:
    """This class holds the outcomes of simulating m paths from each of S starting points.

    Weighted averages of the outcomes estimate a backward equation's value Y and its exposure Z to
    the noise. Each path runs from its starting time t to the final time T. Below, a *response* is
    the derivative with respect to a small move of the noise at time t (the Malliavin derivative).

    weight: ρ_T/ρ_t, the growth of the random discount factor ρ. The paths may instead be given an
        added drift, to estimate the mean of (ρ_T/ρ_t)^k for some power k with less variance.
        `weight` is then what takes the place of (ρ_T/ρ_t)^k under that change of measure.
    score: the response of log ρ_T, plus the price of risk at time t.
    payoff: the equation's coefficient `terminal`, at the path's final state.
    income: the discounted income that is paid between t and T.
    payoff_slope, income_slope: what the responses of the payoff and of the income add to Z.
    log_ratio: log(ρ_T/ρ_t). Only a market's compiled code gives it, and only when there is no added
        drift or when k is 1.

    With d Brownian motions, the score and the slopes have the shape (d, S, m). The others have the
    shape (S, m).
    """

    weight: Array
    score: Array
    payoff: Array | float = 1.0
    payoff_slope: Array | float = 0.0
    income: Array | float = 0.0
    income_slope: Array | float = 0.0
    log_ratio: Array | None = None


# Called with the starts and the tilt: 0 for plain particles, else the power k.
Sweep = Callable[[Starts, int], Cloud]


def euler_step(equation: Equation, t: float, dt: float, x: Array, dw: Array) -> tuple[Array, Array]:
    """Advance a BSDE's state and the random discount factor ρ by one Euler step, on N paths.

    `dw` holds the Brownian increments. The first result is the next states, with the shape (p, N)
    for p coordinates. The second is the change in log ρ, with the shape (N,).
    """
    change = deflator_step(equation.value("rate", t, x), equation.value("risk", t, x), dt, dw)
    return state_step(equation, t, dt, x, dw), change


def state_step(equation: Equation, t: float, dt: float, x: Array, dw: Array) -> Array:
    """Return the states `x` one Euler step later, given the Brownian increments `dw`.

    For N paths, p coordinates and d Brownian motions, `x` is (p, N) and `dw` is (d, N).
    """
    shock = np.einsum("pdn,dn->pn", equation.value("diffusion", t, x), dw)
    return x + equation.value("drift", t, x) * dt + shock


def deflator_step(rate: Array, risk: Array, dt: float, dw: Array) -> Array:
    """Return the change in the logarithm of the random discount factor ρ over one Euler step.

    `rate` is the discount rate, `risk` the price of risk, and `dw` the Brownian increments. For N
    paths the result has the shape (N,).
    """
    return -(risk * (dw + risk * (dt / 2))).sum(axis=0) - rate * dt


def euler_paths(
    equation: Equation, increments: Array, engine: str = "compiled", until: int | None = None
) -> EulerPaths:
    """Simulate a BSDE's state and the random discount factor ρ along given Brownian paths.

    The paths start at time 0. `increments` has the shape (n, d, N), for n Euler steps, d Brownian
    motions and N paths. `until` says that only that many steps are needed. The NumPy code then
    stops there, but an equation's own compiled code still runs to the end.
    """
    steps, noises, count = increments.shape
    time, dt = np.linspace(0, equation.horizon, steps + 1), equation.horizon / steps
    if engine == "compiled" and isinstance(equation.problem, CompiledBSDE):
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
    """Pick the points of the given paths from which new paths will be simulated.

    We take every path at each of the time steps numbered in `index`, by default all of them. The
    points are ordered by time, and then by path.
    """
    index = np.arange(len(paths.time)) if index is None else index
    return Starts(
        np.repeat(index, paths.state.shape[2]),
        paths.state[index].swapaxes(0, 1).reshape(paths.state.shape[1], -1),
        paths.risk[index].swapaxes(0, 1).reshape(paths.risk.shape[1], -1),
        paths.log_deflator[index].ravel(),
    )


def shifted(equation: Equation, starts: Starts, time: Array, shift: Array) -> Starts:
    """Move the simulations' starting points as if the Brownian motion had jumped by `shift`.

    Comparing the results before and after the move measures the response to the noise. `shift` has
    one entry for each Brownian motion, (d,), and `time` is the whole time grid.
    """
    state, risk = starts.state.copy(), starts.risk.copy()
    for s, t in enumerate(time[starts.index]):
        state[:, s] += equation.value("diffusion", t, state[:, [s]])[..., 0] @ shift
        risk[:, [s]] = equation.value("risk", t, state[:, [s]])
    return Starts(starts.index, state, risk, starts.log_deflator - shift @ starts.risk)


def sweep_over(
    equation: Equation,
    noise: Array,
    engine: str = "compiled",
    tangents: bool = True,
    mirrored: bool = False,
) -> Sweep:
    """Return a function that simulates a BSDE's paths from any starting points to the final time.

    The paths are driven by the Brownian increments `noise`. The function is the problem's own
    compiled code, if there is any and `engine` is "compiled". Otherwise it is `numpy_sweep`.

    If `tangents` is False, the NumPy code skips the derivatives that are needed to estimate Z, the
    solution's exposure to the noise. `mirrored` reverses the sign of the first increment after each
    starting point.
    """
    if engine == "compiled" and isinstance(equation.problem, CompiledBSDE):
        return equation.problem.compiled_sweep(noise, equation, mirrored)
    return partial(numpy_sweep, equation, noise, tangents=tangents, mirrored=mirrored)


def numpy_sweep(
    equation: Equation,
    noise: Array,
    starts: Starts,
    tilt: int,
    tangents: bool,
    mirrored: bool = False,
) -> Cloud:
    """Simulate m paths of a BSDE from each starting point to the final time, in plain NumPy.

    The result holds each path's weight and payoff, and their derivatives with respect to a small
    move of the noise at the start. Every starting point uses the same Brownian increments `noise`,
    of shape (n, d, m) for n time steps and d Brownian motions.

    tilt: 0 simulates the paths as they are, and weights each by the growth of the random discount
        factor ρ. A positive k adds a drift (a change of measure) that favours the paths which
        contribute most to the mean of ρ^k, and adjusts the weights to match.
    tangents: False skips the derivatives. The result can then estimate the equation's value Y, but
        not its exposure Z to the noise.
    mirrored: True reverses the sign of the first increment after each starting point.
    """
    steps, d, m = noise.shape
    dt, count = equation.horizon / steps, len(starts.index)
    x = np.repeat(starts.state, m, axis=1)
    first = [
        equation.value("diffusion", k * dt, starts.state[:, [s]])
        for s, k in enumerate(starts.index)
    ]
    tangent = np.repeat(np.concatenate(first, axis=2), m, axis=2)
    log_weight, income = np.zeros((2, count * m))
    score, income_slope = np.zeros((2, d, count * m))

    for k in range(starts.index[0], steps):
        begun = int(np.searchsorted(starts.index, k, side="right"))
        t, live = k * dt, np.s_[..., : begun * m]
        rate, risk = (equation.value(name, t, x[live]) for name in ("rate", "risk"))
        dw = np.tile(noise[k], begun)
        if mirrored:
            dw[:, np.searchsorted(starts.index, k) * m :] *= -1
        dw -= tilt * dt * risk
        if equation.has_income:
            paid, weight = equation.value("income", t, x[live]), np.exp(log_weight[live]) * dt
            income[live] += weight * paid
            if tangents:
                change = _along(equation, "income", t, x[live], tangent[live])
                income_slope[live] += weight * (paid * score[live] + change)
        if tangents:
            _advance_tangent(equation, t, dt, x[live], dw, risk, tangent[live], score[live])
        if tilt:
            log_weight[live] += tilt * dt * ((tilt - 1) / 2 * (risk**2).sum(axis=0) - rate)
        else:
            log_weight[live] += deflator_step(rate, risk, dt, dw)
        x[live] = state_step(equation, t, dt, x[live], dw)

    slope = np.zeros_like(score)
    if tangents or starts.index[-1] == steps:  # at the horizon, Z has no other route
        slope = _along(equation, "terminal", equation.horizon, x, tangent)
    payoff = equation.value("terminal", equation.horizon, x)
    gathered = np.exp(log_weight), score, payoff, slope, income, income_slope
    return Cloud(*(values.reshape(*values.shape[:-1], count, m) for values in gathered))


def _advance_tangent(
    equation: Equation,
    t: float,
    dt: float,
    x: Array,
    dw: Array,
    risk: Array,
    tangent: Array,
    score: Array,
) -> None:
    """Advance the Malliavin derivatives of the simulated paths by one Euler step, in place.

    Such a derivative is the response to a small move of the Brownian motion at the path's start. We
    update two arrays, for N paths, p coordinates of the state and d Brownian motions. `tangent`, of
    shape (p, d, N), is the response of the state. `score`, of shape (d, N), is the response of the
    logarithm of the random discount factor ρ, plus the price of risk at the start.
    """
    if equation.varies("risk"):
        score -= np.einsum("ien,in->en", _along(equation, "risk", t, x, tangent), dw + risk * dt)
    if equation.varies("rate"):
        score -= _along(equation, "rate", t, x, tangent) * dt
    if not (equation.varies("drift") or equation.varies("diffusion")):
        return
    jacobian = np.zeros((len(x), *x.shape))
    if equation.varies("drift"):
        jacobian += equation.derivative("drift", t, x) * dt
    if equation.varies("diffusion"):
        jacobian += np.einsum("piqn,in->pqn", equation.derivative("diffusion", t, x), dw)
    tangent += np.einsum("pqn,qen->pen", jacobian, tangent)


def _along(equation: Equation, name: str, t: float, x: Array, tangent: Array) -> Array:
    """Return the Malliavin derivative of the BSDE's coefficient `name`, such as "rate".

    That is the coefficient's response to a small move of the Brownian motion at a path's start. It
    follows by the chain rule from `tangent`, which is the response of the state.
    """
    return np.einsum("...pn,pen->...en", equation.derivative(name, t, x), tangent)
