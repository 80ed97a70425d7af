"""A student follows docs/experiments.md, and makes the usual mistakes."""

import json
import subprocess
import sys

import pandas as pd
import pytest
from helpers import ROOT, titled_blocks

import mvdrift
from mvdrift.support.files import read_json
from replication.runs import find_runs
from replication.settings import load_settings
from replication.workflow.sweeps import sweep_points
from replication.workflow.tabulating import tabulate

pytestmark = pytest.mark.slow

MANUAL = titled_blocks(ROOT / "docs" / "experiments.md")


@pytest.mark.release
def test_the_manuals_notebook_and_its_sweep(small, equity):
    small.add_notebook("boldness", MANUAL["first cell"], MANUAL["second cell"])
    settings = MANUAL["config/mine.yaml"] + "seed: 5\nnotebooks: {boldness: {paths: 2e2}}\n"
    (small.elsewhere / "mine.yaml").write_text(settings)
    overlays = {"overlays": ["mine.yaml"]}
    assert "Notebook boldness" in small.pending(**overlays)
    small.run("results/notebooks/boldness.ipynb", "sweeps", **overlays)

    def ruin(seed, horizon):
        market = equity.replace(target=130, horizon=horizon)
        return mvdrift.simulate(market, paths=200, seed=seed).ruined.mean()

    assert read_json(small.results / "figures/boldness.json")["ruin"][2] == ruin(5, 1)
    table = pd.read_csv(small.results / "sweeps/horizons/table.csv")
    assert list(table["ruin.3"]) == [ruin(seed, years) for seed in (1, 2) for years in (0.5, 1)]
    assert (small.results / "sweeps/horizons/seed=1+horizon=0.5/boldness.png").exists()


@pytest.mark.release
def test_the_manuals_topic(small):
    name = "src/replication/topics/ruin.py"
    (small.root / name).write_text(MANUAL[name])
    assert "Built 4 study batch(es)" in small.run("claims")
    verdicts = {row["id"]: row["verdict"] for row in read_json(small.results / "claims.json")}
    assert (verdicts["ruin-equity"], verdicts["ruin-paper"]) == ("confirmed", "not confirmed")

    small.edit(name, 'data["ruined"]', 'data["ruin"]')
    assert "KeyError: 'ruin' (its data holds ruined)" in small.run("claims", succeeds=False)
    small.edit(name, '"ruin/{market}"', '"riun/{market}"')
    assert "no study is named 'riun'" in small.run("claims", succeeds=False)


def test_notebooks_that_fail_say_why_and_stop_no_other(small):
    small.add_notebook("a typo", "seed = 1", "x = {}; print('ran so far')", "y = 1\nx['wealth']")
    small.add_notebook("undeclared", "", "import replication\nreplication.evidence('throws/plain')")
    small.add_notebook("unsaved", "figures = ['mine']")
    small.add_notebook("leaves", "", "import sys\nsys.exit()", "print('never')")
    small.add_notebook("crash", "", "import os\nos._exit(1)", "print('never')")
    small.add_notebook("lacking", "", "import no_such_package")
    (small.root / "notebooks" / "broken.ipynb").write_text("{")
    small.add_notebook("sound", "out = ''", "assert out == 'results/figures'")
    output = small.run(succeeds=False)
    for words in (
        "notebooks/a typo.ipynb, cell 4, line 2 (x['wealth']): KeyError: 'wealth'",
        "Its log is results/logs/a typo.log",
        "add 'throws/plain' to the list `studies`",
        "lists 'mine' under `figures`, but never saves it",
        "leaves.ipynb, cell 3: SystemExit",
        "crash.ipynb, cell 3: the kernel died",
        "'no_such_package'; to install a package, add it to requirements-own.txt",
        "broken.ipynb: it is not a valid notebook",
    ):
        assert words in output
    assert len(output.splitlines()) < 25
    assert b"\x1b" not in small.read("results/logs/a typo.log")
    assert (small.results / "notebooks" / "sound.ipynb").exists()
    assert not (small.results / "notebooks" / "a typo.ipynb").exists()
    assert "(see results/logs/a typo.ipynb)" in output
    assert b"ran so far" in small.read("results/logs/a typo.ipynb").split(b'"stdout"')[1][:99]


def test_the_values_in_force_are_those_asked_for_or_the_run_is_refused(small):
    show = "print('values', seed, paths)"
    small.add_notebook("unpacked", "seed, paths = 1901, 20", show)
    small.add_notebook("two cells", "paths = 20", "seed = 1901", show)
    small.add_notebook("copied", "seed = 1901\npaths = 20", "paths = 50", show)
    small.add_notebook("again", "seed = 1901\npaths = 20", "seed = 3", show)
    for name, tag in {"two cells": "parameters", "copied": "injected-parameters"}.items():
        notebook = read_json(small.root / f"notebooks/{name}.ipynb")
        notebook["cells"][2]["metadata"]["tags"] = [tag]
        small.write(f"notebooks/{name}.ipynb", json.dumps(notebook))
    results = [f"results/notebooks/{x}.ipynb" for x in ("unpacked", "two cells", "copied", "again")]
    output = small.run(*results, "--config", "seed=7", succeeds=False)
    assert "again.ipynb: the settings ask for seed = 7, but cell 3 sets it again" in output
    for result in results[:3]:
        assert b"values 7 20" in small.read(result)


@pytest.mark.release
def test_a_notebook_as_colab_or_vs_code_saves_it_just_runs(small):
    def cell(source, *tags):
        metadata = {"id": "x", "colab": {}} | ({"tags": tags} if tags else {})
        return {"cell_type": "code", "source": [source], "metadata": metadata, "outputs": []}

    cells = [
        cell("import math"),
        cell("# Parameters\nseed = 1\npaths = 10**4  # @param\nroot = math.sqrt(2)"),
        cell("1 / 0", "skip-execution"),
        cell("1 / 0", "raises-exception"),
        cell("for i in range(20_000): print(i, flush=True)"),
        cell("import tqdm\nfor i in tqdm.trange(20, mininterval=0): print(end='', flush=True)"),
        cell("print('values', seed, paths)"),
    ]
    cells = [each | {"execution_count": None} for each in cells]
    form = {"nbformat": 4, "nbformat_minor": 0, "metadata": {"colab": {"provenance": []}}}
    small.write("notebooks/colab.ipynb", json.dumps({"cells": cells} | form))
    small.add_notebook("Untitled-1", "", "1 / 0")
    small.run()
    assert b"values 1901 10000" in small.read("results/notebooks/colab.ipynb")
    printed = read_json(small.results / "notebooks/colab.ipynb")["cells"][5]["outputs"][0]["text"]
    assert len("".join(printed).split()) == 20_000
    assert b"An Exception was encountered" not in small.read("results/notebooks/colab.ipynb")
    assert small.read("results/notebooks/colab.ipynb").count(b"/20 [") == 1
    recorded = read_json(small.results / "provenance.json")["settings"]["notebooks"]["colab"]
    assert recorded == {"seed": 1901, "paths": 10_000}


IN_JUPYTER = """
from replication import evidence
print("eyes", *(evidence("throws/plain")["eyes"].sum() for _ in "12"))
"""


def test_in_jupyter_a_study_gives_what_the_build_gives(small):
    def in_jupyter():
        options = {"cwd": small.root / "notebooks", "stderr": subprocess.STDOUT, "text": True}
        env = small.env | {"PYTHONPATH": str(small.root / "src")}
        return subprocess.check_output([sys.executable, "-c", IN_JUPYTER], env=env, **options)

    def stored():
        total = sum(read_json(small.root / batch)["measurements"]["eyes"])
        return f"eyes {total} {total}\n"

    batch = "results/studies/throws/plain/0.json"
    assert in_jupyter() == stored()
    small.edit("src/replication/topics/dice.py", "SIDES = 6", "SIDES = 3")
    said, outdated = in_jupyter(), stored()
    assert f"To store it: ./reproduce.sh {batch}" in said
    assert said.count("Running throws/plain") == 1 and "200/200" in said
    small.run(batch)
    assert said.endswith(stored()) and stored() != outdated
    small.edit("config/settings.yaml", "seed: 1901", "seed: 7")
    assert "seed=7" in in_jupyter()


@pytest.mark.release
def test_no_command_of_the_largest_sweep_grows_with_it(small):
    grid = {"sweeps": {"wide": {"notebook": "dice", "parameters": {"seed": [*range(1000)]}}}}
    small.write("config/wide.json", json.dumps(grid))
    plan = small.run("sweeps", "-n", "--printshellcmds", overlays=["config/wide.json"])
    commands = [line for line in plan.splitlines() if "workflow.job" in line]
    assert len(commands) > 1000
    assert max(map(len, commands)) < 1000


@pytest.mark.parametrize(
    ("saved", "columns", "words"),
    [
        ({"a": 1, "curve": [1] * 5}, ["a"], "leaves longer lists in each point's .json: curve"),
        ({"curve": [1] * 5}, [f"curve.{i}" for i in range(1, 6)], ""),
        ({}, [], "has no results"),
    ],
)
def test_a_sweeps_table_holds_results_or_says_why_not(saved, columns, words, write, capsys):
    numbers = write(json.dumps(saved), "numbers.json")
    table = str(numbers.with_name("table.csv"))
    tabulate(table, [({"seed": 1}, {"only": numbers})])
    assert list(pd.read_csv(table)) == ["seed", *columns]
    said = capsys.readouterr().out
    assert words in said
    assert bool(said) == bool(words)


def test_a_saved_text_is_one_cell_of_the_table(write):
    texts = {"a": "a\r=2+2", "b": 'say "b", then\nc', "c": "=1"}
    table = str(write("", "table.csv"))
    tabulate(table, [({"seed": 1}, {"only": write(json.dumps(texts), "numbers.json")})])
    assert pd.read_csv(table).to_dict("records") == [{"seed": 1, **texts, "c": "'=1"}]


def test_a_huge_sweep_is_refused_before_its_points_are_listed():
    grid = {key: [*range(1000)] for key in ("steps", "particles", "seed")}
    with pytest.raises(mvdrift.InputError, match="1,000,000,000, above the limit of 1,000"):
        sweep_points("s", {"notebook": "figure5", "parameters": grid}, find_runs(load_settings()))
