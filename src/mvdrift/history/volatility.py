"""This module estimates the volatility of real prices, and compares it with the model's.

The comparison matters because the optimal holding is proportional to 1/σ², where σ is the
volatility that the model assumes. If σ is too low, the positions are huge and the wealth absurd.
"""

import math

import numpy as np
import pandas as pd

from mvdrift.market.model import Market
from mvdrift.prices.cleaning import years_since_start
from mvdrift.support.arrays import Array
from mvdrift.support.errors import InputError, gathered_warnings

LEAST_RETURNS = 8
NEARLY_SINGULAR = 0.01  # the least eigenvalue of the correlations: 0.99 between two assets
# How many times more than the volatility, and chance, prices may move without a warning.
# The lower limit applies once one step can cost the optimum its whole distance from its aim.
FAR, FAR_WHEN_LEVERED = 3.0, 1.5


def realised_covariance(prices: pd.DataFrame) -> Array:
    """Estimate the yearly covariance matrix of the assets' log returns from a table of prices.

    With r the vector of log returns from one date to the next, the estimate is the sum of r rᵀ
    divided by the total time in years. We do not divide each term by the length of its own step.
    That would give too much weight to weekdays, whose steps are shorter than a weekend.
    """
    returns = np.diff(np.log(prices.to_numpy()), axis=0)
    return returns.T @ returns / years_since_start(prices.index)[-1]


def with_estimated_volatility(market: Market, past: pd.DataFrame) -> Market:
    """Return a copy of the market whose volatility is estimated from the `past` prices."""
    day, needed = past.index[-1].date(), max(LEAST_RETURNS, market.assets + 2)
    if len(past) <= needed:
        raise InputError(
            f"only {len(past) - 1} return(s) before {day}, and a volatility estimate needs "
            f"{needed}: lengthen the look-back"
        )
    subject = f"the volatility estimated from the prices up to {day}"
    try:
        loadings = np.linalg.cholesky(realised_covariance(past))
    except np.linalg.LinAlgError:
        raise InputError(f"{subject} is singular: an asset or a portfolio never moved") from None
    try:
        with gathered_warnings(show=False):  # an estimate holds no slip of the pen
            return market.replace(volatility=loadings, correlation=None)
    except InputError as error:
        raise InputError(f"{_described(subject, loadings)} cannot be used: {error}") from None


def doubt_about(market: Market, window: pd.DataFrame, estimated: bool = False) -> str | None:
    """Return a warning's text if the model's volatility is too low for the real prices, else None.

    We make two tests. The first is whether the prices in `window` move far more than the model's
    volatility allows. The second is whether the dates in `window` are too far apart for the model.
    A low volatility gives a high Sharpe ratio (excess drift over volatility), which calls for
    frequent trading. So we warn if, for some possible drift, the Sharpe ratio over one average time
    step exceeds 1.

    `estimated` says that the volatility was estimated from earlier prices. It changes only the
    wording.
    """
    steps = len(window) - 1
    if not steps:
        return None
    start, end = window.index[0].date(), window.index[-1].date()
    whose = f"the volatility estimated up to {start}" if estimated else "the market's volatility"
    subject = _described(whose, market.sigma)
    ratio, assumed = _most_underrated(market, realised_covariance(window))
    sharpe = np.linalg.norm(market.theta[market.probabilities > 0], axis=1).max()
    swing = sharpe * math.sqrt(years_since_start(window.index)[-1] / steps)
    chance = 1 + math.sqrt(market.assets / steps)  # the ratio that sampling alone can give
    if ratio > chance * (FAR_WHEN_LEVERED if swing * ratio > 1 else FAR):
        mover = "the prices move" if market.assets == 1 else "a portfolio of the assets moves"
        return (
            f"from {start} to {end} {mover} far more (volatility {ratio * assumed:.2g}) "
            f"than {subject} allows ({assumed:.2g})"
        )
    if swing > 1:
        return (
            f"{subject} is too low for the drifts: their Sharpe ratio of {sharpe:.3g} calls for "
            f"far more than the {steps} trade(s) from {start} to {end}"
        )
    return None


def _most_underrated(market: Market, covariance: Array) -> tuple[float, float]:
    """Measure how far the model understates the volatility of the portfolio that it fits worst.

    `covariance` is the covariance matrix of the real returns. We find the portfolio with the
    largest ratio of real volatility to the volatility that `market` assumes. The first result is
    that ratio. The second is the portfolio's assumed volatility, with the portfolio scaled so that
    the absolute values of its holdings add up to 1.
    """
    inverse = market.sigma_inverse
    squares, directions = np.linalg.eigh(inverse @ covariance @ inverse.T)
    return math.sqrt(max(squares[-1], 0)), 1 / np.abs(directions[:, -1] @ inverse).sum()


def _described(subject: str, loadings: Array) -> str:
    """Return the phrase that names a volatility matrix in a warning or an error message.

    It is `subject`, followed by "which is nearly singular" if the matrix `loadings` makes the
    assets almost perfectly correlated.
    """
    unit = loadings / np.linalg.norm(loadings, axis=1, keepdims=True)
    nearly_singular = np.linalg.eigvalsh(unit @ unit.T)[0] < NEARLY_SINGULAR
    return f"{subject}, which is nearly singular," if nearly_singular else subject
