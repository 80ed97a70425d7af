"""What a run says, and how it starts and stops."""

import errno
import json
import os
import re
import signal
import subprocess
import sys
import time

import pytest

from mvdrift.support.files import read_json
from replication.workflow import console, locks

pytestmark = pytest.mark.slow

STUDY = "results/studies/throws/plain/0.json"
FIGURE = "results/figures/dice.json"


@pytest.mark.release
def test_a_live_lock_is_respected_and_a_killed_run_recovers(small):
    before, target = small.read(FIGURE), small.root / FIGURE
    target.unlink()
    first, deadline = small.start(FIGURE), time.monotonic() + 120
    try:
        while not any((small.root / ".snakemake" / "incomplete").glob("*")):
            assert first.poll() is None and time.monotonic() < deadline
            time.sleep(0.02)
        os.killpg(first.pid, signal.SIGSTOP)
        assert "another run" in small.run(FIGURE, succeeds=False)
        assert any((small.root / ".snakemake" / "locks").iterdir())
    finally:
        os.killpg(first.pid, signal.SIGKILL)
        first.communicate()
    for ending in ("json", "pdf", "png"):
        target.with_suffix(f".{ending}").write_text('{"half')
    (small.results / "notebooks" / "dice.ipynb").write_text("{")
    small.run(FIGURE)
    assert small.read(FIGURE) == before


@pytest.mark.release
def test_verify_needs_a_reference_for_its_settings_and_always_compares(small):
    refusal = small.run("verify", "--config", "seed=2", "results=results/two", succeeds=False)
    assert refusal.startswith("error: nothing can be compared")
    assert "seed is 2, and was 1901" in refusal
    assert not (small.results / "two/logs").exists()
    reference = small.results / "reference" / "figures" / "dice.json"
    data = read_json(reference)
    data["eyes"][7] += 1e-4
    reference.write_text(json.dumps(data))
    assert "/eyes[7]" in small.run("verify", succeeds=False)
    assert read_json(reference) == data


@pytest.mark.release
def test_what_verify_compares_does_not_depend_on_the_report(small):
    code = "import replication, matplotlib.figure as f\nreplication.save(f.Figure(), 1, 'mine')"
    small.add_notebook("mine", "figures = ['mine']", code)
    small.edit("paper/report.typ", "figures/dice", "figures/mine")
    output = small.run("build_report", "verify")
    assert "1 notebook(s)" in output
    assert "mine.ipynb saves an empty figure as 'mine'" in output
    assert re.search(r"figures/dice.json +9 +0  ok\n.*\n\n3 of 3 files match", output)
    assert "no reference, and were not compared: figures/mine.json" in output

    (small.root / "notebooks" / "dice.ipynb").unlink()
    small.run("reference")
    assert [path.name for path in small.results.glob("reference/figures/*")] == ["mine.json"]


def test_snakemakes_own_report_has_captions(small):
    small.run("--report", "results/workflow.html")
    assert "Throws of a die" in (small.results / "workflow.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--config sead=1 figures --config seed=2", "unknown key 'sead'"),
        ("notebooks/dice.ipynb", "results/notebooks/dice.ipynb"),
        ("claim nothing", "no row or statement is named 'nothing'"),
        ("results/nothing.png", "No rule to produce results/nothing.png"),
    ],
)
def test_a_mistake_on_the_command_line_is_named(small, arguments, words):
    output = small.run(*arguments.split(), succeeds=False)
    assert words in output
    assert len(output.splitlines()) < 8


@pytest.mark.release
def test_plain_snakemake_takes_our_profile_and_crlf_line_ends(small):
    for pattern in ("Snakefile", "reproduce.sh", "*.txt", "**/*.smk", "**/*.yaml", "**/*.py"):
        for path in small.root.glob(pattern):
            path.write_bytes(path.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    before = small.read(STUDY)
    for start in ([sys.executable, "-m", "snakemake"], ["sh", "reproduce.sh"]):
        (small.root / STUDY).unlink()
        subprocess.run([*start, STUDY], cwd=small.root, env=small.env, check=True)
        assert small.read(STUDY) == before


@pytest.mark.parametrize(("profile", "cores"), [("cores: 17", "17"), ("retries: 1", r"\d+")])
def test_a_users_profile_decides_the_cores_if_it_names_them(small, profile, cores):
    (small.elsewhere / "config.yaml").write_text(profile)
    small.run(STUDY, "--force", "--profile", ".")
    assert re.search(rf"Provided cores: {cores}\b", small.read("results/logs/run.log").decode())


def test_a_statement_reruns_alone_and_is_held_against_the_reference(small):
    before = {path: path.stat().st_mtime for path in small.results.glob("[!l]*")}
    output = small.run("claim", "fair", "--seed", "7", "--config", "engine=compiled")
    for words in ("Built 2 study batch(es), 1 other", "of the eyes: 2.", "below 4", "The same as"):
        assert words in output
    assert {path: path.stat().st_mtime for path in before} == before
    assert read_json(small.results / "claim/seed-7/studies/throws/plain/0.json")["stream"][0] == 7

    reference = small.results / "reference/claims.json"
    turned = {"verdict": "not confirmed", "outcome": "contradicted"}
    reference.write_text(json.dumps([row | turned for row in read_json(reference)]))
    assert "DIFFERS from" in small.run("claim", "mean", "--seed", "7", succeeds=False)


def test_what_the_console_says_of_a_dry_run_of_touch_and_of_commands_is_true(small):
    log = small.read("results/logs/run.log")
    assert "Study throws" in small.run("-n", "--config", "seed=7", "--", "claims")
    assert small.read("results/logs/run.log") == log
    assert "would pass old results off" in small.run("--touch", succeeds=False)
    assert f"replication.workflow.job {STUDY}" in small.run(STUDY, "--force", "-p")


def test_a_job_that_left_no_message_fails_in_its_executors_words(tmp_path):
    refusal = 'SLURM sbatch failed. The error message was\n"sbatch: error: Invalid account"'
    assert "sbatch: error: Invalid account" in console._cause(tmp_path / "none.log", refusal)


def test_jobs_run_our_interpreter_and_see_only_its_packages(small, tmp_path):
    """The run also starts through a link, with conda asked for, and with files dated ahead."""
    small.write("random.py", "raise ImportError('a stray module')")
    small.write("../other/python", "#!/bin/sh\nexit 1")
    small.write("../other/numpy.py", "raise ImportError('an old NumPy')")
    small.write("../other/start.sh", f"export PATH='{tmp_path}/other':$PATH")
    (tmp_path / "other/python").chmod(0o755)
    (tmp_path / "link").symlink_to(small.root / "reproduce.sh")
    for name in ("notebooks/dice.ipynb", "config/markets/equity.yaml", "paper/report.typ"):
        os.utime(small.root / name, (time.time() + 10_800,) * 2)
    odd = {"BASH_ENV": f"{tmp_path}/other/start.sh", "PYTHONPATH": f"{tmp_path}/other"}
    before = small.read(FIGURE)
    command = [tmp_path / "link", FIGURE, "--forceall", "--sdm", "conda"]
    subprocess.run(command, env=small.env | odd, check=True)
    assert small.read(FIGURE) == before


def test_a_path_with_a_colon_is_named_as_the_cause(small):
    small.root = small.root.rename(small.root.with_name("a:b"))
    assert "a path with a colon" in small.run(succeeds=False)


def test_the_claims_are_listed_on_a_terminal_that_lacks_their_letters(small):
    small.edit("src/replication/topics/dice.py", "The die is fair", "θ is fair")
    assert r"\u03b8 is fair" in small.run("claim", env={"LC_ALL": "C"})


def test_locks_work_where_the_file_system_has_no_flock(tmp_path, monkeypatch):
    def flock(*arguments):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", flock)
    held = locks._acquire(tmp_path / "run.lock")
    assert held.is_locked
    assert (tmp_path / "run.soft").exists()


def test_the_manuals_rule_is_run_and_recorded(small):
    small.add_counting_rule()
    small.run("count_rows")
    assert small.read("results/count.txt") == b"1 rows, with seed 1901\n"
    small.edit("src/replication/counting.py", "rows,", "lines,")
    small.run("count_rows")
    assert small.read("results/count.txt") == b"1 lines, with seed 1901\n"


def test_snakemakes_linter_asks_only_for_a_conda_environment_for_each_rule(small):
    """No rule can name one: it would be installed from a copy, away from this checkout."""
    lint = [sys.executable, "-m", "snakemake", "--lint"]
    found = subprocess.run(lint, cwd=small.root, capture_output=True, text=True).stderr
    titles = set(re.findall(r"(?m)^ +\* (.*)", found))
    assert titles == {"Specify a conda environment or container for each rule.:"}
