"""This module works out the wealth that a strategy earns when it trades only on the dates at which
prices are observed.

It is the paper's wealth equation (3.3), adapted to discrete dates. The holding u is the money in
each asset. A trade costs the fraction c of its size, and the part of the wealth Y that is not
invested earns the riskless rate r. After a time step h in which prices go from S to S′, the wealth
is

    Y′ = (Y − Σu − c Σ|u − held|) exp(rh) + Σ u S′/S,

where `held` is what the last holding had grown to before the trade.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mvdrift.market.filter import Observation
from mvdrift.support.arrays import Array
from mvdrift.support.errors import InputError
from mvdrift.support.options import require_number
from mvdrift.support.progress import track

# From a time's index, the wealth reached and the money now in each asset, to the money to hold.
Rule = Callable[[int, Array, Array], Array]
MAX_WEALTH = 1e150  # its square is still a float


class WealthOverflow(InputError):
    """This error says that wealth grew too large in size to compute with, because a strategy's
    holdings were far too large.
    """


@dataclass(frozen=True)
class Frictions:
    """This class holds two obstacles to trading: a proportional cost, and a limit on leverage.

    `cost` is the fraction of each trade that is lost. `max_leverage` limits the total size of the
    long and short positions to that multiple of current wealth, so an investor with such a limit
    and no wealth left holds nothing.
    """

    cost: float = 0.0
    max_leverage: float | None = None

    def __post_init__(self) -> None:
        require_number("cost", self.cost)
        require_number("max_leverage", 1 if self.max_leverage is None else self.max_leverage)
        if not 0 <= self.cost < 1:
            raise InputError(f"cost must be a fraction in [0, 1), not {self.cost}: 1% is 0.01")
        if self.max_leverage is not None and not 0 < self.max_leverage < math.inf:
            raise InputError(f"max leverage must be a positive number, not {self.max_leverage}")

    def capped(self, holding: Array, wealth: Array) -> Array:
        """Scale all positions down, if need be, so that their total size is at most `max_leverage`
        times the wealth.
        """
        if self.max_leverage is None:
            return holding
        allowed, gross = self.max_leverage * np.maximum(wealth, 0), np.abs(holding).sum(axis=-1)
        shrink = np.divide(allowed, gross, out=np.ones_like(gross), where=gross > allowed)
        return holding * shrink[..., None]


FRICTIONLESS = Frictions()


@dataclass(frozen=True)
class Trades:
    """This result holds the wealth and the money in each asset that one strategy had on every date.

    `wealth` (times, …) is counted before each time's trade, and `holding` (times, …, d) after it.
    `final_wealth` is what is left once the last position has been closed.
    """

    wealth: Array
    holding: Array
    final_wealth: Array

    @property
    def ruined(self) -> Array:
        """Tell, for each path, whether wealth was zero or less on some date."""
        return self.wealth.min(axis=0) <= 0

    def bought(self, seen: Observation) -> Array:
        """Return the money spent on each asset on each date, which is negative for a sale. `seen`
        holds the prices at which the strategy traded.
        """
        held = self.holding[:-1] * np.exp(np.diff(seen.log_price, axis=0))
        return self.holding - np.insert(held, 0, 0, axis=0)

    @property
    def exposure(self) -> Array:
        """Return the total size of the positions held over each time step, with long and short
        positions both counted as positive.
        """
        return np.abs(self.holding[:-1]).sum(axis=-1)

    @property
    def peak_leverage(self) -> Array:
        """Return each path's highest leverage, which is the total size of the long and short
        positions divided by wealth. Dates on which wealth is not positive are ignored.
        """
        wealth = self.wealth[:-1]
        return (self.exposure / np.where(wealth > 0, wealth, np.inf)).max(axis=0)


def trade(
    seen: Observation, rule: Rule, frictions: Frictions = FRICTIONLESS, *, go_on: bool = False
) -> Trades:
    """Run a trading rule along the observed prices, and return its wealth and holdings on every
    date.

    `rule` takes a date's index, the wealth and the money now in each asset, and returns the money
    to hold.

    Between dates the number of shares stays fixed, and the rest of the wealth earns the riskless
    rate. On the last date the position is closed, so the last holding is zero. With `go_on`, the
    last holding is instead what the rule would choose if trading went on.
    """
    market, steps = seen.market, len(seen.time) - 1
    holding = np.zeros_like(seen.log_price)
    wealth = np.empty(holding.shape[:-1])
    wealth[0] = market.initial_wealth
    held = np.zeros_like(holding[0])
    for i in track(range(steps + go_on), steps + go_on, "trading"):
        holding[i] = frictions.capped(rule(i, wealth[i, ...], held), wealth[i, ...])
        if i == steps:
            break
        with np.errstate(over="ignore", invalid="ignore"):
            fee = frictions.cost * np.abs(holding[i] - held).sum(axis=-1)
            bank = wealth[i] - holding[i].sum(axis=-1) - fee
            held = holding[i] * np.exp(seen.log_price[i + 1] - seen.log_price[i])
            interest = math.exp(market.rate * (seen.time[i + 1] - seen.time[i]))
            wealth[i + 1] = bank * interest + held.sum(axis=-1)
        if not np.abs(wealth[i + 1]).max() < MAX_WEALTH:
            raise WealthOverflow(f"wealth overflows at t = {seen.time[i + 1]:.4g}")
    return Trades(wealth, holding, wealth[-1] - frictions.cost * np.abs(held).sum(axis=-1))
