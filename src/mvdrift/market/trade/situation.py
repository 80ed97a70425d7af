"""This module defines what a trading strategy may see on each date, and checks the holdings that it
returns.

A strategy is a function from the past to a holding,

    u_t = strategy(prices up to t, probabilities of the drifts, wealth, what is held).

The paper requires the holding u_t to be *adapted* to the prices, which means that it uses no future
price. We enforce this: a strategy receives only a `Situation`, which holds copies of the past and
gives no access to a later price or date.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from mvdrift.market.filter import Observation
from mvdrift.market.model import Market
from mvdrift.market.trade.execution import Rule
from mvdrift.support.arrays import Array
from mvdrift.support.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Situation:
    """A situation holds all that a strategy may see on one trading date.

    The shapes below are for P paths, d assets and K drift states.

    P is 1 when `follow` or `backtest` runs the strategy on real prices. A situation gives no access
    to later prices or to the true drift. `times` and `prices` are read-only, and the other arrays
    are copies.

    market         the Market that the investor believes in
    time           years since the start, a float
    times          (dates,): the trading dates so far, in years, ending with `time`
    prices         (dates, P, d): the prices so far, ending with today's
    posterior      (P, K): each state's probability; `log_posterior` is its logarithm
    wealth         (P,): before today's trade
    held           (P, d): the money now in each asset; return it to make no trade
    date           today's real date, a Timestamp; None under `simulate`
    history        a DataFrame of the real prices up to today, including those from before trading
                   began; None under `simulate`

    >>> import mvdrift
    >>> def momentum(now):
    ...     return now.wealth[:, None] * (now.prices[-1] > now.prices[0])
    >>> market = mvdrift.load_market("equity")
    >>> mvdrift.simulate(market, momentum, paths=5, steps=10).terminal_wealth.shape
    (5,)
    """

    market: Market
    times: Array
    prices: Array
    log_posterior: Array
    wealth: Array
    held: Array
    _history: tuple[Array, Array, Any] | None = field(default=None, repr=False)

    @property
    def time(self) -> float:
        """Return the years since the start."""
        return float(self.times[-1])

    @property
    def posterior(self) -> Array:
        """Return each drift state's probability, given the prices so far, (P, K)."""
        return np.exp(self.log_posterior)

    @property
    def date(self) -> "pd.Timestamp | None":
        """Return today's calendar date when trading on real prices, or None on simulated ones."""
        return None if (history := self.history) is None else history.index[-1]

    @property
    def history(self) -> "pd.DataFrame | None":
        """Return the real prices up to today as a DataFrame, or None under `simulate`."""
        if self._history is None:
            return None
        import pandas as pd

        prices, dates, columns = self._history
        return pd.DataFrame(prices, pd.DatetimeIndex(dates, copy=True), columns, copy=True)


class Strategy(Protocol):
    """A strategy decides how much money to hold in each asset, given a `Situation`.

    It is any callable that returns those amounts, shaped (paths, assets). They are read by
    position, so a DataFrame whose labels give another order is refused.

    A negative amount is a short sale. The rest of the wealth, or the debt, is at the riskless rate.

    >>> import mvdrift
    >>> def sixty_forty(now):
    ...     return 0.6 * now.wealth[:, None]
    >>> traded = mvdrift.simulate(mvdrift.load_market("equity"), sixty_forty, paths=2, steps=10)
    >>> traded.peak_leverage.round(6)
    array([0.6, 0.6])
    """

    def __call__(self, now: Situation, /) -> Array: ...


def as_rule(
    name: str, strategy: Strategy, seen: Observation, history: "pd.DataFrame | None" = None
) -> Rule:
    """Wrap a user's strategy so that it sees only past prices, and its holdings are checked.

    The result is the function that `trade` calls on each date. It shows the past to the strategy as
    a `Situation`.

    That function can be used for only one run along the prices `seen`, which may hold one path or
    many. `history` is an optional table of real prices, whose last dates are those of `seen`.
    """
    market, dates = seen.market, len(seen.time)
    price = seen.price.reshape(dates, -1, market.assets)
    times, prices = _revealing(seen.time), _revealing(price)
    labelled = (axis for axes in vars(market).get("_labels", {}).values() for axis in axes)
    assets = dict(labelled).get("assets", list(range(market.assets)))
    if history is not None:
        real_prices, real_dates = (_revealing(x.to_numpy()) for x in (history, history.index))
        assets = list(history.columns)

    def rule(i: int, wealth: Array, held: Array) -> Array:
        past = None
        if history is not None:
            today = len(history) - dates + i
            past = real_prices(today), real_dates(today), history.columns
        now = Situation(
            market,
            times(i),
            prices(i),
            seen.log_posterior[i].reshape(-1, market.states).copy(),
            wealth.flatten(),
            held.reshape(price[i].shape).copy(),
            past,
        )
        answer = strategy(now)
        holding = _checked(name, answer, price[i].shape, seen.time[i])
        _require_in_order(name, answer, assets)
        return holding.reshape(held.shape)

    return rule


def _revealing(values: Array) -> Callable[[int], Array]:
    """Return a function that takes an index i and gives rows 0 to i of `values`, so that a strategy
    can see the past but not the future.

    The index must not fall from one call to the next.

    Rows are copied into a separate buffer only once they are reached, and are returned as a
    read-only view. So a strategy finds no later row even if it inspects the NumPy array that
    underlies the view.
    """
    buffer, shown = np.full(values.shape, None, values.dtype), 0

    def up_to(i: int) -> Array:
        nonlocal shown
        buffer[shown : i + 1], shown = values[shown : i + 1], i + 1
        view = buffer[:shown]
        view.flags.writeable = False
        return view

    return up_to


def _checked(name: str, answer: object, shape: tuple[int, ...], time: float) -> Array:
    """Return the holdings that a strategy chose as an array of floats, or raise an `InputError` if
    they are not finite numbers of the right shape.
    """
    try:
        holding = np.asarray(answer)
    except ValueError:  # ragged lists
        holding = np.asarray(None)
    if holding.dtype.kind not in "fiu":
        kind = getattr(answer, "dtype", type(answer).__name__)
        fault = f"{kind}, not amounts of money,"
    elif holding.shape != shape:
        fault = f"shape {holding.shape}, not (paths, assets) = {shape},"
    elif not np.isfinite(holding).all():
        fault = "NaN" if np.isnan(holding).any() else "an infinite amount"
    else:
        return holding.astype(float, copy=False)
    raise InputError(f"the strategy {name!r} returned {fault} at t = {time:.4g}")


def _require_in_order(name: str, answer: Any, assets: list) -> None:
    """Raise an error if a strategy returned its holdings as pandas objects whose labels put the
    assets or the paths in another order than ours, since we read them by position.

    Labels that name no asset and no path are ignored.
    """
    tables = answer if isinstance(answer, list | tuple) else [answer]
    axes = [("assets", list(each.axes[-1]), assets) for each in tables if hasattr(each, "axes")]
    if hasattr(answer, "axes"):
        axes.append(("paths", list(answer.index), list(range(len(answer)))))
    for axis, labels, order in axes:
        moved = (a for a, b in zip(labels, order, strict=True) if isinstance(a, str) and a != b)
        if labels != order and (set(labels) == set(order) or set(moved) & set(order)):
            raise InputError(
                f"the strategy {name!r} labels the {axis} {labels!r:.80}, but holdings are read by "
                f"position: return them in the order {order!r:.80}"
            )
