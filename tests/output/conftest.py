"""Results built by hand, so that what is printed and drawn is known in advance."""

import numpy as np
import pytest

from nextfail.data import Sample
from nextfail.plugins.weibull import Weibull
from nextfail.results import Fit, Forecast


@pytest.fixture
def make_forecast():
    """A function that builds a forecast of failures 4 to 6 of 6; any field can be replaced."""

    def make(sample=None, **changes):
        sample = sample or Sample([10, 20, 30], 6, unit="hours")
        fit = Fit(
            family="weibull",
            method="mle",
            params={"shape": 2.0, "loc": 0.0, "scale": 40.0},
            free=("shape", "scale"),
            law=Weibull(shape=2.0),
            sample=sample,
        )
        fields = {
            "ranks": [4, 5, 6],
            "predicted": [36.0, 45.0, 60.0],
            "lower": [30.5, 33.0, 38.0],
            "upper": [55.0, 80.0, 120.0],
            "level": 0.95,
            "side": "two-sided",
            "family": "weibull",
            "method": "median",
            "interval": "exact",
            "exact": True,
        } | changes
        arrays = {name: np.array(value) for name, value in fields.items() if type(value) is list}
        return Forecast(fit=fit, sample=sample, **fields | arrays)

    return make
