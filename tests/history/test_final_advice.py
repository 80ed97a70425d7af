"""A row of `follow`, and a window of `backtest`, depend only on the prices up to their own date."""

import numpy as np
import pandas as pd
import pytest

import mvdrift
from mvdrift.history.windows import planned_steps
from mvdrift.market.trade.strategies import BUILT_IN

pytestmark = pytest.mark.filterwarnings("ignore::mvdrift.ReliabilityWarning")

DAYS = pd.bdate_range("2021-01-01", "2021-12-31")
CALENDARS = {
    "daily": DAYS[:90],
    "weekly": DAYS[::5],
    "monthly": pd.date_range("2021", periods=16, freq="BME"),
    "monthly, then daily": DAYS[:105:21].append(DAYS[105:150]),
    "daily, then monthly": DAYS[:45].append(DAYS[45::21]),
    "mixed at random": DAYS[np.cumsum(np.random.default_rng(0).choice([1, 1, 1, 5, 21], 30))],
}


@pytest.fixture
def market(equity):
    """A horizon of two months keeps the daily plan quick to solve."""
    return equity.replace(horizon=1 / 6, target=101)


def prices_on(dates):
    shocks = np.random.default_rng(1).normal(0, 0.01, len(dates))
    return pd.Series(100 * np.exp(shocks.cumsum()), dates.rename("date"), name="close")


@pytest.mark.parametrize("calendar", CALENDARS)
@pytest.mark.parametrize("strategy", BUILT_IN)
def test_cutting_the_history_leaves_the_earlier_rows(market, strategy, calendar):
    prices, rng = prices_on(CALENDARS[calendar]), np.random.default_rng(2)
    for start in prices.index[[0, *rng.integers(1, len(prices) - 2, 2)]]:
        whole = mvdrift.follow(market, prices, strategy, start=start, cost=0.001)
        for cut in {max(start, prices.index[1]), *rng.choice(whole.index[1:], 3)}:
            early = mvdrift.follow(market, prices[:cut], strategy, start=start, cost=0.001)
            pd.testing.assert_frame_equal(early, whole[:cut], rtol=1e-12, check_freq=False)


@pytest.mark.parametrize("calendar", CALENDARS)
def test_cutting_the_history_leaves_the_earlier_windows(market, calendar):
    prices = prices_on(CALENDARS[calendar])
    whole = mvdrift.backtest(market, prices, list(BUILT_IN), cost=0.001).windows
    later = prices.index[prices.index > whole["end"].iloc[0]]
    for cut in np.random.default_rng(3).choice(later, 4):
        early = mvdrift.backtest(market, prices[:cut], list(BUILT_IN), cost=0.001).windows
        pd.testing.assert_frame_equal(early, whole[: len(early)], rtol=1e-12)
        assert len(early) >= (whole["end"] < cut).sum()


@pytest.mark.parametrize(
    ("days", "last"),
    [
        ([*range(182), 220], 181),  # a gap after daily prices does not take back their last rows
        ([*range(183), 183], 183),  # 182 days are not yet half a year
        ([0, 90, 177, 180, 183], 177),  # after a long step, a few days short will do
    ],
)
def test_a_later_date_never_moves_the_end_of_a_window(equity, days, last):
    market = equity.replace(horizon=0.5)
    prices = prices_on(pd.Timestamp("2021") + pd.to_timedelta(days, "D"))
    end = pd.Timestamp("2021") + pd.Timedelta(days=last)
    for cut in prices.index[-3:]:
        assert mvdrift.follow(market, prices[:cut], "cash").index[-1] == min(cut, end)
        try:
            assert list(mvdrift.backtest(market, prices[:cut], "cash").windows["end"]) == [end]
        except mvdrift.InputError as error:
            assert "no complete window" in str(error) and cut < prices.index[-1]


@pytest.mark.parametrize(
    ("frequency", "steps"), [("B", 252), ("D", 252), ("W", 52), ("BME", 12), ("MS", 12), ("QE", 4)]
)
def test_a_regular_calendar_has_one_plan_from_its_second_date(frequency, steps):
    dates = pd.date_range("2021-01-01", periods=40, freq=frequency)
    time = (dates - dates[0]).days.to_numpy() / 365.25
    assert planned_steps(1, time[:1], time[:1]) == 12
    assert {planned_steps(1, time[:1], time[:n]) for n in range(2, 40)} == {steps}
    assert {planned_steps(1, time[:n], time[:1]) for n in range(2, 40)} == {steps}


@pytest.mark.parametrize("bad_price", [False, True])
@pytest.mark.parametrize("row", [0, 30, -1])
def test_the_command_answers_as_the_function_does(cli, write, tmp_path, market, row, bad_price):
    prices = prices_on(CALENDARS["daily"])
    if bad_price and row:
        prices.iloc[3] = -1
    prices.to_csv(tmp_path / "prices.csv")
    start = str(prices.index[row].date())
    file = write(market.model_dump_json(exclude_none=True), "market.yaml")
    flags = file, "--prices", tmp_path / "prices.csv", "--start", start
    flags += "--strategy", "cost-aware", "--cost", 0.001
    table = mvdrift.follow(market, prices, "cost-aware", start=start, cost=0.001)
    np.testing.assert_allclose(cli("solve", *flags).table[table.columns], table, atol=1e-12)
    steps = 42 if row else 2  # daily, or monthly while no spacing is known
    band = mvdrift.optimal_strategy(market, steps=steps, cost=0.001).band(0, market.prior, 100)
    assert table["holding"].iloc[0] == pytest.approx(band[0])
    if row >= 0:
        tested = mvdrift.backtest(market, prices, "cost-aware", start=start, cost=0.001)
        assert cli("backtest", *flags).table["mean"][0] == pytest.approx(
            tested.summary["mean"].item()
        )
