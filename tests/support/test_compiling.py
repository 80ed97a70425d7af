import errno
import os
import runpy
import signal
import subprocess
import sys

import numpy as np
import pytest
from helpers import ROOT

import mvdrift
from mvdrift.support import progress

EVERY_KERNEL = """
import mvdrift
from mvdrift.market.paths import draw_path
from mvdrift.market.refined.method import refined
from mvdrift.support.randomness import path_stream

paper = mvdrift.load_market("paper")
four = paper.replace(drifts=[0.1, 0.2, 0.3, 0.4], prior=[0.25] * 4)
for market in paper, mvdrift.load_market("switching"), four:
    print(*mvdrift.solve(market, "malliavin", steps=6, particles=70).holding[:, 0])
print(*refined(draw_path(paper, 2, path_stream(0)), particles=16)[1][:, 0])
print(*mvdrift.solve_benchmark(steps=4, particles=70).x)
"""


@pytest.mark.parametrize(
    "setting", [{"NUMBA_DISABLE_JIT": "1"}, {"NUMBA_NUM_THREADS": ""}], ids=str
)
def test_numbas_settings_change_no_result(setting, capsys):
    exec(EVERY_KERNEL, {})
    expected = capsys.readouterr().out
    done = subprocess.run(
        [sys.executable, "-c", EVERY_KERNEL],
        env=os.environ | setting | {"PYTHONPATH": str(ROOT / "src")},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    np.testing.assert_allclose(*(np.array(out.split(), float) for out in (done.stdout, expected)))


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a POSIX timer")
@pytest.mark.parametrize("name", ["equity", "two-assets"])
@pytest.mark.release
def test_ctrl_c_in_a_kernel_is_a_keyboard_interrupt(name, monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "1")
    market = mvdrift.load_market(name)
    mvdrift.solve(market, "malliavin", steps=200)  # compiles
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        for delay in (0.2, 0.25, 0.3):  # nearly all of the run is spent in the kernel
            with pytest.raises(KeyboardInterrupt):
                signal.setitimer(signal.ITIMER_VIRTUAL, delay)
                mvdrift.solve(market, "malliavin", steps=20_000, particles=200)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)


def test_a_bar_inside_another_writes_no_cursor_code_into_a_pipe(monkeypatch, capsys):
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    token = progress.enabled.set(True)
    for _ in progress.track(range(2), 2, "outer"):
        list(progress.track(range(2), 2, "inner"))
    progress.enabled.reset(token)
    written = capsys.readouterr().err
    assert "outer" in written and "\x1b" not in written


KERNEL = "from mvdrift.support.compiling import kernel\n@kernel\ndef scaled(x):\n  return {} * x\n"


def test_a_kernels_cache_survives_damage_and_never_serves_old_code(tmp_path, monkeypatch):
    file = tmp_path / "mine.py"

    def result(factor):
        file.write_text(KERNEL.format(factor))
        os.utime(file, (1e9, 1e9))
        return runpy.run_path(str(file), run_name="__main__")["scaled"](1)

    def disk_is_full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    assert result(2) == 2
    with monkeypatch.context() as patch:  # the index is written, and the code is not
        patch.setattr("numba.core.caching.IndexDataCacheFile._save_data", disk_is_full)
        assert result(3) == 3
    assert result(3) == 3
    for ending in ("nbc", "nbi"):
        cached = list(tmp_path.rglob(f"*.{ending}"))
        assert cached
        for path in cached:
            path.write_bytes(path.read_bytes()[:20])
        assert result(3) == 3


def test_a_kernel_follows_a_constant_that_it_imports_at_second_hand(tmp_path):
    (tmp_path / "mine.py").write_text(f"from middle import K\n{KERNEL.format('K')}print(scaled(1))")
    (tmp_path / "middle.py").write_text("from constant import K")
    env = os.environ | {"PYTHONPATH": str(ROOT / "src")}
    for value in (2, 30):
        (tmp_path / "constant.py").write_text(f"K = {value}")
        assert (
            int(subprocess.check_output([sys.executable, tmp_path / "mine.py"], env=env)) == value
        )
