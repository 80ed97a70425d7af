"""This is the paper's new algorithm, (4.15) to (4.17), with its misprints corrected.

Z says how Y responds to a small move of the noise at time t, and the Malliavin derivative D_t is
that response. By the Clark–Ocone formula the integrand η_t of the paper's θ = ρ_T Y_T is E[D_t θ |
G_t]. So the particles that estimate Y also estimate Z, and no second partition is needed. Write θ
as payoff Σ_k c_k ρ_T^k; in the paper's market the payoff is 1, and k is 1 and 2. Then Y and Z are
the means over the particles of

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
    """Samples hold a value of Y and Z for each start and particle: `y` (S, m) and `z` (d, S, m)."""

    y: Array
    z: Array


def terms(
    sweep: Sweep, starts: Starts, powers: Mapping[int, float], girsanov: bool
) -> tuple[Samples, Array]:
    """Return each particle's term of (4.16) and (4.17), and its weight w_k for the last power.

    `powers` maps k to c_k. Plain particles run once and serve every power, and Girsanov particles
    run once for each.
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
