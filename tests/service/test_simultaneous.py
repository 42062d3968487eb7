"""Bounds that hold for several failures together, and for a combination of them."""

import pickle

import numpy as np
import pytest
from scipy import stats

import nextfail as nf

SERVICE = nf.PredictionService(store=None, shared=None)
TIMES = [735.0, 1264.6, 1321.4, 1602.7, 1668.3, 1874.1, 2007.8, 2203.5, 2271.1]
DRAWS = 200_000


def holds(forecast, failures):
    return ((forecast.lower <= failures) & (failures <= forecast.upper)).all(axis=1).mean()


@pytest.mark.parametrize("side", ["two-sided", "lower", "upper"])
@pytest.mark.parametrize("interval", ["exact", "pivot"])
def test_an_exponential_band_covers(interval, side):
    """The waits over the time on test are pivots, so one band can be put to every sample."""
    band = SERVICE.predict(
        TIMES, 20, "exponential", simultaneous=True, interval=interval, side=side
    )
    lives = np.sort(np.random.default_rng(5).exponential(size=(DRAWS, 20)), axis=1)
    on_test = np.minimum(lives, lives[:, 8:9]).sum(axis=1, keepdims=True)
    failures = TIMES[-1] + (lives[:, 9:] - lives[:, 8:9]) / on_test * (sum(TIMES) + 11 * TIMES[-1])
    assert holds(band, failures) == pytest.approx(0.95, abs=0.003)
    assert band.exact and 0.95 < band.pointwise_level < 1 - 0.05 / 11
    assert "all 11 failures together" in " ".join(repr(band).split())


@pytest.mark.parametrize("family", ["weibull:shape=2,scale=3000", "beta:a=1,b=1,scale=4000"])
def test_a_band_for_new_units_at_known_parameters(family):
    band = SERVICE.predict(TIMES, 20, family, new=30, simultaneous=True, level=0.9)
    truth = stats.weibull_min(2, scale=3000) if "weibull" in family else stats.uniform(0, 4000)
    lives = np.sort(truth.rvs((DRAWS, 30), random_state=6), axis=1)
    assert holds(band, lives) == pytest.approx(0.9, abs=0.004)


def test_a_band_for_units_of_different_ages_is_close_and_not_called_exact():
    ages = np.linspace(5, 150, 12)
    fleet = nf.Sample([60.0], suspensions=ages, in_service=True)
    band = SERVICE.predict(fleet, family="weibull:shape=2,scale=100", simultaneous=True)
    gains = np.random.default_rng(7).exponential(size=(DRAWS, 12))
    further = np.sort(np.sqrt(ages**2 + 100**2 * gains) - ages, axis=1)
    assert holds(band, further) == pytest.approx(0.95, abs=0.005)
    assert not band.exact


def test_one_rank_needs_no_widening_and_some_intervals_allow_none():
    one, same = (SERVICE.predict(TIMES, 20, ranks=15, simultaneous=flag) for flag in (True, False))
    assert (one.lower, one.upper) == (same.lower, same.upper)
    with pytest.raises(nf.InputError, match="joint distribution"):
        SERVICE.predict(TIMES, 20, "weibull", interval="marginal", simultaneous=True)


def test_a_level_too_high_to_simulate_gets_bonferronis_band():
    band = SERVICE.predict(TIMES, 20, "weibull", simultaneous=True, level=0.9999)
    assert band.pointwise_level == pytest.approx(1 - 1e-4 / 11) and not band.exact


@pytest.mark.parametrize("method", ["blup", "blip"])
def test_the_interval_of_a_gap_between_exponential_failures(method):
    forecast = pickle.loads(pickle.dumps(SERVICE.predict(TIMES, 20, "exponential", method=method)))
    gap = forecast.combination({15: 1, 14: -1})
    wanted = (sum(TIMES) + 11 * TIMES[-1]) / 9 / 6 * stats.f.ppf([0.025, 0.975], 2, 18)
    assert [gap.lower, gap.upper] == pytest.approx(wanted, rel=0.05)
    assert len(gap) == 3 and "upper=" in repr(gap)
    since = forecast.combination({10: 1, 1: -1})
    assert since.upper == pytest.approx(forecast.upper[0] - TIMES[0], rel=0.01)


def test_a_combination_of_log_times_and_one_without_an_interval():
    forecast = SERVICE.predict(TIMES, 20, "weibull", method="blup", interval="pivot")
    assert np.exp(forecast.combination({20: 1}).upper) == pytest.approx(forecast.upper[-1])
    later = SERVICE.predict(TIMES, 20, "weibull", method="blup", elapsed=2300)
    assert later.combination({20: 1}).lower is None


def test_a_band_of_two_records_is_worded_for_them():
    band = SERVICE.predict(
        [10, 21, 33], family="exponential", records=1, ranks=[4, 5], simultaneous=True
    )
    assert "both records together" in " ".join(repr(band).split())
