"""What the site's job is told about the rest of the plan."""

import re
from pathlib import Path
from typing import Any

from replication.catalogue import catalogue
from replication.paths import ROOT
from replication.workflow.job import Job
from replication.workflow.notebooks import Run, names_of
from replication.workflow.plan import Plan
from replication.workflow.sources import module_sources

# Any file here may be the target of a link, and so a page of the site.
LINKABLE = ("benchmarks", "config", "docs", "src", "tests", "workflow")


def site_job(plan: Plan) -> Job:
    made = [*map(plan.notebook_job, plan.runs), plan.claims_job(), plan.report_job()]
    paths = [*ROOT.glob("[!.]*"), *(p for name in LINKABLE for p in (ROOT / name).rglob("[!.]*"))]
    homes = {row.id: _file(catalogue().homes[row]) for row in catalogue().rows.values()}
    arguments = {"runs": [_about(run) for run in plan.runs], "homes": homes, "needs": _graph(plan)}
    return Job(
        "site",
        "Building the site",
        "publishing.publish",
        {"results": plan.results, **arguments},
        plan.under(["site/index.html"]),
        [*(file for job in made for file in job.outputs), plan.provenance],
        [str(p.relative_to(ROOT)) for p in paths if p.is_file() and "__pycache__" not in p.parts],
    )


def _file(module: str) -> str:
    return max(
        module_sources(module), key=lambda f: f.startswith(f"src/{module.replace('.', '/')}")
    )


def _about(run: Run) -> dict[str, Any]:
    on_market = run.values.get("each_market")
    topics = re.findall(r"replication\.topics(?:\.| import )(\w+)", run.code)
    return {
        **{key: getattr(run, key) for key in ("name", "source", "executed", "title")},
        "target": run.values.get("target"),
        "market": Path(run.values["market_file"]).stem if on_market else None,
        "one_of_several": bool(run.values.get("runs")),
        "stems": list(run.figures.values()),
        "topics": [_file(f"replication.topics.{name}") for name in dict.fromkeys(topics)],
    }


def _graph(plan: Plan) -> dict[str, list[str]]:
    """What each notebook at the top, the verdicts and the report read."""
    reads: dict[str, list[str]] = {}
    in_report = []
    for run in (run for run in plan.runs if run.source.count("/") == 1):
        name = f"{names_of(run)[0]}.ipynb"
        reads.setdefault(name, []).extend(run.studies)
        in_report += [name] * bool({*run.figures.values()} & {*plan.report_stems})
    reads["claims.json"] = [name for row in catalogue().rows.values() for name in row.reads]
    reads["report.pdf"] = ["claims.json", *in_report]
    return {
        job: list(dict.fromkeys(n.split("/")[0] for n in names)) for job, names in reads.items()
    }
