"""The job that runs a notebook through papermill, in this interpreter."""

import json
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import yaml
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager

from mvdrift.support.decoding import decode
from mvdrift.support.errors import InputError
from mvdrift.support.files import atomic, read_json
from mvdrift.support.validation import parse_yaml
from replication.notebook import JOB_VARIABLE
from replication.paths import ROOT


def run_notebook(
    source: str,
    output: str,
    parameters: dict[str, Any],
    folder: str,
    market_changes: dict[str, Any],
    studies: dict[str, list[str]],
    figures: dict[str, str],
    problem: str | None,
) -> None:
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
    os.environ[JOB_VARIABLE] = json.dumps({"studies": studies, "figures": figures})
    # A socket's path must be short, which a cluster's TMPDIR often is not.
    with tempfile.TemporaryDirectory(dir="/tmp") as private, atomic(output) as scratch:
        os.environ |= dict.fromkeys(("IPYTHONDIR", "JUPYTER_RUNTIME_DIR"), private)
        try:
            papermill.execute_notebook(
                source,
                str(scratch),
                parameters,
                kernel_name="python3",
                language="python",
                kernel_manager_class=_own_kernel(private),
                cwd=Path(source).parent,
                progress_bar=False,
                request_save_on_cell_execute=False,
            )
        except papermill.PapermillExecutionError as error:
            print(*error.traceback, sep="\n", file=sys.stderr)
            where = _cell(scratch, error.exec_count)
            raise InputError(f"{source}, {where}: {error.ename}: {error.evalue}") from None
        for name, stem in figures.items():
            if not Path(f"{stem}.png").exists():
                raise InputError(f"{source} lists {name!r} under `figures`, but never saves it")


def _own_kernel(private: str) -> type[AsyncKernelManager]:
    class OwnKernel(AsyncKernelManager):
        def __init__(self, **settings: Any) -> None:
            # With no kernel folders Jupyter falls back on this interpreter. Local sockets keep
            # parallel notebooks from racing for ports.
            specs = KernelSpecManager(kernel_dirs=[])
            where = {"transport": "ipc", "ip": f"{private}/kernel"}
            super().__init__(**settings, kernel_spec_manager=specs, **where)

    return OwnKernel


def _cell(executed: Path, count: int) -> str:
    """The failed cell as its author sees it, without those that papermill adds."""
    added = {"injected-parameters", "papermill-error-cell-tag"}
    cells = [
        c for c in read_json(executed)["cells"] if not added & {*c["metadata"].get("tags", [])}
    ]
    for number, cell in enumerate(cells, start=1):
        if cell.get("execution_count") == count:
            return f"cell {number} ({''.join(cell['source']).strip().splitlines()[0]:.50})"
    return "the injected parameters"
