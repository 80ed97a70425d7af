"""This module finds the notebooks, and plans how many times to run each, and with what values.

The plan comes from the settings files, and from each notebook's cell tagged `parameters`.
"""

import json
import os
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from mvdrift.support.errors import InputError
from replication.catalogue import catalogue
from replication.cells import parameter_cells, tags_of
from replication.parameters import NOT_PLAIN, as_source, assigned, require_type, statements, typed
from replication.paths import PLACEHOLDER, ROOT, market_files, safe_name
from replication.settings import SHORT_FORMS, Settings

# The parameters that tell the workflow about the notebook, with the type of each.
DECLARATIONS: dict[str, Any] = {
    "studies": list[str],
    "figures": list[str],
    "reads_results": list[str],
    "writes_results": list[str],
    "target": str,
    "runs": dict[str, dict[str, Any]],
    "each_market": bool,
}
IGNORED = re.compile(r"[._]|Untitled[-\d ]*(Copy\d*)?\.ipynb")


@dataclass(frozen=True)
class Run:
    """A run describes one execution of a notebook: its parameter values and where its output goes.

    `own` holds the values written in the notebook, `overrides` those that this run or the settings
    change, and `values` the two merged. The output paths, `executed` and `folder`, are relative to
    the results folder. If the notebook cannot be run, `problem` says why, and only the results that
    need it fail.
    """

    name: str
    source: str
    label: str
    executed: str
    folder: str = "figures"
    title: str = ""
    own: Mapping[str, Any] = field(default_factory=dict)
    overrides: Mapping[str, Any] = field(default_factory=dict)
    market_changes: Mapping[str, Any] = field(default_factory=dict)
    problem: str | None = None

    @property
    def values(self) -> dict[str, Any]:
        """Return the notebook's parameter values: its defaults, updated with any overrides."""
        return {**self.own, **self.overrides}

    @property
    def is_experiment(self) -> bool:
        """Tell whether the notebook lies directly in notebooks/, and not in a subfolder.

        A plain `./reproduce.sh` runs only those that do.
        """
        return self.source.count("/") == 1

    @property
    def market(self) -> str | None:
        """Return the name of the market for which the notebook is being run.

        Some notebooks are run once for each file in config/markets/. For any other, return None.
        """
        return Path(self.values["market_file"]).stem if self.folder.startswith("markets/") else None

    @property
    def figures(self) -> dict[str, str]:
        """Map the name of each figure that the notebook saves to its path, with no extension."""
        return {name: f"{self.folder}/{name}" for name in self.values.get("figures", [])}

    @property
    def data_files(self) -> list[str]:
        """Return the files that the notebook declares that it writes, besides its figures.

        A run with a folder of its own, such as a point of a sweep, writes them there.
        """
        names = [os.path.normpath(name) for name in self.values.get("writes_results", [])]
        in_own_folder = [f"results/{self.folder}/{Path(name).name}" for name in names]
        return names if self.folder == "figures" else in_own_folder

    @property
    def studies(self) -> list[str]:
        """Return the names of the simulation studies whose results the notebook reads."""
        return self.values.get("studies", [])

    @property
    def names(self) -> list[str]:
        """Return the names by which a settings file can refer to this execution of a notebook.

        The first is the notebook's name. A notebook may be executed several times, each time under
        a name of its own, such as "figure1". The list then also holds the name of this execution.
        """
        return list(dict.fromkeys([self.source[len("notebooks/") : -len(".ipynb")], self.name]))

    @property
    def fixed(self) -> set[str]:
        """Return the parameters that no setting can change."""
        return {"runs", "each_market", "out", *["market_file"] * bool(self.market)}

    def overridden(self, values: Mapping[str, Any], where: str) -> "Run":
        """Return a copy of this notebook run in which the parameters in `values` are changed.

        Raise an InputError if the notebook has no such parameter. Its message starts with `where`,
        which says where the values came from.
        """
        if unknown := sorted(values.keys() - self.own.keys()):
            known = ", ".join(self.own) or "none"
            raise InputError(f"{where}: there is no parameter {unknown[0]}; it has {known}")
        run = replace(self, overrides={**self.overrides, **values})
        _check_declarations(run.values)
        return run

    def with_settings(self, texts: Mapping[str, Any], where: str) -> "Run":
        """Return a copy of this notebook run with the parameter values that a settings file gives.

        The values in `texts` arrive as text, and each is converted to the type that it has in the
        notebook. `where` names the setting in an error message.
        """
        if fixed := sorted(self.fixed & texts.keys()):
            raise InputError(f"{where}: {fixed[0]} cannot be set")
        values = {key: typed(x, self.own.get(key), f"{where}.{key}") for key, x in texts.items()}
        return self.overridden(values, where)

    def refused(self, problem: object) -> "Run":
        """Return a copy of this planned notebook run, with a message saying why it cannot run."""
        return replace(self, problem=f"{self.source}: {problem}")


def find_runs(settings: Settings) -> list[Run]:
    """List every execution of a notebook that the workflow can make, with its parameter values.

    A notebook in notebooks/ may give several, such as one for each market. Values in `settings`
    replace the notebook's own.
    """
    runs: list[Run] = []
    for path in sorted((ROOT / "notebooks").rglob("*.ipynb")):
        if not any(map(IGNORED.match, path.relative_to(ROOT / "notebooks").parts)):
            runs += _runs_of(path)
    if unknown := sorted(settings.parameters.keys() - {x for run in runs for x in run.names}):
        raise InputError(f"notebooks: there is no notebook named {unknown[0]!r}")
    return _without_clashes([run if run.problem else _apply(settings, run) for run in runs])


def in_force(settings: Settings, runs: list[Run]) -> dict[str, Any]:
    """Return a complete dict of the workflow's settings, including every notebook's parameters.

    It is saved in provenance.json, the file that records how the results were made.
    """
    notebooks = {
        run.name: {key: _for_json(x) for key, x in run.values.items() if key not in run.fixed}
        for run in runs
    }
    short = {
        key: {size: x for size, x in notebooks.get(name, {}).items() if isinstance(x, int)}
        for key, name in SHORT_FORMS.items()
    }
    sweeps = {name: _for_json(typed(sweep)) for name, sweep in settings.sweeps.items()}
    return settings.model_dump() | {"notebooks": notebooks, "sweeps": sweeps} | short


def _for_json(value: Any) -> Any:
    """Convert a value so that it can be saved as JSON, or else return its Python source as text."""
    try:
        return json.loads(json.dumps(value, allow_nan=False))
    except (TypeError, ValueError):
        return as_source(value)


def _apply(settings: Settings, run: Run) -> Run:
    """Return a copy of a notebook run with the seed, engine and parameter values from `settings`.

    If a value is invalid, the copy is marked as impossible to run, with the reason.
    """
    shared = {"seed": settings.seed, "engine": settings.engine}
    try:
        run = run.with_settings({k: x for k, x in shared.items() if k in run.own}, "settings")
        for name in run.names:
            run = run.with_settings(settings.parameters.get(name, {}), f"notebooks.{name}")
    except InputError as error:
        return run.refused(error)
    return run


def _without_clashes(runs: list[Run]) -> list[Run]:
    """Find planned notebook runs that would write the same output file, and block them.

    Return the list `runs`, with an error message attached to each run that clashes with another.
    """
    makers = defaultdict(list)
    for number, run in enumerate(runs):
        for result in (run.executed, *run.figures.values(), *run.data_files):
            makers[result].append(number)
    for result, numbers in makers.items():
        if len(numbers) > 1:
            files = " and ".join(sorted(runs[number].source for number in numbers))
            problem = f"{files} both make {result}: change that name in one of them"
            for number in numbers:
                runs[number] = replace(runs[number], problem=runs[number].problem or problem)
    return runs


def _runs_of(path: Path) -> list[Run]:
    """Read the notebook at `path`, and list the executions that its parameters cell asks for.

    If the notebook or that cell is invalid, return a single run that is marked with the problem.
    """
    name = str(path.relative_to(ROOT / "notebooks").with_suffix(""))
    name = safe_name(name) if PLACEHOLDER.search(name) else name
    whole = Run(name, str(path.relative_to(ROOT)), name, f"notebooks/{name}.ipynb")
    text = path.read_text("utf-8-sig", "replace") if path.is_file() else ""
    try:
        return _fan_out(_read(whole, text))
    except InputError as error:
        # It keeps its place in a target, which must fail and not go on without it.
        target = re.search(r"""\btarget *= *\\?["'](\w+)""", text)
        return [replace(whole.refused(error), own={"target": target[1]} if target else {})]


def _read(run: Run, text: str) -> Run:
    """Return a copy of `run` with the notebook's title and default parameter values filled in.

    `text` is the content of the notebook's file. Raise an InputError if that file or its cell
    tagged `parameters` is invalid.
    """
    try:
        cells = json.loads(text)["cells"]
        parts = [(cell["cell_type"], "".join(cell["source"])) for cell in cells]
        chosen = parameter_cells(cells)
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError("it is not a valid notebook file") from None
    if not chosen and any(_declares(source) for kind, source in parts if kind == "code"):
        remedy = "add it to the cell of parameters, or start that cell with the line `# parameters`"
        raise InputError(f"no cell has the tag `parameters`; {remedy}")
    sources = ["".join(cell["source"]) for cell in chosen]
    if None in map(statements, sources):
        raise InputError("its parameters cell is not valid Python")
    own = {key: value for source in sources for key, value in assigned(source).items()}
    for key in [key for key, value in own.items() if value is NOT_PLAIN]:
        if key in DECLARATIONS or "parameters" in tags_of(chosen[0]):
            raise InputError(f"the parameter {key} must be a plain value; compute it further down")
        del own[key]  # a mere comment need not have been meant for us
    _check_declarations(own)
    prose = "\n".join(source for kind, source in parts if kind == "markdown")
    headings = re.findall(r"(?m)^# (.+)", re.sub(r"(?s)(```|~~~).*?\1", "", prose))
    return replace(run, title=[*headings, ""][0], own=own)


def _declares(cell: str) -> bool:
    """Tell whether the code in a notebook cell seems to set the notebook's parameters.

    Such a cell needs the Jupyter tag `parameters`, and we use this test to report a forgotten tag.
    A cell counts if it sets `figures` to a list of names, or `target` to "figures" or "scenarios".
    """
    values = assigned(cell)
    figures = values.get("figures")
    lists_figures = isinstance(figures, list) and any(isinstance(name, str) for name in figures)
    return lists_figures or values.get("target") in ("figures", "scenarios")


def _check_declarations(values: Mapping[str, Any]) -> None:
    """Validate the variables with which a notebook declares its inputs and outputs to the workflow.

    For example, `studies` lists the simulations that it reads, and `figures` the figures that it
    saves. Raise an InputError if a variable has the wrong type, names an unknown simulation study,
    or gives a figure a name that is unfit for a file.
    """
    for key in DECLARATIONS.keys() & values.keys():
        require_type(DECLARATIONS[key], values[key], key)
    for study in values.get("studies", []):
        catalogue().resolve(study)
    if unsafe := [name for name in values.get("figures", []) if name != safe_name(name)]:
        raise InputError(f"figures: {unsafe[0]!r} must be letters, digits, - and _")
    for name in map(os.path.normpath, values.get("writes_results", [])):
        if PLACEHOLDER.search(name) or re.match("[./]|results/reference/", name):
            example = "such as 'results/data/sim.csv'"
            raise InputError(f"writes_results: {name!r} must be a path from ROOT, {example}")


def _fan_out(run: Run) -> list[Run]:
    """List the runs of one notebook, which may ask to be run with several sets of parameter values.

    In its parameters cell, `each_market = True` asks for one run for each market file, and a dict
    `runs` asks for one for each of its entries. With neither, return `[run]`.
    """
    runs = []
    if run.own.get("each_market"):
        for market, file in market_files().items():
            folder, executed = f"markets/{market}", f"notebooks/{market}/{run.name}.ipynb"
            one = run.overridden({"market_file": file}, "each_market")
            runs.append(
                replace(one, label=f"{folder}/{run.name}", folder=folder, executed=executed)
            )
        return runs
    for name, values in run.own.get("runs", {}).items():
        name, one = safe_name(name), run.overridden(values, f"runs.{name}")
        runs.append(replace(one, name=name, label=name, executed=f"notebooks/{name}.ipynb"))
    return runs or [run]
