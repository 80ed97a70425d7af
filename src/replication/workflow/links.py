"""This module finds the jobs that read another job's file without having declared it.

Snakemake does not know to build such a file first. The reader's result stands if the file's maker
is up to date all the same. Either way we give the line that would declare the link.
"""

import os
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path

from replication.paths import ROOT
from replication.workflow.records import Ledger, Plan


class Links:
    """This class follows the links between jobs that the records in a ledger show.

    `plan_for(name)` gives the plan of the job that now declares that output, or None. `ran` holds
    the first outputs of the jobs that this run has carried out.
    """

    def __init__(self, ledger: Ledger, plan_for: Callable[[str], Plan | None], ran: set[str]):
        self.ledger, self.plan_for, self.ran = ledger, cache(plan_for), ran
        self.reasons: dict[str, str | None] = {}
        self.ledger_of = cache(Ledger)

    def undeclared(self, plan: Plan) -> Iterator[tuple[str, bool]]:
        """Yield a message on each undeclared link of a job, and whether it spoils the result."""
        record = self.ledger.records.get(plan["outputs"][0], {"read": {}})
        for name, digest in record["read"].items() if record.get("plan") == plan else ():
            makers, reads = self._makers(name), f"{label(plan)} reads {name}"
            if not makers and self.ledger.is_output(name):
                yield f"{reads}, which no notebook or rule makes any more", True
            elif not makers and name not in plan["inputs"] and self._is_of_another_run(name):
                remedy = f"{_remedy(plan, name)}, and take the path from there"
                yield f"{reads}, which was made under other settings: {remedy}", True
            for maker in (x for x in makers if not {*x["outputs"]} & {*plan["inputs"]}):
                is_spoilt = bool(self._why_behind(maker)) or digest != self.ledger.digest(name)
                state = "was not up to date" if is_spoilt else "a fresh clone may not build first"
                remedy = _remedy(plan, name, maker)
                yield f"{reads} from {label(maker)}, which {state}: {remedy}", is_spoilt

    def _makers(self, name: str) -> list[Plan]:
        """Return the present plans of the jobs that declare a file, or that have written it."""
        outputs = [record["plan"]["outputs"][0] for record in self.ledger.makers.get(name, [])]
        return list(filter(None, map(self.plan_for, [name] if self.plan_for(name) else outputs)))

    def _is_of_another_run(self, name: str) -> bool:
        """Tell whether a file is an output in some other results folder."""
        folders = (str(x) for x in Path(name).parents if (ROOT / x / "records").is_dir())
        return any(self.ledger_of(folder).is_output(name) for folder in folders)

    def _why_behind(self, plan: Plan) -> str | None:
        """Return why a job, or one whose files it reads, is out of date, or else None."""
        output = plan["outputs"][0]
        if output not in self.reasons:
            self.reasons[output] = None  # jobs may read each other's files in a circle
            read = [*plan["inputs"], *self.ledger.records.get(output, {}).get("read", [])]
            upstream = (self._why_behind(maker) for name in read for maker in self._makers(name))
            self.reasons[output] = self._why_stale(plan) or next(filter(None, upstream), None)
        return self.reasons[output]

    def _why_stale(self, plan: Plan) -> str | None:
        """Return why one job is out of date. A rule without a `step` goes by its files' dates."""
        if plan["step"]:
            has_just_run = plan["outputs"][0] in self.ran  # so any doubt has been warned of
            return self.ledger.why_stale(plan) if has_just_run else self.ledger.why_rerun(plan)
        if not all(map(os.path.exists, [*plan["inputs"], *plan["outputs"]])):
            return "a file is missing"
        built = min(map(os.path.getmtime, plan["outputs"]))
        is_old = any(Path(name).stat().st_mtime > built for name in plan["inputs"])
        return "an input is newer" if is_old else None


def label(plan: Plan) -> str:
    """Return the name by which a user knows a job: its document, its notebook or its rule."""
    if document := plan["arguments"].get("document"):
        return f"paper/{document}.typ"
    return plan["arguments"].get("source") or f"the rule {plan['rule']}"


def _remedy(plan: Plan, name: str, maker: Plan | None = None) -> str:
    """Say what to add so that the file `name` is built before the job that reads it."""
    results = plan["results"]
    path = name.replace(results, "results", 1) if name.startswith(f"{results}/") else name

    def addition(job: Plan, parameter: str, section: str) -> str:
        if "source" in job["arguments"]:
            return f"{parameter} = {[path]} to the parameters cell of {label(job)}"
        return f"{name} to the `{section}` of {label(job)}"

    is_asked_for = name in plan["inputs"] or "document" in plan["arguments"]
    additions = [] if is_asked_for else [addition(plan, "reads_results", "input")]
    if maker and name not in maker["outputs"]:
        additions.append(addition(maker, "writes_results", "output"))
    return f"add {', and '.join(additions)} (or extend a list that is there)"
