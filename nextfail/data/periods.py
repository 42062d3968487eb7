"""Dated records by calendar period: the failures of each, and the ages that were at risk in it."""

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.data.life_data import LifeData

# So many periods are told apart. The first of them takes in all earlier time.
_MOST_PERIODS = 180
# The cumulative hazard is taken as linear between so many ages, and starts are rounded to a period
# over the second number.
_AGES, _STARTS_IN_PERIOD = 64, 64


def has_periods(data: LifeData) -> bool:
    """Whether the data have a calendar, with a failure and at least two periods on it."""
    return data.calendar is not None and data.r > 0 and len(period_edges(data)) > 2


def period_edges(data: LifeData) -> Floats:
    """The calendar times that part the periods, from before the first unit was watched to 0.

    A period is a month or, where failures are known by their interval, a whole number of those.
    """
    assert data.calendar is not None and data.started is not None
    span, length = -(data.started + np.maximum(data.entry, 0)).min(), data.calendar.year / 12
    widths = (data.upper - np.maximum(data.lower, 0))[data.interval_censored]
    if step := data.calendar.period or (float(np.median(widths)) if len(widths) else 0.0):
        length = step * max(round(length / step), 1)
    return length * np.arange(-np.ceil(span / length - 1e-6), 1)


class PeriodExposure:
    """What turns any cumulative hazard into the failures that each period should have had.

    A failure known by its bounds stands at their middle.

    Attributes:
        ends, length: the calendar time at which each period ends, and how long one is.
        failures: those on record in each.
        ages: for each cell, those at which `expected` needs the cumulative hazard.
        by_age: the failures between each of those ages and the next, by period.
    """

    def __init__(self, data: LifeData) -> None:
        edges = period_edges(data)[-_MOST_PERIODS - 1 :]
        self.ends, self.length = edges[1:], float(edges[1] - edges[0])
        self.ages, weights, failures = zip(*map(self._of_cell, data.cells()), strict=True)
        self._weights, self.by_age = np.vstack(weights), np.vstack(failures)
        self.failures: Floats = self.by_age.sum(axis=0)

    def expected(self, hazards: Floats) -> Floats:
        """The failures due in each period, from H at all the `ages` along the last axis."""
        expected = np.minimum(hazards, 1e100) @ self._weights
        return np.asarray(np.where(expected > 1e-12 * expected.max(), expected, 0))

    def _of_cell(self, cell: LifeData) -> tuple[Floats, Floats, Floats]:
        """Ages; the matrix that turns H at them into the failures due; and those seen."""
        assert cell.started is not None
        size, length = len(self.ends), self.length
        entry, failed = np.maximum(cell.entry, 0), cell.upper < np.inf
        exit_ = cell.exits
        oldest = max(exit_.max(), length)
        # Ages are spaced as squares, as H bends most early in life.
        ages = oldest * np.linspace(0, 1, _AGES) ** 2
        step = length / _STARTS_IN_PERIOD
        starts, lot = np.unique(np.round(cell.started / step) * step, return_inverse=True)
        weights = np.zeros(_AGES * size)

        def add(age: Floats, period: Ints, units: Floats | Ints) -> None:
            below = np.clip(np.searchsorted(ages, age) - 1, 0, _AGES - 2)
            share = (age - ages[below]) / np.diff(ages)[below]
            for node, part in ((below, 1 - share), (below + 1, share)):
                weights[:] += np.bincount(node * size + period, units * part, len(weights))

        # A unit adds H at its exit, less H at its entry; across an edge, H there changes hands.
        crossing = np.zeros(len(starts) * size)
        for age, sign in ((entry, -1), (exit_, 1)):
            place = (starts[lot] + age - self.ends[0]) / length + 1
            period = np.clip(np.ceil(place - 1e-9) - 1, 0, size - 1).astype(np.int64)
            add(age, period, sign * cell.counts)
            crossing -= np.bincount(lot * size + period, sign * cell.counts, len(crossing))
        at_risk = np.cumsum(crossing.reshape(-1, size), axis=1)[:, :-1]
        lots, before = np.nonzero(at_risk)
        at_edge = np.clip(self.ends[before] - starts[lots], 0, oldest)
        add(at_edge, before, at_risk[lots, before])
        add(at_edge, before + 1, -at_risk[lots, before])
        stretch = np.clip(np.searchsorted(ages, exit_) - 1, 0, _AGES - 2)
        seen = np.bincount(stretch * size + period, cell.counts * failed, (_AGES - 1) * size)
        return ages, weights.reshape(_AGES, size), seen.reshape(-1, size).astype(float)
