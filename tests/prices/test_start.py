from datetime import date

import pandas as pd
import pytest

import mvdrift
from mvdrift.prices.cleaning import clean

GOOD = "2024-01-04,18\n2024-01-05,19\n2024-01-08,20\n2024-01-09,21\n"


@pytest.mark.parametrize("bad", ["-5", "12x3", "20\n2024-01-03,21"])
def test_a_bad_price_before_the_start_is_never_used(cli, write, bad):
    path = write(f"Date,Close\n2024-01-02,200\n2024-01-03,{bad}\n{GOOD}")
    run = cli("solve", "equity", "--prices", path, "--start", "2024-01-04")
    assert list(run.table["price"]) == [18, 19, 20, 21]
    assert "warning" not in run.err
    assert list(mvdrift.read_prices(path, since=date(2024, 1, 5))["Close"]) == [19, 20, 21]
    cli("solve", "equity", "--prices", path, "--start", "2024-01-03").fails_with("file.csv")


@pytest.mark.filterwarnings("error", "ignore:only 1 window")
@pytest.mark.parametrize("bad", [-5, float("inf"), "12x3", 5000])
def test_python_ignores_a_bad_price_before_the_start_too(equity, bad):
    days = pd.to_datetime(["2019-06-01", "2019-09-01", "2020-01-02", "2020-07-01", "2021-01-02"])
    prices = pd.Series([10, bad, 10, 11, 12], days)
    for run in mvdrift.follow, lambda *given, **start: mvdrift.backtest(*given, **start).windows:
        assert run(equity, prices, start="2020-01-01").equals(run(equity, prices[2:]))
        with pytest.raises((mvdrift.InputError, mvdrift.ReliabilityWarning)):
            run(equity, prices, start="2019-09-01")


def test_python_warns_once_of_a_start_before_the_prices(equity, recwarn):
    mvdrift.follow(equity, pd.Series([20, 21], ["2024-01-02", "2024-01-03"]), start="2024-01-01")
    assert ["before the first price" in str(each.message) for each in recwarn] == [True]


def test_a_backtest_checks_earlier_prices_only_if_it_uses_them(cli, write):
    path = write("2019-06-01,-5\n2020-01-01,10\n2020-07-01,11\n2021-01-01,12\n")
    command = ["backtest", "equity", "--prices", path, "--start", "2020-01-01"]
    assert cli(*command).table.set_index("strategy")["mean"]["buy-and-hold"] == pytest.approx(120)
    cli(*command, "--estimate-volatility").fails_with("negative")


def test_a_start_outside_the_prices_or_between_them(cli, write):
    command = ["solve", "equity", "--prices", write(GOOD), "--start"]
    cli(*command, "soon").fails_with("start must be a date")
    cli(*command, "2024-01-10").fails_with("after the last price (2024-01-09)")
    assert cli(*command, "2024-01-01").err.count("before the first price, so 2024-01-04") == 1
    saturday = cli(*command, "2024-01-06")
    assert list(saturday.table["price"]) == [20, 21]
    assert "warning" not in saturday.err


def test_a_start_on_the_last_row_leaves_a_history_that_can_be_cleaned_again():
    prices = pd.Series([20, 21, -5, 22], pd.date_range("2024-01-01", periods=4))
    assert list(clean(clean(prices, [], since="2024-01-04"), [])["price"]) == [20, 21, 22]
