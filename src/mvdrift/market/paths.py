"""This module simulates prices. It alone knows the drawn drift and the Brownian motion.

Each path draws its state from the prior, and then has the exact law of (3.1) at every time:

    log S_t = ∫ μ ds − diag(σσᵀ) t/2 + σ W_t.

So the prices carry no error of the time step, even if the drift switches between two times.
"""

from collections.abc import Iterator

import numpy as np

from mvdrift.market.filter import Observation
from mvdrift.market.model import Market
from mvdrift.support.arrays import Array, running_sum
from mvdrift.support.randomness import brownian_increments


def draw_prices(
    market: Market, steps: int, paths: int, rng: np.random.Generator
) -> tuple[Observation, Array]:
    """Simulate price paths from S_0 = 1, and return them with each path's first hidden state.

    The prices are exact samples of (3.1), with the shape (steps + 1, paths, d).
    """
    state = _draw_states(market, paths, rng)
    noise = brownian_increments(rng, market.horizon, steps, paths, market.assets)
    growth = market.mu[state] - (market.sigma**2).sum(axis=1) / 2
    log_price = running_sum(growth * (market.horizon / steps) + noise @ market.sigma.T)
    if market.switches:
        log_price += _gain_from_switches(market, steps, state, rng)
    return Observation(market, np.linspace(0, market.horizon, steps + 1), log_price), state


def draw_path(market: Market, steps: int, rng: np.random.Generator) -> Observation:
    """Simulate one path of prices, of the shape (steps + 1, d)."""
    seen, _ = draw_prices(market, steps, 1, rng)
    return Observation(market, seen.time, seen.log_price[:, 0])


def every(seen: Observation, stride: int) -> Observation:
    """Return the same prices, observed only at every `stride`-th time."""
    return Observation(seen.market, seen.time[::stride], seen.log_price[::stride])


def _sorted_states(market: Market) -> Array:
    """Return the states in the order of their drifts.

    Drawing in this order makes a path independent of the order in which a file lists its states.
    """
    return np.lexsort(market.mu.T)


def _draw_states(market: Market, paths: int, rng: np.random.Generator) -> Array:
    """Draw each path's first state from the prior."""
    order = _sorted_states(market)
    return rng.choice(order, size=paths, p=market.probabilities[order])


def _gain_from_switches(
    market: Market, steps: int, state: Array, rng: np.random.Generator
) -> Array:
    """Simulate the switches, and return what they add to the log prices, ∫(μ_s − μ_0) ds.

    A change Δ in the drift at time s adds Δ (t − s) to every later t.
    """
    changes, timed = np.zeros((2, steps + 1, len(state), market.assets))
    time = np.linspace(0, market.horizon, steps + 1)
    for path, when, change in _switches(market, state, rng):
        following = np.searchsorted(time, when)
        changes[following, path] += change
        timed[following, path] += change * when[:, None]
    return time[:, None, None] * changes.cumsum(axis=0) - timed.cumsum(axis=0)


def _switches(
    market: Market, state: Array, rng: np.random.Generator
) -> Iterator[tuple[Array, Array, Array]]:
    """Simulate the chain, one switch of each path at a time, until every path reaches the horizon.

    Each round yields the paths that switch again, when they do, and the change in their drift.
    """
    order = _sorted_states(market)
    cumulative = np.maximum(market.generator, 0)[:, order].cumsum(axis=1)
    leaving = cumulative[:, -1]
    path, when = np.arange(len(state)), np.zeros(len(state))
    while len(path):
        with np.errstate(divide="ignore", over="ignore"):  # some states are never left
            when = when + rng.standard_exponential(len(path)) / leaving[state]
        path, state, when = (values[when < market.horizon] for values in (path, state, when))
        level = rng.random(len(path)) * leaving[state]
        entered = order[(cumulative[state] <= level[:, None]).sum(axis=1)]
        yield path, when, market.mu[entered] - market.mu[state]
        state = entered
