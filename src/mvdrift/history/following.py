"""This module runs a strategy on real prices for one investment period, trading on their dates."""

from collections.abc import Iterator
from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from mvdrift.history.volatility import doubt_about
from mvdrift.history.windows import last_row, planned_steps
from mvdrift.market.filter import Observation
from mvdrift.market.model import Market, require_market
from mvdrift.market.solve import describe
from mvdrift.market.trade.execution import Frictions, Trades, WealthOverflow, trade
from mvdrift.market.trade.situation import as_rule
from mvdrift.market.trade.strategies import Choice, Choices, by_name, several
from mvdrift.prices.cleaning import clean, day_of, from_start, years_since_start
from mvdrift.support.errors import InputError, gathered_warnings, warn
from mvdrift.support.tables import numbered


def joint_history(
    market: Market, prices: pd.Series | pd.DataFrame, since: str | date | None
) -> pd.DataFrame:
    """Check a user's prices, and keep only the dates on which every asset has a price.

    Where a date is left out, the time between two trades is simply longer. A bad price that is
    dated before `since` is not an error, and counts as missing.
    """
    frame = clean(prices, [], since=since)
    if frame.shape[1] != market.assets:
        raise InputError(
            f"the market has {market.assets} asset(s) but there are {frame.shape[1]} price "
            "column(s): give one --column per asset, in the market's order"
        )
    used = from_start(frame, day_of(since))
    joint = used.dropna()
    if len(joint) < 2:
        raise InputError("fewer than two valid rows have a price for every asset")
    if len(joint) < len(used):
        lacking = ", ".join(map(repr, used.columns[used.isna().any()]))
        warn(
            f"{len(used) - len(joint)} date(s) lack a price for {lacking} and are not traded; "
            f"the joint history runs from {joint.index[0].date()} to {joint.index[-1].date()}"
        )
    return frame.dropna()


def first_row_shown(prices: pd.Series | pd.DataFrame, begin: int) -> int:
    """Return the number of the earliest row of the price history that a strategy is allowed to see.

    A trading strategy sees past prices in `Situation.history`. If all the `prices` are valid, it
    may see them from row 0. Otherwise there is a bad price before trading starts, and it may see
    them only from `begin`, the row at which trading starts.
    """
    try:
        with gathered_warnings(show=False):
            clean(prices, [])
    except InputError:
        return begin
    return 0


def position_of(history: pd.DataFrame, start: str | date | None) -> int:
    """Return the number of the first row dated on or after `start`, or 0 if `start` is None."""
    if (day := day_of(start)) is None:
        return 0
    if day > history.index[-1]:
        raise InputError(
            f"start ({day.date()}) is after the last price ({history.index[-1].date()})"
        )
    return int(history.index.searchsorted(day))


def trade_window(
    market: Market,
    history: pd.DataFrame,
    rows: tuple[int, int, int],
    strategy: Choice | Choices,
    doubt: str | None,
    frictions: Frictions,
    go_on: bool = False,
) -> Iterator[tuple[str, Observation, Trades]]:
    """Run each strategy on real prices over one investment period, and yield the results in turn.

    Each result is the strategy's name, the prices that it observed, and its trades.

    rows: three row numbers of `history`. They are the earliest row that a strategy may see, the
        period's first row, and the period's last row.
    doubt: the text of a warning that the market's volatility is too low, or None. If wealth
        overflows, the error message gives this text as the cause.
    frictions: the trading cost, and any limit on leverage.
    go_on: True asks each strategy what it would hold after the last date. Otherwise the last
        holding is zero.
    """
    shown, begin, end = rows
    window, past = history.iloc[begin : end + 1], history.iloc[shown : end + 1]
    seen = Observation(market, years_since_start(window.index), np.log(window.to_numpy()))
    plan = partial(planned_steps, market.horizon, years_since_start(history.index[: begin + 1]))
    for name, each in by_name(strategy, market, plan, frictions.cost).items():
        try:
            yield name, seen, trade(seen, as_rule(name, each, seen, past), frictions, go_on=go_on)
        except WealthOverflow as error:
            cause = doubt or "its holdings are too large for the moves of the prices"
            raise InputError(f"under the strategy {name!r}, {error}: {cause}") from None


def follow(
    market: Market,
    prices: pd.Series | pd.DataFrame,
    strategy: Choice = "learning",
    *,
    start: str | date | None = None,
    cost: float = 0.0,
) -> pd.DataFrame:
    """Run one trading strategy on real prices, until the market's horizon or the last price.

    prices    a Series, or a DataFrame with a column per asset, indexed by date
    strategy  "learning" (the default, and the paper's optimal strategy), "not-learning" (which
              takes the prior mean for the true drift), "buy-and-hold", "cash", "cost-aware"
              (optimal given the cost), or your own function of a `Situation`, which here describes
              a single path of prices
    start     a date such as "2020-01-31"; that of the first price by default. A bad price before
              this date is not an error.
    cost      the fraction of each trade's value that is lost; 0 by default

    The result is a DataFrame with a row per date. Its columns are t (in years), price, innovation
    (the Brownian motion that the investor infers from the prices), posterior (the probability of a
    possible drift, given the prices so far), wealth and holding (the money in an asset). Where
    there are several of one kind, they are numbered, as in price_1 and price_2.

    The last row says what to hold next. With a cost, `wealth` is counted before the day's trade,
    and a column `trade` gives the money bought or sold. A row depends only on the prices up to its
    date, so appending prices never changes it.

    >>> import pandas as pd
    >>> import mvdrift
    >>> prices = pd.Series([100, 101, 99], pd.date_range("2024-01-02", periods=3))
    >>> mvdrift.follow(mvdrift.load_market("equity"), prices)["wealth"].round(2).tolist()
    [100.0, 100.61, 99.34]
    """
    require_market(market)
    if several(strategy):
        raise InputError("follow takes one strategy: backtest and simulate compare several")
    frictions, history = Frictions(cost), joint_history(market, prices, start)
    begin = position_of(history, start)
    end = begin + last_row(years_since_start(history.index[begin:]), 0, market.horizon)
    if begin == end < len(history) - 1:
        warn(f"no later price lies within the horizon of {market.horizon:g} years")
    window, rows = history.iloc[begin : end + 1], (first_row_shown(prices, begin), begin, end)
    doubt = doubt_about(market, window)
    ((_, seen, trades),) = trade_window(market, history, rows, strategy, doubt, frictions, True)
    if doubt:
        warn(doubt)
    solution = describe(seen, trades.wealth, trades.holding)
    table = solution.to_frame().set_index(window.index)
    if cost:
        table = table.assign(**numbered("trade", trades.bought(seen)))
    return table.assign(**numbered("price", window.to_numpy()))  # exp(log) would change last digits
