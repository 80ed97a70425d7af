"""This module simulates the market's prices. It is the only code that sees each path's true drift
and Brownian motion, which are hidden from the investor.

Each path draws its first drift μ from the prior. With σ the volatility matrix and W a Brownian
motion, its prices S are the exact solution of the paper's equation (3.1):

    log S_t = ∫ μ ds − diag(σσᵀ) t/2 + σ W_t.

So the length of the time step causes no error in the prices, even if the drift switches between two
of the simulated times.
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
    """Simulate price paths that start at 1, and return them with the index of the hidden drift that
    each path starts with.

    The prices are exact samples of the paper's model (3.1), with the shape
    (steps + 1, paths, assets).
    """
    state = _draw_states(market, paths, rng)
    noise = brownian_increments(rng, market.horizon, steps, paths, market.assets)
    growth = market.mu[state] - (market.sigma**2).sum(axis=1) / 2
    log_price = running_sum(growth * (market.horizon / steps) + noise @ market.sigma.T)
    if market.switches:
        log_price += _gain_from_switches(market, steps, state, rng)
    return Observation(market, np.linspace(0, market.horizon, steps + 1), log_price), state


def draw_path(market: Market, steps: int, rng: np.random.Generator) -> Observation:
    """Simulate one path of the market's prices, of the shape (steps + 1, assets)."""
    seen, _ = draw_prices(market, steps, 1, rng)
    return Observation(market, seen.time, seen.log_price[:, 0])


def every(seen: Observation, stride: int) -> Observation:
    """Return the same prices, observed only at every `stride`-th time."""
    return Observation(seen.market, seen.time[::stride], seen.log_price[::stride])


def _sorted_states(market: Market) -> Array:
    """Return the indices of the market's hidden states, sorted by their drifts.

    States are drawn in this order, so that a seed gives the same prices however a file lists them.
    """
    return np.lexsort(market.mu.T)


def _draw_states(market: Market, paths: int, rng: np.random.Generator) -> Array:
    """Draw from the prior the hidden drift state in which each simulated path starts."""
    order = _sorted_states(market)
    return rng.choice(order, size=paths, p=market.probabilities[order])


def _gain_from_switches(
    market: Market, steps: int, state: Array, rng: np.random.Generator
) -> Array:
    """Simulate the jumps of the drift between states, and return how much they add to the log
    prices, compared with a drift that keeps its first value.

    That is ∫(μ_s − μ_0) ds. A change Δ in the drift at time s adds Δ (t − s) at every later t.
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
    """Simulate the jumps of the hidden drift between its states, on all paths, up to the horizon.

    Each round draws the next jump of every path. It yields the indices of the paths that jump again
    before the horizon, the times of those jumps, and the changes in drift.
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
