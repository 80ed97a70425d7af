"""This module builds the web site: it gathers the pages in a folder, and runs Sphinx on them."""

import re
import subprocess
import sys
import tempfile
from base64 import b64encode
from functools import partial
from pathlib import Path
from urllib.parse import unquote

from mvdrift.support.errors import InputError
from replication.paths import ROOT
from replication.runs import Run
from replication.site import pages
from replication.site.docstrings import reference_page, with_links
from replication.site.markdown import text
from replication.site.stage import REMOTE, Stage, page_of
from replication.workflow.records import Ledger, set_aside
from replication.workflow.watching import SAID, note

COURSE = ("notebooks/tutorial.ipynb", "notebooks/lessons/")
# A row of the README's table of the manual. Only a group's first row has its name.
MANUAL_ROW = re.compile(r"(?m)^\| (?:\*\*(.+?)\*\* )?\| \[.*?\]\((.*?)\)")
NOTEBOOK = re.compile(r'download="" href="([^"]*\.ipynb)"')


def build_site(results: str, runs: list[Run]) -> None:
    """Build the web site in RESULTS/site/, from the manual, results and executed notebooks.

    An existing site is replaced only once the new one is complete. Files that someone else has put
    there stay.
    """
    site = Path(results, "site")
    with tempfile.TemporaryDirectory(prefix=".site.", dir=results) as folder:
        source, built = Path(folder, "source").resolve(), Path(folder, "html")
        _stage(source, results, runs)
        run_sphinx(source, built)
        (built / ".nojekyll").touch()  # or GitHub Pages hides the folders that start with _
        _replace(site, built, Ledger(results))


def _replace(site: Path, built: Path, ledger: Ledger) -> None:
    """Move the files of a new site into place, and delete those that only the last build made."""
    files = {str(site / x.relative_to(built)): x for x in built.rglob("*") if x.is_file()}
    for name in ledger.edited(files.keys() - ledger.makers.keys()):
        if Path(name).read_bytes() != files[name].read_bytes():
            note(SAID, f"found that {set_aside(name)}")
    for name in ledger.made_by(f"{site}/index.html"):  # any that were edited have been set aside
        if name not in files:
            Path(name).unlink(missing_ok=True)
    for name, file in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        file.replace(name)


def _stage(folder: Path, results: str, runs: list[Run]) -> None:
    """Write the source of every page of the web site into `folder`, for Sphinx to turn into HTML.

    Each page is a Markdown file or an executed notebook.
    """
    readme = (ROOT / "README.md").read_text("utf-8")
    manual = [*sorted(f"docs/{path.name}" for path in ROOT.glob("docs/*.md")), "CONTRIBUTING.md"]
    sections = _sections(readme, manual, runs)
    known = {page: page for listed in (*sections.values(), ["licences.md"]) for page in listed}
    known |= {run.source: page_of(run.executed) for run in reversed(runs)}
    stage = Stage(folder, results, known)
    for name in manual:
        content = (ROOT / name).read_text("utf-8")
        stage.add_markdown(name, with_links(content) if name == "docs/python.md" else content)
    stage.add_markdown("README.md", readme.replace("# mvdrift", "# Start here", 1))
    for run in runs:
        stage.add_notebook(run.source, run.executed, _title(run))
    stage.write("reference.md", reference_page())
    for name in ("statements.md", "licences.md"):
        stage.add_markdown(name, pages.filled_in(name, results, runs))
    front = pages.filled_in("index.md", results, runs)
    stage.add_markdown("index.md", front + pages.contents(sections))


def _sections(readme: str, manual: list[str], runs: list[Run]) -> dict[str, list[str]]:
    """Sort the web site's pages into the sections of its sidebar, and return them by section title.

    The manual's pages are grouped as in the README's table.
    """
    section = "The replication"
    sections = {section: ["README.md", "explore.md", "statements.md", "dag.md"], "The course": []}
    listed = {}
    for group, page in MANUAL_ROW.findall(readme):
        listed[page] = section = group or section
    for page in dict.fromkeys([*listed, "reference.md", *manual]):
        sections.setdefault(listed.get(page, "Reference"), []).append(page)
    runs = sorted(runs, key=lambda run: (not run.is_experiment, run.executed))
    for run in sorted(runs, key=lambda run: run.values.get("target") != "figures"):
        in_course = run.source.startswith(COURSE)
        section = "The course" if in_course else "Markets" if run.market else "Experiments"
        sections.setdefault(section, []).append(page_of(run.executed))
    return sections


def _title(run: Run) -> str | None:
    """Return a title that tells apart the web pages of a notebook that is run several times.

    A notebook may run once for each market, for example, and the title then names the market.
    Return None if the notebook runs only once, so that its own heading is used.
    """
    if run.market:
        return text(f"{run.market}: {run.name}")
    return text(pages.spaced(run.name)) if run.values.get("runs") else None


def run_sphinx(source: Path, built: Path) -> None:
    """Run Sphinx to turn the pages in the folder `source` into HTML in the folder `built`.

    Raise an InputError if Sphinx gives any warning or error. One about a notebook is only printed,
    because Jupyter accepts more than Sphinx does.
    """
    options = ["--nitpicky", "--quiet", "--no-color", "--doctree-dir", f"{source}.doctrees"]
    sphinx = [sys.executable, "-P", "-m", "sphinx", *options, str(source), str(built)]
    done = subprocess.run(sphinx, capture_output=True, text=True, check=False)
    print(said := done.stderr.replace(f"{source}/", "").strip(), file=sys.stderr)
    for complaint in re.findall(r"(?m)^.*\b(?:WARNING|ERROR|CRITICAL): .*", said):
        if not complaint.startswith("notebooks/"):
            raise InputError(f"the site does not build: {complaint}")
        print(f"Site: {complaint}")
    if done.returncode:
        raise InputError("the site does not build: Sphinx stopped")
    for page in built.rglob("*.html"):
        content = page.read_text("utf-8")
        if far := REMOTE.search(content):
            raise InputError(f"{page.relative_to(built)} would load {far[1]} from the network")
        page.write_text(NOTEBOOK.sub(partial(_holding_its_file, page), content), "utf-8")


def _holding_its_file(page: Path, link: re.Match[str]) -> str:
    """Put a file's bytes into its link, as Chromium will not download from a `file:` address."""
    file = page.parent / unquote(link[1])
    content = b64encode(file.read_bytes()).decode()
    return f'download="{file.name}" href="data:application/octet-stream;base64,{content}"'
