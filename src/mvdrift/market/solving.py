"""The optimal wealth and holding along one simulated price path, by any method."""

from dataclasses import dataclass

import numpy as np

from mvdrift.bsde.solving import run_scheme
from mvdrift.market.equation import market_equation
from mvdrift.market.filtering import Observation
from mvdrift.market.model import Market
from mvdrift.market.optimum import optimum
from mvdrift.market.paths import draw_path
from mvdrift.support.arrays import Array
from mvdrift.support.options import PARTICLES, SEED, STEPS, Plan
from mvdrift.support.randomness import path_stream
from mvdrift.support.tables import Columns, Tabular, numbered


@dataclass(frozen=True)
class MarketSolution(Tabular):
    """One row per time. `posterior` has a column per state; `price`, `innovation`, `holding` (the
    money in each asset) and `holding_se` have one per asset. NaN marks an undefined value."""

    time: Array
    price: Array
    innovation: Array
    posterior: Array
    deflator: Array
    wealth: Array
    holding: Array
    wealth_se: Array
    holding_se: Array

    def _columns(self, standard_errors: bool) -> Columns:
        two_states = self.posterior.shape[1] == 2
        columns = {
            "t": self.time,
            **numbered("price", self.price),
            **numbered("innovation", self.innovation),
            **numbered("posterior", self.posterior[:, :1] if two_states else self.posterior),
            "wealth": self.wealth,
            **numbered("holding", self.holding),
        }
        if standard_errors:
            columns |= {"wealth_se": self.wealth_se, **numbered("holding_se", self.holding_se)}
        return columns


def describe(
    seen: Observation,
    wealth: Array,
    holding: Array,
    errors: tuple[Array, Array] | None = None,
    stride: int = 1,
) -> MarketSolution:
    """Put a strategy beside what was observed at every `stride`-th time."""
    observed = seen.time, seen.price, seen.innovation, seen.posterior, seen.deflator
    time, price, innovation, posterior, deflator = (values[::stride] for values in observed)
    errors = errors or (np.zeros_like(wealth), np.zeros_like(holding))
    return MarketSolution(time, price, innovation, posterior, deflator, wealth, holding, *errors)


def solve(
    market: Market,
    method: str = "exact",
    *,
    sampler: str = "girsanov",
    steps: int = STEPS,
    substeps: int | None = None,
    particles: int = PARTICLES,
    seed: int = SEED,
    engine: str = "compiled",
) -> MarketSolution:
    """Draw a price path from `seed` and `steps` alone, and solve along it."""
    scheme = Plan(method, sampler, steps, substeps, particles, seed, engine)
    scheme.require_room_for(market.states, market.assets)
    seen = draw_path(market, steps, path_stream(seed))
    if method == "exact":
        return describe(seen, *optimum(market).along(seen))
    solution = run_scheme(market_equation(market), seen.innovation_increments, scheme)
    return describe(seen, solution.y, solution.z, (solution.y_se, solution.z_se), scheme.stride)
