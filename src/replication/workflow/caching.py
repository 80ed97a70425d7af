"""This module keeps Numba from serving a job machine code that an earlier job compiled.

Numba's cache looks only at a function's own file, though the values that the function takes from
anywhere else are compiled into it. The library's own kernels have a cache that knows its sources.
"""

import os
from pathlib import Path
from typing import Any

from numba.core.caching import InTreeCacheLocator

from replication.workflow.watching import SCRATCH, in_checkout


class ForOneJob(InTreeCacheLocator):
    """This locator caches a student's compiled functions in the job's temporary folder."""

    def get_cache_path(self) -> str:
        return str(Path(os.environ[SCRATCH], "numba", str(in_checkout(self._py_file))))

    @classmethod
    def from_function(cls, function: Any, file: str) -> Any:
        is_ours = function.__module__.startswith("mvdrift.") and hasattr(function, "checksum")
        return super().from_function(function, file) if in_checkout(file) and not is_ours else None
