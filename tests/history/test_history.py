import io

import numpy as np
import pandas as pd
import pytest

import mvdrift
from mvdrift.history.drawing import backtest_figure
from mvdrift.support.style import render
from replication.histories import daily_google, monthly

pytestmark = pytest.mark.filterwarnings("ignore::mvdrift.ReliabilityWarning")


def random_history(periods=1100, frequency="B", volatility=0.2, seed=0):
    dates = pd.date_range("2015-01-01", periods=periods, freq=frequency)
    years = np.diff(dates, prepend=dates[:1]) / np.timedelta64(1, "D") / 365.25
    shocks = np.random.default_rng(seed).normal(0, volatility * np.sqrt(years))
    return pd.Series(100 * np.exp(np.cumsum(shocks)), dates, name=f"asset {seed}")


@pytest.mark.parametrize(("frequency", "rows"), [("B", 262), ("W", 53), ("MS", 13)])
def test_wealth_is_what_the_holdings_earn(equity, frequency, rows):
    table = mvdrift.follow(equity, random_history(400, frequency))
    assert len(table) == rows
    np.testing.assert_array_equal(table["t"], (table.index - table.index[0]).days / 365.25)
    before, after = table.iloc[:-1].to_dict("list"), table.iloc[1:]
    wealth, holding, price = (np.array(before[key]) for key in ("wealth", "holding", "price"))
    earned = (wealth - holding) * np.exp(0.02 * np.diff(table["t"])) + holding / price * after[
        "price"
    ]
    np.testing.assert_allclose(after["wealth"], earned, rtol=1e-12)
    assert table["holding"].iloc[0] == pytest.approx(60.436161)


def test_later_prices_change_nothing_earlier(equity):
    prices = random_history()
    changed = prices.where(prices.index < "2015-07-01", prices * 1.1)
    whole = mvdrift.follow(equity, prices)[:"2015-06-30"]
    for other in (changed, prices[:"2015-06-30"]):
        pd.testing.assert_frame_equal(
            mvdrift.follow(equity, other)[:"2015-06-30"], whole, check_exact=True
        )


def test_later_prices_change_no_earlier_volatility_or_window(equity):
    prices = random_history()
    whole = mvdrift.backtest(equity, prices, estimate_volatility=1).windows
    boundary = whole["end"].iloc[0]
    wilder = prices.where(prices.index <= boundary, random_history(volatility=0.5))
    changed = mvdrift.backtest(equity, wilder, estimate_volatility=1).windows
    shorter = mvdrift.backtest(equity, prices[:"2017-06"], estimate_volatility=1).windows
    for other in (changed, shorter):
        pd.testing.assert_frame_equal(other[:4], whole[:4], check_exact=True)
    same_volatility = changed["volatility"] == whole["volatility"]
    assert list(same_volatility) == list(whole["start"] <= boundary)


def test_a_gap_is_one_longer_step(equity):
    prices = random_history()
    gappy = prices.mask(prices.index.month.isin([3, 4, 5, 6, 7]))
    full, thinned = mvdrift.follow(equity, prices), mvdrift.follow(equity, gappy)
    assert thinned["t"].diff().max() > 0.4
    np.testing.assert_allclose(thinned["posterior"], full.loc[thinned.index, "posterior"])
    estimates = mvdrift.backtest(equity, gappy, estimate_volatility=3).windows["volatility"]
    np.testing.assert_allclose(estimates, 0.2, rtol=0.11)  # zero returns would give 0.15


def test_a_crash_at_low_volatility_gives_no_nan(equity):
    prices = pd.Series([100, 100.1, 50, 50.1, 50.2], pd.date_range("2020-01-01", periods=5))
    table = mvdrift.follow(equity.replace(volatility=0.01), prices)
    assert np.isfinite(table.to_numpy()).all()
    assert table["posterior"].iloc[-1] < 1e-100


def test_several_assets_with_a_late_listing():
    market = mvdrift.load_market("two-assets")
    prices = pd.concat([random_history(), random_history(seed=1)["2015-03-02":]], axis=1, sort=True)
    with pytest.warns(
        mvdrift.ReliabilityWarning, match="'asset 1' .* joint history runs from 2015-03-02"
    ):
        table = mvdrift.follow(market, prices)
    np.testing.assert_array_equal(table[["price_1", "price_2"]], prices.loc[table.index])
    windows = mvdrift.backtest(market, prices, estimate_volatility=1).windows
    np.testing.assert_allclose(windows[["volatility_1", "volatility_2"]], 0.2, rtol=0.15)
    with pytest.raises(mvdrift.InputError, match="2 asset"):
        mvdrift.follow(market, prices["asset 0"])


def test_the_backtest_by_hand(equity):
    prices = random_history(73, "MS")
    result, yearly = mvdrift.backtest(equity, prices), prices.to_numpy()[::12]
    held, row = 100 * yearly[1:] / yearly[:-1], result.summary.loc["buy-and-hold"]
    assert list(row[["windows", "mean", "sd", "worst", "peak_leverage"]]) == pytest.approx(
        [6, held.mean(), held.std(ddof=1), held.min(), 1]
    )
    assert row["mean_high"] - row["mean"] == pytest.approx(2.570582 * held.std(ddof=1) / 6**0.5)
    assert result.summary.loc["cash", "mean"] == pytest.approx(100 * np.exp(0.02), rel=1e-4)
    first_year = mvdrift.follow(equity, prices)["wealth"].iloc[-1]
    assert result.windows["wealth"].iloc[0] == pytest.approx(first_year)


def test_daily_windows_end_on_their_anniversaries(equity):
    ends = mvdrift.backtest(equity, random_history(1500, "D")).windows["end"].unique()
    assert set(np.diff(ends) / np.timedelta64(1, "D")) == {365}


def test_costs_lower_wealth_and_the_cap_holds():
    market, prices = mvdrift.load_market("paper"), random_history()
    free, costly, capped = (
        mvdrift.backtest(market, prices, **options).summary
        for options in ({}, {"cost": 0.01}, {"max_leverage": 2})
    )
    assert list(costly["mean"] < free["mean"]) == [True, True, True, False]
    assert free["peak_leverage"].max() > 10
    assert capped["peak_leverage"].max() == pytest.approx(2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cost": -0.1}, "cost"),
        ({"max_leverage": 0}, "leverage"),
        ({"start": "01/02/2016"}, "start must be a date"),
        ({"start": "2030-01-01"}, "after the last price"),
        ({"start": "2019-01-01"}, "no complete window"),
        ({"estimate_volatility": 0.01}, "look-back"),
        ({"estimate_volatility": float("nan")}, "look-back"),
    ],
)
def test_bad_options_are_named(equity, options, message):
    with pytest.raises(mvdrift.InputError, match=message):
        mvdrift.backtest(equity, random_history(), **options)


def test_pandas_input_is_checked_like_a_file(equity):
    prices = random_history()
    zoned = mvdrift.follow(equity, prices.tz_localize("Asia/Tokyo")[::-1])
    pd.testing.assert_frame_equal(zoned, mvdrift.follow(equity, prices), check_freq=False)
    for bad, message in ((-prices, "negative"), (prices.reset_index(drop=True), "indexed by date")):
        with pytest.raises(mvdrift.InputError, match=message):
            mvdrift.follow(equity, bad)


def test_the_commands_and_a_name_that_looks_like_mathematics(cli, tmp_path):
    path, plot = tmp_path / "prices.csv", tmp_path / "plot.svg"
    random_history().rename(r"$\nonsense$ fund").to_csv(path)
    table = cli("solve", "equity", "--prices", path, "--start", "2019-01-05").table
    assert list(table) == ["date", "t", "price", "innovation", "posterior", "wealth", "holding"]
    assert list(table["date"].iloc[[0, -1]]) == ["2019-01-07", "2019-03-20"]
    run = cli(
        "backtest", "equity", "--prices", path, "--plot", plot, "--windows", tmp_path / "w.csv"
    )
    assert list(run.table["strategy"]) == ["learning", "not-learning", "buy-and-hold", "cash"]
    assert "only 4 window(s)" in run.err
    assert r"$\nonsense$ fund" in plot.read_text()
    assert len(pd.read_csv(tmp_path / "w.csv")) == 16


@pytest.mark.parametrize("count", [1, 9])
def test_the_figure_tells_any_number_of_strategies_apart(equity, count):
    named = {rf"_$\nonsense$ {i}": "cash" for i in range(count)}
    figure = backtest_figure({"fund": mvdrift.backtest(equity, random_history(37, "MS"), named)})
    render(figure, io.BytesIO(), "svg")
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["target", *named]
    assert (
        len({(line.get_color(), line.get_marker()) for line in figure.axes[0].lines[1:]}) == count
    )


def test_matplotlibs_sample_histories():
    assert (len(monthly("^GSPC")), len(monthly("AMZN")), len(daily_google())) == (391, 302, 1047)


@pytest.mark.parametrize("call", [mvdrift.follow, mvdrift.backtest])
def test_a_total_loss_is_not_dropped_in_silence(equity, call, recwarn):
    prices = random_history(145, "MS")
    call(equity, prices.mask(prices.index == prices.index[-6], 0), "buy-and-hold")
    assert not recwarn
    prices.iloc[-6:] = [0, 0, 0, 0, 0, np.nan]
    with pytest.warns(mvdrift.ReliabilityWarning, match="zeros after 2026-07-01.* total loss"):
        call(equity, prices[::-1], "buy-and-hold")
