"""What happens to a run while it is under way. Its study waits until the test lets it go on."""

import os
import re
import signal
import subprocess
import sys
import time

import pytest

from mvdrift.support.files import read_json

pytestmark = [pytest.mark.slow, pytest.mark.release]

TOPIC = "src/replication/topics/dice.py"
WAITING = """def throws(batch):
    import os, pathlib, time
    pathlib.Path(os.environ["GATE"], "reached").touch()
    while not pathlib.Path(os.environ["GATE"], "open").exists():
        time.sleep(0.02)
"""


@pytest.fixture
def start(small):
    small.edit(TOPIC, "def throws(batch):\n", WAITING)
    small.env["GATE"] = str(small.elsewhere)

    def until_a_study_waits(*arguments):
        process, deadline = small.start("claims", *arguments, "--cores=1"), time.monotonic() + 120
        while not (small.elsewhere / "reached").exists():
            assert process.poll() is None and time.monotonic() < deadline
            time.sleep(0.02)
        return process

    yield until_a_study_waits
    (small.elsewhere / "open").touch()


def finish(small, process):
    (small.elsewhere / "open").touch()
    return process.communicate(timeout=300)[0]


def test_a_dry_run_changes_nothing_that_a_live_run_reads(small, start):
    live = start("--config", "studies={throws: {batches: 2}}")
    dry = [sys.executable, "-m", "snakemake", "-n"]
    subprocess.run(dry, cwd=small.root, env=small.env, check=True, capture_output=True)
    finish(small, live)
    assert live.returncode == 0
    judged = read_json(small.results / "records/claims.json.record")["read"]
    assert "results/studies/throws/plain/1.json" in judged


def test_an_edit_during_a_run_fails_it_and_its_undoing_reruns_what_saw_it(small, start):
    live = start()
    small.edit(TOPIC, "SIDES = 6", "SIDES = 3")
    assert f"{TOPIC} has changed.\n    If you edited a file meanwhile" in finish(small, live)
    assert live.returncode
    small.edit(TOPIC, "SIDES = 3", "SIDES = 6")
    assert "Built 1 study batch(es)" in small.run("claims")
    for batch in small.results.glob("studies/throws/*/0.json"):
        assert max(read_json(batch)["measurements"]["eyes"]) == 5


@pytest.mark.parametrize(
    ("number", "name"), [(signal.SIGINT, "Ctrl-C"), (signal.SIGTERM, "SIGTERM")]
)
def test_a_run_that_is_stopped_says_so(start, number, name):
    live = start()
    os.killpg(live.pid, number)
    output = live.communicate(timeout=300)[0]
    assert live.returncode
    assert f"The run was stopped by {name}" in output
    assert "FAILED" not in output


def test_a_result_that_is_edited_during_a_run_is_set_aside(small, start):
    live = start()
    small.write("results/claims.json", "her notes")
    (copy,) = re.findall(r"kept as (\S+)", finish(small, live))
    assert (live.returncode, small.read(copy)) == (0, b"her notes")
