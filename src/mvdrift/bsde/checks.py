"""This module checks a user's backward stochastic differential equation (BSDE) for mistakes.

The user writes each coefficient as a function f(t, x) of the time and the state. We call it on many
states at once, so a slip such as np.max for np.maximum gives a wrong answer and no error. Before
solving, we therefore simulate a few paths of the state, and test each coefficient at the states
that they visit. Its result must have the right shape and be finite. Its value at one state x must
also not depend on another state x′ in the same call:

    f(t, [x, x′]) = [f(t, x), f(t, x′)].

A derivative that the user gives must also agree with finite differences.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from mvdrift.bsde.problem import COEFFICIENTS, Equation, LinearBSDE
from mvdrift.bsde.sweep import state_step
from mvdrift.support.arrays import Array, as_numbers
from mvdrift.support.errors import InputError
from mvdrift.support.randomness import brownian_increments

POINTS = 61  # unlikely to equal p or d, so that swapped axes show
PART = 23
STEPS = 16
TOLERANCE = 1e-4


def checked_equation(problem: object) -> Equation:
    """Check a user's `LinearBSDE` for mistakes, and return it as an `Equation` for our solvers."""
    if not isinstance(problem, LinearBSDE):
        advice = (
            "pass its entries as mvdrift.LinearBSDE(**problem)"
            if isinstance(problem, Mapping)
            else "state a BSDE with that class, or solve a market with mvdrift.solve(market)"
        )
        raise InputError(
            f"problem must be a mvdrift.LinearBSDE, not a {type(problem).__name__}: {advice}"
        )
    problem = _with_default_diffusion(problem)
    coefficients = {name: _on_copies(name, getattr(problem, name)) for name in COEFFICIENTS}
    derivatives = {
        name: _on_copies(f"the derivative of {name}", each)
        for name, each in problem.derivatives.items()
    }
    equation = Equation(replace(problem, **coefficients, derivatives=derivatives))
    _check_coefficients(equation)
    return equation


def _with_default_diffusion(problem: LinearBSDE) -> LinearBSDE:
    """Read the default diffusion, 1, as the identity if there are several states and noises."""
    p, d = np.size(problem.initial_state), problem.noises
    is_default = isinstance(problem.diffusion, Real) and problem.diffusion == 1
    if not is_default or p == 1 or d == 1:
        return problem
    if p != d:
        raise InputError(
            f"diffusion has no default for a state of {p} coordinates and {d} noises: "
            f"give a matrix of shape ({p}, {d})"
        )
    return replace(problem, diffusion=np.eye(d))


def _on_copies(label: str, function: Any) -> Any:
    """Wrap a user's function so that it gets a copy of the state array, and its result is copied.

    Our arrays are then safe even if it writes into its argument, or returns the same buffer each
    time. A constant is returned as it is.
    """
    if not callable(function):
        return function
    return lambda *given: as_numbers(label, function(*given[:-1], given[-1].copy())).copy()


@np.errstate(all="ignore")  # what is not finite is reported by name
def _check_coefficients(equation: Equation) -> None:
    """Test the equation's coefficients along a few simulated paths, and raise an error at a fault.

    A fault is a wrong shape, a value that is not finite or that depends on other paths, or a wrong
    derivative. We also store in `equation.spread` how far each coordinate of the state ranges.
    """
    noise = brownian_increments(
        np.random.default_rng(0), equation.horizon, STEPS, equation.noises, POINTS
    )
    states, dt = [np.repeat(equation.start[:, None], POINTS, axis=1)], equation.horizon / STEPS
    for step in range(STEPS):
        for name in COEFFICIENTS[:-1]:
            _check_values(equation, name, step * dt, states[-1])
        states.append(state_step(equation, step * dt, dt, states[-1], noise[step]))
    _check_values(equation, "terminal", equation.horizon, states[-1])
    spread = np.ptp(states, axis=2).max(axis=0)
    equation.spread = np.where(spread > 0, spread, np.inf)
    for name in equation.problem.derivatives:
        for step in [STEPS] if name == "terminal" else range(STEPS):
            _check_derivative(equation, name, step * dt, states[step])


@contextmanager
def _blaming(name: str, x: Array) -> Iterator[None]:
    """Turn the failure of a user's coefficient function into an `InputError` that names it."""
    try:
        yield
    except InputError:
        raise
    except (TypeError, ValueError, IndexError) as error:
        raise InputError(
            f"{name} or its derivative fails for x of shape {x.shape}: {error}"
        ) from error


def _check_values(equation: Equation, name: str, t: float, x: Array) -> None:
    """Check that a user's vectorised coefficient function treats each state separately.

    We evaluate the function on all the states in `x` at once and then in two batches, and raise an
    error if the answers differ. That catches slips such as np.max for np.maximum.
    """
    with _blaming(name, x):
        value = equation.value(name, t, x)
        parts = [equation.value(name, t, part) for part in (x[:, :PART], x[:, PART:])]
    if np.abs(np.concatenate(parts, axis=-1) - value).max() > 1e-6 * np.abs(value).max():
        raise InputError(
            f"{name} gives one state a value that depends on the other states, or on chance. x is "
            "(p, N): write np.sum(x**2, axis=0) and np.maximum(x[0], 0), not np.sum(x**2) or np.max"
        )


def _check_derivative(equation: Equation, name: str, t: float, x: Array) -> None:
    """Raise an error if the user's derivative of a coefficient disagrees with finite differences.

    They are compared at time t, at each of the states in `x`.
    """
    value = equation.value(name, t, x)
    with _blaming(name, x):
        given = equation.derivative(name, t, x)
    # At a kink any value between the two one-sided quotients is right.
    left, right = equation.differences(name, t, x)
    middle = (left + right) / 2
    rounding = 1e-8 * np.abs(value).max() / (np.abs(x).max() or 1.0)
    slack = np.abs(left - right) + TOLERANCE * np.abs(middle).max() + rounding + 1e-12
    wrong = ~(np.abs(given - middle) <= slack)
    if wrong.any():
        where = tuple(np.argwhere(wrong)[0])
        raise InputError(
            f"the derivative of {name} is {given[where]:.6g} at t = {t:g}, "
            f"x = {x[:, where[-1]].round(6).tolist()}, "
            f"but finite differences give {middle[where]:.6g}"
        )
