"""This module sets up a parameter sweep, which runs a notebook at each point of a grid."""

import json
import math
import re
from dataclasses import replace
from itertools import product
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

import mvdrift
from mvdrift.support.errors import InputError
from mvdrift.support.options import require_count
from mvdrift.support.validation import one_line
from replication.parameters import typed
from replication.paths import ROOT, safe_name
from replication.runs import Run

MAX_POINTS = 1000
Grid = dict[str, Annotated[list[Any], Field(min_length=1)]]


class Sweep(BaseModel):
    """This class describes a parameter sweep, which runs notebooks over a grid of values.

    `notebook` names one notebook or several. `parameters` lists the values to try for the
    notebook's parameters, and `market` those to try for keys of its market file.
    """

    model_config = ConfigDict(extra="forbid")

    notebook: str | Annotated[list[str], Field(min_length=1)]
    parameters: Grid = {}
    market: Grid = {}


def sweep_points(name: str, keys: dict[str, Any], runs: list[Run]) -> list[tuple[dict, Run]]:
    """Expand a parameter sweep into one notebook run for each combination of the listed values.

    `keys` is the sweep's section of the settings, and `runs` holds every notebook's usual runs.
    Return a pair for each combination: its values by name, and the run that uses them.
    """
    try:
        sweep = Sweep(**keys)
    except ValidationError as error:
        raise one_line(error, Sweep.model_fields) from None
    wanted = [sweep.notebook] if isinstance(sweep.notebook, str) else sweep.notebook
    chosen = {run.name: run for each in wanted for run in _named(each, runs)}
    axes = {**sweep.parameters, **sweep.market}
    if len(axes) != len(sweep.parameters) + len(sweep.market) or not axes:
        raise InputError("list values under `parameters` or `market`, each key once")
    count = len(chosen) * math.prod(map(len, axes.values()))
    require_count("the number of points", count, 1, MAX_POINTS)
    grid = [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]
    points = {}
    for run, texts in product(chosen.values(), grid):
        run = run.with_settings({key: texts[key] for key in sweep.parameters}, "parameters")
        run = replace(run, market_changes={key: typed(texts[key]) for key in sweep.market})
        _check_market(run)
        which = {"notebook": run.name} if len(chosen) > 1 else {}
        point = which | {key: run.values[key] for key in sweep.parameters} | {**run.market_changes}
        folder = f"sweeps/{safe_name(name)}/{_folder(which | texts)}"
        executed = f"{folder}/{run.name.rpartition('/')[2]}.ipynb"
        points[folder] = point, replace(run, label=folder, folder=folder, executed=executed)
    return list(points.values())


def _named(name: str, runs: list[Run]) -> list[Run]:
    """Look up the notebook called `name`, which the user wants to run over a grid of values.

    `runs` lists every planned execution of a notebook, and we return those that match the name. A
    notebook that usually runs once for every market gives a single execution, on the market file
    that its own parameters cell names.
    """
    matches = [run for run in runs if name in run.names]
    if not matches:
        raise InputError(f"there is no notebook named {name!r}")
    if problems := [run.problem for run in matches if run.problem]:
        raise InputError(problems[0])
    if matches[0].market:
        own = matches[0].overridden({"market_file": matches[0].own["market_file"]}, name)
        return [replace(own, folder="figures")]
    return matches


def _check_market(run: Run) -> None:
    """Raise an InputError if the market parameters requested for a notebook are invalid.

    This catches a bad value in a grid of parameter values before any notebook is run on that grid.
    """
    if run.market_changes and "market_file" not in run.own:
        raise InputError(f"market: {run.source} needs a parameter market_file")
    if run.market_changes:
        mvdrift.load_market(ROOT / run.values["market_file"]).replace(**run.market_changes)


def _folder(texts: dict[str, Any]) -> str:
    """Name the folder for one combination of parameter values, such as "seed=1+prior=0.1,0.9".

    A decimal such as 0.50 is written 0.5.
    """
    name = "+".join(f"{key}={json.dumps(value)}" for key, value in texts.items())
    name = re.sub(r'"(-?\d*\.\d+(e[-+]\d+)?)"', lambda number: str(float(number[1])), name)
    name = re.sub(r'[\s"]|(?<==)\[(?!\[)|(?<!\])\](?=\+|$)', "", name)
    return name if re.fullmatch(r"[\w.,=+-]{1,100}", name) else safe_name(name)[-100:]
