# What each kind of job reads and is told.
#
# Snakemake reruns a job when a parameter changes, but only if the parameter is a function of the
# wildcards alone. So none of these functions takes `input` or `output`.

import json
from collections import namedtuple
from functools import cache

import record_run
from mvdrift.studies.settings import BENCHMARK_SCENARIOS

NotebookJob = namedtuple("NotebookJob", "name values market layers", defaults=[None, ()])


@cache
def sources(script, *layers):
    """A job's script and pins, the library's core, and the named layers above the core."""
    package = Path("src/mvdrift")
    folders = [package / folder for folder in (".", "support", "bsde", "benchmark", "market", *layers)]
    code = sorted(str(path) for folder in folders for path in folder.glob("*.py"))
    return [f"workflow/scripts/{script}.py", "workflow/scripts/job.py", "requirements.txt", *code]


def tracked(files):
    """Inputs. Snakemake would read braces as wildcards, so those rely on the fingerprint alone."""
    return lambda wildcards: [file for file in files(wildcards) if "{" not in file]


def fingerprint(files):
    """Catches an edit that leaves a file with an older date, which Snakemake alone would miss."""
    return lambda wildcards: digest_of(b"".join(map(content_of, files(wildcards))))


def content_of(file):
    return Path(file).read_bytes() if Path(file).exists() else b""


def study_files(wildcards):
    on_market = wildcards.scenario not in BENCHMARK_SCENARIOS
    market = [f"config/markets/{wildcards.scenario}.yaml"] if on_market else []
    return [*market, *sources("run_study", "studies")]


def study_job(wildcards):
    # The number of batches is left out, so that adding some keeps those already made.
    size = SETTINGS.studies[wildcards.study].model_dump() | {"batches": 1}
    names = {
        "study": wildcards.study,
        "scenario": wildcards.scenario,
        "batch": int(wildcards.batch),
    }
    return json.dumps(names | {"size": size, "seed": SETTINGS.seed, "engine": SETTINGS.engine})


def study_memory(wildcards):
    """Megabytes: the interpreter, and a few copies of the largest block of noise."""
    size = SETTINGS.studies[wildcards.study]
    particles = size.particles * (4 / size.steps if wildcards.study == "tails" else 1)
    return 1000 + int(40e-6 * size.steps * particles)


def notebook_job(wildcards):
    figure, market = wildcards.figure, wildcards.get("market")
    seed, engine = {"seed": SETTINGS.seed}, {"engine": SETTINGS.engine}
    if figure == "tutorial":
        return NotebookJob(figure, seed)
    if market:
        sizes = (SETTINGS.scenarios.model_dump() | seed) if figure == "wealth" else {}
        out = {"out": f"{RESULTS}/markets/{market}/{figure}"}
        return NotebookJob(figure, out | sizes, str(MARKETS[market]))
    out = {"out": f"{RESULTS}/figures/{figure}"}
    if figure == "figure5":
        values = out | seed | engine | SETTINGS.figure5.model_dump()
        return NotebookJob("market_path", values, "config/markets/paper.yaml")
    if figure == "history":
        return NotebookJob(figure, out, "config/markets/equity.yaml", ("history", "prices"))
    if figure in EVIDENCE_FIGURES:
        return NotebookJob(figure, out | {"batches": batches(*EVIDENCE_FIGURES[figure])})
    quantity, scenario = BENCHMARK_FIGURES[figure]
    values = {
        "quantity": quantity,
        "scenario": scenario,
        "particles": SETTINGS.studies["accuracy"].particles,
        "batches": batches("accuracy", scenario=scenario),
    }
    return NotebookJob("benchmark_paths", out | seed | engine | values)


def notebook_path(wildcards):
    return f"notebooks/{notebook_job(wildcards).name}.ipynb"


def notebook_batches(wildcards):
    return notebook_job(wildcards).values.get("batches", [])


def notebook_files(wildcards):
    job = notebook_job(wildcards)
    code = sources("run_notebook", "studies", "plots", *job.layers)
    return [notebook_path(wildcards), *filter(None, [job.market]), *code]


def notebook_values(wildcards):
    job = notebook_job(wildcards)
    return json.dumps(job.values | ({"market_file": job.market} if job.market else {}))


def claims_files(wildcards):
    return sources("judge_claims", "studies", "claims")


def report_files(wildcards):
    return [*sorted(map(str, Path("paper").glob("*.typ"))), *sources("build_report")]


def run_record(wildcards):
    markets = {name: digest_of(path.read_bytes()) for name, path in MARKETS.items()}
    return json.dumps(record_run.describe(ROOT, SETTINGS.model_dump(), markets))


def results_folder(wildcards):
    return RESULTS
