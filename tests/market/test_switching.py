import warnings

import numpy as np
import pandas as pd
import pytest
from helpers import assert_same_curve, market_of
from scipy.linalg import expm
from scipy.stats import norm

import mvdrift
from mvdrift.market.exact import collocation, investors
from mvdrift.market.exact.quadrature import FINE, ROUGH
from mvdrift.market.filter import Observation
from mvdrift.market.goals import optimum
from mvdrift.market.paths import draw_path, draw_prices
from mvdrift.support import statistics

SWITCHING = mvdrift.load_market("switching")
# The bull state as two copies, which also switch between themselves.
SPLIT = SWITCHING.replace(
    drifts=[0.15, -0.1, 0.15],
    prior=[0.4, 0.3, 0.3],
    switching=[[0, 0.3, 0.2], [0.5, 0, 0.2], [0.1, 0.3, 0]],
)
THREE = SWITCHING.replace(
    drifts=[0.3, 0.05, -0.2], prior=[0.6, 0.4, 0], switching=[[0, 2, 0.5], [0.3, 0, 1], [0, 0, 0]]
)
quietly = pytest.mark.filterwarnings("ignore:exact solves switching only")


def observed(market, seen):
    return Observation(market, seen.time, seen.log_price)


def test_the_diagonal_may_be_zero_or_minus_the_rows_sum():
    written_out = SWITCHING.replace(switching=[[-0.3, 0.3], [0.7, -0.7]])
    assert mvdrift.frontier(written_out) == mvdrift.frontier(SWITCHING)


@pytest.mark.parametrize("method", ["exact", "malliavin"])
def test_zero_rates_change_no_bit(equity, method):
    still = equity.replace(switching=[[0, 0], [0, 0]])
    runs = (mvdrift.solve(market, method, steps=30).to_frame() for market in (equity, still))
    pd.testing.assert_frame_equal(*runs, check_exact=True)


@pytest.mark.parametrize("steps", [1, 7])
def test_prices_have_the_chains_law_on_any_grid(steps):
    """E[S_T^k] is Feynman and Kac's matrix exponential. A low volatility lets the chain show."""
    market = THREE.replace(volatility=0.02)
    seen, first = draw_prices(market, steps, 40_000, np.random.default_rng(0))
    assert statistics.proportion(first == 0).covers(0.6)
    for k in (1, -4):
        growth = k * market.mu[:, 0] + k * (k - 1) * 0.02**2 / 2
        for state in (0, 1):
            expected = expm(market.generator + np.diag(growth))[state].sum()
            assert statistics.mean(seen.price[-1, first == state, 0] ** k).covers(expected)


def test_the_order_of_states_changes_no_price():
    order = [2, 0, 1]
    shuffled = THREE.replace(
        drifts=THREE.mu[order],
        prior=THREE.probabilities[order],
        switching=THREE.generator[np.ix_(order, order)],
    )
    one, other = (draw_prices(m, 5, 50, np.random.default_rng(0))[0] for m in (THREE, shuffled))
    np.testing.assert_allclose(one.log_price, other.log_price, atol=1e-14)


def test_the_filter_at_irregular_times_is_the_forward_algorithm():
    time, log_price = np.array([0, 0.01, 0.2, 0.25, 0.9]), np.log([100, 103, 95, 96, 120])
    seen, weights = Observation(THREE, time, log_price[:, None]), THREE.probabilities
    for i, (h, move) in enumerate(zip(np.diff(time), np.diff(log_price), strict=True), 1):
        real, riskless = (
            norm.pdf(move, (drift - 0.02) * h, 0.2 * h**0.5) for drift in (THREE.mu[:, 0], 0.02)
        )
        half = expm(THREE.generator * h / 2)
        weights = weights @ half * (real / riskless) @ half
        np.testing.assert_allclose(seen.posterior[i], weights / weights.sum())
        assert seen.deflator[i] == pytest.approx(np.exp(-0.02 * time[i]) / weights.sum())


def test_the_deflator_prices_the_stock_and_the_posterior_is_unbiased():
    seen, _ = draw_prices(THREE, 50, 10_000, np.random.default_rng(0))
    assert statistics.mean(seen.deflator[-1] * seen.price[-1, :, 0]).covers(1)
    last = THREE.probabilities @ expm(THREE.generator)
    assert statistics.mean(seen.posterior[-1, :, 2]).covers(last[2])


def h_by_polynomials(market, remaining, degree=80):
    """H itself as a series in π, by a matrix exponential: no logarithm, stretch or integrator."""
    basis = [np.polynomial.Legendre.basis(k, domain=[0, 1]) for k in range(degree)]
    pi, (high, low) = basis[0].identity(domain=[0, 1]), market.theta[:, 0]
    risk, s = low + (high - low) * pi, (high - low) * pi * (1 - pi)
    drift = market.generator[1, 0] * (1 - pi) - market.generator[0, 1] * pi - 2 * risk * s
    images = [s**2 / 2 * p.deriv(2) + drift * p.deriv() + risk**2 * p for p in basis]
    operator = np.transpose([np.pad(image.coef, (0, degree))[:degree] for image in images])
    h = np.polynomial.Legendre(expm(operator * remaining)[:, 0], domain=[0, 1])
    return h, lambda x: risk(x) - s(x) * h.deriv()(x) / h(x)


@pytest.mark.parametrize(
    "changes",
    [{}, {"horizon": 20}, {"volatility": 0.1}, {"switching": [[0, 50], [9, 0]], "prior": [1, 0]}],
    ids=str,
)
def test_the_equation_for_h_against_a_second_solver(changes):
    market = SWITCHING.replace(**changes)
    seen, best = draw_path(market, 4, np.random.default_rng(0)), mvdrift.frontier(market)
    wealth, holding = optimum(market).along(seen)
    assert (wealth[0], best.quadrature_error) == (pytest.approx(100), 0)
    for i, left in enumerate(market.horizon - seen.time):
        (h, slope), pi = h_by_polynomials(market, left), seen.posterior[i, 0]
        shortfall = -best.c2 * seen.deflator[i] * np.exp(-2 * market.rate * left) * h(pi)
        aim = best.c1 * np.exp(-market.rate * left)
        assert wealth[i] == pytest.approx(aim - shortfall, rel=1e-8)
        assert holding[i, 0] == pytest.approx(shortfall * slope(pi) / market.volatility, rel=1e-7)


@pytest.mark.parametrize("theta", [[0.65, -0.6], [2.5, -2], [3, 0], [1e-4, 2e-4], [0.4, 0.4]])
def test_vanishing_rates_give_the_constant_drifts_solution(theta):
    constant = market_of(theta, prior=[0.7, 0.3])
    market = constant.replace(switching=[[0, 1e-16], [1e-16, 0]])
    seen, _ = draw_prices(constant, 10, 3, np.random.default_rng(0))
    found = optimum(market).along(observed(market, seen))
    for ours, exact in zip(found, optimum(constant).along(seen), strict=True):
        assert_same_curve(ours, exact, 1e-7)


def test_an_unresolved_equation_is_flagged(monkeypatch):
    monkeypatch.setattr(collocation, "NODES", (6, 12))
    with pytest.warns(mvdrift.ReliabilityWarning, match="hard to resolve"):
        assert mvdrift.frontier(SWITCHING.replace(volatility=0.11)).quadrature_error > 1e-7


def test_a_premium_that_only_a_switch_can_bring_is_enough():
    market = SWITCHING.replace(drifts=[0.02, 0.1], prior=[1, 0])
    assert mvdrift.frontier(market).j_minus_1 == pytest.approx(
        h_by_polynomials(market, 1)[0](1) - 1
    )
    with pytest.raises(mvdrift.InputError, match="every drift equals the rate"):
        market.replace(switching=[[0, 0], [1, 0]])


def test_three_states_use_the_refined_scheme_and_say_so():
    with pytest.warns(mvdrift.ReliabilityWarning, match="refined scheme"):
        found = mvdrift.frontier(SPLIT)
    assert 0 < found.quadrature_error < 2e-4
    exact = mvdrift.frontier(SWITCHING).j_minus_1
    assert found.j_minus_1 == pytest.approx(exact, rel=4 * found.quadrature_error)


@quietly
def test_splitting_a_state_changes_no_holding():
    seen, _ = draw_prices(SWITCHING, 5, 4, np.random.default_rng(0))
    split, (wealth, holding) = observed(SPLIT, seen), optimum(SWITCHING).along(seen)
    assert_same_curve(optimum(SPLIT).along(split)[1], holding, 5e-4)
    for path, precision, tolerance in (
        (seen, FINE, 1e-12),
        (split, FINE, 5e-4),
        (split, ROUGH, 1e-2),
    ):
        rule = optimum(path.market).feedback
        held = rule(path.time[2], path.log_posterior[2], wealth[2], precision)
        assert_same_curve(held, holding[2], tolerance)


@quietly
@pytest.mark.parametrize(
    ("market", "paths"), [(SWITCHING, 6000), (THREE.replace(volatility=0.3), 2000)]
)
def test_traded_wealth_has_the_promised_mean_and_spread(market, paths):
    wealth = mvdrift.simulate(market, paths=paths, steps=40).terminal_wealth
    assert statistics.mean(wealth).covers(market.target)
    assert statistics.bootstrap(np.std, wealth).covers(mvdrift.frontier(market).standard_deviation)


@quietly
def test_real_dates_are_followed_alike_by_both_routes():
    dates = pd.to_datetime(["2020-01-02", "2020-01-03", "2020-03-16", "2020-11-30"])
    prices = pd.Series([100.0, 101, 80, 110], dates)
    exact, split = (mvdrift.follow(market, prices) for market in (SWITCHING, SPLIT))
    assert_same_curve(split["holding"], exact["holding"], 1e-3)


def test_the_rival_slopes_against_simulated_chains():
    """With no noise to speak of, a log price is ∫μ dt, which fixes the time spent in each state."""
    calm = SWITCHING.replace(volatility=3e-4)
    total = draw_prices(calm, 1, 40_000, np.random.default_rng(0))[0].log_price[-1, :, 0]
    bull, (high, low) = (total + 0.1) / 0.25, SWITCHING.theta[:, 0]
    informed = statistics.mean(np.exp(-bull * high**2 - (1 - bull) * low**2))
    assert informed.covers(1 / (1 + investors.informed_slope(SWITCHING) ** 2))

    def slope(rows, believed=0.7 * high + 0.3 * low):
        first = np.exp(-believed * (rows * high + (1 - rows) * low))
        spread = np.sqrt(np.mean(first**2) * np.exp(believed**2) - first.mean() ** 2)
        return (1 - first.mean()) / spread

    assert statistics.bootstrap(slope, bull).covers(investors.not_learning_slope(SWITCHING))
    learning = mvdrift.frontier(SWITCHING).j_minus_1 ** 0.5
    assert investors.learning_slope(SWITCHING) == pytest.approx(learning)
    with pytest.raises(mvdrift.InputError, match="switching"):
        investors.wrong_prior_slope(SWITCHING, np.array([0.5, 0.5]))


def test_a_variance_that_rests_on_a_few_paths_gets_a_warning():
    """The variance of 1/ρ over 30 years is 1.9e9, and the paths find a tenth of it."""
    long = SWITCHING.replace(horizon=30, target=500)
    with pytest.warns(mvdrift.ReliabilityWarning, match="few extreme paths") as caught:
        mvdrift.frontier(long, final_wealth=lambda rho: 1 / rho)
    assert len(caught) == 1
    with warnings.catch_warnings(action="error"):
        mvdrift.frontier(long, final_wealth=lambda rho: np.minimum(1 / rho, 2))
        mvdrift.frontier(long, final_wealth=np.ones_like)
