"""Bounds beyond the tested stresses, and modes or removals that once blocked an answer."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import nextfail as nf

FILES = Path(__file__).parent / "field"
POWER = {"volts": "power"}
# So many lives, exactly on the line ln(life) = 12 - 3·ln(volts), that the bend is all the doubt.
VOLTS = np.repeat([10.0, 20.0], 2000)
LIVES = np.exp(12 - 3 * np.log(VOLTS)) * np.tile(
    stats.lognorm(0.1).ppf((np.arange(2000) + 0.5) / 2000), 2
)
SAMPLE = nf.Sample.from_intervals(LIVES, LIVES, stresses={"volts": VOLTS})


def median_life(volts, **options):
    return nf.life(
        SAMPLE, percent=50, stress=POWER, use={"volts": volts}, **{"family": "lognormal"} | options
    )


@pytest.mark.parametrize("volts", [8, 5, 25])
def test_the_bounds_widen_with_the_distance(volts):
    life = median_life(volts, bend="auto")
    distance, line = 3 * abs(np.log(volts / np.clip(volts, 10, 20))), 12 - 3 * np.log(volts)
    shifts = np.log([life.b_lives[0].lower, life.b_lives[0].upper]) - line
    assert shifts == pytest.approx(
        distance * stats.t.ppf(0.975, 3) * np.array([-0.2, 0.75]), rel=0.08
    )
    assert life.textbook.b_lives[0].lower == pytest.approx(np.exp(line), rel=0.02)
    assert "Textbook" in repr(life)


@pytest.mark.parametrize(
    ("volts", "options", "bends"),
    [
        (5, {"family": "auto"}, True),
        (5, {"family": "auto", "bend": "none"}, False),
        (5, {}, False),
        (15, {"family": "auto"}, False),
    ],
)
def test_it_is_on_for_auto_and_only_beyond_the_cells(volts, options, bends):
    life = median_life(volts, **options)
    assert (life.textbook is not None, life.b_lives[0].upper > 2 * life.b_lives[0].lower) == (
        bends,
        bends,
    )


def test_a_count_and_a_prediction_bend_too():
    options = {"family": "lognormal", "stress": POWER, "use": {"volts": 5}, "bend": "auto"}
    bound = median_life(5, bend="auto").b_lives[0].lower
    assert nf.count(SAMPLE, new=10**6, by=bound, **options).upper == pytest.approx(500_000, rel=0.1)
    forecast = nf.predict(SAMPLE, **options)
    assert forecast.lower[0] < 0.5 * forecast.textbook.lower[0] and not forecast.exact


def test_an_endurance_limit_is_covered():
    sample = nf.read_sample(FILES / "endurance-limit.csv")
    assert [
        nf.backtest(sample, stress={"mpa": "power"}, bend=b).coverage for b in (None, "none")
    ] == [1, 0]


def test_one_failure_of_a_mode_blocks_nothing():
    sample = nf.read_sample(FILES / "rare-mode.csv", mode_column="mode")
    options = {"family": "weibull", "stress": {"celsius": "arrhenius"}, "use": {"celsius": 100}}
    fit = nf.fit(sample, **options)
    assert "rare-mode" in fit.warning_codes
    assert any("mode crack is too rare" in each for each in nf.life(sample, **options).warnings)


def test_an_early_removal_leaves_a_backtest():
    past = nf.backtest(nf.read_sample(FILES / "early-removal.csv"), stress={"celsius": "arrhenius"})
    assert [each.actual for each in past.forecasts][:2] == [3900, 4500]
