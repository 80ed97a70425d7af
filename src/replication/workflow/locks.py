"""This module uses file locks to prevent two runs of the workflow at the same time.

A run that was killed leaves no lock behind, so the workflow can simply be started again.

Snakemake's lock is a plain file that is still there after a kill. Ours are released when their
process ends, and every running Snakemake and every running job holds one of its own.
"""

import os
import socket
import sys
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLock, Timeout

from mvdrift.support.errors import InputError
from replication.paths import ROOT

FOLDER = ROOT / ".snakemake" / "live"
BUSY = "another run holds the lock in this folder; wait for it or stop it"
_held: list[BaseFileLock] = []  # a lock ends when nothing refers to it


def _acquire(path: Path, wait: bool = True) -> BaseFileLock:
    """Take the file lock at `path` and return it, waiting if another process holds it.

    If `wait` is False, raise Timeout instead of waiting.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    lock: BaseFileLock = FileLock(path, fallback_to_soft=False)
    try:
        lock.acquire(blocking=wait)
    except Timeout:
        raise
    except OSError:  # a file system without flock: a file that names the holder stands in
        lock = SoftFileLock(path.with_suffix(".soft"))
        lock.acquire(timeout=-1 if wait else 0.2)  # time enough to clear a dead holder's file
    return lock


def announce(kind: str) -> None:
    """Show other runs of the workflow that this process is alive, by locking a file.

    The lock lasts until the process ends. `kind` is "snakemake" or "job", and goes into the name of
    the file.
    """
    _held.append(_acquire(FOLDER / f"{kind}-{socket.gethostname()}-{os.getpid()}.lock"))


def claim_run() -> None:
    """Take the lock that lets only one run of the workflow use this project folder at a time.

    Raise an InputError if another run is still going. If an earlier run was killed, wait for its
    jobs to end, and delete the lock files and half-written results that they left.
    """
    try:
        _held.append(_acquire(FOLDER / "run.lock", wait=False))
        for path in FOLDER.glob("snakemake-*.lock"):
            _acquire(path, wait=False).release()
    except Timeout:
        raise InputError(BUSY) from None
    for path in FOLDER.glob("*-*.lock"):
        try:
            _acquire(path, wait=False).release()
        except Timeout:
            print("reproduce.sh: waiting for the jobs of a killed run to end", file=sys.stderr)
            _acquire(path).release()
        path.unlink(missing_ok=True)
    for scratch in (ROOT / "results").rglob(".*.partial.*"):
        scratch.unlink()
