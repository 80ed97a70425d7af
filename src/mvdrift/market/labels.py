"""This module checks that pandas objects given to a `Market` list the drift states, and the assets,
in the same order.

A market reads its values by position: the k-th prior goes with the k-th drift. If one Series lists
(bull, bear) and another (bear, bull), dropping the labels would pair them wrongly in silence. So
labels that disagree in order are refused.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from mvdrift.support.errors import InputError

Labels = dict[str, list[tuple[str, list]]]  # for each key, what its axes run over and their labels
AXES = {
    "drifts": ("states", "assets"),
    "prior": ("states",),
    "switching": ("states", "states"),
    "volatility": ("assets",),  # the columns of a matrix are sources of noise
    "correlation": ("assets", "assets"),
}


def labels_of(values: Mapping[str, Any]) -> Labels:
    """Collect the row and column labels of those arguments of a `Market` that are pandas objects,
    so that their orders of states and assets can be compared.
    """
    return {key: list(_labelled_axes(values[key], AXES[key])) for key in AXES if key in values}


def require_same_order(labels: Labels) -> None:
    """Raise an error if two pandas arguments of a `Market` give the drift states, or the assets,
    different names or a different order.

    pandas' default labels 0, 1, … are accepted beside any names, but not beside the same numbers in
    another order.
    """
    seen: list[tuple[str, str, list]] = []
    for key, axes in labels.items():
        for axis, names in axes:
            for other_key, other_axis, others in seen:
                unnamed = list(range(len(names))) in (names, others) and set(names) != set(others)
                if axis == other_axis and names != others and not unnamed:
                    raise InputError(
                        f"{key}: labels the {axis} {names!r:.80}, but {other_key} has "
                        f"{others!r:.80}: give both the same labels in the same order"
                    )
            if (key, axis, names) not in seen:
                seen.append((key, axis, names))


def _labelled_axes(value: Any, axes: tuple[str, ...]) -> Iterator[tuple[str, list]]:
    """For each pandas axis of one argument of a `Market`, yield whether it lists "states" or
    "assets", and its labels. A value without labels yields nothing.
    """
    if hasattr(value, "axes"):
        yield from zip(axes, map(list, value.axes), strict=False)
    elif isinstance(value, list | tuple) and len(axes) > 1:
        for row in value:
            yield from _labelled_axes(row, axes[1:])
