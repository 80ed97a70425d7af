# What the topics, the notebooks and the settings declare, and the helpers that the rules share.

import os
import re
import sys
from functools import cache
from pathlib import Path

# Snakemake puts the checkout first, where a stray random.py would hide Python's own.
others = [folder for folder in sys.path if Path(folder).resolve() != Path.cwd()]
sys.path[:] = [str(Path.cwd() / "src"), *others, str(Path.cwd())]

from replication.workflow import watching

watching.import_from_source()

from mvdrift.support.errors import InputError
from replication.catalogue import catalogue
from replication.parameters import as_source
from replication.paths import safe_name
from replication.runs import find_runs, in_force
from replication.settings import DEFAULTS, check_settings, merge, read_settings
from replication.workflow import locks, provenance, reference, refusing, typesetting
from replication.workflow.planning import Planner, stop
from replication.workflow.sweeps import sweep_points

locks.announce("snakemake")

# Snakemake reads 010 as eight and lets a key be repeated, so we read the files again. reproduce.sh
# names them in a variable, so that Snakemake does not stumble over their encoding first.
OVERLAYS = os.getenv("MVDRIFT_OVERLAYS", "").splitlines()
if OVERLAYS:

    envvars:
        "MVDRIFT_OVERLAYS",


OVERLAYS = OVERLAYS or [str(file) for file in workflow.overwrite_configfiles]
ON_COMMAND_LINE = dict(workflow.config_settings.config or {})
PLANNER = Planner([DEFAULTS, *OVERLAYS])
try:
    TOPICS = catalogue()
    SETTINGS = check_settings(merge(read_settings([DEFAULTS, *OVERLAYS]), ON_COMMAND_LINE))
    RUNS = find_runs(SETTINGS)
    DESCRIPTION = provenance.describe(in_force(SETTINGS, RUNS))
except InputError as error:
    stop(error)
config.update(SETTINGS.model_dump())

RESULTS = SETTINGS.results
PLANNER.take_over(RESULTS)

SWEEPS, BAD_SWEEPS = {}, {}
for name, keys in SETTINGS.sweeps.items():
    try:
        SWEEPS[safe_name(name)] = sweep_points(name, keys, RUNS)
    except InputError as error:
        BAD_SWEEPS[safe_name(name)] = f"sweeps.{name}: {error}"

EXPERIMENTS = [run for run in RUNS if run.is_experiment]
POINTS = [run for points in SWEEPS.values() for _, run in points]
TABLES = [f"{RESULTS}/sweeps/{name}/table.csv" for name in (*SWEEPS, *BAD_SWEEPS)]
VERDICTS = [f"{RESULTS}/claims.json", f"{RESULTS}/statements.json"]
PROVENANCE = f"{RESULTS}/provenance.json"

# The command of every rule that has a `step`. With RUN_ALOUD, what it prints goes to the terminal.
# sitecustomize.py on its path starts the watch, in the job and in every Python that the job starts.
WATCHED = (
    'unset "${{!PYTHON@}}"; PYTHONPATH="$PWD/src/replication/workflow/startup:$PWD/src" '
    'PYTHONNOUSERSITE=1 PYTHONUTF8=1 "$MVDRIFT_PYTHON" -P -m replication.workflow.job'
)
RUN = f"{WATCHED} {{output:q}} {{log:q}} > {{log:q}} 2>&1"
RUN_ALOUD = f"{WATCHED} {{output:q}} {{log:q}} 2> {{log:q}}"

os.environ.update(
    MVDRIFT_PYTHON=sys.executable,
    PATH=os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()]),
    # Or glibc hands each large array back to the system, which costs some jobs a third of their time.
    MALLOC_MMAP_THRESHOLD_=str(2**25),
    MALLOC_TRIM_THRESHOLD_=str(2**28),
)
# A job's threads go to Numba. A threaded BLAS would sum in an order that depends on their number.
shell.prefix(
    "set -euo pipefail; export NUMBA_NUM_THREADS=$OMP_NUM_THREADS OMP_NUM_THREADS=1 "
    "OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 VECLIB_MAXIMUM_THREADS=1; "
)


onstart:
    PLANNER.start(workflow)


onsuccess:
    stale = PLANNER.outcomes(workflow)
    provenance.list_results(RESULTS, DESCRIPTION, stale)
    reasons = [f"{name} is out of date: {why}" for name, why in stale.items() if why]
    if reasons:
        print(f"The last check found that {reasons[0]}.", file=sys.stderr)
        if "changed" in reasons[0]:
            print(
                "If you edited a file meanwhile, run the same command again.", file=sys.stderr
            )
        sys.exit(1)


onerror:
    provenance.list_results(RESULTS, DESCRIPTION, PLANNER.outcomes(workflow))


wildcard_constraints:
    study="[^/]+",
    batch=r"\d+",


def batches(names):
    """Return the files of the batches of each "STUDY/SCENARIO"."""
    return {
        name: [
            f"{RESULTS}/studies/{study.name}/{scenario}/{batch}.json"
            for batch in range(SETTINGS.studies[study.name].batches)
        ]
        for name in names
        for study, scenario in [TOPICS.resolve(name)]
    }


def batch_files(names):
    """Return the files of all the batches of these studies, in one list."""
    return sorted({file for files in batches(names).values() for file in files})


def drawn(runs, *endings):
    """Return the files, with these endings, of every figure of these runs."""
    stems = [stem for run in runs for stem in run.figures.values()]
    return [f"{RESULTS}/{stem}.{ending}" for stem in stems for ending in endings]


def made_by(runs):
    """Return every file that these runs declare: their executed notebooks, figures and data."""
    executed = [f"{RESULTS}/{run.executed}" for run in runs]
    data = [file for run in runs for file in results_written(run)]
    return [*executed, *drawn(runs, "pdf", "png", "json"), *data]


def declaring(target):
    """Return the runs whose notebooks ask to be part of a target."""
    return [run for run in RUNS if run.values.get("target") == target]


def refusal(problem):
    """Return an input whose job fails with this message."""
    return refusing.refusal(RESULTS, problem)


def is_made(file):
    """Tell whether some rule declares this file."""
    return any(rule.is_producer(file) for rule in workflow.rules)


def needed(files, by):
    """Return these inputs, with a refusal in place of each that is missing or left over."""

    def checked(file):
        if is_made(file) or (os.path.exists(file) and not PLANNER.ledger.is_output(file)):
            return file
        path = re.sub(f"^{re.escape(RESULTS)}/", "results/", file)
        remedy = f"if a notebook writes it, add writes_results = {[path]} to its parameters cell"
        if sweep := re.match("results/sweeps/([^/]+)", path):
            remedy = f"if a settings file has the sweep {sweep[1]}, name that with --configfile"
        elif path.endswith((".pdf", ".png", ".json")):
            remedy = "list a figure under `figures`, and any other file under `writes_results`"
        return refusal(f"{by} needs {file}, which no notebook or rule makes; {remedy}")

    return [checked(file) for file in files]


def literal(value):
    """Return a parameter in which Snakemake takes no brace for a wildcard."""
    return lambda wildcards: value


def shown(files, category):
    """Mark the files that `snakemake --report` shows."""
    return report(files, caption="../captions/result.rst", category=category)


def rows_of(wildcards):
    """Return the rows that the requested id rests on, or every row if there is no id."""
    return TOPICS.rows_behind(wildcards.id) if wildcards.get("id") else TOPICS.rows.values()


def studies_of(wildcards):
    """Return the studies that those rows read."""
    return [name for row in rows_of(wildcards) for name in row.reads]


def moved(name):
    """Return where a path under results/ lies in this run's results folder."""
    return RESULTS + name.removeprefix("results") if name.startswith("results/") else name


def results_read(run):
    """Return the files that a notebook declares that it reads, in this run's results folder.

    A path stays as it is if there is no such file in that folder, and no rule to make one.
    """
    names = map(os.path.normpath, run.values.get("reads_results", []))
    return [moved(x) if is_made(moved(x)) or os.path.exists(moved(x)) else x for x in names]


def results_written(run):
    """Return the data files that a notebook declares that it writes, in this run's results folder."""
    return [moved(name) for name in run.data_files]


def swept_market(run):
    """Describe the market file that a point of a sweep needs, or return None if it needs none."""
    if not run.market_changes:
        return None
    base = run.values["market_file"]
    file = f"{RESULTS}/{run.folder}/{Path(base).name}"
    return {"base": base, "changes": run.market_changes, "file": file}


def injected(run):
    """Return, as Python source, each value that replaces one of the notebook's own."""
    filled_in = {"reads_results": results_read(run), "writes_results": results_written(run)}
    filled_in["out"] = f"{RESULTS}/{run.folder}"
    values = {**run.overrides, **{key: filled_in[key] for key in filled_in if key in run.own}}
    if run.market_changes:
        values["market_file"] = swept_market(run)["file"]
    return {key: as_source(value) for key, value in values.items()}


def sweep_inputs(wildcards):
    """Return what a sweep's points make, or a refusal if the sweep is bad or unknown."""
    if wildcards.sweep in SWEEPS:
        return made_by([run for _, run in SWEEPS[wildcards.sweep]])
    unknown = f"there is no sweep {wildcards.sweep!r}: set it under `sweeps` in an overlay"
    unknown += ", and name that with --configfile"
    return refusal(BAD_SWEEPS.get(wildcards.sweep, unknown))


def sweep_numbers(wildcards):
    """Return each point's coordinates, with the file of numbers of each of its figures."""
    points = SWEEPS.get(wildcards.sweep, [])
    return [(point, dict(zip(run.figures, drawn([run], "json")))) for point, run in points]
