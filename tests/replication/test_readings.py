"""The readings of the test equation and their shortcuts, against particles moved step by step."""

import numpy as np
import pytest
from evidence import honest, measure
from scipy.stats import ks_2samp

from mvdrift.benchmark import printed
from replication.topics.reading_grid import mixed_cloud, plain_cloud
from replication.topics.readings import mixed

STEPS, STARTS = 20, np.array([2, 6, 10, 14, 18])


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def step_by_step(b, noise, start, own_path):
    """The weights and brackets of (4.25). B is the particle's own, or else the observed one."""
    delta, exponent, area, moved = 1 / len(noise), 0, 0, b[start]
    for k in range(start, len(noise)):
        here = moved if own_path else b[k]
        exponent = exponent + 2 * here * noise[k] - 2 * here**2 * delta
        area, moved = area + here * delta, moved + noise[k]
    return np.exp(exponent), 2 * moved - 4 * area


def test_mixed_is_equation_4_25_with_the_observed_path_in_its_integrands(rng):
    increments, noise = rng.normal(0, STEPS**-0.5, STEPS), rng.normal(0, STEPS**-0.5, (STEPS, 7))
    b, _, known = printed.observed(increments)
    terms = [step_by_step(b, noise, k, own_path=False) for k in range(STEPS + 1)]
    n, eta = mixed(increments, noise)
    np.testing.assert_allclose(n[:, 0] / known[:, 0], [np.mean(w) for w, _ in terms])
    np.testing.assert_allclose(eta[:, 0] / known[:, 0], [np.mean(w * x) for w, x in terms])


def mixed_z_from_the_report(dw, noise, end_is_observed=False):
    """Z at each time but the last, by the words of the report's Sections 2 and 5 alone."""
    delta, b = 1 / len(dw), 1 + np.append(0, np.cumsum(dw))
    h = np.append(0, np.cumsum(b[:-1] * dw - (b[:-1] ** 2 - 1) * delta))
    z = []
    for k in range(len(dw)):
        later = b[k:-1]
        weight = np.exp(2 * later @ noise[k:] - 2 * later @ later * delta)
        end = b[-1] if end_is_observed else b[k] + noise[k:].sum(axis=0)
        bracket = 2 * end - 4 * later.sum() * delta
        n, eta = np.exp(2 * h[k] - 2 * k * delta) * np.mean([weight, weight * bracket], axis=1)
        z.append((eta - b[k] * n) / np.exp(h[k]))
    return np.array(z), (b * np.exp(h - 2 * delta * np.arange(len(b))))[:-1]


def test_the_reports_words_give_mixed_and_the_observed_end_value_does_not(rng):
    errors = []
    for _ in range(21):
        dw, noise = rng.normal(0, STEPS**-0.5, STEPS), rng.normal(0, STEPS**-0.5, (STEPS, 50_000))
        (z, truth), (wrong, _) = (mixed_z_from_the_report(dw, noise, x) for x in (False, True))
        (n, eta), (b, phi, _) = mixed(dw, noise), printed.observed(dw)
        np.testing.assert_allclose((phi * (eta - b * n))[:-1, 0], z, rtol=1e-8, atol=1e-12)
        errors.append([np.linalg.norm(each - truth) / np.linalg.norm(truth) for each in (z, wrong)])
    right, wrong = np.median(errors, axis=0)
    assert right < 0.2 and wrong > 1


def test_mixed_tends_to_the_closed_form(rng):
    increments = np.array([-0.8, 0.3, -0.6, 0.4])  # B stays small, so the weights are mild
    b, _, known = printed.observed(increments)
    n, eta = mixed(increments, rng.normal(0, 0.5, (4, 400_000)))
    np.testing.assert_allclose([n / known, eta / known], [b**0, 2 * b], atol=0.04)


@pytest.mark.parametrize("cloud", [mixed_cloud, plain_cloud])
def test_blocks_of_steps_give_the_law_of_single_steps(cloud, rng):
    b, runs, count = printed.observed(rng.normal(0, STEPS**-0.5, STEPS))[0], 3000, 8
    draw = cloud(b, STARTS, rng)
    totals, weighted = np.transpose([draw(count) for _ in range(runs)], (1, 2, 0))
    noise = rng.normal(0, STEPS**-0.5, (STEPS, runs, count))
    for i, start in enumerate(STARTS):
        weight, bracket = step_by_step(b, noise, start, own_path=cloud is plain_cloud)
        mean = np.average(bracket, axis=1, weights=weight)
        assert ks_2samp(totals[i], weight.sum(axis=1)).pvalue > 1e-3
        assert ks_2samp(weighted[i] / totals[i], mean).pvalue > 1e-3


def test_the_short_horizon_has_the_error_that_the_riccati_equation_predicts():
    """At T = 0.05, A' = 2A² − 4 gives θ the variance 0.289, and the median of |normal| is 0.674."""
    errors = measure("horizons", paths=300, steps=100, particles=50)["first_x"][:, 0]
    assert np.median(errors) == pytest.approx(0.674 * np.sqrt(0.289 / 50), rel=0.2)


def test_no_number_of_particles_makes_up_for_the_misprints():
    errors = honest("reading_grid/coarse")
    assert np.median(errors["mixed_printed_z"][:, -1]) > 5 * np.median(errors["mixed_z"][:, -1])
