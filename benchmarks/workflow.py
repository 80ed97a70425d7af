"""This benchmark times the workflow beside a yardstick.

With no argument it times a run with nothing to do, in a checkout that `./reproduce.sh` has built,
first as it is and then with a data file of 1 GB that no job reads.
Given an earlier commit, it also times fresh clones of that commit and of HEAD, which takes about
a quarter of an hour.
"""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from timing import best_time, table

ROOT = Path(__file__).resolve().parents[1]
ONE_RULE = 'rule all:\n    output: "done"\n    shell: "touch {output}"\n'


def run(folder, *command):
    subprocess.run(command, cwd=folder, capture_output=True, check=True)


def row(name, ours, yardstick, target):
    ratio = ours / yardstick
    verdict = "met" if ratio <= target else "missed"
    return name, f"{ours:.3g}", f"{yardstick:.3g}", f"{ratio:.2f}", f"{target:g}: {verdict}"


def planning(scratch, name):
    """Time both in turns, so that a busy spell hits both. The warm-up builds what is missing."""
    (scratch / "Snakefile").write_text(ONE_RULE)
    command = sys.executable, "-m", "snakemake", "--cores", "2"
    calls = [partial(run, folder, *command) for folder in (ROOT, scratch)]
    turns = [[best_time(call, 1, warm_up=not turn) for call in calls] for turn in range(5)]
    ours, yardstick = map(min, zip(*turns, strict=True))
    return row(f"{name}, over a one-rule Snakefile", ours, yardstick, 2.5)


def fresh_clone(scratch, commit):
    """Return the seconds for `figures` after the install, and for it and the rest together."""
    clone = Path(tempfile.mkdtemp(dir=scratch))
    run(ROOT, "git", "clone", ".", clone)
    run(clone, "git", "checkout", commit)
    run(clone, "./reproduce.sh", "--version")
    calls = (partial(run, clone, "./reproduce.sh", target) for target in ("figures", "all"))
    figures, rest = (best_time(call, 1, warm_up=False) for call in calls)
    return figures, figures + rest


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        rows = [planning(Path(folder), "nothing to do")]
        with tempfile.NamedTemporaryFile(dir=ROOT, prefix="unread-", suffix=".bin") as data:
            data.truncate(10**9)
            rows.append(planning(Path(folder), "the same with 1 GB of data"))
        for earlier in sys.argv[1:]:
            now, then = (fresh_clone(folder, commit) for commit in ("HEAD", earlier))
            rows.append(row(f"figures, over {earlier}", now[0], then[0], 1.1))
            rows.append(row(f"the whole run, over {earlier}", now[1], then[1], 1.1))
    table(("", "seconds", "yardstick", "ratio", "target"), rows)
