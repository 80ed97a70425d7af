"""This module reads the records of jobs, which say what made each file and whether it is current.

A record is a JSON file under RESULTS/records/, named after the job's first output. Its keys are:

- `format`: 2. A record of another format says only what its job made;
- `plan`: the function that the job called, its arguments, and the rule's inputs and outputs;
- `failed`, `said`: whether the job failed, and its warnings for the console;
- `python`, `packages`: the versions of Python, and of the packages that the job imported;
- `read`: a hash of each file of the project that it read, taken when it read it;
- `listed`: what it could find in each folder that it listed;
- `made`: a hash of each file of the project that it wrote, wherever that lies;
- `unseen`: what it did that we cannot watch, or null. If there is such a thing, the job is *in
  doubt*: `might_read` then holds a hash of each file that it might have read, and `unsettled` lists
  those that changed while it ran.

The results are up to date if the job would now be given the same plan, and the versions, the hashes
and the listings are unchanged. Nothing else counts.
"""

import platform
import re
import shutil
import site
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from mvdrift.support.files import atomic, read_json
from replication.paths import ROOT
from replication.workflow.watching import ABSENT, digest_of, listing

Plan = dict[str, Any]
Record = dict[str, Any]
FORMAT = 2
ASIDE = "results/set-aside"
PROSE = (".md", ".rst", ".typ", ".tex", ".bib", ".cff", ".ipynb")


def path_of(results: str, output: str) -> Path:
    """Return the path of the record of the job whose first output is `output`."""
    return ROOT / results / "records" / f"{output.removeprefix(f'{results}/').lstrip('/')}.record"


def load(path: Path) -> Record | None:
    """Read the record of a job, or return None if it is missing or damaged."""
    try:
        record = read_json(path)
        kinds = {"plan": dict, "python": str, "packages": dict, "read": dict, "made": dict}
        is_whole = all(isinstance(record[key], kind) for key, kind in kinds.items())
        return record if is_whole and record["plan"]["outputs"] else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def is_own_rule(plan: Plan) -> bool:
    """Tell whether a job belongs to a rule that a user has added."""
    return not plan["step"].startswith("replication.workflow.")


def others_among(names: Iterable[str], own: Iterable[str]) -> set[str]:
    """Return the paths in `names`, without a job's `own` files and the folders that hold them."""
    return {*names} - {str(path) for name in own for path in (name, *Path(name).parents)}


class Ledger:
    """A ledger holds all the records of a results folder, as they were when it first read them.

    `digest` gives a file's present hash.
    """

    def __init__(self, results: str, digest: Callable[[str], str] = digest_of) -> None:
        self.results, self.digest = results, cache(digest)

    @cached_property
    def records(self) -> dict[str, Record]:
        """Return the records by their job's first output."""
        found = map(load, sorted((ROOT / self.results / "records").rglob("*.record")))
        return {record["plan"]["outputs"][0]: record for record in found if record}

    @cached_property
    def makers(self) -> dict[str, list[Record]]:
        """Return, for each file that a job made, the records of the jobs that made it."""
        makers = defaultdict(list)
        for record in self.records.values():
            for name in record["made"]:
                makers[name].append(record)
        return makers

    def is_as_made(self, name: str) -> bool:
        """Tell whether a file is just as some job left it. Several jobs may write one file."""
        return any(each["made"][name] == self.digest(name) for each in self.makers.get(name, []))

    def is_output(self, name: str) -> bool:
        """Tell whether a job made this file as one of the outputs that its rule declares."""
        return any(name in each["plan"]["outputs"] for each in self.makers.get(name, []))

    def why_stale(self, plan: Plan) -> str | None:
        """Return the reason why a job must run again, or None if we know of none."""
        record = self.records.get(plan["outputs"][0])
        if record is None or record.get("format") != FORMAT:
            return "it has no record" if record is None else "its record is of another release"
        if record["failed"]:
            return "its last run failed"
        if record["plan"] != plan:
            return "it was made with other settings or parameters"
        if others := other_versions(record):
            return f"it was made with another version of {', '.join(others)}"
        changed = [name for name, digest in record["read"].items() if self.digest(name) != digest]
        changed += [name for name in record["made"] if not self.is_as_made(name)]
        for pattern, names in record["listed"].items():
            changed += sorted(others_among({*listing(pattern)} ^ {*names}, record["made"]))
        if changed:
            return f"{changed[0]} has changed"
        return _in_doubt(record, [x for x in self._might_differ(record) if self.is_output(x)])

    def why_in_doubt(self, plan: Plan) -> str | None:
        """Return a reason to rerun a job that might have read a file that has changed, or None."""
        record = self.records.get(plan["outputs"][0], {})
        if not record.get("unseen"):
            return None
        added = self.sources(plan) - {*record["might_read"], *record["made"]}
        changed = {*added, *record["unsettled"], *self._might_differ(record)}
        return _in_doubt(record, sorted(name for name in changed if not self.is_as_made(name)))

    def why_rerun(self, plan: Plan) -> str | None:
        """Return why a job is out of date, or may be, or else None."""
        return self.why_stale(plan) or self.why_in_doubt(plan)

    def is_current(self, output: str, **arguments: Any) -> bool:
        """Tell whether a job that reads no result is up to date, if it is given these arguments."""
        plan = self.records.get(output, {}).get("plan", {})
        return bool(plan) and not self.why_rerun(
            plan | {"arguments": plan["arguments"] | arguments}
        )

    def _might_differ(self, record: Record) -> list[str]:
        """Return the files that a job might have read, and that have changed since it ended."""
        return [name for name, old in record["might_read"].items() if self.digest(name) != old]

    def sources(self, plan: Plan) -> set[str]:
        """Return the files that could be a job's data or code, and that no job made.

        Prose and notebooks count only for a user's own rule, which might typeset them.
        """
        names = (x for x in listing("./**") if is_own_rule(plan) or not x.endswith(PROSE))
        return {x for x in names if not (x.startswith(f"{self.results}/") or self.is_as_made(x))}

    def edited(self, names: Iterable[str]) -> list[str]:
        """Return those of these files that exist, and are not as any job left them."""
        return [name for name in names if self.digest(name) != ABSENT and not self.is_as_made(name)]

    def made_by(self, output: str) -> dict[str, str]:
        """Return all that was made at its last run by the job whose first output is `output`."""
        return self.records.get(output, {}).get("made", {})


def _in_doubt(record: Record, changed: list[str]) -> str | None:
    """Say why the first of these changed files matters to a job, or return None if none did."""
    reasons = (f"it may read {x}, which is new or changed, as {record['unseen']}" for x in changed)
    return next(reasons, None)


def set_aside(name: str, why: str = "was edited or made elsewhere") -> str:
    """Keep a copy of a file that is about to be replaced, and return a sentence that says where."""
    path = Path(ASIDE, name.removeprefix("results/").lstrip("/"))
    copy = path.with_name(f"{path.stem}.{digest_of(name)[:8]}{path.suffix}")
    (ROOT / copy).parent.mkdir(parents=True, exist_ok=True)
    with atomic(ROOT / copy) as scratch:
        shutil.copyfile(ROOT / name, scratch)
    return f"{name} {why}, so it is kept as {copy}"


def other_versions(record: Record) -> dict[str, str]:
    """Return the version that a job used of each package that has since changed or gone.

    Python itself counts as a package.
    """
    then, now = ({"python": each["python"], **each["packages"]} for each in (record, versions()))
    return {name: version for name, version in then.items() if now.get(name) != version}


@cache
def installed() -> dict[str, Path]:
    """Return the folder of metadata of each package in this interpreter's environment."""
    entries = (x for folder in site.getsitepackages() for x in Path(folder).glob("*-*.*-info"))
    found = {re.sub(r"[_.]+", "-", x.stem.split("-")[0]).lower(): x for x in entries}
    found.pop("mvdrift", None)  # jobs import the checkout's own files, which have digests
    return dict(sorted(found.items()))


@cache
def versions() -> dict[str, Any]:
    """Return the versions of Python and of each package in this interpreter's environment."""
    # The folders' names say enough: to read their metadata would slow every job.
    packages = {name: entry.stem.split("-")[1] for name, entry in installed().items()}
    return {"python": platform.python_version(), "packages": packages}


def pinned() -> set[str]:
    """Return the names of the packages that requirements.txt pins."""
    return {pin.split("==")[0] for pin in (ROOT / "requirements.txt").read_text().splitlines()}
