"""This module computes Gaussian expectations of functions with kinks or jumps, such as a final
wealth that has a lower limit.

Ordinary numerical integration is accurate only for smooth functions. We keep that accuracy by
cutting the integral at each kink or jump, and call this method the *cut rule*.

Each function g depends on the future prices only through their log likelihood ratio ℓ. Let drift
state k have the weight w_k and the price of risk θ_k. Let τ be the time left, and put a_k = √τ θ_k.
The future returns are described by a standard normal vector z, in the space that the θ_k span. Then

    ℓ(z) = log Σ_k w_k exp(a_k·z − |a_k|²/2).

We want E[g(ℓ)] and E[g(ℓ) z], where g is smooth except at known levels of ℓ. Along any straight
line in z, ℓ is convex, so it crosses each level at most twice. We split the line at those
crossings, and use Gauss–Legendre quadrature on each piece. This gives the integral along the line
up to rounding error.

If z has one dimension, one line is enough. Otherwise we average over many parallel lines. They are
evenly spaced in two dimensions, and pass through quasi-random (Sobol) points in more. The lines
come in groups, each of which gives its own answer, and the spread of those answers measures the
error.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from mvdrift.market.exact import quadrature
from mvdrift.market.filter import log_sum_exp, softmax, state_exponents
from mvdrift.market.model import Market
from mvdrift.support.arrays import Array
from mvdrift.support.errors import InputError

MAX_SIGNAL = 30.0  # |θ|√T; a little beyond it the deflator leaves double precision
MAX_LINES = 1024
SHIFTS = 4
FAR, NOTABLE = 6.5, 0.02  # no Sobol line passes this far out; a share of the integrand's peak
NODES, WEIGHTS = np.polynomial.legendre.leggauss(12)

Integrand = Callable[[Array], Sequence[Array]]  # from ℓ to F functions of it


def signal_of(market: Market) -> float:
    """Return the market's largest signal-to-noise ratio over the whole horizon T.

    That is the largest |θ_k|√T, where θ_k is the price of risk of a state that the prior allows.
    """
    theta = market.theta[market.probabilities > 0]
    return float(np.linalg.norm(theta, axis=1).max()) * math.sqrt(market.horizon)


class CutRule:
    """This class computes Gaussian expectations of functions that have kinks or jumps.

    It integrates along parallel lines, and splits each line at the kinks and jumps. Each instance
    serves one market.

    The integrals cover `radius` standard deviations around 0. They cover as much around each drift
    state's price of risk times √T, where T is the horizon.

    The prices of risk span a space of q dimensions. `basis` (q, assets) is an orthonormal basis of
    that space, and `points` (states, q) holds the prices of risk in that basis. The lines run
    parallel to the first basis vector, the direction in which the likelihood of the prices changes
    most.
    """

    def __init__(self, market: Market, radius: float) -> None:
        self.signal = signal_of(market)
        if self.signal > MAX_SIGNAL:
            raise InputError(
                f"drifts: (drift − rate) / volatility × √horizon is {self.signal:.3g}, above the "
                f"limit of {MAX_SIGNAL:g} for a floor or a final wealth"
            )
        self.radius, self.reach = radius, radius + self.signal
        theta = market.theta * (market.probabilities > 0)[:, None]
        weighted = np.sqrt(market.probabilities)[:, None] * theta
        rank = np.linalg.matrix_rank(theta, rtol=1e-13)
        self.basis = np.linalg.svd(weighted, full_matrices=False)[2][:rank]
        self.points = theta @ self.basis.T
        self._offsets, self._shares = self._lines(self.points[:, 1:] * math.sqrt(market.horizon))
        self.groups = len(self._shares)

    def _lines(self, across: Array) -> tuple[Array, Array]:
        """Choose parallel lines that reduce a Gaussian integral in q dimensions to one-dimensional
        ones.

        The whole integral is a weighted sum of the integrals along these lines. The results are
        their positions and weights.

        The lines come in groups, each of which estimates the whole integral. The positions are
        (groups, lines, q − 1), and the weights sum to 1 in each group.
        """
        if across.shape[1] == 0:
            return np.zeros((1, 1, 0)), np.ones((1, 1))
        if across.shape[1] == 1:
            per_unit = max(8, 4 * np.ptp(across))
            count = min(MAX_LINES, SHIFTS * math.ceil(2 * self.reach * per_unit / SHIFTS))
            offsets = np.linspace(-self.reach, self.reach, count).reshape(-1, SHIFTS).T
            density = np.exp(-(offsets**2) / 2)
            return offsets[..., None], density / density.sum(axis=1, keepdims=True)
        return widened_sobol(across.shape[1])

    def misses(self, integrand: Integrand, log_weights: Array, horizon: float) -> bool:
        """Tell whether our numerical integral for an expectation at time 0 misses an important far
        tail.

        We integrate along parallel lines, and it can happen that no line passes through a region
        that matters. The error estimate would not show this, since it compares groups of lines, and
        all of them would agree on a wrong answer. The danger arises only beyond two dimensions,
        where the lines are placed at quasi-random points.

        Such a region lies in the direction of a drift state's price of risk, or in the opposite
        direction. So we inspect the integrand along those directions.
        """
        points = math.sqrt(horizon) * self.points
        rays = points[np.argsort(-np.linalg.norm(points, axis=1))[:20]]  # the longest will do
        lengths = np.linspace(-self.reach, self.reach, 201)[:, None]
        z = lengths[..., None] * rays / np.linalg.norm(rays, axis=1, keepdims=True).clip(1e-300)
        ell = log_sum_exp(log_weights + state_exponents(points, 1.0, z))
        mass = np.abs(integrand(ell)) * np.exp(-(lengths**2) / 2)
        far = mass * (np.linalg.norm(z[..., 1:], axis=-1) > FAR)
        return len(self.basis) > 2 and any(far.max(axis=(1, 2)) > NOTABLE * mass.max(axis=(1, 2)))

    def moments(
        self,
        integrand: Integrand,
        levels: Array,
        log_weights: Array,
        remaining: float,
        groups: slice = slice(None),
    ) -> Array:
        """Compute the expectations of several functions of the final prices, and their gradients.

        Each function g depends on the prices only through ℓ, their log likelihood ratio at the
        horizon. The gradients are taken in today's log return X_t, rescaled to unit volatility.

        `integrand` gives F such functions, which may have kinks or jumps at the `levels` of ℓ. Each
        of the P rows of `log_weights` (P, states) weights the drift states for one starting point.

        Each group of lines of integration gives its own answer, so the result is
        (groups, P, F, 1 + q). The last axis holds E[g], and then the gradient E[g z]/√τ, where z is
        the standard normal vector of q coordinates and τ the time left.
        """
        root, offsets, shares = math.sqrt(remaining), self._offsets[groups], self._shares[groups]
        points = root * self.points
        feet = np.concatenate([np.zeros((*shares.shape, 1)), offsets], axis=2)
        heights = log_weights[:, None, None] + state_exponents(points, 1.0, feet)
        slopes = points[:, 0]
        # Panels narrow with the distance to the poles of ℓ, and with the decay of the far tail.
        width = 4 / max(2, np.ptp(slopes), np.abs(slopes).max(), self.reach / 6)
        edges = np.linspace(-self.reach, self.reach, math.ceil(2 * self.reach / width) + 1)
        sums = quadrature.in_chunks(
            lambda lines: _along_lines(integrand, levels, lines.T, slopes, edges),
            heights.reshape(-1, len(points)),
            len(points) * len(NODES) * (len(edges) + 2 * len(levels)),
        ).reshape(*heights.shape[:3], -1, 2)
        along = np.einsum("pglfm,gl->gpfm", sums, shares)
        across = np.einsum("pglf,glq->gpfq", sums[..., 0], shares[..., None] * offsets)
        return np.concatenate([along[..., :1], along[..., 1:] / root, across / root], axis=-1)


def widened_sobol(dimension: int) -> tuple[Array, Array]:
    """Return independent groups of quasi-random (Sobol) points, with weights, each of which can
    estimate an expectation over a standard normal vector.

    The points are (groups, N, dimension), with N in each group. They are drawn from a normal
    distribution wider than the standard one, and the weights correct for this. The reason is that,
    in pricing a final wealth, most of the sampling error often comes from the tails.

    The points are then rescaled so that their weighted covariance, over all groups, is the
    identity. This makes the estimated gradient exact for a linear function.
    """
    precision, widening = replace(quadrature.FINE, sobol_points=MAX_LINES), 1 + 1 / dimension
    groups = range(quadrature.SCRAMBLES)
    normal = np.stack([quadrature.sobol_rule(dimension, precision, group)[0] for group in groups])
    weights = softmax((1 - widening**2) * (normal**2).sum(axis=2) / 2)
    covariance = (normal.mT @ (weights[..., None] * normal)).mean(axis=0)
    return normal @ np.linalg.inv(np.linalg.cholesky(covariance)).T, weights


def over_groups(by_group: Array) -> tuple[Array, Array]:
    """Average several groups' estimates of one integral, given along the first axis, and return
    their mean and its standard error.

    A single estimate gets the error 0: it comes from a one-dimensional integral, which needs no
    sampling.
    """
    count = len(by_group)
    return by_group.mean(axis=0), by_group.std(axis=0) / math.sqrt(max(count - 1, 1))


def _along_lines(
    integrand: Integrand, levels: Array, heights: Array, slopes: Array, edges: Array
) -> Array:
    """Compute one-dimensional Gaussian integrals along M lines, splitting each at the integrand's
    kinks.

    The position s on a line is standard normal, and the log likelihood ratio of the prices there is
    ℓ(s) = log Σ_k exp(heights_k + slopes_k s), summed over the drift states. `integrand` gives F
    functions g of ℓ, whose kinks lie where ℓ equals one of the `levels`.

    For each line and each g we compute E[g(ℓ(s))] and E[g(ℓ(s)) s], so the result is (M, F, 2).
    """
    crossings = _crossings(levels, heights, slopes, edges[-1])
    edges = np.sort(np.hstack([np.tile(edges, (len(crossings), 1)), crossings]))
    half = np.diff(edges)[..., None] / 2
    s = (edges[:, :-1, None] + half * (1 + NODES)).reshape(len(edges), -1)
    mass = (half * WEIGHTS).reshape(s.shape) * np.exp(-s * s / 2) / math.sqrt(2 * math.pi)
    values = np.stack(integrand(_log_likelihood(heights, slopes, s)[0]), axis=1)
    return values @ np.stack([mass, mass * s], axis=2)


def _log_likelihood(heights: Array, slopes: Array, s: Array) -> tuple[Array, Array]:
    """Evaluate the log likelihood ratio of the prices at the nodes of a numerical integral.

    The nodes are N positions `s` on each of M parallel lines, so the result is (M, N). The value at
    each is log Σ_k exp(heights_k + slopes_k s), summed over the K drift states.

    The second result holds the K terms of the sum, each divided by the largest, (K, M, N).
    """
    terms = heights[:, :, None] + slopes[:, None, None] * s
    top = terms.max(axis=0)
    terms = np.exp(terms - top)
    return top + np.log(terms.sum(axis=0)), terms


def _crossings(levels: Array, heights: Array, slopes: Array, reach: float) -> Array:
    """Find where an integrand has kinks or jumps, so that its integral can be split there.

    We integrate along parallel lines. On each, the kinks and jumps lie where the log likelihood
    ratio of the prices reaches one of the `levels`.

    We run Newton's method from both ends of each line. The log likelihood ratio is convex along the
    line, so the method never overshoots a crossing. If there is no crossing, it stops somewhere on
    the line, and a needless split there does no harm.
    """
    side, levels = np.repeat([-1.0, 1.0], len(levels)), np.tile(levels, 2)
    s = np.tile(side * reach, (heights.shape[1], 1))
    for _ in range(60):
        value, terms = _log_likelihood(heights, slopes, s)
        descent = side * np.einsum("k,kmn->mn", slopes, terms) / terms.sum(axis=0)
        step = np.where(descent > 0, np.maximum(value - levels, 0), 0) / np.maximum(descent, 1e-200)
        s, before = np.clip(s - side * step, -reach, reach), s
        if np.abs(s - before).max(initial=0) < 1e-9:
            break
    return s
