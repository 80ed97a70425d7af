"""This module holds the formulas for the least variance, the optimal wealth and the holding.

The formulas apply whether or not the drift switches. All rest on the second moment of the random
discount factor ρ, which the code calls the deflator. A payment Y at the horizon T costs E[ρ_T Y]
today.

Let r be the riskless rate, τ = T − t the time left, and π the probabilities of the drift states
given the prices so far. That moment, scaled to remove interest, is
H(τ, π) = exp(2rτ) E[(ρ_T/ρ_t)² | π_t = π]. Its value at the start is J = H(T, π_0).

The optimal final wealth is c1 + c2 ρ_T, for two constants c1 and c2. With σ the volatility matrix,
the wealth Y and the money u in the assets are

    Y_t = c1 exp(−rτ) + c2 ρ_t exp(−2rτ) H,    σᵀu_t = (c1 exp(−rτ) − Y_t)(θ̂ − ∇ₓ log H),

Here θ̂ is the mean under π of the states' prices of risk θ_k. The gradient ∇ₓ is taken in the
assets' log returns, rescaled to unit volatility. Returns affect H only by moving π, at the rate
∇ₓπ_k = π_k (θ_k − θ̂).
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
    """This result describes the final wealth that has the target mean and the least variance.

    That wealth is c1 + c2 ρ_T, where ρ_T is the random discount factor ρ at the horizon.
    `j_minus_1` is the squared slope of the efficient frontier.

    `quadrature_error` is the relative standard error that numerical integration leaves in the
    variance. It is 0 if the integral is exact up to rounding. When wealth has no lower limit,
    `j_minus_1` has the same relative error.
    """

    c1: float
    c2: float
    mean: float
    variance: float
    standard_deviation: float
    j_minus_1: float
    quadrature_error: float


class Moment(NamedTuple):
    """This pair holds log H and its gradient.

    `log_h` holds log H, in an array of any shape. `gradient` has one more axis, for the assets. It
    is the gradient of log H in the assets' log returns, rescaled to unit volatility.
    """

    log_h: Array
    gradient: Array


def time_left(market: Market, time: Array | float) -> Array:
    """Return the time from `time` to the horizon, or 0 beyond it."""
    return np.maximum(market.horizon - np.asarray(time), 0)


def frontier_from(market: Market, log_j: float, error: float) -> Frontier:
    """Compute the least variance of final wealth, and the constants of the wealth that attains it.

    That wealth is c1 + c2 ρ_T, where ρ_T is the random discount factor ρ at the horizon T. `log_j`
    is the logarithm of J = exp(2rT) E[ρ_T²], where r is the riskless rate. `error` is the relative
    error of J − 1.
    """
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
    """Return the optimal wealth at each time, and its shortfall from the level that the strategy
    aims at.

    The optimal final wealth is c1 + c2 ρ_T, where ρ_T is the random discount factor ρ at the
    horizon T. The level aimed at is c1, discounted to time t at the riskless rate r. So the
    shortfall is c1 exp(−r(T − t)) minus the wealth. The optimal holding is proportional to it.

    `log_g` (times, …) is the logarithm of G = H/F. Here F is the likelihood ratio of the prices so
    far. `log_j` is log G at time 0.
    """
    discount = np.exp(-market.rate * along_time(time_left(market, time), log_g))
    # |G − 1|/(J − 1), arranged neither to cancel near 1 nor to overflow when both are huge.
    size = np.exp(np.maximum(log_g, 0) - _log_excess(log_j)) * -np.expm1(-np.abs(log_g))
    wealth = discount * (market.target - market.gap * np.sign(log_g) * size)
    return wealth, market.gap * discount * np.exp(log_g - _log_excess(log_j))


def wealth_and_holding(seen: Observation, log_j: float, moment: Moment) -> tuple[Array, Array]:
    """Return the optimal wealth and the money in each asset along the observed prices.

    Both follow from the second moment H of the random discount factor ρ.

    `moment` holds log H and its gradient at each time, and `log_j` is log H at time 0. The results
    have the shapes (times, …) and (times, …, assets).
    """
    market, log_g = seen.market, moment.log_h - seen.log_likelihood
    log_g[0] = log_j  # the same number, but known better
    wealth, shortfall = wealth_and_shortfall(market, seen.time, log_g, log_j)
    return wealth, holding_for(market, shortfall, seen.posterior, moment.gradient)


def holding_for(market: Market, shortfall: Array, posterior: Array, gradient: Array) -> Array:
    """Return the optimal amount of money to hold in each asset.

    The optimal final wealth is c1 + c2 ρ_T, where ρ_T is the random discount factor ρ at the
    horizon. The amount to hold is proportional to `shortfall`, which is the discounted value of c1
    minus the current wealth.

    `posterior` holds the probabilities of the drift states. `gradient` is the gradient of
    log E[(ρ_T/ρ_t)² | prices up to time t] in the assets' log returns, rescaled to unit volatility.
    """
    return shortfall[..., None] * ((posterior @ market.theta - gradient) @ market.sigma_inverse)


def _log_excess(log_j: float) -> float:
    """Return log(J − 1) from log J without overflow, where J − 1 is the squared slope of the
    efficient frontier. Raise an error if that slope is too close to 0 to trade on.
    """
    if not log_j > 1e-150:
        raise InputError("drifts: under this prior they are too close to the rate to trade on")
    return log_j + math.log(-math.expm1(-log_j))
