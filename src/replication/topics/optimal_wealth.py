"""This module tests Lemma 3.1, the paper's formula for the best final wealth.

The lemma says that this wealth is c₁ + c₂ρ, for two constants c₁ and c₂ and the random discount
factor ρ at the horizon. We test that its mean is the investor's target, that its cost is the
initial wealth, and that its variance is below that of six alternatives.

Two alternatives come from simple trading strategies. Four have the form a + b f(ρ) for a nonlinear
function f, with a and b chosen to give the same mean and cost. Their variances come close to the
lemma's, so if the lemma had the wrong function of ρ it would lose to one of them.
"""

import math
from functools import partial

import numpy as np
import scipy

from mvdrift.bsde.sweep import euler_paths
from mvdrift.market.filter import state_exponents
from mvdrift.market.goals import frontier
from mvdrift.market.model import Market
from mvdrift.market.paper.equation import market_equation
from mvdrift.market.paths import draw_prices
from mvdrift.support.arrays import Array
from replication import Batch, Finding, Measurements, Statement, statistics, study
from replication.verdicts import GAIN_SHARE

STATEMENT = Statement(
    3, "optimal-wealth", "Lemma 3.1", "The best final wealth is a linear function of the deflator."
)
MARKETS = ("strong-signal", "equity")
NODES, WEIGHTS = np.polynomial.hermite_e.hermegauss(40)
ROUNDING = 1e-6
CURVED = {"log ρ": 0, "ρ²": 2, "ρ³": 3, "1/√ρ": -0.5}  # each f by its power; 0 is the logarithm
lemma_row = partial(STATEMENT.row, reads=["lemma/{market}"], market=MARKETS)


@study(*MARKETS, paths=200_000, steps=64)
def lemma(batch: Batch) -> Measurements:
    """Simulate the best final wealth of Lemma 3.1, and the alternatives that it should beat.

    By the paper's (3.16), that wealth is c₁ + c₂ρ, for two constants c₁ and c₂ and the random
    discount factor ρ at the horizon. We compute ρ by Euler steps of its equation (3.8). We also
    return the final wealth of two simple strategies on the same paths, and the coefficients of four
    payoffs that are nonlinear in ρ.
    """
    market = batch.market
    equation, constants = market_equation(market), frontier(market)

    def measure(paths: int) -> Measurements:
        seen, _ = draw_prices(market, batch.size.steps, paths, batch.rng)
        increments = seen.innovation_increments.swapaxes(1, 2)
        deflator = np.exp(euler_paths(equation, increments, batch.engine).log_deflator[-1])
        rivals = {key: rival(market, seen.signal[-1, :, 0]) for key, rival in RIVALS.items()}
        return {"wealth": constants.c1 + constants.c2 * deflator, "deflator": deflator} | rivals

    signals = market.theta * market.horizon + NODES * math.sqrt(market.horizon)
    means = [market.probabilities @ rival(market, signals) @ WEIGHTS for rival in RIVALS.values()]
    return batch.in_chunks(measure) | {
        "fixed_rival_means": np.array(means) / WEIGHTS.sum(),
        "fixed_curved": np.array([_curved_rival(market, signals, k) for k in CURVED.values()]),
        "fixed_target": np.array(market.target),
        "fixed_initial_wealth": np.array(market.initial_wealth),
        "fixed_gain": np.array(market.gap),
    }


def _curved_rival(market: Market, signals: Array, power: float) -> Array:
    """Construct an alternative final wealth, to compare with the paper's optimal one.

    The optimal final wealth is linear in the random discount factor ρ. The alternative is
    a + b f(ρ), where f is the Box–Cox transform (ρ^power − 1)/power. We return the a and b for
    which its mean is the investor's target and its cost is the initial wealth.

    Means are found by numerical integration over the final log return, rescaled to θT + W_T. Here θ
    is the price of risk (excess drift over volatility), T the horizon and W the Brownian motion.
    `signals` holds the integration points, in a row for each possible drift.
    """
    exponents = state_exponents(market.theta, market.horizon, signals.reshape(-1, 1))
    rho = math.exp(-market.rate * market.horizon) / (np.exp(exponents) @ market.probabilities)
    chances = np.outer(market.probabilities, WEIGHTS).ravel() / WEIGHTS.sum()
    parts = np.column_stack([np.ones_like(rho), scipy.special.boxcox(rho, power)])
    return np.linalg.solve([chances, chances * rho] @ parts, [market.target, market.initial_wealth])


def _constant_mix(market: Market, signal: Array) -> Array:
    """Return the final wealth of an investor who always keeps a fixed share of wealth in the stock.

    The share is chosen so that the mean final wealth is the investor's target. `signal` is each
    path's final log return, rescaled to θT + W_T. Here θ is the price of risk (excess drift over
    volatility), T the horizon and W the Brownian motion.
    """
    riskless, theta, horizon = market.target - market.gap, market.theta[:, 0], market.horizon

    def miss(risk: float) -> float:
        growth = market.probabilities @ np.exp(risk * theta * horizon)
        return float(riskless * growth - market.target)

    risk = scipy.optimize.brentq(miss, 0, math.copysign(50, market.probabilities @ theta))
    return riskless * np.exp(risk * signal - risk**2 * horizon / 2)


def _not_learning(market: Market, signal: Array) -> Array:
    """Return the final wealth of an investor who never learns about the drift from prices.

    She acts as if the drift were known to equal its prior mean, and follows Zhou and Li's
    mean-variance rule for a known drift. Her stock holding is multiplied by the constant that makes
    her true mean final wealth equal her target.

    `signal` is each path's final log return, rescaled to θT + W_T. Here θ is the price of risk
    (excess drift over volatility), T the horizon and W the Brownian motion.
    """
    theta, horizon = market.theta[:, 0], market.horizon
    mean = market.probabilities @ theta
    shrink = np.exp(-mean * signal - mean**2 * horizon / 2)
    expected = market.probabilities @ np.exp(-mean * theta * horizon)
    return market.target + market.gap * (expected - shrink) / (1 - expected)


RIVALS = {"constant_mix": _constant_mix, "not_learning": _not_learning}


@lemma_row(
    "constraints-{market}",
    "The optimal terminal wealth meets the mean and the budget ({market} market).",
)
def constraints(data: Measurements) -> Finding:
    """Test that the best final wealth has the investor's target mean, and costs the initial wealth.

    The cost of a final wealth Y is E[ρY], with the random discount factor ρ taken at the horizon.
    Both the mean and the cost are estimated by simulation.
    """
    target, budget = float(data["fixed_target"]), float(data["fixed_initial_wealth"])
    margin = GAIN_SHARE * float(data["fixed_gain"])
    mean, cost = statistics.mean(data["wealth"]), statistics.mean(data["wealth"] * data["deflator"])
    return Finding({"mean": mean.near(target, margin), "cost": cost.near(budget, margin)})


@lemma_row(
    "least-variance-{market}",
    "Its variance is below that of six rivals with the same mean and cost, four of them curved in "
    "the deflator ({market} market).",
)
def least_variance(data: Measurements) -> Finding:
    """Test that the paper's best final wealth has a lower variance than each of six alternatives.

    All have the same mean and cost, and are simulated on the same price paths.
    """
    target, measured = float(data["fixed_target"]), {}
    rivals = {key.replace("_", " "): data[key] for key in RIVALS}
    for name, mean in zip(rivals, data["fixed_rival_means"], strict=True):
        measured[f"mean of {name}"] = statistics.exactly(mean).near(target, ROUNDING)
    for (name, power), (a, b) in zip(CURVED.items(), data["fixed_curved"], strict=True):
        rivals[name] = a + b * scipy.special.boxcox(data["deflator"], power)
    for name, rival in rivals.items():
        squares = (np.column_stack([data["wealth"], rival]) - target) ** 2
        ratio = statistics.bootstrap_positive(
            lambda rows: float(rows[:, 0].mean() / rows[:, 1].mean()),
            statistics.block_means(squares),
        )
        measured[f"variance over {name}"] = ratio.below(1)
    return Finding(measured, f"ratios below 1; the rivals' means, by quadrature, are {target:g}")
