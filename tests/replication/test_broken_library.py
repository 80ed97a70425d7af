"""A fault in the library must contradict the rows that it should."""

import inspect
import sys
import textwrap
from functools import cache
from importlib.util import module_from_spec, spec_from_file_location

import pytest
from evidence import judged, measure, outcomes

from mvdrift.bsde import malliavin, sweep
from mvdrift.market.exact import moment
from mvdrift.market.filter import Observation
from mvdrift.market.paper import equation, kernels, unrolled
from replication.catalogue import catalogue
from replication.verdicts import CONTRADICTED, SUPPORTED

# The NumPy engine is slow, but these faults reach it without a recompilation.
SIZES = {
    "particle_errata": {"steps": 16, "particles": 20_000},
    "path_errata": {"steps": 2048},
    "joint_rate": {"paths": 100},
}
EARLY_INCREMENTS = "np.hstack([noise[k - start] for start in starts.index[:begun]])"
# The fault: a function, its text and the replacement. Then the rows that it must turn.
FAULTS = {
    "the filter's sign": (
        (equation._diffusion, "return positive", "return -positive"),
        ["filter-bayes", "filter-calibrated", "complete-call", "complete-average"],
    ),
    "raw returns for the innovation": (
        (Observation.innovation_increments.func, " - expected * steps", ""),
        ["filter-bayes", "innovation-brownian"],
    ),
    "the drift of ρ": (
        (sweep.deflator_step, "dw + risk * (dt / 2)", "dw - risk * (dt / 2)"),
        ["constraints-*", "complete-call"],
    ),
    "the index in S₂": (
        (sweep.numpy_sweep, "dw, risk, tangent", f"{EARLY_INCREMENTS}, risk, tangent"),
        ["erratum-s2-index"],
    ),
    "the sign of N₂": (
        (sweep._advance_tangent, "dw + risk * dt", "-dw + risk * dt"),
        ["erratum-n2-sign", "rate-joint-strong-signal"],
    ),
    "a wealth that is a fifth too sensitive": (
        (moment.wealth_and_shortfall, "np.sign(log_g) * size", "np.sign(log_g) * size * 1.2"),
        ["portfolio-strong-signal"],
    ),
}


def with_numpy(name):
    return measure(name, "numpy", **SIZES.get(name.split("/")[0], {}))


sound = cache(with_numpy)


def alter(monkeypatch, function, old, new):
    source, defined = textwrap.dedent(inspect.getsource(function)), {}
    assert source.count(old) == 1
    source = source[source.index("def ") :].replace(old, new)
    exec(source, dict(function.__globals__), defined)
    monkeypatch.setattr(function, "__code__", defined[function.__name__].__code__)


@pytest.mark.parametrize(("fault", "patterns"), FAULTS.values(), ids=FAULTS)
def test_the_row_turns(monkeypatch, fault, patterns):
    for pattern in patterns:
        assert CONTRADICTED not in outcomes(pattern, sound), pattern
    alter(monkeypatch, *fault)
    broken = cache(with_numpy)
    assert {p: outcomes(p, broken) for p in patterns} == {p: {CONTRADICTED} for p in patterns}


def outcome_of(statement):
    """By its row on the bias in u alone, in the compiled engine."""
    rows = judged("bias-u-strong-signal" if statement == "rate" else "bias-u-two-assets", measure)
    return catalogue().statements[statement].judge(rows)["outcome"]


def test_the_sound_engine_has_no_bias():
    assert (outcome_of("rate"), outcome_of("generalisation")) == (SUPPORTED, SUPPORTED)


@pytest.mark.parametrize("factor", [0, -1], ids=["dropped", "flipped"])
def test_a_wrong_n1_contradicts_the_theorem(monkeypatch, factor):
    """N₁ is the −k of −(k − 1) risk."""
    alter(monkeypatch, malliavin.terms, "- (k - 1) * risk", f"- ({factor} * k - 1) * risk")
    assert outcome_of("rate") == CONTRADICTED


# A kernel's entry point, the line that sums N₂ (in dw) and N₃ (in dt), and the statement it serves.
KERNELS = {
    "two states": (kernels, "two_state_sweep", "score -= tangent * observed", "rate"),
    "two assets": (unrolled, "sweep_for", "-= change * observed", "generalisation"),
}


@pytest.mark.parametrize(
    ("kernel", "wrong"),
    [
        pytest.param("two states", "(risk * dt)", id="N2 dropped"),
        pytest.param("two states", "(risk * dt - dw)", id="N2 flipped"),
        pytest.param("two states", "dw", id="N3 dropped"),
        pytest.param("two states", "(dw - risk * dt)", id="N3 flipped"),
        pytest.param("two assets", "dw", id="N3 dropped with two assets"),
    ],
)
def test_a_wrong_n2_or_n3_in_a_kernel_contradicts_a_statement(monkeypatch, tmp_path, kernel, wrong):
    module, entry, line, statement = KERNELS[kernel]
    source, file = inspect.getsource(module), tmp_path / "faulty.py"
    assert source.count(line) == 1
    file.write_text(source.replace(line, line.replace("observed", wrong)), "utf-8")
    spec = spec_from_file_location("faulty", file)
    monkeypatch.setitem(sys.modules, "faulty", faulty := module_from_spec(spec))
    spec.loader.exec_module(faulty)
    monkeypatch.setattr(module, entry, getattr(faulty, entry))
    assert outcome_of(statement) == CONTRADICTED
