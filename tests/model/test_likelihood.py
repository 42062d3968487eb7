"""The likelihood, the prior and the drift's integral, each by itself."""

import numpy as np
import pytest
from scipy import stats

import nextfail as nf
from nextfail.data import life_data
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
