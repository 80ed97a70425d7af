"""This module shows why ordinary Monte Carlo fails on the paper's test equation: a heavy tail.

The quantity averaged is that equation's discounted final value, θ = exp(B_T² − 1 − T − 2∫B² ds).
Here T is the horizon, and B = 1 + W for a Brownian motion W. The moments of θ follow from a Riccati
differential equation. It shows that the conditional variance is infinite whenever the time left to
the horizon exceeds 0.31. We measure that tail, and how the errors grow with T.
"""

import math
from typing import Any

import numpy as np
import scipy

from mvdrift.benchmark import printed
from mvdrift.benchmark.equation import HORIZON, benchmark_equation
from mvdrift.bsde.particles import Particles
from mvdrift.bsde.safeguards.tails import tail_index
from mvdrift.bsde.samplers import draw_noise
from mvdrift.bsde.scheme import relative_error
from mvdrift.bsde.sweep import Starts
from mvdrift.support.arrays import Array
from mvdrift.support.randomness import brownian_increments
from replication import Batch, Finding, Measurements, Statement, statistics, study
from replication.studies import ladder
from replication.topics.readings import draw_test_path

STATEMENT = Statement(
    11,
    "differentiable",
    "before (4.25)",
    "The test equation's θ is Malliavin differentiable.",
    remark=True,
)
TAIL_CHUNK = 2000
HORIZONS = np.array([0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.4, 0.5, 0.75, 1])


def critical_moment(remaining: float) -> float:
    """Return the tail index of the random variable θ that is averaged in the paper's test equation.

    θ is that equation's discounted final value, and its tail index is the order p from which the
    moments E[θ^p] are infinite. The moments are conditional on the present, when a time τ
    (`remaining`) is left to the horizon. The p-th moment is finite while tanh(2τ√p) < 1/√p.
    """
    return scipy.optimize.brentq(lambda x: x * math.tanh(2 * x * remaining) - 1, 1e-6, 1e3) ** 2


def explosion_time(p: float) -> float:
    """Return the horizon beyond which the test equation's Monte Carlo samples have no p-th moment.

    The samples are draws of θ, the discounted final value in the paper's test equation. Let
    B = 1 + W, where W is the Brownian motion. Up to known factors, the conditional mean of θ^p is
    exp(aB² + c), where a and c are functions of the time left. The function a solves the Riccati
    equation a' = 2a² − 2p with a(0) = p, and the moment is infinite once a is. We solve for 1/a
    numerically, and return the time at which it reaches zero.
    """

    def explodes(tau: float, inverse: Array) -> float:
        return inverse[0]

    explodes.terminal = True  # type: ignore[attr-defined]
    solved = scipy.integrate.solve_ivp(
        lambda tau, v: 2 * p * v**2 - 2, (0, 100), [1 / p], events=explodes, rtol=1e-10, atol=1e-12
    )
    return float(np.min(solved.t_events[0], initial=math.inf))


@study(
    "benchmark",
    batches=2,
    paths=8,
    steps=100,
    particles=1_000_000,
    steps_multiple=4,
    particles_multiple=1000,
    particles_at_once=TAIL_CHUNK,
)
def tails(batch: Batch) -> Measurements:
    """Measure how heavy-tailed the Monte Carlo samples are in the paper's test equation.

    Each sample is a draw of θ, the equation's discounted final value. The samples are independent
    and use no importance sampling. We draw them from four starting times, each with the Brownian
    motion at zero. For each starting time we estimate the tail index, the order from which the
    moments of θ are infinite, and give its theoretical value. For the start at time 0 we also give
    the sample mean at growing sample sizes.
    """
    size, equation = batch.size, benchmark_equation()
    index = np.arange(4) * size.steps // 4
    starts = Starts(index, np.ones((1, 4)), -np.ones((1, 4)), np.zeros(4))
    counts = ladder(size.particles, int(math.log10(size.particles)), 10)

    def chunk(count: int) -> Array:
        noise = draw_noise(equation, batch.rng, size.steps, count)
        particles = Particles(equation, noise, "plain", batch.engine)
        return np.concatenate(particles.reduce(starts, lambda samples: samples.y))

    def one_replicate() -> dict[str, Any]:
        done = range(0, size.particles, TAIL_CHUNK)
        theta = np.hstack([chunk(min(TAIL_CHUNK, size.particles - first)) for first in done])
        return {
            "estimate": [theta[0, :count].mean() for count in counts],
            "index": [tail_index(row) for row in theta],
        }

    remaining = HORIZON * (1 - index / size.steps)
    return batch.each_path(one_replicate) | {
        "fixed_particles": counts,
        "fixed_explosion": np.array(explosion_time(2)),
        "fixed_remaining": remaining,
        "fixed_theory": np.array([critical_moment(tau) for tau in remaining]),
    }


@study("benchmark", paths=60, steps=200, particles=1000, steps_multiple=20)
def horizons(batch: Batch) -> Measurements:
    """Measure how the new algorithm's error on the paper's test equation grows with the horizon.

    The misprints are corrected, and the simulated paths are independent and use no importance
    sampling. The equation's true solution does not depend on the horizon, so one solution serves
    for all. `batch.size.steps` counts the steps in one unit of time.
    """
    steps = batch.size.steps

    def one_path() -> dict[str, Any]:
        increments, x_true, z_true = draw_test_path(steps, batch.rng)
        noise = brownian_increments(batch.rng, HORIZON, steps, batch.size.particles)
        b, phi, known = printed.observed(increments)
        errors = []
        for times in np.rint(HORIZONS * steps).astype(int) + 1:
            # `futures` ends at 1, so we shift the path's first times to end there.
            weight, bracket = (x[-times:] for x in printed.futures(np.roll(b, -times), noise))
            x = (phi * known)[:times] * weight
            x, z = (terms.mean(axis=1, keepdims=True) for terms in (x, x * (bracket - b[:times])))
            on_path = relative_error(x, x_true[:times]), relative_error(z, z_true[:times])
            errors.append([*on_path, abs(x[0, 0] - 1)])
        return dict(zip(("x", "z", "first_x"), np.transpose(errors), strict=True))

    design = {"fixed_horizons": HORIZONS, "fixed_particles": np.array(batch.size.particles)}
    return batch.each_path(one_path) | design


@STATEMENT.row(
    "benchmark-differentiable",
    "The test equation's θ has moments above the first, which is enough for a Malliavin "
    "derivative, but its variance is infinite.",
    reads=["tails"],
)
def has_a_heavy_tail(data: Measurements) -> Finding:
    """Test that the quantity averaged in the paper's test equation has infinite variance.

    That quantity is the equation's discounted final value θ. It must also have a finite moment of
    some order above 1, which is enough for the Malliavin derivative that the paper's method takes.
    Both facts are decided from a Riccati differential equation for the moments, not from samples.

    We also show Hill's sample estimate of the tail index, the order from which moments are
    infinite. It decides nothing, since it is below 2 even for some laws that have every moment.
    """
    explosion = statistics.exactly(float(data["fixed_explosion"]))
    moment = statistics.exactly(data["fixed_theory"][0])
    return Finding(
        {
            "time left at which the variance explodes": explosion.below(HORIZON),
            "tail index": statistics.mean(data["index"][:, 0]),
            "theoretical tail index": moment.above(1),
            "X(0) at the largest m (true: 1)": statistics.median(data["estimate"][:, -1]),
        },
        f"by the Riccati equation, the variance explodes before T = {HORIZON:g}, and the "
        "theoretical tail index is above 1",
    )
