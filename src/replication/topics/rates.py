"""This module tests Theorem 4.2, which bounds the error of the paper's method by C(√δ + 1/√m).

δ is the time step and m the number of simulated paths, or particles. Every error is measured
against the exact solution, because a method can converge neatly to a wrong limit.
"""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from mvdrift.bsde.particles import Particles, estimate_at
from mvdrift.bsde.samplers import draw_noise
from mvdrift.bsde.sweep import Starts, euler_paths, starts_on
from mvdrift.market.exact.constant import exact_solution
from mvdrift.market.paper.equation import market_equation
from mvdrift.market.paths import draw_prices, every
from mvdrift.market.solve import solve
from mvdrift.support.arrays import Array, coarsen
from mvdrift.support.options import SAMPLERS
from mvdrift.support.statistics import root_mean_square
from replication import Batch, Finding, Measurements, Statement, study
from replication.studies import ladder
from replication.topics.particles import matched_noise, printed_holding
from replication.variations import plain_market
from replication.verdicts import fitted_rate

STATEMENT = Statement(8, "rate", "Theorem 4.2", "The scheme's error is of order √δ + 1/√m.")
MARKETS = ("paper", "strong-signal")
PATH_REFINEMENT = 4
GROUP = 20  # paths that share particles, and so count as one replicate
PRINTED_PATHS = 32  # the printed formulas are slow, and need few paths to fail


class NestedGrids:
    """This class runs the paper's method on five time grids, to see how fast it converges.

    Each grid has twice as many steps as the one before. We estimate the wealth and the stock
    holding at T/4, T/2 and 3T/4, where T is the horizon. All grids share their random numbers, so
    that differences between their errors come from the grids and not from chance.
    """

    def __init__(self, batch: Batch) -> None:
        self.batch, self.market = batch, plain_market(batch, assets=1, states=2)
        self.equation, self.rungs = market_equation(self.market), ladder(batch.size.steps, 5, 2)

    def observe(self, paths: int) -> tuple[list[Starts], Array]:
        """Simulate price paths, and return inputs for the paper's method with the exact answers.

        The method is tested at three points on each path: the times T/4, T/2 and 3T/4, where T is
        the horizon. The first result lists, for each time grid, the drift's posterior probability
        and the random discount factor ρ that Euler steps give at those points. The second holds the
        exact wealth and stock holding there, with shape (2, points).
        """
        fine = self.batch.size.steps * PATH_REFINEMENT
        seen, _ = draw_prices(self.market, fine, paths, self.batch.rng)
        wealth, holding = exact_solution(self.market).along(every(seen, fine // 4))
        increments, starts = seen.innovation_increments.swapaxes(1, 2), []
        for n in self.rungs:
            path = euler_paths(self.equation, coarsen(increments, n), self.batch.engine)
            starts.append(starts_on(path, np.arange(1, 4) * n // 4))
        return starts, np.array([wealth[1:4].ravel(), holding[1:4].ravel()])

    def estimates(self, starts: list[Starts], noises: list[Array], sampler: str) -> Array:
        """Estimate wealth and stock holding by the paper's method, with its misprints corrected.

        We do so on several time grids. For each grid, `starts` gives the points (a time and a
        state) at which to estimate, and `noises` the Brownian increments of the paths simulated
        from them. The result has the shape (points, 2, grids), with wealth before holding on the
        middle axis.
        """
        found = []
        for where, noise in zip(starts, noises, strict=True):
            particles = Particles(self.equation, noise, sampler, self.batch.engine)
            y, _, u, _ = estimate_at(particles, where)
            found.append([y, u[:, 0]])
        return np.transpose(found)

    def printed_errors(self, draw: Callable[[], list[Array]]) -> Array:
        """Measure the error in the stock holding by the paper's formulas, with their misprints.

        The result has a row for each new price path, and a column for each time grid. `draw()`
        gives the Brownian increments of the simulated paths on each grid.
        """
        errors = []
        for _ in range(min(PRINTED_PATHS, self.batch.size.paths)):
            starts, (_, truth) = self.observe(1)
            holdings = map(partial(printed_holding, self.market), starts, draw())
            errors.append([root_mean_square(u - truth) for u in holdings])
        return np.array(errors)


@study(*MARKETS, paths=1600, steps=256, particles=1024, steps_multiple=64, particles_multiple=4)
def step_rate(batch: Batch) -> Measurements:
    """Measure the part of the error of the paper's method that is due to its time step alone.

    To make the sampling error negligible, the simulated paths use importance sampling, and noise
    whose first three sample moments are exact. We run the method on two independent sets of such
    paths, and average the two estimates. Half their difference measures the sampling error that
    remains, and is returned under the keys that end in `_leftover`.
    """
    size, grids = batch.size, NestedGrids(batch)

    def draw() -> list[Array]:
        noise = matched_noise(grids.market, batch.rng, size.steps, size.particles)
        return [coarsen(noise, n) for n in grids.rungs]

    def one_group(paths: int) -> Measurements:
        starts, truth = grids.observe(paths)
        first, second = (grids.estimates(starts, draw(), "girsanov") for _ in range(2))
        y, u = root_mean_square((first + second) / 2 - truth.T[..., None])[:, None]
        y_leftover, u_leftover = root_mean_square((first - second) / 2)[:, None]
        return {"y": y, "u": u, "y_leftover": y_leftover, "u_leftover": u_leftover}

    errors = batch.in_chunks(one_group, GROUP)
    return errors | {"printed_u": grids.printed_errors(draw), "fixed_steps": grids.rungs}


@study(*MARKETS, paths=500, steps=256, particles=1024, particles_multiple=64)
def particle_rate(batch: Batch) -> Measurements:
    """Measure how the error of the paper's method falls as it averages over more simulated paths.

    The time step stays fixed, and each smaller set of paths is part of the next. We estimate wealth
    and stock holding at t = 0, where the observed path has no discretisation error yet.
    """
    market, size = plain_market(batch, assets=1), batch.size
    equation, rungs = market_equation(market), ladder(size.particles, 4, 4)
    exact = solve(market, steps=1)
    start = starts_on(euler_paths(equation, np.zeros((1, 1, 1)), batch.engine), np.array([0]))

    def one_replicate() -> dict[str, Any]:
        noise, errors = draw_noise(equation, batch.rng, size.steps, size.particles), {}
        for sampler in SAMPLERS:
            particles = Particles(equation, noise, sampler, batch.engine)
            (samples,) = particles.reduce(start, lambda samples: samples)
            y, u = samples.y[0], equation.reported(samples.z, axis=0)[0, 0]
            errors[f"{sampler}_y"] = [y[:m].mean() - exact.wealth[0] for m in rungs]
            errors[f"{sampler}_u"] = [u[:m].mean() - exact.holding[0, 0] for m in rungs]
        return errors

    return batch.each_path(one_replicate) | {"fixed_particles": rungs}


@study(*MARKETS, paths=800, steps=256, steps_multiple=64)
def joint_rate(batch: Batch) -> Measurements:
    """Measure the error of the paper's method as its numbers of steps and simulations both grow.

    As the paper prescribes, there are as many simulated paths as time steps, and the paths are
    independent and use no importance sampling.
    """
    steps, grids = batch.size.steps, NestedGrids(batch)

    def draw() -> list[Array]:
        noise = draw_noise(grids.equation, batch.rng, steps, steps)
        return [coarsen(noise[..., :n], n) for n in grids.rungs]

    def one_path() -> dict[str, Any]:
        starts, truth = grids.observe(1)
        y, u = root_mean_square(grids.estimates(starts, draw(), "plain") - truth.T[..., None])
        return {"y": y, "u": u}

    errors = batch.each_path(one_path)
    return errors | {"printed_u": grids.printed_errors(draw), "fixed_steps": grids.rungs}


@STATEMENT.row(
    "rate-joint-{market}",
    "With plain particles and m = n, the errors fall like √δ ({market} market).",
    reads=["joint_rate/{market}"],
    source="end of the proof of Theorem 4.2",
    market=MARKETS,
)
def the_papers_prescription(data: Measurements) -> Finding:
    """Test that the errors of the paper's method fall like √δ with the time step δ, as it claims.

    The errors are those of wealth and of the stock holding. As the paper prescribes, there are as
    many simulated paths as time steps.
    """
    y, u, printed = (fitted_rate(data["fixed_steps"], data[x]) for x in ("y", "u", "printed_u"))
    return Finding({"rate of Y": y, "rate of u": u}).beside_printed({"rate of u": printed})


def both_rates(key: str, steps: Measurements, particles: Measurements) -> Finding:
    """Test the two convergence rates that the paper claims for its method.

    The error should fall like √δ in the time step δ, and like 1/√m in the number m of simulated
    paths. We vary each separately. `key` is "y" for the error in wealth, or "u" for that in the
    stock holding. No misprint affects wealth, so only the holding is also tested as printed.
    """
    found = Finding(
        {
            "rate in δ": fitted_rate(steps["fixed_steps"], steps[key]),
            "rate in m": fitted_rate(particles["fixed_particles"], particles[f"plain_{key}"]),
        }
    )
    printed = {"rate in δ": fitted_rate(steps["fixed_steps"], steps["printed_u"])}
    return found.beside_printed(printed) if key == "u" else found


ROWS = [
    STATEMENT.row(
        f"rate-{symbol.lower()}-{market}",
        f"The error in {symbol} falls like √δ (matched Girsanov particles) and like 1/√m (plain "
        f"ones), each taken alone ({market} market).",
        reads=[f"step_rate/{market}", f"particle_rate/{market}"],
    )(partial(both_rates, symbol.lower()))
    for market, symbol in product(MARKETS, "Yu")
]
