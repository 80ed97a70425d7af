import numpy as np
import pytest
from helpers import EXAMPLES, assert_same_curve, market_of

import mvdrift
from mvdrift.bsde.scheme import relative_error
from mvdrift.market.chain import transitions
from mvdrift.market.filter import Observation
from mvdrift.market.goals import optimum
from mvdrift.market.paths import draw_path
from mvdrift.market.refined import estimator, kernels, points
from mvdrift.market.refined.method import refined
from mvdrift.market.refined.sweep import numpy_sweep

SWITCHING = mvdrift.load_market("switching")
MARKETS = {name: mvdrift.load_market(name) for name in (*EXAMPLES, "switching")} | {
    "one-state": market_of([[0.3, 0.1]]),
    "many-assets": market_of(np.random.default_rng(0).normal(0, 0.1, (2, 20))),
    "many-states": market_of(np.linspace(-0.6, 0.6, 9)),
    "faint": market_of([1e-7, -2e-7]),
    "far-from-the-rate": market_of([3.0, 3.1]),
    "long": SWITCHING.replace(horizon=4),
    "sharp": SWITCHING.replace(volatility=0.12),
    "restless": SWITCHING.replace(switching=[[0, 6], [10, 0]]),
}
THREE = MARKETS["two-assets"].replace(switching=[[0, 0.5, 0.2], [0, 0, 1], [0.7, 0.1, 0]])


def path_of(market, steps):
    return draw_path(market, steps, np.random.default_rng(0))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", MARKETS)
def test_its_own_sizes_hold_u_within_five_parts_in_ten_thousand(name):
    seen = path_of(MARKETS[name], 252 if name in ("strong-signal", "switching") else 20)
    wealth, holding = optimum(seen.market).along(seen)
    found = refined(seen)
    aim = mvdrift.frontier(seen.market).c1 * np.exp(seen.market.rate * (seen.time - seen.time[-1]))
    assert relative_error(aim - found[0], aim - wealth) < 5e-4
    assert relative_error(found[1], holding) < 5e-4


@pytest.mark.filterwarnings("ignore::mvdrift.ReliabilityWarning")
@pytest.mark.parametrize(
    "market", [THREE, *(MARKETS[name] for name in MARKETS if name not in ("long", "restless"))]
)
def test_engines_agree_on_the_same_points(market):
    seen = path_of(market, 3)
    compiled, readable = (refined(seen, 32, engine=engine) for engine in ("compiled", "numpy"))
    for ours, theirs in zip(compiled[:2], readable, strict=False):
        assert_same_curve(ours, theirs, 1e-9)


def test_the_derivative_is_that_of_a_bump():
    theta, step = THREE.theta, np.full(3, 0.1)
    starts = THREE.probabilities * np.exp(1e-7 * np.vstack([np.zeros(3), theta.T]))
    starts /= starts.sum(axis=1, keepdims=True)
    noise = np.random.default_rng(0).standard_normal((10, 2, 5))
    sums = numpy_sweep(theta, starts, step, transitions(THREE.generator, step / 2), noise)
    assert_same_curve(sums[0, 1:], (sums[1:, 0] - sums[0, 0]) / 1e-7, 1e-5)


def test_threads_change_no_bit(monkeypatch):
    seen, runs = path_of(THREE, 40), set()
    for threads in ("1", "2", "5"):
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        runs.add(np.column_stack(refined(seen, 1024)).tobytes())
    assert len(runs) == 1


def test_drawing_the_points_in_parts_keeps_the_estimate(monkeypatch):
    seen = path_of(SWITCHING, 3)
    whole = refined(seen, 128)
    monkeypatch.setattr(points, "PART_CELLS", 64)
    np.testing.assert_allclose(refined(seen, 128)[1], whole[1], rtol=2e-5)  # the error is 3e-3


def test_standard_errors_match_the_errors_and_include_the_constants():
    """At the horizon H is 1, so the constants are the only source of error."""
    seen = path_of(SWITCHING, 2)
    exact = np.column_stack(optimum(SWITCHING).along(seen))
    runs = np.array([np.column_stack(refined(seen, 64, seed)) for seed in range(60)])
    error, stated = (
        np.sqrt(np.mean(values**2, axis=0)).ravel()
        for values in (runs[..., :2] - exact, runs[..., 2:])
    )
    assert max(error[0], stated[0]) < 1e-10  # wealth starts at y0
    # 0.33 is 3.3 / √(2 × 60), and a little. A sum of noise and bias is up to √2 times their RMS.
    assert np.all((stated > 0.67 * error)[1:] & (stated < 1.33 * np.sqrt(2) * error)[1:])


def test_the_work_is_linear_in_the_steps(monkeypatch):
    sweep, work = kernels.sweep, []

    def counted(theta, posterior, step, half, noise):
        work[-1].append(len(posterior) * noise.size)
        return sweep(theta, posterior, step, half, noise)

    monkeypatch.setattr(kernels, "sweep", counted)
    for steps in (100, 200, 300):
        work.append([])
        refined(path_of(SWITCHING, steps))
    first, second = np.diff([sum(each) for each in work])
    assert second == pytest.approx(first, rel=0.02)


def test_a_holding_depends_on_no_later_price():
    seen = path_of(SWITCHING, 10)
    early = Observation(SWITCHING, seen.time[:4], seen.log_price[:4])
    np.testing.assert_allclose(refined(early)[1], refined(seen)[1][:4], rtol=1e-12)


def test_a_market_beyond_its_sizes_is_flagged(monkeypatch):
    monkeypatch.setattr(estimator, "MAX_WORK", 1)
    with pytest.warns(mvdrift.ReliabilityWarning, match="more particles"):
        refined(path_of(SWITCHING.replace(volatility=0.05), 2))
    with pytest.warns(mvdrift.ReliabilityWarning, match="too sharp"):
        mvdrift.frontier(THREE.replace(horizon=5))


@pytest.mark.parametrize(("particles", "seeds"), [(None, 12), (16_384, 10)])
def test_the_bars_include_the_bias_of_the_inner_steps(equity, particles, seeds):
    scores = []
    for seed in range(seeds):
        exact = mvdrift.solve(equity, steps=8, seed=seed)
        run = mvdrift.solve(equity, "refined", steps=8, seed=seed, particles=particles)
        scores.append((run.holding - exact.holding)[:-1] / run.holding_se[:-1])
    assert np.mean(np.abs(scores) < 1.96) > 0.8  # Student's law for 8 scramblings gives 0.91
    assert np.sqrt(np.mean(np.square(scores))) > 0.5


@pytest.mark.parametrize(
    ("changes", "options", "words"),
    [
        ({"floor": 90}, {}, "floor"),
        ({"volatility": 0.001}, {}, "inner steps"),
        ({}, {"particles": 0}, "particles"),
        ({"horizon": 50}, {"particles": 10**7}, "limit"),
        ({}, {"seed": -1}, "seed"),
        ({}, {"engine": "jax"}, "engine"),
    ],
)
def test_what_it_cannot_do_is_refused_by_name(changes, options, words):
    with pytest.raises(mvdrift.InputError, match=words):
        mvdrift.solve(SWITCHING.replace(**changes), "refined", steps=2, **options)
