"""This module compiles our inner loops with Numba, and caches the machine code on disk.

Numba compiles a cached function again only when its own source file changes. An edit to a helper or
a constant in another file would go unnoticed, so our cache goes by all the files.
"""

import ast
import inspect
import os
import sys
import sysconfig
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

# A job script that exports an unset variable leaves it blank, which Numba cannot parse.
if not os.environ.get("NUMBA_NUM_THREADS", "unset").strip():
    del os.environ["NUMBA_NUM_THREADS"]

import numba
from numba.core.caching import FunctionCache

# Fused multiply-add only: no reordering of sums, and NaN stays NaN.
_OPTIONS: dict[str, Any] = {"fastmath": {"contract"}, "error_model": "numpy"}
inlined: Callable[..., Any] = numba.njit(inline="always", **_OPTIONS)
_INSTALLED = tuple(sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib"))
_intrinsic: Callable[..., Any] = numba.extending.intrinsic
_parse = cache(ast.parse)  # kernels share most of their sources; an edit gives a new key


class _ForgivingCache(FunctionCache):
    """This is Numba's disk cache of compiled code, changed so that it survives disk problems.

    After a damaged file or a full disk, the function is compiled again and no error is raised.
    """

    def load_overload(self, *key: Any) -> Any:
        """Load a function's compiled code from disk, or return None if it is missing or damaged."""
        try:
            return super().load_overload(*key)
        except Exception:  # a file that is cut off can fail in any way
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *entry: Any) -> None:
        """Save a function's compiled code to disk, and carry on silently if the write fails."""
        with suppress(OSError, EOFError):
            super().save_overload(*entry)


def kernel(function: Callable[..., Any]) -> Any:
    """Decorate a function so that Numba compiles it on first use, and caches the code on disk.

    We put a checksum of its sources in the names of the cache's files, so that any edit leads to a
    new compilation. On its own, Numba would run old code after an edit to an imported file, or
    after a write to the cache that failed half-way.
    """
    sources = _sources(inspect.getfile(function), function.__globals__.get("__package__"), {})
    checksum = vars(function)["checksum"] = zlib.crc32(b"".join(sources.values()))
    function.__qualname__ += f"_{checksum:08x}"
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    with suppress(RuntimeError):  # nowhere to write a cache: compile in each process instead
        compiled._cache = _ForgivingCache(function)
    return compiled


def _sources(file: str, package: str | None, found: dict[str, bytes]) -> dict[str, bytes]:
    """Add to `found` the content of a module's file, and of all that it imports at its top.

    Python's own modules and installed packages are left out.
    """
    found[file] = Path(file).read_bytes()
    for node in _parse(found[file]).body:
        names = [alias.name for alias in getattr(node, "names", [])]
        if isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            names = [base, *(f"{base}.{name}" for name in names)]
        for module in filter(None, map(sys.modules.get, names)):
            other = getattr(module, "__file__", None) or ""
            if other.endswith(".py") and other not in found and not other.startswith(_INSTALLED):
                _sources(other, module.__package__, found)
    return found


def interruptible(compiled: Callable[..., Any]) -> Any:
    """Wrap a Numba-compiled function so that Ctrl-C raises KeyboardInterrupt, as it normally does.

    If the function returns a tuple, Numba would otherwise report a SystemError.
    """

    def call(*arguments: Any) -> Any:
        try:
            return compiled(*arguments)
        except SystemError as error:
            cause: BaseException = error
            while cause.__cause__:
                cause = cause.__cause__
            raise cause from None

    return call


@_intrinsic
def _prefer_wide_vectors(typing_context: Any) -> Any:
    """Let the compiled function that calls this use the processor's widest vector instructions.

    Numba's compiler, LLVM, avoids these 512-bit instructions by default, though they can speed up a
    loop.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # llvmlite's own `add` accepts only the attributes that it lists.
        set.add(builder.function.attributes, '"prefer-vector-width"="512"')
        return context.get_dummy_value()

    return numba.types.none(), generate


# Lets the calling function use AVX-512 where it exists, which LLVM avoids by default. An intrinsic
# cannot be called from Python, which is where the kernels run under NUMBA_DISABLE_JIT=1.
_INTERPRETED = vars(numba.config)["DISABLE_JIT"]
prefer_wide_vectors = (lambda: None) if _INTERPRETED else _prefer_wide_vectors
