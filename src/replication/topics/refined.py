"""This module tests the accuracy of our own numerical method for the optimal stock holding.

The method, named "refined", is a more accurate alternative to the paper's. We compare it with the
exact solution.
"""

from functools import partial
from typing import Any

import numpy as np

import mvdrift
from mvdrift.bsde.scheme import relative_error
from replication import Batch, Finding, Measurements, row, statistics, study

MARKETS = ("strong-signal", "switching")
TOLERANCE = 5e-4


@study(*MARKETS, paths=20, steps=252, particles=1000)
def refinement(batch: Batch) -> Measurements:
    """Measure how accurately two numerical methods compute the optimal stock holding.

    One is the paper's method. The other is our more accurate alternative, named "refined", with its
    default options. Both are compared with the exact solution along whole price paths. The size
    `particles`, the number of Monte Carlo samples, applies to the paper's method alone.
    """
    market, size = batch.market, batch.size

    def one_path() -> dict[str, Any]:
        solve = partial(mvdrift.solve, steps=size.steps, seed=batch.seed(), engine=batch.engine)
        exact, errors = solve(market, "exact").holding, {}
        for method, particles in [("malliavin", size.particles), ("refined", None)]:
            holding = solve(market, method, particles=particles).holding
            errors[method] = relative_error(holding, exact)
            errors[f"{method}_by_time"] = (holding - exact)[:, 0] / np.sqrt(np.mean(exact**2))
        return errors

    return batch.each_path(one_path)


@row(
    "refined-{market}",
    "At its defaults the refined scheme follows the exact holding ({market} market).",
    reads=["refinement/{market}"],
    statement="rate",
    market=MARKETS,
)
def is_accurate(data: Measurements) -> Finding:
    """Test that our own numerical method finds the optimal stock holding to within 0.05%.

    The method, named "refined", is a more accurate alternative to the paper's. We compare it with
    the exact solution. The bound applies to the median, over price paths, of the relative L² error.
    """
    return Finding(
        {
            "error in u": statistics.median(data["refined"]).below(TOLERANCE),
            "on the worst path": float(data["refined"].max()),
            "error of the paper's scheme": statistics.median(data["malliavin"]),
        },
        f"median relative L² error below {TOLERANCE:g}",
    )
