"""A student's copy of a figure's notebook runs with another market or size."""

import math

import matplotlib
import nbformat
import pytest
from helpers import ROOT

import mvdrift
import replication
from replication.drawing import rate_label
from replication.paths import market_files
from replication.variations import stored_or_fresh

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
    assert [len(line.get_ydata()) for line in figure.axes[5].lines] == [2] * len(errors)


SMALL = {"paths": 12, "steps": 64, "particles": 64}
# A notebook, a copy's parameters, and a test that its numbers follow them.
COPIES = {
    "constants": ({"market": "equity", "sizes": SMALL}, lambda n: n["replicates"] == 12),
    "benchmark_paths": (
        {"quantity": "z", "steps": 12, "particles": 50, "substeps": 4, "mixed_particles": 20_000}
        | {"studies": []},
        lambda n: (
            (n["n1"], n["plain"]["particles"]) == (3, 50) and n["mixed"]["error"]["new"] < 0.5
        ),
    ),
    "floor": ({"floor": 80, "paths": 20, "steps": 4}, lambda n: n["floor"] == 80),
    "switching": ({"sizes": {"paths": 50, "steps": 4}}, lambda n: n["paths"] == 50),
    "theory": (
        {"trading_markets": ["equity"], "sizes": SMALL},
        lambda n: n["equity"]["sizes"][-1] == 64 and "paper" not in n,
    ),
}


@pytest.mark.parametrize("notebook", COPIES)
def test_a_copy_follows_its_own_market_and_sizes(run_copy, notebook):
    changes, follows = COPIES[notebook]
    assert follows(run_copy(notebook, **changes)[1])


@pytest.mark.parametrize(
    ("name", "sizes", "cause"),
    [
        ("trading/floor", {}, "no floor"),
        ("joint_rate/switching", {}, "constant drifts"),
        ("constants/two-assets", {}, "assets = 1"),
        ("switching/equity", {}, "a drift that switches"),
        ("trading/nowhere", {}, "config/markets"),
        ("trading/paper", {"steps": 100}, "multiple of 64"),
    ],
)
def test_a_study_refuses_what_it_would_measure_wrongly(name, sizes, cause):
    with pytest.raises(mvdrift.InputError, match=cause):
        stored_or_fresh(name, [], sizes)


def test_a_rate_from_too_few_paths_is_labelled_as_such():
    assert rate_label(0.5, 0.4, 0.6) == "0.50 ± 0.10"
    assert rate_label(0.5, math.nan, math.nan) == "0.50 (few paths)"


def test_figure_2_at_a_short_horizon_needs_no_study_and_plain_particles_do_well(run_copy):
    changes = {"quantity": "z", "horizon": 0.1, "studies": [], "mixed_particles": 5000}
    figure, numbers = run_copy("benchmark_paths", **changes)
    assert figure.axes[0].get_xlim() == (0, 0.1)
    for version in ("plain", "mixed", "girsanov"):
        assert numbers[version]["error"]["new"] < 0.15
    assert numbers["plain"]["median_error"]["new"] < 0.1
