"""These helpers prepare random numbers and starting points for our tests of the paper's method.

The method averages over simulated paths, called particles, that begin at those points.
"""

import math

import numpy as np
import scipy

from mvdrift.bsde.sweep import Starts
from mvdrift.market.filter import Observation
from mvdrift.market.model import Market
from mvdrift.market.paper import printed
from mvdrift.support.arrays import Array


def matched_noise(market: Market, rng: np.random.Generator, steps: int, particles: int) -> Array:
    """Draw Brownian increments whose first three sample moments equal the theoretical ones.

    This moment matching removes most of the Monte Carlo error, so the sample stands in for
    infinitely many simulated paths. The shape is (steps, assets, particles), where a particle is
    one simulated path. With m paths, a bias of order 1/m remains in the higher moments. With too
    few paths to match the covariance, they are only antithetic pairs.
    """
    half = rng.standard_normal((steps * market.assets, particles // 2))
    if half.shape[1] > len(half):
        root = np.linalg.cholesky(half @ half.T / half.shape[1])
        half = scipy.linalg.solve_triangular(root, half, lower=True)
    half *= math.sqrt(market.horizon / steps)
    return np.hstack([half, -half]).reshape(steps, market.assets, -1)


def after_flat_prices(market: Market, steps: int) -> tuple[Observation, Starts]:
    """Build a simple test case for the paper's method, in which prices stay constant.

    Return that price path, and the states from which the method starts its simulations, at time 0
    and halfway to the horizon. Each state holds the posterior of the drift and the random discount
    factor ρ. Both come from Bayes' rule, so they have no discretisation error.
    """
    seen = Observation(market, np.array([0, market.horizon / 2]), np.zeros((2, market.assets)))
    index, posterior = np.array([0, steps // 2]), seen.posterior.T
    return seen, Starts(index, posterior, market.theta.T @ posterior, np.log(seen.deflator))


def printed_holding(market: Market, starts: Starts, noise: Array) -> Array:
    """Compute the money to hold in the stock by the paper's formulas, with their misprints.

    The formulas average over paths simulated from a starting point, and we return one value for
    each point in `starts`. A point gives a time, the posterior of the drift, and the random
    discount factor ρ. `noise` holds the simulated paths' Brownian increments, with shape (steps, 1,
    paths).
    """
    where = starts.index, starts.state[0], np.exp(starts.log_deflator)
    constants = printed.paper_constants(market, len(noise))
    _, terms = printed.samples(constants, *where, noise[:, 0], printed.MISPRINTS)
    return terms.mean(axis=1) / market.sigma.item()
