"""This module runs the paper's simulation method for its market, (4.12) to (4.17), with the
misprints left in.

It keeps the paper's own variables (one asset, volatility 1, two possible drifts), and shares no
code with our general solver. With every misprint switched off it is therefore also an independent
check of that solver.
"""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from mvdrift.market.goals import frontier
from mvdrift.market.model import Market
from mvdrift.support.arrays import Array, running_sum
from mvdrift.support.progress import track

# The plus sign of N_2, and the number of the increment in S_2.
MISPRINTS = ("sign", "index")
BLOCK_CELLS = 2**14


@dataclass(frozen=True)
class Constants:
    """This class holds the numbers that the paper's formulas use, under the paper's names.

    `r` is the riskless rate. The stock has two possible drifts: `b` is the second, and `gamma` is
    the first minus the second. `delta` is the time step δ. The optimal final wealth is c1 + c2 ρ_T,
    where ρ_T is the random discount factor ρ at the horizon.
    """

    r: float
    b: float
    gamma: float
    c1: float
    c2: float
    delta: float

    def risk(self, pi: Array | float) -> Array:
        """Return the stock's expected excess return b − r + γπ, where π is the probability that the
        drift is the first of its two possible values.
        """
        return np.asarray(self.b - self.r + self.gamma * pi)

    def filter_step(self, pi: Array, step: Array) -> Array:
        """Update π, the probability of the first of two possible drifts, by one Euler step of the
        paper's equation (4.12).

        `step` is the unexpected part of the return. If π is already outside [0, 1], it is left
        unchanged.
        """
        return pi + self.gamma * np.maximum(pi * (1 - pi), 0) * step


def paper_constants(market: Market, steps: int) -> Constants:
    """Convert a market of one asset and two possible drifts into the numbers that the paper's
    formulas use.

    They are the riskless rate r, the second drift b, the difference γ between the drifts, the
    constants c1 and c2 of the optimal final wealth, and the time step δ.

    The paper assumes a volatility of 1. Any such market can be brought to that form, by dividing
    each drift's excess over r by the volatility.
    """
    (high, low), best = market.theta[:, 0], frontier(market)
    r = market.rate
    return Constants(r, r + low, high - low, best.c1, best.c2, market.horizon / steps)


def samples(
    c: Constants, k: Array, pi_k: Array, rho_k: Array, noise: Array, misprints: Collection[str]
) -> tuple[Array, Array]:
    """Draw Monte Carlo samples of the wealth and of the holding, by the paper's formulas.

    We simulate m paths from each of S starting times, so both results are (S, m). Their means over
    the paths are the paper's estimates.

    `k` (S,) holds the indices of the starting time steps, in increasing order. At those steps,
    `pi_k` holds the first drift's probability, and `rho_k` holds the random discount factor ρ.
    `noise` holds the paths' increments, (steps, m), and `misprints` names those of the paper's
    misprints to keep.
    """
    pi_k, rho_k, zero = pi_k[:, None], rho_k[:, None], np.zeros((len(k), noise.shape[1]))
    pi, log_rho, s2, s3 = pi_k + zero, np.log(rho_k) + zero, zero.copy(), zero.copy()
    d_pi = c.gamma * pi * (1 - pi)
    for term in range(len(noise) - k[0]):
        live = np.s_[: np.searchsorted(k, len(noise) - term)]
        risk, step = c.risk(pi[live]), noise[k[live] + term]
        s2[live] += d_pi[live] * (noise[term] if "index" in misprints else step)
        s3[live] += d_pi[live] * risk * c.delta
        log_rho[live] -= risk * step + (c.r + risk**2 / 2) * c.delta
        d_pi[live] *= 1 + c.gamma * (1 - 2 * pi[live]) * step
        pi[live] = c.filter_step(pi[live], step)
    rho = np.exp(log_rho)
    weight = c.c1 * rho + 2 * c.c2 * rho**2
    n1, n2, n3 = -c.risk(pi_k) * weight, weight * s2, -weight * s3
    eta = n1 + c.gamma * (n2 if "sign" in misprints else -n2) + c.gamma * n3
    wealth = (c.c1 * rho + c.c2 * rho**2) / rho_k
    return wealth, c.risk(pi_k) * wealth + eta / rho_k


def along(
    market: Market, increments: Array, noise: Array, misprints: Collection[str] = MISPRINTS
) -> tuple[Array, Array]:
    """Run the paper's Monte Carlo formulas at every time of one observed price path.

    The results are samples of the wealth, and of the holding times the volatility. Both are (n + 1,
    m), for n steps and m simulated paths. `increments` (n,) are the steps of the observed path's
    innovation, the unexpected part of its return.
    """
    c, pi = paper_constants(market, len(increments)), [market.probabilities[0]]
    for step in increments:
        pi.append(c.filter_step(pi[-1], step))
    path, k = np.array(pi), np.arange(len(pi))
    risk = c.risk(path[:-1])
    rho = np.exp(-running_sum(risk * increments + (c.r + risk**2 / 2) * c.delta))
    size = max(1, BLOCK_CELLS // noise.shape[1])
    blocks = [np.s_[first : first + size] for first in k[::size]]
    parts = [
        samples(c, k[rows], path[rows], rho[rows], noise, misprints)
        for rows in track(blocks, len(blocks), "particles")
    ]
    wealth, holding = map(np.concatenate, zip(*parts, strict=True))
    return wealth, holding
