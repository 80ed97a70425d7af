"""This module prices the option that an investor buys when her final wealth has a lower limit.

It also finds the strike at which she meets her target mean. We call the limit her floor.

She secures the floor with cash, and spends the rest on this option, which we name a *call*. Let ρ_T
be the random discount factor ρ at the horizon T, and r the riskless rate. Then Λ = exp(−rT)/ρ_T is
an outcome's real-world probability divided by its risk-neutral probability. One call with the
strike κ pays

    (1 − κ/Λ)⁺,

so it pays in the outcomes that are most likely relative to their price. A higher strike gives a
higher mean return and more risk, and the investor takes the strike at which the mean just meets the
target.
"""

import math
from dataclasses import dataclass

import numpy as np

from mvdrift.market.filter import log_probabilities
from mvdrift.market.model import Market
from mvdrift.market.payoffs.cut_rule import CutRule, over_groups
from mvdrift.support.arrays import Array

KINK = np.zeros(1)  # the level of log(Λ/κ) at which the call starts to pay


@dataclass(frozen=True)
class Call:
    """This class holds the price and the moments of the option that an investor buys with her
    wealth above a guaranteed floor.

    The option pays max(1 − κ/Λ, 0), where κ is its strike, and Λ is an outcome's real-world
    probability divided by its risk-neutral probability.

    `price` is the risk-neutral mean of the payment, without discounting. `gain` is the real-world
    mean payment less that price, and `shortfall` is 1 less the real-world mean payment. The
    variance, and the chances of being paid or not, also use real-world probabilities.
    """

    log_strike: float
    price: float
    gain: float
    shortfall: float
    variance: float
    chance_unpaid: float
    chance_paid: float


def call_earning(
    wanted: float, market: Market, rule: CutRule, lowest: float, groups: slice = slice(None)
) -> Call:
    """Find the strike at which an option's expected return is `wanted`, and return that option.

    An investor whose final wealth has a lower limit secures that limit with cash, and spends the
    rest on this option. Its expected return is its mean payment divided by its undiscounted price,
    minus 1.

    The search for the logarithm of the strike starts at `lowest`, and never goes below it.
    """
    from scipy.optimize import brentq

    def surplus(log_strike: float) -> float:
        call = _call_at(log_strike, market, rule, groups)
        return call.gain / call.price - wanted if call.price > 0 else 1.0

    # The call pays only where Λ > κ, so its mean is more than κ times its price.
    highest = math.log1p(wanted) + 1
    log_strike = lowest if surplus(lowest) >= 0 else brentq(surplus, lowest, highest, xtol=1e-15)
    return _call_at(log_strike, market, rule, groups)


def variance_error(call: Call, market: Market, rule: CutRule, lowest: float) -> float:
    """Return the relative standard error that numerical integration leaves in the least variance of
    a final wealth with a floor.

    Such a wealth is its lower limit (the floor) plus the payments of a number of options, each
    described by `call`. Its variance is proportional to the option's variance divided by its
    squared price.

    The nodes of the integration `rule` come in groups. We find the option again from each group
    alone, and measure the error by the spread between the groups' results.
    """
    if rule.groups == 1:
        return 0.0
    wanted = call.gain / call.price
    alone = [
        call_earning(wanted, market, rule, lowest, np.s_[i : i + 1]) for i in range(rule.groups)
    ]
    if not all(each.price > 0 for each in alone):
        return math.inf
    ratios = [each.variance / call.variance * (call.price / each.price) ** 2 for each in alone]
    return float(over_groups(np.array(ratios))[1])


def _call_at(log_strike: float, market: Market, rule: CutRule, groups: slice) -> Call:
    """Compute the price, mean and variance of one option with a given strike, by numerical
    integration.

    An investor whose final wealth has a lower limit secures that limit with cash, and spends the
    rest on this option. It pays max(1 − κ/Λ, 0), where Λ is the likelihood ratio of the prices at
    the horizon, and the strike κ is exp(`log_strike`).
    """

    def integrand(ell: Array) -> list[Array]:  # ℓ = log(Λ/κ)
        """Return the nine functions whose risk-neutral expectations give an option's price and
        moments.

        The option pays max(1 − κ/Λ, 0), where κ is its strike and Λ the likelihood ratio of the
        prices. `ell` holds values of log(Λ/κ).

        The first three functions give the option's price and its chances of being unpaid and paid.
        The next three give its mean payment less its price, its mean payment, and its mean squared
        payment. The last three do the same for the payment minus 1, which loses fewer digits when
        the payment is near 1.
        """
        exponent, log_density = -np.maximum(ell, 0), np.minimum(ell + log_strike, 700)
        payment, density, excess = -np.expm1(exponent), np.exp(log_density), np.expm1(log_density)
        terms = [payment, density * (ell <= 0), density * (ell > 0)]
        for each in (payment, -np.exp(exponent)):
            terms += [each * excess, each * density, each * density * each]
        return terms

    rows = log_probabilities(market.probabilities)[None] - log_strike
    means = rule.moments(integrand, KINK, rows, market.horizon, groups).mean(axis=0)[0, :, 0]
    (price, unpaid, paid), of_payment, of_payment_less_1 = means.reshape(3, 3).tolist()
    # Both have the same gain and variance. Whichever is nearer to zero does not cancel.
    nearly_1 = of_payment_less_1[1] > -0.5
    gain, mean, square = of_payment_less_1 if nearly_1 else of_payment
    chances = (unpaid, 1 - unpaid) if unpaid < 0.5 else (1 - paid, paid)
    return Call(
        log_strike, price, gain, -mean if nearly_1 else 1 - mean, square - mean**2, *chances
    )
