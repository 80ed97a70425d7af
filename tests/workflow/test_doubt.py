"""In doubt, rerun: workers are watched, and what cannot be watched depends on all it might read."""

import compileall
import re

import pytest

pytestmark = [pytest.mark.slow, pytest.mark.release]

# It stands for a package beyond the pins, and reads and writes in C, as pyarrow does.
NATIVE = """
import ctypes
C = ctypes.CDLL(None)

def read(name):
    buffer = ctypes.create_string_buffer(99)
    C.read(C.open(str(name).encode(), 0), buffer, 98)
    return buffer.value.decode()

def write(name, text):
    C.write(C.creat(name.encode(), 0o644), text.encode(), len(text))
"""
WORKER = """
import multiprocessing, mvdrift
with multiprocessing.get_context("spawn").Pool(1) as pool:
    print("got", int(pool.apply(mvdrift.load_market, ["two-assets"]).target) - 97)
"""
COMPILED = """
import numba
from constant import K
from mvdrift.support.compiling import kernel

@numba.njit(cache=True)
def hers():
    return K

@kernel
def ours():
    return K
"""
# As the finder of an editable install does it.
EDITABLE = """
from importlib import util
spec = util.spec_from_file_location("thesis", "../thesis/" + "core" + ".py")
spec.loader.exec_module(module := util.module_from_spec(spec))
print("got", module.K)
"""
TYPESET = """
rule mine:
    output:
        pdf="results/mine.pdf",
    log:
        "results/logs/mine.log",
    params:
        step="replication.mine:typeset",
    shell:
        RUN
"""


@pytest.fixture
def native(small):
    small.write("../lib/site-packages/native.py", NATIVE)
    folder = str(small.root.parent / "lib/site-packages")
    return f"import sys\nsys.path.append({folder!r})\nimport native\n"


def test_each_way_to_read_gives_the_new_number(small, native):
    notebooks = {
        "worker": WORKER,
        "script": "!python simulate.py",
        "native": native + "print('got', native.read('../data/' + 'x' + '.bin'))",
        "compiled": "import fast\nprint('got', (fast.hers() + fast.ours()) // 2)",
        "editable": EDITABLE,
        "pattern": "import glob\nprint('got', 11 * len(glob.glob('../data/*/p.csv')))",
        "pathlib": "from pathlib import Path\nfound = [*Path('../data').glob('*/p.csv')]\n"
        "print('got', 11 * len(found))",
        "style": "import matplotlib\nprint('got', int(matplotlib.rcParams['font.size']) + 1)",
    }
    for name, code in notebooks.items():
        small.add_notebook(name, "", code)
    small.write("notebooks/simulate.py", "import constant\nprint('got', constant.K)")
    small.write("notebooks/fast.py", COMPILED)
    numbers = {"notebooks/constant.py": "K = 11", "thesis/core.py": "K = 11", "data/x.bin": "11"}
    for name, content in (numbers | {"data/a/p.csv": "", "data/b/notes": ""}).items():
        small.write(name, content)
    compileall.compile_dir(small.root / "thesis", quiet=1)  # as an import by hand leaves it
    targets = [f"results/notebooks/{name}.ipynb" for name in notebooks]

    def got():
        small.run(*targets)
        return [int(re.search(rb"got (\d+)", small.read(target))[1]) for target in targets]

    assert got() == [11] * len(targets)
    small.edit("docs/claims.md", "# Claims", "# Edited")
    small.add_notebook("another", "", "1")
    assert small.pending(*targets) == []

    small.write("data/unread.csv", "")
    plan = small.run("all", "--dry-run")
    assert "it may read data/unread.csv, which is new or changed, as it imports native" in plan
    assert re.search("script.ipynb is out of date: .* as it starts the program", plan)
    assert not re.search("Study|Notebook (worker|compiled|editable|dice)", plan)
    (small.root / "data/unread.csv").unlink()

    for name in numbers:
        small.edit(name, "11", "22")
    small.edit("config/markets/two-assets.yaml", "target: 108", "target: 119")
    small.write("data/b/p.csv", "")
    small.write("notebooks/matplotlibrc", "font.size: 21")
    assert got() == [22] * len(targets)


def test_a_file_that_only_compiled_code_touches_still_links_two_notebooks(small, native):
    small.write("data/notes", "")
    small.add_notebook("make", "", native + "native.write('../data/sim.bin', '105')")
    small.add_notebook("plot", "", native + "folder = '../data/'\nnative.read(folder + 'sim.bin')")
    for name in ("make", "plot"):
        small.run(f"results/notebooks/{name}.ipynb")
    small.edit("notebooks/make.ipynb", "105", "106")
    refusal = small.run("results/notebooks/plot.ipynb", succeeds=False)
    assert "reads data/sim.bin from notebooks/make.ipynb" in refusal


def test_a_write_that_nothing_shows_is_warned_of_and_settles(small, native):
    small.add_notebook("make", "", native + "native.write('sim' + '.' + 'bin', '105')")
    target = "results/notebooks/make.ipynb"
    assert "may be out of date, so the next run builds it again" in small.run(target)
    assert "Warning" not in small.run(target)
    assert small.pending(target) == []


def test_her_rule_that_calls_typst_follows_the_figure_that_it_shows(small):
    small.write("mine.typ", '#image("results/figures/dice.png")')
    code = "import typst\ndef typeset(pdf: str):\n  typst.compile('mine.typ', pdf, timestamp=0)"
    small.write("src/replication/mine.py", code)
    with (small.root / "Snakefile").open("a") as rules:
        rules.write(TYPESET)
    small.run("mine")
    before = small.read("results/mine.pdf")
    assert small.pending("mine") == []
    small.edit("notebooks/dice.ipynb", "figsize=(2, 1)", "figsize=(3, 1)")
    small.run("results/figures/dice.png")
    small.run("mine")
    assert small.read("results/mine.pdf") != before
