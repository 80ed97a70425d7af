"""The DAG as data: every job with its inputs, outputs and arguments."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from replication.catalogue import catalogue
from replication.claims import Row
from replication.paths import ROOT, market_files, safe_name
from replication.settings import SHORT_FORMS, Settings
from replication.workflow import provenance
from replication.workflow.job import Job
from replication.workflow.notebooks import Run, find_runs
from replication.workflow.reference import reference_for
from replication.workflow.sources import module_sources
from replication.workflow.sweeps import sweep_points

PICTURES = ("pdf", "png")


class Plan:
    def __init__(self, settings: Settings) -> None:
        self.settings, self.results = settings, settings.results
        self.runs = find_runs(settings)
        self.sweeps = {
            name: sweep_points(name, sweep, self.runs) for name, sweep in settings.sweeps.items()
        }
        self.claims, self.provenance, self.report = self.under(
            ["claims.json", "provenance.json", "report.pdf"]
        )

    def jobs(self) -> dict[str, Job]:
        """By the name of its rule, every job that has outputs and is no study."""
        points = [run for sweep in self.sweeps.values() for _, run in sweep]
        made = [*map(self.notebook_job, [*self.runs, *points]), *map(self.table_job, self.sweeps)]
        return {f"run_{safe_name(job.label.replace('/', '.'))}": job for job in made} | {
            "judge_claims": self.claims_job(),
            "provenance": self.provenance_job(),
            "build_report": self.report_job(),
        }

    def commands(self) -> dict[str, Job]:
        return {"verify": self.verify_job(), "reference": self.reference_job()}

    def under(self, names: Iterable[str]) -> list[str]:
        return [f"{self.results}/{name}" for name in names]

    def drawn(self, stems: Iterable[str], *endings: str) -> list[str]:
        return self.under(f"{stem}.{ending}" for stem in stems for ending in endings)

    def stems(self, target: str) -> list[str]:
        """The figures of the notebooks that declare this target."""
        runs = (run for run in self.runs if run.values.get("target") == target)
        return [stem for run in runs for stem in run.figures.values()]

    def target(self, name: str) -> list[str]:
        return [*self.drawn(self.stems(name), *PICTURES), self.provenance]

    @property
    def experiments(self) -> list[str]:
        """What the notebooks at the top of notebooks/ make."""
        runs = (run for run in self.runs if run.source.count("/") == 1)
        return [file for run in runs for file in self.notebook_job(run).outputs]

    @property
    def tables(self) -> list[str]:
        return [file for name in self.sweeps for file in self.table_job(name).outputs]

    @property
    def report_stems(self) -> list[str]:
        """The figures that the report's source names."""
        text = "".join((ROOT / file).read_text("utf-8") for file in _report_sources())
        return sorted(set(re.findall(r'"((?:figures|markets)/[\w/-]+)"', text)))

    @property
    def verified(self) -> list[str]:
        return [*self.claims_job().outputs, *self.drawn(self.report_stems, "json")]

    def batches(self, name: str) -> list[str]:
        study, scenario = catalogue().resolve(name)
        count = self.settings.studies[study.name].batches
        return self.under(f"studies/{study.name}/{scenario}/{i}.json" for i in range(count))

    def study_job(self, name: str, scenario: str, batch: str) -> Job:
        study, _ = catalogue().resolve(f"{name}/{scenario}")
        size, module = self.settings.studies[name], study.measure.__module__
        label, market = f"{name}/{scenario}/{batch}", market_files().get(scenario)
        (output,) = self.under([f"studies/{label}.json"])
        # The number of batches is left out, so that adding some keeps those already made.
        arguments = {"size": dict(size) | {"batches": 1}, "batch": int(batch), "output": output}
        arguments |= {"module": module, "name": name, "scenario": scenario}
        return Job(
            label,
            f"Study {name}, {scenario}, batch {batch}",
            "measuring.run_batch",
            arguments | {"seed": self.settings.seed, "engine": self.settings.engine},
            [output],
            files=[*module_sources(module), *filter(None, [market])],
            mem_mb=study.memory_mb(size),
        )

    def notebook_job(self, run: Run) -> Job:
        studies = {name: self.batches(name) for name in run.studies}
        executed, folder = self.under([run.executed, run.folder])
        # A sweep's market is made from `market_file`, so the job needs it even if unchanged.
        parameters = {"market_file": run.values["market_file"]} if run.market_changes else {}
        parameters |= {"out": folder} if "out" in run.defaults else {}
        arguments = {
            "source": run.source,
            "output": executed,
            "parameters": {**run.changes, **parameters},
            "folder": folder,
            "market_changes": run.market_changes,
            "studies": studies,
            "figures": {name: f"{folder}/{name}" for name in run.figures},
            "problem": run.problem,
        }
        return Job(
            run.label,
            f"Notebook {run.label}",
            "executing.run_notebook",
            arguments,
            [executed, *self.drawn(run.figures.values(), *PICTURES, "json")],
            [file for files in studies.values() for file in files],
            run.files(),
            run.title or run.name,
        )

    def table_job(self, name: str) -> Job:
        points = [
            (point, dict(zip(run.figures, self.drawn(run.figures.values(), "json"), strict=True)))
            for point, run in self.sweeps[name]
        ]
        label = f"{self.sweeps[name][0][1].folder.rpartition('/')[0]}/table"
        (output,) = self.drawn([label], "csv")
        needs = [file for _, run in self.sweeps[name] for file in self.notebook_job(run).outputs]
        arguments = {"points": points, "output": output}
        return Job(label, f"Table of {label}", "tabulating.tabulate", arguments, [output], needs)

    def judging_job(self, label: str, rows: Sequence[Row], summary: str | None = None) -> Job:
        studies = {name: self.batches(name) for row in rows for name in row.reads}
        (output,), ids = self.drawn([label], "json"), [row.id for row in rows]
        return Job(
            label,
            f"Judging {label}",
            "judging.judge",
            {"ids": ids, "studies": studies, "rows": output, "statements": summary},
            [output, *filter(None, [summary])],
            sorted({file for files in studies.values() for file in files}),
            module_sources(*set(catalogue().homes.values())),
            "Each row of evidence, with its measurement, its criterion and its verdict.",
        )

    def claims_job(self) -> Job:
        rows = list(catalogue().rows.values())
        return self.judging_job("claims", rows, f"{self.results}/statements.json")

    def claim_job(self, name: str) -> Job:
        return self.judging_job(f"verdicts/{name}", catalogue().rows_behind(name))

    def provenance_job(self) -> Job:
        arguments = {"record": self.record, "output": self.provenance}
        message = "Recording the commit, settings and versions"
        return Job("provenance", message, "provenance.write", arguments, [self.provenance])

    @property
    def record(self) -> dict[str, Any]:
        """With every notebook's parameters written out, as those of the studies are."""
        settings = self.settings.model_dump()
        settings["notebooks"] = {run.name: run.parameters for run in self.runs}
        short = {key: settings["notebooks"].get(name, {}) for key, name in SHORT_FORMS.items()}
        return provenance.describe(settings | short)

    def report_job(self) -> Job:
        return Job(
            "report",
            "Typesetting the report",
            "typesetting.typeset",
            {"results": self.results, "record": self.record, "output": self.report},
            [self.report],
            [*self.verified, *self.drawn(self.report_stems, "pdf")],
            _report_sources(),
            "The replication report. Its numbers are read from the results of this run.",
        )

    def verify_job(self) -> Job:
        reference = reference_for(self.record["settings"])
        files = self.verified if reference else []
        arguments = {"results": self.results, "reference": reference, "files": files}
        needs = [*files, self.provenance] if reference else []
        return Job(
            "verify", "Comparing with the reference", "reference.verify", arguments, (), needs
        )

    def reference_job(self) -> Job:
        pictures = self.drawn(self.stems("figures"), "png")
        files = [*self.verified, self.provenance, self.report, *pictures]
        arguments = {"results": self.results, "files": files}
        return Job(
            "reference", "Replacing the reference", "reference.refresh", arguments, (), files
        )


def _report_sources() -> list[str]:
    return sorted(str(path.relative_to(ROOT)) for path in (ROOT / "paper").glob("*.typ"))
