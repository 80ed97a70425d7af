"""This module solves the mean-variance problem exactly when the hidden drift never changes.

It uses a change of measure, which the paper does not. Let X be the assets' excess log return,
rescaled to unit volatility. Under the pricing (risk-neutral) measure X is a Brownian motion. At the
horizon T, the random discount factor ρ is a function of X_T. So every mean that we need is a
Gaussian integral.

Let F(t, x) be the likelihood ratio of the prices when X_t = x, against a market in which every
drift equals the riskless rate r. The module `filter` computes it. With N standard normal, put
G(t, x) = E[1 / F(T, x + √(T − t) N)] and J = G(0, 0).

By the paper's Lemma 3.1, the optimal final wealth is c1 + c2 ρ_T. Let z be its target mean, y0 the
initial wealth, and gap = z − y0 exp(rT) the target less what cash gives. With τ = T − t and the
volatility matrix σ, the constants, the wealth Y and the money u in the assets are

    c1 = z + gap/(J − 1),    c2 = −gap exp(rT)/(J − 1),    Var Y_T = gap²/(J − 1),
    Y_t = exp(−rτ) (z + gap (1 − G)/(J − 1)),    u_t = (Y_t − c1 exp(−rτ)) σ⁻ᵀ ∇log G.

We compute G as H/F. Here H is the second moment of ρ_T/ρ_t with interest removed, which depends
only on τ and the current probabilities of the drift states. The part of the price of risk that all
states share can be integrated in closed form. With d assets and K states, the integral that is left
for the module `quadrature` has at most min(d, K − 1) dimensions.
"""

import math
from functools import lru_cache

import numpy as np

from mvdrift.market.exact import quadrature
from mvdrift.market.exact.moment import frontier_from, time_left, wealth_and_shortfall
from mvdrift.market.exact.quadrature import FINE, ROUGH, Precision
from mvdrift.market.filter import Observation
from mvdrift.market.model import Market
from mvdrift.support.arrays import Array
from mvdrift.support.errors import warn
from mvdrift.support.progress import track

FAINT = 0.01  # below this log J, H − 1 is integrated directly
NOTABLE_ERROR = 1e-8


def split_states(theta: Array) -> tuple[Array, Array, Array]:
    """Split each drift state's price of risk θ_k into a part that all states share and a remainder.

    Integrals then need only cover the directions in which the states differ.

    It returns `common`, `points` and `basis`, with θ_k = common + points_k @ basis. The rows of
    `basis` are orthonormal, and orthogonal to `common`.
    """
    _, sizes, directions = np.linalg.svd(theta - theta.mean(axis=0), full_matrices=False)
    basis = directions[sizes > 1e-13 * np.abs(theta).max()]
    points = theta @ basis.T
    common = (theta - points @ basis).mean(axis=0) * (len(basis) < theta.shape[1])
    return common, points, basis


class ExactSolution:
    """This class gives the exact optimal strategy and least variance when the drift never switches
    and final wealth has no lower limit.

    `error` is the relative standard error of J − 1, the squared slope of the efficient frontier. It
    is 0 unless the integral had to be sampled at quasi-random (Sobol) points.
    """

    def __init__(self, market: Market) -> None:
        self.market = market
        self._possible = market.probabilities > 0
        self._common, self._points, self._basis = split_states(market.theta[self._possible])
        self._log_prior = np.log(market.probabilities[self._possible])[None]
        at_start = self._points * math.sqrt(market.horizon)
        self._sobol = {
            each: not quadrature.trapezoid_fits(at_start, each) for each in (FINE, ROUGH)
        }
        self._faint = False
        self.log_j = self._log_j()
        if self.log_j < FAINT:
            self._faint = True
            self.log_j = self._log_j()
        sampled = not quadrature.trapezoid_fits(at_start, wide=self._faint)
        self.error = self._sobol_error() if sampled and self.log_j > 0 else 0.0
        self.frontier = frontier_from(market, self.log_j, self.error)

    def along(self, seen: Observation, scramble: int | None = None) -> tuple[Array, Array]:
        """Return the optimal wealth and the money in each asset along the observed prices, for
        continuous trading. The shapes are (times, …) and (times, …, assets).

        Large integrals are sampled on several randomised sets of quasi-random points. `scramble`
        picks one set, and by default all are used together.
        """
        market = self.market
        remaining = time_left(market, seen.time)
        log_g, slope = -seen.log_likelihood, np.empty_like(seen.signal)
        for i in track(range(len(remaining)), len(remaining), "exact solution"):
            rows = self._rows(seen.log_posterior[i])
            log_h, gradient = self._integrate(remaining[i], rows, scramble=scramble)
            log_g[i] += log_h.reshape(log_g[i].shape)
            slope[i] = gradient.reshape(slope[i].shape)
        log_j = self.log_j if scramble is None else self._log_j(scramble)
        wealth, shortfall = wealth_and_shortfall(market, seen.time, log_g, log_j)
        return wealth, -shortfall[..., None] * (slope @ market.sigma_inverse)

    def errors_along(self, seen: Observation) -> tuple[Array, Array]:
        """Return the standard errors of the optimal wealth and holding along the observed prices.

        These errors arise when the solution's integrals are too large for a grid, and are estimated
        from quasi-random points. We measure them by repeating `along` on each independently
        randomised set of points.
        """
        each = zip(*(self.along(seen, i) for i in range(quadrature.SCRAMBLES)), strict=True)
        wealth, holding = (np.std(part, axis=0, ddof=1) / math.sqrt(len(part)) for part in each)
        return wealth, holding

    def feedback(
        self, time: float, log_posterior: Array, wealth: Array, precision: Precision
    ) -> Array:
        """Return the optimal money to hold in each asset, (…, assets), given the investor's current
        wealth.

        An investor who trades on discrete dates needs this function, because her actual wealth
        strays from the wealth that continuous trading would give.
        """
        market = self.market
        remaining = max(market.horizon - time, 0.0)
        _, slope = self._integrate(remaining, self._rows(log_posterior), precision, slope_only=True)
        shortfall = wealth - self.frontier.c1 * math.exp(-market.rate * remaining)
        return shortfall[..., None] * (slope @ market.sigma_inverse).reshape(*wealth.shape, -1)

    def _rows(self, log_posterior: Array) -> Array:
        """Reshape the drift states' log probabilities into a table with one row for each path, and
        drop the columns of states whose prior probability is 0.
        """
        return log_posterior.reshape(-1, self.market.states)[:, self._possible]

    def _integrate(
        self,
        remaining: float,
        rows: Array,
        precision: Precision = FINE,
        slope_only: bool = False,
        scramble: int | None = None,
    ) -> tuple[Array, Array]:
        """Compute the two integrals that determine the optimal wealth and holding, with `remaining`
        years left.

        Each of the P rows of `rows` holds log probabilities of the drift states, and gets its own
        result.

        The first result is log H, of shape (P,). Here H is the second moment of the growth of the
        random discount factor ρ over the time left, with interest removed.

        The second is the gradient of log(H/F), of shape (P, assets), where F is the likelihood
        ratio of the prices so far. It is taken in the assets' log returns, rescaled to unit
        volatility.
        """
        if remaining == 0:
            return np.zeros(len(rows)), -self._common - np.exp(rows) @ self._points @ self._basis
        root = math.sqrt(remaining)
        result = quadrature.integrate(
            rows, root * self._points, self._sobol[precision], precision, scramble
        )
        log_h = result[:, 0]
        if self._faint and not slope_only:
            # A rare state can make H large later on even though J is close to 1.
            near = log_h < 1
            if near.any():
                log_h[near] = np.log1p(quadrature.excess(rows[near], root * self._points, scramble))
        slope = -self._common - result[:, 1:] @ self._basis / root
        return log_h + remaining * self._common @ self._common, slope

    def _log_j(self, scramble: int | None = None) -> float:
        """Return the log second moment of the random discount factor ρ, as seen from time 0.

        That moment is J = exp(2rT) E[ρ_T²], where T is the horizon and r the riskless rate, so the
        factor exp(2rT) removes interest. J determines the least variance of final wealth.
        """
        return float(self._integrate(self.market.horizon, self._log_prior, scramble=scramble)[0][0])

    def _sobol_error(self) -> float:
        """Estimate the relative sampling error in the squared slope of the efficient frontier.

        Our formulas call that squared slope J − 1. We repeat its integral on independently
        randomised sets of quasi-random (Sobol) points, and return the relative standard error of
        their mean.
        """
        estimates = np.array([self._log_j(index) for index in range(quadrature.SCRAMBLES)])
        spread = np.expm1(estimates - self.log_j).std(ddof=1) / math.sqrt(len(estimates))
        return float(spread / -math.expm1(-self.log_j))


_solved = lru_cache(maxsize=16)(ExactSolution)


def exact_solution(market: Market) -> ExactSolution:
    """Return the exact optimal strategy for a market whose drift never changes.

    With many assets and drift states, the integral behind the strategy is too large for a grid and
    is estimated by sampling. This function warns if the sampling error is notable.
    """
    solution = _solved(market)
    if solution.error > NOTABLE_ERROR:
        warn(
            "this market is integrated with Sobol points: "
            f"J − 1 has a relative standard error of {solution.error:.1e}"
        )
    return solution
