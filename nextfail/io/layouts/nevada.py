"""A Nevada chart: a row for each lot, and a column of returns for each period."""

from dataclasses import replace

import numpy as np

from nextfail.arrays import Ints, Mask
from nextfail.data.calendar import Calendar
from nextfail.data.limits import MAX_ROWS, too_many_rows
from nextfail.io.layouts.long_chart import widened
from nextfail.io.layouts.records import Records
from nextfail.io.layouts.schedule import Chart, Schedule, schedule_of
from nextfail.io.mapping import Mapping
from nextfail.io.table.columns import Column
from nextfail.io.table.dates import read_as_of
from nextfail.io.table.notation import read_counts
from nextfail.io.table.periods import unit_in
from nextfail.io.table.vocabulary import is_open_end
from nextfail.notes import Note

# So many steps without a fall are rare in returns that are counted period by period.
_FEWEST_RISES = 7


def read_chart(mapping: Mapping) -> Records:
    """A return in a lot's k-th period failed in (k - 1, k], and the rest of the lot still runs."""
    if not mapping.returns:
        wide, rows = widened(mapping)
        records = read_chart(wide)
        return replace(records, rows=rows[records.rows])
    chart, options = _chart(mapping), mapping.options
    table, size = mapping.table, mapping.column("size")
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
        calendar=Calendar(schedule.as_of, unit, length, length * schedule.lag),
        reach=np.asarray(schedule.watched[rows] * length),
    )
    return records.only(schedule.shipped[rows])


def _chart(mapping: Mapping) -> Chart:
    assert mapping.periods is not None
    table, returns, filled = mapping.table, [], []
    for column in mapping.returns:
        cells = column.cells()
        blanks = set(filter(is_open_end, set(cells)))
        filled.append([cell not in blanks for cell in cells])
        returns.append(read_counts(table, column, np.array(filled[-1]), open_ends=True))
    first = mapping.options.get("first_period")
    used, at_once = np.array(filled).T, None if first is None else first == "same"
    counts = each_period(mapping, mapping.returns, np.array(returns).T, used)
    return Chart(table, mapping.returns, mapping.periods, mapping.lots, counts, used, at_once)


def each_period(mapping: Mapping, columns: list[Column], counts: Ints, filled: Mask) -> Ints:
    """Counts by lot and period with running totals undone, or with a note if they seem such."""
    reached, said = np.maximum.accumulate(counts, axis=1), mapping.options.get("counts")
    falls, gains = filled & (counts < reached), np.diff(reached, axis=1, prepend=0)
    if said == "cumulative":
        remedy = "correct it, leave it blank if the lot was not watched, or give `counts='each'`"
        for column, rows in zip(columns, falls.T, strict=True):
            mapping.table.refuse(rows, column, "which is less than the total before it", remedy)
        return gains
    # Zeros that only pad the end of a row are no fall.
    later = np.maximum.accumulate(counts[:, ::-1], axis=1)[:, ::-1] > 0
    steps = int((filled & (reached > gains) & later).sum())
    if said is None and steps >= _FEWEST_RISES and not (falls & later).any():
        sentence = (
            "No lot's count ever falls from one period to the next, so they may be running "
            "totals; give `counts='cumulative'` if they are, and else `counts='each'`."
        )
        mapping.table.note(Note("running-totals", sentence))
    return counts


def _note_gaps(
    chart: Chart, schedule: Schedule, later: int, shipped: Ints, unwatched: Ints
) -> None:
    table = chart.table
    unshipped = int(shipped[~schedule.shipped].sum())
    what = [f"{later:,} of the returns"] * bool(later)
    what += [f"{unshipped:,} of the units, which `future` can forecast"] * bool(unshipped)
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
                "they are left out of forecasts; give `warranty` if their cover has ended, and "
                "else add their later periods.",
            )
        )
