"""The real DAG, at the quick overlay's sizes, in a copy of the checkout."""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from helpers import PAGES, ROOT, code_blocks

from mvdrift.support.files import read_json

pytestmark = pytest.mark.slow

ODD_NAME = "my {x} $(touch hacked) 'fund' $\\nonsense$"
STUDY = "results/quick/studies/particle_rate/strong-signal/0.json"
FIGURE = "results/quick/figures/figure5.json"


class Checkout:
    """Driven from another folder, through a path with a space, with a stale python3 kernelspec."""

    def __init__(self, parent):
        self.root, self.elsewhere = parent / "a checkout", parent / "elsewhere"
        generated = shutil.ignore_patterns(".*", "results", "__pycache__", "tests")
        shutil.copytree(ROOT, self.root, ignore=generated)
        kernel = self.elsewhere / "kernels" / "python3"
        kernel.mkdir(parents=True)
        stale = {"argv": ["/no/such/python"], "display_name": "gone", "language": "python"}
        (kernel / "kernel.json").write_text(json.dumps(stale))
        self.env = os.environ | {"MVDRIFT_ENV": sys.prefix, "JUPYTER_PATH": str(self.elsewhere)}
        self.results = self.root / "results" / "quick"

    def start(self, *arguments):
        return subprocess.Popen(
            [self.root / "reproduce.sh", *arguments, "--configfile", "config/quick.yaml"],
            cwd=self.elsewhere,
            env=self.env,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            start_new_session=True,
        )

    def run(self, *arguments, succeeds=True):
        process = self.start(*arguments)
        output, _ = process.communicate(timeout=600)
        assert (process.returncode == 0) == succeeds, output
        return output

    def pending(self):
        """The messages of the jobs that a run would do."""
        return re.findall(r"^Job \d+: (.*)$", self.run("--dry-run"), re.MULTILINE)

    def read(self, name):
        return (self.root / name).read_bytes()

    @contextmanager
    def edited(self, name, old, new):
        """Edit a file, and afterwards put it and everything that was built back as they were."""
        saved = self.root.with_name("saved")
        shutil.copytree(self.root, saved)
        path = self.root / name
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))
        try:
            yield path
        finally:
            shutil.rmtree(self.root)
            saved.rename(self.root)


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    checkout = Checkout(tmp_path_factory.mktemp("workflow"))
    markets = checkout.root / "config" / "markets"
    one_state = (
        (markets / "equity.yaml").read_text().replace(", -0.10", "").replace("0.7, 0.3", "1")
    )
    (markets / f"{ODD_NAME}.yaml").write_text(one_state)
    checkout.run("--cores", "2")
    return checkout


def test_everything_is_built(built):
    for number in range(1, 6):
        assert built.read(f"results/quick/figures/figure{number}.pdf").startswith(b"%PDF")
        assert built.read(f"results/quick/figures/figure{number}.png").startswith(b"\x89PNG")
        cells = read_json(built.results / f"notebooks/figure{number}.ipynb")["cells"]
        assert "image/png" in cells[-1]["outputs"][-1]["data"]
    assert built.read("results/quick/report.pdf").startswith(b"%PDF")
    for claim in read_json(built.results / "claims.json"):
        assert claim.keys() == {"id", "claim", "source", "measured", "criterion", "verdict"}
    record = read_json(built.results / "provenance.json")
    assert record["settings"]["figure5"]["steps"] == 200
    assert {"numpy", "numba", "snakemake"} <= record["packages"].keys()


def test_a_new_market_file_yields_figures_and_its_name_stays_text(built):
    (folder,) = (built.results / "markets").glob("my-*")
    assert {path.name for path in folder.glob("*.png")} == {"frontier.png", "wealth.png"}
    assert not list(built.root.parent.rglob("hacked"))


def test_a_second_run_does_nothing(built):
    assert "Nothing to be done" in built.run()


def test_editing_a_kernels_helper_changes_the_numbers_even_with_an_old_date(built):
    before = built.read(STUDY)
    with built.edited(
        "src/mvdrift/market/kernels.py", "score -= tangent * obs", "score += tangent * obs"
    ) as path:
        os.utime(path, (1e9, 1e9))
        built.run(STUDY)
        assert built.read(STUDY) != before


def test_editing_a_notebook_reruns_it_alone(built):
    before = built.read(FIGURE)
    with built.edited("notebooks/market_path.ipynb", "seed=seed", "seed=seed + 1"):
        assert built.pending() == ["Drawing figure5", "Typesetting the report"]
        built.run(FIGURE)
        assert built.read(FIGURE) != before


def test_editing_a_setting_reruns_its_study_alone(built):
    before = built.read(STUDY)
    with built.edited(
        "config/quick.yaml", "particle_rate: {paths: 100", "particle_rate: {paths: 50"
    ):
        studies = [job for job in built.pending() if job.startswith("Study")]
        assert len(studies) == 2
        assert all("particle_rate" in job for job in studies)
        built.run(STUDY)
        assert built.read(STUDY) != before


def test_editing_a_figures_setting_redraws_it(built):
    with built.edited("config/quick.yaml", "figure5: {steps: 200", "figure5: {steps: 100"):
        built.run(FIGURE)
        assert len(read_json(built.root / FIGURE)["innovation"]) == 101


def test_changing_one_market_leaves_the_others_alone(built):
    target = "results/quick/markets/two-assets/frontier.json"
    before = built.read(target)
    with built.edited("config/markets/two-assets.yaml", "target: 108", "target: 110"):
        jobs = [job for job in built.pending() if job.startswith(("Study", "Drawing"))]
        assert [job for job in jobs if "two-assets" not in job] == ["Drawing theory"]
        built.run(target)
        assert built.read(target) != before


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


def test_verify_always_compares_and_only_reference_refreshes(built):
    built.run("reference")
    assert "15 of 15 files match" in built.run("verify")
    reference = built.results / "reference" / "figures" / "figure5.json"
    data = read_json(reference)
    data["wealth"]["exact"][7] *= 1.00001
    reference.write_text(json.dumps(data))
    assert "/wealth/exact[7]" in built.run("verify", succeeds=False)
    assert read_json(reference) == data


def test_snakemakes_own_report_has_captions(built):
    built.run("--report", "results/quick/workflow.html")
    assert "Innovation, wealth and holding" in (built.results / "workflow.html").read_text()


def test_the_manuals_commands_are_accepted(built):
    blocks = "".join(code for page in PAGES for code in code_blocks(page, "sh"))
    lines = re.findall(r"^\./reproduce\.sh(?! test| --report).*$", blocks, re.M)
    assert len(lines) > 5
    for line in lines:
        command = [*shlex.split(line, comments=True), "--dry-run"]
        subprocess.run(command, cwd=built.root, env=built.env, capture_output=True, check=True)


def test_a_misspelt_setting_or_parameter_is_refused(built):
    assert "unknown key 'sead'" in built.run("--config", "sead=1", succeeds=False)
    job = [sys.executable, "workflow/scripts/job.py", "run_notebook", "1"]
    arguments = ["notebooks/tutorial.ipynb", "unused.ipynb", '{"sead": 1}']
    done = subprocess.run([*job, *arguments], cwd=built.root, capture_output=True, text=True)
    assert done.returncode != 0
    assert "no parameter sead" in done.stderr


def test_every_notebook_runs_alone_on_its_own_defaults(built):
    script = ""
    for notebook in sorted((built.root / "notebooks").glob("*.ipynb")):
        cells = [cell for cell in read_json(notebook)["cells"] if cell["cell_type"] == "code"]
        code = "\n".join("".join(cell["source"]) for cell in cells)
        script += f"exec({code!r}, {{}})\n"
    env = built.env | {"PYTHONPATH": str(built.root / "src"), "MPLBACKEND": "agg"}
    subprocess.run(
        [sys.executable, "-c", script], cwd=built.root / "notebooks", env=env, check=True
    )
    assert len(list(Path(built.root, "results", "alone").glob("*.png"))) == 9
