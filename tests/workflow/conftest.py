"""Copies of the checkout: the real one at the quick overlay's sizes, and a small one.

The small one has the same rules, with one topic and one notebook in place of the paper's. It serves
every test of how the workflow behaves, at a few seconds a run.
"""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest
from helpers import ROOT, titled_blocks

ODD_NAME = "my {x} $(touch hacked) 'fund' $\\nonsense$"

ODD_NOTEBOOK = "my *idea* <b> $x$"
PIXEL = (
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAA"
    "DUlEQVR42mP8z8BQDwAEhQGAhKmMIQAAAABJRU5ErkJggg=="
)
JUPYTER_PROSE = {
    "source": "# Quokka <script>document.title = 'hacked'</script>\n\n### A skipped level\n\n"
    "![pasted](attachment:image.png) ![distant](https://example.org/a.png) [down](#My-Results) "
    "[gone](deleted.csv)\n\n## My Results",
    "attachments": {"image.png": {"image/png": PIXEL}},
}
VENDORS = """
from IPython.display import display
display({"application/vnd.example.v1+hint": "x", "text/plain": "the plain form"}, raw=True)
display({"text/html": "<script src='https://example.org/a.js'></script>"}, raw=True)
"""
TOPIC = "src/replication/topics/dice.py"
DICE = """
from replication import Finding, Statement, row, statistics, study

STATEMENT = Statement(1, "fair", "Section 1", "The die is fair.")
SIDES = 6
LABEL = "throw"


@study("equity", "plain", batches=1, paths=200)
def throws(batch):
    return {"eyes": batch.rng.integers(SIDES, size=batch.size.paths)}


@row("mean", "It is low.", reads=["throws/equity", "throws/plain"], kind="claim", statement="fair")
def is_low(data, _):
    mean = statistics.mean(data["eyes"])
    return Finding({"mean of the eyes": mean}, "below 4", holds=mean.high < 4)


def draw(axes, data):
    axes.plot(data["eyes"])
    axes.set_xlabel(LABEL)
"""
DRAWING = """
from matplotlib.figure import Figure
from replication import evidence, save
from replication.topics.dice import draw

figure, data = Figure(figsize=(2, 1)), evidence("throws/plain")
draw(figure.add_subplot(), data)
save(figure, {"eyes": data["eyes"][:shown], "seed": seed}, "dice")
"""
REPORT = '#image("/" + sys.inputs.results + "/" + "figures/dice" + ".pdf")\n'


class Checkout:
    """Driven from another folder, through a path with a space, with a stale python3 kernelspec."""

    def __init__(self, parent, source=ROOT, overlays=()):
        self.root, self.elsewhere = parent / "a checkout", parent / "elsewhere"
        self.overlays = overlays
        # Other workers write the caches of Python and Numba meanwhile, through such passing files.
        passing = [".*", "results", "*.pyc.*", "*.tmp.*"] if source == ROOT else []
        shutil.copytree(source, self.root, ignore=shutil.ignore_patterns(*passing), symlinks=True)
        kernel = self.elsewhere / "kernels" / "python3"
        kernel.mkdir(parents=True)
        stale = {"argv": ["/no/such/python"], "display_name": "gone", "language": "python"}
        (kernel / "kernel.json").write_text(json.dumps(stale))
        self.env = os.environ | {"MVDRIFT_ENV": sys.prefix, "JUPYTER_PATH": str(self.elsewhere)}
        self.env.pop("PYTHONPATH", None)
        self.results = self.root / "results" / ("quick" if overlays else "")

    def start(self, *arguments, overlays=None, env=None):
        """The targets come after --configfile, which Snakemake alone would take for files."""
        overlays = self.overlays if overlays is None else overlays
        settings = ["--configfile", *overlays] if overlays else []
        # Tests that run in a shell's background ignore Ctrl-C, and the run would inherit that.
        signal.signal(signal.SIGINT, signal.default_int_handler)
        return subprocess.Popen(
            [self.root / "reproduce.sh", *settings, *arguments],
            cwd=self.elsewhere,
            env=self.env | (env or {}),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )

    def run(self, *arguments, succeeds=True, **options):
        process = self.start(*arguments, **options)
        output, _ = process.communicate(timeout=900)
        assert (process.returncode == 0) == succeeds, output
        return output

    def pending(self, *arguments, **options):
        """The messages of the jobs that a run would do."""
        plan = self.run(*arguments, "--dry-run", **options)
        return sorted(re.findall(r"^Job \d+: (.*)$", plan, re.MULTILINE))

    def read(self, name):
        return (self.root / name).read_bytes()

    def edit(self, name, old, new):
        path = self.root / name
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))
        return path

    def write(self, name, content):
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        (self.root / name).write_text(content)

    def add_counting_rule(self):
        """Add the rule that the manual shows."""
        blocks = titled_blocks(ROOT / "docs" / "workflow.md")
        self.write("src/replication/counting.py", blocks["src/replication/counting.py"])
        with (self.root / "Snakefile").open("a") as rules:
            rules.write(f"\n\n{blocks['Snakefile']}")

    def add_notebook(self, name, parameters, *code, title="Mine", **markdown):
        def cell(source, **metadata):
            return {"cell_type": "code", "source": source, "metadata": metadata}

        cells = [cell(parameters, tags=["parameters"]), *map(cell, code)]
        cells = [each | {"outputs": [], "execution_count": None} for each in cells]
        cells.insert(
            0, {"cell_type": "markdown", "source": f"# {title}", "metadata": {}} | markdown
        )
        path = self.root / "notebooks" / f"{name}.ipynb"
        path.parent.mkdir(exist_ok=True)
        form = {"metadata": {}, "nbformat": 4, "nbformat_minor": 4}
        path.write_text(json.dumps({"cells": cells} | form))

    @contextmanager
    def restored(self):
        """Afterwards, put the sources and everything that was built back as they were."""
        saved = shutil.copytree(self.root, self.root.with_name("saved"), symlinks=True)
        try:
            yield self
        finally:
            shutil.rmtree(self.root)
            saved.rename(self.root)


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """With its site, whose build also runs every lesson's assertions."""
    checkout = Checkout(tmp_path_factory.mktemp("workflow"), overlays=["config/quick.yaml"])
    equity = (checkout.root / "config/markets/equity.yaml").read_text()
    one_state = equity.replace(", -0.10", "").replace("0.7, 0.3", "1")
    checkout.write(f"config/markets/{ODD_NAME}.yaml", one_state)
    checkout.add_notebook(ODD_NOTEBOOK, "", "print(6 * 7)", VENDORS, **JUPYTER_PROSE)
    checkout.first_output = checkout.run("all", "site", "--cores", "2")
    return checkout


@pytest.fixture
def scratch(built):
    """The built checkout, for a test that changes it."""
    with built.restored():
        yield built


@pytest.fixture
def unbuilt(tmp_path):
    checkout = Checkout(tmp_path)
    shutil.copytree(ROOT / "results" / "reference", checkout.results / "reference")
    return checkout


@pytest.fixture(scope="session")
def small_original(tmp_path_factory):
    checkout = Checkout(tmp_path_factory.mktemp("small"))
    for folder in ("src/replication/topics", "notebooks", "paper", "tests"):
        shutil.rmtree(checkout.root / folder)
    checkout.write("src/replication/topics/__init__.py", "")
    checkout.write(TOPIC, DICE)
    checkout.write("paper/report.typ", REPORT)
    declared = "seed = 1\nshown = 8\nstudies = ['throws/plain']\nfigures = ['dice']"
    checkout.add_notebook("dice", declared, DRAWING, title="Throws of a die")
    checkout.run("all", "reference")
    return checkout


@pytest.fixture
def small(small_original, tmp_path):
    """Built, and with a reference."""
    return Checkout(tmp_path, small_original.root)
