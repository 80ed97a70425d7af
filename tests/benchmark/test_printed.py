import numpy as np
import pytest
from helpers import assert_same_curve

import mvdrift

pytestmark = pytest.mark.filterwarnings("ignore::mvdrift.ReliabilityWarning")


def both(method):
    options = {"steps": 36, "particles": 50, "sampler": "plain"}
    return (mvdrift.solve_benchmark(method, as_printed=x, **options) for x in (True, False))


def test_the_printed_new_algorithm_differs_by_its_two_misprints():
    printed, corrected = both("malliavin")
    b, dw = 1 + corrected.w, np.diff(corrected.w)
    known = np.exp(np.append(0, np.cumsum(2 * b[:-1] * dw - 2 * b[:-1] ** 2 / 36)))
    assert_same_curve(printed.x, corrected.x, 1e-10)
    assert_same_curve(printed.z, -corrected.x + (corrected.z + b * corrected.x) / known, 1e-10)


def test_the_printed_old_algorithm_differs_by_one():
    printed, corrected = both("double-partition")
    assert_same_curve(printed.x, corrected.x, 1e-10)
    assert_same_curve(printed.z, corrected.z + corrected.w * corrected.x, 1e-10)


def test_the_command_notes_it(cli):
    assert "as printed" in cli("benchmark", "--as-printed", "--steps", 10).err
