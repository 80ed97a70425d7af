"""This module turns what a notebook passes to `save` into the dicts, lists and text of JSON."""

from collections.abc import Iterable, Mapping
from dataclasses import is_dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from mvdrift.support.errors import InputError


def storable(value: Any) -> Any:
    """Return a value in a form that JSON can hold, with nothing left out.

    A Series becomes a dict by label, and a data frame a dict of columns, its index among them. A
    date, a period or the like becomes text.
    """
    if isinstance(value, np.ndarray | np.generic):
        return storable(value.astype(str).tolist() if value.dtype.kind in "mM" else value.tolist())
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, str | int | float):
        return value
    if isinstance(value, pd.DataFrame):
        columns = value.reset_index(allow_duplicates=True).items()
        return _labelled((label, column.tolist()) for label, column in columns)
    if isinstance(value, Mapping | pd.Series):
        return _labelled(value.items())
    if is_dataclass(value) or hasattr(value, "model_dump"):
        return _labelled(vars(value).items())
    if isinstance(value, Iterable):
        return [storable(x) for x in (sorted(value, key=str) if isinstance(value, set) else value)]
    if " at 0x" in str(value):
        raise InputError(f"save cannot store a {type(value).__name__}: pass the numbers in it")
    return value.isoformat() if isinstance(value, date) else str(value)


def _labelled(pairs: Iterable[tuple[Any, Any]]) -> dict[str, Any]:
    """Return a dict by label, or the two lists "labels" and "values" if any label is repeated."""
    items = [(str(label), storable(value)) for label, value in pairs]
    if len(dict(items)) == len(items):
        return dict(items)
    return {"labels": [label for label, _ in items], "values": [value for _, value in items]}
