"""Each misprint run beside its correction and an independent truth.

A measurement has one row per replicate, and the columns printed, corrected and truth.
"""

from functools import partial
from typing import Any

import numpy as np

from mvdrift.benchmark.equation import HORIZON, benchmark_equation, true_solution
from mvdrift.bsde.cloud import Starts
from mvdrift.bsde.euler import euler_paths, starts_on
from mvdrift.bsde.malliavin import estimate_at
from mvdrift.bsde.particles import Particles
from mvdrift.bsde.solving import draw_antithetic_noise, draw_noise
from mvdrift.market import printed
from mvdrift.market.equation import market_equation
from mvdrift.market.exact import exact_solution
from mvdrift.market.filtering import Observation
from mvdrift.market.model import Market
from mvdrift.market.optimum import frontier
from mvdrift.market.paths import draw_prices
from mvdrift.support.arrays import Array, running_sum
from mvdrift.support.errors import InputError
from mvdrift.support.randomness import brownian_increments
from mvdrift.support.statistics import Estimate
from replication import Batch, Finding, Measurements, Statement, row, study
from replication.verdicts import FORMULA_TOLERANCE, formula_errors, printed_forms_hold

STATEMENT = Statement(
    6, "derivative", "Theorem 4.1", "The stated formula is the Malliavin derivative of θ."
)
BUMP = 1e-5
FIRST_PRICE = 100.0
BENCHMARK_STEPS = 2048


def paper_constants(market: Market, steps: int) -> printed.Constants:
    """In the paper's notation. Dividing by σ carries any one-asset market over to σ = 1."""
    if market.theta.shape != (2, 1):
        raise InputError("the printed formulas need a market of one asset and two states")
    (high, low), constants = market.theta[:, 0], frontier(market)
    return printed.Constants(
        market.rate,
        market.rate + low,
        high - low,
        constants.c1,
        constants.c2,
        market.horizon / steps,
    )


@study("strong-signal", paths=12, steps=64, particles=400_000, steps_multiple=2)
def particle_errata(batch: Batch) -> Measurements:
    """The sign of N_2 at t = 0, and the index in S_2 at T/2 after the price has stood still."""
    market, size = batch.market, batch.size
    equation, constants = market_equation(market), paper_constants(market, size.steps)
    seen = Observation(market, np.array([0, market.horizon / 2]), np.zeros((2, 1)))
    index, posterior = np.array([0, size.steps // 2]), seen.posterior.T
    starts = Starts(index, posterior, market.theta.T @ posterior, np.log(seen.deflator))
    truth = exact_solution(market).along(seen)[1][:, 0]

    def one_replicate() -> dict[str, Any]:
        noise, rows = draw_noise(equation, batch.rng, size.steps, size.particles), {}
        corrected = estimate_at(Particles(equation, noise, "plain", batch.engine), starts)[2]
        for i, misprint in enumerate(("sign", "index")):
            where = index[i], posterior[0, i], seen.deflator[i]
            wrong = printed.holding(constants, *where, noise[:, 0], misprint) / market.sigma.item()
            rows[misprint] = [wrong, corrected[i, 0], truth[i]]
        return rows

    return batch.each_path(one_replicate)


# One erratum compares Itô sums, whose grid error alone reaches its tolerance at 2048 steps.
@study("strong-signal", paths=200, steps=16_384, particles=100, steps_multiple=2)
def path_errata(batch: Batch) -> Measurements:
    seen, state = draw_prices(batch.market, batch.size.steps, batch.size.paths, batch.rng)
    rows = _bumped(batch, seen) | _along_the_optimum(seen, state) | _benchmark(batch)
    return {name: np.column_stack(columns) for name, columns in rows.items()}


def _bumped(batch: Batch, seen: Observation) -> dict[str, list[Array]]:
    """Theorem 4.1 at T/4, against central differences in one increment of ν."""
    market, k = seen.market, batch.size.steps // 4
    equation, c = market_equation(market), paper_constants(market, batch.size.steps)
    increments = seen.innovation_increments.swapaxes(1, 2)

    def moved(bump: float) -> tuple[Array, Array]:
        shifted = increments.copy()
        shifted[k] += bump
        path = euler_paths(equation, shifted, batch.engine)
        return path.state[k:, 0], np.exp(path.log_deflator[-1])

    (pi, rho), (pi_up, rho_up), (pi_down, rho_down) = moved(0), moved(BUMP), moved(-BUMP)
    theta_change = c.c1 * (rho_up - rho_down) + c.c2 * (rho_up**2 - rho_down**2)
    later, versions = increments[k:, 0], (True, False)
    return {
        "filter_derivative": [printed.filter_derivative(c, pi, later, v)[-1] for v in versions]
        + [(pi_up - pi_down)[-1] / (2 * BUMP)],
        "theta_derivative": [printed.theta_derivative(c, pi, later, rho, v) for v in versions]
        + [theta_change / (2 * BUMP)],
    }


def _along_the_optimum(seen: Observation, state: Array) -> dict[str, list[Array]]:
    market = seen.market
    wealth, holding = exact_solution(market).along(seen)
    y, z, rho = wealth[:-1], holding[:-1, :, 0] * market.sigma.item(), seen.deflator[:-1]
    steps, risk = seen.innovation_increments[..., 0], seen.posterior[:-1] @ market.theta[:, 0]
    mu = market.rate + market.theta[state, 0]
    wrong = (printed.deflated_wealth_integrand(market.rate, mu, y, z, rho) * steps).sum(axis=0)
    right = ((z - risk * y) * rho * steps).sum(axis=0)
    change = wealth[-1] * seen.deflator[-1] - market.initial_wealth

    # (3.5) starts from L_t, not L_t − L_0. The truth is W plus the drift that the filter missed.
    missed = ((market.theta[state, 0] - risk) * np.diff(seen.time)[:, None]).sum(axis=0)
    brownian = seen.signal[-1, :, 0] - market.theta[state, 0] * market.horizon
    nu = seen.innovation[-1, :, 0]

    # (3.14) subtracts E(Vρ_0) where E(Vρ_T) belongs. With V the optimum, those are z and y0.
    constants = frontier(market)
    claim = (constants.c1 + constants.c2 * seen.deflator[-1]) * seen.deflator[-1]
    return {
        "deflated_wealth": [wrong, right, change],
        "innovation_start": [nu + np.log(FIRST_PRICE), nu, brownian + missed],
        "representation": [claim - market.target, claim - market.initial_wealth, right],
    }


def _benchmark(batch: Batch) -> dict[str, list[Array]]:
    """At T/2, with Girsanov particles so that the heavy tail does not hide the formulas.

    All paths share the particles, so their error would not show in an interval over paths. It is
    linear in the noise, and antithetic pairs remove it.
    """
    size, equation = batch.size, benchmark_equation()
    steps = min(size.steps, BENCHMARK_STEPS)
    k = steps // 2
    increments = brownian_increments(batch.rng, HORIZON, steps, 1, size.paths)
    x_true, z_true = (values[k, 0] for values in true_solution(increments))
    b = 1 + running_sum(increments)[k, 0]
    noise = draw_antithetic_noise(equation, batch.rng, steps, size.particles)
    starts = starts_on(euler_paths(equation, increments, batch.engine), np.array([k]))
    x, _, z, _ = estimate_at(Particles(equation, noise, "girsanov", batch.engine), starts)
    rho = np.exp(starts.log_deflator)
    eta = rho * (z[:, 0] + b * x)
    eta_true = 2 * b * x_true**2 * np.exp(HORIZON)  # 2BN, as N = ρX and X = ρ exp(−2t)
    wrong_eta = printed.benchmark_eta(b, noise[k:, 0], HORIZON / steps)
    return {
        "benchmark_z": [printed.benchmark_z(x, 1 / rho, eta), z[:, 0], z_true],
        "benchmark_eta": [wrong_eta, eta, eta_true],
    }


def formula(key: str, data: Measurements) -> Finding:
    wrong, corrected = formula_errors(data[key])
    measured: dict[str, Estimate | float] = {
        "error as printed": wrong,
        "error corrected": corrected,
    }
    if np.ptp(data[key][:, 2]) == 0:  # one truth, so values can be shown
        labels = ("u as printed", "u corrected", "u exact")
        measured |= dict(zip(labels, np.median(data[key], axis=0).tolist(), strict=True))
    return Finding(
        measured,
        f"median relative error below {FORMULA_TOLERANCE:g}",
        corrected.high < FORMULA_TOLERANCE,
        printed_forms_hold(data[key]),
    )


# The measurement, then the claim's id, source and wording.
FORMULAS = {
    "theta_derivative": (
        "malliavin-derivative",
        "Theorem 4.1",
        "The formula for the Malliavin derivative of θ agrees with bumping the path.",
    ),
    "sign": (
        "erratum-n2-sign",
        "(4.2), (4.6)",
        "The stochastic integral in N₂ enters with a plus sign; corrected to minus.",
    ),
    "index": (
        "erratum-s2-index",
        "S₂, after (4.14)",
        "Term l of S₂ takes increment l; corrected to l + k.",
    ),
    "filter_derivative": (
        "erratum-filter-derivative",
        "(4.3)",
        "The derivative of the filter has the loading γ(1 − π); corrected to γ(1 − 2π).",
    ),
    "benchmark_z": (
        "erratum-benchmark-z",
        "around (4.24)",
        "The benchmark's Z is −X + Φη; corrected to −(1 + W)X + Φη.",
    ),
    "benchmark_eta": (
        "erratum-benchmark-eta",
        "(4.25)",
        "The exponent in η is integrated from t; corrected to from 0.",
    ),
    "deflated_wealth": (
        "erratum-deflated-wealth",
        "after (3.9)",
        "The integrand of Yρ holds the hidden μ; corrected to its estimate b + γπ.",
    ),
    "representation": (
        "erratum-representation",
        "(3.13), (3.14)",
        "The representation subtracts the mean of Vρ at time 0; corrected to time T.",
    ),
    "innovation_start": (
        "erratum-innovation-start",
        "(3.5)",
        "The innovation starts from log S; corrected to log(S/S₀), needed unless S₀ = 1.",
    ),
}


ROWS = [
    row(
        name,
        wording,
        reads=["particle_errata" if key in ("sign", "index") else "path_errata"],
        source=source,
    )(partial(formula, key))
    for key, (name, source, wording) in FORMULAS.items()
]
