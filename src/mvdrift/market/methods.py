"""This module records which solution method can handle which kind of problem, in the table
`SOLVES`, and raises a helpful error for any other combination.

A kind of problem is called a *case*. Its name lists what is asked beyond the paper's problem: first
the market's optional settings, such as "floor", and then any extra requests, such as
"final_wealth". The table lists what is allowed, so a new setting or request is refused until some
method lists its case.
"""

from collections.abc import Callable
from typing import NamedTuple

from mvdrift.market.model import Market
from mvdrift.support.errors import InputError
from mvdrift.support.options import EXACT, REFINED, Method


class Limit(NamedTuple):
    """A limit says which markets a solution method can handle, such as only those with one asset.

    `words` states the restriction for error messages, and `allows` tests a market against it.
    """

    words: str
    allows: Callable[[Market], bool]


ANY = Limit("yes", lambda market: True)
ONE_ASSET = Limit("one asset", lambda market: market.assets == 1)
TWO_STATES = Limit("one asset and two states", lambda market: market.theta.shape == (2, 1))

PARTICLE_SCHEMES = "a particle scheme such as malliavin"
OWN_CONSTANTS = "malliavin with constants from particles"
AS_PRINTED = "the scheme as printed"
ON_DATES = "the optimum on trading dates"
SOLVES = {
    "exact": {"plain": ANY, "floor": ANY, "final_wealth": ANY, "switching": TWO_STATES},
    "refined": {"plain": ANY, "switching": ANY},
    PARTICLE_SCHEMES: dict.fromkeys(
        ("plain", "floor", "final_wealth", "switching", "switching and final_wealth"), ANY
    ),
    OWN_CONSTANTS: {"plain": ANY, "switching": ANY},
    AS_PRINTED: {"plain": TWO_STATES},
    ON_DATES: {"trading dates": ONE_ASSET},
}
PLAIN_KEYS = {"rate", "horizon", "volatility", "correlation", "drifts", "prior"}
PLAIN_KEYS |= {"initial_wealth", "target"}


def case_of(market: Market, *extras: str) -> str:
    """Name the kind of problem that is being asked, such as "switching and final_wealth".

    The name is the key for looking up which methods can solve the problem. It joins the optional
    settings that the market uses, such as "switching", with the caller's further requests in
    `extras`, such as "final_wealth". If there are none of either, the name is "plain".
    """
    keys = [
        key
        for key, field in type(market).model_fields.items()
        if key not in PLAIN_KEYS and getattr(market, key) != field.default
    ]
    if "switching" in keys and not market.switches:  # every rate is 0
        keys.remove("switching")
    return " and ".join([*keys, *extras]) or "plain"


def solves(method: str, market: Market, *extras: str) -> bool:
    """Tell whether `method`, such as "exact", can compute the wealth and holding in this market.

    `extras` names any further requests, such as "final_wealth" for a user's own final wealth.
    """
    limit = SOLVES[method].get(case_of(market, *extras))
    return limit is not None and limit.allows(market)


def why_not(method: str, market: Market, *extras: str) -> str:
    """Return a phrase for an error or a warning that says why the named method cannot solve this
    market.

    `extras` names any further requests, such as "final_wealth" for a user's own final wealth.
    """
    case = case_of(market, *extras)
    if limit := SOLVES[method].get(case):
        subject = case if len(SOLVES[method]) > 1 and case != "plain" else "a market"
        return f"{method} solves {subject} only with {limit.words}"
    return f"{method} does not solve a market with {case}"


def require(method: str, market: Market, *extras: str) -> None:
    """Raise an `InputError` if the named method cannot solve this market, and suggest methods that
    can.

    `extras` names any further requests, such as "final_wealth" for a user's own final wealth.
    """
    if solves(method, market, *extras):
        return
    if able := [other for other in SOLVES if solves(other, market, *extras)]:
        raise InputError(f"{why_not(method, market, *extras)}: use {' or '.join(able[:2])}")
    case = case_of(market, *extras)
    if case in SOLVES[method]:
        raise InputError(why_not(method, market, *extras))
    raise InputError(
        f"no method solves a market with {case}: leave {'one' if ' and ' in case else 'it'} out"
    )


def default_method(market: Market, *extras: str) -> Method:
    """Choose how to compute the strategy when the user names no method.

    The choice is the exact solution if this market has one. Otherwise it is "refined", our own
    simulation method, which averages over quasi-random paths.

    If neither can solve the problem, this raises an `InputError`.
    """
    if not solves("exact", market, *extras) and solves("refined", market, *extras):
        return REFINED
    require("exact", market, *extras)
    return EXACT
