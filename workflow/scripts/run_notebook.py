"""Run a notebook through papermill, in this interpreter whatever kernels the user has."""

import json
import os
import sys
import tempfile
from pathlib import Path

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager

from mvdrift.support.files import atomic


def main(notebook: str, output: str, parameters: str) -> None:
    # jsonschema would spend two seconds loading this optional checker, which notebooks never use.
    sys.modules["rfc3987_syntax"] = None
    import papermill

    values = json.loads(parameters)
    unknown = sorted(values.keys() - papermill.inspect_notebook(notebook).keys())
    if unknown:  # papermill would only warn
        sys.exit(f"{notebook} has no parameter {', '.join(unknown)}")
    # A socket's path must be short, which a cluster's TMPDIR often is not.
    with tempfile.TemporaryDirectory(dir="/tmp") as private, atomic(output) as scratch:

        class OwnKernel(AsyncKernelManager):
            def __init__(self, **settings):
                # With no kernel folders Jupyter falls back on this interpreter. Local sockets
                # keep parallel notebooks from racing for ports.
                specs = KernelSpecManager(kernel_dirs=[])
                where = {"transport": "ipc", "ip": f"{private}/kernel"}
                super().__init__(**settings, kernel_spec_manager=specs, **where)

        os.environ["IPYTHONDIR"] = private
        papermill.execute_notebook(
            notebook,
            str(scratch),
            values,
            kernel_name="python3",
            kernel_manager_class=OwnKernel,
            cwd=Path(notebook).parent,
            progress_bar=False,
            request_save_on_cell_execute=False,
        )
