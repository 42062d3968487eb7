"""A Nevada chart: a row for each lot, and a column of returns for each period."""

import numpy as np

from nextfail.arrays import Ints
from nextfail.data.calendar import Calendar
from nextfail.data.limits import MAX_ROWS, too_many_rows
from nextfail.errors import InputError
from nextfail.io import kinds
from nextfail.io.dates import SERIAL, SERIAL_DAYS, read_as_of
from nextfail.io.notation import read_counts
from nextfail.io.options import ReadOptions
from nextfail.io.periods import Periods, is_period, period_run, read_periods, unit_in
from nextfail.io.pool import Pool
from nextfail.io.records import Records
from nextfail.io.schedule import Chart, Schedule, schedule_of
from nextfail.io.spelling import is_number
from nextfail.io.table import Column, Row
from nextfail.io.vocabulary import SUMMARY_WORDS, is_open_end, keyword
from nextfail.notes import Note

_MOST_TITLES = 40


def chart_header(head: list[Row], *, stated: bool) -> int | None:
    """The line that heads a chart. Its labels may be numbers or dates, unlike other headers."""
    widest = 0
    for number, row in head[:_MOST_TITLES]:
        cells = [cell.strip() for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        run = period_run(cells)
        others = [Column(0, cell) for cell in cells[run.stop :] + cells[: run.start]]
        if others and len(cells) > widest and _may_head(cells[run], others, stated):
            return number
        widest = max(widest, sum(map(bool, cells)))
    return None


def _may_head(labels: list[str], others: list[Column], stated: bool) -> bool:
    if len(labels) < 2 or any(is_number(column.name) for column in others):
        return False
    sized = stated or any(map(kinds.may_name_size, others))
    if all(map(is_number, labels)):
        numbers = [int(code) for code in map(keyword, labels[:2]) if code.isdecimal()]
        # Longer numbers are dates, such as 202412, and need not count up by one.
        least, most = min(numbers, default=0), max(numbers, default=0)
        return sized and (least > 9999 or most == least + 1)
    return not any(map(is_number, labels)) and (sized or not others[-1].name)


def is_chart(pool: Pool, options: ReadOptions) -> bool:
    """Whether a table is a chart: as --layout says, or by its units shipped and its periods."""
    if options.get("layout") is not None:
        return options.get("layout") == "nevada"
    if pool.has("time", "lower", "start") or len(returns := _period_columns(pool)) < 2:
        return False
    others = pool.where(lambda c: c.is_numeric and c not in returns)
    sized = pool.has("size") or any(map(kinds.may_name_size, others))
    periods = read_periods([column.name for column in returns], options.get("date_format"))
    return periods is not None and bool(sized or (others and periods.kind != "numbers"))


def read_chart(pool: Pool, options: ReadOptions) -> Records:
    """A return in a lot's k-th period failed in (k - 1, k], and the rest of the lot still runs."""
    pool.forbid(tuple(role for role in pool.taken if role != "size"), "a Nevada chart")
    if options.get("failed") is not None:
        raise InputError("A Nevada chart has no status; leave --failed out.")
    chart = _chart(pool, options.get("date_format"))
    table, size = pool.table, pool.require("size", "the units shipped")
    shipped = read_counts(table, size, np.ones(len(table.lines), dtype=bool))
    total = chart.returns.sum(axis=1)
    if (total > shipped).any():
        row = int(np.argmax(total > shipped))
        raise table.error(row, size, f"which is fewer than its {total[row]:,} returns")
    given = options.get("as_of")
    as_of = None if given is None else read_as_of(given, options.get("date_format"))
    schedule = schedule_of(chart, as_of)
    named = unit_in(chart.columns[0].name) if schedule.unit is None else None
    unit, length = schedule.period(options.get("unit") or named)
    # A column's place in the life of each lot, from 1.
    ages = np.arange(1, len(chart.columns) + 1) - schedule.offsets[:, None]
    seen = ages <= schedule.watched[:, None]
    lots, periods = np.nonzero(chart.returns * seen)
    if len(lots) + len(shipped) > MAX_ROWS:
        raise too_many_rows()
    survivors = shipped - (chart.returns * seen).sum(axis=1)
    rows = np.append(lots, np.arange(len(shipped)))
    unwatched = np.maximum(-schedule.offsets, 0)
    _note_gaps(chart, schedule, int((chart.returns * ~seen).sum()), shipped, unwatched)
    records = Records(
        rows=rows,
        lower=np.append(ages[lots, periods] - 1, schedule.watched).astype(float) * length,
        upper=np.append(ages[lots, periods], np.full(len(shipped), np.inf)) * length,
        counts=np.append(chart.returns[lots, periods], survivors),
        unit=unit,
        counted_by="size",
        entry=unwatched[rows] * length if unwatched.any() else None,
        running=np.append(np.zeros(len(lots), dtype=bool), schedule.watched == schedule.ages),
        started=np.asarray(-schedule.ages[rows] * length),
        calendar=Calendar(schedule.as_of, unit),
    )
    return records.only(schedule.shipped[rows])


def _period_columns(pool: Pool) -> list[Column]:
    return pool.free[period_run([column.name for column in pool.free])]


def _chart(pool: Pool, date_format: str | None) -> Chart:
    table, columns = pool.table, _period_columns(pool)
    periods = read_periods([column.name for column in columns], date_format) if columns else None
    if periods is None:
        raise InputError(
            "The columns of returns are not all headed by periods in one style; head them with "
            "months in English, dates or 1, 2, 3, or give --header-line."
        )
    if periods.kind == "numbers" and periods.values.min() in SERIAL_DAYS:
        raise InputError(
            f"The periods of the chart are numbers, such as {columns[0].reference}; "
            f"give --date-format {SERIAL} if they are a spreadsheet's dates."
        )
    for column in columns:
        pool.reserve(column)
    _find_size(pool, columns[0].number)
    if periods.kind != "names" and (np.diff(periods.values) < 0).all():
        columns, periods = columns[::-1], periods._replace(values=periods.values[::-1])
    pool.taken.update(dict.fromkeys(("count", "status", "removed")))
    returns, filled = [], []
    for column in columns:
        cells = column.cells()
        blanks = set(filter(is_open_end, set(cells)))
        filled.append([cell not in blanks for cell in cells])
        returns.append(read_counts(table, column, np.array(filled[-1]), open_ends=True))
    lots = _lots(pool, date_format)
    return Chart(table, columns, periods, lots, np.array(returns).T, np.array(filled).T)


def _find_size(pool: Pool, first_period: int) -> None:
    """The units shipped. Other numbers may be totals, or returns under a misspelt period."""
    table = pool.table
    numeric = pool.where(lambda c: c.is_numeric and not kinds.is_row_number(c))
    left = [c for c in numeric if c.number < first_period]
    unnamed = [c for c in left if not (kinds.is_index(c, table) or kinds.names_time(c))]
    named = list(filter(kinds.names_size, numeric)) or list(filter(kinds.may_name_size, left))
    pool.settle("size", named or unnamed)
    pool.require("size", "the units shipped")
    for column in pool.where(lambda c: c.is_numeric):
        if column.words & SUMMARY_WORDS or "%" in column.name:
            pool.reserve(column)
        elif column.number > first_period or kinds.has_open_ends(column):
            raise InputError(
                f"In the chart, {column.label} may hold returns, and is headed by no period; "
                "correct its header, name it with --stress, or delete it."
            )


def _lots(pool: Pool, date_format: str | None) -> Periods | None:
    """When each lot was shipped, if a column says so."""
    found = {}
    for column in pool.where(lambda c: c.head and is_period(c.head[0])):
        if column.is_numeric and not (kinds.names_time(column) or "date" in column.words):
            continue
        cells = column.cells()
        periods = read_periods(cells, date_format)
        first = read_periods(cells[:1], "month-first") or read_periods(cells[:1], "day-first")
        if periods is not None and periods.kind != "numbers":
            found[column] = periods
        elif first is not None and first.kind != "numbers":
            odd = next((i for i, cell in enumerate(cells) if not is_period(cell)), len(cells) - 1)
            raise pool.table.error(odd, column, "but the lots must all be dated alike")
    pool.settle("start", list(found))
    return next(iter(found.values()), None)


def _note_gaps(
    chart: Chart, schedule: Schedule, later: int, shipped: Ints, unwatched: Ints
) -> None:
    table = chart.table
    unshipped = int(shipped[~schedule.shipped].sum())
    what = [f"{later:,} of the returns"] * bool(later)
    what += [f"{unshipped:,} of the units, which --future can forecast"] * bool(unshipped)
    if what:
        end = schedule.as_of or "the last period"
        table.note(
            Note("after-as-of", f"What came after {end} was left out: {' and '.join(what)}.")
        )
    if unwatched.any():
        table.note(
            Note(
                "chart-gap",
                "The chart begins after some lots entered service, and all their units were taken "
                "to be working then; take any earlier returns off the units shipped.",
            )
        )
    if (old := schedule.shipped & (schedule.watched < schedule.ages)).any():
        table.note(
            Note(
                "chart-gap",
                f"The chart stops following {old.sum():,} of its lots before the records end, so "
                "they are left out of forecasts; add their later periods if they are still "
                "covered.",
            )
        )
