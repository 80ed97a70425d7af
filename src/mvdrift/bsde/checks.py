"""Checks on a user's problem, made at states that it really visits."""

import numpy as np

from mvdrift.bsde.euler import euler_step
from mvdrift.bsde.problem import COEFFICIENTS, Equation
from mvdrift.support.arrays import Array
from mvdrift.support.errors import InputError
from mvdrift.support.randomness import brownian_increments

POINTS = 61  # unlikely to equal p or d, so that swapped axes show
STEPS = 16
TOLERANCE = 1e-4


def check_problem(equation: Equation, smooth: bool) -> None:
    """Name the first coefficient with a wrong shape, value or derivative.

    `smooth` also demands a continuous terminal value, as the Clark–Ocone formula does.
    """
    noise = brownian_increments(
        np.random.default_rng(0), equation.horizon, STEPS, equation.noises, POINTS
    )
    x, dt = np.repeat(equation.start[:, None], POINTS, axis=1), equation.horizon / STEPS
    for step in range(STEPS):
        for name in COEFFICIENTS[:-1]:
            _check_coefficient(equation, name, step * dt, x)
        x, _ = euler_step(equation, step * dt, dt, x, noise[step])
    _check_coefficient(equation, "terminal", equation.horizon, x)
    if smooth and _terminal_jumps(equation, x):
        raise InputError(
            "terminal jumps, so it has no Malliavin derivative: smooth it, "
            "or use the double-partition or regression method"
        )


def _check_coefficient(equation: Equation, name: str, t: float, x: Array) -> None:
    try:
        with np.errstate(all="ignore"):
            value = equation.value(name, t, x)
            given = (
                equation.derivative(name, t, x) if name in equation.problem.derivatives else None
            )
    except InputError:
        raise
    except (TypeError, ValueError, IndexError) as error:
        raise InputError(
            f"{name} or its derivative fails for x of shape {x.shape}: {error}"
        ) from error
    if not np.isfinite(value).all():
        raise InputError(f"{name} is not finite at a state reached by t = {t:g}")
    if given is None:
        return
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


def _terminal_jumps(equation: Equation, x: Array) -> bool:
    """Bisect between pairs of states towards the larger change: only a jump survives."""

    def terminal(points: Array) -> Array:
        return equation.value("terminal", equation.horizon, points)

    low, high = x[:, :-1], x[:, 1:]
    for _ in range(40):
        middle = (low + high) / 2
        value = terminal(middle)
        lower = np.abs(value - terminal(low)) > np.abs(terminal(high) - value)
        low, high = np.where(lower, low, middle), np.where(lower, middle, high)
    return bool(np.abs(terminal(high) - terminal(low)).max() > 1e-4 * np.abs(terminal(x)).max())
