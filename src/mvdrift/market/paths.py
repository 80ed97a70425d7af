"""Simulated prices. Only this module knows the drawn drift and the Brownian motion."""

import numpy as np

from mvdrift.market.filtering import Observation
from mvdrift.market.model import Market
from mvdrift.support.arrays import Array, running_sum
from mvdrift.support.randomness import brownian_increments


def draw_prices(
    market: Market, steps: int, paths: int, rng: np.random.Generator
) -> tuple[Observation, Array]:
    """Exact samples of (3.1) from S_0 = 1, (steps + 1, paths, d), and each path's hidden state."""
    state = _draw_states(market, paths, rng)
    noise = brownian_increments(rng, market.horizon, steps, paths, market.assets)
    growth = market.mu[state] - (market.sigma**2).sum(axis=1) / 2
    log_price = running_sum(growth * (market.horizon / steps) + noise @ market.sigma.T)
    return Observation(market, np.linspace(0, market.horizon, steps + 1), log_price), state


def draw_path(market: Market, steps: int, rng: np.random.Generator) -> Observation:
    """One path, (steps + 1, d)."""
    seen, _ = draw_prices(market, steps, 1, rng)
    return Observation(market, seen.time, seen.log_price[:, 0])


def every(seen: Observation, stride: int) -> Observation:
    """The same prices, observed less often."""
    return Observation(seen.market, seen.time[::stride], seen.log_price[::stride])


def _draw_states(market: Market, paths: int, rng: np.random.Generator) -> Array:
    # Sorting makes the draw independent of the order in which a file lists its states.
    order = np.lexsort(market.mu.T)
    return rng.choice(order, size=paths, p=market.probabilities[order])
