"""The test equation with a final time other than the paper's 1."""

import numpy as np
import pytest
from helpers import assert_same_curve

import mvdrift
from mvdrift.bsde.scheme import relative_error
from mvdrift.support.options import ENGINES, SAMPLERS, SCHEMES
from mvdrift.support.randomness import particle_stream
from replication.studies import Batch, Size
from replication.topics.curves import path_errors

pytestmark = pytest.mark.filterwarnings("ignore::mvdrift.ReliabilityWarning")
horizons = pytest.mark.parametrize("horizon", [0.25, 2.5])


def exponent(dw, dt):
    """B and H at each time, by Euler sums along the first axis."""
    b = 1 + np.insert(dw.cumsum(axis=0), 0, 0, axis=0)
    return b, np.insert((b[:-1] * dw - (b[:-1] ** 2 - 1) * dt).cumsum(axis=0), 0, 0, axis=0)


def by_brute_force(dw, noise, horizon):
    """At each time: exp(-H), N, and the mean in (4.25) as printed, each particle run afresh."""
    dt, rows = horizon / len(dw), []
    for k in range(len(dw) + 1):
        b, h = exponent(np.vstack([np.tile(dw[:k, None], noise.shape[1]), noise[k:]]), dt)
        weight = np.exp(2 * (h[-1] - h[k]) - 2 * (horizon - k * dt))
        bracket = 2 * b[-1] - 4 * b[k:-1].sum(axis=0) * dt
        theta = np.exp(2 * h[-1] - 2 * horizon)
        rows.append((np.exp(-h[k, 0]), theta.mean(), (weight * bracket).mean()))
    return np.transpose(rows)


@horizons
def test_the_exact_method_is_the_explicit_solution(horizon):
    run = mvdrift.solve_benchmark("exact", steps=200_000, horizon=horizon)
    b, h = exponent(np.diff(run.w), horizon / 200_000)
    assert run.time[-1] == horizon
    assert np.sum(np.diff(run.w) ** 2) == pytest.approx(horizon, rel=0.02)
    np.testing.assert_allclose(run.x, np.exp(h - 2 * run.time), rtol=0.02)
    np.testing.assert_allclose(run.z, b * run.x, atol=1e-10)


@horizons
def test_the_new_algorithm_follows_it(horizon):
    run = mvdrift.solve_benchmark(steps=2000, particles=4000, horizon=horizon)
    assert relative_error(run.x, run.x_true) < 0.05
    assert relative_error(run.z, run.z_true) < 0.1


@pytest.mark.parametrize("method", ["malliavin", "regression"])
def test_plain_particles_follow_it_on_a_short_horizon(method):
    run = mvdrift.solve_benchmark(
        method, sampler="plain", steps=100, particles=20_000, horizon=0.05
    )
    assert relative_error(run.x, run.x_true) < 0.02
    assert relative_error(run.z, run.z_true) < 0.1


def test_so_does_the_old_algorithm_with_many_substeps():
    """The covariation over 1000 substeps leaves Z an error of about 2 √(2/1000), or 9%."""
    sizes = {"steps": 20_000, "substeps": 1000, "particles": 2}
    run = mvdrift.solve_benchmark("double-partition", horizon=0.05, **sizes)
    assert relative_error(run.x, run.x_true) < 0.02
    assert relative_error(run.z, run.z_true) < 0.2


@horizons
@pytest.mark.parametrize("engine", ENGINES)
def test_a_scheme_of_ones_own_gets_the_horizon(horizon, engine):
    run = mvdrift.solve_benchmark(
        lambda task: task.solution(task.samples()), steps=20, engine=engine, horizon=horizon
    )
    _, h = exponent(np.diff(run.w), horizon / 20)
    np.testing.assert_allclose(run.x, np.exp(h - 2 * run.time))


@horizons
@pytest.mark.parametrize("method", SCHEMES)
@pytest.mark.parametrize("sampler", SAMPLERS)
def test_the_engines_agree(sampler, method, horizon):
    sizes = {"sampler": sampler, "steps": 30, "particles": 200, "horizon": horizon}
    compiled, readable = (mvdrift.solve_benchmark(method, engine=x, **sizes) for x in ENGINES)
    assert_same_curve(compiled.x, readable.x, 1e-8)
    assert_same_curve(compiled.z, readable.z, 1e-8)


@horizons
def test_both_algorithms_as_printed_against_brute_force(horizon):
    sizes = {"steps": 12, "particles": 50, "seed": 3, "horizon": horizon, "as_printed": True}
    new = mvdrift.solve_benchmark(**sizes)
    old = mvdrift.solve_benchmark("double-partition", substeps=3, **sizes)
    dw = np.diff(new.w)
    noise = particle_stream(3).standard_normal((12, 50)) * np.sqrt(horizon / 12)

    phi, fine, eta = by_brute_force(dw, noise, horizon)
    np.testing.assert_allclose(new.x, phi * fine)
    np.testing.assert_allclose(new.z, phi * (eta - fine))

    phi, coarse, _ = by_brute_force(np.diff(old.w), noise.reshape(4, 3, 50).sum(axis=1), horizon)
    eta = (np.diff(fine) * dw).reshape(4, 3).sum(axis=1) / (horizon / 4)
    np.testing.assert_allclose(old.x, phi * coarse)
    np.testing.assert_allclose(old.z, phi * ([np.nan, *eta[:-1], np.nan] - coarse))


def test_the_study_finds_plain_particles_good_only_on_a_short_horizon():
    batch = Batch("benchmark", Size(paths=9, particles=1000), np.random.default_rng(0))
    short, long = (path_errors(batch, 36, horizon=x)["plain_new_x"] for x in (0.05, 2))
    assert np.median(short) < 0.03
    assert np.median(long) > 0.3


@pytest.mark.parametrize("horizon", [0, -1000, np.inf, np.nan, "1", None])
def test_a_bad_horizon_is_refused(horizon):
    with pytest.raises(mvdrift.InputError, match="horizon must be a positive number"):
        mvdrift.solve_benchmark("exact", horizon=horizon)


def test_the_numpy_engine_warns_of_a_long_horizon():
    with pytest.warns(mvdrift.ReliabilityWarning, match="rounding"):
        mvdrift.solve_benchmark(steps=20, particles=50, engine="numpy", horizon=10)


def test_the_command_takes_it(cli):
    table = cli("benchmark", "--horizon", 2.5, "--steps", 10).table
    run = mvdrift.solve_benchmark(horizon=2.5, steps=10)
    np.testing.assert_allclose(table[["t", "z"]].T, [run.time, run.z])
    cli("benchmark", "--horizon", 0).fails_with("horizon must be a positive number")
