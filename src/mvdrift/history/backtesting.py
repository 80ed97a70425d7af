"""Successive horizons of a real history, each started afresh from the prior and initial wealth."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from mvdrift.history.following import joint_history, observe, position_of
from mvdrift.market import policies
from mvdrift.market.model import Market
from mvdrift.market.trading import Frictions, trade
from mvdrift.prices.cleaning import DAYS_PER_YEAR, years_since_start
from mvdrift.support.arrays import Array
from mvdrift.support.errors import InputError, warn
from mvdrift.support.progress import track
from mvdrift.support.tables import numbered

STRATEGIES = {
    "learning": policies.learning,
    "not-learning": policies.not_learning,
    "buy-and-hold": policies.buy_and_hold,
    "cash": policies.cash,
}
SLACK = 1 / DAYS_PER_YEAR  # calendar years have 365 or 366 days, and both should fit a horizon of 1
LEAST_COVER = 0.8
LEAST_RETURNS = 8
FEW_WINDOWS = 10


@dataclass(frozen=True)
class Backtest:
    """`summary` has one row per strategy, and `windows` one per window and strategy."""

    summary: pd.DataFrame
    windows: pd.DataFrame


def backtest(
    market: Market,
    prices: pd.Series | pd.DataFrame,
    *,
    start: str | date | None = None,
    estimate_volatility: float | None = None,
    cost: float = 0.0,
    max_leverage: float | None = None,
) -> Backtest:
    """Compare the investor who learns with one who does not, buy-and-hold and cash.

    `estimate_volatility` is a number of years: each window then takes its volatility from that much
    history before it. `cost` and `max_leverage` apply to every strategy.
    """
    frictions = Frictions(cost, max_leverage)
    history = joint_history(market, prices)
    time, first = years_since_start(history.index), position_of(history, start)
    if estimate_volatility is not None:
        if not 0 < estimate_volatility < math.inf:
            raise InputError(
                f"the volatility look-back must be positive, not {estimate_volatility}"
            )
        first = max(first, int(np.searchsorted(time, estimate_volatility - SLACK)))
    spans, rows = list(_windows(time, first, market.horizon)), []
    if not spans:
        raise InputError(
            f"the history ({history.index[0].date()} to {history.index[-1].date()}) holds no "
            f"complete window for a horizon of {market.horizon:g} year(s)"
            + (" after the volatility look-back" if estimate_volatility else "")
        )
    for begin, end in track(spans, len(spans), "windows"):
        model = market
        if estimate_volatility is not None:
            since = np.searchsorted(time, time[begin] - estimate_volatility - SLACK)
            model = _with_estimated_volatility(market, history.iloc[since : begin + 1])
        rows += _trade_window(model, history.iloc[begin : end + 1], frictions)
    if len(spans) < FEW_WINDOWS:
        warn(f"only {len(spans)} window(s): too few to tell the strategies apart")
    windows = pd.DataFrame(rows)
    return Backtest(_summarise(windows, market.target), windows)


def _windows(time: Array, begin: int, horizon: float) -> Iterator[tuple[int, int]]:
    """First and last rows of each complete horizon. One starts where the one before it ended."""
    slack, skipped = min(SLACK, horizon / 10), 0
    while begin < len(time) - 1 and time[begin] + horizon - slack <= time[-1]:
        end = int(np.searchsorted(time, time[begin] + horizon + slack, side="right")) - 1
        if time[end - 1] >= time[begin] + horizon - slack / 2 and end - 1 > begin:
            end -= 1  # daily data: the anniversary, not the day after it
        if time[end] - time[begin] >= LEAST_COVER * horizon:
            yield begin, end
        else:
            skipped += 1
        begin = max(end, begin + 1)
    if skipped:
        warn(f"left out {skipped} window(s) that cover under {LEAST_COVER:.0%} of the horizon")


def _with_estimated_volatility(market: Market, past: pd.DataFrame) -> Market:
    """The covariance of log returns per year. A return over a gap counts for its whole length."""
    day, needed = past.index[-1].date(), max(LEAST_RETURNS, market.assets + 2)
    if len(past) <= needed:
        raise InputError(
            f"only {len(past) - 1} return(s) before {day}, and a volatility estimate needs "
            f"{needed}: lengthen the look-back"
        )
    seen = observe(market, past)
    steps, returns = np.diff(seen.time)[:, None], np.diff(seen.log_price, axis=0)
    shocks = (returns - steps * returns.sum(axis=0) / steps.sum()) / np.sqrt(steps)
    try:
        loadings = np.linalg.cholesky(shocks.T @ shocks / (len(shocks) - 1))
        return market.replace(volatility=loadings, correlation=None)
    except (np.linalg.LinAlgError, InputError):
        raise InputError(
            f"the volatility estimated from the prices up to {day} is singular"
        ) from None


def _trade_window(market: Market, window: pd.DataFrame, frictions: Frictions) -> list[dict]:
    seen, rows = observe(market, window), []
    volatility = numbered("volatility", np.linalg.norm(market.sigma, axis=1)[None])
    for name, policy in STRATEGIES.items():
        trades = trade(seen, policy(seen), frictions)
        rows.append(
            {
                "start": window.index[0],
                "end": window.index[-1],
                "strategy": name,
                "wealth": float(trades.final_wealth),
                "peak_leverage": float(trades.peak_leverage),
                "ruined": int(trades.ruined),
            }
            | {key: value[0] for key, value in volatility.items()}
        )
    return rows


def _summarise(windows: pd.DataFrame, target: float) -> pd.DataFrame:
    """The interval is Student's at 95%, which takes the windows to be independent."""
    groups = windows.groupby("strategy", sort=False)
    wealth = groups["wealth"]
    half_width = stdtrit(wealth.count() - 1, 0.975) * wealth.sem()
    return pd.DataFrame(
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
