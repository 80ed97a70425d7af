"""This module compares strategies on real prices, over many investment periods in succession.

Each period, or window, is as long as the investment horizon of the market model. Every period
starts afresh, with the model's initial wealth and its prior probabilities for the unknown drift. So
the results of different periods can be compared.
"""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from mvdrift.history.following import first_row_shown, joint_history, position_of, trade_window
from mvdrift.history.volatility import doubt_about, with_estimated_volatility
from mvdrift.history.windows import complete_windows, first_row_after, look_back
from mvdrift.market.model import Market, require_market
from mvdrift.market.trade.execution import Frictions, Trades
from mvdrift.market.trade.strategies import Choice, Choices
from mvdrift.prices.cleaning import years_since_start
from mvdrift.support.errors import InputError, gathered_warnings, warn
from mvdrift.support.options import require_number
from mvdrift.support.progress import track
from mvdrift.support.tables import numbered

FEW_WINDOWS = 10


@dataclass(frozen=True)
class Backtest:
    """This is the result of `backtest`: two tables of how each strategy did on real prices.

    `summary` has one row per strategy. `windows` has one for each strategy in each investment
    period.
    """

    summary: pd.DataFrame
    windows: pd.DataFrame


def backtest(
    market: Market,
    prices: pd.Series | pd.DataFrame,
    strategy: Choice | Choices = ("learning", "not-learning", "buy-and-hold", "cash"),
    *,
    start: str | date | None = None,
    estimate_volatility: float | None = None,
    cost: float = 0.0,
    max_leverage: float | None = None,
) -> Backtest:
    """Compare trading strategies on real prices, over many investment periods in succession.

    Each period, or window, is as long as the horizon of `market`. It starts afresh, with the
    market's initial wealth and its prior probabilities for the unknown drift.

    prices               a Series, or a DataFrame with a column per asset, indexed by date
    strategy             a name, your own function of a `Situation`, or a list or dict of these. The
                         names are "learning" (the paper's optimal strategy), "not-learning" (which
                         takes the prior mean for the true drift), "buy-and-hold", "cash" and
                         "cost-aware" (optimal given the cost); the first four run by default
    start                a date such as "2020-01-31"; that of the first price by default
    estimate_volatility  estimate each window's volatility from this many years of earlier prices;
                         by default the market's own volatility is used
    cost                 the fraction of each trade's value that is lost, also when the last
                         position is closed; 0 by default
    max_leverage         limits the total size of the long and short positions to this multiple of
                         wealth; no limit by default

    The result holds two DataFrames. `windows` has a row per window and strategy. Its columns are
    start, end, strategy, wealth (at the end), peak_leverage, ruined (1 if wealth was ever zero or
    less) and volatility (the one that was assumed).

    `summary` has a row per strategy. Its columns are windows (their number), target (the mean that
    was aimed for), mean, mean_se (its standard error), mean_low and mean_high (a 95% confidence
    interval), sd, worst, peak_leverage and ruined (a count of windows). The mean, sd and worst are
    those of final wealth. If the market sets a floor on final wealth, both tables also have
    below_floor, which counts the windows that end below it.

    >>> import numpy as np
    >>> import pandas as pd
    >>> import mvdrift
    >>> prices = pd.Series(1.01 ** np.arange(121), pd.date_range("2010", periods=121, freq="MS"))
    >>> result = mvdrift.backtest(mvdrift.load_market("equity"), prices, ["buy-and-hold", "cash"])
    >>> result.summary["mean"].round(2).to_dict()
    {'buy-and-hold': 112.68, 'cash': 102.02}
    """
    require_market(market)
    frictions = Frictions(cost, max_leverage)
    history = joint_history(market, prices, start if estimate_volatility is None else None)
    time, first = years_since_start(history.index), position_of(history, start)
    spans = _spans(history, first, market.horizon, estimate_volatility)
    shown = first_row_shown(prices, first)
    rows, doubts = [], []
    with gathered_warnings():  # every window would repeat them
        for begin, end in track(spans, len(spans), "windows"):
            model, window = market, history.iloc[begin : end + 1]
            if estimate_volatility is not None:
                since = look_back(time, begin, estimate_volatility)
                model = with_estimated_volatility(market, history.iloc[since : begin + 1])
            doubt = doubt_about(model, window, model is not market)
            traded = trade_window(model, history, (shown, begin, end), strategy, doubt, frictions)
            rows += [_row(model, window, name, trades) for name, _, trades in traded]
            doubts += [doubt] if doubt else []
    if doubts:
        warn(f"the volatility misfits {len(doubts)} of {len(spans)} window(s). First: {doubts[0]}")
    if len(spans) < FEW_WINDOWS:
        warn(f"only {len(spans)} window(s): too few to tell the strategies apart")
    windows = pd.DataFrame(rows)
    return Backtest(_summarise(windows, market.target), windows)


def _spans(
    history: pd.DataFrame, first: int, horizon: float, years_before: float | None
) -> list[tuple[int, int]]:
    """Cut a price history into investment periods, and return the first and last row of each.

    Each lasts `horizon` years. They begin at row `first`, or later if that is needed to leave
    `years_before` years of prices for estimating the volatility. It is an error if no whole period
    fits.
    """
    time = years_since_start(history.index)
    if years_before is not None:
        require_number("estimate_volatility", years_before)
        if not 0 < years_before < math.inf:
            raise InputError(f"the volatility look-back must be positive, not {years_before}")
        first = max(first, first_row_after(time, 0, years_before))
    spans = list(complete_windows(time, first, horizon))
    if not spans:
        begins = history.index[0 if years_before else first]
        raise InputError(
            f"the history ({begins.date()} to {history.index[-1].date()}) holds no "
            f"complete window for a horizon of {horizon:g} year(s)"
            + (" after the volatility look-back" if years_before else "")
        )
    return spans


def _row(market: Market, window: pd.DataFrame, name: str, trades: Trades) -> dict:
    """Summarise how one strategy did in one investment period, as a row of the backtest's table.

    It gives the dates, the final wealth, the peak leverage, whether the strategy was ruined, and
    the volatility that was assumed.
    """
    volatility = numbered("volatility", np.linalg.norm(market.sigma, axis=1)[None])
    row = {
        "start": window.index[0],
        "end": window.index[-1],
        "strategy": name,
        "wealth": float(trades.final_wealth),
        "peak_leverage": float(trades.peak_leverage),
        "ruined": int(trades.ruined),
    } | {key: value[0] for key, value in volatility.items()}
    if market.floor is not None:
        row["below_floor"] = int(trades.final_wealth < market.floor)
    return row


def _summarise(windows: pd.DataFrame, target: float) -> pd.DataFrame:
    """Summarise each strategy's results over all the investment periods, in one row per strategy.

    `windows` has a row for each period and strategy. The 95% interval for the mean final wealth is
    Student's, which takes the periods to be independent.
    """
    groups = windows.groupby("strategy", sort=False)
    wealth = groups["wealth"]
    half_width = stdtrit(wealth.count() - 1, 0.975) * wealth.sem()
    summary = pd.DataFrame(
        {
            "windows": wealth.count(),
            "target": target,
            "mean": wealth.mean(),
            "mean_se": wealth.sem(),
            "mean_low": wealth.mean() - half_width,
            "mean_high": wealth.mean() + half_width,
            "sd": wealth.std(),
            "worst": wealth.min(),
            "peak_leverage": groups["peak_leverage"].max(),
            "ruined": groups["ruined"].sum(),
        }
    )
    if "below_floor" in windows:
        summary["below_floor"] = groups["below_floor"].sum()
    return summary
