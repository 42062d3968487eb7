"""Read the units that are yet to be shipped."""

from typing import Unpack

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.data.calendar import DAYS_IN, Calendar
from nextfail.data.limits import MAX_ROWS
from nextfail.errors import AmbiguityError, ConflictError
from nextfail.io.detect import kinds
from nextfail.io.detect.draft import Draft
from nextfail.io.options import ReadOptions
from nextfail.io.table.columns import Column, Table, references
from nextfail.io.table.dates import end_of_month, month_of
from nextfail.io.table.notation import read_counts
from nextfail.io.table.opening import open_table
from nextfail.io.table.periods import Periods, is_period, read_periods, unit_in, unwrapped
from nextfail.io.table.source import Source
from nextfail.notes import surviving


def read_shipments(
    source: Source, calendar: Calendar | None, **options: Unpack[ReadOptions]
) -> tuple[Floats | None, Ints]:
    """When future lots enter service, and how many units each has.

    Args:
        source: a file or frame with a column of counts, and perhaps one of dates, months, or
            period numbers from 1.
        calendar: that of the units in service, if they have one.
        options: those of `read_sample` that describe a file's format.

    Returns:
        The times, in the calendar's unit after its as-of date, and the counts. For counts alone,
        or numbered periods of no stated length, the times are None, and the k-th count enters as
        period k begins.

    >>> import io
    >>> read_shipments(io.StringIO("period,units\\n1,500\\n3,700"), None)
    (None, array([500,   0, 700]))
    """
    with surviving([]) as notes:
        table = open_table(source, options, notes)
        draft = Draft(table, options)
        draft.apply_options(None)
        labels, sizes = _columns(draft)
        counts = read_counts(table, sizes, np.ones(len(table.lines), dtype=bool))
        if labels is None:
            return None, counts
        cells = labels.cells()
        periods = read_periods(
            cells, options.get("date_format"), keep_days=not (calendar and calendar.monthly)
        )
        if periods is None:
            odd = next((i for i, cell in enumerate(cells) if not is_period(cell)), len(cells) - 1)
            raise table.error(odd, labels, "but the shipments must all be dated or numbered alike")
        if periods.kind == "numbers":
            counts = _by_period(table, labels, periods.values, counts)
            unit = unit_in(labels.name) or unit_in(cells[0])
            if unit is None or calendar is None:
                return None, counts
            return _numbered_times(len(counts), unit, calendar) + calendar.lag, counts
        times = _times(periods, calendar) + (calendar.lag if calendar else 0)
        remedy = "list it among the units in service, or leave it out with `skip_lines`"
        table.refuse(times < 0, labels, "which is before the records end", remedy)
        return times, counts


def _columns(draft: Draft) -> tuple[Column | None, Column]:
    numeric = draft.where(lambda c: c.is_numeric)
    named = [c for c in numeric if kinds.names_size(c) or c.words & kinds.COUNTING - {"no"}]
    if len(draft.unused) <= 2 and not named:
        named = numeric[-1:] or draft.unused[-1:]
    if not draft.has("count") and len(named) != 1:
        raise AmbiguityError(
            f"The shipments have the columns {references(draft.unused)}; "
            "keep one of counts, and at most one of dates."
        )
    draft.settle("count", named, "its header names a count")
    labels = draft.where(lambda c: c.head and is_period(c.head[0]))
    if len(labels) > 1:
        raise AmbiguityError(
            f"The columns {references(labels)} may all date the shipments; keep one."
        )
    if draft.unused and not labels and any(column.head for column in draft.unused):
        labels = [next(column for column in draft.unused if column.head)]
    return next(iter(labels), None), draft.require("count", "the units to be shipped")


def _by_period(table: Table, column: Column, numbers: Ints, counts: Ints) -> Ints:
    """Numbers that begin at 13 may go on from a chart, or leave twelve periods empty."""
    if numbers.min() != 1 or numbers.max() > MAX_ROWS:
        remedy = "number the periods from 1, which is the first after the records end"
        raise table.error(int(np.argmin(numbers)), column, "as its earliest period", remedy)
    return np.bincount(numbers - 1, counts).astype(np.int64)


def _numbered_times(size: int, unit: str, calendar: Calendar) -> Floats:
    """The starts of the first so many days, weeks, months or years after the records end."""
    days = np.arange(size) * DAYS_IN[unit]
    if unit in ("days", "weeks"):
        return np.array([calendar.after_days(each) for each in days.tolist()])
    return np.array([calendar.after_months(round(each / DAYS_IN["months"])) for each in days])


def _times(periods: Periods, calendar: Calendar | None) -> Floats:
    yearless = calendar is not None and calendar.as_of is None and periods.kind == "names"
    if yearless and calendar is not None and calendar.unit in DAYS_IN:
        months = unwrapped(periods.values)  # With no year on either side, the first is the next.
        return np.asarray((months - months.min()) * DAYS_IN["months"] / DAYS_IN[calendar.unit])
    if calendar is None or calendar.as_of is None:
        raise ConflictError(
            "The shipments are dated, and the units in service are not; "
            "give only the counts, one for each period."
        )
    as_of = calendar.as_of
    if periods.kind == "days":
        days = periods.values - as_of.toordinal()
        # A weekly chart ends on the day before the next week's lot.
        weekly = (calendar.period or calendar.unit == "weeks") and (days % 7 == 1).all()
        return np.array([calendar.after_days(each) for each in (days - bool(weekly)).tolist()])
    months, last = periods.values, month_of(as_of)
    if periods.kind == "names":
        months = unwrapped(months)
        months = months - (months.min() - last - 1) // 12 * 12
    return np.array([calendar.time_of(end_of_month(month - 1)) for month in months])
