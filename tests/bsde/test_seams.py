"""Samplers, schemes and times of one's own."""

import doctest
import runpy
from functools import partial

import numpy as np
import pytest
from bsde import textbook
from helpers import ROOT

import mvdrift
from mvdrift import InputError, LinearBSDE, Sampler, solve_bsde
from mvdrift.support.options import SCHEMES
from mvdrift.support.progress import thread_count

pytestmark = pytest.mark.filterwarnings("ignore::mvdrift.ReliabilityWarning")

EXAMPLES = ROOT / "docs/examples"
antithetic = runpy.run_path(EXAMPLES / "antithetic.py")["antithetic"]
bumping = runpy.run_path(EXAMPLES / "bumping.py")["bumping"]
problem, closed_form = runpy.run_path(EXAMPLES / "black_scholes.py")["call"]()


def normals(rng, shape):
    return rng.standard_normal(shape)


@pytest.mark.parametrize(("name", "word"), [("antithetic", "exact"), ("bumping", "bumping")])
def test_the_examples_run(name, word, capsys):
    runpy.run_path(EXAMPLES / f"{name}.py", run_name="__main__")
    printed = capsys.readouterr().out
    assert word in printed and "nan" not in printed.lower()


@pytest.mark.parametrize("method", SCHEMES)
@pytest.mark.parametrize("name", ["girsanov", "plain"])
def test_the_built_in_samplers_can_be_written_by_a_user(name, method):
    own = Sampler(normals, girsanov=name == "girsanov")
    for solve in (mvdrift.solve_benchmark, partial(solve_bsde, problem)):
        mine, theirs = (solve(method, sampler=s, steps=9, particles=200) for s in (own, name))
        np.testing.assert_equal(vars(mine), vars(theirs))


@pytest.mark.parametrize("method", ["malliavin", "double-partition", bumping])
@pytest.mark.parametrize("terminal", [np.exp, np.cosh], ids=["pairs help", "pairs are wasted"])
def test_antithetic_bars_match_the_spread_over_seeds(terminal, method):
    own = LinearBSDE(horizon=0.1, initial_state=0.1, terminal=lambda x: terminal(x[0]))
    sizes = {"steps": 1, "particles": 400, "times": 0}
    runs = [solve_bsde(own, method, sampler=antithetic, seed=s, **sizes) for s in range(150)]
    for name in ("y",) if method == "double-partition" else ("y", "z"):
        spread = np.std([getattr(run, name) for run in runs])
        stated = np.mean([getattr(run, f"{name}_se") for run in runs])
        assert stated == pytest.approx(spread, rel=0.19)  # 3.3 / √(2 × 150)


@pytest.mark.parametrize("engine", ["compiled", "numpy"])
def test_a_narrow_bump_of_plain_particles_is_the_malliavin_holding(engine):
    market = mvdrift.load_market("two-assets")
    sizes = {"sampler": "plain", "engine": engine, "steps": 6, "particles": 200}
    bumped = mvdrift.solve(market, partial(bumping, width=1e-5), **sizes)
    for name, values in vars(mvdrift.solve(market, "malliavin", **sizes)).items():
        np.testing.assert_allclose(getattr(bumped, name), values, rtol=1e-6, atol=1e-6)


def test_a_scheme_and_a_sampler_of_ones_own_find_the_exact_holding(strong):
    run = mvdrift.solve(strong, bumping, sampler=antithetic, steps=32, particles=4000)
    assert run.holding[0, 0] == pytest.approx(
        mvdrift.solve(strong, steps=1).holding[0, 0], rel=0.05
    )


def test_bumping_solves_the_benchmark():
    run = mvdrift.solve_benchmark(partial(bumping, width=1e-4), sampler=antithetic, steps=200)
    np.testing.assert_allclose(run.z, run.z_true, atol=0.1 * np.abs(run.z_true).max())


def own_noise(task):
    """Y and Z of Y_T = X_T² for a Brownian X, with no use of the task's particles."""
    left, x = 1 - task.time[task.index, None], task.state[task.index]
    end = x + np.sqrt(left) * task.rng.standard_normal(min(task.particle_count, 4000))
    y, z, root = end**2, 2 * end[:, None], np.sqrt(end.shape[1])
    return task.solution(y.mean(1), z.mean(2), y_se=y.std(1) / root, z_se=z.std(2) / root)


def test_a_scheme_can_draw_its_own_noise_and_give_its_own_bars():
    square, unused = textbook.ORDINARY["square"], Sampler(lambda rng, shape: pytest.fail("drawn"))
    run = solve_bsde(square, own_noise, sampler=unused, particles=10**7, times=0)
    assert run.y_se[0] == pytest.approx(np.sqrt(2 / 4000), rel=0.1)
    assert run.z_se[0, 0] == pytest.approx(np.sqrt(4 / 4000), rel=0.1)
    assert run.y[0] == pytest.approx(1, abs=4 * run.y_se[0])
    with pytest.raises(InputError, match="above the limit"):
        solve_bsde(square, bumping, particles=10**7, times=0)


def test_a_schemes_own_bar_becomes_that_of_the_holding(equity):
    def ones(task):
        return task.solution([1], [[1]], z_se=[[0.5]])

    run = mvdrift.solve(equity, ones, steps=2, times=0)
    assert (run.holding[0, 0], run.holding_se[0, 0]) == pytest.approx((5, 2.5))


@pytest.mark.parametrize("exact", [lambda t, x: (x[0] ** 2 + 1 - t, 2 * x), None])
def test_a_convergence_study_measures_only_the_times_that_it_is_given(exact):
    asked = set()

    def watched(task):
        asked.update(task.time[task.index])
        return own_noise(task)

    study = partial(
        mvdrift.convergence_study, textbook.ORDINARY["square"], exact, methods=[watched], paths=200
    )
    found = study(sizes=[(2, 10), (4, 160)], times=[0.5])
    assert asked == {0.5}
    assert found.rates.rate.tolist() == pytest.approx([2, 2], abs=0.5)  # 16 times m for twice n
    with pytest.raises(InputError, match=r"0\.25 is not on the grid"):
        study(sizes=[(2, 10), (4, 160)], times=[0.25])


def test_a_wide_bump_solves_heston():
    heston, _, z = textbook.heston()
    run = solve_bsde(heston, bumping, steps=100, particles=4000, times=0)
    assert np.all(np.abs(run.z[0] - z) < 4 * run.z_se[0]) and run.z_se.max() < 0.2


def test_a_scheme_can_work_from_the_forward_particles(equity):
    def deflated_mean(task):
        state, deflator, final = task.forward()
        assert task.coefficient("risk", 0, state[0]).shape == (1, 20_000)
        return task.solution(np.full(len(task.index), np.mean(deflator[-1] * final)))

    run = mvdrift.solve(equity, deflated_mean, steps=8, particles=20_000)
    assert run.wealth[0] == pytest.approx(equity.initial_wealth, rel=0.01)
    assert np.isnan(run.holding).all() and np.isnan(run.wealth_se).all()


@pytest.mark.parametrize(
    ("sampler", "message"),
    [
        (Sampler(normals, group=2), r"sampler normals gives shape \(4, 1, 150\); expected \(2, 4"),
        (Sampler(antithetic.draw), "sampler pairs gives shape"),
        (Sampler(normals, group=7), r"particles \(300\) must be a multiple"),
        (Sampler(lambda rng, shape: np.full(shape, np.nan)), "not finite"),
        (Sampler(lambda rng, shape: None), "sampler <lambda> must give"),
        (Sampler(lambda rng, shape: rng.normal(0, 0.5, shape)), "standard normal"),
        (Sampler(lambda rng, shape: np.dstack(antithetic.draw(rng, (4, 1, 150)))), "cancel"),
        (normals, "wrap normals as mvdrift.Sampler"),
        ({}, "sampler must be one of girsanov, plain .or a mvdrift.Sampler., not a dict"),
    ],
)
def test_a_samplers_mistakes_are_reported_by_name(sampler, message):
    with pytest.raises(InputError, match=message):
        solve_bsde(problem, sampler=sampler, steps=4, particles=300)


@pytest.mark.parametrize(
    ("scheme", "message"),
    [
        (lambda task: task.samples(), "scheme <lambda> must return task.solution"),
        (lambda task: task.solution(task.samples().T), r"y from the scheme <lambda> has shape"),
        (lambda task: task.solution(*[task.samples()] * 2), r"z from.*expected \(5, 1, 50\)"),
        (lambda task: task.solution(np.sqrt(0.3 - task.time)), "y from.*not finite at t = 0.5"),
        (lambda task: task.solution(task.time, y_se=[1]), r"y_se from.*must have shape \(5,\)"),
        (lambda task: task.solution(task.time, y_se=-task.time), "y_se from.*no negative"),
        (lambda task: task.samples([1, 2]), "shift has shape"),
        (lambda task: task.coefficient("sigma", 0, [[1]]), "coefficient must be one of"),
        (lambda task: task.coefficient("rate", 0, task.state), "x has shape"),
    ],
)
def test_a_schemes_mistakes_are_reported_by_name(scheme, message):
    with pytest.raises(InputError, match=message):
        solve_bsde(problem, scheme, steps=4, particles=50)


@pytest.mark.parametrize("method", [*SCHEMES, bumping])
@pytest.mark.parametrize("name", ["income_jump", "asian"])
def test_times_gives_rows_of_the_whole_path(name, method):
    solve = partial(solve_bsde, getattr(textbook, name)()[0], method, steps=16, particles=200)
    whole, some = solve(), solve(times=[0.75, 0, 1])
    rows = np.searchsorted(whole.time, [0.75, 0, 1])
    for field, values in vars(some).items():
        np.testing.assert_allclose(values, getattr(whole, field)[rows], rtol=1e-12, atol=1e-14)


@pytest.mark.parametrize("method", ["malliavin", "double-partition"])
def test_the_first_time_alone_saves_the_work_of_the_others(method, monkeypatch):
    monkeypatch.setattr("mvdrift.bsde.solve.cross_check", lambda *_: None)  # a fixed extra
    evaluated = []

    def drift(t, x):
        evaluated.append(x.shape[1])
        return -x

    own = LinearBSDE(horizon=1, initial_state=0, drift=drift, terminal=lambda x: x[0])
    work = []
    for times in (None, [0]):
        evaluated.clear()
        solve_bsde(own, method, steps=200, particles=200, times=times)
        work.append(sum(evaluated))
    assert work[0] > 50 * work[1]


@pytest.mark.parametrize("times", [0.33, [0, 2], [-1], [np.nan], [], [[0]], "now"])
def test_times_must_be_on_the_grid(times):
    with pytest.raises(InputError, match="times"):
        solve_bsde(problem, steps=10, times=times)


@pytest.mark.parametrize("solve", [solve_bsde, mvdrift.convergence_study])
def test_what_is_not_a_problem_is_told_what_to_do(solve, equity):
    for wrong, advice in [(equity, "solve"), ("equity", "solve"), ({"horizon": 1}, "LinearBSDE")]:
        with pytest.raises(InputError, match=rf"not a {type(wrong).__name__}: .*mvdrift.{advice}"):
            solve(wrong)


@pytest.mark.parametrize("setting", ["", " ", "two", "1.5"])
def test_a_malformed_thread_count_is_ignored(setting, monkeypatch):
    monkeypatch.delenv("NUMBA_NUM_THREADS", raising=False)
    cores = thread_count()
    monkeypatch.setenv("NUMBA_NUM_THREADS", setting)
    assert thread_count() == cores


@pytest.mark.parametrize(
    "name",
    [
        *("LinearBSDE", "solve_bsde", "solve_benchmark", "convergence_study"),
        *("Sampler", "Scheme", "Task", "InputError", "ReliabilityWarning"),
    ],
)
def test_the_example_in_help_is_right(name):
    text = getattr(mvdrift, name).__doc__
    outcome = doctest.DocTestRunner().run(
        doctest.DocTestParser().get_doctest(text, {}, name, "", 0)
    )
    assert outcome.attempted and not outcome.failed
