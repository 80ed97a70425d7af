import json
import subprocess
import sys

import numpy as np
import pytest

import mvdrift
from mvdrift.support import progress
from mvdrift.support.files import atomic
from mvdrift.support.options import METHODS


@pytest.mark.parametrize("method", METHODS)
def test_solve_prints_the_librarys_numbers(cli, equity, method):
    table = cli("solve", "equity", "--method", method, "--steps", 16, "--seed", 0).table
    assert list(table) == ["t", "price", "innovation", "posterior", "wealth", "holding"]
    assert list(table["t"].iloc[[0, -1]]) == [0, 1]
    np.testing.assert_array_equal(table, mvdrift.solve(equity, method, steps=16, seed=0).to_frame())


def test_several_assets_number_their_columns(cli):
    run = cli("solve", "two-assets", "--steps", 4, "--method", "malliavin", "--standard-errors")
    assert run.out.split()[0] == (
        "t,price_1,price_2,innovation_1,innovation_2,posterior_1,posterior_2,posterior_3,"
        "wealth,holding_1,holding_2,wealth_se,holding_se_1,holding_se_2"
    )
    assert "standard errors" in run.err


def test_frontier_as_json_and_csv(cli):
    values = json.loads(cli("frontier", "paper", "--json").out)
    assert values["variance"] == pytest.approx(1055.1981**2, rel=1e-7)
    assert values["c1"] + values["c2"] * np.exp(-0.03) == pytest.approx(106)
    assert cli("frontier", "paper").table.iloc[0].to_dict() == values


def test_the_old_algorithm_has_coarse_rows_and_empty_cells(cli):
    run = cli("benchmark", "--method", "double-partition", "--steps", 100, "--substeps", 20)
    assert list(run.table) == ["t", "w", "x", "z", "x_true", "z_true"]
    assert [line.split(",")[3] == "" for line in run.out.split()[1:]] == [True, *[False] * 4, True]


def test_untrustworthy_weights_are_reported(cli):
    assert "untrustworthy" in cli("benchmark", "--sampler", "plain", "--steps", 50).err


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        ("solve paper --steps 100 --substeps 7", "must divide"),
        ("benchmark --particles 0", "particles"),
        ("solve paper --steps 0", "steps"),
        ("solve paper --steps ten", "--steps"),
        ("solve paper --seed -1", "seed"),
        ("solve paper --method magic", "magic"),
        ("solve paper --steps 1000000000000", "limit"),
        ("benchmark --particles 1000000000000", "limit"),
        ("benchmark --steps 100000 --particles 100000", "limit"),
        ("solve paper --method malliavin --steps 1000000 --particles 200", "limit"),
        ("solve paper --method regression --particles 5", "particles"),
        ("solve paper --start 2020-01-01", "needs --prices"),
        ("solve paper --prices x.csv --seed 0", "--seed"),
        ("solve paper --prices x.csv --method malliavin", "--method"),
        ("backtest paper --prices x.csv --plot x.doc", "--plot"),
        ("frontier paper --out no/such/folder.csv", "folder"),
        ("frontier paper --out .", "folder"),
        ("prices nowhere.csv", "nowhere.csv"),
        ("", "COMMAND"),
    ],
)
def test_bad_arguments_get_one_line(cli, arguments, word):
    cli(*arguments.split()).fails_with(word)


def test_out_replaces_a_file_only_on_success_and_never_an_input(cli, write):
    target = write("2020-01-02,5\n2020-01-03,6\n")
    cli("solve", "paper", "--steps", 0, "--out", target).fails_with("steps")
    cli("prices", target, "--out", target).fails_with("already reads")
    assert target.read_text().startswith("2020")
    assert cli("frontier", "paper", "--out", target).out == ""
    assert target.read_text() == cli("frontier", "paper").out


def test_an_interrupted_write_leaves_the_old_file(write):
    target = write("old")
    with pytest.raises(KeyboardInterrupt), atomic(target) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in target.parent.iterdir()] == ["old"]


def test_progress_goes_to_stderr(cli, monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    run = cli("solve", "paper", "--method", "malliavin", "--steps", 10)
    assert "particles:" in run.err
    assert len(run.table) == 11


@pytest.mark.parametrize("command", ["", "solve", "frontier", "benchmark", "prices", "backtest"])
def test_help_loads_no_numerical_library(command):
    python = [sys.executable, "-X", "importtime", "-m", "mvdrift"]
    done = subprocess.run(
        [*python, *command.split(), "--help"], capture_output=True, text=True, check=True
    )
    assert done.stdout.startswith("usage: mvdrift")
    assert "numpy" not in done.stderr
