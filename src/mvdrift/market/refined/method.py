"""This module estimates the optimal wealth and holding, with error bars, from quasi-random paths.

This is our own method, called "refined". At each observed time it first estimates the second moment
of the random discount factor ρ. That moment is H = exp(2rτ) E[(ρ_T/ρ_t)² | prices up to time t].
Here T is the horizon, τ = T − t the time left and r the riskless rate, so the factor exp(2rτ)
removes interest. The optimal strategy is computed from H.

It then puts H into the exact formulas of `exact.moment`. The formula for the money u in the assets
is

    σᵀu_t = (c1 exp(−rτ) − Y_t)(θ̂ − ∇ₓ log H).

Here σ is the volatility matrix, Y the wealth, θ̂ the expected price of risk, and c1 the constant in
the optimal final wealth c1 + c2 ρ_T. The gradient ∇ₓ is taken in the assets' log returns, rescaled
to unit volatility.

Repeating this for each independent randomisation of the quasi-random (Sobol) noise gives the
standard errors.
"""

import math

import numpy as np

from mvdrift.bsde.particles import mean_and_error
from mvdrift.market.exact.moment import Moment, time_left, wealth_and_holding
from mvdrift.market.exact.quadrature import FINE, ROUGH, Precision
from mvdrift.market.filter import Observation
from mvdrift.market.methods import why_not
from mvdrift.market.model import Market
from mvdrift.market.refined.estimator import (
    BIAS_RATIO,
    SCRAMBLINGS,
    Estimator,
    coarser,
    pooled,
    power_of_two,
)
from mvdrift.support.arrays import Array
from mvdrift.support.errors import warn
from mvdrift.support.options import ENGINES, SEED
from mvdrift.support.randomness import particle_stream

AIM = 5e-4  # the relative error in u that the scheme's own sizes are meant to keep
UNTRUSTWORTHY = 0.05
BIAS_SCRAMBLINGS = 2
ROUGH_SHARE = 16  # trading many paths uses this many times fewer particles


class SampledMoment:
    """This class estimates the second moment H of the random discount factor ρ in one market, by
    simulation.

    The class draws its random numbers once, and reuses them for any time and any probabilities of
    the drift states.

    `error` is the relative standard error of J − 1, the squared slope of the efficient frontier,
    where J is H at time 0.
    """

    def __init__(
        self,
        market: Market,
        particles: int | None = None,
        seed: int = SEED,
        engine: str = ENGINES[0],
    ) -> None:
        self._estimator = estimator = Estimator(market, engine)
        self.particles = power_of_two(
            max(particles or estimator.enough_particles(), 2 * SCRAMBLINGS)
        )
        for_paths, for_constants, for_trading = particle_stream(seed).spawn(3)
        self._noise = estimator.draw(for_paths, self.particles)
        few = min(max(self.particles // ROUGH_SHARE, 2), ROUGH.sobol_points)
        self._rough_noise = estimator.draw_rough(for_trading, few)
        self.log_j, self.each_log_j, self.j_bias = estimator.log_j(for_constants, self.particles)
        spread = mean_and_error(np.expm1(self.each_log_j - self.log_j))[1]
        self.error = float(spread / -math.expm1(-max(self.log_j, 1e-300)))

    @property
    def caveat(self) -> str:
        """Return a warning for the user that this market is solved by simulation and not exactly,
        with the size of the standard error.
        """
        capped = self._estimator.wanted_particles > self.particles
        return (
            f"{why_not('exact', self._estimator.market)}, so the refined scheme is used: "
            f"J − 1 has a relative standard error of {self.error:.1e}"
        ) + capped * f", and this market is too sharp for it to keep holdings within {AIM:.2%}"

    def each(self, remaining: Array, posterior: Array, precision: Precision = FINE) -> Moment:
        """Make several independent estimates of log H and of its gradient.

        `remaining` holds each τ, and `posterior` (times, …, states) the probabilities of the drift
        states. Each group of simulated paths gives one estimate of log H, so the estimates have the
        shape (times, …, groups). The spread between groups gives a standard error.
        """
        noise = self._rough_noise if precision == ROUGH else self._noise
        shape, rows = posterior.shape[:-1], posterior.reshape(-1, posterior.shape[-1])
        found = self._estimator.estimate(remaining.repeat(len(rows) // shape[0]), rows, noise)
        return Moment(*(part.reshape(*shape, *part.shape[1:]) for part in found))

    def bias(self, remaining: Array, posterior: Array, each: Moment) -> Moment:
        """Estimate the bias that the simulation's time step causes, by simulating again with steps
        twice as long.

        `each` holds the estimates whose bias is wanted, one from each group of paths. They are
        estimates of the log second moment of the random discount factor ρ, and of its gradient.
        Only a few of the groups are simulated again.
        """
        noise = coarser(self._noise[:, :, :BIAS_SCRAMBLINGS], len(self._noise) // 2)
        coarse = pooled(self._estimator.estimate(remaining, posterior, noise))
        fine = pooled(Moment(*(part[:, :BIAS_SCRAMBLINGS] for part in each)))
        return Moment(*((a - b) / BIAS_RATIO for a, b in zip(coarse, fine, strict=True)))

    def at(self, remaining: Array, posterior: Array, precision: Precision = FINE) -> Moment:
        """Estimate the log second moment of the random discount factor ρ, and its gradient, at
        several times.

        This combines the independent estimates of `each`, and takes the same arguments. The
        interface `MomentSource.at` describes the result.
        """
        return pooled(self.each(remaining, posterior, precision))


def refined(
    seen: Observation, particles: int | None = None, seed: int = SEED, engine: str = ENGINES[0]
) -> tuple[Array, Array, Array, Array]:
    """Estimate the optimal wealth and holding along one observed price path by our own simulation
    method, and return them followed by their two standard errors.

    `particles` is the number of paths simulated from each time, rounded up to a power of two.
    With None it is chosen to suit the market. The standard errors include the error in the
    constants of the optimal final wealth, c1 and c2, and the bias from the simulation's time step.
    """
    sampled = SampledMoment(seen.market, particles, seed, engine)
    remaining = time_left(seen.market, seen.time)
    each = sampled.each(remaining, seen.posterior)
    wealth, holding = wealth_and_holding(seen, sampled.log_j, pooled(each))
    repeats = [
        wealth_and_holding(seen, log_j, Moment(each.log_h[:, i], each.gradient[:, i]))
        for i, log_j in enumerate(sampled.each_log_j)
    ]
    wealth_se, holding_se = (
        mean_and_error(np.stack(values, axis=-1))[1] for values in zip(*repeats, strict=True)
    )
    error, size = np.linalg.norm(holding_se), np.linalg.norm(holding)
    if error > (UNTRUSTWORTHY if particles else AIM) * size:
        warn(
            f"with {sampled.particles:,} particles the holding's standard error is "
            f"{error / size:.2%} of its size, and its error may be larger; try more particles"
        )
    bias = sampled.bias(remaining, seen.posterior, each)
    moved = wealth_and_holding(
        seen, sampled.log_j + sampled.j_bias, Moment(*map(np.add, pooled(each), bias))
    )
    return wealth, holding, wealth_se + abs(moved[0] - wealth), holding_se + abs(moved[1] - holding)
