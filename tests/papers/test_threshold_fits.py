"""Maximum-likelihood fits in closed form, where a threshold lies at the first failure."""

import numpy as np
import pytest

import nextfail as nf

SAMPLES = [[0.11, 0.61, 1.47, 1.51], [0.1, 0.12, 0.78, 1.12], [0.3, 0.8, 1.77, 2.55]]


def mean_life(times):
    return (times.sum() + 6 * times[-1] - 10 * times[0]) / 4


@pytest.mark.parametrize("times", SAMPLES, ids=str)
def test_the_exponential_and_the_pareto(times):
    exponential = nf.fit(times, 10, "exponential:loc=free", method="mle")
    assert exponential.log_likelihood == pytest.approx(-4 * np.log(mean_life(np.array(times))) - 4)
    pareto, logs = nf.fit(times, 10, "pareto", method="mle"), np.log(times)
    assert pareto.log_likelihood == pytest.approx(-4 * np.log(mean_life(logs)) - 4 - logs.sum())


@pytest.mark.parametrize("times", SAMPLES, ids=str)
@pytest.mark.parametrize("family", ["exponential:loc=free", "xlindley:psi=1", "pareto"])
def test_the_fitted_law_allows_the_first_failure(family, times):
    fit = nf.fit(times, 10, family, method="mle")
    assert times[0] - 1e-12 < fit.quantile(0) <= times[0]
    assert np.isfinite(fit.log_likelihood)
