"""The start of every job: job.py THREADS JOB, where JOB is JSON from replication.workflow.plan."""

import gc
import json
import os
import sys
from importlib import import_module
from pathlib import Path

SOURCE = str(Path(__file__).resolve().parents[2] / "src")
BLAS_THREADS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def main(threads: str, job: str) -> None:
    # A threaded BLAS sums in an order that depends on the number of cores.
    os.environ |= dict.fromkeys(BLAS_THREADS, "1")
    os.environ["NUMBA_NUM_THREADS"] = threads
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [SOURCE, os.getenv("PYTHONPATH")]))
    os.environ.pop("MPLBACKEND", None)  # a notebook's pictures belong in the notebook
    sys.path.insert(0, SOURCE)
    gc.set_threshold(50_000)  # imports and Numba make many objects, and few that need collecting

    from mvdrift.support.errors import InputError
    from replication.workflow import locks, provenance

    locks.announce("job")
    action, arguments, results, outputs = json.loads(job)
    module, function = action.split(".")
    try:
        getattr(import_module(f"replication.workflow.{module}"), function)(**arguments)
    except InputError as error:
        sys.exit(" ".join(str(error).split()))  # the log's last line is shown as the cause
    provenance.note_outputs(Path(results), outputs)
    gc.freeze()  # for a quick exit


if __name__ == "__main__":
    main(*sys.argv[1:])
