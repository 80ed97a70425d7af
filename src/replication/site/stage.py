"""The folder from which Sphinx builds the site. It mirrors the checkout, so links keep working."""

import json
import os
import re
import shutil
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote

from mvdrift.support.files import read_json
from replication.paths import ROOT, safe_name
from replication.runs import INJECTED

LEXERS = {".py": "python", ".yaml": "yaml", ".yml": "yaml", ".cff": "yaml", ".sh": "sh", "": "text"}
CODE_OR_LINK = re.compile(r"(?s)(```.*?```|`[^`\n]*`|\$\$.*?\$\$|\\.)|\]\((?!\w+:|#)([^)\s#]+)")
REMOTE = re.compile(r"""<(?:link\b[^>]*\bhref|\w+\b[^>]*\bsrc)=["']?((?:https?:)?//[^\s"'>]+)""")
WARNING = re.compile(r"(?m)^.*?:\d+: (\w+Warning: .*\n)(?:  .*\n)?")


def text(words: object) -> str:
    """A user's words as Markdown that shows them as they are."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(str(words).split()))


def page_of(executed: str) -> str:
    """Where an executed notebook goes, by names that are safe in an address."""
    return "/".join(map(safe_name, executed.removesuffix(".ipynb").split("/"))) + ".ipynb"


def _without_repeated_parameters(cells: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """papermill's cell says nothing where it only repeats the notebook's own values."""
    lines = {tag: {*"".join(c["source"]).splitlines()} for c in cells for tag in _tags(c)}
    repeats = lines.get(INJECTED, set()) <= {"# Parameters", *lines.get("parameters", ())}
    return [cell for cell in cells if not (repeats and INJECTED in _tags(cell))]


def _from_jupyter(cell: dict[str, Any]) -> str:
    """Markdown in which pasted pictures, distant ones and links to headings work on the site."""
    words = "".join(cell["source"])
    for name, forms in cell.pop("attachments", {}).items():
        for form, data in forms.items():
            picture = f"(data:{form};base64,{''.join(''.join(data).split())}"
            for spelling in (name, quote(name)):
                words = words.replace(f"(attachment:{spelling}", picture)
    words = re.sub(r"!(?=\[[^]]*\]\((https?:)?//)", "", words)
    return re.sub(
        r"(?<=\]\(#)[^)\s]+", lambda m: re.sub(r"[^\w-]", "", unquote(m[0]).lower()), words
    )


def _tags(cell: dict[str, Any]) -> list[str]:
    return cell["metadata"].get("tags", [])


class Stage:
    def __init__(self, folder: Path, results: str, pages: dict[str, str]) -> None:
        """`pages` gives the page of each file of the checkout that has one under another name."""
        self.folder, self.results, self.pages = folder, results, pages

    def write(self, name: str, content: str) -> None:
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_text(content, "utf-8")

    def add_markdown(self, name: str, content: str) -> None:
        captioned = r"```{code-block} \1\n:caption: \2"
        self.write(
            name, re.sub(r'```(\w+) title="(.*)"', captioned, self._linked(content, name, name))
        )

    def add_notebook(self, source: str, executed: str, title: str | None) -> None:
        """`title` replaces the notebook's own, or stands in where it has none."""
        notebook, page = read_json(ROOT / self.results / executed), page_of(executed)
        notebook["metadata"]["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
        notebook["cells"], headings = _without_repeated_parameters(notebook["cells"]), 0
        for cell in notebook["cells"]:
            cell["metadata"].pop("papermill", None)
            if cell["cell_type"] == "markdown":
                lines = self._linked(_from_jupyter(cell), source, page).split("\n")
                for i in (i for i, line in enumerate(lines) if line.startswith("# ")):
                    # Only the first is the page's title.
                    lines[i] = f"#{lines[i]}" if headings else f"# {title}" if title else lines[i]
                    headings += 1
                cell["source"] = "\n".join(lines)
            for output in cell.get("outputs", []):
                if "text" in output:  # a warning comes with a path on this machine
                    output["text"] = WARNING.sub(r"\1", "".join(output["text"]))
                for form, content in list(output.get("data", {}).items()):
                    if form.startswith("application/") or REMOTE.search("".join(content)):
                        del output["data"][form]  # it needs a plugin or the network
        if not headings:
            heading = {
                "cell_type": "markdown",
                "id": "title",
                "metadata": {},
                "source": f"# {title}",
            }
            notebook["cells"].insert(0, heading)
        self.write(page, json.dumps(notebook).replace(f"{ROOT}/", ""))

    def _linked(self, content: str, source: str, page: str) -> str:
        def follow(match: re.Match[str]) -> str:
            if match[1]:
                return match[1]
            name = os.path.normpath(Path(source).parent / unquote(match[2]))
            target = self._bring(name) or f"missing/{Path(name).name}"  # for Sphinx to report
            return f"]({quote(os.path.relpath(target, Path(page).parent))}"

        return CODE_OR_LINK.sub(follow, content)

    def _bring(self, name: str) -> str | None:
        """The staged file that stands for one of the checkout. Code becomes a page of its own."""
        if name in self.pages:
            return self.pages[name]
        # The manual points to the reference, and the site shows the results of its own run.
        name = re.sub("^results/reference/", f"{self.results}/", name)
        file = ROOT / name
        if name.startswith(("..", "/")) or not file.is_file():
            return None
        if file.suffix in LEXERS:
            code = f"``````{LEXERS[file.suffix]}\n{file.read_text('utf-8', 'replace')}``````"
            page = f"source/{safe_name(name.replace('/', '-'))}.md"
            self.write(page, f"---\norphan: true\nnosearch: true\n---\n# {text(name)}\n\n{code}\n")
            return page
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, self.folder / name)
        return name
