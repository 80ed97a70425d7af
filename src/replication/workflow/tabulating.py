"""The job that gathers a sweep's numbers: a row for each point, and a column for each number."""

import json
from collections.abc import Iterator
from typing import Any

from mvdrift.cli.output import csv_bytes
from mvdrift.support.files import atomic, read_json

LONGEST_LIST = 4  # a longer one is a curve, and stays in the point's own file


def tabulate(points: list[tuple[dict[str, Any], dict[str, str]]], output: str) -> None:
    rows = []
    for point, files in points:
        row = {k: json.dumps(v) if isinstance(v, list | dict) else v for k, v in point.items()}
        for figure, file in files.items():
            for name, value in _scalars(read_json(file), [figure] * (len(files) > 1)):
                row[f"result.{name}" if name in point else name] = value
        rows.append(row)
    names = dict.fromkeys(name for row in rows for name in row)
    with atomic(output) as scratch:
        scratch.write_bytes(csv_bytes((name, [r.get(name, "") for r in rows]) for name in names))


def _scalars(data: Any, place: list[str]) -> Iterator[tuple[str, Any]]:
    if isinstance(data, list):
        data = dict(enumerate(data, start=1)) if len(data) <= LONGEST_LIST else {}
    if isinstance(data, dict):
        for key, value in data.items():
            yield from _scalars(value, [*place, str(key)])
    elif data is not None:
        yield ".".join(place) or "value", data
