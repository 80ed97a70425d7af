"""This module tests Theorem 3.1, which says that the market is complete, by hedging some options.

The hedge comes from the theorem's proof. For a payoff V, let N_t be the expectation of ρ_T V given
the prices up to time t, where ρ_T is the final value of the random discount factor ρ (the
deflator). The proof writes the martingale N as an integral against the innovation, the Brownian
motion that the investor can observe. N and its integrand give the stock holding.

We compute both backwards in time, on a grid of values of π, the posterior probability of the first
of two possible drifts. We use the paper's equations (3.6) for π and (3.8) for ρ. Then we trade the
resulting holding, along prices simulated with a hidden drift.
"""

import math
from collections.abc import Callable

import numpy as np
import scipy

from mvdrift.bsde.sweep import euler_step
from mvdrift.market.filter import Observation
from mvdrift.market.model import Market
from mvdrift.market.paper.equation import market_equation
from mvdrift.market.paths import draw_prices, every
from mvdrift.market.trade.execution import trade
from mvdrift.support.arrays import Array
from replication import Batch, Finding, Measurements, Statement, statistics, study
from replication.studies import ladder
from replication.variations import plain_market
from replication.verdicts import fitted_rate

STATEMENT = Statement(
    2, "completeness", "Theorem 3.1", "The market is complete although the drift is hidden."
)
# How fast the miss should fall with the number of trades. A jump in the payoff halves the rate.
RATES = {"call": 0.5, "digital": 0.25, "average": 0.5}
LOG_ODDS = np.linspace(-8, 8, 801)
NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(15)
WEIGHTS /= WEIGHTS.sum()


@study("equity", paths=24_000, steps=1024, steps_multiple=64)
def hedging(batch: Batch) -> Measurements:
    """Hedge three options with ever more frequent trades, and measure each hedge's final error.

    The options are an at-the-money call, a digital call, and one that pays the time average of π.
    The stock has two possible drifts, and π is the posterior probability of the first. The error is
    the hedge's final wealth minus the payoff, divided by the option's price.
    """
    market, steps = plain_market(batch, assets=1, states=2), batch.size.steps
    rungs = ladder(steps, 4, 4)
    price = _final_price(market, LOG_ODDS)
    finals = {"call": np.maximum(price - 1, 0), "digital": 1.0 * (price > 1), "average": 0 * price}
    hedges = {
        claim: _represent(market, steps, final, claim == "average")
        for claim, final in finals.items()
    }

    def measure(paths: int) -> Measurements:
        seen, _ = draw_prices(market, steps, paths, batch.rng)
        belief, final = seen.posterior[..., 0], seen.price[-1, :, 0]
        payoffs = np.maximum(final - 1, 0), 1.0 * (final > 1), belief[:-1].mean(axis=0)
        misses = {}
        for (claim, (premium, hedge)), payoff in zip(hedges.items(), payoffs, strict=True):
            money = hedge(scipy.special.logit(belief[:-1]))
            reached = [_sell(every(seen, k), premium, money[::k]) for k in steps // rungs]
            misses[claim] = (np.array(reached) - payoff).T / premium
        return misses | {"fixed_steps": rungs}

    return batch.in_chunks(measure)


def _final_price(market: Market, log_odds: Array) -> Array:
    """Return the final stock price that would lead the investor to a given belief about the drift.

    The belief is `log_odds`, the posterior log odds of the first of two possible drifts against the
    second. By Bayes' rule these odds depend only on the final price. With one stock and two
    possible drifts, we can invert that relation.
    """
    (a, b), variance = market.mu[:, 0], market.sigma.item() ** 2
    evidence = (log_odds - scipy.special.logit(market.probabilities[0])) * variance / (a - b)
    return np.exp(evidence + (a + b - variance) * market.horizon / 2)


def _represent(
    market: Market, steps: int, final: Array, on_the_average: bool
) -> tuple[float, Callable[[Array], Array]]:
    """Price an option by backward induction, and return the price and a function that hedges it.

    The stock has two possible drifts, and π is the posterior probability of the first. We work on
    `LOG_ODDS`, a grid of values of log(π/(1 − π)), and `final` gives the option's payoff at each.
    If `on_the_average` is set, the option also pays the time average of π.

    The returned function takes the log odds along some price paths, with shape (steps, paths). It
    gives the money to hold in the stock, by the paper's formula (3.18).

    In the code, `value` is what the option is worth at the current step. It leaves out the part of
    the time average that has already accrued, which needs no hedge.
    """
    spline, logit = scipy.interpolate.CubicSpline, scipy.special.logit
    dt, belief = market.horizon / steps, scipy.special.expit(LOG_ODDS)
    state = np.repeat([belief, 1 - belief], len(NODES), axis=1)
    d_nu = np.tile(NODES * math.sqrt(dt), len(belief))
    moved, log_ratio = euler_step(market_equation(market), 0, dt, state, d_nu[None])
    later = np.clip(logit(np.clip(moved[0], 0, 1)), LOG_ODDS[0], LOG_ODDS[-1])
    risk, ratio = market.theta[:, 0] @ [belief, 1 - belief], np.exp(log_ratio)
    value, holding = final, np.empty((steps, len(belief)))
    for k in reversed(range(steps)):
        accrued = on_the_average * state[0] / steps * math.exp(-market.rate * dt * (steps - k - 1))
        deflated = ratio * (spline(LOG_ODDS, value)(later) + accrued)
        value = deflated.reshape(len(belief), -1) @ WEIGHTS
        eta = (deflated * d_nu / dt).reshape(len(belief), -1) @ WEIGHTS
        holding[k] = (risk * value + eta) / market.sigma.item()

    def hedge(log_odds: Array) -> Array:
        return np.array(
            [np.interp(now, LOG_ODDS, u) for now, u in zip(log_odds, holding, strict=True)]
        )

    return float(spline(LOG_ODDS, value)(logit(market.probabilities[0]))), hedge


def _sell(seen: Observation, premium: float, money: Array) -> Array:
    """Return the final value of the portfolio with which an option's seller hedges the option.

    The seller starts with `premium`, and holds `money[i]` in the stock at date i of the price paths
    `seen`. The option's payoff is not subtracted.
    """
    seller = Observation(seen.market.replace(initial_wealth=premium), seen.time, seen.log_price)
    return trade(seller, lambda i, wealth, held: money[i, :, None]).final_wealth


@STATEMENT.row(
    "complete-{payoff}",
    "The martingale representation replicates the {payoff} claim from prices alone.",
    reads=["hedging"],
    payoff=list(RATES),
)
def replicated(data: Measurements, payoff: str) -> Finding:
    """Test that an option's hedging error falls at the expected rate as trades get more frequent.

    `payoff` names the option, and `RATES` gives its rate: √δ in the time δ between trades, or
    δ^(1/4) for the digital.
    """
    rate = fitted_rate(data["fixed_steps"], data[payoff], RATES[payoff])
    return Finding({"RMS miss over price": statistics.rms(data[payoff][:, -1]), "rate in δ": rate})
