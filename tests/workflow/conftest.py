"""The real DAG, at the quick overlay's sizes, in a copy of the checkout."""

import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest
from helpers import ROOT

ODD_NAME = "my {x} $(touch hacked) 'fund' $\\nonsense$"


class Checkout:
    """Driven from another folder, through a path with a space, with a stale python3 kernelspec."""

    def __init__(self, parent):
        self.root, self.elsewhere = parent / "a checkout", parent / "elsewhere"
        generated = shutil.ignore_patterns(".*", "results", "__pycache__")
        shutil.copytree(ROOT, self.root, ignore=generated, symlinks=True)
        shutil.copytree(ROOT / "results" / "reference", self.root / "results" / "reference")
        kernel = self.elsewhere / "kernels" / "python3"
        kernel.mkdir(parents=True)
        stale = {"argv": ["/no/such/python"], "display_name": "gone", "language": "python"}
        (kernel / "kernel.json").write_text(json.dumps(stale))
        self.env = os.environ | {"MVDRIFT_ENV": sys.prefix, "JUPYTER_PATH": str(self.elsewhere)}
        self.env.pop("PYTHONPATH", None)
        self.results = self.root / "results" / "quick"

    def start(self, *arguments, overlays=("config/quick.yaml",), env=None):
        """The targets come after --configfile, which Snakemake alone would take for files."""
        settings = ["--configfile", *overlays] if overlays else []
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

    def add_notebook(self, name, parameters, *code, title="Mine"):
        def cell(source, **metadata):
            return {"cell_type": "code", "source": source, "metadata": metadata}

        cells = [cell(parameters, tags=["parameters"]), *map(cell, code)]
        cells = [each | {"outputs": [], "execution_count": None} for each in cells]
        cells.insert(0, {"cell_type": "markdown", "source": f"# {title}", "metadata": {}})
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
    checkout = Checkout(tmp_path_factory.mktemp("workflow"))
    markets = checkout.root / "config" / "markets"
    equity = (markets / "equity.yaml").read_text()
    one_state = equity.replace(", -0.10", "").replace("0.7, 0.3", "1")
    (markets / f"{ODD_NAME}.yaml").write_text(one_state)
    checkout.first_output = checkout.run("--cores", "2")
    return checkout


@pytest.fixture
def unbuilt(tmp_path):
    return Checkout(tmp_path)


@pytest.fixture
def scratch(built):
    """The built checkout, for a test that changes it."""
    with built.restored():
        yield built
