"""This module defines the array type, and a few array operations used throughout the library."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mvdrift.support.errors import InputError

Array = NDArray[Any]


def running_sum(increments: Array) -> Array:
    """Return the partial sums along the first axis, starting from zero.

    So n increments give n + 1 values.
    """
    sums = np.zeros_like(increments, shape=(len(increments) + 1, *increments.shape[1:]))
    np.cumsum(increments, axis=0, out=sums[1:])
    return sums


def coarsen(increments: Array, steps: int) -> Array:
    """Add up neighbouring increments, to give the same path on a grid of only `steps` steps.

    Time is the first axis, and `steps` must divide its length.
    """
    if steps == len(increments):
        return increments
    return increments.reshape(steps, -1, *increments.shape[1:]).sum(axis=1)


def as_numbers(label: str, value: Any) -> Array:
    """Convert a user's value to an array of floats, or raise an `InputError` naming `label`."""
    try:
        if value is None:
            raise TypeError
        return np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{label} must give a regular array of numbers") from None
