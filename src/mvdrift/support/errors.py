"""This module defines the library's error and its warning, and the way that warnings are issued."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from traceback import walk_stack


class InputError(ValueError):
    """The library raises this error when it cannot use a value, a file or a setting.

    The message is one line that names the cause.

    >>> import mvdrift
    >>> try:
    ...     mvdrift.solve_benchmark(steps=0)
    ... except mvdrift.InputError as error:
    ...     print(error)
    steps must be at least 1, not 0
    """


class ReliabilityWarning(UserWarning):
    """The library gives this warning when it has a result that deserves a second look.

    The message says why, and what to try. Python's `warnings` can silence it, or make it an error:

    >>> import warnings
    >>> import mvdrift
    >>> with warnings.catch_warnings(action="error", category=mvdrift.ReliabilityWarning):
    ...     try:
    ...         run = mvdrift.solve_benchmark(sampler="plain", steps=50)
    ...     except mvdrift.ReliabilityWarning as warning:
    ...         print("untrustworthy" in str(warning))
    True
    """


# The messages so far of the innermost `gathered_warnings`, and whether it shows them.
_gathering: ContextVar[tuple[list[str], bool] | None] = ContextVar("gathering", default=None)


def warn(message: str, every_time: bool = True) -> None:
    """Issue a `ReliabilityWarning` that points at the user's line of code, not at ours.

    Python normally hides a repeat of a warning from the same line, though the repeat may be about
    another problem. By default we show it every time. Pass `every_time=False` to let Python hide
    repeats, which suits a message that depends only on the chosen options and not on the data.
    """
    messages, show = _gathering.get() or ([], True)
    if message in messages:
        return
    messages.append(message)
    if not show:
        return
    caller = sys._getframe(1)  # to hold this frame itself would keep every caller's arrays alive
    for frame, _ in walk_stack(caller):
        if str(frame.f_globals.get("__name__")).startswith("mvdrift."):
            caller = frame.f_back or frame
    where = caller.f_code.co_filename, caller.f_lineno, caller.f_globals.get("__name__", "?")
    shown = None if every_time else caller.f_globals.setdefault("__warningregistry__", {})
    warnings.warn_explicit(message, ReliabilityWarning, *where, shown)


@contextmanager
def gathered_warnings(show: bool = True) -> Iterator[list[str]]:
    """Collect the messages that the library warns of inside a `with` block, dropping repeats.

    With `show=False` they are only collected, and the user does not see them. Unlike
    `warnings.catch_warnings`, this leaves other threads alone.
    """
    outer = _gathering.get()
    gathering = outer if outer and show else ([], show)
    token = _gathering.set(gathering)
    try:
        yield gathering[0]
    finally:
        _gathering.reset(token)


def name_of(choice: object) -> str:
    """Return the name to show in messages and tables for a user's method or sampler.

    For a function we return the function's name, and for any other object the name of its class.
    """
    function = choice.func if isinstance(choice, partial) else choice
    return getattr(function, "__name__", type(function).__name__)
