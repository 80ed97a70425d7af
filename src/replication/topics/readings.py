"""This module asks which interpretation of the paper's formulas could give the curves it describes.

On the test equation, both algorithms need N, the conditional mean of the discounted final value θ,
and its integrand η. With B = 1 + W, the paper's (4.25) writes η as the mean of a weight times a
bracket:

    weight = exp(2 ∫ B dW − 2 ∫ B² ds),   bracket = 2 B_T − 4 ∫ B ds,   with integrals from t to T.

That formula does not mark which terms belong to a simulated path and which to the observed path, so
a program could choose in several ways. A *reading* is one such way to compute N and η, with the
misprints corrected. The reading `mixed`, which simulates only dW, gives the described curves once
there are many simulations. That is no evidence about the authors' own program.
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
    """Solve the paper's test equation by a look-ahead version of its Monte Carlo formula (4.25).

    The integrands take B = 1 + W from the observed path, even after the present time t, and only dW
    is simulated. So no investor could use this method. Given the path, the formula's exponential
    weight is then lognormal with mean 1, and the weight times the formula's bracket has the mean 2
    B_t.

    `increments` (n,) are those of the observed path, and `noise` (n, m) those of the m simulated
    paths. Return the discounted solution N, and the coefficient η in dN = η dW. Each is a column of
    n + 1 values.
    """
    b, _, known = printed.observed(increments)
    drift = b[:-1] * HORIZON / len(increments)
    weight = np.exp(printed.sums_to_the_end(2 * b[:-1] * (noise - drift)))
    bracket = 2 * b + printed.sums_to_the_end(2 * noise - 4 * drift)
    return _means(known, weight, bracket)


def _means(known: Array, weight: Array, bracket: Array) -> tuple[Array, Array]:
    """Estimate by Monte Carlo the two conditional means that solve the paper's test equation.

    The first, N, is the expected discounted final value. The second, η, is the coefficient in dN =
    η dW. As in the paper's (4.25), N is `known` times the mean of `weight`, and η is `known` times
    the mean of `weight * bracket`. `known` is the factor that the observed path has already fixed,
    and the other two arrays have a column for each simulated path.
    """
    n, eta = (values.mean(axis=1, keepdims=True) for values in (weight, weight * bracket))
    return known * n, known * eta


def draw_test_path(steps: int, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """Simulate a Brownian path, and the exact solution of the paper's test equation along it.

    The results are the path's increments (n,), and the solution's value X and integrand Z as
    columns (n + 1, 1).
    """
    fine = draw_fine_increments(steps, rng)
    x, z = (values[:: len(fine) // steps, None] for values in true_solution(fine))
    return coarsen(fine, steps), x, z


def without_particles(increments: Array) -> dict[str, tuple[Array, Array]]:
    """Solve the paper's test equation from a closed form, as a baseline for Monte Carlo methods.

    The discounted solution N satisfies dN = η dW, and the closed form is η = 2BN, with B = 1 + W.
    The result has two pairs (N, η): "euler" takes Euler steps of that equation, and "exponential"
    uses the exponential that solves it.
    """
    b, _, known = printed.observed(increments)
    euler = np.cumprod(np.vstack([[1.0], 1 + 2 * b[:-1] * increments[:, None]]), axis=0)
    return {"euler": (euler, 2 * b * euler), "exponential": (known, 2 * b * known)}


def with_particles(increments: Array, noise: Array) -> dict[str, tuple[Array, Array]]:
    """Evaluate the paper's formula (4.25) under five interpretations of what it averages over.

    Each gives a pair: the test equation's discounted solution N, and the coefficient η in
    dN = η dW. All use the same increments `noise` (n, m) for their m simulated paths.

    - "plain" averages over all the simulated paths, as the paper defines them;
    - "single" uses only one of them;
    - "future" uses the observed path's own future in their place;
    - "normalised" rescales the simulated paths' weights to have the mean 1;
    - "mixed" takes the integrands from the observed path, and simulates only dW.
    """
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
    """Measure the error on the paper's test equation for several readings of the paper's method.

    Its formula (4.25) does not say which terms are simulated and which are observed, so we try each
    choice. The errors are relative L² errors along whole observed paths, for one number of time
    steps and one of simulated paths. Two baselines that use a closed form in place of Monte Carlo
    cost little, so they run on more observed paths.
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
    """Test that a baseline method, with no Monte Carlo averages, solves the paper's test equation.

    The baseline replaces those averages by a closed form. `reading` names one of two such
    baselines, "euler" or "exponential". Its median relative L² errors in the value X and the
    integrand Z must be below 10%.
    """
    return close_curves({"X": data[f"{reading}_x"], "Z": data[f"{reading}_z"]})
