"""The pictures of life, periods, backtests, cells and failure modes show the results' numbers."""

from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import nextfail as nf

EXAMPLES = Path(__file__).parents[2] / "examples"


def drawn(result):
    """The axes, and what is on them by its name in the legend."""
    ax = result.plot(Figure().subplots())
    artists, names = ax.get_legend_handles_labels()
    return ax, dict(zip(names, artists, strict=True))


def test_the_reliability_curve_of_a_known_distribution():
    life = nf.life([41, 77, 102], n=10, family="weibull:shape=2,scale=200")
    ages, percents = drawn(life)[1]["estimate"].get_data()
    np.testing.assert_allclose(percents, 100 * np.exp(-((ages / 200) ** 2)), rtol=1e-6)


def test_life_against_stress_runs_from_the_use_condition_to_the_hottest_cell():
    oven = nf.read_sample(EXAMPLES / "oven.csv", stress_columns=["celsius"])
    options = {"family": "weibull", "stress": {"celsius": "arrhenius"}, "use": {"celsius": 40}}
    life = nf.life(oven, percent=10, **options)
    celsius, b10 = drawn(life)[1]["B10"].get_data()
    assert (celsius[0], celsius[-1]) == (40, 125)
    assert b10[0] == pytest.approx(life.b_lives[0].estimate)
    lines = {"celsius=85", "celsius=105", "celsius=125", "use: celsius=40"}
    assert set(drawn(life.fit)[1]) >= lines


def test_the_past_periods_are_the_columns_of_the_nevada_chart():
    chart = np.genfromtxt(EXAMPLES / "returns.csv", delimiter=",", skip_header=1)[:, 2:]
    returns = nf.read_sample(EXAMPLES / "returns.csv")
    count = nf.count(returns, family="weibull", horizon=2, every=1, drift="none")
    shown = drawn(count)[1]
    np.testing.assert_array_equal(shown["observed"].get_data().values, np.nansum(chart, axis=0))
    assert shown["estimate"].get_data().values.tolist() == [p.estimate for p in count.periods]


def test_a_backtest_marks_its_misses_on_an_axis_of_plain_numbers():
    ax, shown = drawn(nf.backtest([100, 101, 102, 103, 9000], n=5, family="weibull"))
    assert set(shown["missed"].get_ydata()) == {9000}
    assert set(shown["actual"].get_ydata()) == {103}
    assert "1,000" in [label.get_text() for label in ax.get_yticklabels()]


def test_each_failure_mode_has_its_line():
    gearboxes = nf.read_sample(EXAMPLES / "gearboxes.csv", mode_column="mode")
    assert set(drawn(nf.fit(gearboxes, family="weibull"))[1]) == {"seal", "wear"}
