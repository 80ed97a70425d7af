"""The particle sweep in plain NumPy: the readable statement of Section 4.1, for any problem.

Particles leave each start with the tangent D_t X = diffusion(t, X_t), which then follows the
linearised Euler step, (4.4). Along the way they accumulate the *score*

    D_t log ρ_T + risk_t = −∫ (D_t risk)·(dW + risk ds) − ∫ D_t rate ds,

which is (4.2) with its sign corrected: the paper's −γ(S_2 + S_3).

The Girsanov sampler for ρ^k drives them with dW = dW̃ − k risk ds. For Euler sums this is an exact
shift of Gaussian increments. It leaves every expectation as it was, and turns the weight ρ^k into
exp(∫(k(k − 1)|risk|²/2 − k rate) ds), which has no stochastic integral.
"""

import numpy as np

from mvdrift.bsde.cloud import Cloud, Starts
from mvdrift.bsde.euler import deflator_step, state_step
from mvdrift.bsde.problem import Equation
from mvdrift.support.arrays import Array


def sweep(
    equation: Equation,
    noise: Array,
    starts: Starts,
    tilt: int,
    tangents: bool,
    mirrored: bool = False,
) -> Cloud:
    """Run the particles of every start to the horizon, all on the same increments (n, d, m).

    `mirrored` reverses the first increment after each start.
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

    def by_start(values: Array) -> Array:
        return values.reshape(*values.shape[:-1], count, m)

    return Cloud(
        log_weight=by_start(log_weight),
        score=by_start(score),
        payoff=by_start(equation.value("terminal", equation.horizon, x)),
        payoff_slope=by_start(_along(equation, "terminal", equation.horizon, x, tangent)),
        income=(by_start(income), by_start(income_slope)) if equation.has_income else None,
    )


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
    """One step of the tangent (p, d, N) and the score (d, N), in place."""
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
    """The Malliavin derivative of a coefficient, by the chain rule."""
    return np.einsum("...pn,pen->...en", equation.derivative(name, t, x), tangent)
