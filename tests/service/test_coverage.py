"""A quick, seeded part of benchmarks/intervals.py, and the BLUP's claims about its own errors."""

import numpy as np
import pytest
from scipy import stats

import nextfail as nf

SERVICE = nf.PredictionService(store=None)


@pytest.mark.parametrize(
    ("law", "n", "r", "far"),
    [
        ("weibull:shape=2,scale=25", 10, 3, 10),
        ("normal:loc=100,scale=15", 20, 9, 20),
        ("loglogistic:shape=3", 100, 10, 50),
        ("gumbel-max", 50_000, 10, 200),
        ("l3", None, 5, 30),
    ],
)
def test_exact_intervals_cover(law, n, r, far):
    """At a level of one half, few tests can show an interval too wide as well as too narrow."""
    study = SERVICE.simulate(law, n, r, ranks=[r + 1, far], methods="exact", level=0.5, tests=100)
    found = study.methods["exact"]
    assert np.abs(found.coverage - 0.5).max() < 3 * np.sqrt(0.25 / 100)
    assert (found.failed, found.below_elapsed.sum(), found.unbounded.sum()) == (0, 0, 0)


def test_the_exact_interval_covers_where_the_plug_in_does_not():
    study = SERVICE.simulate(
        "weibull:shape=2", 100, 10, ranks=50, methods="exact,plug-in", tests=200
    )
    exact, plug_in = (found.coverage[0] for found in study.methods.values())
    assert abs(exact - 0.95) < 3 * np.sqrt(0.95 * 0.05 / 200)
    assert plug_in < 0.4


@pytest.mark.parametrize(
    ("family", "law"),
    [
        ("normal", stats.norm(100, 15)),
        ("gumbel-min", stats.gumbel_l(100, 15)),
        ("weibull:shape=2", stats.weibull_min(2, scale=15)),
        ("gamma:shape=3,loc=free", stats.gamma(3, loc=100, scale=15)),
    ],
)
def test_the_blup_is_unbiased_and_errs_as_it_states(family, law):
    """The samples are SciPy's, sorted, so that nothing here rests on nextfail's own drawing."""
    n, r, tests = 10, 5, 40_000
    lives = np.sort(law.rvs((tests, n), random_state=np.random.default_rng(3)))
    settings = {"method": "blup", "interval": "none"}
    errors = SERVICE.predict_many(lives[:, :r], n, family, **settings).predicted - lives[:, r:]
    stated = 15**2 * SERVICE.predict(lives[0, :r], n, family, **settings).mspe
    products = errors[:, :, None] * errors[:, None, :]
    for values, claim in ((errors, 0), (products, stated)):
        assert np.all(np.abs(values.mean(axis=0) - claim) < 3.5 * stats.sem(values))
