"""Trading rules. A policy maps a time index, the wealth reached and the money now in each asset to
the money to hold next. It is built from an `Observation`, and reads only that index of it."""

from collections.abc import Callable

import numpy as np

from mvdrift.market.filtering import Observation
from mvdrift.market.optimum import optimum
from mvdrift.market.quadrature import FINE, Precision
from mvdrift.support.arrays import Array

Policy = Callable[[int, Array, Array], Array]


def learning(seen: Observation, precision: Precision = FINE) -> Policy:
    """The paper's investor, in feedback form."""
    solution = optimum(seen.market)
    return lambda i, wealth, held: solution.feedback(
        seen.time[i], seen.log_posterior[i], wealth, precision
    )


def not_learning(seen: Observation) -> Policy:
    """Zhou and Li's investor, who takes the prior mean for the true drift and never revises it."""
    market = seen.market
    mean_drift = market.probabilities @ market.mu
    if np.abs(market.probabilities @ market.theta).max() < 1e-12 * np.abs(market.theta).max():
        return cash(seen)  # no premium that she can see
    return learning(
        Observation(market.replace(drifts=[mean_drift], prior=[1]), seen.time, seen.log_price)
    )


def buy_and_hold(seen: Observation) -> Policy:
    """Equal amounts of every asset at the start, and no trade after that."""
    shares = np.full(seen.market.assets, 1 / seen.market.assets)
    return lambda i, wealth, held: held if i else wealth[..., None] * shares


def cash(seen: Observation) -> Policy:
    return lambda i, wealth, held: np.zeros_like(held)
