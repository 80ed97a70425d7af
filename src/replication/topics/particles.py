"""Several studies of the scheme share these helpers, which prepare particles and their starts."""

import math

import numpy as np
import scipy

from mvdrift.bsde.sweep import Starts
from mvdrift.market.filter import Observation
from mvdrift.market.model import Market
from mvdrift.market.paper import printed
from mvdrift.support.arrays import Array


def matched_noise(market: Market, rng: np.random.Generator, steps: int, particles: int) -> Array:
    """Draw increments (n, d, m) whose first three sample moments are those of a Brownian motion.

    They stand in for m = ∞, at the price of a bias of order 1/m in the higher moments. With too
    few particles to match the covariance, they are only antithetic.
    """
    half = rng.standard_normal((steps * market.assets, particles // 2))
    if half.shape[1] > len(half):
        root = np.linalg.cholesky(half @ half.T / half.shape[1])
        half = scipy.linalg.solve_triangular(root, half, lower=True)
    half *= math.sqrt(market.horizon / steps)
    return np.hstack([half, -half]).reshape(steps, market.assets, -1)


def after_flat_prices(market: Market, steps: int) -> tuple[Observation, Starts]:
    """Return two starts for particles: t = 0, and T/2 on a path whose prices have not moved.

    The state at each comes from Bayes' rule, so it has no Euler error.
    """
    seen = Observation(market, np.array([0, market.horizon / 2]), np.zeros((2, market.assets)))
    index, posterior = np.array([0, steps // 2]), seen.posterior.T
    return seen, Starts(index, posterior, market.theta.T @ posterior, np.log(seen.deflator))


def printed_holding(market: Market, starts: Starts, noise: Array) -> Array:
    """Compute the holding u at each start by the formulas as printed, on the noise (n, 1, m)."""
    where = starts.index, starts.state[0], np.exp(starts.log_deflator)
    constants = printed.paper_constants(market, len(noise))
    _, terms = printed.samples(constants, *where, noise[:, 0], printed.MISPRINTS)
    return terms.mean(axis=1) / market.sigma.item()
