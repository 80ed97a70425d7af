"""What the package raises and warns about."""

import warnings
from functools import partial


class InputError(ValueError):
    """A value, file or setting that cannot be used. The message is one line naming the cause.

    >>> try:
    ...     mvdrift.solve_benchmark(steps=0)
    ... except mvdrift.InputError as error:
    ...     print(error)
    steps must be at least 1, not 0
    """


class ReliabilityWarning(UserWarning):
    """A result was computed, but the input or the estimate deserves a second look.

    The message says why, and what to try. Python's `warnings` can silence it, or make it an error:

    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=mvdrift.ReliabilityWarning):
    ...     try:
    ...         run = mvdrift.solve_benchmark(sampler="plain", steps=50)
    ...     except mvdrift.ReliabilityWarning as warning:
    ...         print("untrustworthy" in str(warning))
    True
    """


def warn(message: str) -> None:
    warnings.warn(message, ReliabilityWarning, stacklevel=3)


def name_of(choice: object) -> str:
    """What to call a name, a user's function or a callable object in a message or a table."""
    if isinstance(choice, str):
        return choice
    function = choice.func if isinstance(choice, partial) else choice
    return getattr(function, "__name__", type(function).__name__)
