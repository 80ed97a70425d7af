"""This module gathers the web site's pages in a temporary folder, from which Sphinx builds it.

We call that folder the stage. It is laid out like the project, so that a link between two of the
project's files keeps working.
"""

import json
import os
import re
import shutil
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from plotly.offline import get_plotlyjs

from mvdrift.market.load import load_market
from mvdrift.support.files import read_json
from replication.cells import INJECTED, tags_of
from replication.paths import ROOT, safe_name
from replication.site.markdown import formulas_apart, index_of, text, with_addresses, without_title

PRESETS = ("equity", "strong-signal", "paper")  # the markets that explore.html can solve
LEXERS = {".py": "python", ".yaml": "yaml", ".yml": "yaml", ".cff": "yaml", ".sh": "sh", "": "text"}
CAPTIONED = r"```{code-block} \1\n:caption: \2"
REMOTE = re.compile(r"""<(?:link\b[^>]*\bhref|\w+\b[^>]*\bsrc)=["']?((?:https?:)?//[^\s"'>]+)""")
WARNING = re.compile(r"(?m)^.*?:\d+: (\w+Warning: .*\n)(?:  .*\n)?")


def page_of(executed: str) -> str:
    """Turn a notebook's path into the path of its page on the web site, made safe for a URL.

    The result is relative to the folder from which the site is built, and still ends in ".ipynb".
    """
    return "/".join(map(safe_name, executed.removesuffix(".ipynb").split("/"))) + ".ipynb"


def download_of(source: str) -> str:
    """Return the address of a Markdown link with which a visitor downloads a notebook."""
    return f"path:/downloads/{page_of(source)}"


def _without_repeated_parameters(cells: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Remove a duplicate cell of parameter values from a notebook, before it goes on the web site.

    The workflow inserts such a cell when it runs the notebook. We remove the cell if it only
    repeats lines of the notebook's own parameters cell.
    """
    lines = {tag: {*"".join(c["source"]).splitlines()} for c in cells for tag in tags_of(c)}
    repeats = lines.get(INJECTED, set()) <= {"# Parameters", *lines.get("parameters", ())}
    return [cell for cell in cells if not (repeats and INJECTED in tags_of(cell))]


def _offline(forms: dict[str, Any]) -> dict[str, Any]:
    """Return the forms of a cell's output that need no plugin and no network, or else a note."""
    plain = (form for form in forms if not form.startswith("application/"))
    kept = {form: forms[form] for form in plain if not REMOTE.search("".join(forms[form]))}
    return kept or {"text/plain": "(An interactive output is left out: run the notebook.)"}


class Stage:
    """A Stage gathers the web site's pages in `folder`, with every file that they link to.

    Sphinx then builds the site from that folder. It starts as a copy of sphinx/, which holds
    Sphinx's settings and the pages that need no results. `pages` maps each file of the project that
    becomes a page to that page's path.
    """

    def __init__(self, folder: Path, results: str, pages: dict[str, str]) -> None:
        self.folder, self.results, self.pages = folder, results, pages
        shutil.copytree(Path(__file__).with_name("sphinx"), folder, copy_function=shutil.copyfile)
        markets = {name: load_market(name).model_dump() for name in PRESETS}
        self.write("static/explore/presets.js", f"const PRESETS = {json.dumps(markets)};\n")
        self.write("static/explore/plotly.min.js", get_plotlyjs())

    def write(self, name: str, content: str | bytes) -> None:
        """Write the file `name` among the web site's sources, making folders as needed."""
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)

    def add_markdown(self, name: str, content: str) -> None:
        """Add a Markdown page to the web site's sources, along with the files that it links to.

        The `title="…"` of a code block becomes its caption.
        """
        linked = with_addresses(content, lambda address: self._follow(address, name, name))
        linked = re.sub(r"(?m)^# .*", lambda title: title[0] + index_of(content), linked, count=1)
        self.write(name, re.sub(r'```(\w+) title="(.*)"', CAPTIONED, linked))

    def add_notebook(self, source: str, executed: str, title: str | None) -> None:
        """Add an executed notebook as a page, with a link that downloads its source.

        The page's title is `title`, or else the notebook's first heading, or else its file's name.
        """
        notebook, page = read_json(ROOT / self.results / executed), page_of(executed)
        notebook["metadata"]["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
        cells = _without_repeated_parameters(notebook["cells"])
        titles: list[str] = []
        for cell in cells:
            cell["metadata"].pop("papermill", None)
            if cell["cell_type"] == "markdown":
                cell["source"] = without_title(self._from_jupyter(cell, source, page), titles)
            for output in cell.get("outputs", []):
                if "text" in output:  # a warning comes with a path on this machine
                    output["text"] = WARNING.sub(r"\1", "".join(output["text"]))
                if "data" in output:
                    output["data"] = _offline(output["data"])
        title = title or (titles[0] if titles else text(Path(source).stem))
        download = f"[Download this notebook, {text(Path(source).name)}]({download_of(source)})"
        download += index_of("".join("".join(cell["source"]) for cell in cells))
        heading = {"cell_type": "markdown", "id": "page-title", "metadata": {}}
        notebook["cells"] = [heading | {"source": f"# {title}\n\n{download}"}, *cells]
        self.write(page, json.dumps(notebook).replace(f"{ROOT}/", ""))
        self.write(f"downloads/{page_of(source)}", (ROOT / source).read_bytes())

    def _from_jupyter(self, cell: dict[str, Any], source: str, page: str) -> str:
        """Return a notebook cell's Markdown, changed so that the web site shows it as Jupyter does.

        Pasted pictures are embedded, links are redirected, and formulas get a blank line before
        them.
        """
        pasted = {
            f"attachment:{name}": f"data:{form};base64,{''.join(''.join(data).split())}"
            for name, forms in cell.pop("attachments", {}).items()
            for form, data in forms.items()
        }

        def change(address: str) -> str:
            # Jupyter's anchors keep a heading's capitals and punctuation, and MyST's do not.
            path, mark, anchor = address.partition("#")
            if not re.match(r"\w+:|//", path):
                address = path + mark + re.sub(r"[^\w-]", "", unquote(anchor).lower())
            return pasted.get(unquote(address)) or self._follow(address, source, page)

        return with_addresses(formulas_apart("".join(cell["source"])), change)

    def _follow(self, address: str, source: str, page: str) -> str:
        """Rewrite a link's address to work on the web site, and copy in the file that it names.

        The link stands in the project's file `source`, which becomes the site's page `page`. Web
        addresses, and anchors within the page, are unchanged.
        """
        if re.match(r"\w+:|//|#", address):
            return address
        path, mark, anchor = address.partition("#")
        name = os.path.normpath(Path(source).parent / unquote(path))
        target = self._bring(name) or f"missing/{Path(name).name}"  # for Sphinx to report
        return quote(os.path.relpath(target, Path(page).parent)) + mark + anchor

    def _bring(self, name: str) -> str | None:
        """Copy a file that a page links to into the web site's sources, and return its new path.

        Return None if there is no such file. A file of code becomes a page of its own.
        """
        if name in self.pages:
            return self.pages[name]
        # The manual points to the reference, and the site shows the results of its own run.
        name = re.sub("^results/reference/", f"{self.results}/", name)
        file = ROOT / name
        if name.startswith(("..", "/")):
            return None
        try:  # to open a missing file puts it on record, so that adding it rebuilds the site
            content = file.read_bytes()
        except OSError:
            return None
        if file.suffix in LEXERS:
            code = f"``````{LEXERS[file.suffix]}\n{content.decode('utf-8', 'replace')}``````"
            page = f"source/{safe_name(name.replace('/', '-'))}.md"
            self.write(page, f"---\norphan: true\nnosearch: true\n---\n# {text(name)}\n\n{code}\n")
            return page
        # Sphinx would look for "my plot.png" as "my%20plot.png", so the copy gets a safe name.
        copy = "/".join(safe_name(part) for part in Path(name).with_suffix("").parts) + file.suffix
        self.write(copy, content)
        return copy
