"""These locks tell a killed run from a live one.

Snakemake's lock is a plain file that outlives a kill. Ours end with their process, and every
live Snakemake and every live job holds one of its own.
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
    """Take the lock at `path`. Unless told to wait, raise Timeout if another process has it."""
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
    """Say that this process, a "snakemake" or a "job", is alive until it ends."""
    _held.append(_acquire(FOLDER / f"{kind}-{socket.gethostname()}-{os.getpid()}.lock"))


def claim_run() -> None:
    """Refuse if a run is alive. Otherwise clear what a killed one left, and become the live run."""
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
