"""This module computes the price, mean and variance of a given final wealth.

That wealth may be any function f of the random discount factor ρ at the horizon T.

We take all expectations under the pricing (risk-neutral) measure. Under it, the excess log return
X, rescaled to unit volatility, is a Brownian motion. The real-world measure has the density F with
respect to it, where F is the likelihood ratio of the prices from the module `filter`. So with r the
riskless rate, the price is exp(−rT) E[f], and the real-world mean is E[F f].

With constant drifts F depends on X_T alone, and the module `cut_rule` does the Gaussian integral.
If the drift switches, F depends on the whole path, though mostly on the path's slowest movements
(its first few principal components). So we average over quasi-random (Sobol) paths that cover those
components most evenly.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from mvdrift.bsde.safeguards.tails import MANY, effective_count
from mvdrift.market.exact import quadrature
from mvdrift.market.filter import Observation, log_probabilities, softmax
from mvdrift.market.methods import PARTICLE_SCHEMES, require
from mvdrift.market.model import Market
from mvdrift.market.paths import every
from mvdrift.market.payoffs.cut_rule import over_groups
from mvdrift.market.payoffs.payoff import Payoff, rule_and_cuts
from mvdrift.support.arrays import Array
from mvdrift.support.errors import gathered_warnings, warn
from mvdrift.support.options import require_room

STEPS, PATHS = 64, 8192  # with switching; the paths are those of one scramble
# The sign in which each principal component of a path ends, from the slowest. Any signs are right,
# but they move the answer within its sampling error, and LAPACK may return either.
LAST_SIGNS = "-++++++++++-------------++-++-++-++-+--+-+--+-+--+-+-++-+-+-++-+"


@dataclass(frozen=True)
class Moments:
    """This result holds the price, mean and variance of a final wealth, with their numerical
    errors.

    `help(mvdrift.frontier)` describes each field.
    """

    price: float
    mean: float
    variance: float
    standard_deviation: float
    price_error: float
    mean_error: float
    variance_error: float


def moments_of(market: Market, payoff: Payoff) -> Moments:
    """Return the price, mean and variance of a given final wealth in this market, with their
    numerical errors.

    `payoff` gives the final wealth as a function of log ρ_T, the logarithm of the random discount
    factor ρ at the horizon.
    """
    require(PARTICLE_SCHEMES, market, "final_wealth")
    if market.switches:
        with gathered_warnings():  # both grids may give the same one
            fine, coarse = (_over_paths(market, payoff, *each) for each in _likelihoods(market))
        values, errors = over_groups(fine)
        errors = np.hypot(errors, values - coarse.mean(axis=0))
    else:
        values, errors = over_groups(_over_signal(market, payoff))
    price, mean, variance = values.tolist()
    return Moments(price, mean, variance, math.sqrt(variance), *errors.tolist())


def _over_signal(market: Market, payoff: Payoff) -> Array:
    """Compute a final wealth's price, mean and variance when the drift is constant, by integrating
    over the final log return.

    Each group of integration nodes gives its own estimate of the three, so the result is
    (groups, 3).
    """
    rule, cuts = rule_and_cuts(market, payoff, squared=True)
    discount = math.exp(-market.rate * market.horizon)
    rows = log_probabilities(market.probabilities)[None] - math.log(discount)

    def mean_of(function: Payoff) -> Array:
        """Return the real-world mean of a function of the random discount factor ρ at the horizon
        T.

        `function` takes log ρ_T as its argument. The result holds one estimate from each group of
        integration nodes.

        We integrate over ℓ = −log ρ_T under the pricing (risk-neutral) measure. Multiplying by the
        density exp(ℓ − rT), where r is the riskless rate, turns that into a real-world mean.
        """
        found = rule.moments(
            lambda ell: [function(-ell) * np.exp(ell)], -cuts, rows, market.horizon
        )
        return discount * found[:, 0, 0, 0]

    mean = mean_of(payoff)
    price = mean_of(lambda log_rho: np.exp(log_rho) * payoff(log_rho))
    return np.column_stack([price, mean, mean_of(lambda each: (payoff(each) - mean.mean()) ** 2)])


def _over_paths(market: Market, payoff: Payoff, log_f: Array, log_weights: Array) -> Array:
    """Estimate a final wealth's price, mean and variance when the drift switches, by averaging over
    quasi-random price paths.

    Each independent group of paths gives its own estimate of the three, so the result is
    (groups, 3). `log_f` holds each path's log likelihood ratio and `log_weights` its log sampling
    weight. Both are (groups, paths), as `_likelihoods` gives them.
    """
    interest = market.rate * market.horizon
    final, chances = payoff(-interest - log_f), softmax(log_weights + log_f)
    mean = np.vecdot(chances, final)
    price = math.exp(-interest) * np.vecdot(softmax(log_weights), final)
    squares = chances * (final - mean[:, None]) ** 2
    if squares.any() and effective_count(np.sqrt(squares).ravel()) < MANY:
        warn(
            "with switching, the variance of final_wealth rests on a few extreme paths, so it and "
            "its error are untrustworthy; it may be far larger, unless you cap the final wealth"
        )
    return np.column_stack([price, mean, squares.sum(axis=1)])


@lru_cache(maxsize=4)
def _likelihoods(market: Market) -> list[tuple[Array, Array]]:
    """Simulate price paths for a drift that switches, and return each path's log likelihood ratio.

    The paths are quasi-random, and are drawn under the pricing (risk-neutral) measure with extra
    paths in the tails. Each path has a sampling weight that corrects for this.

    The result is two pairs, each holding the log likelihood ratios at the horizon and the log
    weights. The first pair uses the prices at every time step, and the second only those at every
    second step. Comparing the two shows the bias that the time step causes.
    """
    require_room(
        "paths × steps × (states + assets)", PATHS * STEPS * (market.states + market.assets)
    )
    time = np.linspace(0, market.horizon, STEPS + 1)
    sizes, waves = np.linalg.eigh(np.minimum.outer(time, time))
    waves = (waves * np.sqrt(np.abs(sizes)))[:, :0:-1]  # the slowest first
    waves *= np.sign(waves[-1]) * [1 if sign == "+" else -1 for sign in LAST_SIGNS]
    growth = time[:, None, None] * (market.rate - (market.sigma**2).sum(axis=1) / 2)
    precision = replace(quadrature.FINE, sobol_points=PATHS * quadrature.SCRAMBLES)
    widening, found = 1 + 1 / market.assets, []
    for scramble in range(quadrature.SCRAMBLES):
        normal = quadrature.sobol_rule(STEPS * market.assets, precision, scramble)[0]
        normal = normal.reshape(PATHS, STEPS, market.assets)
        # Most of the error would come from the tails, so the slowest wave is drawn wider.
        log_weights = (1 - widening**2) * (normal[:, 0] ** 2).sum(axis=1) / 2
        normal[:, 0] *= widening
        log_price = np.tensordot(waves, normal, (1, 1)) @ market.sigma.T + growth
        seen = Observation(market, time, log_price)
        found.append([seen.log_likelihood[-1], every(seen, 2).log_likelihood[-1], log_weights])
    fine, coarse, log_weights = np.stack(found, axis=1)
    return [(fine, log_weights), (coarse, log_weights)]
