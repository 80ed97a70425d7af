"""What the paper leaves out, for one market: rival frontiers, a wrong prior, and traded risk."""

from typing import Any

import numpy as np

from mvdrift.market import investors
from mvdrift.market.model import Market
from mvdrift.market.optimum import frontier
from mvdrift.market.simulation import Simulation
from mvdrift.support import statistics

QUANTILES = (0.01, 0.05, 0.5, 0.95, 0.99)


def frontier_slopes(market: Market) -> dict[str, float]:
    return {
        "informed": investors.informed_slope(market),
        "learning": investors.learning_slope(market),
        "not_learning": investors.not_learning_slope(market),
    }


def wrong_priors(market: Market) -> dict[str, Any]:
    """The slope as the believed weight of the first state varies. The others keep their ratios."""
    truth = market.probabilities
    if market.states == 1:
        return {"true_weight": 1.0, "weights": [], "slopes": []}
    others = np.maximum(truth[1:], 1e-12)
    weights = np.union1d(np.linspace(0.02, 0.98, 25), np.clip(truth[0], 1e-6, 1 - 1e-6))
    beliefs = [np.append(weight, (1 - weight) * others / others.sum()) for weight in weights]
    slopes = [investors.wrong_prior_slope(market, belief) for belief in beliefs]
    return {"true_weight": truth[0], "weights": weights, "slopes": slopes}


def risk_summary(market: Market, traded: Simulation) -> dict[str, Any]:
    wealth = traded.terminal_wealth
    return {
        "paths": len(wealth),
        "target": market.target,
        "initial_wealth": market.initial_wealth,
        "mean": vars(statistics.mean(wealth)),
        "sd": wealth.std(ddof=1),
        "exact_sd": frontier(market).standard_deviation,
        "quantiles": dict(zip(map(str, QUANTILES), np.quantile(wealth, QUANTILES), strict=True)),
        "ruin": vars(statistics.proportion(traded.ruined)),
        "median_peak_leverage": np.median(traded.peak_leverage),
        "median_peak_exposure": np.median(traded.peak_exposure),
    }
