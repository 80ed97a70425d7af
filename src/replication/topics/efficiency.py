"""This module tests whether the paper's new algorithm is more accurate than the old for less work.

Both solve a backward stochastic differential equation. We measure the error in Z, the solution's
coefficient on the Brownian motion, which in a market gives the stock holding.

Work is counted, not timed, so that it is the same on every machine. One unit is one Euler step of
one simulated path. A step of the new algorithm counts twice, as it also updates the path's
sensitivity to the noise (its Malliavin derivative). We also try least-squares regression, which
costs one unit for each path, time step and regression coefficient.
"""

from collections import defaultdict
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from mvdrift.benchmark.equation import HORIZON, benchmark_equation, true_solution
from mvdrift.benchmark.printed import new_algorithm
from mvdrift.bsde import regression
from mvdrift.bsde.double_partition import double_partition
from mvdrift.bsde.particles import Particles
from mvdrift.bsde.problem import Equation
from mvdrift.bsde.samplers import draw_noise
from mvdrift.bsde.scheme import path_errors, relative_error
from mvdrift.bsde.solve import malliavin
from mvdrift.market.exact.constant import exact_solution
from mvdrift.market.model import Market
from mvdrift.market.paper import printed
from mvdrift.market.paper.equation import market_equation
from mvdrift.market.paths import draw_path, every
from mvdrift.support.arrays import Array, coarsen
from mvdrift.support.options import SAMPLERS
from mvdrift.support.randomness import brownian_increments
from replication import Batch, Finding, Measurements, Statement, row, statistics, study
from replication.studies import ladder
from replication.variations import plain_market
from replication.verdicts import CURVE_TOLERANCE, VERSIONS

EXISTING = Statement(
    7,
    "no-existing-scheme",
    "start of Section 4",
    "The BSDE schemes that it lists cannot be applied directly.",
    remark=True,
)
EFFICIENCY = Statement(
    9,
    "efficiency",
    "Remark 4.2",
    "In the market, the new algorithm is more efficient than the old.",
)
WITH_REGRESSION = "strong-signal"
STUDIES = {
    "benchmark": "efficiency/benchmark",
    "strong-signal": "efficiency/strong-signal",
    "paper": "paper_efficiency",
}
RUNGS = 5
PATH_REFINEMENT = 16
REGRESSION_PATHS_PER_STEP = 64
SLOW_PATHS = 20  # of each batch, on which regression and the printed formulas run too


@study(
    "benchmark",
    "strong-signal",
    batches=2,
    paths=100,
    steps=256,
    particles=256,
    steps_multiple=64,
    particles_multiple=16,
)
def efficiency(batch: Batch) -> Measurements:
    """Measure the error and the computing work of the paper's new and old algorithms.

    Both run on the same paths, with growing numbers of time steps and Monte Carlo samples.
    `batch.scenario` chooses the problem: the paper's test equation, or a market whose two possible
    drifts are far apart. In that market we also run the standard method, least-squares regression.
    """
    return _against_work(batch)


@study("paper", paths=20, steps=256, particles=256, steps_multiple=64, particles_multiple=16)
def paper_efficiency(batch: Batch) -> Measurements:
    """Measure the error and computing work of the new and old algorithms in the paper's own market.

    The two algorithms' errors differ so much in that market that a few price paths are enough.
    """
    return _against_work(batch)


def _against_work(batch: Batch) -> Measurements:
    """Measure the error and the computing cost of the paper's new and old algorithms.

    The cost, or work, is a count of Euler steps. On each observed path, both algorithms run five
    times. The number n of time steps and the number m of Monte Carlo samples double together from
    one run to the next, because the paper suggests m = n.
    """
    market = None if batch.scenario == "benchmark" else plain_market(batch, assets=1, states=2)
    equation = benchmark_equation() if market is None else market_equation(market)
    steps, counts = ladder(batch.size.steps, RUNGS, 2), ladder(batch.size.particles, RUNGS, 2)
    splits = np.array([n2 for n2 in range(1, steps[-1] // 2 + 1) if steps[-1] % n2 == 0])
    fine = batch.size.steps * PATH_REFINEMENT

    errors = defaultdict(list)
    for path in range(batch.size.paths):
        if market is None:
            increments = brownian_increments(batch.rng, HORIZON, fine, 1)
            x, z = true_solution(increments)
            truth = x[:, 0], z
        else:
            seen = draw_path(market, fine, batch.rng)
            increments, observed = seen.innovation_increments, every(seen, PATH_REFINEMENT)
            truth = exact_solution(market).along(observed)
        noise = draw_noise(equation, batch.rng, batch.size.steps, batch.size.particles)
        found = _particle_errors(batch, equation, increments, noise, truth, splits)
        if path < SLOW_PATHS:
            n, m = steps[-2], counts[-2]
            holding = _printed_z(market, coarsen(increments, n), coarsen(noise[..., :m], n))
            found["printed_new"] = relative_error(holding, truth[1][:: len(truth[1]) // n, 0])
        if path < SLOW_PATHS and batch.scenario == WITH_REGRESSION:
            found["regression"] = [
                _regression_error(batch, equation, increments, truth, n) for n in steps // 4
            ]
        for key, value in found.items():
            errors[key].append(value)

    work = {"fixed_splits": splits, "fixed_steps": steps}
    for sampler in SAMPLERS:
        sweeps = len(equation.powers) if sampler == "girsanov" else 1
        one_sweep = sweeps * steps * (steps + 1) / 2 * counts
        work[f"fixed_work_{sampler}_new"] = 2 * one_sweep
        work[f"fixed_work_{sampler}_old"] = one_sweep[:, None] * (1 + splits**-2.0)
    if batch.scenario == WITH_REGRESSION:
        work["fixed_work_regression"] = np.array(
            [_regression_work(equation, n) for n in steps // 4]
        )
    return {key: np.array(rows) for key, rows in errors.items()} | work


def _printed_z(market: Market | None, increments: Array, noise: Array) -> Array:
    """Estimate the stock holding along one path by the paper's new algorithm, misprints included.

    There is one estimate for each time. If `market` is None, we solve the paper's test equation
    instead, and estimate Z, its solution's coefficient on the Brownian motion. `increments` holds
    the Brownian increments of the observed path, and `noise` those of the simulated paths.
    """
    if market is None:
        return new_algorithm(increments[:, 0], noise[:, 0])[1].mean(axis=1)
    terms = printed.along(market, increments[:, 0], noise[:, 0])[1]
    return terms.mean(axis=1) / market.sigma.item()


def _particle_errors(
    batch: Batch,
    equation: Equation,
    increments: Array,
    noise: Array,
    truth: tuple[Array, Array],
    splits: Array,
) -> dict[str, Any]:
    """Measure the errors of the paper's new and old algorithms at five levels of computing effort.

    The numbers of time steps and of simulated paths double from one level to the next, and all
    levels use the same observed path. Each algorithm runs with and without importance sampling. We
    measure the relative L² error in Z, the coefficient on the Brownian motion in the backward
    stochastic differential equation that they solve.

    The old algorithm groups its time steps into coarser ones, and `splits` lists the group sizes to
    try. Its error is NaN for a size that is not a proper divisor of the number of steps.
    """
    size = batch.size
    errors: dict[str, Array] = {}
    rungs = list(zip(ladder(size.steps, RUNGS, 2), ladder(size.particles, RUNGS, 2), strict=True))
    for sampler in SAMPLERS:
        new, old = np.empty(RUNGS), np.full((RUNGS, len(splits)), np.nan)
        for i, (n, m) in enumerate(rungs):
            particles = Particles(equation, coarsen(noise[..., :m], n), sampler, batch.engine)
            path, fits = coarsen(increments, n), (n % splits == 0) & (splits < n)
            new[i] = path_errors(malliavin(particles, path), *truth)[1]
            runs = double_partition(particles, path, splits[fits].tolist())
            old[i, fits] = [path_errors(run, *truth)[1] for run in runs]
        errors |= {f"{sampler}_new": new, f"{sampler}_old": old}
    return errors


def _regression_error(
    batch: Batch, equation: Equation, increments: Array, truth: tuple[Array, Array], steps: int
) -> float:
    """Measure the error of least-squares Monte Carlo, the standard method, along one observed path.

    The method solves `equation`, a backward stochastic differential equation, with `steps` time
    steps. We return the relative L² error in Z, the solution's coefficient on the Brownian motion.
    `truth` holds the exact solution.
    """
    noise = draw_noise(equation, batch.rng, steps, REGRESSION_PATHS_PER_STEP * steps)
    run = regression.regression(equation, noise, coarsen(increments, steps), batch.engine)
    return path_errors(run, *truth)[1]


def _regression_work(equation: Equation, steps: int) -> int:
    """Count the computing work of least-squares Monte Carlo with this many time steps.

    It is one unit for each simulated path, time step and regression coefficient.
    """
    paths = REGRESSION_PATHS_PER_STEP * steps
    _, degree = regression.basis_shape(equation, 1, paths // regression.FITS)
    return steps * paths * (degree + 1) * len(equation.powers) * (1 + equation.noises)


def more_efficient(sampler: str, data: Measurements) -> Finding:
    """Test that the paper's new algorithm has less error than the old one, and takes less work.

    Errors are compared path by path. The old algorithm gets the largest numbers of time steps and
    simulated paths that we tried, and the new one gets half as many of each. The old algorithm also
    groups its time steps into coarser ones, and we give it the group size with the least median
    error. `sampler` is "girsanov" for importance sampling, or "plain" for none.
    """
    new, splits = data[f"{sampler}_new"][:, -2], data[f"{sampler}_old"][:, -1]
    best = int(np.median(splits, axis=0).argmin())
    old = splits[:, best]
    work = data[f"fixed_work_{sampler}_new"][-2] / data[f"fixed_work_{sampler}_old"][-1, best]
    measured: dict[str, statistics.Estimate | float] = {
        "error in Z, new over old": statistics.median(new / old).below(1),
        "error in Z, new": float(np.median(new)),
        "error in Z, old": float(np.median(old)),
        "work, new over old": statistics.exactly(work).below(1),
        "old's best n2": float(data["fixed_splits"][best]),
    }
    found = Finding(measured, "both ratios below 1")
    if sampler != "plain":
        return found
    as_printed = statistics.median(data["printed_new"] / np.median(old)).below(1)
    return found.beside_printed({"new over that of old": as_printed})


# Remark 4.2 concerns the market alone. On the test equation the comparison bears on the figures,
# but with plain particles it is only a remark: there both algorithms do worse than guessing 0.
PLAIN_KINDS = {"benchmark": "remark", "strong-signal": "claim", "paper": "claim"}
ROWS = [
    row(
        f"efficiency-{problem}-{sampler}",
        f"The new algorithm has less error than the old for less work "
        f"({problem}, {VERSIONS[sampler]}).",
        reads=[STUDIES[problem]],
        source="after Figure 4" if problem == "benchmark" else "Remark 4.2",
        kind=PLAIN_KINDS[problem] if sampler == "plain" else "extension",
        statement="old-far-off" if problem == "benchmark" else EFFICIENCY.id,
    )(partial(more_efficient, sampler))
    for problem, sampler in product(STUDIES, SAMPLERS)
]


@EXISTING.row(
    "existing-schemes",
    "On the Markov state (π, ρ), regression finds the holding in the strong-signal market, with a "
    "basis tailored to it: polynomials in π, times 1 and ρ.",
    reads=["efficiency/strong-signal"],
)
def regression_works(data: Measurements) -> Finding:
    """Test that standard least-squares Monte Carlo finds the optimal stock holding.

    The paper says that existing numerical methods cannot be applied directly to its problem. We try
    this one in a market whose two possible drifts are far apart. With the most time steps and paths
    that we tried, the median relative L² error against the exact holding must be below 10%.
    """
    error = statistics.median(data["regression"][:, -1]).below(CURVE_TOLERANCE)
    return Finding(
        {"error in u of standard regression": error},
        f"median relative L² error below {CURVE_TOLERANCE:g}",
    )
