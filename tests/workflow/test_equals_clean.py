"""Whatever a user did before, a run that exits with 0 leaves what a clean run would.

And nothing that she wrote is gone. A seeded state machine does what users do to a small checkout.
For a long run, set MVDRIFT_HISTORIES to the number of histories.
"""

import json
import os
import shutil
import signal
import tempfile
import time
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from mvdrift.support.files import read_json

pytestmark = [pytest.mark.slow, pytest.mark.release]

HISTORIES, STEPS = int(os.environ.get("MVDRIFT_HISTORIES", "2")), 8
# Each edit swaps two texts of one length, so that only a file's content tells them apart.
EDITS = {
    "topic": ("src/replication/topics/dice.py", "SIDES = 6", "SIDES = 4"),
    "size": ("src/replication/topics/dice.py", "paths=200", "paths=300"),
    "notebook": ("notebooks/dice.ipynb", "shown = 8", "shown = 5"),
    "data": ("data/number.txt", "11", "22"),
    "module": ("notebooks/helper.py", "FACTOR = 2", "FACTOR = 3"),
    "report": ("paper/table.csv", "one", "two"),
    "writer": ("notebooks/writer.ipynb", "105", "106"),
    "rule": ("src/replication/counting.py", "rows,", "ROWS,"),
    "worker": ("data/worker.txt", "33", "44"),
    "settings": ("config/settings.yaml", "seed: 1901", "seed: 1902"),
}
OPTIONS = [
    (),
    ("--config", "seed=7"),
    ("--config", "studies={throws: {batches: 2}}"),
    ("--config", "notebooks={dice: {shown: 2}}"),
]
# Each target, and the results that it answers for.
TARGETS = {
    "all": "**/*",
    "claims": "claims.json",
    "results/figures/dice.json": "figures/dice.*",
    "results/notebooks/use.ipynb": "notebooks/use.ipynb",
    "results/notebooks/reader.ipynb": "notebooks/reader.ipynb",
    "results/notebooks/writer.ipynb": "data/sim.csv",
    "count_rows": "count.txt",
    "results/report.pdf": "report.pdf",
}
RESULTS = ["studies/throws/plain/0.json", "figures/dice.json", "notebooks/use.ipynb", "count.txt"]
RESULTS += ["claims.json", "data/sim.csv", "../notebooks/beside.csv"]
USE = """
import glob, json, helper
print(json.load(open("../" + reads_results[0])), helper.FACTOR, sorted(glob.glob("../extra/*")))
print(open("../data/" + "number" + ".txt").read())
"""
WRITER = """
for name in ("../" + writes_results[0], "beside.csv"):
    open(name, "w").write(f"105 {seed}")
"""
# It has not declared beside.csv, but has asked for another file of the same notebook.
READER = """
import multiprocessing, pathlib
print([open("../" + name).read() for name in reads_results], open("beside.csv").read())
with multiprocessing.get_context("spawn").Pool(1) as pool:
    print(pool.apply(pathlib.Path("../data/" + "worker" + ".txt").read_text))
"""
edits, options, targets = (st.sampled_from([*each]) for each in (EDITS, OPTIONS, TARGETS))
CLEAN_BUILDS = {}
DONE = Counter()


def content(path):
    """Return what a result says, without its clock times and its list of what else was built."""
    if path.suffix == ".ipynb":
        cells = read_json(path)["cells"]
        printed = ["".join(out.get("text", "")) for c in cells for out in c.get("outputs", [])]
        return [cell["source"] for cell in cells], "".join(printed)
    if path.name == "provenance.json":
        return read_json(path) | {"made": None}
    return path.read_bytes()


class User(RuleBasedStateMachine):
    def __init__(self, original, parent):
        super().__init__()
        self.original, self.parent = original, parent
        self.checkout = self.copy_of(original)
        self.edited, self.options, self.hers = [], (), {}

    def copy_of(self, checkout):
        return type(checkout)(Path(tempfile.mkdtemp(dir=self.parent)), checkout.root)

    def fresh_clone(self):
        clone = self.copy_of(self.checkout)
        for made in (clone.results, clone.root / ".snakemake", *clone.root.rglob("__pycache__")):
            shutil.rmtree(made, ignore_errors=True)
        (clone.root / "notebooks/beside.csv").unlink(missing_ok=True)
        return clone

    def clean_build(self):
        sources = [self.checkout.read(file) for file, _, _ in EDITS.values()]
        state = self.options, *sources, (self.checkout.root / "extra").exists()
        if state not in CLEAN_BUILDS:
            clone = self.fresh_clone()
            clone.run("all", *self.options)
            for bookkeeping in ("logs", "timings", "records"):
                shutil.rmtree(clone.results / bookkeeping)
            CLEAN_BUILDS[state] = clone.results
        return CLEAN_BUILDS[state]

    def compare(self, target):
        clean = self.clean_build()
        files = [path for path in clean.glob(TARGETS[target]) if path.is_file()]
        assert files
        for path in files:
            name = path.relative_to(clean)
            assert content(self.checkout.results / name) == content(path), f"{name} is stale"
        DONE["comparisons"] += 1

    def swap(self, what):
        """Make an edit or take it back. The file keeps its date."""
        name, old, new = EDITS[what]
        path = self.checkout.root / name
        dates = path.stat().st_atime_ns, path.stat().st_mtime_ns
        self.checkout.edit(name, *((old, new) if old in path.read_text() else (new, old)))
        os.utime(path, ns=dates)

    def start_until(self, jobs):
        """Start a run, and return it once it has started that many jobs, or has ended."""
        log = self.checkout.results / "logs" / "run.log"
        log.unlink(missing_ok=True)
        process = self.checkout.start("all", *self.options)
        while process.poll() is None and not (
            log.exists() and log.read_text().count("\nJob ") >= jobs
        ):
            time.sleep(0.02)
        return process

    @rule(what=edits, goal=targets)
    def edit_and_build(self, what, goal):
        self.edit(what)
        self.build(goal)

    @rule(what=edits)
    def edit(self, what):
        self.swap(what)
        self.edited.append(what)

    @precondition(lambda self: self.edited)
    @rule()
    def undo(self):
        self.swap(self.edited.pop())

    @rule(chosen=options)
    def change_a_setting_or_go_back(self, chosen):
        self.options = chosen

    @rule()
    def add_or_remove_a_folder_of_data(self):
        if (self.checkout.root / "extra").exists():
            shutil.rmtree(self.checkout.root / "extra")
        else:
            self.checkout.write("extra/more.txt", "")

    @rule(name=st.sampled_from([".snakemake", "results/records/studies", "results/figures"]))
    def delete(self, name):
        shutil.rmtree(self.checkout.root / name, ignore_errors=True)
        self.hers = {text: x for text, x in self.hers.items() if not x.startswith(f"{name}/")}

    @rule(name=st.sampled_from([*RESULTS, "figures/hers.png", "notes.txt"]), goal=targets)
    def write_among_the_results_and_build(self, name, goal):
        name, text = os.path.normpath(f"results/{name}"), json.dumps({"edit": DONE["her files"]})
        self.hers = {each: x for each, x in self.hers.items() if x != name} | {text: name}
        self.checkout.write(name, text)
        DONE["her files"] += 1
        self.build(goal)

    @invariant()
    def nothing_that_she_wrote_is_gone(self):
        aside = [*self.checkout.results.glob("set-aside/**/*")]
        for text, name in self.hers.items():
            places = (x for x in (self.checkout.root / name, *aside) if x.is_file())
            assert text.encode() in map(Path.read_bytes, places), f"her {name} is gone"

    @rule(with_edits=st.booleans())
    def copy_results_to_another_clone(self, with_edits):
        results, self.checkout = self.checkout.results, self.fresh_clone()
        self.hers = {text: x for text, x in self.hers.items() if x.startswith("results/")}
        shutil.copytree(results, self.checkout.results, copy_function=shutil.copy)
        while self.edited and not with_edits:
            self.undo()

    @rule(chosen=options)
    def dry_run(self, chosen):
        self.checkout.run("--dry-run", *chosen)

    @rule(what=edits, jobs=st.integers(1, 5), how=st.sampled_from([signal.SIGKILL, signal.SIGINT]))
    def edit_and_interrupt(self, what, jobs, how):
        self.edit(what)
        process = self.start_until(jobs)
        if process.poll() is None:
            os.killpg(process.pid, how)
            DONE["interruptions"] += 1
        process.communicate(timeout=300)

    @rule(before=edits, during=edits, jobs=st.integers(1, 3))
    def edit_during_a_run(self, before, during, jobs):
        self.edit(before)
        process = self.start_until(jobs)
        is_live = process.poll() is None
        self.edit(during)
        output = process.communicate(timeout=300)[0]
        DONE["edits during a run"] += is_live
        if process.returncode:
            assert "has changed" in output, output
        elif is_live and "Nothing to be done" not in output:
            self.compare("all")

    @rule(goal=targets)
    def build(self, goal):
        self.checkout.run(goal, *self.options)
        self.compare(goal)

    def teardown(self):
        self.build("all")
        self.nothing_that_she_wrote_is_gone()


@pytest.fixture(scope="module")
def original(small_original, tmp_path_factory):
    """Add to the small checkout a rule, and notebooks that read and write in every way."""
    checkout = type(small_original)(tmp_path_factory.mktemp("original"), small_original.root)
    shutil.rmtree(checkout.results / "reference")
    checkout.add_notebook("use", "reads_results = ['results/figures/dice.json']", USE)
    checkout.add_notebook("writer", "seed = 1\nwrites_results = ['results/data/sim.csv']", WRITER)
    declared = "reads_results = ['results/data/sim.csv', 'results/count.txt']"
    checkout.add_notebook("reader", declared, READER)
    checkout.add_counting_rule()
    for what in ("data", "module", "report", "worker"):
        checkout.write(*EDITS[what][:2])
    with (checkout.root / "paper/report.typ").open("a") as report:
        report.write('#csv("table.csv")')
    checkout.run()
    return checkout


def test_a_run_that_succeeds_equals_a_clean_one(original, tmp_path):
    # To shrink a history would take hours, and one of a few steps is easy to read as it is.
    size = {"max_examples": HISTORIES, "stateful_step_count": STEPS, "phases": [Phase.generate]}
    chosen = settings(**size, suppress_health_check=list(HealthCheck))
    run_state_machine_as_test(seed(1901)(lambda: User(original, tmp_path)), settings=chosen)
    print(f"{dict(DONE)}, against {len(CLEAN_BUILDS)} clean builds")
    assert DONE["comparisons"] >= HISTORIES


def test_the_comparison_fails_if_the_record_leaves_out_one_file(original, tmp_path):
    user = User(original, tmp_path)
    path = user.checkout.results / "records/notebooks/use.ipynb.record"
    record = read_json(path)
    del record["read"]["data/number.txt"]
    path.write_text(json.dumps(record))
    with pytest.raises(AssertionError, match=r"use\.ipynb is stale"):
        user.edit_and_build("data", "all")


def test_the_check_fails_if_an_edited_result_is_not_set_aside(original, tmp_path):
    user = User(original, tmp_path)
    user.write_among_the_results_and_build("count.txt", "count_rows")
    user.nothing_that_she_wrote_is_gone()
    shutil.rmtree(user.checkout.results / "set-aside")
    with pytest.raises(AssertionError, match=r"count\.txt is gone"):
        user.nothing_that_she_wrote_is_gone()
