"""A student's copy of a figure's notebook runs with another market or size."""

import matplotlib
import nbformat
import pytest
from helpers import ROOT

import replication
from replication.paths import market_files

pytestmark = pytest.mark.filterwarnings("ignore::mvdrift.ReliabilityWarning")


@pytest.fixture
def run_copy(monkeypatch):
    """Run a notebook under a new figure's name, and return the figure and numbers that it saves."""
    matplotlib.use("agg")
    saved = {}

    def save(figure, numbers, name):
        matplotlib.pyplot.close(figure)
        saved[name] = figure, numbers

    def run(notebook, **changes):
        names = {}
        with matplotlib.rc_context():
            for cell in nbformat.read(ROOT / "notebooks" / f"{notebook}.ipynb", 4).cells:
                if cell.cell_type == "code":
                    exec(cell.source, names)
                if "parameters" in cell.metadata.get("tags", []):
                    assert changes.keys() <= names.keys()
                    names |= changes | {"figures": ["mine"]}
        assert list(saved) == ["mine"]
        return saved["mine"]

    monkeypatch.setattr(replication, "save", save)
    return run


@pytest.mark.parametrize("market", market_files())
def test_figure_5_draws_what_applies_in_each_bundled_market(run_copy, market):
    sizes = {"steps": 16, "particles": 2000, "engine": "numpy"}
    figure, numbers = run_copy("figure5", market_file=market_files()[market], **sizes)
    errors = numbers["holding"]["relative_error"]
    estimated = [] if market == "floor" else ["centred", "own_constants"]
    assert list(errors) == ["plain", "girsanov", *estimated]
    assert errors["girsanov"] < 0.2
    assert len(figure.axes[2].lines) == (4 if market == "two-assets" else 2)
    assert len(figure.axes[5].patches) == 2 * len(errors)
