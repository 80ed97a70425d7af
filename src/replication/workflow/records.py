"""This module keeps a record of how each job made its results, to tell when they are out of date.

A record is a JSON file under RESULTS/records/, named after the job's first output, with five keys:

- `plan`: the function that the job called, its arguments, and the rule's inputs and outputs;
- `python`, `packages`: the versions that it ran with;
- `read`: a hash of each file of the project that it read, taken when it read it;
- `made`: a hash of each result that it left.

The results are up to date if the job would now be given the same plan, and the versions and the
hashes are unchanged. Nothing else counts.
"""

import platform
import re
import site
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from mvdrift.support.files import read_json, write_json
from replication.workflow.watching import digest_of

Plan = dict[str, Any]


def path_of(results: str, output: str) -> Path:
    """Return the path of the JSON file that records how a job made its results.

    The job is identified by its first output, `output`, which lies in the folder `results`.
    """
    return Path(f"{results}/records/{output.removeprefix(f'{results}/')}.record")


def write(plan: Plan, read: dict[str, str], made: list[str]) -> None:
    """Save a record of a finished job, from which a later run can tell whether to redo it.

    The record holds `plan` (the job's function and arguments), the package versions, the hashes in
    `read` of the files that the job read, and a hash of each file in `made`.
    """
    digests = {name: digest_of(name) for name in sorted(made)}
    record = {"plan": plan, **versions(), "read": dict(sorted(read.items())), "made": digests}
    write_json(path_of(plan["results"], plan["outputs"][0]), record, indent=1)


def load(path: Path) -> dict[str, Any] | None:
    """Read the JSON record of how a job made its results, or return None if missing or damaged."""
    try:
        record = read_json(path)
        return {key: record[key] for key in ("plan", "python", "packages", "read", "made")}
    except (OSError, ValueError, KeyError, TypeError):
        return None


def why_stale(plan: Plan, digest_now: Callable[[str], str]) -> str | None:
    """Return the reason why a job must run again, or None if its results are up to date.

    We compare what was recorded when the job last ran with the present: its function and arguments
    in `plan`, the package versions, and its files, whose hashes `digest_now` gives.
    """
    record = load(path_of(plan["results"], plan["outputs"][0]))
    if record is None:
        return "it has no record"
    if record["plan"] != plan:
        return "it was made with other settings or parameters"
    if others := other_versions(record):
        return f"it was made with another version of {', '.join(others)}"
    for name, digest in (*record["read"].items(), *record["made"].items()):
        if digest_now(name) != digest:
            return f"{name} has changed"
    return None


def other_versions(record: dict[str, Any]) -> dict[str, str]:
    """Find the packages whose installed version has changed since a job ran.

    Return a dict from each such package to its old version. Python itself counts as a package.
    `record` is what the job stored when it ran. A package that was installed only then, or only
    now, does not count, so installing one reruns nothing.
    """
    then, now = ({"python": each["python"], **each["packages"]} for each in (record, versions()))
    return {name: version for name, version in then.items() if now.get(name, version) != version}


@cache
def versions() -> dict[str, Any]:
    """Return the versions of Python and of each package in this interpreter's environment."""
    packages = {}
    # The folders' names say enough: to read their metadata would slow every job.
    for folder in site.getsitepackages():
        for entry in Path(folder).glob("*-*.*-info"):
            name, version, *_ = entry.stem.split("-")
            packages[re.sub(r"[_.]+", "-", name).lower()] = version
    packages.pop("mvdrift", None)  # jobs import the checkout's own files, which have digests
    return {"python": platform.python_version(), "packages": dict(sorted(packages.items()))}
