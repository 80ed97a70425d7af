"""These simulations evaluate each misprinted formula of the paper, its correction, and the truth.

The true value is found independently of both. Most measurements are arrays with one row per
replicate, and three columns: printed, corrected and true.
"""

from typing import Any

import numpy as np

from mvdrift.benchmark.equation import HORIZON, benchmark_equation, true_solution
from mvdrift.bsde.particles import Particles, estimate_at
from mvdrift.bsde.samplers import draw_antithetic_noise, draw_noise
from mvdrift.bsde.sweep import euler_paths, starts_on
from mvdrift.market.exact.constant import exact_solution
from mvdrift.market.filter import Observation
from mvdrift.market.paper import printed
from mvdrift.market.paper.equation import market_equation
from mvdrift.market.paper.printed import Constants, paper_constants
from mvdrift.market.paths import draw_prices
from mvdrift.support.arrays import Array, running_sum
from mvdrift.support.randomness import brownian_increments
from replication import Batch, Measurements, study
from replication.topics.particles import after_flat_prices

BUMP = 1e-5
BENCHMARK_STEPS = 2048


@study("strong-signal", paths=12, steps=64, particles=100_000, steps_multiple=2)
def particle_errata(batch: Batch) -> Measurements:
    """Measure how each of two misprints in the paper's method changes the computed stock holding.

    For each misprint we give three holdings: with it, without it, and from the exact solution. The
    first misprint is the sign of N_2, one of three terms in the paper's formula for the holding,
    and we try it at time 0. The second makes a sum within that term, S_2, use the wrong Brownian
    increments. It has no effect at time 0, so we try it halfway to the horizon, on a path whose
    price has stayed constant.
    """
    market, size = batch.market, batch.size
    equation, constants = market_equation(market), paper_constants(market, size.steps)
    seen, starts = after_flat_prices(market, size.steps)
    truth = exact_solution(market).along(seen)[1][:, 0]

    def one_replicate() -> dict[str, Any]:
        noise, rows = draw_noise(equation, batch.rng, size.steps, size.particles), {}
        corrected = estimate_at(Particles(equation, noise, "plain", batch.engine), starts)[2]
        parts = np.array_split(noise[:, 0], 1 + size.particles // printed.BLOCK_CELLS, axis=1)
        for i, misprint in enumerate(printed.MISPRINTS):
            where = starts.index[[i]], starts.state[0, [i]], seen.deflator[[i]]
            terms = [printed.samples(constants, *where, part, [misprint])[1] for part in parts]
            wrong = np.hstack(terms).mean()
            rows[misprint] = [wrong / market.sigma.item(), corrected[i, 0], truth[i]]
        return rows

    return batch.each_path(one_replicate)


@study("paper", paths=12, steps=64, particles=10_000, particles_multiple=2)
def sign_effect(batch: Batch) -> Measurements:
    """Measure how much a misprinted sign changes the initial stock holding in the paper's market.

    The sign is that of N_2, one of three terms in the paper's formula for the holding. Prices say
    little about the drift in that market, so the change is tiny. To see it we reduce the Monte
    Carlo error with antithetic pairs: simulated paths with opposite noise.
    """
    market, size = batch.market, batch.size
    equation, constants = market_equation(market), paper_constants(market, size.steps)
    start = np.array([0]), market.probabilities[:1], np.ones(1)

    def one_replicate() -> dict[str, Any]:
        noise = draw_antithetic_noise(equation, batch.rng, size.steps, size.particles)[:, 0]
        wrong, right = (
            printed.samples(constants, *start, noise, x)[1].mean() for x in (["sign"], [])
        )
        return {"change": wrong - right, "holding": right}

    return batch.each_path(one_replicate)


# One erratum compares Itô sums, whose grid error alone reaches its tolerance at 2048 steps.
@study("strong-signal", paths=200, steps=16_384, particles=100, steps_multiple=2)
def path_errata(batch: Batch) -> Measurements:
    """Evaluate five misprinted formulas of the paper, and their corrections, along simulated paths.

    Two of the formulas are Malliavin derivatives (sensitivities to the Brownian noise), one writes
    discounted wealth as a stochastic integral, and two belong to the paper's test equation. For
    each we return an array with a row for each path, and three columns: the printed, corrected and
    true values. The time grid is very fine, so that its error does not hide a misprint.
    """
    seen, state = draw_prices(batch.market, batch.size.steps, batch.size.paths, batch.rng)
    rows = _bumped(batch, seen) | _deflated_wealth(seen, state) | _benchmark(batch)
    return {name: np.column_stack(columns) for name, columns in rows.items()}


def _bumped(batch: Batch, seen: Observation) -> dict[str, list[Array]]:
    """Compute Theorem 4.1's Malliavin derivatives as printed, corrected, and by finite difference.

    A Malliavin derivative says how a quantity responds to the Brownian noise at one time, here a
    quarter of the way to the horizon. We differentiate two quantities: the final posterior
    probability π of the first of two possible drifts, and the discounted final wealth θ. The finite
    difference is a central one. It shifts one increment of the innovation, the Brownian motion that
    the investor observes.
    """
    market, k = seen.market, batch.size.steps // 4
    equation, c = market_equation(market), paper_constants(market, batch.size.steps)
    increments = seen.innovation_increments.swapaxes(1, 2)

    def moved(bump: float) -> tuple[Array, Array]:
        """Shift one Brownian increment by `bump` and recompute the paths, for a finite difference.

        The increment lies a quarter of the way to the horizon. Return two arrays: the posterior
        probability π of the first possible drift from then on, and the final value of the random
        discount factor ρ.
        """
        shifted = increments.copy()
        shifted[k] += bump
        path = euler_paths(equation, shifted, batch.engine)
        return path.state[k:, 0], np.exp(path.log_deflator[-1])

    (pi, rho), (pi_up, rho_up), (pi_down, rho_down) = moved(0), moved(BUMP), moved(-BUMP)
    theta_change = c.c1 * (rho_up - rho_down) + c.c2 * (rho_up**2 - rho_down**2)
    later, versions = increments[k:, 0], (True, False)
    return {
        "filter_derivative": [_filter_derivative(c, pi, later, v)[-1] for v in versions]
        + [(pi_up - pi_down)[-1] / (2 * BUMP)],
        "theta_derivative": [_theta_derivative(c, pi, later, rho, v) for v in versions]
        + [theta_change / (2 * BUMP)],
    }


def _filter_derivative(c: Constants, pi: Array, steps: Array, as_printed: bool) -> Array:
    """Compute how the drift's posterior probability responds to the noise at an earlier time t.

    This is the Malliavin derivative D_t π_s of the paper's (4.3), where π_s is the probability at
    time s of the first of two possible drifts. There is a value for each time s from t on.

    `pi` holds π at those times. `steps` holds the increments between them of the innovation, the
    Brownian motion that the investor observes. Time is the first axis of both. If `as_printed` is
    set, we keep the paper's misprint, which has 1 − π in place of 1 − 2π.
    """
    loading = c.gamma * (1 - (1 if as_printed else 2) * pi[:-1])
    exponent = running_sum(loading * steps - (c.gamma * (1 - 2 * pi[:-1])) ** 2 * c.delta / 2)
    return c.gamma * pi[0] * (1 - pi[0]) * np.exp(exponent)


def _theta_derivative(c: Constants, pi: Array, steps: Array, rho: Array, as_printed: bool) -> Array:
    """Compute how the discounted final wealth θ responds to the Brownian noise at a time t.

    This is the Malliavin derivative D_t θ of the paper's (4.1) to (4.3). θ is the final wealth
    times `rho`, the final value of the random discount factor ρ. `pi` is the posterior probability
    of the first of two possible drifts, from t on. `steps` holds the increments after t of the
    innovation, the Brownian motion that the investor observes. `as_printed` keeps the paper's
    misprints.
    """
    d_pi = c.gamma * _filter_derivative(c, pi, steps, as_printed)[:-1]
    integral = (1 if as_printed else -1) * (d_pi * steps).sum(axis=0)
    bracket = -(c.risk(pi[:-1]) * d_pi).sum(axis=0) * c.delta - c.risk(pi[0]) + integral
    return (c.c1 + 2 * c.c2 * rho) * rho * bracket


def _deflated_wealth(seen: Observation, state: Array) -> dict[str, list[Array]]:
    """Evaluate the paper's formula that writes discounted wealth as a stochastic integral.

    Discounted wealth is Yρ, the wealth Y times the random discount factor ρ (the deflator), and the
    formula comes just after the paper's (3.9). We return three arrays. The first is the integral as
    printed, which uses the hidden drift. The second is corrected to use the investor's estimate of
    that drift. The third is the true change in Yρ, which the integral should equal.
    """
    market = seen.market
    wealth, holding = exact_solution(market).along(seen)
    y, z, rho = wealth[:-1], holding[:-1, :, 0] * market.sigma.item(), seen.deflator[:-1]
    risks = market.theta[state, 0], seen.posterior[:-1] @ market.theta[:, 0]  # hidden, estimated
    sums = [
        ((z - risk * y) * rho * seen.innovation_increments[..., 0]).sum(axis=0) for risk in risks
    ]
    return {"deflated_wealth": [*sums, wealth[-1] * seen.deflator[-1] - market.initial_wealth]}


def _benchmark(batch: Batch) -> dict[str, list[Array]]:
    """Measure the effect of two misprints in the paper's formulas for its test equation.

    One formula gives Z, the coefficient on the Brownian motion in that equation's solution. The
    other gives η, the same coefficient for the discounted solution. We evaluate each halfway to the
    horizon, as printed and as corrected, and give the true value too.

    We use importance sampling, so that heavy-tailed noise does not hide the difference. All
    observed paths share the same Monte Carlo samples, so the sampling error would not show in a
    confidence interval over paths. That error is linear in the noise, so we remove it by pairing
    each sample with one of opposite noise (antithetic pairs).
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
    wrong_eta = eta / (rho**2 * np.exp(-HORIZON))  # (4.25) leaves out the part of θ known at T/2
    return {
        "benchmark_z": [-x + eta / rho, z[:, 0], z_true],
        "benchmark_eta": [wrong_eta, eta, eta_true],
    }
