import pytest

from mvdrift import InputError
from replication.runs import find_runs
from replication.settings import check_settings
from replication.workflow.sweeps import sweep_points

BASE = {"results": "results", "seed": 1, "engine": "compiled"}


def runs_of(changes):
    settings = check_settings(BASE | changes)
    runs = find_runs(settings)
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
    assert history.changes["cost"] == 0.001
