"""This module holds the paper's new algorithm, (4.15) to (4.17), with its misprints corrected.

It estimates the solution of a backward equation: a value Y, and its exposure Z to the noise. Z says
how Y responds to a small move of the noise at time t, and the Malliavin derivative D_t is that
response. By the Clark–Ocone formula the integrand η_t of the discounted final value, the paper's
θ = ρ_T Y_T, with ρ the stochastic discount factor, is E[D_t θ | G_t]. So the simulated paths, or
particles, that estimate Y also estimate Z, and no second time grid is needed. Write θ as payoff
Σ_k c_k ρ_T^k; in the paper's market the payoff is 1, and k is 1 and 2. Then Y and Z are the means
over the particles of

    Y = Σ_k c_k ρ_t^(k−1) w_k payoff,                                                  (4.16)
    Z = Σ_k c_k ρ_t^(k−1) w_k (payoff (k score − (k − 1) risk_t) + D_t payoff),        (4.17)

where w_k is a particle's weight for (ρ_T/ρ_t)^k, and its score is D_t log ρ_T + risk_t. Of the
terms of η in (4.15), k score stands for N_2 and N_3. N_1 is merged with risk·Y, which removes a
cancellation and changes no value. A problem with an income, which the paper does not have, adds
that income to Y and its derivative to Z.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mvdrift.bsde.sweep import Starts, Sweep
from mvdrift.support.arrays import Array


@dataclass(frozen=True)
class Samples:
    """This class holds simulated samples of a BSDE's value Y and of its exposure Z to the noise.

    There is one for each of S starting points and m simulated paths, and the mean over the paths is
    the estimate. With d Brownian motions, `y` is (S, m) and `z` is (d, S, m).
    """

    y: Array
    z: Array


def terms(
    sweep: Sweep, starts: Starts, powers: Mapping[int, float], girsanov: bool
) -> tuple[Samples, Array]:
    """Return the samples that the paper's new algorithm averages, one for each simulated path.

    They are the terms of (4.16) for the value Y, and of (4.17) for its exposure Z to the noise.
    `sweep` simulates the paths from the points `starts`. `powers` maps k to c_k in the discounted
    final value Σ_k c_k ρ_T^k, where ρ is the stochastic discount factor. With `girsanov` the paths
    are steered, and run once for each power; otherwise one run serves every power. The second
    result is each path's weight w_k for the last power, which shows whether a few paths dominate
    the mean.
    """
    rho, risk = np.exp(starts.log_deflator)[:, None], starts.risk[:, :, None]
    plain = None if girsanov else sweep(starts, 0)
    y = z = np.zeros(1)
    for k, c in powers.items():
        cloud = plain or sweep(starts, k)
        w = cloud.weight if girsanov else cloud.weight**k
        share, payoff, score = c * rho ** (k - 1) * w, cloud.payoff, cloud.score
        y = y + share * payoff  # (4.16)
        z = z + share * (payoff * (k * score - (k - 1) * risk) + cloud.payoff_slope)  # (4.17)
    return Samples(y + cloud.income, z + cloud.income_slope), w
