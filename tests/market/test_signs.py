"""LAPACK may return an eigenvector with either sign."""

import numpy as np
import pytest

import mvdrift
from mvdrift.market.payoffs import moments

pytestmark = pytest.mark.filterwarnings("ignore::mvdrift.ReliabilityWarning")


def flip_eigenvectors(monkeypatch, columns):
    eigh = np.linalg.eigh

    def flipped(matrix):
        values, vectors = eigh(matrix)
        vectors[:, columns] *= -1
        return values, vectors

    monkeypatch.setattr(np.linalg, "eigh", flipped)


@pytest.mark.parametrize("columns", [np.s_[:], np.s_[::2]])
def test_the_moments_under_switching_do_not_depend_on_the_signs(monkeypatch, columns):
    market = mvdrift.load_market("switching")

    def found():
        moments._likelihoods.cache_clear()
        return mvdrift.frontier(market, final_wealth=lambda rho: 100 / rho)

    before = found()
    flip_eigenvectors(monkeypatch, columns)
    assert found() == before


def test_nor_does_regression(monkeypatch):
    market = mvdrift.load_market("two-assets")
    before = mvdrift.solve(market, "regression", steps=5, particles=4000)
    flip_eigenvectors(monkeypatch, np.s_[::2])
    after = mvdrift.solve(market, "regression", steps=5, particles=4000)
    np.testing.assert_allclose(after.holding, before.holding, rtol=1e-8)
