"""This module carries out one Snakemake job, and then has its record written.

Its command-line argument is the job's first output, or its log if it has none. From that name it
finds the job's plan: a JSON file that says which function to call, and with what arguments.
"""

import inspect
import os
import pkgutil
import sys
import time
import traceback
from pathlib import Path

from pydantic import validate_call

from mvdrift.support.errors import InputError
from mvdrift.support.files import read_json
from replication.paths import plan_file
from replication.workflow import locks, recording, records, watching

NUMBAS_OWN = [f"{x}CacheLocator" for x in ("UserProvided", "InTree", "UserWide", "IPython", "Zip")]
NUMBA_CACHES = ["replication.workflow.caching.ForOneJob", *NUMBAS_OWN]


def carry_out(plan: records.Plan) -> None:
    """Run one job of the workflow, and keep a record of the files that it read and wrote.

    `plan` is a dict that describes the job. It gives the name of the function to call, under
    "step", and the job's arguments, inputs and outputs. The function gets only the arguments that
    its signature names. The record lets a later run tell whether the outputs are still up to date.
    """
    started, failed = time.time(), True
    for name in plan["inputs"]:  # they count even if only another program opens them
        watching.note(watching.READ, name, watching.digest_of(name))
    try:
        step = pkgutil.resolve_name(plan["step"])
        wanted = inspect.signature(step).parameters
        validate_call(step)(**{k: v for k, v in plan["arguments"].items() if k in wanted})
        failed = False
    finally:  # what a failed job read may explain the failure, and what it wrote is still its own
        if plan["outputs"]:
            recording.write(plan, started, failed)


if __name__ == "__main__":
    locks.announce("job")
    # What the job starts, such as a notebook's `!python`, sees the same packages as the job.
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    os.environ["NUMBA_CACHE_LOCATOR_CLASSES"] = ",".join(NUMBA_CACHES)
    os.environ["MATPLOTLIBRC"] = os.devnull  # the user's own style would change the figures
    os.environ.pop("MPLBACKEND", None)  # a notebook's pictures belong in the notebook
    try:
        carry_out(read_json(plan_file(sys.argv[1])))
    except InputError as error:
        sys.exit(f"error: {' '.join(str(error).split())}")  # the console shows this line
    except Exception as error:  # a study is a student's code, and can fail in any way
        traceback.print_exc()
        sys.exit(f"error: {type(error).__name__}: {' '.join(str(error).split())}")
