"""What must hold for every family and method, on seeded samples from the family itself."""

import zlib

import numpy as np
import pytest

import nextfail as nf

# For each family, the shapes of a true law.
TRUTHS = {
    "normal": "",
    "logistic": "",
    "gumbel-min": "",
    "gumbel-max": "",
    "xlindley": "psi=1.5",
    "exponential": "",
    "weibull": "shape=1.7",
    "lognormal": "shape=0.6",
    "loglogistic": "shape=5",
    "pareto": "shape=6",
    "gamma": "shape=2.5",
    "mke": "shape=1.8",
    "beta": "a=2,b=3",
    "gamma-mixture": "weight=0.4,shape1=2,scale1=1,shape2=9,scale2=1",
    "exponential-power": "shape=2",
    "log-exponential-power": "",
    "bi-weibull": "shape1=0.8,scale1=9,shape2=3,scale2=2",
    "weibull-mixture": "weight=0.3,shape1=2,scale1=1,shape2=3,scale2=4",
    "l1": "shape=4",
    "l2": "shape=2",
    "l3": "",
}
CHOICES = [
    ("blup", "pivot"),
    ("blip", "exact"),
    ("exponential", "normal-approx"),
    ("uniform", "marginal"),
    ("mean", "plug-in"),
    ("ablup", "none"),
    ("ablip", "none"),
]
N, R, RANKS = 16, 8, [9, 12, 16]
REGISTRY = nf.Registry(entry_points=False)


def known_shapes(name):
    return f"{name}:{TRUTHS[name]},scale=free".replace(":,", ":")


def sample_of(name):
    law = REGISTRY.model(known_shapes(name)).distribution()
    rng = np.random.default_rng(zlib.crc32(name.encode()))
    rates = np.ones(R) if law.limit_law else N - np.arange(R)
    return law.ilogsf(-np.cumsum(rng.exponential(1 / rates)))


def numbers(forecast):
    return np.array(
        [a for a in (forecast.lower, forecast.predicted, forecast.upper) if a is not None]
    )


def test_every_built_in_family_is_covered():
    assert TRUTHS.keys() == REGISTRY.families.keys()


@pytest.mark.parametrize(("method", "interval"), CHOICES)
@pytest.mark.parametrize("name", TRUTHS)
def test_units_origin_and_order_change_the_answer_accordingly(name, method, interval):
    x, family = sample_of(name), known_shapes(name)
    model = REGISTRY.model(family)
    if model.family.limit_law and interval in ("normal-approx", "marginal"):
        interval = "none"

    def forecast(times):
        return numbers(nf.predict(times, N, family, ranks=RANKS, method=method, interval=interval))

    base = forecast(x)
    assert not np.isnan(base).any()
    assert (base[:, 1:] >= base[:, :-1]).all() or interval == "normal-approx"
    assert (base[0] <= base[-1]).all()
    np.testing.assert_allclose(forecast(x[::-1] * 1e-9) * 1e9, base, rtol=1e-6)
    if "loc" in model.free:
        np.testing.assert_allclose(forecast(x * 1e9 + 1e15) - 1e15, base * 1e9, rtol=1e-6, atol=100)


@pytest.mark.parametrize("name", [*TRUTHS, "auto"])
def test_the_default_forecast_is_ordered_and_widens_with_the_level(name):
    x = sample_of("gamma" if name == "auto" else name)
    got = nf.predict(x, N, name, ranks=RANKS)
    levels = got.quantile(np.array([0.0005, 0.025, 0.25, 0.75, 0.975, 0.9995])[:, None])
    np.testing.assert_allclose(levels[[1, 4]], [got.lower, got.upper], rtol=1e-6)
    assert (levels > x[-1]).all()
    assert (np.diff(levels, axis=0) > 0).all()
    assert (np.diff(levels, axis=1) > 0).all()
    assert ((got.lower < got.predicted) & (got.predicted < got.upper)).all()
    if name != "beta":  # its unit is fixed
        rescaled = nf.predict(x[::-1] * 1e9, N, name, ranks=RANKS)
        np.testing.assert_allclose(numbers(rescaled) / 1e9, numbers(got), rtol=1e-5)


@pytest.mark.parametrize("name", TRUTHS)
def test_no_bound_lies_below_the_time_elapsed(name):
    x = sample_of(name)
    elapsed = x[-1] + 0.4 * (min(x[-1] - x[0], abs(x[-1]), 0.9))
    got = nf.predict(x, N, known_shapes(name), ranks=RANKS, elapsed=elapsed)
    assert ((elapsed < got.lower) & (got.lower < got.predicted) & (got.predicted < got.upper)).all()
