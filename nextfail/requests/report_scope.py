"""How far a report looks where its options do not say: the periods, the ranks and the ages."""

import math
from typing import Any

from nextfail.data import Sample, life_data
from nextfail.data.calendar import DAYS_IN, Calendar
from nextfail.data.durations import Duration
from nextfail.nonparametric.positions import plotting_positions

_FEWEST_PERIODS, _MOST_PERIODS = 2.5, 36.5
_MOST_RANKS, _NEXT_RANKS = 50, 10
# The share that must have failed for each B-life to be given.
_B_LIVES = {0.1: 0.0002, 1: 0.002, 10: 0.02, 50: 0.25}


def usual_horizon(sample: Sample) -> float | str | None:
    """For dated records, a year; but no more than twice the greatest age on record."""
    data = life_data(sample)
    if (calendar := data.calendar) is None or not sample.in_service:
        return None
    step = _shortest_period(calendar)
    size = min(max(round(calendar.year / step), 4), math.floor(2 * data.span[1] / step))
    return _as_option(size * step, calendar) if size else None


def usual_period(sample: Sample, horizon: float | str) -> float | str | None:
    """For dated records, the month, quarter or year that makes a readable chart of `horizon`."""
    if (calendar := life_data(sample).calendar) is None or not sample.in_service:
        return None
    length, step = Duration.of(horizon, "horizon", sample).length, _shortest_period(calendar)
    for period in (step, 3 * step, 12 * step):
        if _FEWEST_PERIODS < length / period < _MOST_PERIODS:
            return _as_option(period, calendar)
    return None


def usual_ranks(sample: Sample) -> range | None:
    """Of very many running units, only the next few failures."""
    if sample.running.total <= _MOST_RANKS or life_data(sample).stresses:
        return None
    return range(sample.r + 1, sample.r + _NEXT_RANKS + 1)


def reachable_percents(sample: Sample) -> list[float]:
    """The last three B-lives that do not lie far beyond the failures."""
    if not sample.r:
        return [1, 10]
    data = life_data(sample)
    if sample.n is None or data.process.after_failure == "repaired":
        return [1, 10, 50]
    failed = plotting_positions(data)[1].max(initial=sample.r / sample.n)
    return [each for each, least in _B_LIVES.items() if failed >= least][-3:]


def usual_ages(sample: Sample, warranty: Any, at: Any) -> dict[str, Any]:
    """`percent` and `at` for a question about life: the warranty's end, or what is within reach."""
    if warranty is not None:
        return {"percent": (), "at": [warranty] if at is None else at}
    if not (percents := reachable_percents(sample)) and at is None:
        at = [float(f"{life_data(sample).span[1]:.3g}")]
    return {"percent": percents, "at": at}


def _shortest_period(calendar: Calendar) -> float:
    """A month, or the longer period by which the records are kept."""
    return max(calendar.year / 12 if calendar.unit in DAYS_IN else 1, calendar.period)


def _as_option(length: float, calendar: Calendar) -> float | str:
    """A time of the calendar, in months if it is a whole number of them."""
    months = 12 * length / calendar.year
    whole = calendar.unit in DAYS_IN and abs(months - round(months)) < 1e-6
    return f"{round(months)} months" if whole else length
