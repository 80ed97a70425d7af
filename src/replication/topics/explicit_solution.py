"""This module tests that the formula (4.23) really solves the paper's test equation (4.22)."""

import numpy as np

from mvdrift.benchmark.equation import HORIZON, true_solution
from mvdrift.support.arrays import coarsen, running_sum
from mvdrift.support.randomness import brownian_increments
from replication import Batch, Finding, Measurements, Statement, study
from replication.studies import ladder
from replication.verdicts import vanishing_error

STATEMENT = Statement(
    10, "explicit-solution", "(4.22), (4.23)", "The test equation has the stated explicit solution."
)


@study("benchmark", paths=1000, steps=4096, steps_multiple=64)
def residual(batch: Batch) -> Measurements:
    """Put the paper's solution (4.23) into its test equation (4.22), and measure the mismatch.

    The integrals become Euler sums on finer and finer time grids, so the mismatch should vanish.
    """
    rungs = ladder(batch.size.steps, 4, 4)
    fine = brownian_increments(batch.rng, HORIZON, batch.size.steps, batch.size.paths)
    w_all, (x_all, z_all), residuals = running_sum(fine), true_solution(fine), []
    for steps in rungs:
        w, x, z = (values[:: len(fine) // steps][:-1] for values in (w_all, x_all, z_all))
        driver = -(1 - 2 * w - w**2) / 2 * x - (1 + w) * z
        reached = x[0] + (driver * HORIZON / steps + z * coarsen(fine, steps)).sum(axis=0)
        residuals.append((reached - x_all[-1]) / x_all.max(axis=0))
    return {"residual": np.transpose(residuals), "fixed_steps": rungs}


@STATEMENT.row(
    "benchmark-solution", "The explicit solution solves the benchmark BSDE.", reads=["residual"]
)
def solves_the_equation(data: Measurements) -> Finding:
    """Test that the paper's stated solution satisfies its test equation.

    The mismatch must be small on the finest time grid, and fall like √δ with the time step δ.
    """
    return vanishing_error(data["fixed_steps"], data["residual"], "relative residual")
