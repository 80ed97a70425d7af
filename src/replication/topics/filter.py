"""This module tests the paper's Section 3.1, on learning the hidden drift from prices.

It checks the filter, which is the posterior probability of a drift, and the innovation, which is
the unexpected part of the return and should be a Brownian motion.
"""

import math

import numpy as np
import scipy

from mvdrift.bsde.sweep import euler_paths
from mvdrift.market.model import Market
from mvdrift.market.paper.equation import market_equation
from mvdrift.market.paths import draw_prices
from mvdrift.support.arrays import Array, coarsen
from replication import Batch, Finding, Measurements, Statement, statistics, study
from replication.studies import ladder
from replication.variations import plain_market
from replication.verdicts import vanishing_error

STATEMENT = Statement(
    1, "filter", "(3.5), (3.6)", "The filter, driven by a Brownian innovation, tracks the drift."
)
FILTER_TOLERANCE = 0.01
# How far a sampled moment may lie from its value. That of the fourth follows from the variance's.
BIAS_MARGIN, SLOPE_MARGIN = 0.02, 0.05
MOMENTS = {
    "mean": (0, 0.03),
    "variance": (1, 0.05),
    "fourth moment": (3, 0.3),
    "correlation of halves": (0, 0.03),
}


@study("strong-signal", paths=80_000, steps=256, steps_multiple=64)
def filtering(batch: Batch) -> Measurements:
    """Simulate prices, and run the paper's equation (3.6) for the posterior probability of a drift.

    The stock has two possible drifts, and the probability is that of the first. For each price path
    we return:

    - the final probability;
    - its difference from the answer of Bayes' rule, on each of four time grids;
    - whether the first drift was the true one;
    - the increments of the innovation (the unexpected part of the return) over the two halves of
      the horizon, scaled so that each should have variance 1.
    """
    market, rungs = plain_market(batch, assets=1, states=2), ladder(batch.size.steps, 4, 4)
    equation = market_equation(market)

    def measure(paths: int) -> Measurements:
        seen, state = draw_prices(market, batch.size.steps, paths, batch.rng)
        increments = seen.innovation_increments.swapaxes(1, 2)
        filters = [
            euler_paths(equation, coarsen(increments, steps), batch.engine).state[-1, 0]
            for steps in rungs
        ]
        return {
            "gap": (np.array(filters) - _bayes_rule(market, seen.log_price[-1, :, 0])).T,
            "posterior": filters[-1],
            "first_state": (state == 0) * 1.0,
            "halves": coarsen(increments, 2)[:, 0].T / math.sqrt(market.horizon / 2),
            "fixed_steps": rungs,
        }

    return batch.in_chunks(measure)


def _bayes_rule(market: Market, log_return: Array) -> Array:
    """Return the posterior probability that the stock has the first of its possible drifts.

    We apply Bayes' rule to `log_return`, the log return up to the horizon, using only the normal
    density. So the result can check mvdrift's own posterior, with which it shares no code.
    """
    variance = market.sigma.item() ** 2 * market.horizon
    means = market.mu[:, 0] * market.horizon - variance / 2
    log_density = -((log_return[:, None] - means) ** 2) / (2 * variance)
    return scipy.special.softmax(np.log(market.probabilities) + log_density, axis=1)[:, 0]


@STATEMENT.row(
    "filter-bayes", "The filter equation gives Bayes' rule.", reads=["filtering"], source="(3.6)"
)
def agrees_with_bayes(data: Measurements) -> Finding:
    """Test that the paper's equation (3.6) for the posterior probability agrees with Bayes' rule.

    The difference must be small on the finest time grid, and fall like √δ with the time step δ.
    """
    gaps = np.sqrt(statistics.block_means(data["gap"] ** 2))
    return vanishing_error(data["fixed_steps"], gaps, "RMS gap", FILTER_TOLERANCE)


@STATEMENT.row(
    "filter-calibrated",
    "The posterior is calibrated against the drawn drift.",
    reads=["filtering"],
    source="(3.2), (3.6)",
)
def calibrated(data: Measurements) -> Finding:
    """Test that the posterior probability of a drift matches how often that drift is the true one.

    Each path has an outcome: 1 if that drift was the true one, and 0 if not. The mean outcome must
    be near the mean final probability, and a regression of the outcome on that probability must
    have a slope near 1.
    """
    surprise = data["first_state"] - data["posterior"]
    centred = data["posterior"] - data["posterior"].mean()
    bias = statistics.mean(surprise).near(0, BIAS_MARGIN)
    slope = statistics.mean(1 + surprise * centred / centred.var()).near(1, SLOPE_MARGIN)
    return Finding({"bias": bias, "slope of outcome on posterior": slope})


@STATEMENT.row(
    "innovation-brownian",
    "The innovation has the moments of a Brownian motion.",
    reads=["filtering"],
    source="(3.5)",
)
def brownian(data: Measurements) -> Finding:
    """Test that the innovation, the unexpected part of the return, has Brownian motion's moments.

    We check its mean, variance and fourth moment at the horizon, and that its increments over the
    two halves of the horizon are uncorrelated.
    """
    first, second = data["halves"].T
    whole = (first + second) / np.sqrt(2)
    samples = zip(MOMENTS, (whole, whole**2, whole**4, first * second), strict=True)
    return Finding({name: statistics.mean(x).near(*MOMENTS[name]) for name, x in samples})
