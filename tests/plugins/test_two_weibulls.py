"""bi-weibull and weibull-mixture, against a likelihood that is written from SciPy's Weibull."""

import numpy as np
import pytest
from scipy import optimize, stats

import nextfail as nf

TRUTH = {
    "bi-weibull": {"shape1": 0.5, "scale1": 3000.0, "shape2": 5.0, "scale2": 800.0},
    "weibull-mixture": {
        "weight": 0.25,
        "shape1": 2.0,
        "scale1": 100.0,
        "shape2": 4.0,
        "scale2": 800.0,
    },
}


def survival_and_density(values, times):
    *weight, shape1, scale1, shape2, scale2 = values
    one, two = stats.weibull_min(shape1, scale=scale1), stats.weibull_min(shape2, scale=scale2)
    if weight:
        return [
            weight[0] * getattr(one, f)(times) + (1 - weight[0]) * getattr(two, f)(times)
            for f in ("sf", "pdf")
        ]
    return one.sf(times) * two.sf(times), one.pdf(times) * two.sf(times) + one.sf(times) * two.pdf(
        times
    )


def lives(family, size=300):
    ages = np.geomspace(1e-4, 3000, 5000)
    shares = 1 - survival_and_density(TRUTH[family].values(), ages)[0]
    return np.interp(np.random.default_rng(4).random(size), shares, ages)


@pytest.mark.parametrize("kind", ["exact", "inspected", "late entry"])
@pytest.mark.parametrize("family", TRUTH)
def test_the_fit_is_the_maximum_of_an_independent_likelihood(family, kind):
    times = lives(family)
    entry = np.where(np.arange(len(times)) % 2 * (kind == "late entry"), 50.0, 0)
    times, entry = times[times > entry], entry[times > entry]
    lower, upper = np.minimum(times, 900), np.where(times < 900, times, np.inf)
    if kind == "inspected":
        lower, upper = np.floor(lower / 50) * 50, np.ceil(upper / 50) * 50

    def deviance(logs):
        (start, density), (end, _), (entered, _) = (
            survival_and_density(np.exp(logs), t) for t in (lower, upper, entry)
        )
        return -np.log(np.where(lower == upper, density, start - end) / entered).sum()

    with np.errstate(all="ignore"):
        best = optimize.minimize(deviance, np.log(list(TRUTH[family].values())))
    fit = nf.fit(nf.Sample.from_intervals(lower, upper, entry=entry), family=family, method="mle")
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-4)
    assert [fit.params[key] for key in TRUTH[family]] == pytest.approx(np.exp(best.x), rel=0.01)
    assert all(low < fit.params[key] < high for key, (low, high) in fit.intervals.items())


@pytest.mark.parametrize("family", TRUTH)
def test_a_misfit_names_both_and_the_right_one_covers(family):
    times = np.sort(lives(family))
    (misfit,) = [each for each in nf.fit(times, 300, "weibull").warnings if each.code == "misfit"]
    assert family in misfit.choices
    count = nf.count(times[times < 700], 300, family, elapsed=700, by=900)
    assert count.lower < np.sum((times > 700) & (times < 900)) < count.upper
    assert "misfit" not in count.warning_codes


@pytest.mark.parametrize("family", TRUTH)
def test_a_stress_stretches_both_parts(family):
    volts = np.tile([10.0, 20.0], 150)
    times = lives(family) * (10 / volts) ** 2
    sample = nf.Sample.from_intervals(times, times, stresses={"volts": volts})
    fit = nf.fit(sample, family=family, stress={"volts": "power"}, use={"volts": 5})
    assert fit.params["volts"] == pytest.approx(-2, abs=0.2)
    # At the fitted coefficient, the times are those of one unstressed sample.
    moved = times * (5 / volts) ** fit.params["volts"]
    assert fit.quantile(0.5) == pytest.approx(nf.fit(moved, 300, family).quantile(0.5), rel=1e-3)
