"""This module checks that the pandas labels on a market's values agree with each other.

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
    """Collect the pandas labels of the states and assets in each of a market's values."""
    return {key: list(_labelled_axes(values[key], AXES[key])) for key in AXES if key in values}


def require_same_order(labels: Labels) -> None:
    """Refuse values whose labels name the states, or the assets, differently or in another order.

    pandas' default labels 0, 1, … go with any names, but not with the same numbers reordered.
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
    """Yield what each labelled axis of a value runs over, and its labels."""
    if hasattr(value, "axes"):
        yield from zip(axes, map(list, value.axes), strict=False)
    elif isinstance(value, list | tuple) and len(axes) > 1:
        for row in value:
            yield from _labelled_axes(row, axes[1:])
