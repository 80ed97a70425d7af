"""Windows and look-backs on the dates that real prices have."""

import numpy as np
import pandas as pd
import pytest

import mvdrift

pytestmark = pytest.mark.filterwarnings("ignore::mvdrift.ReliabilityWarning")


def rising(dates):
    return pd.Series(100.0 + np.arange(len(dates)), pd.DatetimeIndex(dates))


def test_twelve_month_ends_make_a_year(equity):
    prices = rising(pd.date_range("2021-01-29", periods=14, freq="BME"))
    windows = mvdrift.backtest(equity, prices, ["buy-and-hold", "cash"]).windows
    assert set(windows["end"]) == {pd.Timestamp("2022-01-31")}
    assert list(windows["wealth"]) == pytest.approx([112, 100 * np.exp(0.02 * 367 / 365.25)])


@pytest.mark.parametrize(
    ("frequency", "horizon", "steps"),
    [
        ("BME", 1, 12),
        ("BMS", 1, 12),
        ("BME", 0.25, 3),
        ("BME", 1 / 12, 1),
        ("BQE", 2, 8),
        ("BYE", 1, 1),
        ("W", 1, 52),
    ],
)
def test_every_window_is_whole_on_any_calendar(equity, frequency, horizon, steps):
    prices = rising(pd.date_range("1990", periods=30 * steps + 2, freq=frequency))
    market = equity.replace(horizon=horizon)
    windows = mvdrift.backtest(market, prices, "cash").windows[:30]
    assert list(windows["end"]) == list(prices.index[steps::steps][:30])
    for start, end in windows[["start", "end"]].to_numpy()[:8]:
        assert mvdrift.follow(market, prices, "cash", start=start).index[-1] == end


def test_a_leap_year_is_followed_and_a_last_year_of_364_days_is_complete(equity):
    prices = rising(["2019-12-31", "2020-12-31", "2021-12-31", "2022-12-30", "2023-12-29"])
    assert list(mvdrift.follow(equity, prices).index) == list(prices.index[:2])
    assert list(mvdrift.backtest(equity, prices, "cash").windows["end"]) == list(prices.index[1:])


def test_every_look_back_has_twelve_month_ends(equity):
    prices = rising(pd.date_range("2021-12-31", periods=241, freq="BME"))
    windows = mvdrift.backtest(equity, prices, "cash", estimate_volatility=1).windows
    squares = (np.diff(np.log(prices)) ** 2).reshape(20, 12).sum(axis=1)
    years = np.diff(prices.index[::12]) / np.timedelta64(1, "D") / 365.25
    np.testing.assert_allclose(windows["volatility"], np.sqrt(squares / years)[:-1])


@pytest.mark.parametrize("dates", [["2024-01-02", "2024-01-03"], ["2024-01-03", "2030-01-03"]])
def test_one_row_says_what_to_hold_today(equity, dates):
    table = mvdrift.follow(equity, rising(dates), start="2024-01-03")
    assert list(table.index) == [pd.Timestamp("2024-01-03")]
    assert list(table.drop(columns="price").iloc[0]) == pytest.approx([0, 0, 0.7, 100, 60.436161])
