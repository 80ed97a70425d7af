"""An edit reruns what depends on it, and nothing else."""

import json
import os
import py_compile
import shutil

import pytest

from mvdrift.support.files import read_json

pytestmark = pytest.mark.slow

TOPIC = "src/replication/topics/dice.py"
STUDY, FIGURE = "results/studies/throws/plain/0.json", "results/figures/dice.json"
JUDGING, NOTEBOOK, REPORT = "Judging claims", "Notebook dice", "Typesetting the report"
STUDIES = ["Study throws, equity, batch 0", "Study throws, plain, batch 0"]
RECORDING = "Recording the commit, settings and versions"


def test_new_modules_scratch_notebooks_lost_metadata_and_dates_rerun_nothing(small):
    small.write("data/mine.csv", "1")
    for name in ("mvdrift/market/idea.py", "replication/idea.py", "myhelpers.py"):
        small.write(f"src/{name}", "import mvdrift\n")
    for name in ("Untitled", "Untitled3", ".ipynb_checkpoints/dice-checkpoint"):
        small.add_notebook(name, "", "1 / 0")
    shutil.rmtree(small.root / ".snakemake")
    os.utime(small.root / FIGURE, (1e9, 1e9))
    os.utime(small.root / STUDY, (3e9, 3e9))
    assert small.pending() == []


def test_more_batches_keep_those_already_made(small):
    added = [job.replace("batch 0", "batch 1") for job in STUDIES]
    more = small.pending("--config", "studies={throws: {batches: 2}}")
    assert more == [JUDGING, NOTEBOOK, RECORDING, *added, REPORT]


def test_an_edit_that_keeps_a_topics_size_and_date_reruns_its_studies(small):
    before, topic = small.read(STUDY), small.root / TOPIC
    py_compile.compile(topic)  # as Jupyter would leave it
    dates = topic.stat().st_atime_ns, topic.stat().st_mtime_ns
    os.utime(small.edit(TOPIC, "SIDES = 6", "SIDES = 3"), ns=dates)
    assert small.pending() == [JUDGING, NOTEBOOK, *STUDIES, REPORT]
    small.run(STUDY)
    assert small.read(STUDY) != before


def test_copied_results_are_not_taken_for_another_seeds(small):
    shutil.rmtree(small.root / ".snakemake")
    small.run(STUDY, "--config", "seed=7", "--rerun-triggers", "mtime")
    assert read_json(small.root / STUDY)["stream"][0] == 7
    made = read_json(small.results / "provenance.json")["made"]  # it still describes seed 1901
    assert "claims.json" in made
    assert STUDY.removeprefix("results/") not in made


def test_results_that_lack_a_record_are_built_again(small):
    shutil.rmtree(small.results / "records")
    assert small.pending() == [JUDGING, NOTEBOOK, RECORDING, *STUDIES, REPORT]


def test_editing_a_notebook_reruns_it_alone(small):
    small.edit("notebooks/dice.ipynb", "shown = 8", "shown = 3")
    assert small.pending() == [NOTEBOOK, RECORDING, REPORT]


def test_a_setting_reruns_its_study_or_notebook_alone(small):
    shown = "notebooks={dice: {shown: 3}}"
    assert small.pending("--config", shown) == [NOTEBOOK, RECORDING, REPORT]
    small.run(FIGURE, "--config", shown, "--config", "studies={throws: {paths: 50}}")
    assert len(read_json(small.root / FIGURE)["eyes"]) == 3
    assert len(read_json(small.root / STUDY)["measurements"]["eyes"]) == 50


READERS = {
    "joined": "from replication import ROOT\nprint((ROOT / 'data' / 'p.csv').read_text())",
    "ran": "name = 'help' + 'er'\n%run {name}",
    "imported": "import importlib\nimportlib.import_module('beside')",
    "shell": "!cat ../data/q.csv",
    "listed": "import glob\nprint(glob.glob('../more/*'))",
    "own folder": "import glob\nprint(glob.glob('*.csv'))",
    "markets": "import os\nprint(os.listdir('../config/markets'))",
    "not there": "import pathlib\nprint([*pathlib.Path('..').glob('later/*')])",
    "asked": "import os\nprint(os.path.exists('../data/c.txt'))",
}


@pytest.mark.release
def test_a_notebook_reruns_when_a_file_that_it_read_has_changed(small):
    for name in ("data/p.csv", "data/q.csv", "notebooks/helper.py", "notebooks/beside.py"):
        small.write(name, "print(11)")
    small.write("more/first.csv", "")
    for name, code in READERS.items():
        small.add_notebook(name, "", code)
    small.add_notebook("writer", "", "open('../a.txt', 'a').write('x')\nopen('../a.txt').read()")
    small.run()
    assert small.pending() == []
    small.write("data/unread.csv", "")
    assert small.pending() == ["Notebook shell"]  # `cat` might have read it

    for name in ("data/p.csv", "data/q.csv", "notebooks/helper.py", "notebooks/beside.py"):
        os.utime(small.edit(name, "11", "99"), (1e9, 1e9))
    for name in ("more/_b", "notebooks/new.csv", "config/markets/notes", "later/a", "data/c.txt"):
        small.write(name, "")
    assert small.pending() == sorted(f"Notebook {name}" for name in READERS)
    small.run("results/notebooks/joined.ipynb")
    assert b"print(99)" in small.read("results/notebooks/joined.ipynb")


def test_a_notebook_that_reads_a_result_is_told_to_declare_it_and_then_follows_it(small):
    code = f"import json\nprint(len(json.load(open('../{FIGURE}'))['eyes']), 'eyes')"
    line, target = f"reads_results = {[FIGURE]}", "results/notebooks/use.ipynb"
    small.add_notebook("use", "", code)
    assert f"add {line} to the parameters cell of notebooks/use.ipynb" in small.run(target)
    small.add_notebook("use", line, code)
    small.edit("notebooks/dice.ipynb", "shown = 8", "shown = 3")
    small.run(target)
    assert b"3 eyes" in small.read(target)

    # It spells the path out, and so would take this result for that of another seed.
    elsewhere = "results/7/notebooks/use.ipynb", "--config", "seed=7", "results=results/7"
    assert "and take the path from there" in small.run(*elsewhere, succeeds=False)

    (small.root / "notebooks/dice.ipynb").unlink()
    assert f"needs {FIGURE}, which no notebook or rule makes" in small.run(target, succeeds=False)


def test_the_report_depends_on_what_its_source_names_outside_comments(small):
    small.write("data/t.csv", "a,b")
    with (small.root / "paper/report.typ").open("a") as report:
        report.write('#csv("/data/t.csv")\n// #drawn("figures/old")\n/* "figures/older" */')
    small.run("build_report")
    small.write("data/t.csv", "c,d")
    assert small.pending() == [REPORT]
    small.edit("paper/report.typ", '"/data/t.csv"', '"/da" + "ta/t.csv"')
    assert "spell out a file's whole path" in small.run("build_report", succeeds=False)


@pytest.mark.release
def test_provenance_stays_true_when_a_package_changes(small):
    """A record that names another version is all that an upgrade shows to the workflow."""
    record = small.results / "records/claims.json.record"
    earlier = read_json(record)
    assert "numpy" in earlier["packages"]
    assert not {"pip", "jupyterlab", "typst"} & earlier["packages"].keys()
    earlier["packages"] |= {"six": "0.1", "since-removed": "1"}
    record.write_text(json.dumps(earlier))
    assert small.pending() == [JUDGING, REPORT]
    small.run("provenance", "--force")
    stated = read_json(small.results / "provenance.json")
    assert stated["made_with_other_versions"]["claims.json"] == {"six": "0.1", "since-removed": "1"}
    assert "claims.json" not in stated["made"]
    small.run("claims")
    stated = read_json(small.results / "provenance.json")
    assert ("claims.json" in stated["made"], stated["made_with_other_versions"]) == (True, {})
