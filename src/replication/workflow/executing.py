"""The job that runs a notebook through papermill, in this interpreter."""

import json
import os
import re
import sys
import tempfile
from pathlib import Path
from typing import Any

import yaml
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from pydantic import Json

from mvdrift.support.decoding import decode
from mvdrift.support.errors import InputError
from mvdrift.support.files import atomic, read_json, write_json
from mvdrift.support.validation import parse_yaml
from replication.notebook import JOB_VARIABLE
from replication.paths import ROOT
from replication.runs import INJECTED, NOT_PLAIN, assigned
from replication.workflow import command, manifest

FORMS = ("pdf", "png", "json")
# The kernel starts and ends a fifth sooner with no debugger, and with fewer collections of garbage.
KERNEL = """
import atexit, gc, sys; del sys.path[0]
gc.set_threshold(50_000); atexit.register(gc.freeze); sys.modules["debugpy"] = None
from ipykernel.kernelapp import launch_new_instance; launch_new_instance()
"""
WATCH = "replication.workflow.manifest:watch"
COLOUR = re.compile(r"\x1b\[[\d;]*[A-Za-z]")


def run_notebook(
    source: str,
    output: str,
    folder: str,
    parameters: Json[dict[str, Any]],
    market_changes: Json[dict[str, Any]],
    studies: dict[str, list[str]],
    figures: list[str],
    problem: str | None,
) -> list[str]:
    if problem:
        raise InputError(f"{source}: {problem}")
    # jsonschema would spend two seconds loading this optional checker, which notebooks never use.
    sys.modules["rfc3987_syntax"] = None  # type: ignore[assignment]
    import papermill

    if market_changes:
        base = ROOT / parameters["market_file"]
        keys = parse_yaml(decode(base.read_bytes())) | market_changes
        parameters["market_file"] = f"{folder}/{base.name}"
        with atomic(parameters["market_file"]) as scratch:
            scratch.write_text(yaml.safe_dump(keys, default_flow_style=None, sort_keys=False))
    stems = {name: f"{folder}/{name}" for name in figures}
    os.environ.pop("MPLBACKEND", None)  # a notebook's pictures belong in the notebook
    # A socket's path must be short, which a cluster's TMPDIR often is not.
    with tempfile.TemporaryDirectory(dir="/tmp") as private, atomic(output) as scratch:
        os.environ |= dict.fromkeys(("IPYTHONDIR", "JUPYTER_RUNTIME_DIR"), private)
        os.environ[JOB_VARIABLE] = f"{private}/declared.json"
        write_json(os.environ[JOB_VARIABLE], {"studies": studies, "figures": stems})
        startup, opened = Path(private, "profile_default/startup/watch.py"), Path(private, "opened")
        startup.parent.mkdir(parents=True)
        startup.write_text(f"__import__('pkgutil').resolve_name({WATCH!r})({str(opened)!r})")
        try:
            papermill.execute_notebook(
                _with_parameters(source, parameters),
                str(scratch).replace("{", "{{").replace("}", "}}"),
                kernel_name="python3",
                language="python",
                kernel_manager_class=_own_kernel(private),
                cwd=Path(source).parent,
                progress_bar=False,
                request_save_on_cell_execute=False,
            )
        except papermill.PapermillExecutionError as error:
            trace = COLOUR.sub("", "\n".join([*error.traceback, ""]))
            print(trace, file=sys.stderr)
            where, cause = _place(scratch, error.exec_count, trace), COLOUR.sub("", error.evalue)
            raise InputError(f"{source}, {where}: {error.ename}: {cause}") from None
        manifest.OPENED |= map(json.loads, opened.read_text().splitlines())
        for name, stem in stems.items():
            if not Path(f"{stem}.png").exists():
                raise InputError(f"{source} lists {name!r} under `figures`, but never saves it")
    return [output, *(f"{stem}.{form}" for stem in stems.values() for form in FORMS)]


def _with_parameters(source: str, parameters: dict[str, Any]) -> Any:
    """papermill would fill in only the first parameters cell, and keep an earlier run's values."""
    import nbformat
    from papermill.translators import PythonTranslator

    notebook = nbformat.v4.upgrade(nbformat.read(source, 4))
    notebook.metadata.papermill = {"parameters": parameters, "environment_variables": {}}
    cells = []
    changed: set[str] = set()
    for cell in notebook.cells:
        tags = cell.metadata.setdefault("tags", [])
        if INJECTED in tags:
            continue
        cells.append(cell)
        own = assigned(cell.source) if cell.cell_type == "code" else {}
        asked = {key: parameters[key] for key in own if key in parameters}
        differing = {key for key, value in asked.items() if own[key] != value}
        if "parameters" not in tags:
            for key in (key for key in differing & changed if own[key] is not NOT_PLAIN):
                raise InputError(
                    f"{source}: the settings ask for {key} = {asked[key]!r}, but cell "
                    f"{_number(cells)} sets it again; set it only in the parameters cell"
                )
        elif asked:
            changed |= differing
            lines = (f"{k} = {PythonTranslator.translate(v)}\n" for k, v in asked.items())
            injected = "".join(["# Parameters\n", *lines])
            cells.append(nbformat.v4.new_code_cell(injected, metadata={"tags": [INJECTED]}))
    notebook.cells = cells
    return notebook


def _own_kernel(private: str) -> type[AsyncKernelManager]:
    class OwnKernel(AsyncKernelManager):
        def __init__(self, **settings: Any) -> None:
            # The user's kernels are left out. Local sockets keep notebooks from racing for ports.
            specs = KernelSpecManager(kernel_dirs=[])
            where = {"transport": "ipc", "ip": f"{private}/kernel"}
            super().__init__(**settings, kernel_spec_manager=specs, **where)

        def format_kernel_cmd(self, extra_arguments: list[str] | None = None) -> list[str]:
            own = "-f", self.connection_file, *(extra_arguments or [])
            return [sys.executable, "-c", KERNEL, *own]

    return OwnKernel


def _number(cells: list[Any]) -> int:
    """Of the last cell, as its author counts: without those that a run adds."""
    added = {INJECTED, "papermill-error-cell-tag"}
    return sum(not added & {*cell["metadata"].get("tags", [])} for cell in cells)


def _place(executed: Path, count: int, trace: str) -> str:
    """The cell that failed, and the line in it."""
    cells = read_json(executed)["cells"]
    end = next((i for i, c in enumerate(cells, 1) if c.get("execution_count") == count), 0)
    lines = "".join(cells[end - 1]["source"]).splitlines()
    line = re.search(rf"In ?\[{count}\](?:, line |:)(\d+)", trace)
    if not line or int(line[1]) > len(lines):
        return f"cell {_number(cells[:end])}"
    return f"cell {_number(cells[:end])}, line {line[1]} ({lines[int(line[1]) - 1].strip():.50})"


if __name__ == "__main__":
    command.run(run_notebook)
