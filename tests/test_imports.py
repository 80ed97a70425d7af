"""Imports point one way."""

from graphlib import TopologicalSorter

import pytest
from helpers import ROOT

from replication.workflow.sources import _imported_by, notebook_sources

FILES = [str(path.relative_to(ROOT)) for path in (ROOT / "src").rglob("[!_]*.py")]
MAY_IMPORT = {
    "support": set(),
    "prices": {"support"},
    "bsde": {"support"},
    "benchmark": {"support", "bsde"},
    "market": {"support", "bsde"},
    "history": {"support", "prices", "market"},
}


def imports(file):
    return {name for name in _imported_by(file) if not name.endswith("__init__.py")} - {file}


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_a_layer_imports_only_those_below_it(layer):
    files = [file for file in FILES if file.startswith(f"src/mvdrift/{layer}/")]
    allowed = tuple(f"src/mvdrift/{name}/" for name in MAY_IMPORT[layer] | {layer})
    assert files
    assert [(f, name) for f in files for name in imports(f) if not name.startswith(allowed)] == []


def test_there_is_no_cycle():
    assert len(list(TopologicalSorter({f: imports(f) for f in FILES}).static_order())) == len(FILES)


@pytest.mark.parametrize(
    ("code", "reads_prices"),
    [
        ("import mvdrift\nmvdrift.solve", False),
        ("import mvdrift as m\nm.read_prices", True),
        ("%matplotlib inline\nfrom mvdrift import read_prices", True),
        ("from mvdrift import *", True),
        ("import mvdrift\ngetattr(mvdrift, name)", True),
        ("def later():\n    import mvdrift.prices.reading", True),
    ],
)
def test_the_workflow_follows_each_way_to_import(code, reads_prices):
    found = notebook_sources("notebooks/mine.ipynb", code)
    assert "src/mvdrift/support/errors.py" in found
    assert ("src/mvdrift/prices/dates.py" in found) == reads_prices
