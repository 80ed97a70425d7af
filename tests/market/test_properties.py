import numpy as np
import pytest
from helpers import assert_same_curve
from hypothesis import assume, given
from hypothesis import strategies as st

import mvdrift
from mvdrift.market.paths import draw_path

pytestmark = pytest.mark.filterwarnings("ignore::mvdrift.ReliabilityWarning")
seeds = st.integers(0, 2**32)
methods = st.sampled_from(["exact", "malliavin", "double-partition"])


@st.composite
def markets(draw):
    def numbers(low, high, size):
        return np.array(draw(st.lists(st.integers(low, high), min_size=size, max_size=size))) / 100

    assets, states = draw(st.integers(1, 2)), draw(st.integers(1, 4))
    drifts, weights = (
        numbers(-30, 30, assets * states).reshape(states, assets),
        numbers(1, 100, states),
    )
    rate, loading = numbers(-2, 8, 2)
    assume(len(np.unique(drifts, axis=0)) == states and np.any(drifts != rate))
    return mvdrift.Market(
        rate=rate,
        horizon=numbers(10, 300, 1)[0],
        volatility=np.diag(numbers(20, 80, assets)) + loading * np.eye(assets, k=-1),
        drifts=drifts,
        prior=weights / weights.sum(),
        initial_wealth=100,
        target=130,
    )


@st.composite
def switching_markets(draw):
    market = draw(markets())
    size = market.states**2
    rates = draw(st.lists(st.sampled_from([0, 0.1, 3]), min_size=size, max_size=size))
    table = np.reshape(rates, (market.states, -1)) * (1 - np.eye(market.states))
    return market.replace(switching=table)


def solve(market, method, seed):
    return mvdrift.solve(market, method, steps=12, particles=40, seed=seed)


@given(markets() | switching_markets(), seeds)
def test_the_posterior_is_a_probability(market, seed):
    posterior = draw_path(market, 12, np.random.default_rng(seed)).posterior
    assert posterior.min() >= 0
    assert posterior.max() <= 1
    np.testing.assert_allclose(posterior.sum(axis=1), 1)
    np.testing.assert_allclose(posterior[0], market.prior)


@given(markets(), seeds)
def test_wealth_starts_at_y0(market, seed):
    assert solve(market, "exact", seed).wealth[0] == pytest.approx(100, rel=1e-9)


@given(markets(), methods, seeds, st.floats(1e-3, 1e6))
def test_results_scale_with_wealth(market, method, seed, scale):
    richer = market.replace(initial_wealth=100 * scale, target=130 * scale)
    base, scaled = solve(market, method, seed), solve(richer, method, seed)
    assert_same_curve(scaled.wealth / scale, base.wealth, 1e-8)
    assert_same_curve(scaled.holding / scale, base.holding, 1e-8)


@given(markets(), methods, seeds, st.data())
def test_the_order_of_states_does_not_matter(market, method, seed, data):
    order = data.draw(st.permutations(range(market.states)))
    shuffled = market.replace(drifts=market.mu[order], prior=market.probabilities[order])
    base, other = solve(market, method, seed), solve(shuffled, method, seed)
    assert_same_curve(other.posterior, base.posterior[:, order], 1e-10)
    assert_same_curve(other.wealth, base.wealth, 1e-8)
    assert_same_curve(other.holding, base.holding, 1e-8)
