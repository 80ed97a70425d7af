"""A student writes a chapter, and her supervisor checks its figures in another clone."""

import re
import shutil

import pytest
from helpers import ROOT, titled_blocks

pytestmark = [pytest.mark.slow, pytest.mark.release]

MANUAL = titled_blocks(ROOT / "docs" / "experiments.md")
SWEEP = "sweeps: {few: {notebook: boldness, parameters: {paths: [20]}}}"


@pytest.fixture
def hers(small):
    shutil.copy(ROOT / "paper/results.typ", small.root / "paper")
    small.add_notebook("boldness", MANUAL["first cell"], MANUAL["second cell"])
    small.write("paper/chapter.typ", MANUAL["paper/chapter.typ"])
    return small


def test_the_manuals_chapter_is_built_and_checked_without_a_study(hers):
    assert "Notebook boldness" not in hers.pending("results/report.pdf")
    assert "figures/boldness.json has no reference" in hers.run(
        "verify", "--only", "chapter", succeeds=False
    )
    hers.run("results/chapter.pdf", "reference")
    chapter = hers.read("results/chapter.pdf")

    for entry in [*hers.results.iterdir()]:
        if entry.name != "reference":
            shutil.rmtree(entry) if entry.is_dir() else entry.unlink()
    output = hers.run("results/chapter.pdf", "verify", "--only", "chapter")
    assert "1 of 1 files match" in output
    assert not (hers.results / "studies").exists()
    assert hers.read("results/chapter.pdf") == chapter

    hers.edit("notebooks/boldness.ipynb", "paths = 500", "paths = 400")
    output = hers.run("verify", succeeds=False)
    assert "notebooks.boldness.paths is 400, and was 500" in output
    assert "3 of 4 files match" in output
    assert "1 of 1 files match" in hers.run("verify", "--only", "dice")


def test_a_document_needs_the_rows_that_it_cites_or_else_all_verdicts(hers):
    start = '#import "results.typ": *\nThe paper claims. '
    hers.write("paper/row.typ", start + '#id("mean") #num(measured("mean", "mean of the eyes"))')
    hers.write("paper/all.typ", start + "#assert(claims.len() == 1)")
    assert hers.pending("results/row.pdf") == ["Judging verdicts/mean", "Typesetting paper/row.typ"]
    hers.run("results/row.pdf", "results/all.pdf")
    hers.write("paper/row.typ", start + "#nothing")
    assert "paper/row.typ does not typeset" in hers.run("results/row.pdf", succeeds=False)
    assert hers.pending("results/all.pdf") == []


def test_a_sweep_that_a_document_cites_is_stored_and_checked(hers):
    hers.write(
        "paper/chapter.typ", '#import "results.typ": *\n#csv(folder + "sweeps/few/table.csv")'
    )
    hers.write("config/mine.yaml", SWEEP)
    mine = {"overlays": ["config/mine.yaml"]}
    assert "--configfile" in hers.run("results/chapter.pdf", succeeds=False)
    hers.run("reference", **mine)
    assert "1 of 1 files match" in hers.run("verify", "--only", "chapter", **mine)
    without = hers.run("verify", succeeds=False)
    assert re.search(r"sweeps\.few is not set.*--configfile", without)
    assert "4 of 5 files match" in without
    hers.edit("results/reference/sweeps/few/table.csv", ",105,", ",106,")
    assert "105, reference 106" in hers.run("verify", "--only", "few", succeeds=False, **mine)


def test_a_picture_that_a_notebook_saves_for_a_document_is_built_first(hers):
    code = "import matplotlib.pyplot as plt\nplt.plot([1, 105])\n"
    code += "for name in ('../paper/a.png', '../results/b.png'): plt.savefig(name)"
    hers.add_notebook("plain", "writes_results = ['results/b.png']", code)
    hers.write(
        "paper/two.typ", '#import "results.typ": *\n#image("a.png") #image(folder + "b.png")'
    )
    hers.run("results/two.pdf")
    before = hers.read("results/two.pdf")
    hers.edit("notebooks/plain.ipynb", "105", "-105")
    assert "Notebook plain" not in hers.pending("results/report.pdf")

    hers.write("paper/one.typ", '#image("a.png")')
    refusal = hers.run("results/one.pdf", succeeds=False)
    assert "add writes_results = ['paper/a.png'] to the parameters cell" in refusal
    hers.edit("notebooks/plain.ipynb", "['results/b.png']", "['results/b.png', 'paper/a.png']")
    assert "Notebook plain" in hers.pending("results/one.pdf")
    assert "Warning" not in hers.run("results/one.pdf", "results/two.pdf")
    assert hers.read("results/two.pdf") != before
