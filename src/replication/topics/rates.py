"""This topic tests Theorem 4.2, which bounds the scheme's error by C(√δ + 1/√m).

δ is the time step and m the number of particles. Every error is measured against the exact
solution, because a scheme can converge neatly to a wrong limit.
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
    """This class runs the scheme at T/4, T/2 and 3T/4, on several grids at once.

    Each grid, or rung, has twice the steps of the last. All share their noise, so that the errors
    differ by the step alone.
    """

    def __init__(self, batch: Batch) -> None:
        self.batch, self.market = batch, plain_market(batch, assets=1, states=2)
        self.equation, self.rungs = market_equation(self.market), ladder(batch.size.steps, 5, 2)

    def observe(self, paths: int) -> tuple[list[Starts], Array]:
        """Draw new paths, and return the particles' starts on each rung with the truth.

        The truth is the exact Y and u at those starts, (2, starts).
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
        """Return the corrected scheme's Y and u, as an array (starts, 2, rungs)."""
        found = []
        for where, noise in zip(starts, noises, strict=True):
            particles = Particles(self.equation, noise, sampler, self.batch.engine)
            y, _, u, _ = estimate_at(particles, where)
            found.append([y, u[:, 0]])
        return np.transpose(found)

    def printed_errors(self, draw: Callable[[], list[Array]]) -> Array:
        """Return the error in u of the formulas as printed, as an array (paths, rungs).

        `draw` gives the particles' noise on each rung.
        """
        errors = []
        for _ in range(min(PRINTED_PATHS, self.batch.size.paths)):
            starts, (_, truth) = self.observe(1)
            holdings = map(partial(printed_holding, self.market), starts, draw())
            errors.append([root_mean_square(u - truth) for u in holdings])
        return np.array(errors)


@study(*MARKETS, paths=1600, steps=256, particles=1024, steps_multiple=64, particles_multiple=4)
def step_rate(batch: Batch) -> Measurements:
    """Measure the error that comes from the time step δ alone.

    Girsanov particles with matched moments stand in for m = ∞. The estimate is the mean of two such
    sets. Half their difference, the `_leftover`, measures the particle error that is left in it.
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
    """Measure the error that comes from the number of particles m alone.

    It uses nested sets of particles at t = 0, where the observed path has no Euler error yet.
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
    """Measure the error with plain particles and m = n, as the paper prescribes."""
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
    """Test that the errors in Y and u fall like √δ when m = n."""
    y, u, printed = (fitted_rate(data["fixed_steps"], data[x]) for x in ("y", "u", "printed_u"))
    return Finding({"rate of Y": y, "rate of u": u}).beside_printed({"rate of u": printed})


def both_rates(key: str, steps: Measurements, particles: Measurements) -> Finding:
    """Test that the error in Y or in u falls at the stated rate in δ, and also in m.

    `key` is "y" or "u". No misprint touches Y, so only u is also run as printed.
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
