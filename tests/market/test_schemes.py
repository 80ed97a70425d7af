import threading
import tracemalloc
import warnings

import numpy as np
import pytest
from helpers import EXAMPLES, assert_same_curve, market_of

import mvdrift
from mvdrift.bsde.scheme import relative_error
from mvdrift.market.paper import kernels
from mvdrift.market.paper.equation import market_equation
from mvdrift.support.errors import gathered_warnings
from mvdrift.support.options import METHODS, SAMPLERS

AWKWARD = {
    "leaves-the-simplex": market_of([3.0, -2.0]),
    "many-states": market_of(np.linspace(-3, 3, 7)),
    "one-state": market_of([[0.3, 0.1]]),
    "switching": mvdrift.load_market("switching"),
    "three-switching": mvdrift.load_market("two-assets").replace(switching=np.triu(np.ones(3), 1)),
    "four-switching": market_of([3, 1, 0, -2]).replace(switching=np.tril(np.full(4, 2), -1)),
}


def assert_engines_agree(market, method, **sizes):
    compiled = mvdrift.solve(market, method, **sizes)
    readable = mvdrift.solve(market, method, engine="numpy", **sizes)
    assert_same_curve(compiled.wealth, readable.wealth, 1e-10)
    assert_same_curve(compiled.holding, readable.holding, 1e-10)
    np.testing.assert_allclose(compiled.holding_se, readable.holding_se, rtol=1e-6, atol=1e-9)


@pytest.mark.filterwarnings("ignore::mvdrift.ReliabilityWarning")
@pytest.mark.parametrize("method", ["malliavin", "double-partition"])
@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize("name", [*EXAMPLES, *AWKWARD])
def test_engines_agree_on_the_same_noise(name, sampler, method):
    market = AWKWARD.get(name) or mvdrift.load_market(name)
    assert_engines_agree(market, method, sampler=sampler, steps=20, particles=150)


PAYOFFS = {"kink": lambda rho: np.minimum(100 / rho, 130), "jump": lambda rho: 120.0 * (rho < 1.1)}


def warnings_of(call, *arguments, **keywords):
    with gathered_warnings(show=False) as messages:
        return call(*arguments, **keywords), messages


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize("payoff", PAYOFFS)
@pytest.mark.parametrize("name", ["floor", "two-assets", "switching", "four-switching"])
def test_engines_agree_on_a_final_wealth_and_on_its_warnings(name, payoff, sampler, monkeypatch):
    """The markets reach all three kernels, and a jump reaches their mirrored first step."""
    market = AWKWARD.get(name) or mvdrift.load_market(name)
    call = {"sampler": sampler, "steps": 40, "particles": 150, "times": [0, 0.5, 0.975, 1]}
    if (name, payoff) != ("floor", "kink"):
        market, call = market.replace(floor=None), call | {"final_wealth": PAYOFFS[payoff]}
    readable, expected = warnings_of(mvdrift.solve, market, "malliavin", engine="numpy", **call)
    monkeypatch.setattr("mvdrift.bsde.sweep.numpy_sweep", None)  # not even for a second route
    compiled, found = warnings_of(mvdrift.solve, market, "malliavin", **call)
    for field in ("wealth", "holding", "wealth_se", "holding_se"):
        assert_same_curve(getattr(compiled, field), getattr(readable, field), 1e-7)
    assert found == expected


@pytest.mark.filterwarnings("ignore::mvdrift.ReliabilityWarning")
def test_a_final_wealth_runs_in_the_callers_thread_and_threads_change_no_bit(equity, monkeypatch):
    callers, runs = set(), set()

    def digital(rho):
        callers.add(threading.get_ident())
        return PAYOFFS["jump"](rho)

    for threads in ("1", "3"):
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        run = mvdrift.solve(equity, "malliavin", steps=150, particles=600, final_wealth=digital)
        runs.add(run.to_frame(standard_errors=True).to_numpy().tobytes())
    assert (callers, len(runs)) == ({threading.get_ident()}, 1)


@pytest.mark.parametrize("sampler", SAMPLERS)
def test_engines_agree_across_the_kernels_cache_blocks(strong, sampler):
    sizes = {"sampler": sampler, "steps": kernels.STRETCH + 45, "particles": 2 * kernels.TILE + 3}
    assert_engines_agree(strong, "malliavin", **sizes)


@pytest.mark.parametrize("name", ["strong-signal", "two-assets"])
def test_threads_change_no_bit(name, monkeypatch):
    runs = []
    for threads in ("1", "2", "5"):
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        run = mvdrift.solve(mvdrift.load_market(name), "malliavin", steps=100)
        runs.append(run.to_frame(standard_errors=True).to_numpy().tobytes())
    assert len(set(runs)) == 1


@pytest.mark.parametrize(("engine", "steps"), [("numpy", 16), ("compiled", 16), ("compiled", 64)])
@pytest.mark.parametrize("sampler", SAMPLERS)
def test_the_sign_of_n2_gives_the_exact_holding(strong, sampler, engine, steps):
    """With the printed sign this is 11.08. The two grids reach the two compiled kernels."""
    sizes = {"steps": steps, "particles": 30_000}
    run = mvdrift.solve(strong, "malliavin", sampler=sampler, engine=engine, **sizes)
    assert run.holding_se[0, 0] < 0.06
    assert run.holding[0, 0] == pytest.approx(5.2951705, abs=0.3)


@pytest.mark.parametrize("method", ["malliavin", "regression"])
@pytest.mark.parametrize("name", [*EXAMPLES, "switching"])
def test_schemes_follow_the_exact_solution(name, method):
    market = mvdrift.load_market(name)
    exact, run = (
        mvdrift.solve(market, steps=100),
        mvdrift.solve(market, method, steps=100, particles=8000),
    )
    assert relative_error(run.wealth, exact.wealth) < 0.02
    assert relative_error(run.holding, exact.holding) < 0.10


@pytest.mark.parametrize("name", ["paper", "two-assets"])
def test_the_old_algorithm_is_right_on_average(name):
    market, errors = mvdrift.load_market(name), []
    for seed in range(12):
        run = mvdrift.solve(
            market, "double-partition", steps=200, substeps=10, particles=64, seed=seed
        )
        exact = mvdrift.solve(market, steps=200, seed=seed).holding[::10]
        errors.append(np.nanmean(run.holding - exact, axis=0) / np.abs(exact).mean())
    assert np.abs(np.mean(errors, axis=0)).max() < 0.25


@pytest.mark.parametrize("sampler", SAMPLERS)
@pytest.mark.parametrize("name", ["strong-signal", "two-assets"])
def test_standard_errors_match_the_spread_over_seeds(name, sampler):
    market = mvdrift.load_market(name)
    with warnings.catch_warnings(action="ignore", category=mvdrift.ReliabilityWarning):
        runs = [
            mvdrift.solve(market, "malliavin", sampler=sampler, steps=4, particles=500, seed=seed)
            for seed in range(200)
        ]
    for quantity in ("wealth", "holding"):
        spread = np.std([getattr(run, quantity)[0] for run in runs], axis=0)
        stated = np.mean([getattr(run, f"{quantity}_se")[0] for run in runs], axis=0)
        np.testing.assert_allclose(stated, spread, rtol=0.17)  # 3.3 / √(2 × 200)


def test_the_papers_scheme_sees_the_switches():
    """Without them the first holding would be 60.4."""
    run = mvdrift.solve(mvdrift.load_market("switching"), "malliavin", steps=64, particles=10_000)
    assert run.holding[0, 0] == pytest.approx(79.526305, rel=0.03)


def test_a_grid_too_coarse_for_the_switches_is_refused(equity):
    market = equity.replace(switching=[[0, 30], [1, 0]])
    with pytest.raises(mvdrift.InputError, match="at least 30 steps"):
        market_equation(market, steps=29)
    assert market_equation(market, steps=30).varies("drift")


def test_girsanov_particles_rescue_the_papers_market():
    market = mvdrift.load_market("paper")
    with warnings.catch_warnings(action="error"):
        plain, girsanov = (
            mvdrift.solve(market, "malliavin", sampler=s, steps=50) for s in SAMPLERS[::-1]
        )
    assert plain.wealth_se[0] == pytest.approx(33, rel=0.1)
    assert girsanov.wealth_se[0] == pytest.approx(2e-4, rel=0.2)
    assert girsanov.wealth[0] == pytest.approx(100, abs=1e-3)


def test_markets_beyond_double_precision_are_flagged():
    with pytest.warns(mvdrift.ReliabilityWarning, match="rounding"):
        mvdrift.solve(market_of([1e-9, 2e-9]), "malliavin", steps=4)
    extreme = market_of([30.0, 20.0], horizon=10)
    with pytest.warns(mvdrift.ReliabilityWarning, match="overflow"):
        mvdrift.solve(extreme, "malliavin", steps=4)
    with pytest.raises(mvdrift.InputError, match="overflows"):
        mvdrift.solve(extreme, "regression", steps=4)


def test_every_method_sees_the_same_prices(equity):
    runs = [mvdrift.solve(equity, method, steps=36, particles=200, seed=5) for method in METHODS]
    for run in runs:
        np.testing.assert_array_equal(run.price, runs[0].price[:: 36 // (len(run.time) - 1)])
    assert mvdrift.solve(equity, steps=36, seed=6).price[-1] != runs[0].price[-1]


@pytest.mark.parametrize("method", ["malliavin", "double-partition"])
def test_memory_is_a_few_arrays_of_n_by_m(strong, method):
    mvdrift.solve(strong, method, steps=4)
    tracemalloc.start()
    mvdrift.solve(strong, method, steps=400, particles=2000)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 6 * 8 * 400 * 2000
