"""This module compiles our inner loops with Numba, and caches the machine code on disk.

A cached function is compiled again only when its own source file changes. An edit to a helper in
another file would go unnoticed. So each compiled function must share a file with its helpers, and
this module must hold no arithmetic for them to call.
"""

import inspect
import os
import zlib
from collections.abc import Callable
from contextlib import suppress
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
_intrinsic: Callable[..., Any] = numba.extending.intrinsic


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

    We put a checksum of the source file in the names of the cache's files, so that any edit leads
    to a new compilation. On its own, Numba checks only the source file's date. It would then run
    old code after an edit that kept the date, or after a write to the cache that failed half-way.
    """
    function.__qualname__ += f"_{zlib.crc32(Path(inspect.getfile(function)).read_bytes()):08x}"
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    with suppress(RuntimeError):  # nowhere to write a cache: compile in each process instead
        compiled._cache = _ForgivingCache(function)
    return compiled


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
