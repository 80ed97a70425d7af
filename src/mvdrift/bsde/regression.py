"""This module solves a backward stochastic differential equation (BSDE) by regression.

This is the standard method, least-squares Monte Carlo. It simulates paths from time 0 only, and
fits the equation's value Y, and its exposure Z to the Brownian motion W, as functions of the state
X and the random discount factor ρ. The pair (X, ρ) is a Markov process, so such functions are
enough even though the coefficients are random.

We go back in time. At step k, we regress the value at the next step on a vector of basis functions
φ, and on those functions times the Brownian increment ΔW_k:

    Y_(k+1) ≈ a·φ(X_k, ρ_k) + b·φ(X_k, ρ_k) ΔW_k.

With the fitted coefficients a and b, a·φ is the conditional mean of Y_(k+1), and b·φ is Z. An
explicit Euler step of the BSDE then gives Y_k. This version of the method is that of Gobet, Lemor
and Warin (2005).

The basis functions are polynomials in the principal components of X, times the powers of ρ that
appear in the final value of Y. We split the paths into groups, fit each group on its own, and
average the fits. We give no standard error. All the fits share the bias that comes from the limited
basis, which is often the larger error, so their spread would mislead.
"""

import math
from itertools import combinations_with_replacement

import numpy as np

from mvdrift.bsde.problem import Equation
from mvdrift.bsde.scheme import Solution
from mvdrift.bsde.sweep import EulerPaths, euler_paths
from mvdrift.support.arrays import Array
from mvdrift.support.errors import InputError, warn
from mvdrift.support.progress import track

FITS = 4
MAX_DEGREE = 5
MAX_POLYNOMIALS = 36
PATHS_PER_UNKNOWN = 20
LEAST_PATHS_PER_UNKNOWN = 2
NEGLIGIBLE = 1e-9


def regression(equation: Equation, noise: Array, increments: Array, engine: str) -> Solution:
    """Solve a BSDE along one given Brownian path, by least-squares regression Monte Carlo.

    The value Y and its exposure Z to the noise are fitted as functions of the state, on m simulated
    paths. The fitted functions are then evaluated along the given path. With n time steps and d
    Brownian motions, `increments` (n, d) gives that path, and `noise` (n, d, m) gives the Brownian
    increments of the simulated paths.
    """
    least = FITS * LEAST_PATHS_PER_UNKNOWN * 2 * len(equation.powers) * (1 + equation.noises)
    if noise.shape[2] < least:
        raise InputError(f"particles must be at least {least} for regression on this problem")
    path = euler_paths(equation, increments[..., None], engine)
    parts = np.array_split(noise, FITS, axis=2)
    fits = [_fit(equation, part, euler_paths(equation, part, engine), path) for part in parts]
    ys, zs, components = zip(*fits, strict=True)
    _warn_if_dropped(equation, max(components), noise.shape[2])
    y, z = np.stack(ys, -1).mean(axis=-1), np.stack(zs, -1).mean(axis=-1)
    return Solution(path.time, path.state[..., 0], y, z, y * np.nan, z * np.nan)


def _warn_if_dropped(equation: Equation, components: int, particles: int) -> None:
    """Warn if the regression had to leave out some principal components of the BSDE's state.

    That happens when there are too few simulated paths, or too many components, to fit them all.
    """
    kept, _ = basis_shape(equation, components, particles // FITS)
    if kept == components:
        return
    needed = FITS * (components + 1) * _paths_per_polynomial(equation)
    remedy = (
        f"a linear basis in all of them needs {needed} particles"
        if components < MAX_POLYNOMIALS
        else f"it can never keep more than {MAX_POLYNOMIALS - 1}, so use the malliavin method"
    )
    warn(
        f"regression kept {kept} of the {components} directions in which the state moves, "
        f"so Z may be far off; {remedy}"
    )


def _paths_per_polynomial(equation: Equation) -> int:
    """Return how many simulated paths the regression needs for each polynomial that it fits."""
    return PATHS_PER_UNKNOWN * len(equation.powers) * (1 + equation.noises)


def basis_shape(equation: Equation, components: int, paths: int) -> tuple[int, int]:
    """Choose how many principal components of the state to regress on, and up to what degree.

    The regression is on polynomials in those components. Both numbers are limited by `paths`, the
    number of simulated paths in one fit.
    """
    room = min(MAX_POLYNOMIALS, max(2, paths // _paths_per_polynomial(equation)))
    kept = min(components, room - 1)
    return kept, max(k for k in range(1, MAX_DEGREE + 1) if math.comb(kept + k, k) <= room)


@np.errstate(all="ignore")  # overflow is reported by name
def _fit(
    equation: Equation, noise: Array, cloud: EulerPaths, path: EulerPaths
) -> tuple[Array, Array, int]:
    """Fit a BSDE's solution by regression on simulated paths, going back from the final time.

    `cloud` holds the simulated paths. The first two results are the fitted value Y and its exposure
    Z to the noise, along the observed `path`. The third is the largest number of principal
    components that the state had at any step.
    """
    steps, noises, _ = noise.shape
    dt = equation.horizon / steps

    def at(k: int) -> tuple[Array, Array]:
        # The observed path rides along as the last column: evaluated, but never fitted.
        deflator = np.exp(np.append(cloud.log_deflator[k], path.log_deflator[k]))
        return np.concatenate([cloud.state[k], path.state[k]], axis=1), deflator

    y, z = np.empty(steps + 1), np.empty((steps + 1, noises))
    value, most = equation.final_value(*at(steps)), 0
    y[steps] = value[-1]
    for k in track(reversed(range(steps)), steps, "regression"):
        x, deflator = at(k)
        components = _principal_components(x)
        basis, most = _basis(equation, components, deflator), max(most, len(components))
        shocks = np.vstack([np.ones(noise.shape[2]), noise[k] / math.sqrt(dt)])
        # Without this weighting the few paths with a huge ρ would decide the whole fit.
        scale = np.sum([deflator[:-1] ** (power - 1) for power in equation.powers], axis=0)
        design = (shocks[:, None] * (basis[:, :-1] / scale)).reshape(-1, noise.shape[2])
        if not (np.isfinite(design).all() and np.isfinite(value[:-1]).all()):
            raise InputError(
                "regression overflows: this problem's deflator or state is too extreme"
            )
        weights = np.linalg.lstsq(design.T, value[:-1] / scale, rcond=NEGLIGIBLE)[0]
        fitted = weights.reshape(1 + noises, -1) @ basis
        mean, slope = fitted[0], fitted[1:] / math.sqrt(dt)
        rate, risk, income = (
            equation.value(name, k * dt, x) for name in ("rate", "risk", "income")
        )
        value = mean - dt * (rate * mean + (risk * slope).sum(axis=0) - income)
        y[k], z[k] = value[-1], slope[:, -1]
    z[steps] = z[steps - 1]  # Z is constant over the last step
    return y, equation.reported(z, axis=1), most


def _basis(equation: Equation, components: Array, deflator: Array) -> Array:
    """Evaluate the regression's basis functions on each path, at one time step.

    They are polynomials in the state's principal `components`, times powers of the random discount
    factor ρ, which is given as `deflator`. The result has a row for each function. It has a column
    for each simulated path, and a last column for the observed path, along which we solve. Each
    function is divided by a constant, to give it a mean square of 1 on the simulated paths.
    """
    kept, degree = basis_shape(equation, len(components), len(deflator) - 1)
    products: dict[tuple[int, ...], Array] = {(): np.ones_like(deflator)}
    for order in range(1, degree + 1):
        for factors in combinations_with_replacement(range(kept), order):
            products[factors] = products[factors[:-1]] * components[factors[-1]]
    polynomials = np.array(list(products.values()))
    basis = np.concatenate([polynomials * deflator ** (power - 1) for power in equation.powers])
    return basis / np.sqrt((basis[:, :-1] ** 2).mean(axis=1, keepdims=True))


def _principal_components(x: Array) -> Array:
    """Turn the simulated states into uncorrelated coordinates of unit variance, to regress on.

    Directions in which nothing moves are left out.
    """
    centred = x - x[:, :-1].mean(axis=1, keepdims=True)
    spread = centred[:, :-1].std(axis=1)
    moving = spread > NEGLIGIBLE * np.abs(x).max(axis=1)
    scaled = centred[moving] / spread[moving, None]
    variances, directions = np.linalg.eigh(scaled[:, :-1] @ scaled[:, :-1].T / (x.shape[1] - 1))
    keep = np.flatnonzero(variances > NEGLIGIBLE)[::-1]
    return directions[:, keep].T @ scaled / np.sqrt(variances[keep, None])
