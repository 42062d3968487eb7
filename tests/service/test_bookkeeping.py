"""Counts, weights and boundaries that an answer depends on, each against a value worked by hand."""

import datetime
from types import SimpleNamespace

import numpy as np
import pytest

import nextfail as nf
from nextfail.data import RiskSet, cuts, life_data
from nextfail.data.calendar import Calendar
from nextfail.data.process import COUNTLESS
from nextfail.diagnostics.extrapolation import Reach, far_failures
from nextfail.diagnostics.rounding import coarse_times
from nextfail.posterior.average import model_probabilities
from nextfail.predictive.competing import CompetingHazards, JointDraws, _Pooled

INF = np.inf


def fleet(ages, counts):
    sample = nf.Sample.from_intervals(ages, [INF] * len(ages), counts, in_service=True)
    return RiskSet.in_service(life_data(sample), sum(counts))


def test_a_models_probability_is_its_prior_times_its_tempered_evidence():
    found = model_probabilities(np.array([0.75, 0.25]), np.log([1.0, 8.0]), 1 / 3)
    assert found == pytest.approx([0.6, 0.4])  # 0.75·1 to 0.25·2


def test_life_ends_with_the_first_mode_that_must_have_struck():
    ends = [[5.0, 9.0], [INF], [12.0]]
    modes = [([SimpleNamespace(end_of_life=lambda e=e: e) for e in each], None) for each in ends]
    assert CompetingHazards(tuple(modes)).end_of_life() == 9


def test_the_share_of_a_mode_counts_every_unit_of_an_age():
    def mode(rates):
        draws = SimpleNamespace(gains=lambda units, delays: np.outer(delays, rates)[None])
        return _Pooled((draws,), np.zeros(1, dtype=int))

    # One mode strikes only the 90 young units, and the other, as hard, only the 10 old ones.
    joint = JointDraws((mode([0.1, 0]), mode([0, 0.1])))
    by_mode = joint.by_mode(fleet([1.0, 2.0], [90, 10]), 1.0)
    assert by_mode / by_mode.sum() == pytest.approx([0.9, 0.1])


def test_modes_are_ordered_by_their_failures_and_not_their_rows():
    times = [1.0, 2.0, 3.0, 4.0, 5.0]
    sample = nf.Sample.from_intervals(
        [*times, 6], [*times, INF], [1, 1, 1, 5, 5, 20], modes=[*"aaabb", ""]
    )
    found = nf.count(sample, family="exponential", horizon=1)
    assert list(found.modes) == ["b", "a"]


def test_a_narrow_interval_has_its_probability_for_each_of_its_units():
    lower, counts = np.array([10.0, 20.0, 40.0]), np.array([3, 1, 2])
    sample = nf.Sample.from_intervals(lower, lower + 1e-5, counts)
    fit = nf.fit(sample, family="exponential")
    scale = fit.params["scale"]
    chances = np.exp(-lower / scale) * -np.expm1(-1e-5 / scale)
    assert fit.log_likelihood == pytest.approx(counts @ np.log(chances), abs=1e-5)


def test_an_interval_of_a_limit_law_has_the_hazard_gained_within_it():
    assert COUNTLESS.log_between(np.array(-2.0), np.array(-5.0)) == pytest.approx(np.log(3))


def test_months_from_the_end_of_a_month_reach_the_end_of_a_month():
    calendar = Calendar(datetime.date(2023, 2, 28), "months", period=1)
    assert [calendar.date_at(k) for k in (1, 2, 12)] == ["2023-03-31", "2023-04-30", "2024-02-29"]
    assert calendar.time_of(datetime.date(2023, 5, 31)) == 3


def test_a_cut_does_not_count_a_unit_that_was_not_yet_watched():
    sample = nf.Sample.from_intervals([7, 8, 20], [7, 8, INF], [1, 2, 4], entry=[0, 6, 0])
    assert cuts.outcome(life_data(sample), 5.0, 10.0) == (5, 1, 0)


def test_a_unit_as_old_as_its_warranty_is_out_of_it():
    assert fleet([11.0, 12.0, 13.0], [1, 10, 100]).covered(12).size == 1


def test_a_backtest_tells_misses_below_from_misses_above():
    # Failures come far faster than this law says, then stop, and then come at its pace.
    times = [*np.linspace(0.1, 1, 30), 100, 100.5, 101, 101.5, 102, 102.5]
    sample = nf.Sample(times, 200)
    for horizon in (0.1, 0.5, 20):
        found = nf.backtest(sample, family="exponential:scale=100", horizon=horizon, cuts=40)
        rows = np.array([(f.lower, f.actual, f.upper) for f in found.forecasts]).T
        assert found.below == pytest.approx(np.mean(rows[1] < rows[0]))
        assert found.above == pytest.approx(np.mean(rows[1] > rows[2]))
        assert found.below + found.coverage + found.above == pytest.approx(1)


@pytest.mark.parametrize(
    ("hazard", "time", "far"), [(1.0, 20.0, False), (0.001, 20.0, True), (1.0, 200.0, True)]
)
def test_ten_times_the_hazard_or_ten_times_the_age_is_far(hazard, time, far):
    assert far_failures(Reach(hazard, 10.0), np.array([1]), 10, np.array([time]))[0] == far


def test_rounding_is_judged_against_the_spread_of_all_the_failures():
    # Half a step is 0.5% of the times, and √102 of it is 5%. The logs of the 102 times spread by
    # 5%, which is not enough to hide that; those of the three distinct times spread by 30%.
    sample = nf.Sample.from_intervals([60, 100, 101], [60, 100, 101], [1, 100, 1])
    assert coarse_times(life_data(sample)).step == 1
