"""Telling a killed run from a live one.

Snakemake's lock is a plain file that outlives a kill. These are kernel locks, which end with their
process: every live Snakemake shares `run`, and every live job shares `jobs`.
"""

import fcntl
import os
import shutil
import sys
from pathlib import Path


def hold(root: Path, name: str, mode: int = fcntl.LOCK_SH) -> int:
    """Take a lock until the returned descriptor is closed or the process ends."""
    (root / ".snakemake").mkdir(exist_ok=True)
    descriptor = os.open(root / ".snakemake" / f"{name}.flock", os.O_RDWR | os.O_CREAT, 0o666)
    try:
        fcntl.flock(descriptor, mode)
    except OSError:
        os.close(descriptor)
        raise
    return descriptor


def claim_run(root: Path) -> None:
    """Refuse if a run is alive. Otherwise clear what a killed one left, and become the live run."""
    try:
        run = hold(root, "run", fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        sys.exit("reproduce.sh: another run holds the lock in this folder; wait for it or stop it")
    try:
        jobs = hold(root, "jobs", fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        print("reproduce.sh: waiting for the jobs of a killed run to end", file=sys.stderr)
        jobs = hold(root, "jobs", fcntl.LOCK_EX)
    shutil.rmtree(root / ".snakemake" / "locks", ignore_errors=True)
    for scratch in (root / "results").rglob(".*.partial.*"):
        scratch.unlink()
    os.close(jobs)
    fcntl.flock(run, fcntl.LOCK_SH)
    os.set_inheritable(run, True)
