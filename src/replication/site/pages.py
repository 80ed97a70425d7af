"""This module writes the pages that are made from the results, by filling in templates/.

They are the front page, the page of the paper's statements with their evidence, and the licences.
"""

import re
import shlex
from importlib.metadata import files
from pathlib import Path

import yaml
from jinja2 import Environment, FileSystemLoader

from mvdrift.support.files import read_json
from replication.catalogue import catalogue
from replication.claims import tally
from replication.paths import ROOT, safe_name
from replication.runs import Run
from replication.site.markdown import text
from replication.site.stage import download_of, page_of
from replication.verdicts import result, shown


def filled_in(name: str, results: str, runs: list[Run]) -> str:
    """Return the Markdown of the page `name`, given the folder of results and the notebooks' runs.

    The front page opens with all that precedes the README's first block of code.
    """
    templates = Environment(loader=FileSystemLoader(Path(__file__).with_name("templates")))
    templates.filters |= {"text": text, "quote": shlex.quote}
    helpers = tally, result, shown, spaced, safe_name, page_of, download_of
    templates.globals |= {each.__name__: each for each in helpers} | {"files_of": files}
    return templates.get_template(name).render(
        read_json(f"{results}/statements.json"),
        rows=read_json(f"{results}/claims.json"),
        homes={row: _file_of(module) for row, module in catalogue().homes.items()},
        introduction=(ROOT / "README.md").read_text("utf-8").partition("\n")[2].partition("```")[0],
        repository=yaml.safe_load((ROOT / "CITATION.cff").read_bytes()).get("repository-code"),
        results=results,
        runs=runs,
    )


def _file_of(module: str) -> str:
    """Return the path of a module's source file, relative to the project, given its dotted name."""
    stem = f"src/{module.replace('.', '/')}"
    return f"{stem}/__init__.py" if (ROOT / stem).is_dir() else f"{stem}.py"


def spaced(name: str) -> str:
    """Turn a name such as "figure1" into a title such as "Figure 1"."""
    return re.sub(r"(?<=\D)(\d+)$", r" \1", name).capitalize()


def contents(sections: dict[str, list[str]]) -> str:
    """Return the Markdown that makes the sidebar, from the pages of each section."""
    tree = "\n```{{toctree}}\n:hidden:\n:caption: {}\n\n{}\n```\n"
    return "".join(tree.format(name, "\n".join(pages)) for name, pages in sections.items() if pages)
