"""How kernels are compiled.

No arithmetic belongs here: Numba's cache notices edits only to the file that holds a kernel, so a
kernel and its helpers stay in one file.
"""

from collections.abc import Callable
from typing import Any

import numba

# Fused multiply-add only: no reordering of sums, and NaN stays NaN.
_OPTIONS: dict[str, Any] = {"fastmath": {"contract"}, "error_model": "numpy"}
inlined: Callable[..., Any] = numba.njit(inline="always", **_OPTIONS)
_intrinsic: Callable[..., Any] = numba.extending.intrinsic


def kernel(function: Callable[..., Any]) -> Any:
    try:
        return numba.njit(nogil=True, cache=True, **_OPTIONS)(function)
    except RuntimeError:  # nowhere to write a cache: compile in each process instead
        return numba.njit(nogil=True, **_OPTIONS)(function)


@_intrinsic
def prefer_wide_vectors(typing_context: Any) -> Any:
    """Let the calling function use AVX-512 where it exists, which LLVM avoids by default."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # llvmlite's own `add` accepts only the attributes that it lists.
        set.add(builder.function.attributes, '"prefer-vector-width"="512"')
        return context.get_dummy_value()

    return numba.types.none(), generate
