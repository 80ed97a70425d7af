"""What the watch notes of a process. It needs no package, so it is tried on each Python at hand.

To add one that is not on PATH, name it in MVDRIFT_PYTHONS.
"""

import json
import os
import shutil
import subprocess
import sys

import pytest
from helpers import ROOT

from replication.workflow import watching

ON_PATH = filter(None, (shutil.which(f"python3.{minor}") for minor in range(12, 16)))
WORKING = [x for x in ON_PATH if subprocess.run([x, "-V"], capture_output=True).returncode == 0]
PYTHONS = [sys.executable, *WORKING, *os.environ.get("MVDRIFT_PYTHONS", "").split()]
POOL = """
import multiprocessing, pathlib
with multiprocessing.get_context({!r}).Pool(1) as pool:
    pool.apply(pathlib.Path("data/a/x.csv").read_text)
"""
# Some code, and the kind and the name of a note that it must leave.
CASES = [
    ("open('data/a/x.csv').read()", "read", "data/a/x.csv"),
    *((POOL.format(way), "read", "data/a/x.csv") for way in ("fork", "spawn", "forkserver")),
    ("subprocess.run([sys.executable, '-c', 'open(\"y\", \"w\")'])", "wrote", "y"),
    ("open('y', 'w+b')", "wrote", "y"),
    ("open('data/a/x.csv', 'r+')", "opened", "data/a/x.csv"),
    ("Path('data/a/x.csv').rename('y')", "wrote", "y"),
    ("import glob; glob.glob('data/*/y.csv')", "listed", "data/**"),
    ("import glob; glob.glob('*/y.csv', root_dir='data')", "listed", "data/**"),
    ("[*Path('data').glob('*/y.csv')]", "listed", "data/**"),
    ("[*Path('data').rglob('y.csv')]", "listed", "data/**"),
    ("[*Path().glob('later/*')]", "listed", "later/*"),
    ("[*Path('data').iterdir()]", "listed", "data/*"),
    ("import sys; sys.path.append('lib/site-packages'); import outer", "asked for", "outer"),
    ("subprocess.run(['true'])", "unseen", "it starts the program true"),
    ("os.system('true')", "unseen", "it starts the program sh"),
]


@pytest.fixture(params=PYTHONS)
def notes_of(request, tmp_path):
    root, folder = tmp_path / "checkout", "src/replication/workflow"
    shutil.copytree(ROOT / folder, root / folder, ignore=shutil.ignore_patterns("__pycache__"))
    files = {"data/a/x.csv": "", "lib/site-packages/outer.py": "import inner"}
    for name, content in (files | {"lib/site-packages/inner.py": ""}).items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(content)
    env = {"PYTHONPATH": str(root / folder / "startup"), watching.SCRATCH: str(tmp_path)}

    def run(code):
        (tmp_path / "notes").write_text("")
        command = (
            request.param,
            "-c",
            f"import os, subprocess, sys\nfrom pathlib import Path\n{code}",
        )
        done = subprocess.run(command, cwd=root, env=os.environ | env, capture_output=True)
        assert (done.returncode, done.stderr) == (0, b"")
        return {
            tuple(json.loads(line)[:2]) for line in (tmp_path / "notes").read_text().splitlines()
        }

    return run


@pytest.mark.parametrize(("code", "kind", "name"), CASES)
def test_it_is_noted(notes_of, code, kind, name):
    notes = notes_of(code)
    assert (kind, name) in notes
    assert kind == "unseen" or "unseen" not in dict(notes)


def test_a_package_that_another_loads_is_used_but_not_asked_for(notes_of):
    notes = notes_of("sys.path.append('lib/site-packages'); import outer")
    assert ("imported", "inner") in notes
    assert ("asked for", "inner") not in notes


def test_more_of_such_a_package_is_asked_for_only_by_her_or_to_read_a_file(notes_of, tmp_path):
    lazy = "import arrow\ndef use():\n    import arrow.more"
    files = dict.fromkeys(["arrow/__init__", "arrow/more", "pandas/__init__"], "")
    files |= dict.fromkeys(["pandas/core", "pandas/io/parquet"], lazy)
    for name, content in files.items():
        path = tmp_path / f"checkout/lib/site-packages/{name}.py"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(content)
    start = "sys.path.insert(0, 'lib/site-packages'); import pandas.core, pandas.io.parquet; "
    uses = "pandas.core.use()", "pandas.io.parquet.use()", "import arrow.more"
    asked = [("asked for", "arrow") in notes_of(start + use) for use in uses]
    assert asked == [False, True, True]


def test_a_python_that_would_not_be_watched_is_another_program(notes_of):
    assert "unseen" in dict(notes_of("subprocess.run([sys.executable, '-I', '-c', ''])"))


def test_our_own_bookkeeping_leaves_no_note(notes_of):
    own = "w = sys.modules['replication.workflow.watching']"
    assert notes_of(f"{own}; w.digest_of('data/a/x.csv'); [*w.listing('./**')]") == set()


def test_a_large_files_hash_is_kept_only_while_nothing_touches_it(tmp_path, monkeypatch):
    monkeypatch.setattr(watching, "ROOT", tmp_path)
    monkeypatch.setattr(watching, "LARGE_BYTES", 1)
    monkeypatch.setattr("time.time", lambda: 1e12)
    (file := tmp_path / "data").write_text("11")
    before, status = watching.digest_of("data"), file.stat()
    assert [path.read_text() for path in tmp_path.glob(".snakemake/digests/*")] == [before]
    while file.stat().st_ctime_ns == status.st_ctime_ns:
        file.write_text("22")
        os.utime(file, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert watching.digest_of("data") != before
