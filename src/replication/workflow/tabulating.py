"""This module gathers into one CSV table the results of running a notebook over a grid of values.

The table has a row for each point of the grid, and a column for each number that was saved.
"""

import json
import math
import textwrap
from collections.abc import Iterator
from typing import Any

from mvdrift.cli.output import csv_bytes
from mvdrift.support.files import atomic, read_json

LONGEST_LIST = 4  # a longer one is a curve, and gets columns only if nothing else does


def tabulate(table: str, points: list[tuple[dict[str, Any], dict[str, str]]]) -> None:
    """Write the CSV file `table`, with a row of results for each combination of parameter values.

    Each entry of `points` is a pair: the parameter values, and the JSON file of numbers of each
    figure that the notebook saved with those values.
    """
    found = [_numbers(files, LONGEST_LIST) for _, files in points]
    if not any(value is not None for numbers in found for value in numbers.values()):
        found = [_numbers(files, math.inf) for _, files in points]
    if left_out := {name for each in found for name, value in each.items() if value is None}:
        listed = textwrap.shorten(", ".join(sorted(left_out)), 120, placeholder=" …")
        print(f"{table} leaves longer lists in each point's .json: {listed}")
    if not any(found):
        print(f"{table} has no results: its notebook passes no numbers to `save`.")
    rows = []
    for (point, _), numbers in zip(points, found, strict=True):
        row = {k: json.dumps(v) if isinstance(v, list | dict) else v for k, v in point.items()}
        kept = ((name, value) for name, value in numbers.items() if value is not None)
        rows.append(row | {f"result.{k}" if k in point else k: value for k, value in kept})
    names = dict.fromkeys(name for row in rows for name in row)
    with atomic(table) as scratch:
        scratch.write_bytes(csv_bytes((name, [r.get(name, "") for r in rows]) for name in names))


def _numbers(files: dict[str, str], longest: float) -> dict[str, Any]:
    """Read the numbers behind a notebook's figures, and return them as one row of a table.

    `files` gives each figure's JSON file. The result maps column names to values, and has None for
    a list with more than `longest` entries.
    """
    saved = {figure: read_json(file) for figure, file in files.items()}
    return dict(_scalars(saved if len(saved) != 1 else saved.popitem()[1], [], longest))


def _scalars(data: Any, place: list[str], longest: float) -> Iterator[tuple[str, Any]]:
    """Flatten nested dicts and lists into pairs of a column name, such as "rms.2", and a value.

    `place` holds the keys that lead to `data`. A list with more than `longest` entries is not
    expanded, and has the value None.
    """
    if isinstance(data, list) and len(data) <= longest:
        data = dict(enumerate(data, start=1))
    if isinstance(data, dict):
        for key, value in data.items():
            yield from _scalars(value, [*place, str(key)], longest)
    elif data is not None:
        yield ".".join(place) or "value", None if isinstance(data, list) else data
