"""This topic tests whether the scheme converges to the right holding.

A fitted rate cannot tell. Without the term N_3 the holding is only 1 or 2% off, which hides under
the Euler error of the observed path. So here the scheme starts from exact states, with particles
whose first three moments are exact.
"""

import numpy as np

from mvdrift.bsde.particles import Particles, estimate_at
from mvdrift.market.exact.constant import exact_solution
from mvdrift.market.paper.equation import market_equation
from mvdrift.support import statistics
from mvdrift.support.arrays import Array
from mvdrift.support.statistics import Bounded
from replication import Batch, Finding, Measurements, row, study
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
    """Measure the error in each asset's holding at t = 0 and T/2, relative to its size."""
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
    """Return the mean error of each holding at each time, with the bound that it must meet.

    `errors` is (replicates, times, assets).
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
    """Test that the corrected holding has no bias, and show the printed one beside it."""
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
    """Test that neither holding has a bias in the market of two assets."""
    return Finding(_biases(data["corrected"]))
