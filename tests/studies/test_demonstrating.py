"""Demonstration tests, against the binomial and chi-squared formulas worked with SciPy."""

import json
import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import optimize, stats

import nextfail as nf

WEIBULL = {"reliability": 0.9, "at": 1000, "family": "weibull:shape=2"}
FAMILIES = {
    "weibull:shape=0.7": lambda scale: stats.weibull_min(0.7, scale=scale),
    "weibull:shape=3,loc=200": lambda scale: stats.weibull_min(3, 200, scale),
    "lognormal:shape=0.5": lambda scale: stats.lognorm(0.5, scale=scale),
    "gamma:shape=2.5": lambda scale: stats.gamma(2.5, scale=scale),
    "loglogistic:shape=3": lambda scale: stats.fisk(3, scale=scale),
    "scipy.fatiguelife:c=0.5": lambda scale: stats.fatiguelife(0.5, scale=scale),
    "normal:loc=4000": lambda scale: stats.norm(4000, scale),
}


def with_reliability(family, reliability):
    """SciPy's distribution whose reliability at 1000 is that."""
    make = FAMILIES[family]
    return make(optimize.brentq(lambda s: make(s).sf(1000) - reliability, 10, 1e7, xtol=1e-10))


@pytest.mark.parametrize(
    ("reliability", "level", "units"),
    [(0.9, 0.9, [22, 38, 52]), (0.95, 0.95, [59, 93, 124]), (0.99, 0.95, [299, 473, 628])],
)
def test_the_distribution_free_sizes_are_the_well_known_ones(reliability, level, units):
    result = nf.demonstrate(reliability, level=level, failures=[2, 0, 1])
    assert [test.n for test in result.designs] == units
    assert (result.family, result.scale, result.designs[0].duration) == (None, None, None)


@pytest.mark.parametrize("reliability", ["0.5", "0.8", "0.9", "0.97"])
@pytest.mark.parametrize("level", ["0.19", "0.5", "0.75", "0.96"])
def test_the_size_is_the_least_by_exact_arithmetic_even_at_a_tie(reliability, level):
    r, risk = Fraction(reliability), 1 - Fraction(level)

    def passing(n, c):
        return sum(math.comb(n, k) * (1 - r) ** k * r ** (n - k) for k in range(c + 1))

    for test in nf.demonstrate(float(r), level=float(level), failures=range(4)).designs:
        assert passing(test.n, test.failures) <= risk < passing(test.n - 1, test.failures)
        assert test.confidence == pytest.approx(float(1 - passing(test.n, test.failures)))


@pytest.mark.parametrize("reliability", [0.9, 0.999, 1 - 1e-7])
def test_with_no_failure_a_weibull_test_is_the_chi_squared_one(reliability):
    """n T^β = η^β χ²(2) / 2."""
    on_test = 1000**2 / -math.log(reliability) * stats.chi2.ppf(0.9, 2) / 2
    target = WEIBULL | {"reliability": reliability, "level": 0.9}
    assert nf.demonstrate(**target, duration=1500).designs[0].n == math.ceil(on_test / 1500**2)
    durations = [test.duration for test in nf.demonstrate(**target, n=[1, 6, 10**9]).designs]
    assert durations == pytest.approx(np.sqrt(on_test / np.array([1, 6, 10**9])), rel=1e-9)


def test_with_failures_the_time_on_test_of_many_units_is_the_chi_squared_one():
    result = nf.demonstrate(math.exp(-1), 500, "exponential", n=10**8, failures=[1, 2, 10])
    on_test = [test.n * test.duration for test in result.designs]
    assert on_test == pytest.approx(500 * stats.chi2.ppf(0.95, [4, 6, 22]) / 2, rel=1e-6)
    assert result.scale == pytest.approx(500)


@pytest.mark.parametrize("family", FAMILIES)
def test_any_family_meets_the_binomial_formula(family):
    target, better = with_reliability(family, 0.9), with_reliability(family, 0.97)
    settings = {"failures": [0, 3], "true_reliability": 0.97, "level": 0.9}
    for test in nf.demonstrate(0.9, 1000, family, duration=[700, 1500], **settings).designs:
        risks = stats.binom.cdf(test.failures, [test.n, test.n - 1], target.cdf(test.duration))
        assert risks[0] <= 0.1 < risks[1]
        chance = stats.binom.cdf(test.failures, test.n, better.cdf(test.duration))
        assert test.pass_chances == pytest.approx((chance,), rel=1e-8)
    for test in nf.demonstrate(0.9, 1000, family, n=[15, 40], **settings).designs:
        p = stats.beta.ppf(0.9, test.failures + 1, test.n - test.failures)
        assert test.duration == pytest.approx(target.ppf(p), rel=1e-8)
        assert test.confidence == pytest.approx(0.9, abs=1e-9)


def test_a_plugin_with_only_a_cdf_is_enough():
    class Rayleigh(nf.Family):
        name = "rayleigh"
        fixed = {"loc": 0.0}

        def cdf(self, z):
            return 1 - np.exp(-(z**2))

    (test,) = nf.demonstrate(0.9, 1000, Rayleigh, n=6).designs
    assert test.duration == pytest.approx(1000 * (math.log(0.05) / math.log(0.9) / 6) ** 0.5)


def test_a_test_that_runs_to_the_age_needs_no_family():
    assert nf.demonstrate(**WEIBULL).designs[0].n == nf.demonstrate(0.9, 1000).designs[0].n == 29
    assert nf.demonstrate(0.9, 1000, duration=1000).designs[0].n == 29


def test_by_default_the_better_products_fail_less_often():
    result = nf.demonstrate(0.9, level=0.9)
    assert result.true_reliability.tolist() == [0.95, 0.98, 0.99]
    assert result.designs[0].pass_chances == pytest.approx([0.95**22, 0.98**22, 0.99**22])


def test_a_reliability_that_no_scale_gives_has_no_chance():
    result = nf.demonstrate(0.9, 1000, "normal:loc=4000", true_reliability=[0.4, 0.95])
    assert result.designs[0].pass_chances == (None, pytest.approx(0.95**29))


def test_the_printed_duration_is_rounded_up():
    result = nf.demonstrate(**WEIBULL, level=0.9, n=6)
    assert 1908.5 < 1000 * math.sqrt(math.log(0.1) / math.log(0.9) / 6) < 1908.51
    assert "6 units for 1908.6," in repr(result)


def test_the_picture_is_the_operating_characteristic():
    result = pickle.loads(pickle.dumps(nf.demonstrate(0.9, level=0.9, failures=[0, 1])))
    lines = result.plot(Figure().add_subplot()).lines
    for line, n, c in ((lines[0], 22, 0), (lines[1], 38, 1)):
        x, y = line.get_data()
        assert y == pytest.approx(100 * stats.binom.cdf(c, n, 1 - x / 100))
    assert "<h2>Demonstration test</h2>" in nf.report(result)
    assert json.loads(json.dumps(result.to_dict()))["designs"][1]["n"] == 38


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"reliability": 90}, "fraction between 0 and 1"),
        ({"reliability": 1}, "fraction between 0 and 1"),
        ({"level": 90}, "fraction between 0 and 1"),
        ({"true_reliability": [95]}, "fraction between 0 and 1"),
        ({"at": 0}, "above 0"),
        ({"at": None}, "give `at`"),
        ({"duration": -1}, "above 0"),
        ({"duration": []}, "is empty"),
        ({"failures": []}, "is empty"),
        ({"failures": 0.5}, "whole number"),
        ({"failures": range(100), "n": "200-300"}, "limit is 1,000"),
        ({"duration": 5, "n": 5}, "determines the other"),
        ({"n": 2, "failures": 2}, "more units than failures"),
        ({"duration": 1e-3}, "over 1,000,000,000 units"),
        ({"family": None, "duration": 1500}, "give a family"),
        ({"family": None, "n": 5}, "give a family"),
        ({"family": "auto"}, "name one"),
        ({"family": "weibull"}, "write weibull:shape=VALUE,"),
        ({"family": "weibull:shape=2,scale=9"}, "fixes the scale; write weibull:shape=2,"),
        ({"family": "xlindley:psi=1"}, "write xlindley:psi=1,loc=VALUE,"),
        ({"family": "beta:a=2,b=2"}, "write beta:a=2,b=2,scale=free,"),
        ({"family": "l2:shape=2,loc=0"}, "counts no units"),
        ({"family": "weibull:shape=2,loc=2000"}, "No scale gives"),
        ({"family": "pareto:shape=2", "duration": 500}, "longer duration"),
        ({"family": "normal:loc=2000", "duration": 3000}, "duration below 2000"),
        ({"family": "normal:loc=2000", "n": 1}, "give a duration instead"),
    ],
    ids=str,
)
def test_a_refusal_names_the_remedy(change, words):
    with pytest.raises(nf.InputError) as refusal:
        nf.demonstrate(**WEIBULL | change)
    assert words in str(refusal.value)
