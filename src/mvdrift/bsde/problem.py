"""This module defines the linear backward stochastic differential equation (BSDE) that we solve.

The coefficients depend on a Markov process X, the state, which runs forward from a known start and
is driven by a Brownian motion W. The first unknown is a value Y, which is given only at the final
time T. The second is the exposure Z of Y to W, which must be chosen so that Y ends at the given
value:

    dX = drift(t, X) dt + diffusion(t, X) dW
    dY = (rate(t, X) Y + risk(t, X)·Z − income(t, X)) dt + Z·dW,    Y_T = terminal(X_T)

`rate` is a discount rate, `risk` a price of risk, and `income` a flow of payments. The signs are
those of the paper's (3.17), so a positive rate discounts. Define the random discount factor ρ, or
deflator, by ρ_t = exp(−∫risk·dW − ∫(rate + |risk|²/2) ds). Then ρY + ∫ρ income ds is a martingale.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mvdrift.support.arrays import Array, as_numbers
from mvdrift.support.errors import InputError
from mvdrift.support.options import require_count, require_positive

Coefficient = Callable[..., Any] | float | Sequence[Any] | Array

COEFFICIENTS = ("drift", "diffusion", "rate", "risk", "income", "terminal")
BUMP = 1e-6  # of a coordinate's level, and at most WIDEST_BUMP of its spread
WIDEST_BUMP = 1e-3


@dataclass(frozen=True, kw_only=True, eq=False)
class LinearBSDE:
    """This class describes a linear backward stochastic differential equation (BSDE) to solve.

    The unknowns are a value Y, which is given at the final time T, and its exposure Z to a Brownian
    motion W of d coordinates. The coefficients depend on a state X of p coordinates:

        dX = drift dt + diffusion dW,    dY = (rate Y + risk·Z − income) dt + Z·dW,
        Y_T = terminal(X_T).

    In finance, `rate` is a discount rate, `risk` a price of risk, and `income` a flow of payments.
    The arguments follow, with their defaults in brackets.

    horizon: the final time T.
    initial_state: X_0, as a number or a list of p numbers.
    noises (1): the number d of Brownian motions.
    terminal, drift (0), diffusion (1), rate (0), risk (0), income (0): each a constant or a
        function of `(t, x)`; `terminal` takes `x` alone. `x` holds N states at once and has shape
        (p, N), so `x[0]` is the first coordinate. The results have shapes

            drift (p, N)    diffusion (p, d, N)    risk (d, N)    rate, income, terminal (N,)

        and an axis of length 1 may be left out. The functions may have kinks and jumps, but the
        value at one of the N states must not depend on the others. With one noise, all p
        coordinates share it. With p noises, the default `diffusion` is the identity matrix.
    derivatives (none): maps a coefficient's name to its derivative in x. Its shape is the
        coefficient's, with an extra axis of length p before the last, so (p, N) for `rate`. A
        derivative that is not given is computed by central differences.

    >>> import mvdrift
    >>> bond = mvdrift.LinearBSDE(
    ...     horizon=1, initial_state=0.03, diffusion=0.01, rate=lambda t, x: x[0], terminal=1
    ... )
    >>> print(f"{mvdrift.solve_bsde(bond, times=[0]).y[0]:.2f}")
    0.97
    """

    horizon: float
    initial_state: float | Sequence[float] | Array
    terminal: Coefficient
    drift: Coefficient = 0.0
    diffusion: Coefficient = 1.0
    rate: Coefficient = 0.0
    risk: Coefficient = 0.0
    income: Coefficient = 0.0
    noises: int = 1
    derivatives: Mapping[str, Coefficient] = field(default_factory=dict)

    def __post_init__(self) -> None:
        require_count("noises", self.noises, 1)
        require_positive("horizon", self.horizon)
        start = as_numbers("initial_state", self.initial_state)
        if start.ndim > 1 or start.size == 0 or not np.isfinite(start).all():
            raise InputError("initial_state must be a finite number or a flat list of them")
        if not isinstance(self.derivatives, Mapping):
            raise InputError("derivatives must be a dict from coefficients' names to functions")
        for name in self.derivatives:
            if name not in COEFFICIENTS:
                raise InputError(f"derivatives: {name!r} is not one of {', '.join(COEFFICIENTS)}")


@dataclass(frozen=True, kw_only=True, eq=False)
class CompiledBSDE(LinearBSDE):
    """This class describes a linear BSDE that comes with its own fast code for simulating it.

    That code gives the same numbers as our general NumPy code. It consists of two functions. Below,
    n counts the time steps and d the Brownian motions.

    `compiled_sweep(noise, equation, mirrored)` returns a function that simulates m paths from any
    starting points to the final time. `noise` holds their Brownian increments, of shape (n, d, m).
    `mirrored` asks to reverse the sign of the first increment after each starting point.

    `compiled_paths(increments)` simulates N paths from time 0, given Brownian increments of shape
    (n, d, N). It returns the state, the price of risk and the logarithm of the random discount
    factor ρ, at each time.
    """

    compiled_sweep: Callable[[Array, "Equation", bool], Callable[..., Any]]
    compiled_paths: Callable[[Array], tuple[Array, Array, Array]]


@dataclass(frozen=True, kw_only=True, eq=False)
class DeflatedBSDE(CompiledBSDE):
    """This class describes a linear BSDE whose final value depends on its own discount factor.

    The value Y at the final time T is a sum of powers of the random discount factor ρ, or deflator:
    Y_T = Σ_k c_k ρ_T^(k − 1). The paper's market and its test equation both have this form.
    `powers` maps each k to the constant c_k. So k is the power in the discounted final value, which
    the paper calls θ and which is ρ_T Y_T = Σ_k c_k ρ_T^k.
    """

    powers: Mapping[int, float]


class Equation:
    """This class evaluates a BSDE's coefficients and their derivatives for the solvers.

    It gives arrays of a fixed shape, whether the `problem` states a coefficient as a constant or as
    a function. `z_units` is a matrix that turns Z, the exposure to the noise, into what the caller
    wants to see, such as the money held in each asset.
    """

    def __init__(self, problem: LinearBSDE, z_units: Array | None = None) -> None:
        self.problem = problem
        self._z_units = z_units
        self._constants: dict[tuple[str, int], Array] = {}  # views, so they take no room
        self.horizon = float(problem.horizon)
        self.start = np.atleast_1d(np.asarray(problem.initial_state, dtype=float))
        self.dimension = p = len(self.start)
        self.noises = d = int(problem.noises)
        self.spread = np.full(p, np.inf)  # how far each coordinate ranges, where that is known
        self.has_barrier = False  # set once particles meet a jump that changes their course
        self.shapes: dict[str, tuple[int, ...]] = dict.fromkeys(COEFFICIENTS, ())
        self.shapes.update(drift=(p,), diffusion=(p, d), risk=(d,))
        self.deflated = isinstance(problem, DeflatedBSDE)
        self.powers = problem.powers if isinstance(problem, DeflatedBSDE) else {1: 1.0}
        self.has_income = self.varies("income") or bool(as_numbers("income", problem.income).any())

    def reported(self, z: Array, axis: int) -> Array:
        """Convert the Z of a BSDE's solution (Y, Z) into the units in which it is reported.

        Z is the exposure of Y to the noise. In a market it is reported as the money held in each
        asset. `axis` runs over the Brownian motions.
        """
        if self._z_units is None:
            return z
        return np.moveaxis(
            np.einsum("ij,j...->i...", self._z_units, np.moveaxis(z, axis, 0)), 0, axis
        )

    def varies(self, name: str) -> bool:
        """Tell whether the BSDE's coefficient `name`, such as "drift", is a function or a constant.

        The result is True for a function.
        """
        return callable(getattr(self.problem, name))

    def unchecked(self, name: str, t: float, x: Array) -> Array:
        """Evaluate the BSDE's coefficient `name`, such as "drift", allowing infinite or NaN values.

        The time is t, and `x` holds N states of p coordinates, (p, N). Use this for trial states
        that no simulation need have visited, since they may lie outside the coefficient's domain.
        """
        return _evaluate(name, getattr(self.problem, name), name, t, x, self.shapes[name])

    def value(self, name: str, t: float, x: Array) -> Array:
        """Evaluate the BSDE's coefficient `name`, such as "drift", at time t and the states `x`.

        `x` has the shape (p, N), for N states of p coordinates. A value that is not finite raises
        an `InputError`. The paper's market and its test equation (each a `DeflatedBSDE`) are
        exempt, because an overflow in them is reported at a later stage.
        """
        key = name, x.shape[1]
        if key in self._constants:
            return self._constants[key]
        value = self._finite(name, self.unchecked(name, t, x), t, x)
        if not self.varies(name):
            self._constants[key] = value
        return value

    def final_value(self, x: Array, deflator: Array) -> Array:
        """Return the BSDE's terminal value Y_T on each of N simulated paths.

        `x` holds the paths' final states, with the shape (p, N) for p coordinates. `deflator` holds
        the random discount factor ρ on each path at the final time T. It and the result have the
        shape (N,).
        """
        factor = sum(c * deflator ** (power - 1) for power, c in self.powers.items())
        return self.value("terminal", self.horizon, x) * factor

    def derivative(self, name: str, t: float, x: Array) -> Array:
        """Differentiate the BSDE's coefficient `name`, such as "drift", in the state x.

        We use the derivative that the problem supplies, or a central difference if there is none.
        """
        label, given = f"the derivative of {name}", self.problem.derivatives.get(name)
        if given is None:
            left, right = self.differences(name, t, x)
            return self._finite(label, (left + right) / 2, t, x)
        shape = (*self.shapes[name], self.dimension)
        return self._finite(label, _evaluate(label, given, name, t, x, shape), t, x)

    def _finite(self, label: str, value: Array, t: float, x: Array) -> Array:
        """Check that the values of a BSDE's coefficient are all finite, and return them.

        If one is not, we raise an `InputError` that gives the time and the state at fault. The
        paper's market and its test equation (each a `DeflatedBSDE`) are not checked, because an
        overflow in them is reported at a later stage.
        """
        if self.deflated or np.isfinite(value).all():  # the paper's problems report overflow later
            return value
        state = x[:, np.argwhere(~np.isfinite(value))[0, -1]]
        remedy = (
            "Euler steps can leave a function's domain, so guard it: np.sqrt(np.maximum(x, 0))"
            if np.abs(state).max() < 1e100
            else "the Euler steps have blown up, so take more of them"
        )
        where = ", ".join(f"{coordinate:.6g}" for coordinate in state)
        raise InputError(f"{label} is not finite at t = {t:g}, x = [{where}]; {remedy}")

    def differences(self, name: str, t: float, x: Array) -> tuple[Array, Array]:
        """Estimate the left and right derivatives in x of a BSDE's coefficient, such as "drift".

        `name` says which coefficient, and x is the state. The two results are one-sided finite
        differences in each coordinate. They differ at a kink.
        """
        here, level = self.unchecked(name, t, x), np.abs(x)
        bumps = BUMP * np.maximum(level, np.where(self.start, np.abs(self.start), 1.0)[:, None])
        bumps = np.minimum(bumps, WIDEST_BUMP * self.spread[:, None] + 1e-15 * level)

        def quotients(side: int) -> Array:
            columns = []
            for i in range(self.dimension):
                moved = x.copy()
                moved[i] += side * bumps[i]
                columns.append((self.unchecked(name, t, moved) - here) / (moved[i] - x[i]))
            return np.stack(columns, axis=-2)

        return quotients(-1), quotients(1)


def _evaluate(
    label: str, coefficient: Coefficient, name: str, t: float, x: Array, shape: tuple[int, ...]
) -> Array:
    """Evaluate one coefficient of a BSDE, such as its drift, at each of the N states in `x`.

    The coefficient may be a constant or a function. The result has the shape (*shape, N). The
    coefficient may leave out axes of length 1, and any other shape is refused.
    """
    if callable(coefficient):
        coefficient = coefficient(x) if name == "terminal" else coefficient(t, x)
    value, full = as_numbers(label, coefficient), (*shape, x.shape[1])
    if value.shape == full:
        return value
    if _long_axes(value.shape) == _long_axes(full) and value.shape[-1:] == full[-1:]:
        return value.reshape(full)
    if _long_axes(value.shape) == _long_axes(shape):
        return np.broadcast_to(value.reshape(*shape, 1), full)
    # One number fills a vector, but for a matrix it would hide a singular diffusion.
    if value.ndim == 0 and (len(_long_axes(shape)) < 2 or value == 0):
        return np.broadcast_to(value, full)
    raise InputError(f"{label} has shape {value.shape} for x of shape {x.shape}; expected {full}")


def _long_axes(shape: tuple[int, ...]) -> list[int]:
    """Return an array's shape with every 1 left out, so that (3, 1, 5) gives [3, 5]."""
    return [length for length in shape if length != 1]
