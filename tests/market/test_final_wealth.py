import math
import runpy
import warnings

import numpy as np
import pytest
from helpers import ROOT, assert_same_curve, market_of
from scipy.stats import norm

import mvdrift
from mvdrift.support.options import SCHEMES

EXAMPLE = ROOT / "docs" / "examples" / "power_utility.py"
quiet = pytest.mark.filterwarnings("error::mvdrift.ReliabilityWarning")


def linear(market):
    best = mvdrift.frontier(market)
    return lambda rho: best.c1 + best.c2 * rho


@quiet
@pytest.mark.parametrize("name", ["paper", "strong-signal", "equity", "two-assets"])
def test_the_papers_final_wealth_gives_the_papers_solution(name):
    market = mvdrift.load_market(name)
    found = mvdrift.solve(market, steps=6, final_wealth=linear(market))
    expected = mvdrift.solve(market, steps=6)
    assert_same_curve(found.wealth, expected.wealth, 1e-9)
    assert_same_curve(found.holding, expected.holding, 1e-8)


@quiet
def test_power_utility(equity, capsys):
    power_utility = runpy.run_path(str(EXAMPLE), run_name="__main__")["power_utility"]
    assert "exact: hold 38.76" in capsys.readouterr().out
    path = mvdrift.solve(equity, steps=4, final_wealth=power_utility(equity, 3))
    assert (path.wealth[0], path.holding[0, 0]) == pytest.approx((100, 38.757302), rel=2e-8)


@quiet
def test_log_utility_is_myopic():
    market = mvdrift.load_market("two-assets")
    path = mvdrift.solve(market, steps=4, final_wealth=lambda rho: 100 / rho)
    fraction = path.posterior @ market.theta @ market.sigma_inverse
    np.testing.assert_allclose(path.wealth, 100 / path.deflator, rtol=1e-10)
    np.testing.assert_allclose(path.holding, path.wealth[:, None] * fraction, rtol=1e-8)


@quiet
@pytest.mark.parametrize("theta", [[0.4], [0.002], [3.0], [0.3, -0.2, 0.1]])
def test_jumps_and_kinks_with_a_known_drift_are_black_and_scholes(theta):
    warnings.filterwarnings("ignore", "drifts")
    market, size = market_of([theta], rate=0.05), np.linalg.norm(theta)
    low, high, kink = np.exp(size * np.array([0.1, 0.11, -0.3]) - 0.05)

    def final_wealth(rho):  # a narrow band, and a call on 1/ρ
        return 50 * ((low < rho) & (rho < high)) + np.maximum(1 / rho - 1 / kink, 0) / size

    path = mvdrift.solve(market, steps=5, final_wealth=final_wealth)
    rho, left = path.deflator[:-1], 1 - path.time[:-1]
    spread, discount = size * np.sqrt(left), np.exp(-0.05 * left)
    a, b, c = ((np.log(k / rho / discount)) / spread - spread / 2 for k in (low, high, kink))
    stock = norm.cdf(c + spread) / rho / size
    wealth = discount * (50 * (norm.cdf(b) - norm.cdf(a)) - norm.cdf(c) / kink / size) + stock
    slope = discount * 50 * (norm.pdf(b) - norm.pdf(a)) / spread + stock
    assert_same_curve(path.wealth[:-1], wealth, 1e-9)
    assert_same_curve(path.holding[:-1], np.outer(slope, theta), 1e-9)


def test_a_jump_just_below_the_highest_deflator_is_met_twice():
    # With θ = ±1, ρ_T = exp(1/2)/cosh X_T, so this pays when |X_T| < 0.01.
    level = math.exp(0.5) / math.cosh(0.01)
    path = mvdrift.solve(market_of([1, -1]), steps=1, final_wealth=lambda rho: rho > level)
    assert path.wealth[0] == pytest.approx(2 * norm.cdf(0.01) - 1, rel=1e-7)


@pytest.mark.parametrize("count", [2, 3, 4])
def test_in_several_dimensions_the_stated_error_is_fair(count):
    """Independent assets make Λ = 1/ρ_T a product, and the chance that Λ > 1 a plain average."""
    market = market_of(np.array(np.meshgrid(*[[0.5, -0.3]] * count)).reshape(count, -1).T)
    path = mvdrift.solve(market, steps=1, final_wealth=lambda rho: rho < 1)
    x = np.random.default_rng(0).standard_normal((1_000_000, count))
    paid = ((np.exp(0.5 * x - 0.125) + np.exp(-0.3 * x - 0.045)) / 2).prod(axis=1) > 1
    assert 0 < path.wealth_se[0] < 0.01
    for found, error, sample in (
        (path.wealth[0], path.wealth_se[0], paid),
        (path.holding[0, 0], path.holding_se[0, 0], paid * x[:, 0]),
    ):
        assert abs(found - sample.mean()) < 4 * math.hypot(error, sample.std() / 1000)


@pytest.mark.parametrize("name", ["strong-signal", "two-assets"])
@pytest.mark.parametrize("method", ["malliavin", "double-partition"])
@pytest.mark.filterwarnings("ignore::mvdrift.ReliabilityWarning")
def test_on_the_same_particles_the_schemes_give_the_papers_numbers(name, method):
    market, sizes = mvdrift.load_market(name), {"steps": 16, "particles": 200, "sampler": "plain"}
    found = mvdrift.solve(market, method, final_wealth=linear(market), **sizes)
    expected = mvdrift.solve(market, method, **sizes)
    assert_same_curve(found.wealth, expected.wealth, 1e-9)
    assert_same_curve(found.holding, expected.holding, 1e-6)


@pytest.mark.parametrize("method", SCHEMES)
@pytest.mark.filterwarnings("ignore::mvdrift.ReliabilityWarning")
def test_every_scheme_follows_a_kinked_final_wealth(equity, method):
    capped = {"steps": 36, "final_wealth": lambda rho: np.minimum(100 / rho, 130)}
    exact = mvdrift.solve(equity, **capped)
    found = mvdrift.solve(equity, method, particles=4000, substeps=2, **capped)
    assert_same_curve(found.wealth, np.interp(found.time, exact.time, exact.wealth), 0.05)
    if method != "double-partition":  # whose holding is too noisy to judge on one path
        assert found.holding[0] == pytest.approx(exact.holding[0], rel=0.1)


@quiet
def test_the_target_plays_no_part():
    faint = market_of([1e-7, 2e-8])  # its c1 and c2 are too large to use
    for method in ("exact", "malliavin"):
        path = mvdrift.solve(faint, method, steps=2, final_wealth=lambda rho: 7 / rho)
        assert path.wealth[0] == pytest.approx(7, rel=1e-6)


@pytest.mark.parametrize("method", ["exact", *SCHEMES])
@pytest.mark.parametrize(
    ("final_wealth", "words"),
    [
        (100, "must be a function"),
        (lambda rho: rho.max(), r"shape \(\)"),
        (lambda rho: rho[:, None], r"shape \(\d+, 1\)"),
        (lambda rho: None, "real number"),
        (lambda rho: np.log(1 - rho), "nan at ρ_T = "),
        (lambda rho: max(rho, 1), "fails for an array"),
    ],
)
def test_a_faulty_function_is_named(equity, method, final_wealth, words):
    with pytest.raises(mvdrift.InputError, match=f"final_wealth.*{words}"):
        mvdrift.solve(equity, method, steps=4, final_wealth=final_wealth)


@pytest.mark.parametrize(
    ("changes", "final_wealth", "words"),
    [
        ({"floor": 90}, np.sqrt, "floor"),
        ({"switching": [[0, 1], [1, 0]]}, np.sqrt, "particle scheme"),
        ({"volatility": 0.001}, np.sqrt, "limit of 30"),
        ({}, lambda rho: rho.astype("float32"), "noisy"),
    ],
)
def test_what_has_no_exact_solution_is_refused(equity, changes, final_wealth, words):
    with pytest.raises(mvdrift.InputError, match=words):
        mvdrift.solve(equity.replace(**changes), steps=2, final_wealth=final_wealth)


def test_an_infinite_cost_gets_a_warning():
    with pytest.warns(mvdrift.ReliabilityWarning, match="infinite"):
        mvdrift.solve(market_of([1]), steps=1, final_wealth=lambda r: np.exp(np.log(r) ** 2 / 2))


@quiet
def test_a_final_wealth_that_changes_sign_gets_none():
    assert mvdrift.solve(market_of([0.4]), steps=1, final_wealth=np.log).wealth[0] == pytest.approx(
        0.4**2 / 2
    )


def test_a_scheme_answers_for_its_own_euler_state(equity):
    """The manual's caveat: that state differs from the reported one by the error of the step."""
    sizes, states = {"steps": 50, "times": [0.5]}, []

    def spy(task):
        states.append(task.state[25])
        return task.solution(task.samples())

    def final_wealth(rho):
        return 170 - 60 * rho

    mvdrift.solve(equity, spy, particles=2, final_wealth=final_wealth, **sizes)
    run = mvdrift.solve(equity, "malliavin", particles=16_000, final_wealth=final_wealth, **sizes)
    rest, rho = equity.replace(prior=states[0][:2], horizon=0.5), math.exp(states[0][2])
    there = mvdrift.solve(rest, steps=1, final_wealth=lambda ratio: final_wealth(rho * ratio))
    assert run.holding[0] == pytest.approx(there.holding[0], abs=3 * run.holding_se[0, 0])
