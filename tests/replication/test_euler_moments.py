"""The report's condition on γ⁴δ for the moments of the Euler deflator, checked by quadrature.

We integrate E ρ^p over increments of at most `reach` standard deviations. A finite moment settles
as the reach grows, and an infinite one does not.
"""

import numpy as np
import pytest
from scipy.special import logsumexp

STEPS = 50
DELTA = 1 / STEPS


def log_moment(p, gamma, prior, reach):
    """Go back from the horizon, with r = 0 and the drifts ±γ/2."""
    grid = np.linspace(0, 1, 101)
    normal = np.arange(-reach, reach, 0.25)
    log_weight = np.log(0.25 / np.sqrt(2 * np.pi)) - normal**2 / 2
    risk, increment = gamma * (grid[:, None] - 0.5), np.sqrt(DELTA) * normal
    landing = grid[:, None] + gamma * (grid * (1 - grid))[:, None] * increment
    one_step = log_weight - p * (risk * increment + risk**2 * DELTA / 2)
    values = np.zeros_like(grid)
    for left in range(STEPS):
        # Outside [0, 1] the filter is frozen, so what is left of ρ is lognormal.
        frozen = p * (p - 1) / 2 * (gamma * (landing - 0.5)) ** 2 * left * DELTA
        later = np.where(np.abs(landing - 0.5) > 0.5, frozen, np.interp(landing, grid, values))
        values = logsumexp(one_step + later, axis=1)
    return np.interp(prior, grid, values)


def test_the_quadrature_agrees_with_simulated_euler_steps():
    rng, belief, log_rho = np.random.default_rng(0), 0.3, 0
    for _ in range(STEPS):
        increment, risk = rng.normal(0, np.sqrt(DELTA), 100_000), belief - 0.5
        log_rho = log_rho - risk * increment - risk**2 * DELTA / 2
        belief = belief + np.maximum(belief * (1 - belief), 0) * increment
    square = np.exp(2 * log_rho)
    error = square.std() / np.sqrt(square.size)
    assert np.exp(log_moment(2, 1, 0.3, 10)) == pytest.approx(square.mean(), abs=4 * error)


@pytest.mark.parametrize("prior", [0.02, 0.5])
@pytest.mark.parametrize("p", [4, 8])
def test_the_moment_is_finite_below_the_bound_and_infinite_above_it_for_any_prior(p, prior):
    def growth(product):
        gamma = (product / (p * (p - 1) * DELTA)) ** 0.25
        return log_moment(p, gamma, prior, 300) - log_moment(p, gamma, prior, 150)

    assert abs(growth(0.9 * 16)) < 1e-6
    assert growth(1.1 * 16 / (1 - 2 * DELTA)) > 100
