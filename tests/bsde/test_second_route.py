"""The checks at half the step and with wider particles, and the guards on a user's functions."""

from dataclasses import replace

import numpy as np
import pytest
from bsde.textbook import HARD, ORDINARY, brownian, heston, knock_out, vasicek
from scipy.stats import norm

import mvdrift
from mvdrift import InputError, ReliabilityWarning, Sampler, solve_bsde

pytestmark = pytest.mark.filterwarnings("error::mvdrift.ReliabilityWarning")


@pytest.mark.parametrize(
    ("name", "particles", "words"),
    [
        ("stiff bond", 2000, "half the time step.*more steps"),
        ("barrier", 20_000, "Y = .*half the time step"),
        ("narrow ramp", 2000, "Z = 1 .*no derivative give 1.1"),
        ("rare loss", 2000, "Y = .*wider particles.*more particles"),
        ("heavy tail", 2000, "untrustworthy"),
    ],
)
def test_a_wrong_answer_comes_with_its_remedy(name, particles, words):
    with pytest.warns(ReliabilityWarning, match=words):
        solve_bsde(HARD[name], particles=particles, times=0)


@pytest.mark.parametrize("times", [0, None])
@pytest.mark.parametrize("name", ["knock-out call", "survival"])
def test_a_bias_that_falls_as_the_root_of_the_step_is_told(name, times):
    """By the closed forms, Y_0 is about 10% and 7% too high."""
    for seed in range(2):
        with pytest.warns(ReliabilityWarning, match="Y = .* time step gives .* more steps"):
            solve_bsde(HARD[name], times=times, seed=seed)


def test_many_more_steps_mend_a_barrier():
    run = solve_bsde(knock_out(90), steps=800, times=0)
    assert run.y[0] == pytest.approx(9.111, abs=3 * run.y_se[0])


def test_a_heavy_tail_is_blamed_on_the_derivative_only_if_y_has_none(equity):
    with pytest.warns(ReliabilityWarning, match="heavy-tailed.*many more particles"):
        mvdrift.solve(equity, "malliavin", steps=50, times=0, final_wealth=lambda rho: rho**-2)
    with pytest.warns(ReliabilityWarning, match="heavy-tailed.*square root"):
        solve_bsde(heston()[0], times=0)


def test_the_remedy_mends_the_stiff_bond():
    run = solve_bsde(HARD["stiff bond"], steps=200, times=0)
    assert run.z[0, 0] == pytest.approx(-0.000863, rel=0.01)


@pytest.mark.parametrize("times", [[0.5], [1, 0.5], None])
def test_later_times_are_checked_too(times):
    with pytest.warns(ReliabilityWarning, match="half the time step"):
        solve_bsde(vasicek(328, 1, 0.01), steps=160, particles=100, times=times)


def test_a_heavy_tail_in_y_alone_is_told():
    late = brownian(diffusion=lambda t, x: t > 0.499, terminal=lambda x: np.exp(6 * x[0]))
    with pytest.warns(ReliabilityWarning, match="variance of Y|Y = "):
        assert not solve_bsde(late, times=0).z.any()


def test_a_ramp_in_the_second_of_two_noises_is_told():
    ramp = HARD["narrow ramp"].terminal
    problem = brownian(
        initial_state=[0, 0], noises=2, diffusion=np.eye(2), terminal=lambda x: ramp(x[1:])
    )
    with pytest.warns(ReliabilityWarning, match="no derivative"):
        solve_bsde(problem, steps=4, times=0)


def test_a_final_wealth_is_checked_too(equity):
    def rare_loss(rho):
        return 100 - 1e7 * (rho < 0.08)

    assert mvdrift.solve(equity, steps=1, final_wealth=rare_loss).wealth[0] < 95
    with pytest.warns(ReliabilityWarning, match="wider particles"):
        mvdrift.solve(equity, "malliavin", steps=20, times=0, final_wealth=rare_loss)


@pytest.mark.parametrize("name", ORDINARY)
def test_an_ordinary_problem_is_left_in_peace(name):
    for seed in range(3):
        solve_bsde(ORDINARY[name], seed=seed, times=0)


def test_the_checks_move_no_number(monkeypatch):
    checked = solve_bsde(ORDINARY["call"], steps=10)
    monkeypatch.setattr("mvdrift.bsde.solve.cross_check", lambda *_: None)
    np.testing.assert_equal(vars(checked), vars(solve_bsde(ORDINARY["call"], steps=10)))


def test_wide_particles_may_leave_a_domain_that_the_others_keep_to():
    ramp = HARD["narrow ramp"].terminal
    with pytest.warns(ReliabilityWarning, match="no derivative"):
        solve_bsde(brownian(terminal=lambda x: ramp(x) + np.sqrt(x[0] + 6)), steps=4, times=0)


@pytest.mark.parametrize(("level", "spread"), [(0, 1e-8), (1e7, 1)])
def test_a_difference_is_sized_by_the_spread(level, spread):
    problem = brownian(
        initial_state=level,
        diffusion=spread,
        terminal=lambda x: np.maximum(x[0] - level - spread, 0),
    )
    run = solve_bsde(problem, steps=4, times=0)
    assert run.z[0, 0] == pytest.approx(spread * norm.sf(1), abs=4 * run.z_se[0, 0])


def test_a_function_may_write_into_x_or_reuse_its_buffer():
    buffers = {}

    def writes(x):
        x -= 100
        return np.maximum(x[0], 0)

    def reuses(t, x):
        return np.multiply(x, 0.05, out=buffers.setdefault(x.shape, np.empty(x.shape)))

    clean = ORDINARY["call"]
    runs = (solve_bsde(p, steps=10) for p in (clean, replace(clean, terminal=writes, drift=reuses)))
    np.testing.assert_equal(*map(vars, runs))


@pytest.mark.parametrize(
    "change",
    [
        {"terminal": lambda x: np.sum(x**2)},
        {"terminal": lambda x: np.max(x[0] - 100, 0)},
        {"drift": lambda t, x: x.mean() - x},
        {"rate": lambda t, x: np.linalg.norm(x) / 1e4},
    ],
)
def test_a_function_that_mixes_states_is_refused_by_name(change):
    with pytest.raises(InputError, match=f"{next(iter(change))} gives .* the other states"):
        solve_bsde(replace(ORDINARY["call"], **change))


def test_a_function_may_return_a_constant():
    run = solve_bsde(brownian(rate=lambda t, x: 0.1, terminal=lambda x: 2), steps=2)
    assert run.y[0] == pytest.approx(2 * np.exp(-0.1))


def test_identical_groups_are_refused():
    def repeated(rng, shape):
        return np.repeat(rng.standard_normal((64, *shape[:2], 1)), shape[2], axis=-1)

    with pytest.raises(InputError, match="repeated gives identical groups"):
        solve_bsde(ORDINARY["call"], sampler=Sampler(repeated, 64), particles=2048)
