"""The paper's new algorithm, (4.15) to (4.17), with its misprints corrected.

By the Clark–Ocone formula the integrand η_t is E[D_t θ | G_t], so the particles that estimate Y
also estimate Z, and no second partition is needed. Write the paper's θ = ρ_T Y_T as
payoff Σ_k c_k ρ_T^k; in its market the payoff is 1, and k is 1 and 2. Then Y and Z are the means
over the particles of

    Y = Σ_k c_k ρ_t^(k−1) w_k payoff,                                                  (4.16)
    Z = Σ_k c_k ρ_t^(k−1) w_k (payoff (k score − (k − 1) risk_t) + D_t payoff),        (4.17)

where w_k is a particle's weight for (ρ_T/ρ_t)^k. Of the terms of η in (4.15), k score stands for
N_2 and N_3. N_1 is merged with risk·Y, which removes a cancellation and changes no value.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mvdrift.bsde.sweep import Starts, Sweep
from mvdrift.support.arrays import Array


@dataclass(frozen=True)
class Samples:
    """One value per start and particle: `y` is (S, m) and `z` is (d, S, m)."""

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
