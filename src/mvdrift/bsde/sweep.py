"""This module simulates a BSDE's state X and stochastic discount factor ρ by Euler steps.

The steps are the paper's (4.12) to (4.14), and ρ is also called the deflator. We take them along
the observed path, and along the simulated paths, or particles, that branch off it. A *sweep*
carries every particle from its starting point to the final time, by the steps

    X ← X + drift dt + diffusion ΔW,    log ρ ← log ρ − risk·ΔW − (rate + |risk|²/2) dt.

The code here is plain NumPy, and is the readable statement of the sweep for any problem. The
compiled versions give the same numbers.

To find Z, the solution's exposure to the noise, we also need each particle's response to a small
move of W at its start, which is the Malliavin derivative D_t. Particles leave with the *tangent*
D_t X = diffusion(t, X_t), which then follows the linearised Euler step, (4.4). Along the way they
accumulate the *score*

    D_t log ρ_T + risk_t = −∫ (D_t risk)·(dW + risk ds) − ∫ D_t rate ds,

which is (4.2) with its sign corrected: the paper's −γ(S_2 + S_3).

Particles that are not steered carry the weight ρ^k, which can vary wildly. The Girsanov sampler
*tilts* them towards the power k: it drives them with dW = dW̃ − k risk ds. For Euler sums this is
an exact shift of Gaussian increments. It leaves every expectation as it was, and turns the weight
into exp(∫(k(k − 1)|risk|²/2 − k rate) ds), which has no stochastic integral.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from mvdrift.bsde.problem import CompiledBSDE, Equation
from mvdrift.support.arrays import Array


@dataclass(frozen=True)
class EulerPaths:
    """This class holds N paths of a BSDE's forward processes, simulated by Euler steps.

    They are the state, the market price of risk, and the logarithm of the stochastic discount
    factor, or deflator. With n Euler steps, p coordinates and d Brownian motions, `state` is
    (n + 1, p, N), `risk` is (n + 1, d, N) and `log_deflator` is (n + 1, N).
    """

    time: Array
    state: Array
    risk: Array
    log_deflator: Array


@dataclass(frozen=True)
class Starts:
    """This class holds the points of an observed path at which simulated paths branch off.

    For S points, it has the number of each one's time step (S,), in increasing order, and there the
    state (p, S), the price of risk (d, S) and the log of the stochastic discount factor (S,). The
    state has p coordinates, and there are d Brownian motions.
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

    Weighted averages of them estimate a BSDE's value Y and its exposure Z to the noise. `weight` is
    the growth of the stochastic discount factor, ρ_T/ρ_t. If the paths were steered towards those
    that matter for the power k, it is instead the weight that stands for (ρ_T/ρ_t)^k. `score` is
    the response of log ρ_T to a small move of the noise at the start, plus the price of risk there.
    `payoff` is the final value, and `income` the discounted income on the way. Each slope is what
    that value's own response, its Malliavin derivative D_t, adds to Z. Values are (S, m), and with
    d Brownian motions the score and slopes are (d, S, m).

    A market's compiled code also gives `log_ratio`, each path's log(ρ_T/ρ_t), when there is no
    steering or when k is 1.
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
    """Advance a BSDE's state and stochastic discount factor by one Euler step, on N paths.

    `dw` holds the Brownian increments. The results are the next states (p, N), of p coordinates,
    and the change in the logarithm of the discount factor (N,).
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
    """Return the change in log ρ over one Euler step, where ρ is the stochastic discount factor.

    `rate` is the discount rate, `risk` the price of risk, and `dw` the Brownian increments. For N
    paths the result is (N,).
    """
    return -(risk * (dw + risk * (dt / 2))).sum(axis=0) - rate * dt


def euler_paths(
    equation: Equation, increments: Array, engine: str = "compiled", until: int | None = None
) -> EulerPaths:
    """Simulate a BSDE's state and stochastic discount factor along given Brownian paths.

    The paths start at time 0. `increments` is (n, d, N), for n Euler steps, d Brownian motions and
    N paths. With `until`, the paths may stop after that many steps.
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
    compiled code if there is any and `engine` asks for it. Otherwise it is the general
    `numpy_sweep`, which explains `tangents` and `mirrored`.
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
    """Simulate m paths from each starting point to the final time, in plain NumPy.

    The result holds each path's weight and payoff, and their responses to the noise. Every starting
    point uses the same Brownian increments `noise`, (n, d, m). `tilt` is 0 for no steering; a value
    k steers the paths towards those that matter for the k-th power of the stochastic discount
    factor. Without `tangents` the derivatives are not followed, so the result can estimate the
    value Y but not its exposure Z. `mirrored` reverses the sign of the first increment after each
    starting point.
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

    Such a derivative is the response to a small move of the Brownian motion at the path's start.
    `tangent` (p, d, N) is the response of the state. `score` (d, N) is that of the log of the
    stochastic discount factor, plus the price of risk at the start. There are N paths, p
    coordinates and d Brownian motions.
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
