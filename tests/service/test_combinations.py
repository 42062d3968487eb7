"""Stresses, modes, rounding and new units, in combination with the other options."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import nextfail as nf

ARRHENIUS, KNOWN = {"celsius": "arrhenius"}, {"celsius": "arrhenius:0.7"}
MILD, HOT = ([900, 1400, 1800], 1800, 10), ([100, 160, 230, 300], 300, 6)
EXAMPLES = Path(__file__).parents[2] / "examples"
TIMES = np.array([41, 77, 102, 150, 163, 201, 240, 255, 290, 318])


def in_cells(cells, column="celsius"):
    """From each level's failures, the age of its survivors and their number."""
    rows = [(t, t, 1, level) for level, (failures, *_) in cells.items() for t in failures]
    rows += [(age, None, units, level) for level, (_, age, units) in cells.items()]
    lower, upper, counts, levels = zip(*rows, strict=True)
    return nf.Sample.from_intervals(lower, upper, counts, stresses={column: levels})


def with_modes(times=TIMES, modes="aabababbab"):
    return nf.Sample.from_intervals(
        [*times, times[-1]], [*times, None], [1] * 10 + [10], modes=[*modes, ""]
    )


def test_an_accelerated_test_without_failures_has_the_chi_square_bound():
    sample = in_cells({85: ([], 1000, 20), 125: ([], 500, 10)})
    energy = 0.7 / 8.617333262e-5
    at_use = np.array([1000, 500]) * np.exp(energy * (1 / 313.15 - 1 / np.array([358.15, 398.15])))
    scale = math.sqrt(2 * at_use**2 @ [20, 10] / stats.chi2.ppf(0.95, 2))
    settings = {"family": "weibull:shape=2", "stress": KNOWN}
    life = nf.life(sample, use={"celsius": 40}, side="lower", **settings)
    assert life.mean_life.lower == pytest.approx(scale * math.gamma(1.5), rel=1e-4)
    intercept = nf.fit(sample, **settings).intervals["intercept"][0]
    assert math.exp(intercept + energy / 313.15) == pytest.approx(scale, rel=1e-4)


def test_periods_run_from_the_youngest_cell_to_the_deadline():
    sample = in_cells({85: MILD, 125: HOT})
    count = nf.count(sample, family="weibull", stress=ARRHENIUS, by=2400, every=700)
    assert [period.end for period in count.periods] == [1000, 1700, 2400]
    assert count.periods[-1].cumulative_expected == pytest.approx(count.expected)
    early = nf.count(sample, family="weibull", stress=ARRHENIUS, by=1000)
    assert early.expected == pytest.approx(count.periods[0].expected)


@pytest.mark.parametrize("how", ["down", "nearest", "up"])
def test_rounding_leaves_the_survivors_of_each_cell_running(how):
    sample = in_cells({85: MILD, 125: HOT}).rounded(10, how)
    assert nf.life(sample, family="weibull", stress=ARRHENIUS).sample.running.total == 16


@pytest.mark.parametrize(
    ("cells", "options", "cause"),
    [
        ({85: MILD, 125: HOT}, {"elapsed": 2000}, "survivors at 300"),
        ({85: ([900], 1000, 5), 125: ([100], 200, 5)}, {}, "3 unknown parameters"),
        (
            {"a": ([], 500, 5), "b": MILD, "c": HOT},
            {"stress": {"celsius": "factor"}},
            "No unit of the group celsius=a",
        ),
    ],
)
def test_cells_that_cannot_answer_are_refused(cells, options, cause):
    with pytest.raises(nf.NextfailError, match=cause):
        nf.life(in_cells(cells), family="weibull", **{"stress": ARRHENIUS} | options)


@pytest.mark.parametrize(
    ("cells", "stress", "cause"),
    [
        ({125: HOT}, KNOWN, "fewer than two cells"),
        ({85: ([], 1000, 20), 125: ([], 500, 10)}, KNOWN, "fewer than two cells"),
        ({85: MILD, 125: HOT}, ARRHENIUS, "celsius=85, cannot be forecast from the others"),
    ],
)
def test_a_backtest_needs_harsher_cells(cells, stress, cause):
    with pytest.raises(nf.NextfailError, match=cause):
        nf.backtest(in_cells(cells), family="weibull:shape=2", stress=stress)


def test_a_backtest_judges_only_units_that_were_watched_throughout():
    rows = ([0, 500, 500, 1000, 0, 100, 200], [500, None, 1000, None, 100, 200, None])
    columns = {"counts": [1, 30, 2, 5, 2, 4, 3], "stresses": {"celsius": [85] * 4 + [125] * 3}}
    past = nf.backtest(nf.Sample.from_intervals(*rows, **columns), family="weibull", stress=KNOWN)
    assert [(each.horizon, each.actual) for each in past.forecasts] == [(500, 1)]
    late = nf.Sample.from_intervals(*rows, entry=[300] * 4 + [0] * 3, **columns)
    with pytest.raises(nf.InputError, match="mid-life"):
        nf.backtest(late, family="weibull", stress=KNOWN)


def test_a_backtest_does_not_cut_within_a_period_of_a_chart():
    with pytest.raises(nf.InputError, match="splits the periods"):
        nf.backtest(nf.read_sample(EXAMPLES / "returns.csv"), family="weibull", horizon=1.5)


@pytest.mark.parametrize(
    ("sample", "options", "code"),
    [
        (in_cells({85: MILD, 125: HOT}), {}, "unused-column"),
        (in_cells({125: HOT}), {"stress": KNOWN, "use": {"celsius": 40}}, "beyond-stresses"),
        (with_modes(), {"without": "a"}, "cured-mode"),
        (with_modes(modes="aaaaaaaaab"), {"without": "a"}, "cured-mode"),
    ],
)
def test_a_comparison_says_what_it_assumed(sample, options, code):
    assert code in nf.compare(sample, families=["weibull"], **options).warning_codes


@pytest.mark.parametrize(("shape", "scale"), [(0.4, 500), (10, 5e5), (40, 500)])
def test_the_mean_of_two_weibull_modes(shape, scale):
    life = nf.life(with_modes(), family=f"weibull:shape={shape},scale={scale}")
    expected = scale * 2 ** (-1 / shape) * math.gamma(1 + 1 / shape)
    assert life.mean_life.estimate == pytest.approx(expected, rel=1e-6)


def test_the_mean_of_two_modes_with_negative_values():
    life = nf.life(with_modes(TIMES / 100 - 2), family="normal:loc=1,scale=2")
    assert life.mean_life.estimate == pytest.approx(1 - 2 / math.sqrt(math.pi), abs=1e-4)


def test_modes_that_allow_negative_lives_say_so():
    assert "negative-life" in nf.life(with_modes(), family="normal", percent=0.01).warning_codes


def test_new_units_have_no_start_among_negative_values():
    values, family = [-3, -1, 0.5, 1, 2], "normal:loc=1,scale=2"
    count = nf.count(values, 10, family, new=100, by=-4)
    assert count.expected == pytest.approx(100 * stats.norm.cdf(-2.5))
    for options in ({"new": 9, "horizon": 1}, {"by": 3, "every": 1, "future": 9}):
        with pytest.raises(nf.InputError, match="no start"):
            nf.count(values, 10, family, **options)


def test_a_backtest_of_groups_cuts_at_earlier_ages():
    sample = in_cells({"a": (TIMES[::2], 400, 9), "b": (TIMES[1::2], 400, 9)}, "supplier")
    past = nf.backtest(sample, family="exponential", stress={"supplier": "factor"}, horizon=60)
    assert past.kind == "ages"
    for each in past.forecasts:
        assert each.actual == ((each.cut < TIMES) & (each.cut + 60 >= TIMES)).sum()


def test_a_fleet_ships_its_future_lots_at_the_use_condition():
    fleet = in_cells({85: MILD, 125: HOT})
    settings = {"family": "weibull", "stress": ARRHENIUS, "horizon": 100, "in_service": True}
    at_use = settings | {"use": {"celsius": 110}}
    both = nf.count(fleet, every=100, future=50, **at_use)
    parts = nf.count(fleet, **settings), nf.count(fleet, new=50, **at_use)
    assert both.expected == pytest.approx(sum(part.expected for part in parts))


def test_lives_from_dated_records_say_that_a_steady_rate_was_assumed():
    life = nf.life(nf.read_sample(EXAMPLES / "returns.csv"), family="exponential")
    assert "A steady failure rate was assumed" in str(life)
