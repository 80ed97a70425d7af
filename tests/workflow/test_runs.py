"""What a run builds and says, and how it starts and stops."""

import json
import os
import re
import shlex
import signal
import subprocess
import sys
import time

import pytest
from helpers import PAGES, RELEASE, code_blocks

from mvdrift.support.files import read_json

pytestmark = pytest.mark.slow

STUDY = "results/quick/studies/particle_rate/strong-signal/0.json"
FIGURE = "results/quick/figures/figure5.json"


def test_everything_is_built(built):
    for number in range(1, 6):
        assert built.read(f"results/quick/figures/figure{number}.pdf").startswith(b"%PDF")
        assert built.read(f"results/quick/figures/figure{number}.png").startswith(b"\x89PNG")
        cells = read_json(built.results / f"notebooks/figure{number}.ipynb")["cells"]
        assert "image/png" in cells[-1]["outputs"][-1]["data"]
    assert built.read("results/quick/report.pdf").startswith(b"%PDF")
    for claim in read_json(built.results / "claims.json"):
        assert " ".join(claim) == "id claim source measured criterion verdict kind statement"
    record = read_json(built.results / "provenance.json")
    assert record["settings"]["figure5"]["steps"] == 200
    assert {"numpy", "numba", "snakemake"} <= record["packages"].keys()


def test_a_new_market_file_yields_figures_and_its_name_stays_text(built):
    (folder,) = (built.results / "markets").glob("my-*")
    assert {path.name for path in folder.glob("*.png")} == {"frontier.png", "wealth.png"}
    assert not list(built.root.parent.rglob("hacked"))


def test_every_output_of_the_first_release_is_still_made(built):
    names = (RELEASE / "outputs.txt").read_text().split()
    first_batches = [name for name in names if not name.endswith("/1.json")]
    assert [name for name in first_batches if not (built.results / name).exists()] == []


def test_the_run_ends_in_a_few_lines_and_keeps_the_log(built):
    lines = built.first_output.splitlines()
    assert len(lines) < 20
    assert re.fullmatch(r"Built \d+ study batch.* notebook.* in \d+ min \d+ s\.", lines[-4])
    assert lines[-3].startswith("Verdict: ")
    assert lines[-2:] == ["Open results/quick/report.pdf", "Full log: results/logs/run.log"]
    assert "Nothing to be done" in built.run()
    assert b"Building DAG" in built.read("results/logs/run.log")


def test_one_core_gives_the_same_bytes_as_two(built):
    files = [FIGURE, FIGURE.replace(".json", ".pdf"), STUDY]
    before = [built.read(name) for name in files]
    built.run(FIGURE, STUDY, "--force", "--cores", "1")
    assert [built.read(name) for name in files] == before


def test_a_live_lock_is_respected_and_a_killed_run_recovers(built):
    before, target = built.read(FIGURE), built.root / FIGURE
    target.unlink()
    first, deadline = built.start(FIGURE), time.monotonic() + 120
    try:
        while not any((built.root / ".snakemake" / "incomplete").glob("*")):
            assert first.poll() is None and time.monotonic() < deadline
            time.sleep(0.02)
        os.killpg(first.pid, signal.SIGSTOP)
        assert "another run" in built.run(FIGURE, succeeds=False)
        assert any((built.root / ".snakemake" / "locks").iterdir())
    finally:
        os.killpg(first.pid, signal.SIGKILL)
        first.communicate()
    for ending in ("json", "pdf", "png"):
        target.with_suffix(f".{ending}").write_text('{"half')
    (built.results / "notebooks" / "figure5.ipynb").write_text("{")
    built.run(FIGURE)
    assert built.read(FIGURE) == before


def test_verify_needs_a_reference_for_its_settings_and_always_compares(scratch):
    refusal = scratch.run("verify", succeeds=False)
    assert "these settings have no reference" in refusal
    assert "DIFFERS" not in refusal
    scratch.run("reference")
    assert re.search(r"\b(\d\d) of \1 files match", scratch.run("verify"))
    reference = scratch.results / "reference" / "figures" / "figure5.json"
    data = read_json(reference)
    data["wealth"]["exact"][7] *= 1.00001
    reference.write_text(json.dumps(data))
    assert "/wealth/exact[7]" in scratch.run("verify", succeeds=False)
    assert read_json(reference) == data


def test_snakemakes_own_report_has_captions(built):
    built.run("--report", "results/quick/workflow.html")
    assert "Figure 5: the paper" in (built.results / "workflow.html").read_text()


def test_the_manuals_commands_are_accepted(unbuilt):
    blocks = "".join(code for page in PAGES for code in code_blocks(page, "sh"))
    lines = re.findall(r"^\./reproduce\.sh(?! test| --report).*$", blocks, re.M)
    assert len(lines) > 5
    for line in {line.partition(" #")[0].strip() for line in lines}:
        command = [*shlex.split(line, comments=True), "--dry-run"]
        subprocess.run(command, cwd=unbuilt.root, env=unbuilt.env, capture_output=True, check=True)


def test_a_misspelt_setting_is_refused(unbuilt):
    assert "unknown key 'sead'" in unbuilt.run("--config", "sead=1", "figures", succeeds=False)


def test_a_notebook_named_in_place_of_its_result_is_redirected(unbuilt):
    assert "results/notebooks/tails.ipynb" in unbuilt.run("notebooks/tails.ipynb", succeeds=False)


def test_plain_snakemake_takes_our_profile_and_crlf_line_ends(scratch):
    for pattern in ("Snakefile", "reproduce.sh", "*.txt", "**/*.smk", "**/*.yaml", "**/*.py"):
        for path in scratch.root.glob(pattern):
            path.write_bytes(path.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    target = "results/quick/studies/residual/benchmark/0.json"
    before, options = scratch.read(target), {"cwd": scratch.root, "env": scratch.env, "check": True}
    for start in ([sys.executable, "-m", "snakemake"], ["sh", "reproduce.sh"]):
        (scratch.root / target).unlink()
        subprocess.run([*start, target, "--configfile", "config/quick.yaml"], **options)
        assert scratch.read(target) == before


NO_FLOCK = """
import errno, fcntl
def flock(*arguments):
    raise OSError(errno.ENOLCK, "No locks available")
fcntl.flock = flock
"""


def test_a_read_only_home_no_flock_and_an_empty_thread_count(built, tmp_path):
    """Permissions do not stop root, so a file stands where the home would be."""
    (tmp_path / "home").touch()
    (tmp_path / "sitecustomize.py").write_text(NO_FLOCK)
    odd = {"HOME": str(tmp_path / "home"), "PYTHONPATH": str(tmp_path), "NUMBA_NUM_THREADS": ""}
    before = built.read(FIGURE)
    assert "1 notebook(s)" in built.run(FIGURE, "--force", env=odd | {"XDG_CACHE_HOME": ""})
    assert built.read(FIGURE) == before


def test_every_notebook_runs_alone_on_its_own_defaults(unbuilt):
    script = ""
    for notebook in sorted((unbuilt.root / "notebooks").glob("*.ipynb")):
        cells = [cell for cell in read_json(notebook)["cells"] if cell["cell_type"] == "code"]
        code = "\n".join("".join(cell["source"]) for cell in cells)
        script += f"exec({code!r}, {{}})\n"
    env = unbuilt.env | {"PYTHONPATH": str(unbuilt.root / "src"), "MPLBACKEND": "agg"}
    subprocess.run(
        [sys.executable, "-c", script], cwd=unbuilt.root / "notebooks", env=env, check=True
    )
    alone = {path.stem for path in (unbuilt.root / "results" / "alone").glob("*.png")}
    assert alone >= {"figure1", "figure5", "theory", "tails", "history", "frontier", "wealth"}
