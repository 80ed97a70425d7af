import pytest

from mvdrift import InputError
from replication.settings import check_settings
from replication.workflow.plan import Plan

BASE = {"results": "results", "seed": 1, "engine": "compiled"}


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
        Plan(check_settings(BASE | changes))


def test_a_parameter_takes_the_type_of_its_default():
    plan = Plan(check_settings(BASE | {"notebooks": {"history": {"cost": "1e-3"}}}))
    (history,) = (run for run in plan.runs if run.name == "history")
    assert history.changes["cost"] == 0.001
