"""Finding the notebooks, and reading what each one declares in its parameters cell."""

import ast
import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from mvdrift.support.errors import InputError
from replication.catalogue import catalogue
from replication.paths import PLACEHOLDER, ROOT, market_files, safe_name
from replication.settings import SHORT_FORMS, Settings

DECLARATIONS: dict[str, Any] = {
    "studies": list[str],
    "figures": list[str],
    "target": str,
    "runs": dict[str, dict[str, Any]],
    "each_market": bool,
}
INJECTED = "injected-parameters"  # the tag of the cell that a run adds
NOT_PLAIN = object()
_adapter = cache(TypeAdapter)


@dataclass(frozen=True)
class Run:
    """One execution of a notebook. Its paths are relative to the results folder.

    A notebook that cannot be run keeps its `problem` for its own job, and stops no other.
    """

    name: str
    source: str
    label: str
    executed: str
    folder: str = "figures"
    title: str = ""
    cells: tuple[str, ...] = ()  # the code outside its parameters cells
    defaults: Mapping[str, Any] = field(default_factory=dict)
    changes: Mapping[str, Any] = field(default_factory=dict)
    market_changes: Mapping[str, Any] = field(default_factory=dict)
    problem: str | None = None

    @property
    def is_experiment(self) -> bool:
        """At the top of notebooks/, and so part of the default target."""
        return self.source.count("/") == 1

    @property
    def market(self) -> str | None:
        """Which market's run this is, if the notebook has one for each."""
        return Path(self.values["market_file"]).stem if self.folder.startswith("markets/") else None

    @property
    def values(self) -> dict[str, Any]:
        return {**self.defaults, **self.changes}

    @property
    def parameters(self) -> dict[str, Any]:
        """The values that are settings of the experiment."""
        others = {*DECLARATIONS, "out", "engine", "market_file"}
        return {key: value for key, value in self.values.items() if key not in others}

    @property
    def figures(self) -> dict[str, str]:
        names = [] if self.problem else self.values.get("figures", [])
        return {name: f"{self.folder}/{name}" for name in names}

    @property
    def studies(self) -> list[str]:
        return [] if self.problem else self.values.get("studies", [])

    def given(self, changes: Mapping[str, Any], where: str) -> "Run":
        """With parameters changed. YAML gives text for 1e-3, so each takes its default's type."""
        typed = {}
        for key, value in {} if self.problem else changes.items():
            if key not in self.defaults:
                known = ", ".join(self.defaults) or "none"
                raise InputError(f"{where}: {self.source} has no parameter {key}; it has {known}")
            typed[key] = _like(self.defaults[key], value, f"{where}.{key}")
        return replace(self, changes={**self.changes, **typed})

    def configured(self, changes: Mapping[str, Any], where: str) -> "Run":
        """`given`, for the settings: they come too late for what shapes the runs."""
        fixed = {"runs", "each_market", "out", *["market_file"] * bool(self.market)}
        for key in fixed & changes.keys():
            raise InputError(f"{where}: {key} cannot be set for {self.source}")
        return self.given(changes, where)

    def injected(self, results: str) -> dict[str, Any]:
        """What goes in after its parameters cell. A sweep's market is made from `market_file`."""
        market = {"market_file": self.values["market_file"]} if self.market_changes else {}
        out = {"out": f"{results}/{self.folder}"} if "out" in self.defaults else {}
        return {**self.changes, **market, **out}

    def named_files(self) -> list[str]:
        """The files that it names in a string. Another program may read them, unseen."""
        words = re.findall(r"[\w./-]+\.\w+", "\n".join(self.cells))
        words += re.findall(r"""["']([^"'\n\0]{1,200})["']""", repr([self.values, self.cells]))
        folders = "", Path(self.source).parent
        names = {os.path.normpath(Path(folder, word)) for word in words for folder in folders}
        inside = (name for name in names if not name.startswith(("/", ".", "results/")))
        return sorted(name for name in inside if os.path.isfile(ROOT / name))  # noqa: PTH113


def find_runs(settings: Settings) -> list[Run]:
    runs: list[Run] = []
    stems: set[str] = set()
    for path in sorted((ROOT / "notebooks").rglob("*.ipynb")):
        parts = path.relative_to(ROOT / "notebooks").parts
        if not any(re.match(r"[._]|Untitled[\d ]*(-Copy\d*)?\.ipynb", part) for part in parts):
            runs += _runs_of(path)
    for name in settings.parameters.keys() - {name for run in runs for name in names_of(run)}:
        raise InputError(f"notebooks: there is no notebook named {name!r}")
    for i, run in enumerate(runs):
        known = {"seed": settings.seed, "engine": settings.engine}
        run = run.given({key: known[key] for key in known if key in run.defaults}, "settings")
        for name in names_of(run):
            run = run.configured(settings.parameters.get(name, {}), f"notebooks.{name}")
        runs[i] = run
    # The paper's figures first, so that a copy of their notebook cannot take their names.
    for i, run in sorted(enumerate(runs), key=lambda x: (not x[1].values.get("target"), x[1].name)):
        for stem in stems & {*run.figures.values()}:
            runs[i] = replace(run, problem=f"another notebook makes {stem}: rename the figure")
        stems |= {*run.figures.values()}
    return runs


def in_force(settings: Settings, runs: list[Run]) -> dict[str, Any]:
    """The settings with every notebook's parameters written out, as those of the studies are."""
    notebooks = {run.name: run.parameters for run in runs}
    short = {key: notebooks.get(name, {}) for key, name in SHORT_FORMS.items()}
    return settings.model_dump() | {"notebooks": notebooks} | short


def names_of(run: Run) -> list[str]:
    """What the settings may call it: its notebook's name, and then its own."""
    return list(dict.fromkeys([run.source[len("notebooks/") : -len(".ipynb")], run.name]))


def _runs_of(path: Path) -> list[Run]:
    name = str(path.relative_to(ROOT / "notebooks").with_suffix(""))
    name = safe_name(name) if PLACEHOLDER.search(name) else name
    whole = Run(name, str(path.relative_to(ROOT)), name, f"notebooks/{name}.ipynb")
    try:
        runs = list(_fan_out(_read(whole)))
        for run in runs:
            for study in run.studies:
                catalogue().resolve(study)
            for figure in run.figures:
                if figure != safe_name(figure):
                    raise InputError(f"figures: {figure!r} must be letters, digits, - and _")
        return runs
    except InputError as error:
        return [replace(whole, problem=str(error))]


def _read(run: Run) -> Run:
    try:
        cells = json.loads((ROOT / run.source).read_text("utf-8"))["cells"]
        texts = [(c["cell_type"], "".join(c["source"]), c["metadata"].get("tags")) for c in cells]
    except (ValueError, KeyError, TypeError):
        raise InputError("it is not a valid notebook file") from None
    code = [(text, "parameters" in (tags or [])) for kind, text, tags in texts if kind == "code"]
    headings = re.findall(r"(?m)^# (.+)", "\n".join(t for k, t, _ in texts if k == "markdown"))
    defaults = {k: v for text, tagged in code if tagged for k, v in assigned(text).items()}
    for key, value in defaults.items():
        if value is NOT_PLAIN:
            raise InputError(f"the parameter {key} must be a plain value")
        if key in DECLARATIONS:
            _as_type(DECLARATIONS[key], value, key)
    others = tuple(text for text, tagged in code if not tagged)
    return replace(run, title=[*headings, ""][0], cells=others, defaults=defaults)


def assigned(cell: str) -> dict[str, Any]:
    """The names that a cell assigns at its top level, each with its value or `NOT_PLAIN`."""
    found: dict[str, Any] = {}
    for node in _statements(cell):
        if isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
            for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                pairs = [(target, node.value)]
                if isinstance(target, ast.Tuple | ast.List):
                    values = getattr(node.value, "elts", [node] * len(target.elts))
                    pairs = list(zip(target.elts, values, strict=False))
                found |= {ast.unparse(name): _plain(value) for name, value in pairs}
    return found


def _statements(cell: str) -> list[ast.stmt]:
    """Without IPython's own lines. Code that does not parse has none: its job says why."""
    for text in (cell, re.sub(r"(?m)^(\s*)(?:\w+\s*=\s*)?[%!].*$|^[\w.]+\?+$", r"\1pass", cell)):
        with suppress(SyntaxError):
            return ast.parse(text).body
    return []


def _plain(node: ast.expr) -> Any:
    try:
        return ast.literal_eval(node)
    except (ValueError, TypeError):
        return NOT_PLAIN


def _fan_out(run: Run) -> Iterator[Run]:
    if run.defaults.get("each_market"):
        for market, file in market_files().items():
            folder, executed = f"markets/{market}", f"notebooks/{market}/{run.name}.ipynb"
            on_market = run.given({"market_file": file}, "each_market")
            yield replace(on_market, label=f"{folder}/{run.name}", folder=folder, executed=executed)
    elif run.defaults.get("runs"):
        for name, changes in run.defaults["runs"].items():
            name = safe_name(name)
            one = run.given(changes, f"runs.{name}")
            yield replace(one, name=name, label=name, executed=f"notebooks/{name}.ipynb")
    else:
        yield run


def _like(default: Any, value: Any, where: str) -> Any:
    if isinstance(default, bool | str):
        return _as_type(type(default), value, where)
    if isinstance(value, list):
        item = default[0] if isinstance(default, list | tuple) and default else None
        return [_like(item, each, where) for each in value]
    if isinstance(default, int | float):
        number = _as_type(int | float, value, where)
        return type(default)(number) if number % 1 == 0 else number
    with suppress(ValueError, TypeError):
        return json.loads(value)  # with no type to go by, text that is a number becomes one
    return value


def _as_type(kind: Any, value: Any, where: str) -> Any:
    try:
        return _adapter(kind).validate_python(value)
    except ValidationError as error:
        raise InputError(f"{where}: {error.errors()[0]['msg']}, not {value!r:.60}") from None
