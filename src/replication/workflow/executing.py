"""This module runs a notebook from start to end, with the parameter values that we ask for.

It uses the package papermill. The cells run under the same Python interpreter as the workflow.
"""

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

from mvdrift.support.decoding import decode
from mvdrift.support.errors import InputError
from mvdrift.support.files import atomic, read_json, write_json
from mvdrift.support.validation import parse_yaml
from replication.cells import INJECTED, parameter_cells, tags_of
from replication.notebook import JOB_VARIABLE
from replication.parameters import NOT_PLAIN, as_source, assigned
from replication.workflow import watching

BANNER = "papermill-error-cell-tag"
COLOUR = re.compile(r"\x1b\[[\d;]*[A-Za-z]")


def run_notebook(
    source: str,
    executed: str,
    parameters: dict[str, str],
    market: dict[str, Any] | None,
    studies: dict[str, list[str]],
    figures: dict[str, str],
    seeded: dict[str, Any],
    data_files: list[str],
    unfinished: Path,
) -> None:
    """Run the notebook `source`, save it with its outputs as `executed`, and fail if any cell does.

    Every cell must run. `parameters` holds the Python source of each value that replaces the
    notebook's own. `market`, if given, describes a changed copy of a market file to write first.
    `studies` gives the files of simulation results that the notebook may read with `evidence`, and
    `figures` the paths to which it may `save`, each by name. `seeded` holds the seed and the engine
    (compiled or NumPy) for any simulation study that the notebook runs itself. `data_files` lists
    the other files that it must write. If it fails, what has run is kept as `unfinished`.
    """
    # jsonschema would spend two seconds loading this optional checker, which notebooks never use.
    sys.modules["rfc3987_syntax"] = None  # type: ignore[assignment]

    if market:
        _write_market(**market)
    notebook = _with_parameters(source, parameters)
    for name in _named_files(source, notebook):
        watching.note(watching.NAMED, name)
    unfinished.unlink(missing_ok=True)
    # A socket's path must be short, which a cluster's TMPDIR often is not.
    with tempfile.TemporaryDirectory(dir="/tmp") as private, atomic(executed) as scratch:
        os.environ |= dict.fromkeys(("IPYTHONDIR", "JUPYTER_RUNTIME_DIR"), private)
        os.environ[JOB_VARIABLE] = f"{private}/declared.json"
        write_json(os.environ[JOB_VARIABLE], dict(studies=studies, figures=figures, seeded=seeded))
        try:
            _execute(notebook, source, scratch, private)
            _require_outputs(source, figures, data_files)
        except InputError as error:
            scratch.replace(unfinished)
            raise InputError(f"{error} (see {unfinished})") from None


def _require_outputs(source: str, figures: dict[str, str], data_files: list[str]) -> None:
    """Raise an InputError if a notebook has not made all that it declares."""
    for name, stem in figures.items():
        if not Path(f"{stem}.png").exists():
            raise InputError(f"{source} lists {name!r} under `figures`, but never saves it")
    for name in data_files:
        if not Path(name).is_file():
            raise InputError(f"{source} never writes {name}: take the path from `writes_results`")


def _write_market(base: str, changes: dict[str, Any], file: str) -> None:
    """Copy the YAML file `base`, which describes a market, to `file`, with some values changed."""
    keys = parse_yaml(decode(Path(base).read_bytes())) | changes
    with atomic(file) as scratch:
        scratch.write_text(yaml.safe_dump(keys, default_flow_style=None, sort_keys=False))


def _named_files(source: str, notebook: Any) -> set[str]:
    """Return the project's files whose names appear in a notebook's code.

    A name in quotes counts even if no such file exists. We search the text because the watch misses
    a file that another program opens, or that the notebook only tests with `exists()`.
    """
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    code = re.sub(r"(?m)^\s*#.*", "", code)
    quoted = re.findall(r"""["']([^"'\n\0]{1,200}\.[A-Za-z]\w{0,7})["']""", code)
    bare = re.findall(r"[\w./-]{1,200}\.\w+", code)
    folders = Path(), Path(source).parent
    paths = [folder / word for folder in folders for word in quoted]
    paths += filter(os.path.isfile, [folder / word for folder in folders for word in bare])
    return set(filter(None, map(watching.in_checkout, paths)))


def _with_parameters(source: str, parameters: dict[str, str]) -> Any:
    """Read a notebook, and insert cells that set its parameters to the values in `parameters`.

    One goes after each cell tagged `parameters` that assigns any of them. papermill would fill in
    only the first such cell, and would keep an earlier run's values.
    """
    import nbformat

    notebook = nbformat.v4.upgrade(nbformat.reads(Path(source).read_text("utf-8-sig"), 4))
    notebook.metadata.papermill = {"parameters": parameters, "environment_variables": {}}
    for cell in parameter_cells(notebook.cells):
        cell["metadata"]["tags"] = sorted({*tags_of(cell), "parameters"})
    cells = []
    changed: set[str] = set()
    for cell in notebook.cells:
        tags = cell.metadata.setdefault("tags", [])
        if INJECTED in tags:
            continue
        cells.append(cell)
        own = assigned(cell.source) if cell.cell_type == "code" else {}
        asked = {key: parameters[key] for key in own if key in parameters}
        differing = {k for k in asked if own[k] is not NOT_PLAIN and as_source(own[k]) != asked[k]}
        if "parameters" in tags and asked:
            changed |= differing
            injected = "".join(["# Parameters\n", *(f"{k} = {v}\n" for k, v in asked.items())])
            cells.append(nbformat.v4.new_code_cell(injected, metadata={"tags": [INJECTED]}))
        elif key := min(differing & changed, default=None):
            raise InputError(
                f"{source}: the settings ask for {key} = {asked[key]}, but cell "
                f"{len(_authors_cells(cells))} sets it again; set it only in the parameters cell"
            )
    notebook.cells = cells
    return notebook


def _execute(notebook: Any, source: str, output: Path, private: str) -> None:
    """Run a notebook's cells in order, and write the notebook with its outputs to `output`.

    Raise an InputError that names the first cell that fails, crashes Python or does not run.
    `private` is a temporary folder for the Jupyter kernel, the process that runs the cells.
    """
    import papermill
    from nbclient.exceptions import DeadKernelError

    died = False
    try:
        papermill.execute_notebook(
            notebook,
            str(output).replace("{", "{{").replace("}", "}}"),
            kernel_name="python3",
            language="python",
            kernel_manager_class=_own_kernel(private),
            cwd=Path(source).parent,
            progress_bar=False,
            coalesce_streams=True,  # so that a progress bar leaves one line
            iopub_timeout=600,  # on a busy machine, much output takes more than the default 4 s
        )
    except DeadKernelError:
        died = True
    except papermill.PapermillExecutionError:
        pass  # we read the cell's error below, as papermill lets that of sys.exit() go by
    executed = read_json(output)
    cells = _authors_cells(executed["cells"])
    started = [cell for cell in cells if cell["metadata"]["papermill"]["start_time"]]
    if died:
        cause = "the kernel died; it may have crashed, or run out of memory"
        raise InputError(f"{source}, cell {len(started)}: {cause}")
    for number, cell in enumerate(cells, 1):
        if cell["metadata"]["papermill"]["exception"]:
            raise InputError(f"{source}, cell {number}{_error_of(cell)}")
        is_due = "".join(cell["source"]).strip() and "skip-execution" not in tags_of(cell)
        if is_due and cell.get("execution_count", 1) is None:
            raise InputError(f"{source}, cell {number} did not run")
    # papermill says that the run stopped even at an error that its cell's tag allows.
    executed["cells"] = [cell for cell in executed["cells"] if BANNER not in tags_of(cell)]
    output.write_text(json.dumps(executed, indent=1, ensure_ascii=False), "utf-8")


def _own_kernel(private: str) -> type[AsyncKernelManager]:
    """Return a class that launches a Jupyter kernel, the process that runs a notebook's cells.

    The kernel uses our own Python interpreter, and notes every file of the project that it reads.
    Its sockets lie in the folder `private`.
    """

    class OwnKernel(AsyncKernelManager):
        def __init__(self, **settings: Any) -> None:
            # The user's kernels are left out. Local sockets keep notebooks from racing for ports.
            specs = KernelSpecManager(kernel_dirs=[])
            where = {"transport": "ipc", "ip": f"{private}/kernel"}
            super().__init__(**settings, kernel_spec_manager=specs, **where)

        def client(self, **settings: Any) -> Any:
            client = super().client(**settings)
            client.context.rcvhwm = 0  # or a flood of output loses lines, and the cell's end
            return client

        def format_kernel_cmd(self, extra_arguments: list[str] | None = None) -> list[str]:
            kernel = "ipykernel_launcher", "-f", self.connection_file, *(extra_arguments or [])
            return [sys.executable, "-m", *kernel]

    return OwnKernel


def _authors_cells(cells: list[Any]) -> list[Any]:
    """Return only the cells that a notebook's author wrote, without those inserted to run it.

    A cell's number in an error message then matches what the author sees in Jupyter.
    """
    return [cell for cell in cells if not {INJECTED, BANNER} & {*tags_of(cell)}]


def _error_of(cell: dict[str, Any]) -> str:
    """Print the traceback of a failed notebook cell, and return a short summary of the error.

    The summary names the exception and, if we can find it, the line of the cell that raised it. The
    caller appends the summary to its own error message.
    """
    errors = [output for output in cell["outputs"] if output["output_type"] == "error"]
    if not errors:
        return ": it failed"
    trace = COLOUR.sub("", "\n".join([*errors[-1]["traceback"], ""]))
    print(trace, file=sys.stderr)
    cause = COLOUR.sub("", f": {errors[-1]['ename']}: {errors[-1]['evalue']}")
    if re.search("ModuleNotFoundError|ImportError.*(?:ipywidgets|install)", cause):
        cause += "; to install a package, add it to requirements-own.txt"
    lines = "".join(cell["source"]).splitlines()
    line = re.search(rf"In ?\[{cell['execution_count']}\](?:, line |:)(\d+)", trace)
    if not line or int(line[1]) > len(lines):
        return cause
    return f", line {line[1]} ({lines[int(line[1]) - 1].strip():.50}){cause}"
