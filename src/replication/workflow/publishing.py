"""The job that builds the site: it stages the pages, and runs Sphinx on them."""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from mvdrift.support.errors import InputError
from mvdrift.support.files import read_json
from mvdrift.support.style import render
from replication.paths import ROOT
from replication.site import pages
from replication.site.dag import dag_figure
from replication.site.docstrings import reference_page
from replication.site.stage import Stage, page_of, text

COURSE = ("notebooks/tutorial.ipynb", "notebooks/lessons/")
SETUP = "src/replication/site/sphinx"
REMOTE = re.compile(r"""<(?:link\b[^>]*\bhref|\w+\b[^>]*\bsrc)=["']?((?:https?:)?//[^\s"'>]+)""")
DAG_PAGE = """# The DAG

Seeded studies, on the left, feed the notebooks and the verdicts, and those feed the report. A box
stands for all of its scenarios, batches or markets. The site reads every box, and is left out.
[Workflow](docs/workflow.md) says when a job reruns.

![The jobs of the workflow, and what each reads](dag.png)
"""


def publish(
    results: str, runs: list[dict[str, Any]], homes: dict[str, str], needs: dict[str, list[str]]
) -> None:
    site = Path(results, "site")
    with tempfile.TemporaryDirectory(prefix=".site.", dir=results) as folder:
        source, built = Path(folder, "source").resolve(), Path(folder, "html")
        _stage(source, results, runs, homes, needs)
        _run_sphinx(source, built)
        for page in built.rglob("*.html"):
            for address in REMOTE.findall(page.read_text("utf-8")):
                raise InputError(f"{page.relative_to(built)} would load {address} from the network")
        (built / ".nojekyll").touch()  # or GitHub Pages hides the folders that start with _
        shutil.rmtree(site, ignore_errors=True)
        built.rename(site)


def _stage(
    folder: Path,
    results: str,
    runs: list[dict[str, Any]],
    homes: dict[str, str],
    needs: dict[str, list[str]],
) -> None:
    readme = (ROOT / "README.md").read_text("utf-8")
    manual = [str(path.relative_to(ROOT)) for path in sorted((ROOT / "docs").glob("*.md"))]
    manual.sort(key=lambda name: readme.rfind(f"({name})") % len(readme))  # the README's order
    known = {run["source"]: page_of(run["executed"]) for run in reversed(runs)}
    stage = Stage(folder, results, known | {name: name for name in (*manual, "README.md")})
    for name in manual:
        stage.add_markdown(name, (ROOT / name).read_text("utf-8"))
    stage.add_markdown("README.md", readme.replace("# mvdrift", "# Start here", 1))
    for run in runs:
        stage.add_notebook(run["source"], run["executed"], _title(run))
    summary, rows = (read_json(f"{results}/{name}.json") for name in ("statements", "claims"))
    stage.add_markdown("statements.md", pages.statements_page(summary, rows, homes))
    stage.write("reference.md", reference_page())
    stage.write("dag.md", DAG_PAGE)
    render(dag_figure(needs), folder / "dag.png", "png")

    sections = {"The replication": ["README.md", "statements.md", "dag.md"]}
    sections |= {"The course": [], "Manual": [*manual, "reference.md"], "Experiments": []}
    for run in sorted(
        runs,
        key=lambda run: (run["target"] != "figures", run["source"].count("/"), run["executed"]),
    ):
        in_course = run["source"].startswith(COURSE)
        section = "The course" if in_course else "Markets" if run["market"] else "Experiments"
        sections.setdefault(section, []).append(page_of(run["executed"]))
    stage.pages |= {page: page for listed in sections.values() for page in listed}
    front = pages.front_page(readme, results, summary, runs)
    stage.add_markdown("index.md", front + pages.contents(sections))


def _title(run: dict[str, Any]) -> str | None:
    """None keeps the notebook's own, which is enough unless it has several runs or no title."""
    if run["market"]:
        return text(f"{run['market']}: {run['name']}")
    if run["one_of_several"]:
        return text(pages.spaced(run["name"]))
    return None if run["title"] else text(Path(run["source"]).stem)


def _run_sphinx(source: Path, built: Path) -> None:
    options = ["--fail-on-warning", "--nitpicky", "--quiet", "--no-color", "--conf-dir", SETUP]
    doctrees = ["--doctree-dir", str(source.with_name("doctrees"))]
    command = [sys.executable, "-m", "sphinx", *options, *doctrees, str(source), str(built)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    complaints = done.stderr.replace(f"{source}/", "").strip()
    print(complaints, file=sys.stderr)
    if done.returncode:
        raise InputError(f"the site does not build: {complaints.partition(chr(10))[0]}")
