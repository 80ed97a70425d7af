"""The price, mean and variance of a final wealth, and the strategy that trades it."""

import numpy as np
import pandas as pd
import pytest
from helpers import market_of

import mvdrift

pytestmark = pytest.mark.filterwarnings("ignore:.*several dimensions")


def best_final_wealth(market):
    best, floor = mvdrift.frontier(market), market.floor or -np.inf
    return best, lambda rho: np.maximum(best.c1 + best.c2 * rho, floor)


@pytest.mark.parametrize(
    ("name", "tolerance"),
    [("paper", 1e-7), ("floor", 1e-7), ("two-assets", 1e-7), ("switching", 1e-3)],
)
def test_the_moments_of_the_optimum_are_the_frontiers(name, tolerance):
    market = mvdrift.load_market(name)
    best, final_wealth = best_final_wealth(market)
    found = mvdrift.frontier(market.replace(floor=None), final_wealth=final_wealth)
    for key, truth in {"price": 100, "mean": best.mean, "variance": best.variance}.items():
        error = getattr(found, f"{key}_error")
        assert error < tolerance * truth
        assert getattr(found, key) == pytest.approx(truth, rel=1e-7, abs=4 * error)


def test_the_hedge_holds_what_solve_does(equity):
    def digital(rho):
        return 120.0 * (rho < 1.2)

    market = equity.replace(initial_wealth=mvdrift.frontier(equity, final_wealth=digital).price)
    hedge, path = mvdrift.optimal_strategy(market, final_wealth=digital), []
    traded = mvdrift.simulate(
        market, lambda now: path.append(hedge(now)) or path[-1], paths=1, steps=20, keep_paths=True
    )
    exact = mvdrift.solve(market, steps=20, final_wealth=digital)
    np.testing.assert_allclose(traded.price[:, 0], exact.price)
    np.testing.assert_allclose(np.vstack(path), exact.holding[:-1], atol=1e-3 * exact.holding.max())


@pytest.mark.parametrize("name", ["equity", "two-assets"])
def test_the_hedge_of_log_utility_is_its_closed_form(name):
    market = mvdrift.load_market(name)
    hedge = mvdrift.optimal_strategy(market, final_wealth=lambda rho: 100 / rho)

    def checked(now):
        growth = np.log(now.prices[-1] / now.prices[0]) + now.time * (
            (market.sigma**2).sum(1) / 2 - 0.02
        )
        exponents = growth @ market.sigma_inverse.T @ market.theta.T
        terms = market.prior * np.exp(exponents - now.time * (market.theta**2).sum(1) / 2)
        expected = 100 * np.exp(0.02 * now.time) * terms @ market.theta @ market.sigma_inverse
        np.testing.assert_allclose(hedge(now), expected, rtol=1e-3, atol=0.05)
        return expected

    mvdrift.simulate(market, checked, paths=20, steps=4)
    prices = np.exp(0.05 * np.sin(np.arange(5.0 * market.assets))).reshape(5, -1)
    mvdrift.follow(
        market, pd.DataFrame(prices, pd.date_range("2021", periods=5, freq="QS")), checked
    )


def test_the_hedge_ends_near_its_final_wealth(equity):
    _, floored = best_final_wealth(equity.replace(floor=90))
    hedge, misses = mvdrift.optimal_strategy(equity, final_wealth=floored), []
    for steps in (16, 64):
        traded = mvdrift.simulate(equity, hedge, paths=1000, steps=steps, keep_paths=True)
        misses.append(
            np.sqrt(np.mean((traded.terminal_wealth - floored(traded.deflator[-1])) ** 2))
        )
    assert misses[0] / misses[1] == pytest.approx(2, rel=0.2)


def test_what_cannot_be_hedged_or_afforded_is_said(equity):
    with pytest.warns(mvdrift.ReliabilityWarning, match="has the price 50, and the initial"):
        mvdrift.optimal_strategy(equity, final_wealth=lambda rho: 50 / rho)
    with pytest.raises(mvdrift.InputError, match="use a particle scheme"):
        mvdrift.optimal_strategy(mvdrift.load_market("switching"), final_wealth=np.sqrt)
    with pytest.raises(mvdrift.InputError, match="floor and final_wealth"):
        mvdrift.frontier(mvdrift.load_market("floor"), final_wealth=np.sqrt)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("theta", "power"), [(0.5, 2), (0.65, 2), (0.65, 1), (0.65, -2)])
def test_a_variance_whose_tail_lies_far_out_is_whole(equity, theta, power):
    """With a known drift the deflator is lognormal."""
    market = equity.replace(horizon=30, drifts=[0.02 + 0.2 * theta], prior=[1], target=500)
    found, spread = mvdrift.frontier(market, final_wealth=lambda rho: rho**-power), 30 * theta**2
    mean = np.exp(power * (0.6 + spread / 2) + power**2 * spread / 2)
    assert found.variance == pytest.approx(mean**2 * np.expm1(power**2 * spread), rel=1e-8)


def test_an_infinite_variance_is_told(equity):
    def barely_priced(rho):
        return np.exp(0.3 * (np.log(rho) / 0.5) ** 2)

    with pytest.warns(mvdrift.ReliabilityWarning, match="variance may be infinite"):
        mvdrift.frontier(equity.replace(drifts=[0.12], prior=[1]), final_wealth=barely_priced)


def test_a_tail_to_the_side_of_the_sampled_lines_is_told():
    """Each of three states gives a third of this variance, and the lines reach only one of them."""
    market = market_of(0.5 * np.eye(3), horizon=30)
    with pytest.warns(mvdrift.ReliabilityWarning, match="variance .* too extreme"):
        mvdrift.frontier(market, final_wealth=lambda rho: 1 / rho)
