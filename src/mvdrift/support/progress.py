"""Progress bars on stderr. The library is silent until the command line turns them on."""

from collections.abc import Iterable
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

enabled: ContextVar[bool] = ContextVar("progress", default=False)
QUIET_SECONDS = 1.0


def track(items: Iterable[Item], total: int, label: str) -> Iterable[Item]:
    if not enabled.get():
        return items
    from tqdm import tqdm

    return tqdm(items, total=total, desc=label, delay=QUIET_SECONDS, mininterval=0.5, leave=False)
