"""This module turns the deflator's second moment into the optimum, with or without switching.

With τ = T − t, let H(τ, π) = exp(2rτ) E[(ρ_T/ρ_t)² | π_t = π]. Then J = H(T, π_0), and

    Y_t = c1 exp(−rτ) + c2 ρ_t exp(−2rτ) H,    σᵀu_t = (c1 exp(−rτ) − Y_t)(θ̂ − ∇ₓ log H),

where ∇ₓ moves π as a move in prices would: ∇ₓπ_k = π_k (θ_k − θ̂).
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mvdrift.market.filter import Observation, along_time
from mvdrift.market.model import Market
from mvdrift.support.arrays import Array
from mvdrift.support.errors import InputError


@dataclass(frozen=True)
class Frontier:
    """A frontier holds the constants of the optimal final wealth c1 + c2 ρ_T, and its moments.

    `quadrature_error` is the relative standard error of the variance, or 0 where only rounding is
    left. Without a floor it is also that of J − 1.
    """

    c1: float
    c2: float
    mean: float
    variance: float
    standard_deviation: float
    j_minus_1: float
    quadrature_error: float


class Moment(NamedTuple):
    """A moment holds log H (…,) and ∇ₓ log H (…, d), where H is the deflator's second moment."""

    log_h: Array
    gradient: Array


def time_left(market: Market, time: Array | float) -> Array:
    """Return the time from `time` to the horizon, or 0 beyond it."""
    return np.maximum(market.horizon - np.asarray(time), 0)


def frontier_from(market: Market, log_j: float, error: float) -> Frontier:
    """Compute c1, c2 and the least variance from log J. `error` is the relative error of J − 1."""
    lever = market.gap * math.exp(-_log_excess(log_j))
    return Frontier(
        c1=market.target + lever,
        c2=-lever * math.exp(market.rate * market.horizon),
        mean=market.target,
        variance=market.gap * lever,
        standard_deviation=abs(market.gap) * math.exp(-_log_excess(log_j) / 2),
        j_minus_1=math.expm1(log_j) if log_j < 709 else math.inf,
        quadrature_error=error,
    )


def wealth_and_shortfall(
    market: Market, time: Array, log_g: Array, log_j: float
) -> tuple[Array, Array]:
    """Return the optimal wealth Y_t, and how far it lies below the discounted aim c1 exp(−rτ).

    `log_g` is the logarithm of G = H/F at each time, (times, …).
    """
    discount = np.exp(-market.rate * along_time(time_left(market, time), log_g))
    # |G − 1|/(J − 1), arranged neither to cancel near 1 nor to overflow when both are huge.
    size = np.exp(np.maximum(log_g, 0) - _log_excess(log_j)) * -np.expm1(-np.abs(log_g))
    wealth = discount * (market.target - market.gap * np.sign(log_g) * size)
    return wealth, market.gap * discount * np.exp(log_g - _log_excess(log_j))


def wealth_and_holding(seen: Observation, log_j: float, moment: Moment) -> tuple[Array, Array]:
    """Return the optimal wealth (times, …) and holding (times, …, d), given H at each time."""
    market, log_g = seen.market, moment.log_h - seen.log_likelihood
    log_g[0] = log_j  # the same number, but known better
    wealth, shortfall = wealth_and_shortfall(market, seen.time, log_g, log_j)
    return wealth, holding_for(market, shortfall, seen.posterior, moment.gradient)


def holding_for(market: Market, shortfall: Array, posterior: Array, gradient: Array) -> Array:
    """Return the money to hold in each asset, when wealth is `shortfall` below c1 exp(−rτ)."""
    return shortfall[..., None] * ((posterior @ market.theta - gradient) @ market.sigma_inverse)


def _log_excess(log_j: float) -> float:
    """Return log(J − 1) from log J, and refuse a market in which J is too close to 1."""
    if not log_j > 1e-150:
        raise InputError("drifts: under this prior they are too close to the rate to trade on")
    return log_j + math.log(-math.expm1(-log_j))
