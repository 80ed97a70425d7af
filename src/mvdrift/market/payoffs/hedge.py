"""This module finds the holding that replicates a final wealth, on many price paths at one date.

Let Y_t be the price at time t of the final wealth, and σ the volatility matrix. Let ∇ₓ be the
gradient in the assets' log returns, rescaled to unit volatility. The money to hold in the assets is

    u_t = σ⁻ᵀ ∇ₓ Y_t.

The module `payoff` computes the same formula with the accurate integration of `cut_rule`. But that
is too slow to run on each of thousands of paths, so we take a short cut unless full precision is
asked for. With one asset, we integrate accurately on a fine grid of returns, and interpolate. With
more assets, all paths share one set of integration nodes, which ignores any kinks in the final
wealth.
"""

import math

import numpy as np

from mvdrift.market.exact.quadrature import FINE, Precision, in_chunks
from mvdrift.market.filter import log_probabilities, log_sum_exp, state_exponents
from mvdrift.market.model import Market
from mvdrift.market.payoffs.floor_hedge import NEGLIGIBLE_RADIUS, shared_nodes
from mvdrift.market.payoffs.payoff import Payoff, rule_and_cuts
from mvdrift.support.arrays import Array

GRID_STEP = 1 / 16  # in standard deviations of what is left of the signal
LAST_INSTANT = 1e-10  # as a share of the horizon; the gradient needs some noise to be left


class Hedge:
    """This class computes what to hold in each asset in order to end with a given final wealth."""

    def __init__(self, market: Market, payoff: Payoff) -> None:
        self.market, self._payoff = market, payoff
        self._rule, self._cuts = rule_and_cuts(market, payoff)

    def holding(self, time: float, signal: Array, precision: Precision) -> Array:
        """Return the money to hold in each asset at `time` in order to replicate the final wealth.

        `signal` holds each path's excess log return so far, rescaled to unit volatility. Both it
        and the result are (paths, assets).
        """
        market, rule = self.market, self._rule
        remaining = max(market.horizon - time, LAST_INSTANT * market.horizon)
        root = math.sqrt(remaining)

        def log_weights(signal: Array) -> Array:
            """Return the log weight of each drift state, for use in the integral that prices the
            final wealth.

            A state's weight is its prior probability, times its likelihood given the returns so far
            (`signal`), times exp(rT). Here r is the riskless rate and T the horizon.

            The integral runs over the logarithm of the weights' sum at the horizon. The factor
            exp(rT) makes that logarithm equal −log ρ_T, where ρ_T is the random discount factor ρ
            at the horizon.
            """
            exponents = state_exponents(market.theta, market.horizon - remaining, signal)
            return (
                log_probabilities(market.probabilities) + exponents + market.rate * market.horizon
            )

        def exact(signal: Array) -> Array:
            """Compute accurately how the final wealth's price responds to the assets' returns.

            The result is the gradient of the undiscounted price at each row of `signal`, the log
            returns rescaled to unit volatility. The integrals are split at the final wealth's
            kinks.
            """
            rows = log_weights(signal)
            found = rule.moments(lambda ell: [self._payoff(-ell)], -self._cuts, rows, remaining)
            return found.mean(axis=0)[:, 0, 1:]

        if precision is FINE:
            slope = exact(signal)
        elif market.assets == 1:
            cells = np.unique(signal // (GRID_STEP * root))
            grid = GRID_STEP * root * np.union1d(cells, cells + 1)
            slope = np.interp(signal, grid, exact(grid[:, None])[:, 0])
        else:
            slope = self._on_shared_nodes(log_weights(signal), root)
        return math.exp(-market.rate * remaining) * slope @ rule.basis @ market.sigma_inverse

    def _on_shared_nodes(self, log_weights: Array, root: float) -> Array:
        """Approximate quickly how a final wealth's price responds to the assets' returns, on each
        path.

        The result is the gradient of the undiscounted price. For speed, all paths share one set of
        integration nodes, and kinks in the final wealth are ignored.
        """
        rule = self._rule
        nodes, weights = shared_nodes(len(rule.basis), rule.radius - NEGLIGIBLE_RADIUS)
        table = np.exp(state_exponents(root * rule.points, 1.0, nodes)).T

        def slope(rows: Array) -> Array:
            scale = log_sum_exp(rows)[:, None]
            final = self._payoff(-scale - np.log(np.exp(rows - scale) @ table))
            return final @ (weights[:, None] * nodes / root)

        return in_chunks(slope, log_weights, len(nodes))
