import pytest

from mvdrift import InputError
from replication.parameters import NOT_PLAIN, as_source, assigned, typed
from replication.runs import find_runs, in_force
from replication.settings import check_settings, read_settings
from replication.workflow.sweeps import sweep_points

BASE = {"results": "results", "seed": 1, "engine": "compiled"}


def runs_of(changes):
    settings = check_settings(BASE | changes)
    runs = find_runs(settings)
    if problems := [run.problem for run in runs if run.problem]:
        raise InputError(problems[0])
    for name, grid in settings.sweeps.items():
        sweep_points(name, grid, runs)
    return runs


def sweep(**keys):
    return {"sweeps": {"mine": {"notebook": "figure5"} | keys}}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sead": 1}, "did you mean 'seed'"),
        ({"results": "../out"}, "inside the checkout"),
        ({"studies": {"tailz": {"paths": 4}}}, "'tailz' is unknown"),
        ({"studies": {"tails": {"steps": 5}}}, "tails.steps must be a multiple of 4"),
        ({"studies": {"tails": {"path": 5}}}, "studies.tails.path"),
        ({"notebooks": {"figure6": {}}}, "no notebook named 'figure6'"),
        ({"notebooks": {"figure5": {"sead": 1}}}, "no parameter sead"),
        ({"figure5": {"steps": "many"}}, "figure5.steps"),
        ({"notebooks": {"wealth": {"market_file": "x"}}}, "market_file cannot be set"),
        ({"notebooks": {"figure1": {"runs": {}}}}, "runs cannot be set"),
        ({"figure5": {"steps": 0}}, "figure5.steps"),
        (sweep(), "list values"),
        (sweep(parameters={"steps": 5}), "valid list"),
        (sweep(parameters={"stps": [5]}), "no parameter stps"),
        (sweep(market={"prior": [[0.5, 0.6]]}), "sum to 1"),
        (sweep(notebook="tails", market={"rate": [0]}), "needs a parameter market_file"),
    ],
)
def test_bad_settings_are_refused_by_name(changes, message):
    with pytest.raises(InputError, match=message):
        runs_of(changes)


def test_a_parameter_takes_the_type_of_its_default():
    runs = runs_of({"notebooks": {"history": {"cost": "1e-3"}}})
    (history,) = (run for run in runs if run.name == "history")
    assert history.overrides["cost"] == 0.001


@pytest.mark.parametrize(
    ("text", "own", "source"),
    [
        ("010", 5, "10"),
        ("010", None, "10"),
        ("010", "a name", "'010'"),
        ("2e2", 5, "200"),
        ("3", 0.5, "3.0"),
        ("{tol: 1e-4, 1: 0.9}", {}, "{'tol': 0.0001, 1: 0.9}"),
        ("{code: 1.50}", {"code": ""}, "{'code': '1.50'}"),
        ("2010-01-01", None, "'2010-01-01'"),
        ("2010-01-01", "2000-01-01", "'2010-01-01'"),
        ("[null, true, .inf, word]", None, "[None, True, float('inf'), 'word']"),
        ("no", True, "False"),
    ],
)
def test_what_a_notebook_gets_for_the_text_of_an_overlay(text, own, source, write):
    value = read_settings([write(f"value: {text}", "mine.yaml")])["value"]
    assert as_source(typed(value, own)) == source


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16"])
def test_an_overlay_is_read_as_a_market_file_is(encoding, write):
    text = "# réglages\r\nseed: 010\r\nstudies:\r\n\tlemma: &a {paths: 1e3}\r\n\ttails: {<<: *a}"
    settings = check_settings(BASE | read_settings([write(text.encode(encoding), "mine.yaml")]))
    assert settings.seed == 10
    assert settings.studies["lemma"].paths == settings.studies["tails"].paths == 1000


def test_a_repeated_key_is_refused_with_its_file_and_line(write):
    with pytest.raises(InputError, match=r"mine.yaml: line 3: the key 'studies' is repeated"):
        read_settings([write("studies: {}\nseed: 7\nstudies: {}", "mine.yaml")])


def test_a_points_folder_keeps_the_spelling_of_its_numbers(write):
    text = "notebook: history\nparameters: {cost: [1e-3, 0.0020]}"
    points = sweep_points("costs", read_settings([write(text, "mine.yaml")]), runs_of({}))
    assert {run.folder: point for point, run in points} == {
        "sweeps/costs/cost=1e-3": {"cost": 0.001},
        "sweeps/costs/cost=0.002": {"cost": 0.002},
    }


def test_a_parameter_may_be_arithmetic_but_nothing_else_is_computed():
    found = assigned("a = 10**4\nb = [1 / 4, -2 * 3]\nc = 9**9**9\nd = [0] * 3\ne = a + 1")
    assert found == {"a": 10_000, "b": [0.25, -6]} | dict.fromkeys("cde", NOT_PLAIN)


def test_the_provenance_shows_every_parameter_that_a_setting_changes():
    changes = {"market_file": "config/markets/equity.yaml", "engine": "numpy"}
    settings = check_settings(BASE | {"notebooks": {"figure5": changes}})
    recorded = in_force(settings, find_runs(settings))
    assert changes.items() <= recorded["notebooks"]["figure5"].items()
    again = check_settings(recorded)
    assert in_force(again, find_runs(again)) == recorded
