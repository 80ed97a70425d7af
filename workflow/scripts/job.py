"""The start of every job: job.py SCRIPT THREADS ARGUMENT… calls SCRIPT's main(ARGUMENT…)."""

import os
import sys
from importlib import import_module
from pathlib import Path

import locks

ROOT = Path(__file__).resolve().parents[2]
BLAS_THREADS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)

if __name__ == "__main__":
    script, threads, *arguments = sys.argv[1:]
    locks.hold(ROOT, "jobs")
    # A threaded BLAS sums in an order that depends on the number of cores.
    os.environ |= dict.fromkeys(BLAS_THREADS, "1")
    os.environ |= {"NUMBA_NUM_THREADS": threads, "PYTHONPATH": str(ROOT / "src")}
    sys.path.insert(0, str(ROOT / "src"))
    import_module(script).main(*arguments)
