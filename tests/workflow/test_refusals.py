"""A notebook or a sweep that cannot be run is named, and stops only what needs it."""

import json

import pytest

from mvdrift.support.files import read_json

pytestmark = pytest.mark.slow


def test_two_notebooks_that_claim_one_figure_are_refused_and_nothing_is_replaced(small):
    def results():
        return {path: path.read_bytes() for path in small.results.glob("[fn]*/dice.*")}

    before, original = results(), small.read("notebooks/dice.ipynb").decode()
    small.write("notebooks/copy.ipynb", original.replace("shown = 8", "shown = 2"))
    for target in ("results/notebooks/copy.ipynb", "results/figures/dice.png"):
        output = small.run(target, succeeds=False)
        assert "notebooks/copy.ipynb and notebooks/dice.ipynb both make figures/dice" in output
    assert len(before) == 4
    assert results() == before
    assert "Verdict: " in small.run("claims")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('["parameters"]', "[]", "mine.ipynb: no cell has the tag `parameters`"),
        ("n = 1", "n = (", "mine.ipynb: its parameters cell is not valid Python"),
        ('{"cells"', '<<<<<<< HEAD\n{"cells"', "mine.ipynb: it is not a valid notebook file"),
    ],
)
def test_a_damaged_notebook_does_not_drop_out_of_its_target(small, old, new, words):
    small.add_notebook("mine", "target = 'figures'\nn = 1")
    small.edit("notebooks/mine.ipynb", old, new)
    assert words in small.run("figures", succeeds=False)


def test_parameters_that_json_cannot_hold_reach_the_notebook(small):
    runs = "runs = {'one': {'weights': {1: 0.9}, 'pair': (1, {'x', 'y'})}}"
    check = "assert (weights[1], pair, tickers) == (0.9, (1, {'x', 'y'}), {'A', 'B'})"
    small.add_notebook("mine", f"tickers = {{'A', 'B'}}\nweights = pair = None\n{runs}", check)
    small.run("results/notebooks/one.ipynb", "provenance")
    recorded = read_json(small.results / "provenance.json")["settings"]["notebooks"]["one"]
    assert recorded["tickers"] == "{'A', 'B'}"
    assert small.pending("results/notebooks/one.ipynb") == []


def test_a_bad_sweep_or_one_that_is_not_set_stops_no_other(small):
    grids = {"bad": {"showm": [1]}, "good": {"shown": [1]}}
    sweeps = {name: {"notebook": "dice", "parameters": grid} for name, grid in grids.items()}
    (small.elsewhere / "mine.json").write_bytes(json.dumps({"sweeps": sweeps}).encode("utf-16"))
    output = small.run(
        "sweeps", "results/sweeps/unset/table.csv", overlays=["mine.json"], succeeds=False
    )
    assert "sweeps.bad: parameters: there is no parameter showm" in output
    assert "there is no sweep 'unset': set it under `sweeps` in an overlay" in output
    assert (small.results / "sweeps/good/table.csv").exists()
