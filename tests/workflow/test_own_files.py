"""What a job writes is its result, and the workflow destroys only what it made, unchanged."""

import json
import re
import shutil

import pytest
from helpers import RELEASES

from mvdrift.support.files import read_json

pytestmark = pytest.mark.slow

MAKE, PLOT = "results/notebooks/make.ipynb", "results/notebooks/plot.ipynb"


@pytest.mark.release
def test_notebooks_that_write_files_build_after_every_edit(small):
    """Two of them write one file, whose bytes differ each time, in a folder that they list."""
    code = "import glob, time\nglob.glob('*.txt')\nopen('a.txt', 'w').write(f'105 {time.time()}')"
    for name in ("make", "plot"):
        small.add_notebook(name, "", code)
    small.write("notebooks/a.txt", "from Jupyter")
    small.add_notebook("piped", "", "!echo 105 $RANDOM > piped.csv")
    small.write("notebooks/piped.csv", "from Jupyter")
    small.run()
    for name in ("make", "plot", "piped"):
        small.edit(f"notebooks/{name}.ipynb", "105", "106")
    assert "Warning" not in small.run()
    assert small.read("notebooks/piped.csv").startswith(b"106")
    assert small.pending() == []
    (small.root / "notebooks/piped.csv").unlink()
    assert "Notebook piped" in small.pending()


def test_an_undeclared_link_works_while_it_is_right_and_then_gives_the_lines_to_add(small):
    path = "notebooks/sim.csv"
    reads, writes = f"reads_results = {[path]}", f"writes_results = {[path]}"
    small.add_notebook("make", "", "open('sim.csv', 'w').write('105')")
    small.add_notebook("plot", "", "print('got', open('sim.csv').read())")
    small.run(MAKE)
    assert "a fresh clone may not build first" in small.run(PLOT)
    small.edit("notebooks/make.ipynb", "105", "106")
    refusal = small.run(PLOT, succeeds=False)
    assert f"{reads} to the parameters cell of notebooks/plot.ipynb" in refusal
    assert f"{writes} to the parameters cell of notebooks/make.ipynb" in refusal

    small.edit("notebooks/make.ipynb", '"source": ""', f'"source": "{writes}"')
    small.edit("notebooks/plot.ipynb", '"source": ""', f'"source": "{reads}"')
    assert "Warning" not in small.run(PLOT)
    assert b"got 106" in small.read(PLOT)


@pytest.mark.release
def test_a_declared_file_follows_the_results_folder_and_each_point_of_a_sweep(small):
    listed = ["results/figures/sim.csv"]
    write = "from replication import ROOT\n(ROOT / out / 'sim.csv').write_text(str(seed))"
    small.add_notebook("make", "out = ''\nseed = 1", write)
    read = "print('got', open('../' + reads_results[0]).read())"
    small.add_notebook("plot", f"reads_results = {listed}", read)
    assert f"add writes_results = {listed}" in small.run(PLOT, succeeds=False)

    small.add_notebook("make", f"out = ''\nseed = 1\nwrites_results = {listed}", write)
    sweep = "sweeps={s: {notebook: make, parameters: {seed: [3, 4]}}}"
    target = "results/7/notebooks/plot.ipynb"
    small.run(target, "sweeps", "--config", "seed=7", "results=results/7", sweep)
    assert b"got 7" in small.read(target)
    assert small.read("results/7/sweeps/s/seed=4/sim.csv") == b"4"


@pytest.mark.release
def test_the_output_of_her_own_rule_is_not_taken_for_another_seeds(small):
    small.add_counting_rule()
    small.add_notebook("plot", "", "print(open('../results/count.txt').read())")
    small.run("count_rows")
    small.run(PLOT)
    refusal = small.run(PLOT, "--config", "seed=7", succeeds=False)
    assert "from the rule count_rows, which was not up to date" in refusal
    small.add_notebook("plot", "reads_results = ['results/count.txt']", "!cat ../results/count.txt")
    small.run(PLOT, "--config", "seed=7")
    assert b"with seed 7" in small.read(PLOT)


@pytest.mark.release
def test_her_cache_is_kept_and_its_use_is_told(small):
    code = "import os\nif not os.path.exists('c.txt'):\n  open('c.txt', 'w').write(str(seed))"
    small.add_notebook("make", "seed = 1", code, "open('c.txt').read()")
    assert "reused" not in small.run(MAKE)
    assert "make.ipynb reused notebooks/c.txt" in small.run(MAKE, "--config", "seed=7")
    assert small.read("notebooks/c.txt") == b"1901"
    assert small.pending(MAKE, "--config", "seed=7") == []


def test_an_edited_result_is_set_aside_but_not_by_a_dry_run(small):
    executed = "results/notebooks/dice.ipynb"
    edited = small.edit(executed, "Throws of a die", "My own thoughts").read_bytes()
    assert "Notebook dice" in small.pending()
    assert not (small.results / "set-aside").exists()
    (copy,) = re.findall(rf"{executed} .* kept as (\S+)", small.run())
    assert small.read(copy) == edited
    assert b"Throws of a die" in small.read(executed)
    assert len([x for x in small.results.glob("set-aside/**/*") if x.is_file()]) == 1


@pytest.mark.release
def test_a_file_of_hers_in_the_place_of_a_new_output_is_set_aside(small):
    small.write("results/table.csv", "typed in")
    declared = "writes_results = ['results/table.csv']"
    small.add_notebook("make", declared, "open('../' + writes_results[0], 'w').write('1')")
    (copy,) = re.findall(r"kept as (\S+)", small.run(MAKE))
    assert (small.read(copy), small.read("results/table.csv")) == (b"typed in", b"1")


@pytest.mark.release
def test_her_files_in_the_site_stay_and_a_missing_picture_is_awaited(small):
    for page in small.root.glob("docs/*.md"):
        page.unlink()
    for page in ("README.md", "CONTRIBUTING.md", "src/replication/site/sphinx/dag.md"):
        small.write(page, "# mvdrift\n")
    for page in ("claims", "python", "experiments", "old"):
        small.write(f"docs/{page}.md", "# A page\n")
    small.write("src/replication/site/sphinx/explore.md", "# Explore\n")
    small.add_notebook("plot", "", source="![a sketch](../pictures/sketch.png)")
    small.edit("CITATION.cff", "license:", "repository-code: https://example.org/hers\nlicense:")
    assert "sketch.png" in small.run("site")
    assert b'href="https://example.org/hers"' in small.read("results/site/index.html")

    hers = {"CNAME": "example.org", ".git/HEAD": "ref", "docs/python.html": "mine"}
    for name, content in hers.items():
        small.write(f"results/site/{name}", content)
    small.write("pictures/sketch.png", "")
    (small.root / "docs/old.md").unlink()
    (copy,) = re.findall(r"kept as (\S+)", small.run("site"))
    assert small.read(copy) == b"mine"
    assert (
        small.read("results/site/CNAME") + small.read("results/site/.git/HEAD") == b"example.orgref"
    )
    assert not (small.results / "site/docs/old.html").exists()
    (small.root / "pictures/sketch.png").unlink()
    assert small.pending("site") == ["Building the site"]


@pytest.mark.release
def test_records_of_the_first_format_cause_a_rebuild_and_set_nothing_aside(small):
    """The sample is as 0.3.0 wrote it, and is given this checkout's names and hashes."""
    sample = read_json(RELEASES / "e29a044/results/records/figure5.ipynb.record")
    for path in small.results.glob("records/**/*.record"):
        record = read_json(path)
        plan = {key: record["plan"][key] for key in sample["plan"]}
        path.write_text(json.dumps(sample | {"plan": plan, "made": record["made"]}))
    shutil.copy(
        RELEASES / "e29a044/results/records/figure5.ipynb.record", small.results / "records"
    )
    (small.results / "records/damaged.record").write_text('{"plan": 1')
    output = small.run()
    assert "Built 2 study batch(es), 1 notebook(s)" in output
    assert "Warning" not in output


@pytest.mark.parametrize("option", ["--until study", "--omit-from run_dice"])
def test_jobs_that_an_option_leaves_out_are_not_checked(small, option):
    small.edit("src/replication/topics/dice.py", "SIDES = 6", "SIDES = 3")
    assert "Built 2 study batch(es)" in small.run("all", *option.split())
    assert "Notebook dice" in small.pending()
