"""This module finds what to hold on a trading date when final wealth has a lower limit (a floor).

The investor secures the floor with cash, and spends the rest on options that each pay (1 − κ/Λ)⁺.
Here κ is the strike, and Λ the likelihood ratio of the prices over the time that remains. On each
date her wealth fixes the undiscounted price that she can pay for each option. She finds the strike
κ that she can afford from the risk-neutral expectation

    E[(1 − κ/Λ)⁺] = price.

Her holding is proportional to the gradient of this expectation in the assets' log returns.

The expectation is convex and falling in κ, so Newton's method climbs to the strike from below and
never passes it. The method runs first on fixed integration nodes that all price paths share, which
is quick but ignores the payment's kink. If more precision is asked for, it continues with the
module `cut_rule`, which splits the integral at the kink.
"""

import math
from functools import cache

import numpy as np

from mvdrift.market.exact import quadrature
from mvdrift.market.exact.quadrature import ROUGH, Precision
from mvdrift.market.filter import state_exponents
from mvdrift.market.payoffs.cut_rule import CutRule, widened_sobol
from mvdrift.market.payoffs.floor_call import KINK
from mvdrift.support.arrays import Array

MAX_STEPS = 200
GRID_STEPS = {1: 0.15, 2: 0.45}  # by dimension; Sobol points serve beyond
NEGLIGIBLE_RADIUS = 4.0  # the outer part of a cut rule, whose mass only fine work can see


def call_gradient(
    rule: CutRule, remaining: float, log_posterior: Array, price: Array, precision: Precision
) -> Array:
    """Return how the price of an option on the market changes when asset prices move, on each path.

    The option pays max(1 − κ/Λ, 0), where κ is its strike and Λ the likelihood ratio of the asset
    prices over the `remaining` time. An investor with a lower limit on final wealth secures that
    limit with cash, and spends the rest on such options, so her holding is proportional to the
    result.

    We first choose each path's strike so that the option's risk-neutral expected payment is `price`
    (paths,). Like the payment, that lies between 0 and 1. We then differentiate this expectation
    with respect to the assets' log returns, which are measured in units of their volatility.

    Only q directions of those returns tell the investor anything about the drift. The integration
    method `rule` lists them in `rule.basis`. The result has a row for each path, and a column for
    each of these directions.
    """
    nodes, weights = shared_nodes(len(rule.basis), rule.radius - NEGLIGIBLE_RADIUS)
    root = math.sqrt(remaining)
    table = np.exp(state_exponents(root * rule.points, 1.0, nodes)).T

    def on_nodes(rows: Array) -> Array:
        inverse = 1 / (rows[:, 1:] @ table)
        strike = _strike_on_nodes(inverse, weights, rows[:, 0])
        paid = np.maximum(1 - strike[:, None] * inverse, 0)
        return np.column_stack([strike, paid @ (weights[:, None] * nodes / root)])

    rows = np.column_stack([price, np.exp(log_posterior)])
    rough = quadrature.in_chunks(on_nodes, rows, 4 * len(nodes))
    if precision.log_accuracy <= ROUGH.log_accuracy:
        return rough[:, 1:]
    return _on_cut_rule(rule, remaining, log_posterior, price, np.log(rough[:, 0]))


@cache
def shared_nodes(dimension: int, radius: float) -> tuple[Array, Array]:
    """Return nodes (N, dimension) and weights (N,) for a quick expectation over a standard normal
    vector. They are the same for every price path.
    """
    if dimension not in GRID_STEPS:
        nodes, weights = widened_sobol(dimension)
        return nodes.reshape(-1, dimension), weights.ravel() / len(weights)
    count = math.ceil(radius / GRID_STEPS[dimension])
    line = GRID_STEPS[dimension] * np.arange(-count, count + 1)
    nodes = np.stack(np.meshgrid(*[line] * dimension), axis=-1).reshape(-1, dimension)
    if dimension == 2:  # the kink tends to lie along an axis, and errs least across a turned grid
        cos, sin = math.cos(0.55), math.sin(0.55)
        nodes = nodes[np.hypot(*nodes.T) <= radius] @ np.array([[cos, sin], [-sin, cos]])
    density = np.exp(-(nodes**2).sum(axis=1) / 2)
    return nodes, density / density.sum()


def _strike_on_nodes(inverse: Array, weights: Array, price: Array) -> Array:
    """Find, for each path, the strike at which an option has the given price.

    With the strike κ, the option pays max(1 − κ/Λ, 0), where Λ is the likelihood ratio of the
    future prices. We approximate its price by a sum over fixed integration nodes, with the given
    `weights`. `inverse` (paths, nodes) holds 1/Λ at those nodes.

    That sum is piecewise linear in κ, so Newton's method reaches the exact root in finitely many
    steps.
    """
    strike = (1 - price) / (inverse @ weights)
    moving = np.arange(len(price))
    for _ in range(MAX_STEPS):
        paying = (inverse < 1 / strike[moving, None]).astype(float)
        chance = paying @ weights
        paying *= inverse
        better = (chance - price[moving]) / np.maximum(paying @ weights, 1e-300)
        rising = better > strike[moving] * (1 + 1e-12)
        moving, inverse = moving[rising], inverse[rising]
        strike[moving] = better[rising]
        if not len(moving):
            break
    return strike


def _on_cut_rule(
    rule: CutRule, remaining: float, log_posterior: Array, price: Array, log_strike: Array
) -> Array:
    """Compute the result of `call_gradient` accurately, starting from a rough strike on each path.

    That result is the gradient, in the assets' log returns, of the expected payment of an option.
    The option pays max(1 − κ/Λ, 0), where κ is its strike and Λ the likelihood ratio of the future
    asset prices. The payment has a kink at Λ = κ, so we integrate with `rule`, a method that splits
    each integral there.

    Newton's method adjusts `log_strike`, in place, until each path's expected payment is `price`.
    The result has a row for each path, and a column for each direction of returns in `rule.basis`.
    """

    def integrand(ell: Array) -> list[Array]:
        """Return an option's payment, and how fast that payment falls as the log strike rises.

        The payment is max(1 − κ/Λ, 0), where κ is the strike and Λ the likelihood ratio of the
        future prices. `ell` holds values of log(Λ/κ). Newton's method needs both results to find
        the strike at which the option has a given price.
        """
        exponent = -np.maximum(ell, 0)
        return [-np.expm1(exponent), np.exp(exponent) * (ell > 0)]

    tolerance = price * (1e-9 * (1 - price) + 1e-14)
    gradient, moving = np.empty((len(price), len(rule.basis))), np.arange(len(price))
    for _ in range(MAX_STEPS):
        rows = log_posterior[moving] - log_strike[moving, None]
        call, fall = rule.moments(integrand, KINK, rows, remaining).mean(axis=0).swapaxes(0, 1)
        excess = call[:, 0] - price[moving]
        gradient[moving] = call[:, 1:]
        # From above, a full step could take the strike below zero.
        log_strike[moving] += np.log1p(np.maximum(excess / np.maximum(fall[:, 0], 1e-300), -0.5))
        moving = moving[np.abs(excess) > tolerance[moving]]
        if not len(moving):
            break
    return gradient
