"""What the package raises and warns about."""

import warnings


class InputError(ValueError):
    """A value, file or setting that cannot be used. The message is one line naming the cause."""


class ReliabilityWarning(UserWarning):
    """A result was computed, but the input or the estimate deserves a second look."""


def warn(message: str) -> None:
    warnings.warn(message, ReliabilityWarning, stacklevel=3)
