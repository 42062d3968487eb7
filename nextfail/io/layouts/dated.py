"""A row for each unit or lot, with the date on which it started, and that of its end."""

import datetime
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nextfail.arrays import Floats, Ints, Mask
from nextfail.data.calendar import DAYS_IN, Calendar
from nextfail.errors import AmbiguityError, ConflictError, MissingOptionError
from nextfail.io.layouts.ages import entry_ages
from nextfail.io.layouts.labels import status_of_modes
from nextfail.io.layouts.records import Records
from nextfail.io.mapping import Mapping
from nextfail.io.options import ReadOptions
from nextfail.io.status import Status, read_status
from nextfail.io.table.columns import Column, Table
from nextfail.io.table.dates import (
    SERIAL,
    end_of_month,
    holds_dates,
    month_of,
    months_of,
    read_as_of,
    read_dates,
)
from nextfail.io.table.notation import read_counts
from nextfail.io.table.vocabulary import TIME_UNITS
from nextfail.notes import Note

_DATED_ROLES = ("start", "end", "entry", "suspension", "reported")
# With fewer distinct dates, all may fall on the first of a month by chance.
_FEWEST_FIRSTS = 3


class Timeline(NamedTuple):
    """Each row's dates in days, or in months where the file gives no more. NaN is a blank."""

    start: Floats
    end: Floats
    entry: Floats
    removal: Floats
    reported: Floats
    in_months: bool

    @property
    def has_clock(self) -> bool:
        """Whether there are times of day."""
        return any((dates % 1 > 0).any() for dates in self[:4])

    def only(self, rows: Ints | Mask) -> "Timeline":
        start, end, entry, removal, reported = (dates[rows] for dates in self[:5])
        return Timeline(start, end, entry, removal, reported, self.in_months)


def read_dated(mapping: Mapping) -> Records:
    """The ages that the dates imply, as they stood on `as_of`."""
    options = mapping.options
    line = read_timeline(mapping, options.get("date_format"))
    status = _status(mapping, line)
    line = line._replace(end=checked_end(mapping, line, status))
    records = aged(
        mapping, line, status, row_counts(mapping), checked_delays(mapping, line, status)
    )
    if (column := _entry_of_ages(mapping, options.get("date_format"))) is not None:
        _check_unit(column, records.unit)
        records = replace(records, entry=entry_ages(mapping, column, records))
    return records


def row_counts(mapping: Mapping) -> Ints:
    """How many units each row stands for."""
    counts = np.ones(len(mapping.table.lines), dtype=np.int64)
    column = mapping["count"]
    return counts if column is None else read_counts(mapping.table, column, counts > 0)


def aged(
    mapping: Mapping, line: Timeline, status: Status, counts: Ints, delays: Floats | None
) -> Records:
    """A record for each row of a checked timeline that had begun by `as_of`."""
    options, end = mapping.options, line.end
    said_to_run = np.isnan(end) | status.running
    if options.get("in_service"):
        said_to_run |= ~status.failed & ~status.removed
    as_of = _as_of(mapping, line, end, said_to_run, options)
    last = float(month_of(as_of) if line.in_months else as_of.toordinal())
    # A plain date is an instant. A month, or a day with times in it, counts to its end.
    now = last + (line.in_months or line.has_clock)
    entry = np.fmax(line.entry, line.start)
    present, later = entry < last + 1, (end if delays is None else end + delays) >= last + 1
    _note_later(mapping, as_of, counts, present, later & present & ~said_to_run)
    _note_last_seen(mapping, as_of, counts[present & said_to_run & (end < last)])
    failed = status.failed & ~later
    running = said_to_run | later | (~failed & ~status.removed & (end >= last))
    lower = np.where(running, now, end) - line.start
    upper = np.where(failed, lower, np.inf)
    # A failure on the first day of watching came within that day, and not at its very start.
    upper[failed & (line.in_months | (end == entry))] += 1
    unit = options.get("unit") or ("months" if line.in_months else "days")
    scale = DAYS_IN[unit] / DAYS_IN["months" if line.in_months else "days"]
    records = Records(
        rows=np.arange(len(end)),
        lower=lower / scale,
        upper=upper / scale,
        counts=counts,
        unit=unit,
        counted_by="end",
        entry=(entry - line.start) / scale if (entry > line.start).any() else None,
        running=running,
        started=(line.start - now) / scale,
        calendar=Calendar(as_of, unit, line.in_months / scale),
        delays=None if delays is None else delays * failed / scale,
    )
    return records.only(present)


def _check_unit(column: Column, unit: str) -> None:
    if (named := column.words & TIME_UNITS) and not any(word[0] == unit[0] for word in named):
        raise ConflictError(
            f"The ages in {column.label} are not in {unit}, as those from the dates are; "
            "give their unit as `unit`, or give the dates on which watching began."
        )


def _entry_of_ages(mapping: Mapping, date_format: str | None) -> Column | None:
    """The column that says when watching began, if it does so by ages and not by dates."""
    column = mapping["entry"]
    if column is None or not column.is_numeric or date_format == SERIAL:
        return None
    return None if holds_dates(column, compact=True) else column


def read_timeline(mapping: Mapping, date_format: str | None) -> Timeline:
    """The dates of each row. A log has no starts."""
    table = mapping.table
    columns = {role: column for role in _DATED_ROLES if (column := mapping[role]) is not None}
    if _entry_of_ages(mapping, date_format):
        del columns["entry"]
    first = "start" if "start" in columns else "end"
    start = columns[first]
    if start.is_numeric and date_format is None and not holds_dates(start, compact=True):
        raise AmbiguityError(
            f"There are numbers in {start.label}, and no dates; give `date_format='{SERIAL}'` if "
            "they are a spreadsheet's dates, or `lower_column` and `upper_column` if they bound "
            "the failures."
        )
    read = dict(zip(columns, read_dates(table, list(columns.values()), date_format), strict=True))
    table.refuse(np.isnan(read[first].days), start, "where a date is needed")
    blank = np.full(len(table.lines), np.nan)
    days = [read[role].days if role in read else blank for role in _DATED_ROLES]
    return timeline_of(table, days, any(dates.whole_months for dates in read.values()), date_format)


def timeline_of(
    table: Table, days: list[Floats], in_months: bool, date_format: str | None
) -> Timeline:
    """The timeline of some days, which is in months if they stand for those."""
    advice = "give full dates for a finer answer"
    if not in_months and date_format is None and are_all_firsts(days):
        in_months, advice = True, "give `date_format='%Y-%m-%d'` if they are true days"
    if not in_months:
        return Timeline(*days, False)  # type: ignore[call-arg, arg-type]
    table.note(
        Note(
            "whole-months",
            "The dates were read as whole months, with each unit starting as its month began, "
            f"and each failure at some time in its month; {advice}.",
        )
    )
    months = list(map(months_of, days))
    return Timeline(*months, True)  # type: ignore[call-arg, arg-type]


def are_all_firsts(columns: list[Floats]) -> bool:
    """A spreadsheet keeps 'Jan 2024' as the first of January."""
    days = np.unique(np.concatenate([dates[~np.isnan(dates)] for dates in columns]))
    return len(days) >= _FEWEST_FIRSTS and bool((months_of(days) > months_of(days - 1e-6)).all())


def _status(mapping: Mapping, line: Timeline) -> Status:
    table, end = mapping.table, mapping.column("end")
    ended = ~np.isnan(line.end)
    if (column := mapping["status"]) is not None:
        status = read_status(mapping)
        remedy = "give its ages between `lower_column` and `upper_column`"
        table.refuse(status.left | status.interval, column, "which dates cannot express", remedy)
        return status
    if mapping.has("suspension") or mapping.ends_are_failures:
        return Status.plain(ended)._replace(removed=~ended & ~np.isnan(line.removal))
    if (modes := mapping["mode"]) is not None:
        return status_of_modes(table, modes)
    if ended.any() and "status" not in mapping.columns:
        table.note(
            Note(
                "ends-are-failures",
                f"Every date in {end.label} was read as a failure; give "
                "`status_column` or `mode_column` if some units left unfailed.",
            )
        )
    return Status.plain(ended)


def checked_end(mapping: Mapping, line: Timeline, status: Status) -> Floats:
    """The date of each failure or removal."""
    table, column = mapping.table, mapping.column("end")
    end = np.where(np.isnan(line.end), line.removal, line.end)
    table.refuse(np.isnan(end) & status.failed, column, "but the row is a failure")
    table.refuse(np.isnan(end) & status.removed, column, "but the unit was removed")
    for role, dates in (("end", line.end), ("suspension", line.removal)):
        if (each := mapping[role]) is not None:
            # A plain date covers its whole day.
            latest = np.where((dates % 1 == 0) & (not line.in_months), dates + 1 - 1e-6, dates)
            table.refuse(latest < line.start, each, "which is before its start")
            table.refuse(latest < line.entry, each, "which is before its watching began")
    table.refuse(line.removal < np.floor(line.end), column, "which is after its removal")
    return np.asarray(np.maximum(end, np.fmax(line.entry, line.start)))


def checked_delays(mapping: Mapping, line: Timeline, status: Status) -> Floats | None:
    """From each failure to its report; 0 in the other rows."""
    if (column := mapping["reported"]) is None:
        return None
    table, delays = mapping.table, np.floor(line.reported) - np.floor(line.end)
    remedy = "give the date on which it came on record"
    table.refuse(status.failed & np.isnan(delays), column, "but the row is a failure", remedy)
    table.refuse(status.failed & (delays < 0), column, "which is before its failure", "correct it")
    return np.where(status.failed, delays, 0.0)


def _as_of(
    mapping: Mapping, line: Timeline, end: Floats, said_to_run: Mask, options: ReadOptions
) -> datetime.date:
    if (given := options.get("as_of")) is not None:
        as_of = read_as_of(given, options.get("date_format"))
        if line.in_months and as_of != end_of_month(month_of(as_of)):
            raise ConflictError(
                f"The dates are whole months, and `as_of='{as_of}'` is within one; "
                "give the last month that is complete, as in "
                f"`as_of='{end_of_month(month_of(as_of) - 1):%Y-%m}'`."
            )
        return as_of
    latest = np.floor(np.nanmax(np.fmax.reduce([end, line.entry, line.start, line.reported])))
    as_of = end_of_month(latest) if line.in_months else datetime.date.fromordinal(int(latest))
    if (said_to_run & ~(end >= latest)).any() or options.get("after_failure"):
        raise MissingOptionError(
            "Some units still run, and their ages depend on when the records end; give that date "
            f"as `as_of` (the latest in the file is {as_of:{'%Y-%m' if line.in_months else ''}})."
        )
    if as_of > datetime.date.today() + datetime.timedelta(days=1):
        raise MissingOptionError(
            f"The latest date in the file, {as_of}, is in the future, and may stand for a unit "
            "that still runs; give the date on which the records end as `as_of`."
        )
    mapping.table.decide("as_of", str(as_of), "it is the latest date in the file")
    return as_of


def _note_later(
    mapping: Mapping, as_of: datetime.date, counts: Ints, present: Mask, later: Mask
) -> None:
    if not present.any():
        raise ConflictError(f"No unit was in service by `as_of='{as_of}'`; give a later date.")
    absent, ended = int(counts[~present].sum()), int(counts[later].sum())
    what = [f"units that ended later count as running ({ended:,} in all)"] * bool(ended)
    what += [f"units not yet watched do not count ({absent:,} in all)"] * bool(absent)
    if what:
        sentence = f"What happened after {as_of} was left out: {', and '.join(what)}."
        mapping.table.note(Note("after-as-of", sentence))


def _note_last_seen(mapping: Mapping, as_of: datetime.date, counts: Ints) -> None:
    if counts.any():
        mapping.table.note(
            Note(
                "last-seen",
                f"Running units with a date before {as_of} ({counts.sum():,} in all) were taken to "
                "have survived until then; mark as removed any that may not have.",
            )
        )
