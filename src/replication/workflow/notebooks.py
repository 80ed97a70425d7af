"""Finding the notebooks, and reading what each one declares in its parameters cell."""

import ast
import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from mvdrift.support.errors import InputError
from replication.catalogue import catalogue
from replication.paths import PLACEHOLDER, ROOT, market_files, safe_name
from replication.settings import Settings
from replication.workflow import sources

DECLARATIONS: dict[str, Any] = {
    "studies": list[str],
    "figures": list[str],
    "target": str,
    "runs": dict[str, dict[str, Any]],
    "each_market": bool,
}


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
    code: str = ""
    defaults: Mapping[str, Any] = field(default_factory=dict)
    changes: Mapping[str, Any] = field(default_factory=dict)
    market_changes: Mapping[str, Any] = field(default_factory=dict)
    problem: str | None = None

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

    def files(self) -> list[str]:
        """The notebook, the code that it imports, and the files and markets that it names."""
        tree = sources.parse(self.code)
        texts = [node.value for node in ast.walk(tree) if isinstance(node, ast.Constant)]
        unused = [self.defaults[key] for key in self.changes]
        texts = [text for text in texts if text not in unused or texts.count(text) > 1]
        for value in self.changes.values():
            texts += value if isinstance(value, list) else [value]
        imported = sources.notebook_sources(self.source, self.code)
        return [self.source, *sources.named_files(texts), *imported]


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
            run = run.given(settings.parameters.get(name, {}), f"notebooks.{name}")
        runs[i] = run
    # The paper's figures first, so that a copy of their notebook cannot take their names.
    for i, run in sorted(enumerate(runs), key=lambda x: (not x[1].values.get("target"), x[1].name)):
        for stem in stems & {*run.figures.values()}:
            runs[i] = replace(run, problem=f"another notebook makes {stem}: rename the figure")
        stems |= {*run.figures.values()}
    return runs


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
    code = [ast.unparse(sources.parse(text)) for kind, text, _ in texts if kind == "code"]
    headings = re.findall(r"(?m)^# (.+)", "\n".join(t for k, t, _ in texts if k == "markdown"))
    tagged = next((text for _, text, tags in texts if "parameters" in (tags or [])), "")
    defaults = dict(_literals(tagged))
    for key in DECLARATIONS.keys() & defaults.keys():
        _as_type(DECLARATIONS[key], defaults[key], key)
    return replace(run, title=[*headings, ""][0], code="\n".join(code), defaults=defaults)


def _literals(code: str) -> Iterator[tuple[str, Any]]:
    for node in sources.parse(code).body:
        if isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
            name = ast.unparse(node.targets[0] if isinstance(node, ast.Assign) else node.target)
            try:
                yield name, ast.literal_eval(node.value)
            except ValueError:
                raise InputError(f"the parameter {name} must be a plain value") from None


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
        return TypeAdapter(kind).validate_python(value)
    except ValidationError as error:
        raise InputError(f"{where}: {error.errors()[0]['msg']}, not {value!r:.60}") from None
