"""`save` takes what a student has in hand, and loses no value."""

from decimal import Decimal

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import mvdrift
from mvdrift.support.files import read_json
from replication import notebook, save

DAYS = pd.date_range("2020-01-01", periods=2)
MONTHS = pd.period_range("2020-01", periods=2, freq="M")


@pytest.fixture
def saved(tmp_path, monkeypatch):
    matplotlib.use("agg")
    monkeypatch.setattr(notebook, "ROOT", tmp_path)

    def save_and_read(numbers, figure=None):
        if figure is None:
            (figure := Figure(figsize=(1, 1))).text(0, 0, "a")
        save(figure, numbers, "mine")
        return read_json(tmp_path / "results/alone/mine.json")

    return save_and_read


@pytest.mark.parametrize(
    ("numbers", "stored"),
    [
        (pd.Series([1.0, 2.0]), {"0": 1, "1": 2}),
        (
            pd.concat([pd.Series([1.0, 2.0]), pd.Series([3.0, 4.0])]),
            {"labels": ["0", "1", "0", "1"], "values": [1, 2, 3, 4]},
        ),
        ({1: "a", "1": "b"}, {"labels": ["1", "1"], "values": ["a", "b"]}),
        (
            pd.DataFrame([[1, 2]], columns=["a", "a"]),
            {"labels": ["index", "a", "a"], "values": [[0], [1], [2]]},
        ),
        (pd.DataFrame({"a": [1, 2]}, MONTHS), {"index": ["2020-01", "2020-02"], "a": [1, 2]}),
        (DAYS, ["2020-01-01T00:00:00", "2020-01-02T00:00:00"]),
        (DAYS.to_numpy("datetime64[D]"), ["2020-01-01", "2020-01-02"]),
        ({"n": range(2), "set": {"b", "a"}}, {"n": [0, 1], "set": ["a", "b"]}),
        (
            [pd.NA, np.nan, np.True_, np.float32(0.5), Decimal("0.1")],
            [None, None, True, 0.5, "0.1"],
        ),
    ],
)
def test_every_value_is_stored(saved, numbers, stored):
    assert saved(numbers) == stored


def test_axes_stand_for_their_figure(saved, tmp_path):
    frame = pd.DataFrame({"a": [1, 2], "b": [2, 1]})
    for axes in (frame["a"].plot(), frame.plot(subplots=True)):
        saved(1, axes)
        assert matplotlib.image.imread(tmp_path / "results/alone/mine.png").std() > 0


def test_an_empty_figure_is_saved_with_a_warning(saved):
    with pytest.warns(mvdrift.ReliabilityWarning, match="empty figure.*plt.subplots"):
        assert saved([1], Figure().add_subplot()) == [1]


def test_what_cannot_be_stored_is_named(saved):
    with pytest.raises(mvdrift.InputError, match="cannot store a function"):
        saved({"f": lambda: 1})
    with pytest.raises(mvdrift.InputError, match="figure or axes first"):
        saved(Figure(), {"swapped": 1})
