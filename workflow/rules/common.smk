# What the topics, the notebooks and the settings declare, as lists of files.

import json
import os
import sys
from functools import partial
from pathlib import Path

SOURCE = str(Path.cwd() / "src")
sys.path.insert(0, SOURCE)

from mvdrift.support.errors import InputError
from replication.paths import PLACEHOLDER, market_files, safe_name
from replication.settings import check_settings
from replication.workflow import locks, provenance, reference, typesetting
from replication.catalogue import catalogue
from replication.workflow.manifest import refresh
from replication.runs import find_runs, in_force
from replication.workflow.sweeps import sweep_points

locks.announce("snakemake")
try:
    SETTINGS = check_settings(config)
    RUNS = find_runs(SETTINGS)
    SWEEPS = {safe_name(k): sweep_points(k, v, RUNS) for k, v in SETTINGS.sweeps.items()}
except InputError as error:
    print(f"error: {error}", file=sys.stderr)
    sys.exit(2)

RESULTS = SETTINGS.results
TOPICS = catalogue()
MARKETS = market_files()
EXPERIMENTS = [run for run in RUNS if run.is_experiment]
POINTS = [run for points in SWEEPS.values() for _, run in points]
TABLES = [f"{RESULTS}/sweeps/{name}/table.csv" for name in SWEEPS]
VERDICTS = [f"{RESULTS}/claims.json", f"{RESULTS}/statements.json"]
RECORD = provenance.describe(in_force(SETTINGS, RUNS))
REFERENCE = reference.reference_for(RECORD["settings"])
logger.info(f"Results folder: {RESULTS}", extra={"results": RESULTS})

# Each rule runs one module of src/replication/workflow/, with its manifest as the first argument.
manifest = partial(refresh, RESULTS)

os.environ.update(
    PATH=os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()]),
    PYTHONPATH=os.pathsep.join(filter(None, [SOURCE, os.getenv("PYTHONPATH")])),
    # Or glibc hands each large array back to the system, which costs some jobs a third of their time.
    MALLOC_MMAP_THRESHOLD_=str(2**25),
    MALLOC_TRIM_THRESHOLD_=str(2**28),
)
# A job's threads go to Numba. A threaded BLAS would sum in an order that depends on their number.
shell.prefix(
    "set -euo pipefail; export NUMBA_NUM_THREADS=$OMP_NUM_THREADS OMP_NUM_THREADS=1 "
    "OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 VECLIB_MAXIMUM_THREADS=1; "
)


wildcard_constraints:
    study="[^/]+",
    batch=r"\d+",


def batches(names):
    """The files of each "STUDY/SCENARIO"."""
    return {
        name: [
            f"{RESULTS}/studies/{study.name}/{scenario}/{batch}.json"
            for batch in range(SETTINGS.studies[study.name].batches)
        ]
        for name in names
        for study, scenario in [TOPICS.resolve(name)]
    }


def batch_files(names):
    return sorted({file for files in batches(names).values() for file in files})


def drawn(runs, *endings):
    stems = [stem for run in runs for stem in run.figures.values()]
    return [f"{RESULTS}/{stem}.{ending}" for stem in stems for ending in endings]


def declaring(target):
    return [run for run in RUNS if run.values.get("target") == target]


def as_input(file):
    """A file whose name Snakemake would expand is watched through the manifest alone."""
    return [] if not file or PLACEHOLDER.search(file) else [file]


def literal(text):
    """A parameter in which braces are no wildcards."""
    return lambda wildcards: text


def shown(files, category):
    """Mark what `snakemake --report` shows."""
    return report(files, caption="../captions/result.rst", category=category)


def study_manifest(wildcards):
    study, scenario = TOPICS.resolve(f"{wildcards.study}/{wildcards.scenario}")
    label = f"studies/{study.name}/{scenario}/{wildcards.batch}"
    return manifest(label)


def rows_of(wildcards):
    """Those behind one id, or all."""
    return TOPICS.rows_behind(wildcards.id) if wildcards.get("id") else TOPICS.rows.values()


def studies_of(wildcards):
    return [name for row in rows_of(wildcards) for name in row.reads]


def judging_manifest(wildcards):
    label = f"verdicts/{wildcards.id}" if wildcards.get("id") else "claims"
    ids = [row.id for row in rows_of(wildcards)]
    return manifest(label, ids=ids, studies=batches(studies_of(wildcards)))


def rule_name(run):
    return f"run_{safe_name('.'.join(Path(run.label).parts))}"


def notebook_manifest(run, wildcards):
    given = {"studies": batches(run.studies), "figures": [*run.figures], "problem": run.problem}
    return manifest(f"runs/{run.label}", [run.source, *run.named_files()], **given)


def table_manifest(wildcards):
    points = [
        (point, dict(zip(run.figures, drawn([run], "json"))))
        for point, run in SWEEPS[wildcards.sweep]
    ]
    return manifest(f"sweeps/{wildcards.sweep}", points=points)


def sweep_results(wildcards):
    runs = [run for _, run in SWEEPS[wildcards.sweep]]
    return [f"{RESULTS}/{run.executed}" for run in runs] + drawn(runs, "pdf", "png", "json")


def site_manifest(wildcards):
    theme = [f"src/replication/site/sphinx/{name}" for name in ("conf.py", "static/site.css")]
    return manifest("site", theme, config=config)


def kept_as_reference(wildcards):
    """The numbers of the verdicts and of every figure of the default run, and what a reader opens."""
    to_read = [f"{RESULTS}/report.pdf", *drawn(declaring("figures"), "png")]
    return [*VERDICTS, *drawn(EXPERIMENTS, "json"), f"{RESULTS}/provenance.json", *to_read]
