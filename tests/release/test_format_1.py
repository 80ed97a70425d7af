"""Files that users stored with each release open whole."""

import numpy as np
import pytest
import yaml
from helpers import RELEASES, ROOT

import mvdrift
from mvdrift.support.files import read_json
from replication.catalogue import catalogue
from replication.runs import find_runs, in_force
from replication.settings import check_settings, load_settings, merge
from replication.studies import Size, read_batches
from replication.workflow.reference import change, compare, held_in
from replication.workflow.sweeps import sweep_points

REFERENCE = ROOT / "results" / "reference"


def each(pattern):
    paths = sorted(RELEASES.glob(pattern))
    return pytest.mark.parametrize("path", paths, ids=lambda path: str(path.relative_to(RELEASES)))


def recorded(settings):
    return in_force(settings, find_runs(settings))


@each("*/config/*.yaml")
def test_every_stored_setting_takes_effect(path):
    old = merge(*(yaml.safe_load(f.read_text()) for f in (path.with_stem("settings"), path)))
    settings = check_settings(old)
    by_notebook = old.get("notebooks", {})  # what is set for a notebook holds for each of its runs
    by_run = {run.name: by_notebook.get(run.names[0], {}) for run in find_runs(settings)}
    assert merge(recorded(settings), old | {"notebooks": by_run}) == recorded(settings)
    for name, sweep in settings.sweeps.items():
        assert len(sweep_points(name, sweep, find_runs(settings))) > 1


@each("*/results/provenance.json")
def test_a_stored_record_keeps_its_keys_and_its_settings_can_be_run_again(path):
    old, now = read_json(path), read_json(REFERENCE / "provenance.json")
    assert old.keys() <= now.keys()
    assert old["settings"].keys() <= now["settings"].keys()
    again = recorded(check_settings(old["settings"]))
    assert merge(again, old["settings"]) == again
    defaults = recorded(load_settings())
    for key in ("seed", "engine", "figure5", "scenarios"):
        assert merge(defaults[key], old["settings"][key]) == defaults[key]


@each("*/config/markets/*.yaml")
def test_a_stored_market(path):
    assert mvdrift.load_market(path) == mvdrift.load_market(path.stem)


@each("*/results")
def test_a_stored_batch_is_read_and_made_again(path):
    measured = read_batches([path / "studies/several_assets/two-assets/0.json"])
    size = read_json(path / "provenance.json")["settings"]["studies"]["several_assets"]
    study = catalogue().studies["several_assets"]
    again = study.run("two-assets", 0, Size(**size | {"paths": 2}), 1901, "compiled")
    np.testing.assert_allclose(again["u"], measured["u"][:2], rtol=1e-8)


@each("*/results")
def test_stored_results_keep_their_keys_and_ids_and_can_serve_as_a_reference(path):
    rows = {row["id"]: row for row in read_json(REFERENCE / "claims.json")}
    for old in read_json(path / "claims.json"):
        assert old.keys() <= rows[old["id"]].keys()
    figure = "figures/tails.json"
    assert read_json(path / figure).keys() <= read_json(REFERENCE / figure).keys()
    assert {"claims.json", figure} <= {*held_in(str(path))}
    count, differences = compare(REFERENCE / figure, path / figure)
    assert (count > 10, differences) == (True, [])


def test_stored_statements_keep_their_keys_and_ids():
    old, now = (read_json(f / "statements.json") for f in (RELEASES / "a6cbf88/results", REFERENCE))
    statements = {statement["id"]: statement for statement in now["statements"]}
    assert old.keys() <= now.keys()
    for statement in old["statements"]:
        assert statement.keys() <= statements[statement["id"]].keys()


@each("*/results")
def test_a_stored_reference_says_which_settings_made_it(path):
    sections = [("notebooks", "figure5"), ("studies", "several_assets")]
    now = recorded(load_settings())
    assert change(str(path), now, sections[:1]) is None
    other = merge(now, {"notebooks": {"figure5": {"steps": 7}}})
    assert change(str(path), other, sections) == "notebooks.figure5.steps is 7, and was 1000"


@each("*/imports.txt")
def test_all_that_a_releases_notebooks_imported_is_still_there(path):
    names = [line.rpartition(".") for line in path.read_text().split()]
    assert len(names) > 40
    for module, _, name in names:
        assert hasattr(__import__(module, fromlist=[name]), name), f"{module}.{name}"
