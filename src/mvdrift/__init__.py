"""This package chooses mean-variance portfolios when the assets' drift is unknown.

It replicates the paper arXiv 1901.03030. There an investor learns the drift, or expected rate of
return, from the prices, and seeks the least variance of final wealth for a given mean.

The names in `__all__` are the public interface. Every submodule is internal, except for
`mvdrift.support.statistics`; the names that the project's notebooks import from the others keep
working too. Each name is imported only when it is first used, so that the command line starts
quickly.
"""

import re
from importlib import import_module
from pathlib import Path
from typing import Any

__version__ = "0.4.0"

_STUB = Path(__file__).with_suffix(".pyi").read_text("utf-8")
_HOMES = {name: home for home, name in re.findall(r"from (\S+) import (\w+)", _STUB)}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mvdrift' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
