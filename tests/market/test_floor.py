import math
from dataclasses import asdict

import mpmath
import numpy as np
import pytest
from helpers import assert_same_curve, market_of

import mvdrift
from mvdrift.market.exact.quadrature import FINE, ROUGH
from mvdrift.market.filter import Observation
from mvdrift.market.goals import optimum
from mvdrift.market.paths import draw_prices

pytestmark = pytest.mark.filterwarnings("ignore::mvdrift.ReliabilityWarning")

EQUITY = mvdrift.load_market("floor")
TWO_ASSETS = mvdrift.load_market("two-assets").replace(floor=90)
LOTTERY = mvdrift.load_market("paper").replace(floor=0)
KNOWN = EQUITY.replace(
    rate=0.06, volatility=0.15, drifts=[0.12], prior=[1], initial_wealth=1, target=1.2, floor=0
)
SHARP = market_of([2.0, -1.5], [0.3, 0.7], horizon=4).replace(floor=95)


@pytest.mark.parametrize(
    ("market", "expected"),
    [
        (KNOWN, (2.022045, -0.875205, 0.333540, 2.307336, 0.007272)),
        (EQUITY, (178.861837, -74.457004, 19.956246, 58.453136, 0.333603)),
    ],
)
def test_reference_values(market, expected):
    best, holding = mvdrift.frontier(market), mvdrift.solve(market, steps=1).holding[0, 0]
    found = best.c1, best.c2, best.standard_deviation, holding, best.floor_probability
    assert found == pytest.approx(expected, abs=6e-7)


@pytest.mark.parametrize("market", [EQUITY, SHARP, LOTTERY], ids=["equity", "sharp", "lottery"])
def test_the_constants_meet_their_definitions_in_high_precision(market):
    best, root = mvdrift.frontier(market), math.sqrt(market.horizon)
    discount, points = math.exp(-market.rate * market.horizon), market.theta[:, 0] * root

    def density(z):
        terms = [mpmath.exp(a * z - mpmath.mpf(a) ** 2 / 2) for a in points]
        return mpmath.fdot(market.probabilities, terms)

    def above(z):
        return best.c1 + best.c2 * discount / density(z) - market.floor

    def expectation(function):
        return float(
            mpmath.quad(
                lambda z: function(z, max(above(z), 0)) * mpmath.npdf(z),
                edges,
                method="gauss-legendre",
                maxdegree=4,
            )
        )

    with mpmath.workdps(25):
        grid = range(-16, 17)
        crossed = [(z, z + 1) for z in grid if above(z) * above(z + 1) < 0]
        kinks = [mpmath.findroot(above, ends, "illinois", verify=False) for ends in crossed]
        edges, aim = sorted([*grid, *kinks]), market.target - market.floor
        expected = (
            market.floor + expectation(lambda z, extra: extra * density(z)),
            discount * (market.floor + expectation(lambda z, extra: extra)),
            expectation(lambda z, extra: (extra - aim) ** 2 * density(z)),
            expectation(lambda z, extra: (extra == 0) * density(z)),
            discount * expectation(lambda z, extra: extra * z) / root / market.sigma[0, 0],
        )
    holding = mvdrift.solve(market, steps=1).holding[0, 0]
    found = market.target, market.initial_wealth, best.variance, best.floor_probability, holding
    assert found == pytest.approx(expected, rel=1e-9, abs=0)


def test_two_assets_against_a_dense_grid():
    best, line = mvdrift.frontier(TWO_ASSETS), np.linspace(-8, 8, 1200)
    z = np.stack(np.meshgrid(line, line), axis=-1).reshape(-1, 2)
    weights = np.exp(-(z**2).sum(axis=1) / 2) * (line[1] - line[0]) ** 2 / (2 * math.pi)
    theta, discount = TWO_ASSETS.theta, math.exp(-0.02)
    density = np.exp(z @ theta.T - (theta**2).sum(axis=1) / 2) @ TWO_ASSETS.probabilities
    final = np.maximum(90, best.c1 + best.c2 * discount / density)
    assert 0 < best.quadrature_error < 1e-4
    variance = weights @ (density * (final - 108) ** 2)
    assert best.variance == pytest.approx(variance, rel=3 * best.quadrature_error)
    assert (weights @ (density * final), discount * weights @ final) == pytest.approx((108, 100))
    assert best.floor_probability == pytest.approx(weights @ (density * (final == 90)), abs=1e-3)
    holding = discount * (weights * final) @ z @ TWO_ASSETS.sigma_inverse
    assert_same_curve(mvdrift.solve(TWO_ASSETS, steps=1).holding[0], holding, 1e-4)


def test_one_state_with_many_assets_is_one_dimensional():
    direction = np.full(50, 50**-0.5)
    many, one = (market_of([each]).replace(floor=20) for each in (0.6 * direction, 0.6))
    assert asdict(mvdrift.frontier(many)) == pytest.approx(asdict(mvdrift.frontier(one)), rel=1e-10)
    holdings = [mvdrift.solve(market, steps=1).holding[0] for market in (many, one)]
    np.testing.assert_allclose(holdings[0], holdings[1] * direction, rtol=1e-10)


def test_in_three_dimensions_the_stated_error_is_fair():
    """A third asset that earns next to nothing changes the rule, but not the answer."""
    theta = np.column_stack([TWO_ASSETS.theta, [1e-6, 0, 0]])
    wide, flat = (
        mvdrift.frontier(market_of(each).replace(floor=90, target=106))
        for each in (theta, theta[:, :2])
    )
    assert 10 * flat.quadrature_error < wide.quadrature_error < 0.02
    assert wide.variance == pytest.approx(flat.variance, rel=3 * wide.quadrature_error)


@pytest.mark.parametrize("floor", [85, -1e100])
def test_a_floor_that_does_not_bind_changes_nothing(equity, floor):
    floored = equity.replace(floor=floor)
    assert "floor_probability" not in asdict(mvdrift.frontier(equity))
    assert asdict(mvdrift.frontier(floored)) == asdict(mvdrift.frontier(equity)) | {
        "floor_probability": 0
    }
    for method in ("exact", "malliavin"):
        found, free = (
            mvdrift.solve(market, method, steps=8, engine="numpy") for market in (floored, equity)
        )
        assert found.to_frame().equals(free.to_frame())


def test_a_floor_starts_to_bind_at_the_lowest_unconstrained_wealth(equity):
    free, x = mvdrift.frontier(equity), np.linspace(-2, 2, 4001)
    likelihood = np.exp(np.outer(x, equity.theta) - equity.theta.T**2 / 2) @ equity.probabilities
    lowest = free.c1 + free.c2 * math.exp(-0.02) / likelihood.min()
    below, above = (mvdrift.frontier(equity.replace(floor=lowest + by)) for by in (-0.01, 0.01))
    assert below.floor_probability == 0 < above.floor_probability
    assert 0 < above.variance - below.variance < 1e-4


@pytest.mark.parametrize("market", [KNOWN, EQUITY, SHARP, TWO_ASSETS, EQUITY.replace(floor=80)])
def test_on_the_optimal_path_the_feedback_rule_is_the_optimal_holding(market):
    seen, _ = draw_prices(market, 4, 6, np.random.default_rng(0))
    solution = optimum(market)
    wealth, holding, *_ = (
        solution.replication(seen) if solution.binds else solution.free.along(seen)
    )
    discount = np.exp(-market.rate * (market.horizon - seen.time))[:, None]
    assert (wealth >= market.floor * discount - 1e-10).all()
    for precision, tolerance in ((FINE, 1e-8), (ROUGH, 5e-3)):
        rows = zip(seen.time, seen.log_posterior, wealth, strict=True)
        assert_same_curve([solution.feedback(*row, precision) for row in rows], holding, tolerance)


def test_holding_is_the_price_sensitivity_of_wealth():
    bumps = np.array([[0.1], [0.1 + 1e-5], [0.1 - 1e-5]])
    seen = Observation(EQUITY, np.array([0, 0.4]), np.stack([0 * bumps, bumps]))
    wealth, holding, _, _ = optimum(EQUITY).replication(seen)
    assert holding[1, 0, 0] == pytest.approx((wealth[1, 1] - wealth[1, 2]) / 2e-5, rel=1e-7)


@pytest.mark.parametrize("precision", [FINE, ROUGH])
def test_feedback_away_from_the_optimal_path(precision):
    solution, discount = optimum(EQUITY), math.exp(-0.01)
    aim = solution.frontier.c1
    wealth = discount * np.array([-5, 89.9, 90 + 1e-11, aim - 1e-3, aim + 1e-3])
    holding = solution.feedback(0.5, np.log([[0.7, 0.3]] * 5), wealth, precision)[:, 0]
    assert holding[:2].tolist() == [0, 0]
    assert abs(holding[2]) < 1e-8
    assert holding[3] == pytest.approx(-holding[4], rel=1e-4 if precision is FINE else 5e-3)
    assert holding[3] > 0


def test_simulated_wealth_has_the_promised_moments_and_stays_near_the_floor(equity):
    best = mvdrift.frontier(EQUITY)
    final, free = (
        mvdrift.simulate(market, paths=4000, steps=100).terminal_wealth
        for market in (EQUITY, equity)
    )
    assert final.mean() == pytest.approx(108, abs=4 * best.standard_deviation / math.sqrt(4000))
    assert final.std() == pytest.approx(best.standard_deviation, rel=0.05)
    assert np.maximum(90 - final, 0).mean() < np.maximum(90 - free, 0).mean() / 4


def test_a_particle_scheme_honours_the_floor():
    market = EQUITY.replace(floor=96)
    exact = mvdrift.solve(market, steps=50)
    found = mvdrift.solve(market, "malliavin", steps=50, particles=4000)
    assert found.wealth[0] == pytest.approx(100, abs=4 * found.wealth_se[0])
    assert found.holding[0] == pytest.approx(exact.holding[0], abs=4 * found.holding_se[0, 0])
    assert (found.wealth >= 96 * np.exp(-0.02 * (1 - found.time)) - 1e-9).all()


@pytest.mark.parametrize(("market", "words"), [(LOTTERY, "lottery"), (TWO_ASSETS, "error of")])
def test_a_doubtful_optimum_warns_each_time(market, words):
    for _ in range(2):
        with pytest.warns(mvdrift.ReliabilityWarning, match=words):
            mvdrift.frontier(market)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"floor": 103}, "floor: 103 leaves nothing"),
        ({"floor": 100, "rate": 0}, "floor: 100 leaves nothing"),
        ({"floor": 102.02013}, "floor: .* lottery"),
        ({"switching": [[0, 1], [1, 0]]}, "floor and switching"),
        ({"target": 101}, "target: with a floor"),
        ({"target": 100, "rate": 0}, "target: with a floor"),
    ],
)
def test_what_cannot_be_met_is_refused(changes, words):
    market = EQUITY.replace(**changes)
    for call in (mvdrift.frontier, mvdrift.simulate, lambda m: mvdrift.solve(m, "malliavin")):
        with pytest.raises(mvdrift.InputError, match=words):
            call(market)


def test_a_lottery_that_sobol_points_cannot_see_is_refused():
    with pytest.raises(mvdrift.InputError, match=r"floor: .* too rare"):
        mvdrift.frontier(market_of(0.03 * np.eye(3)).replace(floor=0, target=115))


def test_the_command_line_adds_the_chance_of_the_floor(cli):
    assert cli("frontier", "floor").table.floor_probability[0] == pytest.approx(0.333603, abs=1e-6)
