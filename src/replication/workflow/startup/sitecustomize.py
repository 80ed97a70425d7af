"""Python runs this file as it starts, in every process of a job, whose PYTHONPATH leads here.

It loads `watching` without its package, so that the watch begins before any of our code is read.
"""

import sys
from importlib import util
from pathlib import Path

FILE = Path(__file__).parents[1] / "watching.py"
spec = util.spec_from_file_location("replication.workflow.watching", FILE)
assert spec and spec.loader
watching = sys.modules[spec.name] = util.module_from_spec(spec)
spec.loader.exec_module(watching)
watching.start()
