"""Studies of Section 3: the filter, the optimal terminal wealth, completeness and the portfolio."""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, softmax

from mvdrift.bsde.euler import euler_paths
from mvdrift.market.equation import market_equation
from mvdrift.market.exact import exact_solution
from mvdrift.market.filtering import Observation
from mvdrift.market.model import Market
from mvdrift.market.optimum import frontier
from mvdrift.market.paths import draw_prices, every
from mvdrift.market.trading import trade
from mvdrift.studies.evidence import Batch, Measurements, ladder
from mvdrift.support.arrays import Array, coarsen

CHUNK = 1000


def filtering(batch: Batch) -> Measurements:
    """The SDE (3.6) against Bayes' rule, the posterior against the drawn state, and ν."""
    market, rungs = batch.market, ladder(batch.size.steps, 4, 4)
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

    return batch.in_chunks(measure, CHUNK)


def _bayes_rule(market: Market, log_return: Array) -> Array:
    """From the normal density of the log return, with no help from `filtering`."""
    variance = market.sigma.item() ** 2 * market.horizon
    means = market.mu[:, 0] * market.horizon - variance / 2
    log_density = -((log_return[:, None] - means) ** 2) / (2 * variance)
    return softmax(np.log(market.probabilities) + log_density, axis=1)[:, 0]


def lemma(batch: Batch) -> Measurements:
    """Terminal wealth (3.16), with ρ summed from (3.8), beside two rivals of the same mean."""
    market = batch.market
    equation, constants = market_equation(market), frontier(market)

    def measure(paths: int) -> Measurements:
        seen, _ = draw_prices(market, batch.size.steps, paths, batch.rng)
        increments = seen.innovation_increments.swapaxes(1, 2)
        deflator = np.exp(euler_paths(equation, increments, batch.engine).log_deflator[-1])
        return {
            "wealth": constants.c1 + constants.c2 * deflator,
            "deflator": deflator,
            "constant_mix": _constant_mix(market, seen.signal[-1, :, 0]),
            "not_learning": _not_learning(market, seen.signal[-1, :, 0]),
            "fixed_target": np.array(market.target),
            "fixed_initial_wealth": np.array(market.initial_wealth),
        }

    return batch.in_chunks(measure, CHUNK)


def _constant_mix(market: Market, signal: Array) -> Array:
    """A fixed share of wealth in the stock, just large enough for the mean to reach the target."""
    riskless, theta, horizon = market.target - market.gap, market.theta[:, 0], market.horizon

    def miss(risk: float) -> float:
        growth = market.probabilities @ np.exp(risk * theta * horizon)
        return float(riskless * growth - market.target)

    risk = brentq(miss, 0, math.copysign(50, market.probabilities @ theta))
    return riskless * np.exp(risk * signal - risk**2 * horizon / 2)


def _not_learning(market: Market, signal: Array) -> Array:
    """Zhou and Li's rule for the prior mean, scaled until its true mean is the target."""
    theta, horizon = market.theta[:, 0], market.horizon
    mean = market.probabilities @ theta
    shrink = np.exp(-mean * signal - mean**2 * horizon / 2)
    expected = market.probabilities @ np.exp(-mean * theta * horizon)
    return market.target + market.gap * (expected - shrink) / (1 - expected)


def hedging(batch: Batch) -> Measurements:
    """Replicate an at-the-money call and digital from prices alone, as a share of their price."""
    market, rungs = batch.market, ladder(batch.size.steps, 4, 4)

    def measure(paths: int) -> Measurements:
        seen, _ = draw_prices(market, batch.size.steps, paths, batch.rng)
        grids = [every(seen, batch.size.steps // steps) for steps in rungs]
        misses = {
            claim: np.transpose([_hedging_miss(grid, claim) for grid in grids])
            for claim in ("call", "digital")
        }
        return misses | {"fixed_steps": rungs}

    return batch.in_chunks(measure, CHUNK)


def _hedging_miss(seen: Observation, claim: str) -> Array:
    """ρ makes the price a Black–Scholes one whatever the drift, so the hedge is its delta."""
    market, price = seen.market, seen.price[..., 0]
    remaining = (market.horizon - seen.time[:-1])[:, None]
    spread, discount = market.sigma.item() * np.sqrt(remaining), np.exp(-market.rate * remaining)
    d2 = np.log(price[:-1] / discount) / spread - spread / 2
    if claim == "call":
        money, payoff = price[:-1] * ndtr(d2 + spread), np.maximum(price[-1] - 1, 0)
        premium = money[0, 0] - discount[0, 0] * ndtr(d2[0, 0])
    else:
        money = discount * np.exp(-(d2**2) / 2) / (math.sqrt(2 * math.pi) * spread)
        premium, payoff = discount[0, 0] * ndtr(d2[0, 0]), (price[-1] > 1) * 1.0
    seller = Observation(market.replace(initial_wealth=premium), seen.time, seen.log_price)
    return (_final_wealth(seller, money[..., None]) - payoff) / premium


def trading(batch: Batch) -> Measurements:
    """Trade u_t of (3.18), with no feedback from realised wealth, and compare with (3.16)."""
    market, rungs = batch.market, ladder(batch.size.steps, 4, 4)
    solution, constants = exact_solution(market), frontier(market)

    def measure(paths: int) -> Measurements:
        seen, _ = draw_prices(market, batch.size.steps, paths, batch.rng)
        _, holding = solution.along(seen)
        strides = batch.size.steps // rungs
        reached = np.transpose([_final_wealth(every(seen, k), holding[::k]) for k in strides])
        optimal = constants.c1 + constants.c2 * seen.deflator[-1]
        miss = (reached - optimal[:, None]) / constants.standard_deviation
        return {"miss": miss, "fixed_steps": rungs}

    return batch.in_chunks(measure, CHUNK)


def _final_wealth(seen: Observation, holding: Array) -> Array:
    return trade(seen, lambda i, wealth, held: holding[min(i, len(holding) - 1)]).final_wealth
