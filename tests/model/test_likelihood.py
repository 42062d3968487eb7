"""The likelihood, the prior and the drift's integral, each by itself."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

import nextfail as nf
from nextfail.data import life_data
from nextfail.data.calendar import Calendar
from nextfail.model.life_model import LifeModel
from nextfail.model.likelihood import Likelihood, log_likelihood
from nextfail.model.parameters import Parameters
from nextfail.model.space import ParameterSpace

REGISTRY = nf.Registry(entry_points=False)
PARAMS = {"shape": 1.7, "loc": 0.0, "scale": 30.0}
LIFE = stats.weibull_min(1.7, scale=30)


def model_of(family, data):
    return LifeModel.of(REGISTRY.model(family), *data.span)


@pytest.mark.parametrize("fraction", [1, 0.3])
def test_each_kind_of_row_has_its_term(fraction):
    rows = [5, 0, 10, 25, 14], [5, 8, 20, None, 14], [2, 3, 1, 6, 1]
    data = life_data(nf.Sample.from_intervals(*rows, entry=[0, 0, 4, 4, 9]))

    def survival(time):
        return 1 - fraction * LIFE.cdf(time)

    terms = [
        fraction * LIFE.pdf(5),
        1 - survival(8),
        (survival(10) - survival(20)) / survival(4),
        survival(25) / survival(4),
        fraction * LIFE.pdf(14) / survival(9),
    ]
    model = model_of("weibull:fraction=free", data)
    found = log_likelihood(model, data, PARAMS | {"fraction": fraction})
    assert found == pytest.approx(np.log(terms) @ rows[2], rel=1e-13)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "loglogistic", "gamma"])
@pytest.mark.parametrize("width", [0, 0.5])
def test_condensing_many_rows_keeps_the_likelihood(family, width):
    lives = LIFE.rvs(20_000, random_state=0) + width
    stops = np.random.default_rng(1).uniform(1, 70, 20_000)
    lower, upper = np.where(lives < stops, [lives - width, lives], [stops, stops + np.inf])
    data = life_data(nf.Sample.from_intervals(lower, upper))
    model = model_of(family, data)
    few, every = (
        Likelihood(model, data, condense=c).log(Parameters.point(model, PARAMS))
        for c in (True, False)
    )
    assert few == pytest.approx(every, abs=2e-3)


@pytest.mark.parametrize(
    ("sample", "share"),
    [
        (nf.Sample([10, 20, 30], 10), 0),
        (nf.Sample([10, 20, 30], removed=[2, 0, 5]), 0),
        (nf.Sample([10, 20, 30], 10, elapsed=30.5), 0.35),
        (nf.Sample([10, 20, 30], 10, elapsed=40), 0.7),
        (nf.Sample([10, 20, 30], suspensions=[5, 15, *[30] * 5]), 0.2),
    ],
)
def test_the_share_censored_by_the_clock(sample, share):
    data = life_data(sample)
    assert data.scheme.clock_share_of_all == pytest.approx(share)
    with np.errstate(all="ignore"):
        assert ParameterSpace(model_of("weibull", data), data).prior.is_haar == (share == 0)


@pytest.fixture
def dated():
    lower, upper = [0, 1, 0, 2, 1], [1, 2, 1, None, None]
    rows = {
        "started": [-2, -2, -1, -2, -1],
        "calendar": Calendar(None, "months"),
        "in_service": True,
    }
    data = life_data(nf.Sample.from_intervals(lower, upper, [8, 20, 10, 972, 1490], **rows))
    return replace(model_of("exponential", data), drifting=True), data


def test_failures_and_exposure_fall_in_their_calendar_periods(dated):
    history = Likelihood(*dated).history
    with np.errstate(all="ignore"):
        expected = history.expected(Parameters.point(dated[0], {"loc": 0, "scale": 100}))
    np.testing.assert_allclose(history.failures, [8, 30])
    np.testing.assert_allclose(expected[0], [9.96, 9.82 + 14.95])


def test_a_drift_of_no_volatility_is_a_poisson_process_even_at_a_huge_rate(dated):
    point = Parameters.point(dated[0], {"loc": 0, "scale": 0.01})
    steady = Likelihood(replace(dated[0], drifting=False), dated[1])
    with np.errstate(all="ignore"):
        assert steady.log(point) + steady.exposure(point) == pytest.approx([38 * np.log(100)])


@pytest.mark.parametrize(("volatility", "scale"), [(0.01, 100), (0.5, 100), (3, 100), (1, 300)])
def test_the_drift_is_integrated_out(dated, volatility, scale):
    point = replace(
        Parameters.point(dated[0], {"loc": 0, "scale": scale}), volatility=np.array([volatility])
    )
    seen, due, step = np.array([8, 30]), np.array([996, 2477]) / scale, volatility / 12**0.5
    z = np.linspace(-7, 7, 400)
    last = step / 2**0.5 * z[:, None]
    log = stats.norm.logpdf(z) + stats.norm.logpdf(z)[:, None] + 2 * np.log(z[1] - z[0])
    for level, count, mean in zip((last + step * z, last), seen, due, strict=True):
        log = log + stats.nbinom.logpmf(count, step**-2, 1 / (1 + step**2 * mean * np.exp(level)))
    expected = special.logsumexp(log) - stats.poisson.logpmf(seen, due).sum()
    with np.errstate(all="ignore"):
        found = Likelihood(*dated).history.integrate(point, due.sum(keepdims=True))[0]
    assert found == pytest.approx(expected, abs=0.03)
