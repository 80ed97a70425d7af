"""This module measures errors on the paper's test equation, with up to a million simulated paths.

The paper's Monte Carlo formula (4.25) for that equation can be interpreted in several ways, which
the module `readings` lists. We try each interpretation on both of the paper's time grids, for a
growing number of simulated paths.

A million paths of a thousand steps would cost 10⁹ normal numbers for each observed path. So we
measure the errors at a few times only, the midpoints of equal parts of [0, 1]. Of all the steps
between two such times, the formula needs only two or three sums for each simulated path. We draw
those sums directly, so the cost does not grow with the number of steps.
"""

import math
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from mvdrift.benchmark import printed
from mvdrift.benchmark.equation import HORIZON
from mvdrift.support.arrays import Array
from mvdrift.support.randomness import brownian_increments
from replication import Batch, Finding, Measurements, row, study
from replication.topics.curves import by_grid
from replication.topics.readings import draw_test_path, with_particles, without_particles
from replication.verdicts import close_curves

TIMES = 5
FEWEST_PARTICLES = 1000
PLAIN_PATHS = 12  # of each batch. Plain particles cost more, and miss by so much that few paths do.

# A cloud draws so many particles, and returns Σ weight and Σ weight × bracket for each start.
Cloud = Callable[[int], tuple[Array, Array]]


def mixed_cloud(b: Array, starts: Array, rng: np.random.Generator) -> Cloud:
    """Return a fast Monte Carlo sampler for a look-ahead version of the paper's formula (4.25).

    That formula solves the paper's test equation by averaging a weight times a second factor, which
    we call the bracket. Both contain integrals of B = 1 + W from the present time to the horizon,
    where W is a Brownian motion. In this version B under every integral is the observed path `b`,
    of shape (steps + 1, 1), even at future times. The increments ΔW are simulated, and so is the
    bracket's final value B_T, which is the present B plus their sum.

    The sampler takes a number of samples to draw. It returns two arrays, with an entry for each
    starting step in `starts`: the sum of the samples' weights, and the sum of weight times bracket.

    It is fast because, given `b`, the sums Σ B ΔW and Σ ΔW between two starting steps are jointly
    normal. We draw them directly, with exactly the law that they would have step by step.
    """
    delta, later = HORIZON / (len(b) - 1), np.tri(len(starts)).T
    length, area, square = (np.add.reduceat(b[:-1] ** k * delta, starts) for k in range(3))
    slope, rest = area / np.sqrt(square), np.sqrt(np.maximum(length - area**2 / square, 0))

    def draw(count: int) -> tuple[Array, Array]:
        along = rng.standard_normal((len(starts), count))
        weight = np.exp(2 * later @ (np.sqrt(square) * along - square))
        bracket = 2 * b[starts] + later @ (2 * slope * along - 4 * area)
        # The rest of Σ ΔW is independent of the weights, so its weighted sums are normal too.
        across = np.linalg.cholesky(weight @ weight.T) @ rng.standard_normal(later.shape)
        return weight.sum(axis=1), np.vecdot(weight, bracket) + 2 * (later * across) @ rest[:, 0]

    return draw


def plain_cloud(b: Array, starts: Array, rng: np.random.Generator) -> Cloud:
    """Return a fast Monte Carlo sampler for the formula that solves the paper's test equation.

    That formula, (4.25), averages a weight times a second factor, which we call the bracket, over
    independent simulated paths. These branch off the observed path `b` at the time steps `starts`.
    The sampler takes a number of paths to simulate. It returns two arrays, with an entry for each
    start: the sum of the paths' weights, and the sum of weight times bracket.

    It is fast because it crosses all the steps between two starts at once. Let δ be the time step,
    and w a simulated path's Brownian motion since the last start, with increments Δw. We draw three
    sums with their exact law: the rise Σ Δw, the area Σ w δ, and Σ Δw². A fourth, Σ w² δ, is
    approximated by its value for a parabola with that rise and area, plus the mean contribution of
    the path's departure from the parabola. This changes a weight by about 1%.
    """
    delta = HORIZON / (len(b) - 1)
    steps = np.diff(starts, append=len(b) - 1)[:, None]
    length, bend = steps * delta, np.sqrt((steps**3 - steps) * delta**3 / 12)
    left = HORIZON - delta * starts[:, None]

    def draw(count: int) -> tuple[Array, Array]:
        first, second = rng.standard_normal((2, len(starts), count))
        others = 2 * rng.standard_gamma(np.maximum(steps - 2, 0) / 2, first.shape)  # chi-squared
        rise = np.sqrt(length) * first
        area = rise * (length - delta) / 2 + bend * second
        square = area**2 / length + length**2 * (first**2 / 12 + second**2 / 60 + 1 / 15)
        own = (rise**2 - delta * (first**2 + second**2 + others)) / 2 - square
        # Half the exponent from a start at B is constant + linear B − left B². Go back from T.
        constant, linear = np.zeros((2, len(starts) + 1, count))
        for k in reversed(range(len(starts))):
            after = linear[k + 1] - (left[k] - length[k]) * rise[k]
            constant[k] = constant[k + 1] + own[k] + after * rise[k]
            linear[k] = 2 * after - linear[k + 1] + rise[k] - 2 * area[k]
        slope = linear[:-1] - left * b[starts]
        weight = np.exp(2 * (constant[:-1] + slope * b[starts]))
        return weight.sum(axis=1), np.vecdot(weight, 2 * (slope + (1 - left) * b[starts]))

    return draw


def _running_means(cloud: Cloud, counts: Array) -> tuple[Array, Array]:
    """Compute two Monte Carlo averages at several sample sizes, to show how they converge.

    The paper's formula (4.25) for its test equation multiplies a random weight by a second factor.
    We average the weight, and that product. `cloud(count)` draws `count` samples and returns the
    sums of both. Each result has a row for each starting time, and a column for each sample size in
    `counts`. Each larger average reuses the samples of the smaller ones.
    """
    sums = np.cumsum([cloud(counts[0]) for _ in range(counts[-1] // counts[0])], axis=0)
    return tuple(sums[counts // counts[0] - 1].transpose(1, 2, 0) / counts)


@study(
    "coarse",
    "fine",
    paths=120,
    steps=1000,
    particles=1_000_000,
    steps_multiple=20 * TIMES,
    particles_multiple=FEWEST_PARTICLES,
    particles_at_once=FEWEST_PARTICLES,
)
def reading_grid(batch: Batch) -> Measurements:
    """Measure the error on the paper's test equation as the number of simulated paths grows.

    The paper's Monte Carlo formula (4.25) is ambiguous, so we do this for several interpretations
    of it. For each we return relative errors, taken over five times on the observed path. There is
    a row for each observed path, and a column for each number of simulated paths, or a single
    column if that number plays no part. If `batch.scenario` is "coarse", we use a tenth of the time
    steps.
    """
    steps = batch.size.steps // (10 if batch.scenario == "coarse" else 1)
    starts = (2 * np.arange(TIMES) + 1) * steps // (2 * TIMES)
    powers = 10 ** np.arange(int(math.log10(batch.size.particles / FEWEST_PARTICLES)) + 1)
    counts, errors = batch.size.particles // powers[-1] * powers, defaultdict(list)
    for path in range(batch.size.paths):
        increments, x_true, z_true = draw_test_path(steps, batch.rng)
        one_particle = brownian_increments(batch.rng, HORIZON, steps, 1)
        whole = with_particles(increments, one_particle) | without_particles(increments)
        found = {name: (n[starts], eta[starts]) for name, (n, eta) in whole.items()}
        del found["plain"], found["normalised"]
        whole_b, phi, known = printed.observed(increments)
        b, phi, known = whole_b[starts], phi[starts], known[starts]
        n, eta = _running_means(mixed_cloud(whole_b, starts, batch.rng), counts)
        found["mixed"] = known * n, known * eta
        found["mixed_normalised"] = known, known * eta / n
        found["mixed_printed"] = known * n, eta + (b - 1) * known * n  # Z = −X + Φη, by (4.25)
        if path < PLAIN_PATHS:
            n, eta = _running_means(plain_cloud(whole_b, starts, batch.rng), counts)
            found |= {"plain": (known * n, known * eta), "normalised": (known, known * eta / n)}
        for name, (n, eta) in found.items():
            for key, value, truth in ("x", n, x_true[starts]), ("z", eta - b * n, z_true[starts]):
                miss = np.linalg.norm(phi * value - truth, axis=0)
                errors[f"{name}_{key}"].append(miss / np.linalg.norm(truth))
    design = {"fixed_steps": steps, "fixed_particles": counts, "fixed_times": starts / steps}
    return {key: np.array(values) for key, values in (errors | design).items()}


@row(
    "reading-mixed",
    "With the observed B under the integrals of (4.25), the particle's own dW and B at T, and very "
    "many particles, the corrected curves almost equal the true ones.",
    reads=["reading_grid/coarse", "reading_grid/fine"],
    source="Figures 1–4",
    statement="curves",
)
def mixed_looks_right(*grids: Measurements) -> Finding:
    """Test that the paper's method solves its test equation if it is allowed to look ahead.

    The paper's Monte Carlo formula (4.25) can be interpreted in several ways. In the one that we
    call `mixed`, its integrands use future values of the observed path, and the Brownian
    increments and the bracket's final value B_T are simulated. The median errors must be below 10%
    on both time grids, with our largest number of simulations.

    We chose this interpretation and that number after seeing results. So the test counts as our own
    extension, and does not decide the paper's claim, which is about independent simulations.
    """
    errors = by_grid("mixed", *grids)
    return close_curves({name: by_count[:, -1] for name, by_count in errors.items()})
