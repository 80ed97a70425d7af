"""The optimum with trading dates and a cost."""

import json
import re

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar

import mvdrift

THREE_STATES = {"drifts": [0.2, 0.05, -0.15], "prior": [0.5, 0.2, 0.3]}


# From a separate solver, which works on a circle of (shortfall, holding) and is good to 0.06%.
@pytest.mark.parametrize(
    ("name", "steps", "cost", "short_sales", "deviation", "first"),
    [
        ("equity", 1, 0, True, 23.1575, 92.66),
        ("equity", 1, 0.01, True, 34.0236, 137.5),
        ("equity", 12, 0, True, 20.0237, 62.64),
        ("equity", 12, 0, False, 20.6262, 62.36),
        ("equity", 12, 0.005, True, 24.6118, 60.7),
        ("equity", 252, 0.005, True, 24.405, 41.4),
        ("strong-signal", 12, 0.005, True, 21.346, 4.78),
        ("paper", 12, 0.001, True, 4750, 3576),
    ],
)
def test_known_values(name, steps, cost, short_sales, deviation, first):
    market, goal = mvdrift.load_market(name), {"cost": cost, "short_sales": short_sales}
    best = mvdrift.frontier(market, steps=steps, **goal)
    band = mvdrift.optimal_strategy(market, steps=steps, **goal).band(0, market.prior, 100)
    assert best.standard_deviation == pytest.approx(deviation, rel=6e-4)
    assert best.quadrature_error < 1e-3
    assert band[0] == pytest.approx(first, rel=6e-3)


def by_search(market, cost, short_sales):
    """The least variance at two dates, by trying every second holding after every first return."""
    h, sigma, excess = market.horizon / 2, market.volatility, market.mu[:, 0] - market.rate
    log_return = np.linspace(-8, 8, 501)[:, None] * sigma * np.sqrt(h)
    joint = market.prior * np.exp(
        -((log_return - (excess - sigma**2 / 2) * h) ** 2) / (2 * sigma**2 * h)
    )
    joint, most = joint / joint.sum(), 1.5 * np.abs(excess).max() / sigma**2
    chance, first, second = (
        (joint @ moment)[:, None]
        for moment in (0 * excess + 1, np.exp(excess * h), np.exp((2 * excess + sigma**2) * h))
    )

    def mean_square(u0):  # of the shortfall, which starts at 1
        held = u0 * np.exp(log_return)
        u = np.hstack([held, 0 * held + np.linspace(-most * short_sales, most, 1001)])
        owed = 1 + cost * abs(u0) - (held - u0) + cost * np.abs(u - held) + u
        sold = u - cost * np.abs(u)
        return (owed**2 * chance - 2 * owed * sold * first + sold**2 * second).min(axis=1).sum()

    least = minimize_scalar(
        mean_square, bounds=(-most * short_sales, most), options={"xatol": 1e-3}
    ).fun
    return market.gap**2 * least / (1 - least)


@pytest.mark.parametrize(
    ("changes", "cost", "short_sales"),
    [
        ({}, 0.005, True),
        (THREE_STATES, 0.01, False),
        ({"prior": [0.2, 0.8], "horizon": 3, "target": 115}, 0.02, True),  # starts short
        ({"drifts": [0.5, 0.3]}, 0.01, True),  # often overshoots its aim
    ],
)
def test_two_dates_against_a_search(equity, changes, cost, short_sales):
    market = equity.replace(**changes)
    best = mvdrift.frontier(market, steps=2, cost=cost, short_sales=short_sales)
    assert best.variance == pytest.approx(by_search(market, cost, short_sales), rel=1e-3)


@pytest.mark.filterwarnings("ignore:target")
@pytest.mark.parametrize(("drift", "target"), [(0.1, 108), (-0.2, 108), (0.1, 95)])
def test_one_state_and_no_cost_is_li_and_ngs_closed_form(equity, drift, target):
    market, steps = equity.replace(drifts=[drift], prior=[1], target=target), 7
    growth = np.exp((drift - 0.02) / steps)
    mean, square = growth - 1, growth**2 * np.exp(0.04 / steps) - 2 * growth + 1
    slope = (1 - mean**2 / square) ** -steps - 1
    assert mvdrift.frontier(market, steps=steps).j_minus_1 == pytest.approx(slope, rel=1e-6)


def test_no_cost_tends_to_the_paper_as_one_over_the_dates(equity):
    limit = mvdrift.frontier(equity).standard_deviation
    excess = [n * (mvdrift.frontier(equity, steps=n).standard_deviation - limit) for n in (12, 48)]
    assert excess[1] == pytest.approx(excess[0], rel=0.05)  # 1/√n would double it


def mean_with_controls(market, steps, cost, paths):
    """The mean of "cost-aware" and its standard error, after removing sums whose mean is 0."""
    strategy, surprises, notes = mvdrift.optimal_strategy(market, steps=steps, cost=cost), [], {}
    growth = np.exp(market.mu[:, 0] * market.horizon / steps)

    def watched(now):
        if now.time == 0:
            surprises.append(np.zeros((4, len(now.wealth))))
        else:
            surprises[-1] += notes["bets"] * (now.prices[-1] / now.prices[-2] - notes["mean"]).T
        holding, left = strategy(now), market.horizon - now.time
        edge = now.posterior @ market.theta
        notes["bets"] = np.hstack([holding, holding * left, edge * left, left + 0 * edge]).T
        notes["mean"] = (now.posterior @ growth)[:, None]
        return holding

    final = mvdrift.simulate(market, watched, steps=steps, cost=cost, paths=paths).terminal_wealth
    controls = np.vstack([np.ones(paths), np.hstack(surprises)]).T
    fit = np.linalg.lstsq(controls, final)[0]
    return fit[0], (final - controls @ fit).std() / np.sqrt(paths), final


@pytest.mark.parametrize(
    ("changes", "steps", "paths"),
    [({}, 252, 12_000), (THREE_STATES, 24, 50_000), ({"drifts": [0.5, 0.3]}, 4, 50_000)],
)
def test_trading_it_gives_the_promised_mean_and_variance(equity, changes, steps, paths):
    market = equity.replace(**changes)
    mean, error, final = mean_with_controls(market, steps, 0.005, paths)
    assert abs(mean - market.target) < 0.01 * market.gap + 3 * error
    squares = (final - market.target) ** 2
    promised = mvdrift.frontier(market, steps=steps, cost=0.005).variance
    assert squares.mean() == pytest.approx(promised, abs=4 * squares.std() / np.sqrt(paths))


def test_the_band_holds_what_is_inside_it_and_never_sells_short(equity):
    strategy = mvdrift.optimal_strategy(equity, steps=12, cost=0.005, short_sales=False)
    kept = []

    def watched(now):
        holding, held = strategy(now), now.held[:, 0]
        low, high = strategy.band(now.time, now.posterior, now.wealth, held)
        np.testing.assert_allclose(holding[:, 0], np.clip(held, low, high))
        assert (holding >= 0).all()
        kept.append(np.mean(holding == now.held))
        return holding

    mvdrift.simulate(equity, watched, steps=12, cost=0.005, paths=500)
    assert 0.3 < np.mean(kept) < 0.9


def test_cost_aware_plans_for_the_dates_and_the_cost_of_each_run(equity):
    monthly = mvdrift.optimal_strategy(equity, steps=12, cost=0.005)
    both = mvdrift.simulate(equity, ["cost-aware", monthly], steps=12, cost=0.005, paths=5)
    np.testing.assert_array_equal(*(each.terminal_wealth for each in both.values()))

    prices = pd.Series(
        100 + 9 * np.sin(np.arange(13)), pd.date_range("2021", periods=13, freq="BME")
    )
    with pytest.warns(mvdrift.ReliabilityWarning, match="only 1 window"):
        tested = mvdrift.backtest(equity, prices, ["cost-aware", monthly], cost=0.005)
    whole, begun = (
        mvdrift.follow(equity, p, "cost-aware", cost=0.005) for p in (prices, prices[:6])
    )
    closed = whole["wealth"].iloc[-1] - 0.005 * abs(whole["holding"] - whole["trade"]).iloc[-1]
    np.testing.assert_allclose(tested.windows["wealth"], closed)
    pd.testing.assert_frame_equal(begun, whole[:6])
    assert 0 < (whole["trade"] == 0).sum() < 12


def test_the_commands(cli, equity, tmp_path):
    shown = cli("frontier", "equity", "--steps", 12, "--cost", 0.005, "--no-short-sales", "--json")
    best = mvdrift.frontier(equity, steps=12, cost=0.005, short_sales=False)
    assert json.loads(shown.out) == vars(best)

    file = tmp_path / "prices.csv"
    dates = pd.date_range("2021", periods=13, freq="MS", name="date")
    pd.Series(100 + 9 * np.sin(np.arange(13)), dates, name="close").to_csv(file)
    flags = "equity", "--prices", file, "--cost", 0.005, "--strategy", "cost-aware"
    today = cli("solve", *flags, "--start", "2022-01-01").out.splitlines()
    assert today[0].endswith("holding,trade") and len(today) == 2
    assert float(today[1].split(",")[-1]) == pytest.approx(60.7, rel=6e-3)
    rows = cli("backtest", *flags, "--strategy", "cash").out.splitlines()
    assert [row.split(",")[0] for row in rows] == ["strategy", "cost-aware", "cash"]


@pytest.mark.filterwarnings("ignore::mvdrift.ReliabilityWarning")
@pytest.mark.parametrize("call", [mvdrift.frontier, mvdrift.optimal_strategy])
@pytest.mark.parametrize(
    ("name", "changes", "goal", "message"),
    [
        ("floor", {}, {}, "no method solves a market with floor and trading dates"),
        ("switching", {}, {}, "no method solves a market with switching and trading dates"),
        ("two-assets", {}, {}, "on trading dates solves a market only with one asset"),
        ("equity", {}, {"final_wealth": np.sqrt}, "final_wealth and trading dates"),
        ("paper", {}, {"cost": 0.01}, "out of reach with a cost of 0.01 a trade"),
        ("equity", {"drifts": [0, -0.1]}, {"short_sales": False}, "reach with no short sales"),
        ("equity", {"target": 100}, {"cost": 0.01}, "must not be below the 102.02"),
        ("equity", {}, {"steps": None, "cost": 0.01}, "needs steps"),
        ("equity", {}, {"steps": None, "short_sales": False}, "needs steps"),
        ("equity", {}, {"steps": 5001}, "above the limit of 5,000"),
        ("equity", {}, {"steps": 1.5}, "whole number"),
        ("equity", {}, {"cost": -0.1}, "cost must be a fraction"),
        ("equity", {}, {"short_sales": "no"}, "True or False"),
        ("equity", {"volatility": 0.02}, {}, "is 6.5, above the limit of 6"),
        ("paper", {"horizon": 9}, {"steps": 1}, "is 3, above the limit of 2"),
    ],
)
def test_refusals_name_the_cause(call, name, changes, goal, message):
    with pytest.raises(mvdrift.InputError, match=message):
        call(mvdrift.load_market(name).replace(**changes), **{"steps": 2} | goal)


def test_a_target_that_is_barely_within_reach_warns_of_its_error(equity):
    with pytest.warns(mvdrift.ReliabilityWarning) as said:
        mvdrift.frontier(equity, steps=12, cost=0.046)
    assert "relative error of up to" in str(said[0].message)


def test_a_strategy_that_hardly_ever_trades_is_called_a_lottery(equity):
    with pytest.warns(mvdrift.ReliabilityWarning) as said:
        final = mvdrift.simulate(equity, "cost-aware", steps=12, cost=0.046).terminal_wealth
    assert np.mean(np.abs(final - 100 * np.exp(0.02)) > 1e-3) < 0.01
    assert "is a lottery" in str(said[-1].message)


def test_a_strategy_that_misses_its_mean_says_by_how_much(equity):
    market = equity.replace(drifts=[-0.02, -0.1])
    with pytest.warns(mvdrift.ReliabilityWarning, match="miss its target by about") as said:
        mean, error, _ = mean_with_controls(market, 252, 0.002, 6000)
    stated = float(re.search(r"([\d.]+)%", str(said[0].message))[1]) / 100 * market.gap
    assert market.target - mean == pytest.approx(stated, rel=0.5)
    assert error < stated / 5


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("steps", "cost"), [(1, 0.01), (12, 0), (12, 0.005), (252, 0.005)])
def test_ordinary_dates_and_costs_draw_no_warning(equity, steps, cost):
    assert mvdrift.frontier(equity, steps=steps, cost=cost).mean == 108


def test_the_band_takes_a_row_of_follow_and_says_when_it_means_nothing(equity):
    band = mvdrift.optimal_strategy(equity, steps=12, cost=0.005).band
    np.testing.assert_allclose(band(1.002, 0.7, 100), band(1.002, [0.7, 0.3], 100))
    with pytest.warns(mvdrift.ReliabilityWarning, match="above the aim"):
        band(0.5, 0.7, 10_000)
    with pytest.raises(mvdrift.InputError, match="sum to 1"):
        band(0, [70, 30], 100)


def test_an_unfinished_window_plans_by_the_dates_before_it(equity):
    """A Friday and a Monday alone would suggest a third as many dates."""
    short = equity.replace(horizon=0.25, target=102)
    prices = pd.Series(100 + np.sin(np.arange(200)), pd.bdate_range("2024-01-01", periods=200))
    first, later = (
        mvdrift.follow(short, prices[:end], "cost-aware", start="2024-06-21", cost=0.001)
        for end in ("2024-06-24", "2024-07-31")
    )
    assert first["trade"].iloc[0] == pytest.approx(later["trade"].iloc[0], rel=0.005)
