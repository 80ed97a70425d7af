"""This module writes a job's record from the notes that `watching` took while the job ran.

`records` describes the format. A file that a job wrote is its result, and never its input.
"""

import re
from pathlib import Path
from typing import Any

from mvdrift.support.files import write_json
from replication.paths import ROOT
from replication.workflow import records, watching
from replication.workflow.records import Ledger, Plan, Record
from replication.workflow.watching import ABSENT, NAMED, OPENED, READ, WROTE, digest_of

Notes = dict[str, dict[str, Any]]
REUSED = "reused {}, which it wrote in an earlier run: delete that to renew it"
READS_UNSEEN = {"typst"}  # pinned packages that open files in compiled code


def write(plan: Plan, started: float, failed: bool) -> None:
    """Save the record of the job that is ending, which began at the time `started`."""
    notes, path = watching.noted(), records.path_of(plan["results"], plan["outputs"][0])
    before = records.load(path) or {"made": {}}
    ledger, packages = Ledger(plan["results"]), _packages()
    used = {name for name, modules in packages.items() if modules & notes[watching.IMPORTED].keys()}
    unseen = _unseen(notes, packages)
    read, written = _files(notes, started, bool(unseen), ledger, before)

    reused = [name for name, digest in before["made"].items() if read.get(name) == digest]
    made = {name: digest_of(name) for name in sorted({*plan["outputs"], *written, *reused})}
    made = {name: digest for name, digest in made.items() if digest != ABSENT}
    versions, own = records.versions(), {*made, *written, *plan["outputs"]}
    record = {
        "format": records.FORMAT,
        "plan": plan,
        "failed": failed,
        "said": [*notes[watching.SAID], *map(REUSED.format, reused)],
        "python": versions["python"],
        "packages": {name: versions["packages"][name] for name in sorted(used)},
        "read": {name: read[name] for name in sorted(read.keys() - own)},
        "listed": {
            pattern: sorted(records.others_among(names, made) - written)
            for pattern, names in notes[watching.LISTED].items()
        },
        "made": before["made"] | made if failed else made,
        "unseen": unseen,
        "might_read": {},
    }
    if unseen:
        record |= _might_read(plan, started, ledger, before, own)
    write_json(path, record, indent=1)


def _packages() -> dict[str, set[str]]:
    """Return the top-level modules of each installed package."""
    lists = {name: entry / "RECORD" for name, entry in records.installed().items()}
    texts = {name: file.read_text("utf-8") for name, file in lists.items() if file.exists()}
    return {name: {*re.findall(r"(?m)^\w+(?=[/.])", text)} for name, text in texts.items()}


def _unseen(notes: Notes, packages: dict[str, set[str]]) -> str | None:
    """Say what the job did that we cannot watch, or return None if there was no such thing."""
    known = set().union(*(packages.get(name, ()) for name in records.pinned() - READS_UNSEEN))
    strangers = notes[watching.ASKED_FOR].keys() - known - notes[watching.VOUCHED_FOR].keys()
    imports = [f"it imports {name}, whose reads we cannot watch" for name in sorted(strangers)]
    return next(iter([*imports, *notes[watching.UNSEEN]]), None)


def _changed_since(name: str, started: float) -> bool:
    return (ROOT / name).is_file() and (ROOT / name).stat().st_ctime > started


def _files(
    notes: Notes, started: float, in_doubt: bool, ledger: Ledger, before: Record
) -> tuple[dict[str, str], set[str]]:
    """Return a hash of each file that the job read, and the files that it wrote.

    A job in doubt is taken to have opened the files that its code names. A name that leads to no
    file stands for any result of that name.
    """
    read, written, opened = dict(notes[READ]), {*notes[WROTE]}, {*notes[OPENED]}
    written |= {file for name in notes[WROTE] for file in watching.listing(f"{name}/**")}
    if in_doubt:
        found = (x for x in (*read, *written, *notes[NAMED]) if (ROOT / x).exists())
        unexplained = {Path(x).name for x in notes[NAMED]} - {Path(x).name for x in found}
        opened |= {*notes[NAMED], *(x for x in ledger.makers if Path(x).name in unexplained)}
    else:  # it may still have asked whether they exist
        unread = notes[NAMED].keys() - written - read.keys() - opened
        read |= {name: digest_of(name) for name in unread if not name.startswith("results/")}
    for name in opened - written - read.keys():
        if not _changed_since(name, started):
            read[name] = digest_of(name)
        elif name in ledger.makers and name not in before["made"]:
            read[name] = "changed by another job"
        else:
            written.add(name)
    return read, written


def _might_read(
    plan: Plan, started: float, ledger: Ledger, before: Record, own: set[str]
) -> dict[str, Any]:
    """Return the keys of a record that list what a job in doubt might have read.

    A user's own rule might also have read the figures and numbers that our rules had made. A file
    that changed during the job is unsettled, unless it came out the same as at the last run.
    """
    names = ledger.sources(plan)
    if records.is_own_rule(plan):
        ours = (x["plan"] for x in ledger.records.values() if not records.is_own_rule(x["plan"]))
        outputs = (name for each in ours for name in each["outputs"])
        names |= {name for name in outputs if not name.endswith((".ipynb", "/provenance.json"))}
    digests = {name: digest_of(name) for name in sorted(names - own)}
    touched = (name for name in digests if _changed_since(name, started))
    unsettled = [x for x in touched if digests[x] != before.get("might_read", {}).get(x)]
    return {"might_read": digests, "unsettled": unsettled}
