import os
import subprocess
import sys

import pytest

from mvdrift.support.files import write_json

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs /dev/fd")
PRICES = "date,Close\n2020-01-01,10.0\n2020-07-01,11.0\n2021-01-01,12.0\n"


def test_redirected_stdout_is_written_to_and_not_replaced(write):
    log = write("before\n", "log")
    command = [sys.executable, "-m", "mvdrift", "prices", write(PRICES), "--out", "/dev/stdout"]
    with log.open("a") as stream:
        subprocess.run(command, stdout=stream, check=True)
        stream.write("after\n")
    assert log.read_text() == f"before\n{PRICES}after\n"


@pytest.mark.parametrize("mode", ["w", "a"])
@pytest.mark.parametrize("linked", [False, True])
def test_an_open_descriptor_keeps_its_position(cli, write, tmp_path, mode, linked):
    with (tmp_path / "log").open(mode, buffering=1) as stream:
        name = f"/dev/fd/{stream.fileno()}"
        (tmp_path / "link").symlink_to(name)
        stream.write("before\n")
        assert (
            cli("prices", write(PRICES), "--out", tmp_path / "link" if linked else name).code == 0
        )
        write_json(name, [1])
        stream.write("after\n")
    assert (tmp_path / "log").read_text() == f"before\n{PRICES}[1]\nafter\n"


def test_two_outputs_share_a_stream_in_order(cli, write, tmp_path):
    with (tmp_path / "log").open("w") as stream:
        name = f"/dev/fd/{stream.fileno()}"
        cli("backtest", "equity", "--prices", write(PRICES), "--out", name, "--windows", name)
    firsts = [line.split(",")[0] for line in (tmp_path / "log").read_text().splitlines()]
    assert firsts[::5] == ["strategy", "start"]


def test_a_descriptor_that_is_closed_or_for_reading_is_refused(cli, write):
    path = write("kept")
    with path.open() as stream:
        name = f"/dev/fd/{stream.fileno()}"
        cli("frontier", "paper", "--out", name).fails_with("not open for writing")
    cli("frontier", "paper", "--out", name).fails_with("not open for writing")
    assert path.read_text() == "kept"


@pytest.mark.parametrize("command", ["solve", "frontier", "benchmark", "prices", "backtest"])
def test_help_prints_in_any_locale(cli, capsys, command):
    with pytest.raises(SystemExit):
        cli(command, "--help")
    text = capsys.readouterr().out
    assert "--out" in text and text.isascii()


def test_a_message_spells_out_the_symbols_that_latin_1_lacks():
    command = [sys.executable, "-m", "mvdrift", "prices", "θ−√日.csv"]
    run = subprocess.run(
        command, capture_output=True, env=os.environ | {"PYTHONIOENCODING": "latin-1"}
    )
    assert run.returncode == 2
    assert run.stderr.startswith(rb"mvdrift: error: theta-sqrt \u65e5.csv: cannot read")
