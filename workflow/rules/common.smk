# Settings, file names, and what each kind of job depends on.

import hashlib
import json
import os
import re
import sys
from functools import cache
from pathlib import Path

ROOT = Path.cwd()
sys.path[:0] = [str(ROOT / "src"), str(ROOT / "workflow" / "scripts")]
os.environ.update(PATH=os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()]))

import locks
import record_run
from mvdrift.errors import InputError
from mvdrift.studies.settings import BENCHMARK_SCENARIOS, CATALOGUE, check_settings

locks.hold(ROOT, "run")
try:
    SETTINGS = check_settings(config)
except InputError as error:
    print(f"settings: {error}", file=sys.stderr)
    sys.exit(2)


def folder_name(name):
    """A market's name if it is safe as a folder and a wildcard, else a safe name made from it."""
    if re.fullmatch(r"\w[\w.-]*", name):
        return name
    return f"{re.sub(r'[^A-Za-z0-9]+', '-', name).strip('-')}_{digest_of(name.encode())[:6]}"


def digest_of(content):
    return hashlib.sha256(content).hexdigest()


def market_files():
    found = {}
    for path in sorted(Path("config/markets").glob("[!.]*")):
        if path.suffix.lower() in (".yaml", ".yml"):
            if found.setdefault(folder_name(path.stem), path) != path:
                print(f"config/markets: two files are named {path.stem!r}", file=sys.stderr)
                sys.exit(2)
    return found


@cache
def sources(script, *layers):
    """A job's script and pins, the library's core, and the named layers above the core."""
    package = Path("src/mvdrift")
    folders = [package / folder for folder in (".", "bsde", "market", *layers)]
    code = sorted(str(path) for folder in folders for path in folder.glob("*.py"))
    return [f"workflow/scripts/{script}.py", "workflow/scripts/job.py", "requirements.txt", *code]


def fingerprint(wildcards, input):
    """Catches an edit that leaves a file with an older date, which Snakemake alone would miss."""
    own = [Path(file) for file in input if not file.startswith(f"{RESULTS}/")]
    return digest_of(b"".join(path.read_bytes() for path in own if path.exists()))


def batches(*studies, scenario=None):
    return [
        f"{RESULTS}/studies/{study}/{name}/{batch}.json"
        for study in studies
        for name in ([scenario] if scenario else CATALOGUE[study].scenarios)
        for batch in range(SETTINGS.studies[study].batches)
    ]


def study_market(wildcards):
    return (
        []
        if wildcards.scenario in BENCHMARK_SCENARIOS
        else f"config/markets/{wildcards.scenario}.yaml"
    )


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


def notebook_parameters(values):
    """A notebook's parameters as JSON. `values` takes the wildcards."""
    return lambda wildcards, output: json.dumps(
        {"out": output.data.removesuffix(".json")} | values(wildcards)
    )


def figure_outputs(caption, category, folder="figures", notebooks="notebooks"):
    stem = f"{RESULTS}/{folder}/{{figure}}"
    return {
        "pdf": f"{stem}.pdf",
        "png": report(f"{stem}.png", caption=f"../captions/{caption}.rst", category=category),
        "data": f"{stem}.json",
        "notebook": f"{RESULTS}/{notebooks}/{{figure}}.ipynb",
    }


def figure_batches(wildcards):
    return batches("accuracy", scenario=BENCHMARK_FIGURES[wildcards.figure][1])


def benchmark_figure_values(wildcards):
    quantity, scenario = BENCHMARK_FIGURES[wildcards.figure]
    return {
        "quantity": quantity,
        "scenario": scenario,
        "particles": SETTINGS.studies["accuracy"].particles,
        "seed": SETTINGS.seed,
        "engine": SETTINGS.engine,
        "batches": figure_batches(wildcards),
    }


def market_figure_values(wildcards):
    return SETTINGS.figure5.model_dump() | {"seed": SETTINGS.seed, "engine": SETTINGS.engine}


def evidence_batches(wildcards):
    return batches(*EVIDENCE_FIGURES[wildcards.figure])


def scenario_file(wildcards):
    # Snakemake would read braces as wildcards. Such a file is tracked by its digest alone.
    path = str(MARKETS[wildcards.market])
    return [] if "{" in path else path


def scenario_digest(wildcards):
    return digest_of(MARKETS[wildcards.market].read_bytes())


def scenario_values(wildcards):
    simulated = SETTINGS.scenarios.model_dump() | {"seed": SETTINGS.seed}
    market = {"market_file": str(MARKETS[wildcards.market])}
    return (market | simulated) if wildcards.figure == "wealth" else market


def run_record(wildcards):
    markets = {name: digest_of(path.read_bytes()) for name, path in MARKETS.items()}
    return json.dumps(record_run.describe(ROOT, SETTINGS.model_dump(), markets))


def results_folder(wildcards):
    return RESULTS


def drawn(stems, *endings):
    return [f"{RESULTS}/{stem}.{ending}" for stem in stems for ending in endings]


RESULTS = SETTINGS.results
MARKETS = market_files()
BENCHMARK_FIGURES = {
    "figure1": ("x", "coarse"),
    "figure2": ("z", "coarse"),
    "figure3": ("x", "fine"),
    "figure4": ("z", "fine"),
}
EVIDENCE_FIGURES = {
    "theory": ("filtering", "hedging", "trading"),
    "convergence": ("step_rate", "particle_rate"),
    "tails": ("tails",),
    "efficiency": ("efficiency",),
}
PAPER_STEMS = [f"figures/figure{number}" for number in range(1, 6)]
REPORT_STEMS = [
    *PAPER_STEMS,
    *(f"figures/{name}" for name in (*EVIDENCE_FIGURES, "history")),
    *(
        f"markets/{name}/{figure}"
        for name in ("paper", "equity")
        for figure in ("frontier", "wealth")
    ),
]

CLAIMS = f"{RESULTS}/claims.json"
PROVENANCE = f"{RESULTS}/provenance.json"
REPORT = f"{RESULTS}/report.pdf"
TUTORIAL = f"{RESULTS}/notebooks/tutorial.ipynb"
PAPER_FIGURES = drawn(PAPER_STEMS, "pdf", "png")
SCENARIO_FIGURES = drawn(
    [f"markets/{name}/{figure}" for name in MARKETS for figure in ("frontier", "wealth")],
    "pdf",
    "png",
)
VERIFIED = [CLAIMS, *drawn(REPORT_STEMS, "json")]
