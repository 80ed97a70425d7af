"""A notebook over a grid: one run for each point, and one table of their numbers."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import mvdrift
from mvdrift.support.errors import InputError
from mvdrift.support.options import require_count
from replication.paths import ROOT, safe_name
from replication.runs import Run, names_of
from replication.settings import Sweep

MAX_POINTS = 1000


def sweep_points(name: str, sweep: Sweep, runs: list[Run]) -> list[tuple[dict[str, Any], Run]]:
    """Each point's coordinates, and its run."""
    where = f"sweeps.{name}"
    wanted = [sweep.notebook] if isinstance(sweep.notebook, str) else sweep.notebook
    chosen = {run.name: run for each in wanted for run in _named(each, runs, where)}
    axes = {**sweep.parameters, **sweep.market}
    if len(axes) != len(sweep.parameters) + len(sweep.market) or not axes:
        raise InputError(f"{where}: list values under `parameters` or `market`, each key once")
    grid = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    require_count(f"{where}: the number of points", len(grid) * len(chosen), 1, MAX_POINTS)
    points = {}
    for run, point in product(chosen.values(), grid):
        run = run.configured({key: point[key] for key in sweep.parameters}, f"{where}.parameters")
        run = replace(run, market_changes={key: point[key] for key in sweep.market})
        _check_market(run, f"{where}.market")
        point = ({"notebook": run.name} if len(chosen) > 1 else {}) | point
        folder = f"sweeps/{safe_name(name)}/{_folder(point)}"
        executed = f"{folder}/{run.name.rpartition('/')[2]}.ipynb"
        points[folder] = point, replace(run, label=folder, folder=folder, executed=executed)
    return list(points.values())


def _named(name: str, runs: list[Run], where: str) -> Iterator[Run]:
    matches = [run for run in runs if name in names_of(run)]
    if not matches:
        raise InputError(f"{where}: there is no notebook named {name!r}")
    for run in matches:
        if run.market:  # a sweep starts from the notebook's own market
            run = run.given({"market_file": run.defaults["market_file"]}, where)
            run = replace(run, folder="figures")
        yield run


def _check_market(run: Run, where: str) -> None:
    """Refuse a bad point before any job starts."""
    if not run.market_changes or run.problem:
        return
    if "market_file" not in run.defaults:
        raise InputError(f"{where}: {run.source} needs a parameter market_file")
    try:
        mvdrift.load_market(ROOT / run.values["market_file"]).replace(**run.market_changes)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def _folder(point: dict[str, Any]) -> str:
    words = (f"{key}={json.dumps(value)}" for key, value in point.items())
    name = re.sub(r'[\s"]|(?<==)\[(?!\[)|(?<!\])\](?=\+|$)', "", "+".join(words))
    return name if re.fullmatch(r"[\w.,=+-]{1,100}", name) else safe_name(name)[-100:]
