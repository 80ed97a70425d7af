import contextlib
import dataclasses
import doctest
import runpy

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

import mvdrift
from mvdrift.market.exact.constant import exact_solution
from mvdrift.market.trade import strategies

pytestmark = pytest.mark.filterwarnings("ignore:only .* window")

SMALL = {"paths": 7, "steps": 12}
PRICES = pd.Series(
    100 + 5 * np.sin(np.arange(25)), pd.date_range("2020-01-01", periods=25, freq="MS")
)
RUNS = {
    "simulate": lambda market, *given: mvdrift.simulate(market, *given, **SMALL).terminal_wealth,
    "follow": lambda market, *given: mvdrift.follow(market, PRICES, *given).to_numpy(),
    "backtest": lambda market, *given: mvdrift.backtest(market, PRICES, *given).windows["wealth"],
}
each_run = pytest.mark.parametrize("run", RUNS.values(), ids=RUNS)


def half(now):
    return now.wealth[:, None] / 2


def recorder(situations):
    return lambda now: situations.append(now) or half(now)


def test_a_situation_shows_the_path_so_far(equity):
    seen, believed = [], equity.replace(prior=[0.4, 0.6])
    traded = mvdrift.simulate(equity, recorder(seen), believed=believed, keep_paths=True, **SMALL)
    assert [now.time for now in seen] == list(traded.time[:-1])
    now, price = seen[5], traded.price
    assert now.market == believed
    np.testing.assert_array_equal(now.times, traded.time[:6])
    np.testing.assert_array_equal(now.prices, price[:6])
    np.testing.assert_array_equal(now.wealth, traded.wealth[5])
    np.testing.assert_allclose(now.held, half(seen[4]) * price[5] / price[4])
    surprise = np.log(price[5]) - (np.array([0.15, -0.10]) - 0.02) * now.time
    weights = [0.4, 0.6] * np.exp(-(surprise**2) / (2 * 0.04 * now.time))
    np.testing.assert_allclose(now.posterior, weights / weights.sum(axis=1, keepdims=True))
    assert np.shares_memory(now.prices, seen[-1].prices)  # the past is not copied at every date
    with pytest.raises(dataclasses.FrozenInstanceError):
        now.wealth = 0


@each_run
def test_no_array_holds_the_future_and_each_has_a_paths_axis(equity, run):
    def inspect(now):
        paths = len(now.wealth)
        assert now.prices.shape == (len(now.times), paths, 1)
        assert (now.posterior.shape, now.held.shape) == ((paths, 2), (paths, 1))
        for array in [*vars(now).values(), *(now._history or ())]:
            if getattr(array, "base", None) is not None:
                assert np.count_nonzero(~np.isnan(array.base)) == array.size
        return half(now)

    np.testing.assert_array_equal(run(equity, inspect), run(equity, half))


@pytest.mark.parametrize("call", [mvdrift.follow, mvdrift.backtest])
def test_real_prices_come_with_their_date_and_their_whole_past(equity, call):
    seen = []
    call(equity, PRICES.rename("index"), recorder(seen), start="2020-07-01")
    for now, today in zip(seen, PRICES.index[6:], strict=False):
        assert now.date == today
        scribbled = now.history
        scribbled.iloc[:] = 0
        pd.testing.assert_series_equal(
            now.history["index"], PRICES[:today], check_names=False, check_freq=False
        )
    assert len(seen) >= 12


def test_there_is_no_history_in_a_simulation_and_none_before_a_bad_price(equity):
    seen = []
    mvdrift.simulate(equity, recorder(seen), paths=1, steps=1)
    mvdrift.follow(equity, PRICES.mask(PRICES.index == "2020-02", -1), recorder(seen), start="2021")
    assert (seen[0].date, seen[0].history) == (None, None)
    assert seen[1].history.index.tolist() == [pd.Timestamp("2021")]


@each_run
@pytest.mark.parametrize("name", ["equity", "floor", "switching"])
def test_the_optimal_strategy_is_the_one_called_learning(run, name):
    market = mvdrift.load_market(name)
    np.testing.assert_array_equal(
        run(market, mvdrift.optimal_strategy(market)), run(market, "learning")
    )


@pytest.mark.parametrize(
    "change",
    [{"drifts": [0.3, 0, -0.2], "prior": [0.2, 0.5, 0.3]}, {"switching": [[0, 1], [2, 0]]}],
)
def test_an_optimal_strategy_keeps_its_own_beliefs(equity, change):
    believed = equity.replace(volatility=0.25, **change)
    traded = mvdrift.simulate(equity, mvdrift.optimal_strategy(believed), **SMALL)
    expected = mvdrift.simulate(equity, believed=believed, **SMALL)
    np.testing.assert_allclose(traded.terminal_wealth, expected.terminal_wealth)
    with pytest.raises(mvdrift.InputError, match="made for 1 asset"):
        mvdrift.simulate(mvdrift.load_market("two-assets"), mvdrift.optimal_strategy(believed))


def test_the_clipped_optimum_meets_the_target_once_aimed_again(equity):
    example = runpy.run_path(ROOT / "docs/examples/long_only.py")
    asked, mean, deviation = example["aimed_again"](equity, paths=20_000)
    strategy = example["long_only"](equity.replace(target=asked))
    assert mvdrift.simulate(equity, strategy, paths=200).peak_leverage.max() == pytest.approx(1)
    assert (mean, deviation) == pytest.approx((108, 20.79), abs=0.15)


@each_run
def test_writing_to_a_situation_changes_nothing(equity, run):
    def scribble(now):
        holding = half(now)
        for array in (now.wealth, now.held, now.log_posterior, now.market.theta, now.market.mu):
            array[...] = 0
        for view in (now.times, now.prices):
            with pytest.raises(ValueError, match="read-only"):
                view[...] = 0
            view.base[...] = 0
        return holding

    before = run(equity, half), run(equity)
    np.testing.assert_array_equal(run(equity, scribble), before[0])
    np.testing.assert_array_equal(run(equity), before[1])


@each_run
@pytest.mark.parametrize(
    ("answer", "fault"),
    [
        (lambda now: now.wealth, r"shape \(\d,\), not \(paths, assets\) = \(\d, 1\), at t = 0$"),
        (lambda now: 1.0, r"shape \(\)"),
        (lambda now: None, "NoneType"),
        (lambda now: [[1], [1, 2]], "list"),
        (lambda now: now.held + 1j, "complex"),
        (lambda now: now.held + (np.nan if now.time > 0.45 else 1), "NaN at t = 0.(5|498)"),
        (lambda now: now.held - np.inf, "an infinite"),
    ],
)
def test_a_bad_answer_is_reported_by_name(equity, run, answer, fault):
    def mine(now):
        return answer(now)

    with pytest.raises(mvdrift.InputError, match=f"'mine' returned {fault}"):
        run(equity, mine)


@each_run
@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ("learn", "one of learning, not-learning, buy-and-hold, cash, cost-aware, not 'learn'"),
        (0.6, "function of a Situation"),
        ([], "at least one|takes one"),
        ([half, half], "same name|takes one"),
        (lambda now: now.held + 1e300, "'<lambda>', wealth overflows"),
    ],
)
def test_a_bad_strategy_is_refused(equity, run, choice, message):
    with pytest.raises(mvdrift.InputError, match=message):
        run(equity, choice)


@each_run
def test_what_is_not_a_market_is_told_where_to_go(equity, run):
    call = runpy.run_path(ROOT / "docs/examples/black_scholes.py")["call"]()[0]
    for wrong, remedy in [
        ("equity", r"load_market\('equity'\)"),
        (equity.model_dump(), r"Market\(\*\*keys\)"),
        (call, "solve_bsde"),
        (None, "load_market or"),
    ]:
        with pytest.raises(mvdrift.InputError, match=f"^market must be a Market.*{remedy}"):
            run(wrong)


def test_believed_leaves_the_initial_wealth_to_the_market(equity):
    market = equity.replace(initial_wealth=103)
    with pytest.warns(mvdrift.ReliabilityWarning, match="starts from the market's 103"):
        traded = mvdrift.simulate(market, believed=equity, **SMALL)
    alone = mvdrift.simulate(market, **SMALL)
    np.testing.assert_array_equal(traded.terminal_wealth, alone.terminal_wealth)


@pytest.mark.parametrize(("floor", "warned"), [(None, 1), (80, 1), (90, 0), (95, 0)])
def test_a_floor_that_believed_drops_is_warned_of(equity, recwarn, floor, warned):
    market = equity.replace(floor=90)
    mvdrift.simulate(market, "cash", believed=market.replace(floor=floor), **SMALL)
    assert ["floor of 90" in str(each.message) for each in recwarn] == [True] * warned


def test_believed_and_the_source_of_a_market_are_checked(equity):
    with pytest.raises(mvdrift.InputError, match="believed must be a Market"):
        mvdrift.simulate(equity, believed={})
    with pytest.raises(mvdrift.InputError, match="takes a path"):
        mvdrift.load_market(equity)


def test_strategies_share_their_paths_across_batches(monkeypatch):
    monkeypatch.setattr("mvdrift.market.trade.simulate.BATCH_CELLS", 200)
    market, names = (
        mvdrift.load_market("two-assets"),
        ["learning", "not-learning", "buy-and-hold", "cash"],
    )
    together = mvdrift.simulate(market, names, cost=0.01, keep_paths=True, **SMALL)
    assert list(together) == names
    for name in names:
        alone = mvdrift.simulate(market, name, cost=0.01, **SMALL)
        np.testing.assert_array_equal(alone.terminal_wealth, together[name].terminal_wealth)
        assert alone.price is alone.below_floor is None
    held, start = together["buy-and-hold"], market.initial_wealth
    by_hand = start * (0.99 * held.price[-1].mean(axis=1) - 0.01 * np.exp(market.rate))
    np.testing.assert_allclose(held.terminal_wealth, by_hand)


def test_the_cap_holds_in_a_simulation():
    traded = mvdrift.simulate(mvdrift.load_market("paper"), max_leverage=2, **SMALL)
    np.testing.assert_allclose(traded.peak_leverage, 2)


def test_the_deflator_is_the_true_markets(equity):
    market = equity.replace(drifts=[0.1], prior=[1])
    traded = mvdrift.simulate(market, "cash", believed=equity, keep_paths=True, **SMALL)
    brownian = (np.log(traded.price[-1, :, 0]) - 0.08) / 0.2
    np.testing.assert_allclose(traded.deflator[-1], np.exp(-0.02 - 0.4 * brownian - 0.08))


def test_paths_too_large_to_keep_are_refused(equity):
    with pytest.raises(mvdrift.InputError, match=r"keep_paths.*above the limit"):
        mvdrift.simulate(equity, paths=10**6, keep_paths=True)


def test_endings_below_a_floor_are_counted(equity):
    market = equity.replace(floor=97)
    traded = mvdrift.simulate(market, "buy-and-hold", paths=50, steps=2, keep_paths=True)
    np.testing.assert_array_equal(traded.below_floor, traded.price[-1, :, 0] < 0.97)
    assert 0 < traded.below_floor.mean() < 1
    result = mvdrift.backtest(market, PRICES[:13] * 0.99 ** np.arange(13), ["buy-and-hold", "cash"])
    assert list(result.windows["below_floor"]) == list(result.summary["below_floor"]) == [1, 0]
    plain = mvdrift.backtest(equity, PRICES)
    assert "below_floor" not in [*plain.summary, *plain.windows]


@pytest.mark.parametrize("refused", [False, True])
def test_not_learning_keeps_the_floor_and_drops_switching(equity, monkeypatch, refused):
    asked = []

    def optimum(market):
        asked.append(market)
        if refused:
            raise mvdrift.InputError("floor: out of reach")
        return exact_solution(market.replace(floor=None))

    expected = RUNS["backtest"](equity, "cash" if refused else "not-learning")
    monkeypatch.setattr(strategies, "optimum", optimum)
    told = pytest.warns(mvdrift.ReliabilityWarning, match="holds cash.*out of reach")
    with told if refused else contextlib.nullcontext():
        for keys in ({"floor": 90}, {"switching": [[0, 1], [1, 0]]}):
            wealth = RUNS["backtest"](equity.replace(**keys), "not-learning")
            np.testing.assert_array_equal(wealth, expected)
    assert {(m.states, m.floor, m.switching) for m in asked} == {(1, 90, None), (1, None, None)}


def test_the_no_trade_band_saves_costs():
    example = runpy.run_path(ROOT / "docs/examples/no_trade_band.py")
    free, costly = (example["compare"](cost, paths=200) for cost in (0, 0.01))
    paid = {name: free[name].terminal_wealth - costly[name].terminal_wealth for name in free}
    assert (paid["band"] < paid["daily"]).all()
    assert costly["band"].peak_leverage.max() == pytest.approx(0.65)


@pytest.mark.parametrize(
    "public",
    [
        mvdrift.simulate,
        mvdrift.follow,
        mvdrift.backtest,
        mvdrift.load_market,
        strategies.Situation,
        strategies.Strategy,
    ],
)
def test_the_help_examples_pass(public):
    example = doctest.DocTestParser().get_doctest(public.__doc__, {}, public.__name__, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed


def test_labels_that_contradict_the_order_of_the_holdings_are_refused():
    market = mvdrift.load_market("two-assets")
    dates = pd.date_range("2021", periods=3, freq="MS")
    prices = pd.DataFrame({"SPY": [100, 110, 130], "AGG": [100, 101, 102]}, dates)

    def final(answer):
        return mvdrift.follow(market, prices, answer)["wealth"].iloc[-1]

    for names in ["SPY", "AGG"], ["stock", "bond"], [0, 1], [1, 2]:
        answer = lambda now, names=names: pd.DataFrame([[now.wealth[0], 0]], [now.date], names)  # noqa: E731
        assert final(answer) == pytest.approx(130)
    for weights in {"AGG": 0, "SPY": 100}, {"bond": 0, "SPY": 100}:
        for answer in pd.DataFrame([weights]), [pd.Series(weights)]:
            with pytest.raises(mvdrift.InputError, match=r"in the order \['SPY', 'AGG'\]"):
                final(lambda now, answer=answer: answer)

    named = market.replace(drifts=pd.DataFrame(market.mu, columns=prices.columns))
    for axis, answer in [
        ("assets", pd.DataFrame(1, [0, 1], ["AGG", "SPY"])),
        ("paths", pd.DataFrame(1, [1, 0], ["SPY", "AGG"])),
    ]:
        with pytest.raises(mvdrift.InputError, match=f"labels the {axis}"):
            mvdrift.simulate(named, lambda now, answer=answer: answer, paths=2, steps=1)
