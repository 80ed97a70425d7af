"""This module tests Remark 4.1, that the paper's method extends to several stocks and drifts."""

from functools import partial

from mvdrift.bsde.scheme import relative_error
from mvdrift.market.solve import solve
from replication import Batch, Finding, Measurements, Statement, study
from replication.verdicts import close_curves

STATEMENT = Statement(
    6, "generalisation", "Remark 4.1", "The analysis carries over to several assets and states."
)


@study("two-assets", paths=24, steps=128, particles=2000)
def several_assets(batch: Batch) -> Measurements:
    """Measure the error of the paper's method, in wealth and holdings, in a market of two stocks.

    The error is the relative L² distance from the exact solution along each price path. As in the
    paper, the method's simulated paths are independent and use no importance sampling.
    """
    market, size = batch.market, batch.size

    def one_path() -> dict[str, float]:
        on_path = partial(solve, market, steps=size.steps, seed=batch.seed(), engine=batch.engine)
        exact = on_path("exact")
        run = on_path("malliavin", sampler="plain", particles=size.particles)
        return {
            "y": relative_error(run.wealth, exact.wealth),
            "u": relative_error(run.holding, exact.holding),
        }

    return batch.each_path(one_path)


@STATEMENT.row(
    "several-assets",
    "The scheme, in our form for several assets and states, follows the exact solution.",
    reads=["several_assets"],
)
def carries_over(data: Measurements) -> Finding:
    """Test that with two stocks the paper's method gives nearly the exact wealth and holdings.

    The median relative L² error of each must be below 10%.
    """
    return close_curves({"error in Y": data["y"], "error in u": data["u"]})
