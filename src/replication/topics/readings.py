"""This module asks which interpretation of the paper's formulas could give its Figures 1 to 4.

Those figures apply two algorithms to a test equation whose solution is known. Both algorithms need
N, the conditional mean of the equation's discounted final value, and the coefficient η in
dN = η dW, where W is the Brownian motion. With B = 1 + W, the paper's (4.25) writes η at time t
through the mean of a product of two factors:

    weight = exp(2 ∫ B dW − 2 ∫ B² ds),   bracket = 2 B_T − 4 ∫ B ds.

The integrals run from t to the horizon T. The formula does not mark which terms belong to a
simulated path and which to the observed path, so a program could choose in several ways. A
*reading* is one such way to compute N and η, with the misprints corrected. The reading `mixed`,
which simulates only dW and B_T, gives the curves that the paper describes once there are many
simulations. That is no evidence about the authors' own program.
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


def mixed(increments: Array, noise: Array, horizon: float = HORIZON) -> tuple[Array, Array]:
    """Solve the paper's test equation by a look-ahead version of its Monte Carlo formula (4.25).

    That formula averages a weight times a second factor, the bracket. Both contain integrals of
    B = 1 + W from the present time t to the horizon, where W is a Brownian motion. Under every
    integral B is the observed path, even after t, so no investor could use this method. The
    increments dW are simulated, and so is the bracket's B_T, which is B_t plus their sum. Given the
    observed path, the weight is lognormal with mean 1, and weight times bracket has the mean 2B_t.

    `increments` holds the observed path's n Brownian increments, and `noise`, of shape (n, m),
    those of m simulated paths. Return the discounted solution N, and the coefficient η in
    dN = η dW. Each is a column of n + 1 values.
    """
    b, _, known = printed.observed(increments, horizon)
    drift = b[:-1] * horizon / len(increments)
    weight = np.exp(printed.sums_to_the_end(2 * b[:-1] * (noise - drift)))
    bracket = 2 * b + printed.sums_to_the_end(2 * noise - 4 * drift)
    return _means(known, weight, bracket)


def _means(known: Array, weight: Array, bracket: Array) -> tuple[Array, Array]:
    """Estimate by Monte Carlo the two conditional means that solve the paper's test equation.

    The first, N, is the expectation of the equation's discounted final value. The second, η, is the
    coefficient in dN = η dW, where W is the Brownian motion. As in the paper's (4.25), N is `known`
    times the mean of `weight`, and η is `known` times the mean of `weight * bracket`. `known` is
    the factor that the observed path has already fixed. The other two arrays have a row for each
    time, and a column for each simulated path.
    """
    n, eta = (values.mean(axis=1, keepdims=True) for values in (weight, weight * bracket))
    return known * n, known * eta


def draw_test_path(steps: int, rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """Simulate a Brownian path, and the exact solution of the paper's test equation along it.

    Return three arrays: the path's `steps` increments, the solution's value X, and its coefficient
    Z on the Brownian motion. X and Z have the shape (steps + 1, 1).
    """
    fine = draw_fine_increments(steps, rng)
    x, z = (values[:: len(fine) // steps, None] for values in true_solution(fine))
    return coarsen(fine, steps), x, z


def without_particles(increments: Array) -> dict[str, tuple[Array, Array]]:
    """Solve the paper's test equation from a closed form, as a baseline for Monte Carlo methods.

    The discounted solution N satisfies dN = η dW, where W is the Brownian motion with the given
    `increments`. The closed form is η = 2(1 + W)N. The result holds two pairs (N, η): under
    "euler", N comes from Euler steps of that equation, and under "exponential", from the
    exponential that solves it.
    """
    b, _, known = printed.observed(increments)
    euler = np.cumprod(np.vstack([[1.0], 1 + 2 * b[:-1] * increments[:, None]]), axis=0)
    return {"euler": (euler, 2 * b * euler), "exponential": (known, 2 * b * known)}


def with_particles(increments: Array, noise: Array) -> dict[str, tuple[Array, Array]]:
    """Solve the paper's test equation under five interpretations of its Monte Carlo formula (4.25).

    Each gives a pair: the equation's discounted solution N, and the coefficient η in dN = η dW,
    where W is the Brownian motion. `increments` holds the n steps of the observed path of W, and
    `noise`, of shape (n, m), those of m simulated paths. The interpretations are:

    - "plain" averages over all the simulated paths, as the paper defines them;
    - "single" uses only one of them;
    - "future" uses the observed path's own future in their place;
    - "normalised" rescales the simulated paths' weights in the average to have the mean 1;
    - "mixed" takes the formula's integrands from the observed path, and simulates dW and B_T.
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
    """Measure the error on the paper's test equation under several interpretations of its method.

    The paper's formula (4.25) does not say which terms are simulated and which are observed, so we
    try several choices. The errors are relative L² errors along whole observed paths, with fixed
    numbers of time steps and of simulated paths. We also run two baselines that use a closed form
    in place of Monte Carlo. They cost little, so they get more observed paths.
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
    baselines, "euler" or "exponential". The median relative L² error must be below 10% both for the
    solution's value X and for its coefficient Z on the Brownian motion.
    """
    return close_curves({"X": data[f"{reading}_x"], "Z": data[f"{reading}_z"]})
