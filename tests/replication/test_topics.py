"""What the topics compute for themselves, against something independent."""

import numpy as np
import pytest
from evidence import honest
from scipy.stats import norm

import mvdrift
from mvdrift.market.paths import draw_prices
from replication.drawing import LINES
from replication.topics import completeness, portfolio
from replication.topics.tails import critical_moment, explosion_time


@pytest.mark.parametrize("p", [1.2, 2, 5])
def test_the_riccati_equation_explodes_where_the_closed_form_says(p):
    assert critical_moment(explosion_time(p)) == pytest.approx(p, rel=1e-6)


def test_the_papers_representation_gives_the_black_scholes_hedge(equity):
    final = np.maximum(completeness._final_price(equity, completeness.LOG_ODDS) - 1, 0)
    premium, hedge = completeness._represent(equity, 1024, final, on_the_average=False)
    assert premium == pytest.approx(norm.cdf(0.2) - np.exp(-0.02) * norm.cdf(0), rel=0.005)
    assert hedge(np.full((1024, 1), np.log(0.7 / 0.3)))[0, 0] == pytest.approx(
        norm.cdf(0.2), rel=0.005
    )


def test_the_theorems_holding_is_the_exact_one():
    market = mvdrift.load_market("two-assets")
    seen, _ = draw_prices(market, 4, 1, np.random.default_rng(0))
    first = portfolio.holding_by_the_theorem(seen)[0, 0]
    np.testing.assert_allclose(first, mvdrift.solve(market, steps=1).holding[0], rtol=1e-3)


def test_own_particles_give_the_budget_by_construction_and_miss_the_mean():
    errors = honest("constants")["plain"]
    assert np.abs(errors[:, 0]).max() < 1e-3
    assert errors[:, 2].std() == pytest.approx(1055.2 / 1000**0.5, rel=0.35)  # sd of Y_T over √m


def test_no_two_meanings_share_a_line_style():
    looks = [(str(style["color"]), str(style.get("linestyle", "-"))) for style in LINES.values()]
    assert len(set(looks)) == len(looks)
