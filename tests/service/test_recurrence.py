"""Counts where failed units are replaced or repaired, against simulation and closed forms."""

import io
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import nextfail as nf

PLANNING = Path(__file__).parents[1] / "io" / "files"
TRUE = "weibull:shape=2.2,scale=520"


def pumps(name="pumps.csv", **options):
    return nf.read_sample(PLANNING / name, as_of="2025-12-31", after_failure="replaced", **options)


def fleet(ages):
    rows = "\n".join(f"{age},running" for age in ages)
    return nf.read_sample(io.StringIO(f"age,status\n{rows}\n"), in_service=True)


def renewal_times(rng, shape, scale, ages, horizon, runs):
    """The times of all failures, shaped (failures of a position, runs, positions)."""
    ages = np.asarray(ages, dtype=float)
    gained = rng.exponential(size=(runs, len(ages)))
    times = [scale * ((ages / scale) ** shape + gained) ** (1 / shape) - ages]
    while times[-1].min() < horizon:
        times.append(times[-1] + scale * rng.weibull(shape, gained.shape))
    return np.array(times)


def log_of(rng, units, years, next_failure):
    """A log by age, in which `next_failure` gives the age of a unit's next one."""
    rows = ["unit,age,event"]
    for unit in range(units):
        age = 0.0
        while (age := next_failure(age, unit)) < years:
            rows.append(f"U{unit},{age:.5f},failure")
        rows.append(f"U{unit},{years},end")
    return "\n".join(rows)


def read(text, after_failure):
    return nf.read_sample(io.StringIO(text), after_failure=after_failure)


@pytest.mark.parametrize("name", ["pumps.csv", "workorders.csv"])
@pytest.mark.parametrize(
    ("days", "mean", "bounds"), [(365, 45.17, (36, 54)), (1096, 140.63, (128, 153))]
)
def test_the_spares_for_sixty_pumps(name, days, mean, bounds):
    count = nf.count(pumps(name), family=TRUE, horizon=days, drift="none")
    assert count.expected == pytest.approx(mean, rel=2e-3)
    assert (count.lower, count.upper) == pytest.approx(bounds, abs=1)


@pytest.mark.parametrize(
    ("shape", "horizon"), [(0.6, 3.0), (1.5, 0.2), (2.2, 2.5), (6.0, 3.2), (2.0, 90.0), (0.8, 70.0)]
)
def test_replacements_match_simulation(shape, horizon):
    ages, runs = [0.1, 0.4, 0.4, 0.9, 1.1], 200_000 if horizon < 10 else 8000
    times = renewal_times(np.random.default_rng(1), shape, 1.0, ages, horizon, runs)
    counts, late = (times < horizon).sum(axis=(0, 2)), (times < 0.75 * horizon).sum(axis=(0, 2))
    count = nf.count(
        fleet(ages),
        family=f"weibull:shape={shape},scale=1",
        horizon=horizon,
        every=horizon / 4,
        after_failure="replaced",
    )
    assert count.expected == pytest.approx(counts.mean(), rel=5e-3)
    at = np.quantile(counts, [0.05, 0.5, 0.95])
    assert count.cdf(at) == pytest.approx([(counts <= k).mean() for k in at], abs=0.025)
    last = count.periods[-1]
    assert last.estimate == pytest.approx((counts - late).mean(), rel=1e-2)
    assert (last.lower, last.upper) == pytest.approx(
        np.quantile(counts - late, [0.025, 0.975]), abs=1.01
    )


@pytest.mark.parametrize("after_failure", ["replaced", "repaired"])
def test_exponential_lives_give_a_poisson_count_and_gamma_waits(after_failure):
    options = {"family": "exponential:scale=2", "after_failure": after_failure}
    count = nf.count(fleet([1, 2, 3]), horizon=6, every=3, future=1, **options)
    mean = (4 * 6 + 3) / 2
    assert count.expected == pytest.approx(mean, rel=2e-3)
    assert count.cdf([8, 13, 20]) == pytest.approx(stats.poisson.cdf([8, 13, 20], mean), abs=4e-3)
    forecast = nf.predict(fleet([1, 2, 3]), ranks=[1, 8], **options)
    assert forecast.upper == pytest.approx(stats.gamma.ppf(0.975, [1, 8], scale=2 / 3), rel=5e-3)


def test_repairs_follow_the_power_law():
    ages = np.array([1.0, 2.0, 5.0])
    count = nf.count(
        fleet(ages),
        family="weibull:shape=2,scale=3",
        horizon=4,
        warranty=8,
        after_failure="repaired",
    )
    mean = ((np.minimum(ages + 4, 8) / 3) ** 2 - (ages / 3) ** 2).sum()
    assert count.expected == pytest.approx(mean)
    assert (count.lower, count.upper) == tuple(stats.poisson.ppf([0.025, 0.975], mean))


def test_the_default_gives_spares_the_mtbf_and_no_trend():
    count = nf.count(pumps(), horizon="1 year", every="month", side="upper", cost=100)
    assert 40 < count.estimate < 50 and 52 <= count.upper <= 66
    assert sum(each.expected for each in count.periods) == pytest.approx(count.expected)
    assert count.recurrence.trend == "none"
    assert 430 < count.recurrence.mtbf < 520
    assert f"{count.upper} spares will be enough" in " ".join(repr(count).split())
    assert not {"not-as-new", "extrapolates"} & set(count.warning_codes)


def test_a_backtest_counts_the_failures_of_replacements():
    rows = [line.split(",") for line in (PLANNING / "pumps.csv").read_text().split()[1:]]
    past = nf.backtest(pumps(), family="weibull", horizon=730, cuts=2, drift="none")
    last = past.forecasts[-1]
    assert last.actual == sum(last.cut < row[3] <= "2025-12-31" for row in rows) > 60
    assert last.lower <= last.actual <= last.upper


def test_a_wrong_choice_draws_a_warning_and_the_right_one_none():
    rng, wrong = np.random.default_rng(2), {"not-as-new", "not-as-old", "units-differ"}
    repairs = log_of(rng, 30, 3, lambda age, _: np.sqrt(age**2 + rng.exponential()))
    renewals = log_of(rng, 30, 6, lambda age, _: age + rng.weibull(2.5))
    unequal = log_of(rng, 30, 6, lambda age, unit: age + rng.exponential(0.4 if unit % 3 else 3))
    for text, choice, expected in (
        (repairs, "repaired", set()),
        (repairs, "replaced", {"not-as-new"}),
        (renewals, "replaced", set()),
        (renewals, "repaired", {"not-as-old"}),
        (unequal, "repaired", {"units-differ"}),
    ):
        count = nf.count(read(text, choice), family="weibull", horizon=1)
        assert wrong & set(count.warning_codes) == expected
    assert nf.life(read(repairs, "repaired"), family="weibull").recurrence.trend == "faster"
    for text, choice in ((repairs, "repaired"), (renewals, "replaced")):
        past = nf.backtest(read(text, choice), family="weibull", horizon=1, cuts=3)
        rows = [line.split(",") for line in text.split()[1:] if line.endswith("failure")]
        for each in past.forecasts:
            assert each.actual == sum(each.cut < float(row[1]) <= each.cut + 1 for row in rows)
        assert 0.5 < each.predicted / each.actual < 2


def test_what_cannot_go_with_replacement_is_refused():
    with pytest.raises(nf.InputError, match="warranty"):
        nf.count(pumps(), horizon=365, warranty=700)
    with pytest.raises(nf.InputError, match="read them again"):
        nf.count(pumps(), horizon=365, after_failure="repaired")


def test_the_mtbf_and_the_trend_stop_where_the_records_do():
    rows = [f"{unit},{age},failure" for unit in range(10) for age in (1.2, 1.6, 1.9)]
    text = "\n".join(["unit,age,event", *rows, *(f"{unit},10,end" for unit in range(10))])
    log = nf.read_sample(io.StringIO(text), after_failure="repaired")
    found = nf.life(log, family="weibull", recorded_until=2).recurrence
    assert found.mtbf == pytest.approx(2 / 3)
    assert found.trend == "faster"


def test_a_work_order_is_no_count_and_a_downtime_no_stress():
    rows = [f"{700 + 3 * i},T{i % 4},{100 * i + 50},{1.5 + i % 9}" for i in range(12)]
    text = "\n".join(["Work order,Truck,Hours,Downtime (h)", *rows])
    log = nf.read_sample(io.StringIO(text), after_failure="repaired")
    said = " ".join(nf.life(log, family="weibull").warnings)
    assert "Work order" not in said
    assert "Downtime" not in said


def test_a_planned_job_renews_the_unit_only_if_it_is_named():
    log = "unit,age,event\nA,4,PM\nA,9,CM\nA,10,end\nB,7,CM\nB,8,end"
    assert read(log, "replaced").failures.tolist() == [7, 9]
    assert any("renewed" in note for note in read(log, "replaced").notes)
    renewed = nf.read_sample(io.StringIO(log), after_failure="replaced", renewed="PM")
    assert (renewed.failures.tolist(), renewed.withdrawn.times.tolist()) == ([5, 7], [4])
    assert any("count no spares" in note for note in renewed.notes)
    with pytest.raises(nf.InputError, match="No row has"):
        nf.read_sample(io.StringIO(log), after_failure="replaced", renewed="overhaul")


def test_late_reports_of_replaced_units_are_counted():
    known = {"family": "exponential:scale=500", "drift": "none", "horizon": 365}
    count = nf.count(pumps(), reporting_delay=60, **known)
    assert count.expected == pytest.approx(60 * 365 / 500, rel=0.01)
