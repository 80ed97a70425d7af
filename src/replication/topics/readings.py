"""Other readings of the paper's test: what could give the curves that it describes?

Both algorithms need N, the conditional mean of θ, and its integrand η. With B = 1 + W, the paper's
(4.25) writes η as the mean of a weight times a bracket:

    weight = exp(2 ∫ B dW − 2 ∫ B² ds),   bracket = 2 B_T − 4 ∫ B ds,   with integrals from t to T.

That formula has no superscripts for particles, so a program could put them in at several places.
A *reading* is one such way to compute N and η, with the misprints corrected. The reading `mixed`
gives the described curves once m is large. That is no evidence about the authors' own program.
"""

from collections import defaultdict

import numpy as np

from mvdrift.benchmark import printed
from mvdrift.benchmark.equation import HORIZON, true_solution
from mvdrift.benchmark.run import draw_fine_increments
from mvdrift.bsde.scheme import relative_error
from mvdrift.support.arrays import Array, coarsen
from mvdrift.support.options import DOUBLE_PARTITION, Options
from mvdrift.support.randomness import brownian_increments
from replication import Batch, Finding, Measurements, row, study
from replication.verdicts import close_curves

WITHOUT_PARTICLES = 10  # times as many paths


def mixed(increments: Array, noise: Array) -> tuple[Array, Array]:
    """Return N and η by the reading `mixed`, each as a column (n + 1, 1).

    `increments` (n,) are those of the observed path, and `noise` (n, m) those of the particles. The
    integrands of (4.25) take B from the observed path, and only dW is a particle's own. Given the
    path, a weight is then lognormal with mean 1, and the weighted bracket has the mean 2 B_t.

    It reads the observed path after t, so it is no method for an investor.
    """
    b, _, known = printed.observed(increments)
    drift = b[:-1] * HORIZON / len(increments)
    weight = np.exp(printed.sums_to_the_end(2 * b[:-1] * (noise - drift)))
    bracket = 2 * b + printed.sums_to_the_end(2 * noise - 4 * drift)
    return _means(known, weight, bracket)


def _means(known: Array, weight: Array, bracket: Array) -> tuple[Array, Array]:
    """Return N and η: the part of θ that is known, times the means over the particles."""
    n, eta = (values.mean(axis=1, keepdims=True) for values in (weight, weight * bracket))
    return known * n, known * eta


def draw_test_path(steps: int, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """Draw a path, and return its increments (n,), and the true X and Z as columns (n + 1, 1)."""
    fine = draw_fine_increments(steps, rng)
    x, z = (values[:: len(fine) // steps, None] for values in true_solution(fine))
    return coarsen(fine, steps), x, z


def without_particles(increments: Array) -> dict[str, tuple[Array, Array]]:
    """Return N and η for the two controls, which use the closed form η = 2BN and no particles."""
    b, _, known = printed.observed(increments)
    euler = np.cumprod(np.vstack([[1.0], 1 + 2 * b[:-1] * increments[:, None]]), axis=0)
    return {"euler": (euler, 2 * b * euler), "exponential": (known, 2 * b * known)}


def with_particles(increments: Array, noise: Array) -> dict[str, tuple[Array, Array]]:
    """Return N and η for each reading that has particles, all on the same noise (n, m)."""
    b, _, known = printed.observed(increments)
    weight, bracket = printed.futures(b, noise)
    return {
        "plain": _means(known, weight, bracket),
        "single": _means(known, weight[:, :1], bracket[:, :1]),
        "future": _means(known, *printed.futures(b, increments[:, None])),
        "normalised": _means(known, weight / weight.mean(axis=1, keepdims=True), bracket),
        "mixed": mixed(increments, noise),
    }


@study("benchmark", paths=40, steps=1000, particles=1000, steps_multiple=4)
def readings(batch: Batch) -> Measurements:
    """Measure every reading's relative L² errors along whole paths, at one n and one m.

    The controls have no particles and cost little, so they run on more paths.
    """
    steps, errors = batch.size.steps, defaultdict(list)
    substeps = Options(DOUBLE_PARTITION, steps=steps).stride
    coarse = np.s_[::substeps]
    for path in range(WITHOUT_PARTICLES * batch.size.paths):
        increments, x_true, z_true = draw_test_path(steps, batch.rng)
        b, phi, _ = printed.observed(increments)
        martingales = without_particles(increments)
        if path < batch.size.paths:
            noise = brownian_increments(batch.rng, HORIZON, steps, batch.size.particles)
            martingales |= with_particles(increments, noise)
        for name, (n, eta) in martingales.items():
            old_z = phi[coarse] * (printed.covariation(n, increments, substeps) - (b * n)[coarse])
            errors[f"{name}_x"].append(relative_error(phi * n, x_true))
            errors[f"{name}_z"].append(relative_error(phi * (eta - b * n), z_true))
            errors[f"{name}_old_z"].append(relative_error(old_z, z_true[coarse]))
    return {key: np.array(values) for key, values in errors.items()}


@row(
    "reading-{reading}",
    "With η in closed form and no particles ({reading}), the curves almost equal the true ones.",
    reads=["readings"],
    source="Figures 1–4",
    statement="curves",
    reading=["euler", "exponential"],
)
def looks_right(data: Measurements, reading: str) -> Finding:
    """Test that a control's median errors in X and Z are within the bound for a close curve."""
    return close_curves({"X": data[f"{reading}_x"], "Z": data[f"{reading}_z"]})
