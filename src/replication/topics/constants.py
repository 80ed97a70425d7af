"""This module tests ways to estimate the two constants in the formula for the best final wealth.

That wealth is c1 + c2 ρ_T, where ρ_T is the value of the random discount factor ρ at the horizon T.
The paper calls c1 and c2 known, but they depend on the mean and the variance of ρ_T.

One way estimates them well. It uses the known mean exp(−rT), where r is the riskless rate, and the
usual sample variance, taken about the sample mean. The other ways tried here find the variance as a
mean square minus a squared mean. In the paper's market the variance is only 7e-6, and the noise of
a sample mean can swamp it.
"""

import math
from functools import partial
from typing import Any

import numpy as np

import mvdrift
from mvdrift.bsde.particles import Particles
from mvdrift.bsde.samplers import draw_noise
from mvdrift.bsde.sweep import euler_paths, starts_on
from mvdrift.market.paper.constants import constants_from_moments, power_equations
from mvdrift.support.arrays import Array
from mvdrift.support.statistics import Estimate
from replication import Batch, Finding, Measurements, row, statistics, study
from replication.variations import plain_market

QUANTITIES = ("Y₀", "u₀", "the mean", "the cost")
TOLERANCE = 0.01


@study("paper", paths=1000, steps=25, particles=1000)
def constants(batch: Batch) -> Measurements:
    """Compare six ways to find the two constants in the formula for the best final wealth.

    That wealth is c1 + c2 ρ_T, where ρ_T is the final value of the random discount factor ρ. One
    way is exact, and five use Monte Carlo estimates; notebooks/constants.ipynb describes them. For
    each way we measure four errors: in the computed initial wealth Y_0 and stock holding u_0, and
    in the true mean and the true cost of the resulting final wealth.
    """
    market, size = plain_market(batch, assets=1), batch.size
    equations, best = power_equations(market), mvdrift.frontier(market)
    start = starts_on(euler_paths(equations[0], np.zeros((1, 1, 1))), np.array([0]))
    discount = math.exp(-market.rate * market.horizon)
    budget, holding = market.initial_wealth, mvdrift.solve(market, steps=1).holding.item(0)
    truth = [budget, holding, market.target, budget]
    # The mean and the cost (rows) of the payoffs 1 and ρ_T (columns).
    really = np.array([[1, discount], [discount, discount**2 * (1 + best.j_minus_1)]])

    def estimates(noise: Array, sampler: str) -> Array:
        """Estimate by simulation the price and the initial hedge of two payoffs.

        The payoffs are the constant 1 and ρ_T, the final value of the random discount factor ρ. The
        best final wealth is a linear combination of the two. The result is a 2 × 2 array with a
        column for each payoff. Its first row holds the prices, which are E[ρ_T] and E[ρ_T²], and
        its second row holds the money to put in the stock at time 0.
        """
        clouds = (Particles(each, noise, sampler, batch.engine) for each in equations)
        y, z = np.transpose(
            [c.reduce(start, lambda s: (s.y.mean(), s.z.mean()))[0] for c in clouds]
        )
        return np.array([y, z / market.sigma.item()])

    def one_replicate() -> dict[str, Any]:
        own, other = (draw_noise(equations[0], batch.rng, size.steps, size.particles) for _ in "ab")
        plain, girsanov = estimates(own, "plain"), estimates(own, "girsanov")
        moments = {
            "centred": np.array([discount, discount**2 + plain[0, 1] - plain[0, 0] ** 2]),
            "plain": plain[0],
            "independent": estimates(other, "plain")[0],
            "half": np.array([discount, plain[0, 1]]),
            "girsanov": girsanov[0],
        }
        found = {"exact": np.array([best.c1, best.c2])}
        found |= {way: constants_from_moments(market, *pair) for way, pair in moments.items()}
        errors = {
            way: np.append((girsanov if way == "girsanov" else plain) @ c, really @ c) - truth
            for way, c in found.items()
        }
        return errors | {f"{way}_negative": m2 <= m1**2 for way, (m1, m2) in moments.items()}

    return batch.each_path(one_replicate) | {"fixed_truth": np.array(truth)}


def _relative_errors(data: Measurements, way: str) -> list[tuple[str, Estimate]]:
    """Return the errors caused by estimating the two constants in the best final wealth.

    That wealth is c1 + c2 ρ_T, where ρ_T is the final value of the random discount factor ρ, and
    `way` names the estimator of c1 and c2. We return four pairs of a label and a relative root mean
    square error. They are for the initial wealth, the initial stock holding, the mean of the final
    wealth, and its cost.
    """
    relative = (data[way] / data["fixed_truth"]).T
    return [
        (f"relative RMS error in {name}", statistics.rms(errors))
        for name, errors in zip(QUANTITIES, relative, strict=True)
    ]


constants_row = partial(row, reads=["constants"], source="after (3.20)", statement="rate")


@constants_row(
    "constants-centred",
    "With the known mean of ρ and its centred sample variance, the final wealth meets the budget.",
)
def meet_the_budget(data: Measurements) -> Finding:
    """Test that the best final wealth still meets the budget when its constants are estimated.

    That wealth is c1 + c2 ρ_T, where ρ_T is the final value of the random discount factor ρ, and
    its cost should equal the initial wealth. Here c1 and c2 come from the known mean of ρ_T and its
    sample variance. The final wealth's mean is then right by construction. The error in the initial
    stock holding is shown, but does not affect the outcome.
    """
    _, holding, _, (name, cost) = _relative_errors(data, "centred")
    return Finding(dict([(name, cost.below(TOLERANCE)), holding]))


@constants_row(
    "constants-{sampler}",
    "Sampling both moments of ρ ({sampler} particles) gives the right holding and mean.",
    sampler=["plain", "girsanov"],
)
def good_enough(data: Measurements, sampler: str) -> Finding:
    """Test that Monte Carlo estimates of the two constants in the optimal wealth are good enough.

    The best final wealth is c1 + c2 ρ_T, where ρ_T is the final value of the random discount factor
    ρ. We estimate c1 and c2 from the sample mean and mean square of ρ_T. The resulting errors in
    the initial stock holding and in the mean final wealth must both be below 1%.

    The computed initial wealth is right by construction, so it is not tested. If `sampler` is
    "girsanov" (importance sampling), the mean final wealth is right by construction too, and only
    the holding can fail the test.
    """
    return Finding({name: x.below(TOLERANCE) for name, x in _relative_errors(data, sampler)[1:3]})
