"""This module shows progress bars for long loops, and can share a loop among several threads.

Only the command line turns the bars on.
"""

import os
import sys
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

enabled: ContextVar[bool] = ContextVar("progress", default=False)
QUIET_SECONDS = 1.0


def track(items: Iterable[Item], total: int, label: str) -> Iterable[Item]:
    """Wrap the items of a loop in a progress bar called `label`, if bars are turned on."""
    if not enabled.get():
        return items
    from tqdm import tqdm

    # A bar inside another moves the cursor, which only a terminal understands.
    if tqdm._instances and not sys.stderr.isatty():
        return items
    return tqdm(items, total=total, desc=label, delay=QUIET_SECONDS, mininterval=0.5, leave=False)


def thread_count() -> int:
    """Return how many threads to use: NUMBA_NUM_THREADS if it is set, else the available cores."""
    with suppress(KeyError, ValueError):
        return max(1, int(os.environ["NUMBA_NUM_THREADS"]))
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(
    function: Callable[[Item], Result], items: Sequence[Item], threads: int, label: str
) -> list[Result]:
    """Apply the function to each item, using several threads, and return the results in order.

    `label` names the progress bar.
    """
    if threads == 1 or len(items) == 1:
        return list(track(map(function, items), len(items), label))
    pool = ThreadPoolExecutor(threads)
    try:
        return list(track(pool.map(function, items), len(items), label))
    finally:
        pool.shutdown(cancel_futures=True)
