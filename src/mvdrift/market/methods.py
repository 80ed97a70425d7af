"""This module says which method solves which problem. Every refusal comes from the table `SOLVES`.

A *case* names what a call asks beyond the paper's problem: the optional keys of the market that are
set, and then any extras, such as a final wealth. The table allows rather than forbids, so a new key
or extra is refused until a method lists its case.
"""

from collections.abc import Callable
from typing import NamedTuple

from mvdrift.market.model import Market
from mvdrift.support.errors import InputError
from mvdrift.support.options import EXACT, REFINED, Method


class Limit(NamedTuple):
    """A limit says in which markets a method solves a case, both in words and as a test."""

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
    """Name the case that a market and its extras make, such as "switching and final_wealth"."""
    keys = [
        key
        for key, field in type(market).model_fields.items()
        if key not in PLAIN_KEYS and getattr(market, key) != field.default
    ]
    if "switching" in keys and not market.switches:  # every rate is 0
        keys.remove("switching")
    return " and ".join([*keys, *extras]) or "plain"


def solves(method: str, market: Market, *extras: str) -> bool:
    """Tell whether the method solves this market with these extras."""
    limit = SOLVES[method].get(case_of(market, *extras))
    return limit is not None and limit.allows(market)


def why_not(method: str, market: Market, *extras: str) -> str:
    """Say in words why the method does not solve this market with these extras."""
    case = case_of(market, *extras)
    if limit := SOLVES[method].get(case):
        subject = case if len(SOLVES[method]) > 1 and case != "plain" else "a market"
        return f"{method} solves {subject} only with {limit.words}"
    return f"{method} does not solve a market with {case}"


def require(method: str, market: Market, *extras: str) -> None:
    """Refuse a case that the method does not list, and name the methods that do."""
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
    """Choose the exact method where it applies, else the refined one, and else refuse."""
    if not solves("exact", market, *extras) and solves("refined", market, *extras):
        return REFINED
    require("exact", market, *extras)
    return EXACT
