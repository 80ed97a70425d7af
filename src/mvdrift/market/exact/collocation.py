"""This module solves a partial differential equation for the second moment of the random discount
factor ρ.

That moment is H = exp(2rτ) E[(ρ_T/ρ_t)² | prices up to time t]. Here T is the horizon, τ = T − t
the time left and r the riskless rate, so the factor exp(2rτ) removes interest. The optimal strategy
is computed from H. The market must have one asset, whose drift switches between two states.

H depends only on τ and on π, the probability of the first state given the prices so far. We solve
its equation by collocation: we write log H as a polynomial, and make the equation hold at a set of
points, called nodes.

Let θ_1 and θ_2 be the states' prices of risk, θ̂ their mean under π, and λ_jk the rate of switching
from j to k. Put γ = θ_1 − θ_2 and s = γπ(1 − π). With subscripts on H for derivatives,

    H_τ = ½ s² H_ππ + (λ_21 (1 − π) − λ_12 π − 2θ̂s) H_π + θ̂² H,    H(0, π) = 1.

The equation needs no boundary condition in π. We solve for log H, because it does not overflow when
H is huge, or lose digits when H is near 1. We use Chebyshev nodes, and step through τ with a solver
for stiff equations.

If switches are rare and prices reveal the drift quickly, H changes sharply near π = 0 and π = 1. So
the nodes are laid out in the coordinate log((π + ε_1)/(1 − π + ε_2)), which magnifies those two
regions. Here ε_1 and ε_2 are the regions' widths.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from mvdrift.market.exact.moment import Moment
from mvdrift.market.exact.quadrature import Precision
from mvdrift.market.model import Market
from mvdrift.support.arrays import Array
from mvdrift.support.errors import InputError

NODES = (32, 64, 128, 256, 512)
AGREEMENT = 1e-7  # between one number of nodes and the next, which is then far better still
TIME_TOLERANCE = 1e-11
THINNEST_LAYER = 1e-60


class Collocation:
    """This class solves a differential equation for the second moment H of the random discount
    factor ρ.

    The market must have one asset, whose drift switches between two states. We write log H as a
    polynomial, and make the equation hold at a grid of Chebyshev points. `nodes` is their number.
    """

    def __init__(self, market: Market, nodes: int) -> None:
        self.market = market
        self._gamma = float(market.theta[0, 0] - market.theta[1, 0])
        self._layers = _layer_widths(market)
        self._ends = self._stretch(np.array([[0.0, 1.0], [1.0, 0.0]]))
        self._nodes = chebyshev.chebpts2(nodes)
        self._to_series = np.linalg.inv(chebyshev.chebvander(self._nodes, nodes - 1))
        self._log_h = self._integrate()
        self.log_j = float(self.at(market.horizon, market.probabilities).log_h)

    def at(self, remaining: float, posterior: Array) -> Moment:
        """Return log H and its gradient at one time.

        `remaining` is τ, in years, and `posterior` (…, 2) holds the probabilities of the two drift
        states. The gradient is taken in the asset's log return, rescaled to unit volatility.
        """
        series = self._to_series @ self._log_h(remaining)
        low, high = self._ends
        x = 2 * (self._stretch(posterior) - low) / (high - low) - 1
        slope = chebyshev.chebval(x, chebyshev.chebder(series)) * self._steepness(posterior)
        gradient = self._gamma * posterior.prod(axis=-1) * slope
        return Moment(chebyshev.chebval(x, series), gradient[..., None])

    def distance(self, other: "Collocation") -> float:
        """Estimate this numerical solution's error, by comparing it with `other`, a solution of the
        same equation on a grid with another number of nodes.

        The equation is solved for H, the second moment of the random discount factor ρ with
        interest removed. The result is the largest relative difference in three quantities. The
        first is the squared slope of the efficient frontier, and the second is H. The third is the
        gradient of log H in the asset's rescaled log return, which enters the optimal holding. Its
        difference is measured against the largest price of risk.
        """
        market, posterior = self.market, self._node_posteriors()
        gaps = [abs((self.log_j - other.log_j) / math.expm1(-abs(self.log_j) - 1e-300))]
        for remaining in market.horizon * np.array([0.1, 0.5, 1]):
            ours, theirs = self.at(remaining, posterior), other.at(remaining, posterior)
            gaps.append(np.abs(ours.log_h - theirs.log_h).max())
            gaps.append(np.abs(ours.gradient - theirs.gradient).max() / np.abs(market.theta).max())
        return float(max(gaps))

    def _stretch(self, posterior: Array) -> Array:
        """Map the drift states' probabilities to a coordinate that magnifies the regions near 0 and
        1.

        The differential equation that this class solves has a solution that changes fastest there.
        With π the first state's probability, the coordinate is log((π + ε_1)/(1 − π + ε_2)), where
        ε_1 and ε_2 are the widths of the two regions.
        """
        return np.log(posterior + self._layers) @ [1, -1]

    def _steepness(self, posterior: Array) -> Array:
        """Return how fast the numerical grid's coordinate x changes with π, the probability of the
        first drift state.

        This class stores the solution of a differential equation as a polynomial in x, a stretched
        version of π that runs from −1 to 1. By the chain rule, the result dx/dπ turns a derivative
        in x into a derivative in π.
        """
        return (1 / (posterior + self._layers)).sum(axis=-1) * 2 / np.ptp(self._ends)

    def _node_posteriors(self) -> Array:
        """Convert each node of the numerical grid into the probabilities of the two drift states.

        The nodes are Chebyshev points between −1 and 1. The result has the shape (nodes, 2).
        """
        stretched = self._ends.mean() + self._nodes * np.ptp(self._ends) / 2
        shares = 1 / (1 + np.exp(np.outer(stretched, [-1, 1])))
        return np.maximum(shares * (1 + self._layers.sum()) - self._layers, 0)

    def _integrate(self) -> Callable[[float], Array]:
        """Solve the differential equation for the second moment H of the random discount factor ρ.

        The result is a function from τ to the values of log H at the grid's nodes.
        """
        from scipy.integrate import solve_ivp  # slow to load

        market, posterior, degree = self.market, self._node_posteriors(), len(self._nodes) - 1
        first = chebyshev.chebvander(self._nodes, degree - 1) @ chebyshev.chebder(self._to_series)
        s, steepness = self._gamma * posterior.prod(axis=1), self._steepness(posterior)
        risk = posterior @ market.theta[:, 0]
        # With ∇ₓ = s ∂_π, the term s² ∂²_π is ∇ₓ² − γ(1 − 2π) ∇ₓ.
        nabla = (s * steepness)[:, None] * first
        drift = posterior @ market.generator[:, 0] - s * (
            2 * risk + self._gamma * (posterior @ [-0.5, 0.5])
        )
        linear = nabla @ nabla / 2 + (drift * steepness)[:, None] * first

        def change(_: float, log_h: Array) -> Array:
            varying = log_h - log_h.mean()  # a constant would add only rounding
            return linear @ varying + (nabla @ varying) ** 2 / 2 + risk**2

        solved = solve_ivp(
            change,
            (0, market.horizon),
            np.zeros(degree + 1),
            method="LSODA",
            jac=lambda _, log_h: linear + (nabla @ log_h)[:, None] * nabla,
            rtol=TIME_TOLERANCE,
            atol=TIME_TOLERANCE / 100 * min(1, (risk**2).max() * market.horizon),
            dense_output=True,
        )
        if not solved.success:
            raise InputError("switching: the drifts are too far apart to solve the equation for H")
        return solved.sol


def _layer_widths(market: Market) -> Array:
    """Choose how closely the grid of drift probabilities should crowd towards 0 and 1.

    The grid serves a differential equation whose solution gives the optimal strategy. For each of
    the two drift states, the result is a threshold: the solution hardly varies with that state's
    probability while the probability is below the threshold.

    Such a small probability makes no difference for one of two reasons. Either switches into the
    state soon outweigh it, or the horizon is too short for prices to make it grow.
    """
    gamma, largest = np.ptp(market.theta), np.abs(market.theta).max()
    spread = gamma * math.sqrt(market.horizon)
    out_of_reach = math.exp(-3 * spread - 2 * gamma * largest * market.horizon)
    inflow = market.generator[[1, 0], [0, 1]] / max(5 * gamma * largest, 1e-100)
    return np.clip(np.maximum(inflow, out_of_reach) / 4, THINNEST_LAYER, 1)


class CollocatedMoment:
    """This class computes the second moment H of the random discount factor ρ, when the drift
    switches between two states.

    It solves the differential equation for H on a grid, and doubles the grid's nodes until two
    solutions in a row agree. `error` is 0 if they do, and else the difference between the last two.
    """

    def __init__(self, market: Market) -> None:
        self._fine = Collocation(market, NODES[0])
        for nodes in NODES[1:]:
            coarse, self._fine = self._fine, Collocation(market, nodes)
            self.error = self._fine.distance(coarse)
            if self.error < AGREEMENT:
                self.error = 0.0
                break
        self.log_j = self._fine.log_j

    @property
    def caveat(self) -> str:
        """Return a warning for the user if the numerical solution was still changing at the largest
        number of nodes, and otherwise an empty string.
        """
        doubt = f"the equation for H is hard to resolve here: it may be off by {self.error:.0e}"
        return doubt if self.error else ""

    def at(self, remaining: Array, posterior: Array, precision: Precision) -> Moment:
        """Return log H and its gradient at several times.

        `remaining` holds each τ, and `posterior` (times, …, 2) the probabilities of the two drift
        states at those times. The gradient is taken in the asset's log return, rescaled to unit
        volatility.
        """
        each = map(self._fine.at, remaining, posterior)
        return Moment(*map(np.stack, zip(*each, strict=True)))
