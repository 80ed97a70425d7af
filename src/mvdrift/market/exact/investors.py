"""This module computes how much mean return each unit of risk buys for investors who know more or
less about the drift than the paper's investor does.

All these investors trade continuously. Comparing them shows what it is worth to learn the drift.

An investor's *frontier* plots the mean of her final wealth Y_T against its standard deviation. It
is a straight line that starts at C, the final wealth from holding only cash. So one number
describes it: the slope (E[Y_T] − C) / sd(Y_T), which is a Sharpe ratio. Both moments are taken
under the market's true prior, whatever the investor believes.
"""

import math

import numpy as np

from mvdrift.market import chain
from mvdrift.market.exact import quadrature
from mvdrift.market.exact.constant import split_states
from mvdrift.market.filter import log_mixture, log_probabilities, log_sum_exp, state_exponents
from mvdrift.market.goals import optimum_without_floor
from mvdrift.market.model import Market
from mvdrift.support.arrays import Array
from mvdrift.support.errors import InputError


def learning_slope(market: Market) -> float:
    """Return the best Sharpe ratio of final wealth for the paper's investor, who learns the drift
    from prices.

    That ratio is the slope of her efficient frontier, without any lower limit on wealth. It equals
    √(J − 1), where J = exp(2rT) E[ρ_T²] is the second moment of the random discount factor ρ at the
    horizon T, with interest at the rate r removed.
    """
    return _root_expm1(optimum_without_floor(market).log_j)


def informed_slope(market: Market) -> float:
    """Return the best Sharpe ratio of final wealth for an investor who always sees the true drift.

    It is the slope √(J − 1) of her efficient frontier, where 1/J = E exp(−∫|θ|² dt) and θ is the
    price of risk.
    """
    return _root_expm1(-_log_mean_growth(market, -(market.theta**2).sum(axis=1)))


def not_learning_slope(market: Market) -> float:
    """Return the Sharpe ratio of final wealth for an investor who takes the prior's mean drift for
    the true one, and never learns.

    She steers her wealth towards a fixed level. Between time 0 and the horizon T, her distance from
    that level is multiplied by exp(−θ̄·X_T − |θ̄|²T/2). Here θ̄ is the prior mean of the price of
    risk, and X the excess log return rescaled to unit volatility. Given the true drift this factor
    is lognormal, so its moments are known.

    The result is negative if she earns less on average than cash would.
    """
    mean = market.probabilities @ market.theta
    first, second = (_log_mean_growth(market, -k * market.theta @ mean) for k in (1, 2))
    return _slope(first, second + mean @ mean * market.horizon)


def wrong_prior_slope(market: Market, believed: Array) -> float:
    """Return the Sharpe ratio of final wealth for an investor who learns the drift from prices, but
    starts from the wrong prior probabilities, `believed`.

    The probabilities in `believed` must all be positive, and the drift must not switch.

    She steers her wealth towards a fixed level. Between time 0 and the horizon, her distance from
    that level is multiplied by 1/(J F). Here J is the second moment of the random discount factor ρ
    with interest removed, and F is the likelihood ratio of the prices. Both are computed with her
    wrong prior.
    """
    if market.switches:
        raise InputError(
            "switching: the slope under a wrong prior is known only for constant drifts; "
            "measure it with simulate(market, believed=...)"
        )
    common, points, _ = split_states(market.theta)
    points = points * math.sqrt(market.horizon)
    nodes, log_rule = quadrature.wide_rule(points)
    exponents = state_exponents(points, 1.0, nodes)
    log_law = log_rule + log_mixture(log_probabilities(market.probabilities), exponents)
    log_law -= log_sum_exp(log_law)
    log_f = log_mixture(np.log(believed), exponents)
    # The direction that all states share scales both moments by exp(−|θ|²T).
    shared = common @ common * market.horizon
    log_j = log_mixture(log_rule - log_sum_exp(log_rule), -log_f)
    first, second = (float(log_mixture(log_law, -k * (log_f + log_j))) for k in (1, 2))
    return _slope(first - shared, second - shared)


def _log_mean_growth(market: Market, rates: Array) -> float:
    """Return the logarithm of the expected growth, up to the horizon, of a quantity whose growth
    rate depends on the hidden drift state: log E exp ∫ rates[state] dt.

    If the drift switches, it comes from the formula of Feynman and Kac.
    """
    if not market.switches:
        return float(log_mixture(log_probabilities(market.probabilities), rates * market.horizon))
    live = chain.reachable(market.generator, market.probabilities)
    matrix = (market.generator + np.diag(rates))[np.ix_(live, live)]
    leading = np.linalg.eigvals(matrix).real.max()  # taken out, so that nothing overflows
    growth = chain.transitions(matrix - leading * np.eye(len(matrix)), market.horizon)
    return leading * market.horizon + math.log(market.probabilities[live] @ growth.sum(axis=1))


def _slope(log_first: float, log_second: float) -> float:
    """Return the Sharpe ratio of a final wealth, from two moments of its shortfall from a goal.

    The wealth is a − (a − C) M. Here a is the goal, C is the smaller sum that cash would give, and
    the random M is the fraction of a − C that is still missing at the end.

    The arguments are log E M and log E M². The ratio does not depend on a or C.
    """
    spread = _root_expm1(log_second - 2 * log_first)
    return math.expm1(min(-log_first, 700)) / spread if spread > 0 else 0.0


def _root_expm1(value: float) -> float:
    """Return √(exp(value) − 1), with the value clipped so that this is real and finite."""
    return math.sqrt(math.expm1(min(max(value, 0), 700)))
