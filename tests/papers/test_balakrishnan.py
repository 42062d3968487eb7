"""Balakrishnan and Bhattacharya, "On simultaneous best linear unbiased prediction of future
order statistics and associated properties".
"""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, stats

import nextfail as nf

# Section 4.1. The paper has 0.2083 below the diagonal where it has 0.2084 above.
MSPE = np.array(
    [
        [0.0655, 0.0762, 0.0885, 0.1042, 0.1292],
        [0.0762, 0.1552, 0.1785, 0.2084, 0.2568],
        [0.0885, 0.1785, 0.2835, 0.3268, 0.3979],
        [0.1042, 0.2084, 0.3268, 0.4897, 0.5835],
        [0.1292, 0.2568, 0.3979, 0.5835, 0.9471],
    ]
)
PRINTED_PREDICTIONS = [148.73, 158.99, 170.36, 184.37, 206.19]
# What the paper's formula (2) gives for its data, by a separate recomputation.
PREDICTIONS = [148.3797, 158.4755, 169.6615, 183.4464, 204.9065]
LOC, SCALE = 143.3970, 39.9528

MODELS = ["normal", "logistic", "gumbel-min", "xlindley:psi=1", "weibull:shape=2,loc=free"]


def blup(times, family="normal", **options):
    return nf.predict(times, 10, family, method="blup", interval="none", **options)


def errors_of(weights, cov):
    """The MSPE matrix of any unbiased weights: (4), with its last terms added."""
    contrasts = np.hstack([weights, -np.eye(len(weights))])
    return contrasts @ cov @ contrasts.T


@pytest.fixture(scope="module")
def times(example):
    return example("normal")


def test_mspe_matrix(times):
    assert_allclose(blup(times).mspe, MSPE, rtol=0, atol=5e-5)


def test_estimates_and_predictions(times):
    forecast = nf.predict(times, 10, "normal")
    assert forecast.method == "blup"
    assert forecast.ranks.tolist() == [6, 7, 8, 9, 10]
    assert forecast.fit.params == pytest.approx({"loc": LOC, "scale": SCALE}, abs=5e-5)
    assert_allclose(forecast.predicted, PREDICTIONS, rtol=0, atol=5e-5)
    assert_allclose(forecast.standard_errors, SCALE * np.sqrt(np.diag(MSPE)), rtol=4e-4)


def test_the_printed_predictions_are_too_high(times):
    excess = 100 * (PRINTED_PREDICTIONS / blup(times).predicted - 1)
    assert excess.round(1).tolist() == [0.2, 0.3, 0.4, 0.5, 0.6]


@pytest.mark.parametrize("family", MODELS)
def test_theorem_1_and_corollary_1(times, family):
    table = nf.moment_table(family, 10)
    alpha, inverse, omega = table.mean[:5], np.linalg.inv(table.cov[:5, :5]), table.cov[:5, 5:]
    one = np.ones(5)
    v1, v2, v3 = one @ inverse @ one, alpha @ inverse @ alpha, one @ inverse @ alpha
    a, b = 1 - one @ inverse @ omega, table.mean[5:] - alpha @ inverse @ omega
    terms = np.outer(v2 * a - v3 * b, one) + np.outer(v1 * b - v3 * a, alpha)
    weights = (omega.T + terms / (v1 * v2 - v3**2)) @ inverse
    estimation = np.array([a, b]).T @ np.linalg.inv([[v1, v3], [v3, v2]]) @ np.array([a, b])

    forecast = blup(times, family)
    assert_allclose(forecast.weights, weights, rtol=0, atol=1e-10)
    assert_allclose(forecast.predicted, weights @ times, rtol=1e-10)
    assert_allclose(forecast.mspe, table.cov[5:, 5:] - omega.T @ inverse @ omega + estimation)
    assert_allclose(forecast.mspe, errors_of(forecast.weights, table.cov))


@pytest.mark.parametrize("family", [*MODELS, "weibull", "exponential"])
def test_joint_predictors_are_the_marginal_ones(times, family):
    """Theorems 2 and 3, for every set of one or two ranks."""
    joint = blup(times, family)
    for ranks in [*combinations(range(6, 11), 1), *combinations(range(6, 11), 2)]:
        part, at = blup(times, family, ranks=ranks), np.array(ranks) - 6
        assert_allclose(part.predicted, joint.predicted[at], rtol=1e-9)
        assert_allclose(part.mspe, joint.mspe[np.ix_(at, at)], rtol=1e-8)


@pytest.mark.parametrize("family", MODELS)
def test_the_mspe_matrix_dominates_that_of_any_other_unbiased_predictor(times, family):
    """Section 3 and Corollary 2."""
    forecast, table = blup(times, family), nf.moment_table(family, 10)
    without_bias = linalg.null_space([np.ones(5), table.mean[:5]]).T
    for change in np.random.default_rng(1).normal(0, 0.01, (20, 5, 3)):
        loss = errors_of(forecast.weights + change @ without_bias, table.cov) - forecast.mspe
        assert np.linalg.eigvalsh(loss).min() > -1e-12
        assert np.trace(loss) > 0


def test_the_gap_between_two_future_failures(times):
    gap = blup(times).combination({8: 1, 6: -1})
    mspe = MSPE[2, 2] - 2 * MSPE[0, 2] + MSPE[0, 0]
    assert gap.predicted == pytest.approx(PREDICTIONS[2] - PREDICTIONS[0], abs=1e-4)
    assert gap.mspe == pytest.approx(mspe, abs=2e-4)
    assert gap.standard_error == pytest.approx(SCALE * np.sqrt(mspe), rel=6e-4)


def test_the_wait_from_the_last_failure(times):
    wait = blup(times).combination({10: 1, 5: -1})
    assert wait.predicted == pytest.approx(PREDICTIONS[4] - 138.6, abs=5e-5)
    assert wait.mspe == pytest.approx(MSPE[4, 4], abs=5e-5)


@pytest.mark.parametrize("family", MODELS)
def test_a_combination_solves_the_constrained_minimum_of_section_3(times, family):
    table, target = nf.moment_table(family, 10), np.array([0, 2.0, 0, -0.5, 3])
    design = np.array([np.ones(10), table.mean])
    system = np.block([[table.cov[:5, :5], design[:, :5].T], [design[:, :5], np.zeros((2, 2))]])
    weights = np.linalg.solve(system, np.vstack([table.cov[:5], design])[:, 5:] @ target)[:5]
    contrast = np.append(weights, -target)

    found = blup(times, family).combination({7: 2, 9: -0.5, 10: 3})
    assert found.predicted == pytest.approx(weights @ times, rel=1e-9)
    assert found.mspe == pytest.approx(contrast @ table.cov @ contrast, rel=1e-9)


@pytest.mark.parametrize(
    ("family", "law"),
    [
        ("normal", stats.norm(140, 40)),
        ("gumbel-min", stats.gumbel_l(140, 40)),
        ("weibull:shape=2", stats.weibull_min(2, scale=40)),
        ("logistic:scale=40", stats.logistic(140, 40)),
    ],
)
def test_simulated_errors_have_no_bias_and_the_stated_mspe(family, law):
    tests = np.sort(law.rvs((40_000, 10), random_state=np.random.default_rng(2)), axis=1)
    batch = nf.predict_many(tests[:, :5], 10, family, method="blup", interval="none")
    errors = (batch.predicted - tests[:, 5:]) / 40
    products = errors[:, :, None] * errors[:, None, :]
    mspe = blup(tests[0, :5], family).mspe
    assert (np.abs(errors.mean(axis=0)) < 4 * stats.sem(errors)).all()
    assert (np.abs(products.mean(axis=0) - mspe) < 4 * stats.sem(products)).all()
