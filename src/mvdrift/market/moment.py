"""The optimum in terms of the deflator's second moment, whether or not the drift switches.

With τ = T − t, let H(τ, π) = exp(2rτ) E[(ρ_T/ρ_t)² | π_t = π]. Then J = H(T, π_0), and

    Y_t = c1 exp(−rτ) + c2 ρ_t exp(−2rτ) H,    σᵀu_t = (c1 exp(−rτ) − Y_t)(θ̂ − ∇ₓ log H),

where ∇ₓ moves π as a move in prices would: ∇ₓπ_k = π_k (θ_k − θ̂).
"""

import math
from typing import NamedTuple

import numpy as np

from mvdrift.market.exact import Frontier
from mvdrift.market.filtering import Observation, along_time
from mvdrift.market.model import Market
from mvdrift.support.arrays import Array
from mvdrift.support.errors import InputError


class Moment(NamedTuple):
    """log H (…,) and ∇ₓ log H (…, d)."""

    log_h: Array
    gradient: Array


def time_left(market: Market, time: Array | float) -> Array:
    return np.maximum(market.horizon - np.asarray(time), 0)


def frontier_from(market: Market, log_j: float, error: float) -> Frontier:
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


def wealth_and_holding(seen: Observation, log_j: float, moment: Moment) -> tuple[Array, Array]:
    """(times, …) and (times, …, d), from H at each observed time."""
    market, log_g = seen.market, moment.log_h - seen.log_likelihood
    log_g[0] = log_j  # the same number, but known better
    discount = np.exp(-market.rate * along_time(time_left(market, seen.time), log_g))
    above, below = np.maximum(log_g, 0), np.minimum(log_g, 0)
    # With G = H/F, this is (G − 1)/(J − 1) in a form that neither cancels nor overflows.
    ratio = np.exp(above - _log_excess(log_j)) * (np.expm1(below) - np.expm1(-above))
    wealth = discount * (market.target - market.gap * ratio)
    shortfall = market.gap * discount * np.exp(log_g - _log_excess(log_j))
    return wealth, holding_for(market, shortfall, seen.posterior, moment.gradient)


def holding_for(market: Market, shortfall: Array, posterior: Array, gradient: Array) -> Array:
    """The money in each asset, when wealth is `shortfall` below the aim c1 exp(−rτ)."""
    return shortfall[..., None] * ((posterior @ market.theta - gradient) @ market.sigma_inverse)


def _log_excess(log_j: float) -> float:
    """log(J − 1)."""
    if not log_j > 1e-150:
        raise InputError("drifts: under this prior they are too close to the rate to trade on")
    return log_j + math.log(-math.expm1(-log_j))
