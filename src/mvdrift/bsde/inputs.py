"""From what a user's function returns to an array."""

from typing import Any

import numpy as np

from mvdrift.support.arrays import Array
from mvdrift.support.errors import InputError


def as_numbers(label: str, value: Any) -> Array:
    try:
        if value is None:
            raise TypeError
        return np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{label} must give a regular array of numbers") from None
