"""One horizon of a real history, traded at its own dates and prices."""

from datetime import date

import numpy as np
import pandas as pd

from mvdrift.market.filtering import Observation
from mvdrift.market.model import Market
from mvdrift.market.policies import learning
from mvdrift.market.solving import describe
from mvdrift.market.trading import trade
from mvdrift.prices.cleaning import clean, years_since_start
from mvdrift.support.errors import InputError, warn
from mvdrift.support.tables import numbered


def joint_history(market: Market, prices: pd.Series | pd.DataFrame) -> pd.DataFrame:
    """The dates on which every asset has a price. Any other date makes one step longer."""
    frame = clean(prices, [])
    if frame.shape[1] != market.assets:
        raise InputError(
            f"the market has {market.assets} asset(s) but there are {frame.shape[1]} price "
            "column(s): give one --column per asset, in the market's order"
        )
    joint = frame.dropna()
    if len(joint) < 2:
        raise InputError("fewer than two valid rows have a price for every asset")
    if len(joint) < len(frame):
        lacking = ", ".join(map(repr, frame.columns[frame.isna().any()]))
        warn(
            f"{len(frame) - len(joint)} date(s) lack a price for {lacking} and are not traded; "
            f"the joint history runs from {joint.index[0].date()} to {joint.index[-1].date()}"
        )
    return joint


def position_of(history: pd.DataFrame, start: str | date | None) -> int:
    """The first row on or after `start`."""
    if start is None:
        return 0
    try:
        day = pd.to_datetime(start, format="ISO8601").tz_localize(None).normalize()
    except (TypeError, ValueError, AttributeError):
        raise InputError(f"start must be a date such as 2020-01-31, not {start!r}") from None
    if day > history.index[-1]:
        raise InputError(
            f"start ({day.date()}) is after the last price ({history.index[-1].date()})"
        )
    if day < history.index[0]:
        warn(
            f"start ({day.date()}) is before the first price, so {history.index[0].date()} is used"
        )
    return int(history.index.searchsorted(day))


def observe(market: Market, window: pd.DataFrame) -> Observation:
    return Observation(market, years_since_start(window.index), np.log(window.to_numpy()))


def follow(
    market: Market, prices: pd.Series | pd.DataFrame, *, start: str | date | None = None
) -> pd.DataFrame:
    """The columns of `solve`, indexed by date, for the observations within one horizon of `start`.

    Wealth is what the feedback rule earns at those prices. The last row says what to hold next.
    """
    history = joint_history(market, prices)
    window = history.iloc[position_of(history, start) :]
    inside = years_since_start(window.index) <= market.horizon
    if inside.sum() == 1 and len(window) > 1:
        warn(f"no later price lies within the horizon of {market.horizon:g} years")
    window = window[inside]
    seen = observe(market, window)
    trades = trade(seen, learning(seen))
    table = describe(seen, trades.wealth, trades.holding).to_frame().set_index(window.index)
    return table.assign(**numbered("price", window.to_numpy()))  # exp(log) would change last digits
