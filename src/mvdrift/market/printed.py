"""The paper's formulas with their misprints, for the errata. No scheme imports this module.

It keeps the paper's own variables (one asset, σ = 1, two states), and shares no code with the
engine. With every misprint switched off it is therefore a second implementation as well.
"""

from dataclasses import dataclass

import numpy as np

from mvdrift.support.arrays import Array, running_sum


@dataclass(frozen=True)
class Constants:
    r: float
    b: float
    gamma: float
    c1: float
    c2: float
    delta: float

    def risk(self, pi: Array | float) -> Array:
        return np.asarray(self.b - self.r + self.gamma * pi)


def holding(
    c: Constants, k: int, pi_k: float, rho_k: float, noise: Array, misprint: str | None
) -> float:
    """u at step k by (4.17), from the particles' increments (n, m).

    `misprint` is "sign" for the plus sign of N_2, "index" for the increment in S_2, or None.
    """
    pi, log_rho = np.full(noise.shape[1], pi_k), np.log(rho_k)
    d_pi, s2, s3 = c.gamma * pi * (1 - pi), np.zeros_like(pi), np.zeros_like(pi)
    for j in range(k, len(noise)):
        risk, step = c.risk(pi), noise[j]
        s2 += d_pi * noise[j - k if misprint == "index" else j]
        s3 += d_pi * risk * c.delta
        log_rho = log_rho - risk * step - (c.r + risk**2 / 2) * c.delta
        d_pi = d_pi * (1 + c.gamma * (1 - 2 * pi) * step)
        pi = pi + c.gamma * np.maximum(pi * (1 - pi), 0) * step
    rho = np.exp(log_rho)
    weight = c.c1 * rho + 2 * c.c2 * rho**2
    n1, n3 = -c.risk(pi_k) * weight.mean(), -(weight * s3).mean()
    n2 = (1 if misprint == "sign" else -1) * (weight * s2).mean()
    wealth = (c.c1 * rho + c.c2 * rho**2).mean() / rho_k
    return float(c.risk(pi_k) * wealth + (n1 + c.gamma * (n2 + n3)) / rho_k)


def filter_derivative(c: Constants, pi: Array, steps: Array, printed: bool) -> Array:
    """D_t π_s by (4.3), from π (n + 1, …) and the steps of ν (n, …) that follow t."""
    loading = c.gamma * (1 - (1 if printed else 2) * pi[:-1])
    exponent = running_sum(loading * steps - (c.gamma * (1 - 2 * pi[:-1])) ** 2 * c.delta / 2)
    return c.gamma * pi[0] * (1 - pi[0]) * np.exp(exponent)


def theta_derivative(c: Constants, pi: Array, steps: Array, rho: Array, printed: bool) -> Array:
    """D_t θ by (4.1) to (4.3), where `rho` is ρ_T."""
    d_pi = c.gamma * filter_derivative(c, pi, steps, printed)[:-1]
    integral = (1 if printed else -1) * (d_pi * steps).sum(axis=0)
    bracket = -(c.risk(pi[:-1]) * d_pi).sum(axis=0) * c.delta - c.risk(pi[0]) + integral
    return (c.c1 + 2 * c.c2 * rho) * rho * bracket


def deflated_wealth_integrand(r: float, mu: Array, wealth: Array, u: Array, rho: Array) -> Array:
    """The coefficient of dν in d(Yρ), after (3.9)."""
    return wealth * (r - mu) * rho + u * rho


def benchmark_z(x: Array, phi: Array, eta: Array) -> Array:
    return -x + phi * eta


def benchmark_eta(b: Array, noise: Array, delta: float) -> Array:
    """(4.25) from B = 1 + W(t), whose exponent starts at t and so leaves out the factor N(t).

    The particles (n, m) are shifted as by the Girsanov sampler, whose weight here is 1.
    """
    b, area = b[:, None] + np.zeros(noise.shape[1]), np.zeros(1)
    for step in noise:
        b, area = b + step + 2 * b * delta, area + b * delta
    return (2 * b - 4 * area).mean(axis=1)
