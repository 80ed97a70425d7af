"""This module holds the paper's new algorithm, (4.15) to (4.17), with its misprints corrected.

The algorithm solves a backward stochastic differential equation. It estimates a value Y, which is
given at the final time T, and the exposure Z of that value to the Brownian motion W.

Let θ = ρ_T Y_T be the final value, discounted by the random discount factor ρ. The Malliavin
derivative D_t of a quantity is its response to a small move of W at time t. The Clark–Ocone formula
says that θ = E[θ] + ∫η dW, where η_t is the mean of D_t θ given what is known at time t. Z follows
from η. So the simulated paths, or particles, that estimate Y also estimate Z, and no second time
grid is needed.

We write θ as the product payoff × Σ_k c_k ρ_T^k, where `payoff` is a function of the final state
and the c_k are constants. In the paper's market the payoff is 1, and the powers k are 1 and 2. Then
Y and Z at time t are the means over the particles of

    Y = Σ_k c_k ρ_t^(k−1) w_k payoff,                                                  (4.16)
    Z = Σ_k c_k ρ_t^(k−1) w_k (payoff (k score − (k − 1) risk_t) + D_t payoff).        (4.17)

Here risk_t is the price of risk, and a particle's `score` is D_t log ρ_T + risk_t. Its weight w_k
is (ρ_T/ρ_t)^k, or what takes the place of that ratio after a change of measure.

The paper's (4.15) splits η into three terms, N_1, N_2 and N_3. Our term k × score stands for N_2
and N_3. We merge N_1 with the term risk·Y of Z, which avoids subtracting terms that cancel and
changes no value. Unlike the paper's, an equation here may also pay an income before T. We then add
the discounted income to Y, and its Malliavin derivative to Z.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mvdrift.bsde.sweep import Starts, Sweep
from mvdrift.support.arrays import Array


@dataclass(frozen=True)
class Samples:
    """This class holds simulated samples of a BSDE's value Y and of its exposure Z to the noise.

    From each of S starting points (a time and a state) we simulate m paths, and each path gives one
    sample. The mean over the paths is the estimate at that point. With d Brownian motions, `y` has
    the shape (S, m) and `z` the shape (d, S, m).
    """

    y: Array
    z: Array


def terms(
    sweep: Sweep, starts: Starts, powers: Mapping[int, float], girsanov: bool
) -> tuple[Samples, Array]:
    """Return the samples that the paper's new algorithm averages, one for each simulated path.

    Their means estimate a backward equation's value Y, by (4.16), and its exposure Z to the noise,
    by (4.17). `sweep` is a function that simulates paths from the points `starts` to the final time
    T.

    The discounted final value is a payoff times Σ_k c_k ρ_T^k, a sum of powers of the random
    discount factor ρ. `powers` maps each power k to its constant c_k. If `girsanov` is True, we
    simulate once for each power, adding a drift that evens out the paths' weights for that power.
    Otherwise one simulation, with no added drift, serves every power.

    The second result is each path's weight for the last power. It shows whether a few paths
    dominate the mean.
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
