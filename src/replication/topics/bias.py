"""This module tests whether the paper's numerical method converges to the right stock holding.

Measuring how fast the error falls would not reveal a small bias. For example, leaving out N_3, one
of the three terms in the paper's formula (4.15), changes the holding by only 1 or 2%. That is
hidden by the error of the Euler steps along the observed price path.

So here the method starts from exact values of the drift's posterior probability and of the random
discount factor ρ. To cut the sampling error too, its simulated paths use noise whose first three
sample moments are exact.
"""

import numpy as np

from mvdrift.bsde.particles import Particles, estimate_at
from mvdrift.market.exact.constant import exact_solution
from mvdrift.market.paper.equation import market_equation
from mvdrift.support.arrays import Array
from mvdrift.support.statistics import Bounded
from replication import Batch, Finding, Measurements, row, statistics, study
from replication.topics.particles import after_flat_prices, matched_noise, printed_holding

TOLERANCE = 0.005
PRINTED_REPLICATES = 16


@study(
    "strong-signal",
    "two-assets",
    paths=32,
    steps=64,
    particles=4096,
    steps_multiple=2,
    particles_multiple=2,
)
def bias(batch: Batch) -> Measurements:
    """Measure the relative error of the stock holdings that the paper's method computes.

    We do so for each asset at two times: at t = 0, and halfway to the horizon T on a path whose
    prices have stayed constant. Each error is divided by the norm of the vector of exact holdings.
    The method runs with its misprints corrected and with importance sampling. If there is one
    asset, it also runs as the paper prints it.
    """
    market, size = batch.market, batch.size
    equation, (seen, starts) = market_equation(market), after_flat_prices(market, size.steps)
    truth = exact_solution(market).along(seen)[1]
    scale = np.linalg.norm(truth, axis=1, keepdims=True)
    errors: dict[str, list[Array]] = {"corrected": [], "printed": []}
    for replicate in range(size.paths):
        noise = matched_noise(market, batch.rng, size.steps, size.particles)
        holding = estimate_at(Particles(equation, noise, "girsanov", batch.engine), starts)[2]
        errors["corrected"].append((holding - truth) / scale)
        if market.assets == 1 and replicate < PRINTED_REPLICATES:
            holding = printed_holding(market, starts, noise)[:, None]
            errors["printed"].append((holding - truth) / scale)
    return {version: np.array(rows) for version, rows in errors.items() if rows}


def _biases(errors: Array) -> dict[str, Bounded]:
    """Estimate the bias, or mean relative error, of the computed holding of each stock.

    `errors` has the shape (repetitions, times, assets), where the two times are 0 and half the
    horizon. Each estimate carries the bound that it must meet: within `TOLERANCE` of zero.
    """
    assets = range(errors.shape[2])
    names = [f"u{'₁₂'[i]}" for i in assets] if len(assets) > 1 else ["u"]
    return {
        f"relative bias in {name} at {time}": statistics.mean(errors[:, k, i]).near(0, TOLERANCE)
        for k, time in enumerate(("0", "T/2"))
        for i, name in enumerate(names)
    }


@row(
    "bias-u-strong-signal",
    "With matched Girsanov particles, the holding is the exact one (strong-signal market).",
    reads=["bias/strong-signal"],
    source="Theorem 4.2",
    kind="claim",
    statement="rate",
)
def has_no_bias(data: Measurements) -> Finding:
    """Test that the paper's method, with its misprints corrected, gives an unbiased stock holding.

    The bias of the formulas as printed is shown beside it.
    """
    return Finding(_biases(data["corrected"])).beside_printed(_biases(data["printed"]))


@row(
    "bias-u-two-assets",
    "With matched Girsanov particles, both holdings are the exact ones (two-assets market).",
    reads=["bias/two-assets"],
    source="Remark 4.1",
    kind="claim",
    statement="generalisation",
)
def has_none_with_two_assets(data: Measurements) -> Finding:
    """Test that the paper's method, corrected, gives unbiased holdings with two stocks."""
    return Finding(_biases(data["corrected"]))
