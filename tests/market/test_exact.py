import itertools
import math

import mpmath
import numpy as np
import pytest
from helpers import assert_same_curve, market_of

import mvdrift
from mvdrift.market.exact import quadrature
from mvdrift.market.exact.constant import ExactSolution
from mvdrift.market.filter import Observation


@pytest.mark.parametrize(
    ("name", "j_minus_1", "sd", "holding"),
    [
        ("paper", 7.839957e-6, 1055.1981, 1024.0113),
        ("strong-signal", 0.02527643, 18.583735, 5.2951705),
        ("equity", 0.09131547, 19.788791, 60.436161),
    ],
)
def test_reference_values(name, j_minus_1, sd, holding):
    market = mvdrift.load_market(name)
    best, path = mvdrift.frontier(market), mvdrift.solve(market, steps=10)
    found = best.j_minus_1, best.standard_deviation, path.holding[0, 0], path.wealth[0]
    assert found == pytest.approx((j_minus_1, sd, holding, 100), rel=2e-7)
    assert path.wealth[-1] == pytest.approx(best.c1 + best.c2 * path.deflator[-1], rel=1e-9)


def by_mpmath(market, t, x):
    """J − 1, Y and u straight from their definitions, in 50-digit arithmetic."""
    theta, horizon = [mpmath.mpf(v) for v in market.theta[:, 0]], market.horizon
    prior = [mpmath.mpf(p) for p in market.prior]
    prior = [p / sum(prior) for p in prior]

    def expectation(t, x, derivative):
        def integrand(z):
            y = x + mpmath.sqrt(horizon - t) * z
            terms = [
                p * mpmath.exp(a * y - a * a * horizon / 2)
                for p, a in zip(prior, theta, strict=True)
            ]
            slope = -mpmath.fdot(terms, theta) / sum(terms) if derivative else 1
            return slope / sum(terms) * mpmath.npdf(z)

        reach = int(max(map(abs, theta)) * math.sqrt(horizon)) + 14
        step = mpmath.mpf(1) / (4 * reach - 48)
        return step * mpmath.fsum(
            integrand(k * step) for k in range(-int(reach / step), int(reach / step))
        )

    excess = expectation(0, 0, False) - 1
    wealth = market.target + market.gap * (1 - expectation(t, x, False)) / excess
    return float(excess), float(wealth), float(-market.gap * expectation(t, x, True) / excess)


@pytest.mark.parametrize(
    ("theta", "prior", "horizon"),
    [
        ([0.57, -0.43], [0.5, 0.5], 1),
        ([2.0, -1.5], [0.3, 0.7], 10),
        ([4.0, -4.0], [0.5, 0.5], 10),
        ([3.0, 5.0], [0.5, 0.5], 10),
        ([1e-7, 2e-8], [0.1, 0.9], 1),
        ([1e-5, -1e-5], [0.5, 0.5], 1),
        ([2.0, 0.0], [1e-9, 1 - 1e-9], 1),
        ([1.0, 0.1, -2.0], [0.2, 0.5, 0.3], 3),
    ],
)
def test_far_apart_and_faint_states_against_high_precision(theta, prior, horizon):
    market, t, x = market_of(theta, prior, horizon), 0.4 * horizon, 0.7
    seen = Observation(market, np.array([0, t]), np.array([[0], [x - t / 2]]))
    wealth, holding = ExactSolution(market).along(seen)
    with mpmath.workdps(50):
        expected = by_mpmath(market, mpmath.mpf(t), mpmath.mpf(seen.signal[1, 0]))
    found = mvdrift.frontier(market).j_minus_1, wealth[1], holding[1, 0]
    assert found == pytest.approx(expected, rel=1e-9, abs=0)
    assert wealth[0] == pytest.approx(100, rel=1e-9)


def test_one_state_is_zhou_and_li():
    market = market_of([[0.3, -0.2]], horizon=2, rate=0.04)
    best, path = mvdrift.frontier(market), mvdrift.solve(market, steps=5)
    assert best.j_minus_1 == pytest.approx(math.expm1(0.13 * 2), rel=1e-12)
    shortfall = best.c1 * np.exp(-0.04 * (2 - path.time)) - path.wealth
    np.testing.assert_allclose(path.holding, shortfall[:, None] * [0.3, -0.2], rtol=1e-10)


def test_forty_one_states_approach_a_normal_prior():
    nodes, weights = np.polynomial.hermite_e.hermegauss(41)
    market = market_of(0.4 + 0.5 * nodes, weights / weights.sum())
    assert 1 + mvdrift.frontier(market).j_minus_1 == pytest.approx(1.1355052021, abs=1e-9)


def independent_assets(count):
    """Each asset has its own two states, so J is the product of one-asset values."""
    signs = np.array(np.meshgrid(*[[0.5, -0.3]] * count)).reshape(count, -1).T
    return market_of(signs), (1 + mvdrift.frontier(market_of([0.5, -0.3])).j_minus_1) ** count


@pytest.mark.parametrize("count", [2, 3])
def test_independent_assets_multiply(count):
    market, j = independent_assets(count)
    best = mvdrift.frontier(market)
    assert (1 + best.j_minus_1, best.quadrature_error) == pytest.approx((j, 0), rel=1e-11)


def test_beyond_three_dimensions_the_error_is_reported_and_fair():
    market, j = independent_assets(4)
    with pytest.warns(mvdrift.ReliabilityWarning, match="Sobol"):
        best, path = mvdrift.frontier(market), mvdrift.solve(market, steps=2)
    assert 0 < best.quadrature_error < 0.01
    assert best.j_minus_1 == pytest.approx(j - 1, rel=5 * best.quadrature_error)
    single = mvdrift.frontier(market_of([0.5, -0.3]))
    slope = mvdrift.solve(market_of([0.5, -0.3]), steps=2).holding[0, 0] / (single.c1 - 100)
    np.testing.assert_allclose(path.holding[0], slope * (best.c1 - 100), rtol=0.01)


def test_fifty_assets_with_two_states_need_one_dimension():
    direction = np.full(50, 50**-0.5)
    many, one = market_of([0.6 * direction, -0.2 * direction]), market_of([0.6, -0.2])
    assert mvdrift.frontier(many).variance == pytest.approx(
        mvdrift.frontier(one).variance, rel=1e-10
    )


def test_holding_is_the_price_sensitivity_of_wealth():
    market = mvdrift.load_market("two-assets")

    def at(log_price):
        seen = Observation(market, np.array([0, 0.4]), np.array([[0, 0], log_price]))
        return [values[1] for values in ExactSolution(market).along(seen)]

    here = np.array([0.1, -0.05])
    bumped = [(at(here + bump)[0] - at(here - bump)[0]) / 2e-5 for bump in 1e-5 * np.eye(2)]
    np.testing.assert_allclose(at(here)[1], bumped, rtol=1e-7)


def test_the_two_quadrature_routes_agree(monkeypatch):
    rows, points = np.log([[0.2, 0.3, 0.5]]), np.array([[1.0, 0], [-2, 1], [0, -1]])
    quick = quadrature.integrate(rows, points, sobol=False)
    monkeypatch.setattr(quadrature, "SAFE_DIAMETER", 0)
    np.testing.assert_allclose(quadrature.integrate(rows, points, sobol=False), quick, rtol=1e-12)


@pytest.mark.parametrize(("count", "tolerance"), [(1, 1e-4), (2, 1e-4), (3, 0.01), (4, 0.01)])
def test_the_rough_rule_for_simulation_is_close(count, tolerance):
    market, _ = independent_assets(count)
    solution, wealth = ExactSolution(market), np.full(5, 100.0)
    rows = np.log(np.random.default_rng(0).dirichlet(np.ones(market.states), 5))
    rough, fine = (
        solution.feedback(0, rows, wealth, p) for p in (quadrature.ROUGH, quadrature.FINE)
    )
    assert_same_curve(rough, fine, tolerance)


def test_a_copied_market_forgets_the_old_values(equity):
    assert equity.theta[0, 0] == pytest.approx(0.65)
    assert equity.model_copy(update={"volatility": 0.1}).theta[0, 0] == pytest.approx(1.3)


def test_a_state_of_no_probability_changes_nothing():
    padded = mvdrift.frontier(market_of([0.5, 9, -0.3], [0.4, 0, 0.6]))
    assert padded == mvdrift.frontier(market_of([0.5, -0.3], [0.4, 0.6]))


def test_a_j_beyond_double_precision_still_gives_finite_wealth():
    path = mvdrift.solve(market_of([30.0, 20.0], horizon=10), steps=20)
    assert np.isfinite(path.holding).all()
    assert path.wealth[[0, -1]] == pytest.approx([100, 150])


@pytest.mark.filterwarnings("ignore::mvdrift.ReliabilityWarning")
def test_a_sampled_holding_has_a_fair_standard_error():
    """With independent and identical assets, the holding follows from that of one alone."""
    one, five = market_of([0.9, -0.1]), market_of(list(itertools.product([0.9, -0.1], repeat=5)))
    j, alone = 1 + mvdrift.frontier(one).j_minus_1, mvdrift.solve(one, steps=1).holding[0, 0]
    run = mvdrift.solve(five, steps=1)
    misses = (run.holding[0] - alone * (j - 1) * j**4 / (j**5 - 1)) / run.holding_se[0]
    assert 0.05 < np.abs(misses).max() < 4


@pytest.mark.filterwarnings("ignore::mvdrift.ReliabilityWarning")
def test_a_floor_in_two_dimensions_has_the_error_of_its_integral():
    run = mvdrift.solve(mvdrift.load_market("two-assets").replace(floor=90), steps=1)
    assert 0 < run.holding_se[0].max() < 1e-3 * np.abs(run.holding[0]).max()
