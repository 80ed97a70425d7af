"""The paper's own topics and notebooks, at the quick overlay's sizes."""

import os
import re
import shlex
import subprocess
import sys

import pandas as pd
import pytest
from helpers import PAGES, RELEASES, code_blocks

from mvdrift.support.files import read_json

pytestmark = pytest.mark.slow

STUDY = "results/quick/studies/particle_rate/strong-signal/0.json"
FIGURE = "results/quick/figures/figure5.json"


def test_everything_is_built(built):
    for number in range(1, 6):
        assert built.read(f"results/quick/figures/figure{number}.pdf").startswith(b"%PDF")
        assert built.read(f"results/quick/figures/figure{number}.png").startswith(b"\x89PNG")
        cells = read_json(built.results / f"notebooks/figure{number}.ipynb")["cells"]
        shown = [out.get("data", {}) for cell in cells for out in cell.get("outputs", [])]
        assert any("image/png" in forms for forms in shown)
    assert built.read("results/quick/report.pdf").startswith(b"%PDF")
    for claim in read_json(built.results / "claims.json"):
        assert {"id", "claim", "source", "measured", "criterion", "verdict", "kind"} < {*claim}
    record = read_json(built.results / "provenance.json")
    assert record["settings"]["figure5"]["steps"] == 200
    assert {"numpy", "numba", "snakemake"} <= record["packages"].keys()


def test_a_new_market_file_yields_figures_and_its_name_stays_text(built):
    (folder,) = (built.results / "markets").glob("my-*")
    assert {path.name for path in folder.glob("*.png")} == {"frontier.png", "wealth.png"}
    assert not list(built.root.parent.rglob("hacked"))


def test_every_output_of_each_release_is_still_made(built):
    names = {name for file in RELEASES.glob("*/outputs.txt") for name in file.read_text().split()}
    first_batches = [name for name in names if not name.endswith("/1.json")]
    assert len(first_batches) > 100
    assert [name for name in first_batches if not (built.results / name).exists()] == []


def test_the_run_ends_in_a_few_lines_and_keeps_the_log(built):
    lines = built.first_output.splitlines()
    assert len(lines) < 20
    assert re.fullmatch(r"Built \d+ study batch.* notebook.* in \d+ min \d+ s\.", lines[-4])
    assert lines[-3].startswith("Verdict: ")
    assert lines[-2:] == ["Open results/quick/report.pdf", "Full log: results/logs/run.log"]
    assert "Nothing to be done" in built.run("all", "site")
    assert b"Building DAG" in built.read("results/logs/run.log")


@pytest.mark.release
def test_one_core_gives_the_same_bytes_as_two_even_in_a_hostile_shell(built, tmp_path):
    """A read-only home, an empty thread count, and a matplotlibrc that needs LaTeX."""
    (tmp_path / "home").touch()  # permissions do not stop root, but a file in its place does
    (tmp_path / "matplotlibrc").write_text("text.usetex: True\nlines.linewidth: 9")
    odd = {"HOME": str(tmp_path / "home"), "MATPLOTLIBRC": str(tmp_path), "NUMBA_NUM_THREADS": ""}
    files = [FIGURE, FIGURE.replace(".json", ".pdf"), STUDY]
    before = [built.read(name) for name in files]
    with built.restored():
        output = built.run(*files, "--force", "--cores", "1", env=odd | {"XDG_CACHE_HOME": ""})
        assert "1 study batch(es), 1 notebook(s)" in output
        assert [built.read(name) for name in files] == before


def test_editing_every_label_or_the_price_reader_reruns_no_study(scratch):
    with (scratch.root / "src/mvdrift/prices/dates.py").open("a") as reader:
        reader.write("# edited\n")
    jobs = scratch.pending()
    assert "Notebook history" in jobs
    assert not [job for job in jobs if job.startswith(("Study", "Notebook figure"))]

    for file in scratch.root.glob("notebooks/*.ipynb"):
        file.write_text(re.sub(r'(label=|title=)\\"', r'\1\\"A ', file.read_text()))
    for name in ("replication/drawing", "mvdrift/support/style"):
        with (scratch.root / f"src/{name}.py").open("a") as shared:
            shared.write("EDITED = True\n")
    jobs = scratch.pending()
    assert "Notebook figure1" in jobs
    assert not [job for job in jobs if job.startswith("Study")]


def test_changing_one_market_leaves_the_others_alone(scratch):
    target = "results/quick/markets/two-assets/frontier.json"
    before = scratch.read(target)
    scratch.edit("config/markets/two-assets.yaml", "target: 108", "target: 110")
    jobs = [job for job in scratch.pending() if job.startswith(("Study", "Notebook markets/"))]
    assert {"Notebook markets/two-assets/wealth"} < {*jobs}
    assert [job for job in jobs if "two-assets" not in job] == []
    scratch.run(target)
    assert scratch.read(target) != before


@pytest.mark.release
def test_editing_a_kernels_helper_changes_the_numbers_even_with_an_old_date(scratch):
    before = scratch.read(STUDY)
    kernels = "src/mvdrift/market/paper/kernels.py"
    os.utime(scratch.edit(kernels, "score -= tangent * obs", "score += tangent * obs"), (1e9, 1e9))
    scratch.run(STUDY)
    assert scratch.read(STUDY) != before


@pytest.mark.release
def test_the_example_sweeps(scratch):
    scratch.edit("config/sweeps.yaml", "[figure1, figure2, figure3, figure4]", "figure2")
    scratch.edit("config/sweeps.yaml", "[5, 20]", "[2, 5]")
    scratch.edit("config/sweeps.yaml", "[0.5, 0.5], ", "")
    scratch.run("sweeps", overlays=["config/quick.yaml", "config/sweeps.yaml"])
    splits = pd.read_csv(scratch.results / "sweeps/splits/table.csv")
    assert list(splits["n1"]) == [10, 4]
    assert splits["girsanov.median_error.old"].nunique() == 2
    priors = pd.read_csv(scratch.results / "sweeps/prior/table.csv")["wealth.relative_error.plain"]
    main = read_json(scratch.results / "figures/figure5.json")["wealth"]["relative_error"]["plain"]
    assert priors[0] == pytest.approx(main)
    assert priors[1] != pytest.approx(main)


def test_claim_with_no_id_lists_them_all(unbuilt):
    listing = unbuilt.run("claim")
    for row in read_json(unbuilt.results / "reference/claims.json"):
        assert f" {row['id']} " in listing
        assert row["statement"] is None or f"\n{row['statement']} " in f"\n{listing}"


@pytest.mark.release
def test_the_manuals_commands_are_accepted(unbuilt):
    blocks = "".join(code for page in PAGES for code in code_blocks(page, "sh"))
    lines = re.findall(r"^\./reproduce\.sh(?! test| --report).*$", blocks, re.M)
    assert len(lines) > 5
    for line in {line.partition(" #")[0].strip() for line in lines}:
        command = [*shlex.split(line, comments=True), "--dry-run"]
        subprocess.run(command, cwd=unbuilt.root, env=unbuilt.env, capture_output=True, check=True)


@pytest.mark.release
def test_every_notebook_runs_alone_on_its_own_defaults(unbuilt):
    quick = unbuilt.read("config/quick.yaml").decode()  # or the studies would take minutes
    unbuilt.write("config/settings.yaml", f"seed: 1901\nengine: compiled\n{quick}")
    script = ""
    for notebook in sorted((unbuilt.root / "notebooks").glob("*.ipynb")):
        cells = [cell for cell in read_json(notebook)["cells"] if cell["cell_type"] == "code"]
        code = "\n".join("".join(cell["source"]) for cell in cells)
        script += f"exec({code!r}, {{}})\n"
    env = unbuilt.env | {"PYTHONPATH": str(unbuilt.root / "src"), "MPLBACKEND": "agg"}
    subprocess.run(
        [sys.executable, "-c", script], cwd=unbuilt.root / "notebooks", env=env, check=True
    )
    alone = {path.stem for path in (unbuilt.results / "alone").glob("*.png")}
    assert alone >= {"figure1", "figure5", "theory", "tails", "history", "frontier", "wealth"}
