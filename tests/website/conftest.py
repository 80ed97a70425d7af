"""A small site, built without the DAG: explore.html, and a notebook of a student's."""

import json

import pytest
from browser import offline_browser
from matplotlib.image import imsave

from replication.site import stage
from replication.site.build import run_sphinx
from replication.site.pages import contents

MARKDOWN = [
    "```python\n# a comment\nshown = '[not](a link.csv) [nor](this.csv)'\n```",
    "# Her title\n\nThen\n$$x^2$$\nand\n$$\na\n- b\n=\nc\n$$\nfollow, with $f[i](y)$.",
    "Later\n=====\n\n~~~\n# another comment\n~~~\n\n    # and [one](more.csv)",
    '![spaced](<my plot.png>) ![quoted](my%20plot.png "A title") ![bracketed](plot(1).png)',
    "![by reference][plot] ![distant][far] [data](table.csv)\n\n"
    "[plot]: other.png\n[far]: https://example.org/a.png",
    "~~Wrong~~, see https://example.org/b and [![badge](other.png)](#Later).",
]
OUTPUTS = [
    {"text/markdown": "$y^3$ <b>bold</b>", "text/plain": "<Markdown object>"},
    {"application/vnd.plotly.v1+json": {"data": []}},
]


@pytest.fixture(scope="session")
def alone(tmp_path_factory):
    root = tmp_path_factory.mktemp("alone")
    cells = [{"cell_type": "markdown", "metadata": {}, "source": source} for source in MARKDOWN]
    code = {"cell_type": "code", "metadata": {}, "outputs": [], "execution_count": 1}
    outputs = [{"output_type": "display_data", "metadata": {}, "data": x} for x in OUTPUTS]
    last = code | {"source": "print(6 * 7)", "outputs": outputs}
    notebook = {"cells": [*cells, last], "metadata": {}}
    notebook |= {"nbformat": 4, "nbformat_minor": 4}
    for folder in (root / "notebooks", root / "results" / "notebooks"):
        folder.mkdir(parents=True)
        (folder / "hers.ipynb").write_text(json.dumps(notebook))
    for name in ("my plot.png", "plot(1).png", "other.png"):
        imsave(root / "notebooks" / name, [[0, 1]])
    (root / "notebooks" / "table.csv").write_text("a,b\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(stage, "ROOT", root)
        staged = stage.Stage(root / "source", "results", {})
        staged.add_notebook("notebooks/hers.ipynb", "notebooks/hers.ipynb", None)
    (staged.folder / "dag.md").unlink()
    lesson = "notebooks/lessons/4-old-scheme.ipynb"
    staged.write(lesson, json.dumps(notebook | {"cells": [cells[0] | {"source": "# Lesson"}]}))
    pages = ["explore.md", "notebooks/hers", lesson]
    staged.write("index.md", "# Alone\n" + contents({"Pages": pages}))
    run_sphinx(staged.folder, root / "html")
    return root / "html"


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    with offline_browser(tmp_path_factory.mktemp("profile")) as opened:
        yield opened
    assert opened.console == []
