"""Work out, from the labels and the blanks of a Nevada chart, how old each lot is."""

import datetime
from typing import NamedTuple

import numpy as np

from nextfail.arrays import Ints, Mask
from nextfail.data.calendar import DAYS_IN, PERIODS
from nextfail.data.wording import quoted
from nextfail.errors import AmbiguityError, CellError, ConflictError, InputError
from nextfail.io.table.columns import Column, Table
from nextfail.io.table.dates import end_of_month, month_of
from nextfail.io.table.periods import Periods, unwrapped
from nextfail.notes import Note


class Chart(NamedTuple):
    """`returns` and `filled` have a row for each lot, and a column for each of `columns`.

    `at_once` is as in `Schedule`, where the caller has said so.
    """

    table: Table
    columns: list[Column]
    periods: Periods
    lots: Periods | None
    returns: Ints
    filled: Mask
    at_once: bool | None = None

    @property
    def reach(self) -> Ints:
        """How many columns each lot has, up to its last filled one."""
        return np.asarray((self.filled * np.arange(1, len(self.columns) + 1)).max(axis=1))

    def note(self, reading: str) -> None:
        """Say how some blanks or zeros were read."""
        rule = "write 0 for no returns, and leave a cell blank where a lot was not watched"
        self.table.note(Note("chart-gap", f"{reading}; {rule}."))

    def refuse(self, bad: Mask, fault: str, remedy: str = "") -> None:
        """Refuse the first of some cells, if there is any."""
        for row, index in np.argwhere(bad)[:1]:
            raise self.table.error(row, self.columns[index], fault, remedy)


class Schedule(NamedTuple):
    """Where each lot stands, in periods.

    Attributes:
        offsets: how many columns come before its first period; negative if that is off the chart.
        ages: its age when the records end; negative if it was shipped later.
        watched: the age to which the chart follows it.
        unit, step: a period is `step` of `unit`, where the labels show that.
        at_once: a lot's first period is the one in which it was shipped, and not the next.
        lag: 1 where the chart shows that it is the next.
    """

    offsets: Ints
    ages: Ints
    watched: Ints
    unit: str | None = None
    step: int = 1
    as_of: datetime.date | None = None
    at_once: bool = False
    lag: int = 0

    @property
    def shipped(self) -> Mask:
        """The lots that had been shipped when the records end."""
        return self.ages >= self.at_once

    def period(self, wanted: str | None) -> tuple[str, float]:
        """The unit of the ages, and the length of a period in it."""
        if self.unit is None:
            return wanted or PERIODS, 1.0
        longer, size = {"days": ("weeks", 7), "months": ("years", 12)}[self.unit]
        unit = wanted or (self.unit if self.step % size else longer)
        return unit, self.step * DAYS_IN[self.unit] / DAYS_IN[unit]


def schedule_of(chart: Chart, as_of: datetime.date | None) -> Schedule:
    """The schedule of a chart whose columns are periods of the calendar, or of age."""
    if not chart.filled.any():
        raise CellError("The chart has no returns; write 0 in each period that had none.")
    lots, periods = chart.lots, chart.periods
    if periods.kind != "numbers":
        return _by_calendar(chart, as_of)
    _step(chart, periods.values, must_be=1)
    if as_of is None:
        chart = _without_padding(chart)
    reach, width = chart.reach, len(chart.columns)
    in_use = reach > 0
    starts_late = (~chart.filled[in_use, 0]).any() and (reach[in_use] == reach.max()).all()
    if starts_late or periods.values[0] > 1:
        _refuse_as_of(as_of)
        if periods.values[0] > 1 and not starts_late and len(reach) > 1:
            raise AmbiguityError(
                f"The periods begin at {quoted(chart.columns[0].name)}; number them from 1 if they "
                "are ages, or else leave blank those before each lot was shipped."
            )
        offsets = _offsets_by_blanks(chart)
        return Schedule(offsets, reach.max() - offsets, reach.max() - offsets)
    if lots is not None:
        return _by_age(chart, lots, as_of)
    _refuse_as_of(as_of)
    _refuse_holes(chart, np.arange(width) < reach[:, None])
    # Where the first lots all fill the chart, each is a period older than the next.
    ages, full = reach.copy(), np.flatnonzero(reach == width)
    if len(np.unique(reach)) == len(reach) - len(full) + 1:
        ages[full if reach[0] < reach[-1] else full[::-1]] += np.arange(len(full))
    return Schedule(np.zeros_like(ages), ages, reach)


def _by_calendar(chart: Chart, as_of: datetime.date | None) -> Schedule:
    periods, lots = chart.periods, chart.lots
    if lots is not None and periods.kind != "days":
        lots = lots.in_months()
    columns = unwrapped(periods.values) if periods.kind == "names" else periods.values
    step, width = _step(chart, columns), int(chart.reach.max())
    if periods.kind == "months" and step > 12:  # 'Jan 12' and 'Jan 19' are days, and not years.
        raise CellError("The periods of the chart are years apart; write their dates in full.")
    if lots is None or (periods.kind == "days") != (lots.kind == "days"):
        chart = _without_padding(chart)
        offsets, at_once, lag = _offsets_by_blanks(chart), False, 0
    else:
        shipped = unwrapped(lots.values) if lots.kind == "names" else lots.values
        if "names" in (periods.kind, lots.kind):
            # The oldest lot was shipped in the twelve months up to its first cell.
            oldest = int(np.argmin(shipped))
            first = columns[np.argmax(chart.filled[oldest])]
            if periods.kind == "names" and lots.kind == "months":
                columns = columns - (first - shipped[oldest]) // 12 * 12
                periods = Periods("months", columns)
            else:
                shipped = shipped + (first - shipped[oldest]) // 12 * 12
        own = (shipped - columns[0]) // step
        at_once = _returns_begin_at_once(chart, own)
        offsets = own + (lag := int(not at_once))
    unit = "days" if periods.kind == "days" else "months"
    cover = _cover(chart, offsets, width)
    if periods.kind == "names":
        _refuse_as_of(as_of)
    if as_of is not None:
        width = _periods_until(as_of, int(columns[0]), unit, step, most=len(columns))
    elif width < len(columns):
        name = chart.columns[width].reference
        chart.note(f"The periods from {name} on are blank, and were taken as still to come")
    end = None if periods.kind == "names" else _end_of(int(columns[0]) + width * step, unit)
    ages = width - offsets
    return Schedule(offsets, ages, np.minimum(ages, cover), unit, step, end, at_once, lag)


def _cover(chart: Chart, offsets: Ints, width: int) -> int:
    """The age to which a chart by calendar follows its lots, as when the warranty ends there."""
    ages = np.arange(1, width + 1) - offsets[:, None]
    filled = chart.filled[:, :width]
    blank, oldest = (ages > 0) & ~filled, int(ages[filled].max())
    if not blank.any():
        return int(ages.max())
    beyond = blank & (ages > oldest)
    writes_zeros = (filled & (ages > 0) & (chart.returns[:, :width] == 0)).any()
    if (blank == beyond).all() and (writes_zeros or beyond.any(axis=1).sum() > 1):
        return oldest
    chart.note("Blanks within a lot's service were read as no returns")
    return int(ages.max())


def _returns_begin_at_once(chart: Chart, own: Ints) -> bool:
    """`own` is the column of the period in which each lot was shipped."""
    place = np.arange(len(chart.columns)) - own[:, None]
    chart.refuse((place < 0) & (chart.returns > 0), "which is before the lot was shipped")
    if chart.at_once is not None:
        early = (place == 0) & (chart.returns > 0) & (not chart.at_once)
        chart.refuse(early, "in the period of its shipment", "give `first_period='same'`")
        return chart.at_once
    # Returns begin in that period or in the next. Zeros show which, unless they pad the chart.
    padded = (chart.filled & (place < 0)).any()
    at_once = (chart.returns[place == 0] > 0).any() or (
        own.min() >= 0 if padded else chart.filled[place == 0].any()
    )
    chart.table.decide("first_period", "same" if at_once else "next", "the lots' cells begin there")
    return bool(at_once)


def _offsets_by_blanks(chart: Chart) -> Ints:
    """Each lot's first period is that of its first filled cell."""
    width = int(chart.reach.max())
    if chart.filled[:, :width].all() and len(chart.filled) > 1:
        raise _padding_error()
    offsets = np.where(chart.reach > 0, np.argmax(chart.filled, axis=1), width)
    place = np.arange(len(chart.columns))
    _refuse_holes(chart, (place >= offsets[:, None]) & (place < width))
    return offsets


def _by_age(chart: Chart, lots: Periods, as_of: datetime.date | None) -> Schedule:
    """A lot's first period is the one in which it was shipped."""
    shipped = unwrapped(lots.values) if lots.kind == "names" else lots.values
    unit = "days" if lots.kind == "days" else "months"
    first, reach, width = int(shipped.min()), chart.reach, len(chart.columns)
    gap = int(np.gcd.reduce(shipped - first))
    usual = 1 if unit == "months" or gap % 7 else 7

    def ages_with(step: int) -> Ints:
        place = (shipped - first) // step
        return np.asarray((place + reach)[reach > 0].max() - place)

    def is_exact(step: int) -> bool:
        return bool((np.clip(ages_with(step), 0, width) == reach).all())

    step = next(filter(is_exact, (usual, gap or usual)), usual)
    ages = ages_with(step)
    if lots.kind == "names":
        _refuse_as_of(as_of)
    elif as_of is not None:
        ages += _periods_until(as_of, first, unit, step, most=int(ages.max())) - ages.max()
    watched = np.minimum(ages, width)
    if gap > step and not is_exact(step):
        _refuse_holes(chart, np.arange(width) < watched[:, None])
    if (reach < watched).any():
        chart.note("Blanks within a lot's service were read as no returns")
    end = None if lots.kind == "names" else _end_of(first + int(ages.max()) * step, unit)
    return Schedule(np.zeros_like(ages), ages, watched, unit, step, end, at_once=True)


def _step(chart: Chart, columns: Ints, must_be: int | None = None) -> int:
    gaps = np.diff(columns)
    step = must_be or (int(gaps[0]) if len(gaps) else 1)
    for index in np.flatnonzero((gaps != step) | (gaps <= 0))[:1]:
        raise CellError(
            f"In the chart, {chart.columns[index + 1].label} is not the period after "
            f"{chart.columns[index].reference}; give every period a column, in order."
        )
    return step


def _end_of(next_start: int, unit: str) -> datetime.date:
    """The last day before a period starts."""
    if unit == "months":
        return end_of_month(next_start - 1)
    return datetime.date.fromordinal(next_start - 1)


def _periods_until(as_of: datetime.date, first: int, unit: str, step: int, *, most: int) -> int:
    """How many periods are complete by `as_of`."""
    after = as_of + datetime.timedelta(days=1)
    count = ((month_of(after) if unit == "months" else after.toordinal()) - first) // step
    if not 1 <= count <= most:
        raise ConflictError(
            f"`as_of='{as_of}'` is outside the chart; give a date from "
            f"{_end_of(first + step, unit)} to {_end_of(first + most * step, unit)}."
        )
    return count


def _refuse_as_of(as_of: datetime.date | None) -> None:
    if as_of is not None:
        raise ConflictError("The periods of the chart have no dates; leave `as_of` out.")


def _refuse_holes(chart: Chart, expected: Mask) -> None:
    """Where only the blanks show a lot's age, a blank cannot also mean no returns."""
    chart.refuse(expected & ~chart.filled, "within the lot's service", "write 0 for no returns")


def _without_padding(chart: Chart) -> Chart:
    """Zeros that fill one corner stand for the periods that each lot has not been through."""
    lots, width = chart.returns.shape
    if lots == 1 or width == 1 or not chart.filled.all():
        return chart
    corner = np.arange(width) > np.arange(lots)[:, None]
    corners = [corner, corner[::-1], corner[:, ::-1], corner[::-1, ::-1]]
    if chart.periods.kind != "numbers":
        corners = corners[2:]
    empty = [cells for cells in corners if not chart.returns[cells].any()]
    if len(empty) > 1:
        raise _padding_error()
    if not empty:
        return chart
    chart.note("The zeros that fill a corner of the chart were read as blanks")
    return chart._replace(filled=~empty[0])


def _padding_error() -> InputError:
    return AmbiguityError(
        "The chart has no blanks to show how long each lot has been in service; "
        "leave a cell blank, and not 0, where the lot was not in service."
    )
