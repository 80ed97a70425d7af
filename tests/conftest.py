import os
from dataclasses import dataclass
from io import StringIO

# Before NumPy loads. The idle threads of two workers would spin, and slow each other tenfold.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pandas as pd
import pytest
from hypothesis import settings

import mvdrift
from mvdrift.cli.main import main
from mvdrift.prices.table import _EXACT
from mvdrift.support import progress

settings.register_profile("seeded", derandomize=True, max_examples=25, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One worker takes the tests that share the built DAG, and the other goes on meanwhile.

    They come after the library's, whose compiled kernels they can then use.
    """

    def place(item):
        return 1 if "built" in item.fixturenames else 2 if item.get_closest_marker("slow") else 0

    items.sort(key=place)
    for item in items:
        if place(item) < 2:
            item.add_marker(pytest.mark.xdist_group("built" if place(item) else item.path.stem))


@dataclass
class Finished:
    code: int
    out: str
    err: str

    @property
    def table(self):
        assert self.code == 0, self.err
        return pd.read_csv(StringIO(self.out), **_EXACT)

    def fails_with(self, *words):
        assert self.code != 0
        assert self.out == ""
        assert len(self.err.splitlines()) == 1, self.err
        for word in words:
            assert word in self.err


@pytest.fixture
def cli(capsys, monkeypatch):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 3600)  # or a slow machine would add a bar

    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        return Finished(code, *capsys.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    def to_file(content, name="file.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return to_file


@pytest.fixture
def equity():
    return mvdrift.load_market("equity")


@pytest.fixture
def strong():
    return mvdrift.load_market("strong-signal")
