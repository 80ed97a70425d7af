"""This module carries out one Snakemake job, and then notes which files it read and made.

Its command-line argument is the job's first output, or its log if it has none. From that name it
finds the job's plan: a JSON file that says which function to call, and with what arguments.
"""

import inspect
import os
import pkgutil
import sys
import traceback
from pathlib import Path

from pydantic import validate_call

from mvdrift.support.errors import InputError
from mvdrift.support.files import read_json
from replication.paths import ROOT, is_result, plan_file
from replication.workflow import locks, records, watching


def carry_out(plan: records.Plan) -> None:
    """Run one job of the workflow, and keep a record of the files that it read and wrote.

    `plan` is a dict that describes the job. It gives the name of the function to call, under
    "step", and the job's arguments, inputs and outputs. The function gets only the arguments that
    its signature names. The record lets a later run tell whether the outputs are still up to date.
    """
    for name in plan["inputs"]:  # they count even if only another program opens them
        watching.note(name, watching.digest_of(name))
    step = pkgutil.resolve_name(plan["step"])
    wanted = inspect.signature(step).parameters
    try:
        validate_call(step)(**{k: v for k, v in plan["arguments"].items() if k in wanted})
    finally:  # a result that was read too early is the likely cause of a failure too
        read, written = watching.noted()
        _refuse_undeclared(plan, read)
    if plan["outputs"]:
        beside = [name for name in written if is_result(name, plan["results"])]
        files = [str(file) for name in beside for file in (Path(name), *Path(name).rglob("*"))]
        records.write(plan, read, [*plan["outputs"], *filter(os.path.isfile, files)])


def _refuse_undeclared(plan: records.Plan, read: dict[str, str]) -> None:
    """Raise an InputError if a job read a result file that is not among its declared inputs.

    Snakemake would not know to build that file first, so the job may have read an old copy. `plan`
    lists the job's inputs and outputs, and the keys of `read` are the files that it read.
    """
    results, declared = plan["results"], {*plan["inputs"], *plan["outputs"]}
    undeclared = sorted(name for name in read.keys() - declared if _is_any_result(name, results))
    if not undeclared:
        return
    source = plan["arguments"].get("source")
    names = [x.replace(results, "results", 1) if is_result(x, results) else x for x in undeclared]
    if not all(Path(name).suffix for name in undeclared):
        remedy = "name each file that it needs, and list no folder of results"
    elif source:
        remedy = f"add reads_results = {names} to its parameters cell, and take the path from there"
    else:
        remedy = "add that to the `input` of its rule"
    raise InputError(f"{source or plan['step']} reads {', '.join(undeclared)}: {remedy}")


def _is_any_result(name: str, results: str) -> bool:
    """Tell whether the path `name` is a result of the workflow, from this run or from another.

    This run writes to the folder `results`. We also look for other runs' output under results/,
    because a notebook may contain a fixed path, which points to another run's output once the
    settings choose a different folder. The copy that we keep for comparison, under reference/, does
    not count, as no run rebuilds it.
    """
    folders = [results, *(str(x) for x in Path(name).parents if x.parts[:1] == ("results",))]
    return "reference" not in Path(name).parts and any(is_result(name, x) for x in folders)


if __name__ == "__main__":
    locks.announce("job")
    # What the job starts, such as a notebook's `!python`, sees the same packages as the job.
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()])
    os.environ |= {"PYTHONPATH": str(ROOT / "src"), "PYTHONNOUSERSITE": "1"}
    os.environ["MATPLOTLIBRC"] = os.devnull  # the user's own style would change the figures
    os.environ.pop("MPLBACKEND", None)  # a notebook's pictures belong in the notebook
    try:
        carry_out(read_json(plan_file(sys.argv[1])))
    except InputError as error:
        sys.exit(f"error: {' '.join(str(error).split())}")  # the console shows this line
    except Exception as error:  # a study is a student's code, and can fail in any way
        traceback.print_exc()
        sys.exit(f"error: {type(error).__name__}: {' '.join(str(error).split())}")
