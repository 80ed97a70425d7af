# The settings, and the names of what the workflow makes.

import hashlib
import os
import re
import sys
from pathlib import Path

ROOT = Path.cwd()
sys.path[:0] = [str(ROOT / "src"), str(ROOT / "workflow" / "scripts")]
os.environ.update(PATH=os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()]))

import locks
from mvdrift.support.errors import InputError
from mvdrift.studies.settings import CATALOGUE, check_settings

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


def batches(*studies, scenario=None):
    return [
        f"{RESULTS}/studies/{study}/{name}/{batch}.json"
        for study in studies
        for name in ([scenario] if scenario else CATALOGUE[study].scenarios)
        for batch in range(SETTINGS.studies[study].batches)
    ]


def figure_outputs(caption, category, folder="figures", notebooks="notebooks"):
    stem = f"{RESULTS}/{folder}/{{figure}}"
    return {
        "pdf": f"{stem}.pdf",
        "png": report(f"{stem}.png", caption=f"../captions/{caption}.rst", category=category),
        "data": f"{stem}.json",
        "notebook": f"{RESULTS}/{notebooks}/{{figure}}.ipynb",
    }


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
