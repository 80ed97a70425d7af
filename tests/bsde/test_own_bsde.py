import math
import runpy
from dataclasses import replace

import numpy as np
import pytest
from helpers import ROOT

from mvdrift import InputError, LinearBSDE, solve_bsde
from mvdrift.support.options import SAMPLERS, SCHEMES

pytestmark = pytest.mark.filterwarnings("ignore:(regression|double-partition)")

call = runpy.run_path(ROOT / "docs/examples/black_scholes.py")["call"]


@pytest.mark.parametrize("method", SCHEMES)
@pytest.mark.parametrize("sampler", SAMPLERS)
def test_a_positive_rate_discounts(method, sampler):
    problem = LinearBSDE(horizon=2, initial_state=0, rate=0.05, terminal=1)
    run = solve_bsde(problem, method, sampler=sampler, steps=36, particles=100)
    np.testing.assert_allclose(run.y, np.exp(-0.05 * (2 - run.time)), rtol=2e-4)
    assert np.nanmax(np.abs(run.z)) < 1e-9


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_the_call_matches_the_closed_form_along_the_path(sampler):
    problem, closed_form = call()
    run = solve_bsde(problem, sampler=sampler, steps=8, particles=100_000)
    y, z = closed_form(run.time[:-1], run.state[:-1].T)
    assert run.y_se[0] < 0.005 * y[0]
    assert np.all(np.abs(run.y[:-1] - y) < 4 * run.y_se[:-1])
    assert np.all(np.abs(run.z[:-1, 0] - z) < 4 * run.z_se[:-1, 0])


@pytest.mark.parametrize(
    ("spot", "price", "delta"),
    [
        (97, 0.033913177006141, 0.138001659888508),
        (98, 0.512978189232598, 0.831964783803436),
        (99, 1.469203342553328, 0.998616182178259),
    ],
)
def test_benchop_values(spot, price, delta):
    """Problem 1 of the BENCHOP project, with its low-volatility parameters."""
    problem, closed_form = call(spot, rate=0.1, sigma=0.01, mu=0.2, horizon=0.25)
    expected = price, 0.01 * spot * delta
    assert closed_form(0, [math.log(spot)]) == pytest.approx(expected, rel=1e-9)
    run = solve_bsde(problem, steps=1, particles=2_000_000)
    assert run.y_se[0] < 0.003 * price
    assert run.y[0] == pytest.approx(expected[0], abs=4 * run.y_se[0])
    assert run.z[0, 0] == pytest.approx(expected[1], abs=4 * run.z_se[0, 0])


def test_a_stochastic_rate_gives_the_vasicek_bond():
    speed, level, sigma = 0.8, 0.05, 0.1
    problem = LinearBSDE(
        horizon=1,
        initial_state=0.03,
        drift=lambda t, x: speed * (level - x),
        diffusion=sigma,
        rate=lambda t, x: x[0],
        terminal=1,
    )
    b = -math.expm1(-speed) / speed
    price = math.exp(
        (level - sigma**2 / (2 * speed**2)) * (b - 1) - (sigma * b) ** 2 / (4 * speed) - b * 0.03
    )
    run = solve_bsde(problem, steps=50, particles=4000)
    assert run.y[0] == pytest.approx(price, rel=0.003)
    assert run.z[0, 0] == pytest.approx(-sigma * b * price, rel=0.02)


@pytest.mark.parametrize("method", SCHEMES)
def test_two_noises_and_an_income(method):
    """With X = x0 + σW, income X_1 and terminal X_2, Y is τ X_1 + X_2."""
    sigma = np.array([[1.0, 0.5], [0.0, 2.0]])
    problem = LinearBSDE(
        horizon=1,
        initial_state=[1, 3],
        noises=2,
        diffusion=sigma,
        income=lambda t, x: x[0],
        terminal=lambda x: x[1],
    )
    run = solve_bsde(problem, method, steps=64, particles=1000)
    remaining = 1 - run.time
    np.testing.assert_allclose(run.y, remaining * run.state[:, 0] + run.state[:, 1], atol=0.3)
    miss = np.nanmean(run.z - (remaining[:, None] * sigma[0] + sigma[1]), axis=0)
    assert np.abs(miss).max() < (1.2 if method == "double-partition" else 0.03)


def test_a_state_dependent_diffusion_is_differentiated():
    problem = LinearBSDE(
        horizon=1, initial_state=2, diffusion=lambda t, x: 0.3 * x, terminal=lambda x: x[0] ** 2
    )
    run = solve_bsde(problem, steps=20, particles=20_000)
    assert run.z[0, 0] == pytest.approx(0.6 * 4 * math.exp(0.09), rel=0.02)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"drift": lambda t, x: x.T}, "drift has shape"),
        ({"terminal": lambda x: np.vstack([x, x])}, "terminal has shape"),
        ({"diffusion": np.eye(2)}, "diffusion has shape"),
        ({"rate": lambda t, x: None}, "rate must give"),
        ({"risk": lambda x: x}, "risk or its derivative fails"),
        ({"income": lambda t, x: np.log(-x)}, "income is not finite"),
        ({"derivatives": {"terminal": lambda x: np.exp(x)}}, "derivative of terminal is"),
        ({"derivatives": {"drift": 1.0}}, "derivative of drift is"),
        ({"derivatives": {"terminal": np.ones(3)}}, "derivative of terminal has shape"),
        ({"derivatives": {"sigma": 0}}, "'sigma' is not one of"),
        ({"horizon": -1}, "horizon"),
        ({"derivatives": [1.0]}, "derivatives must be a dict"),
    ],
)
def test_mistakes_are_reported_by_name(change, message):
    with pytest.raises(InputError, match=message):
        solve_bsde(replace(call()[0], **change), steps=4, particles=100)


@pytest.mark.parametrize(
    ("weights", "noises", "variance"), [([1, -1], 1, 0), ([1, -1], 2, 2), ([1], 3, 3)]
)
def test_the_default_diffusion(weights, noises, variance):
    problem = LinearBSDE(
        horizon=1,
        initial_state=[0] * len(weights),
        noises=noises,
        terminal=lambda x: (weights @ x) ** 2,
    )
    run = solve_bsde(problem, steps=4, particles=50_000, times=[0])
    assert run.y[0] == pytest.approx(variance, rel=0.03)


def test_the_default_diffusion_of_two_noises_is_the_identity():
    problem = LinearBSDE(horizon=1, initial_state=[0, 0], noises=2, terminal=lambda x: [3, 5] @ x)
    np.testing.assert_allclose(solve_bsde(problem, steps=2, times=[0]).z, [[3, 5]])
    with pytest.raises(InputError, match=r"no default .* shape \(2, 3\)"):
        solve_bsde(replace(problem, noises=3))
    with pytest.raises(InputError, match="diffusion has shape"):
        solve_bsde(replace(problem, diffusion=0.2))


def test_the_test_equation_is_solved_once_risk_carries_the_whole_steering():
    restated = LinearBSDE(
        horizon=1, initial_state=1, rate=-2, risk=lambda t, x: -2 * x[0], terminal=np.exp(-2)
    )
    run = solve_bsde(restated, steps=20, particles=40_000, times=[0])
    assert run.y[0] == pytest.approx(1)
    assert run.y[0] + run.z[0, 0] == pytest.approx(1, abs=0.04)
