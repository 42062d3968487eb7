"""Layouts whose rows give ages: one time, failures beside suspensions, two bounds, or lots."""

import re
from dataclasses import replace

import numpy as np

from nextfail.arrays import Floats, Ints, Mask
from nextfail.data.columns import as_number
from nextfail.errors import AmbiguityError
from nextfail.io.layouts import checks
from nextfail.io.layouts.bounds import read_bounds
from nextfail.io.layouts.labels import status_of_modes
from nextfail.io.layouts.records import Records
from nextfail.io.mapping import Mapping
from nextfail.io.options import ReadOptions
from nextfail.io.status import Status, read_status
from nextfail.io.table.columns import Column, Table
from nextfail.io.table.notation import Numbers, not_a_number, read_counts, read_numbers, unit_label
from nextfail.io.table.vocabulary import is_open_end
from nextfail.notes import Note


def read_ages(mapping: Mapping) -> Records:
    """The records of a table that has no dates."""
    table, options = mapping.table, mapping.options
    if mapping.has("suspension"):
        records = _failures_beside_suspensions(mapping)
    else:
        records, status = read_bounds(mapping) if mapping.has("lower") else _times(mapping, options)
        if options.get("in_service") and status.removed.any():
            records = replace(records, running=~status.failed & ~status.removed)
        sequential = "at-risk" if options.get("inspected") else None
        records = _with_counts(mapping, records, options.get("layout") or sequential)
        if not options.get("in_service") and not options.get("after_failure"):
            checks.note_early_running(table, records, status)
    if options.get("inspected"):
        records = _since_inspection(mapping, records)
    if (entry := mapping["entry"]) is not None:
        records = replace(records, entry=entry_ages(mapping, entry, records))
    return records


def _times(mapping: Mapping, options: ReadOptions) -> tuple[Records, Status]:
    table, column = mapping.table, mapping.column("time")
    _refuse_ageless_survivors(mapping, column)
    times, outlived, unit = read_numbers(table, column)
    table.refuse(np.isnan(times), column, "where a number is needed")
    status, counted_by = Status.plain(~outlived), "status" if outlived.any() else ""
    if (words := mapping["status"]) is not None:
        status, counted_by = read_status(mapping), "status"
        checks.note_reversed_flags(table, words, times, status)
        if not options.get("inspected"):
            remedy = "give `inspected` if it came since the time before, or give `lower_column`"
            table.refuse(status.interval, words, "but the row has only one time", remedy)
    elif options.get("runout") is not None:
        status, counted_by = Status.plain(~outlived & (times < _runout(options))), "status"
    elif outlived.any():
        table.note(
            Note(
                "marked-times",
                "A time marked with > or + was read as a unit that had not failed by then "
                f"({outlived.sum():,} in all).",
            )
        )
    elif (modes := mapping["mode"]) is not None and not mapping.has("removed", "size"):
        status = status_of_modes(table, modes)
        counted_by = "" if status.failed.all() else "mode"
    table.refuse(status.failed & outlived, column, "but its status is a failure")
    if not mapping.has("status"):
        checks.note_odd_ends(table, column, times)
    if not counted_by and not (mapping.has("count", "removed") or options.get("after_failure")):
        checks.note_runouts(table, column, times)
    left = status.left | (options.get("layout") == "failed-so-far")
    records = Records(
        rows=np.arange(len(times)),
        lower=np.where(left, -np.inf, times),
        upper=np.where(status.failed, times, np.inf),
        counts=np.ones(len(times), dtype=np.int64),
        unit=unit_label(column.name, unit),
        counted_by=counted_by,
    )
    return records, status


def _refuse_ageless_survivors(mapping: Mapping, column: Column) -> None:
    """Mileage is often known only at a claim. To skip the other rows would leave failures alone."""
    if not mapping.has("status") or not (
        column.has_blanks or re.search("[^-+.,eE0-9\0]", column.text())
    ):
        return
    cells = column.cells()
    blanks = set(filter(is_open_end, set(cells)))
    if not blanks:
        return
    missing = np.array([cell in blanks for cell in cells]) & ~read_status(mapping).failed
    remedy = (
        "these are survivors, and the fit needs their ages, so fill them in, or name a column "
        "that every unit has with `time_column`"
    )
    mapping.table.refuse(missing, column, "where a number is needed", remedy)


def _runout(options: ReadOptions) -> float:
    return as_number(options.get("runout"), "runout")


def _with_counts(mapping: Mapping, records: Records, layout: str | None) -> Records:
    """The records of one row each, with their counts, and the units that left at their times."""
    table, rows = mapping.table, records.rows
    removed = np.zeros_like(rows)
    if (column := mapping["removed"]) is not None:
        removed = read_counts(table, column, removed > 0)
        records = replace(records, progressive=True)
    if (column := mapping["count"]) is not None:
        # In a life table, a row may hold withdrawals alone.
        counts = read_counts(table, column, removed == 0)
        if mapping.options.get("counts") == "cumulative" and layout != "failed-so-far":
            counts = _increments(mapping, column, records.times, counts)
        elif mapping.options.get("counts") is None and not mapping.has("status", "size", "lower"):
            _doubt_totals(mapping, column, records.times, counts)
        records = replace(records, counts=counts)
    if (size := mapping["size"]) is not None:
        removed = read_counts(table, size, rows >= 0) - records.counts
        table.refuse(removed < 0, size, "which is fewer than its failures")
        if layout == "at-risk":
            removed = _leaving(mapping, size, records, removed)
        records = replace(records, counted_by="size")
    return records.with_unfailed(rows, records.times, removed)


def _in_sequence(mapping: Mapping, times: Floats) -> tuple[Ints, Mask]:
    """The rows in order of test and time, and whether the next of them is of the same test."""
    order = np.lexsort((times, mapping.cells))
    return order, np.append(np.diff(mapping.cells[order]) == 0, False)


def _increments(mapping: Mapping, column: Column, times: Floats, totals: Ints) -> Ints:
    """What each row adds to the running total of its test."""
    order, same_test = _in_sequence(mapping, times)
    counts = np.empty_like(totals)
    counts[order] = totals[order] - np.roll(totals[order] * same_test, 1)
    remedy = "correct it, or name the columns that tell the tests apart with `stress` or `group_by`"
    mapping.table.refuse(counts < 0, column, "which is less than at the time before", remedy)
    return counts


def _doubt_totals(mapping: Mapping, column: Column, times: Floats, counts: Ints) -> None:
    """Counts that never fall, and add up to more than `n`, are running totals."""
    order, same_test = _in_sequence(mapping, times)
    rises, n = np.diff(counts[order])[same_test[:-1]], mapping.options.get("n")
    if not rises.any() or (rises < 0).any():
        return
    if isinstance(n, int) and counts.max() <= n < counts.sum():
        raise AmbiguityError(
            f"The counts in {column.label} add up to more than `n`, and never fall; give "
            "`counts='cumulative'` if they are running totals, or correct them.",
            option="counts",
            choices=["cumulative"],
            column=column.key,
        )
    if mapping.may_be_totals:
        sentence = (
            f"The counts in {column.label} never fall, so they may be running totals; give "
            "`counts='cumulative'` if they are, and else `counts='each'`."
        )
        mapping.table.note(Note("running-totals", sentence, column=column.key))


def _leaving(mapping: Mapping, size: Column, records: Records, survivors: Ints) -> Ints:
    """Those that survive a row of a life table, and are not at risk in the next."""
    order, same_test = _in_sequence(mapping, records.times)
    at_risk, failures = (survivors + records.counts)[order], records.counts[order]
    leaving = np.empty_like(survivors)
    if (at_risk == np.roll(at_risk, -1))[same_test].all():
        # A number that never falls is that of the units put on test.
        test = np.cumsum(np.roll(~same_test, 1)) - 1
        leaving[order] = (at_risk - np.bincount(test, failures)[test]) * ~same_test
        mapping.table.refuse(leaving < 0, size, "which is fewer than the failures of its test")
        return leaving
    leaving[order] = survivors[order] - np.roll(at_risk, -1) * same_test
    grown = np.zeros(len(order), dtype=bool)
    grown[order] = np.roll(leaving[order] < 0, 1)
    remedy = "correct it, or give `layout='failed-so-far'` if each row is a lot of its own"
    mapping.table.refuse(grown, size, "which is more than survived the time before", remedy)
    return leaving


def _failures_beside_suspensions(mapping: Mapping) -> Records:
    table, column = mapping.table, mapping.column("time")
    numbers = read_numbers(table, column)
    fails = ~np.isnan(numbers.values)
    stops, suspended = _suspensions(mapping, column, numbers)
    counts = fails.astype(np.int64)
    if (counted := mapping["count"]) is not None:
        counts = read_counts(table, counted, fails)
        if mapping["suspension_count"] is counted:
            counts, suspended = _shared_counts(table, counted, counts, fails, suspended > 0)
    rows = np.arange(len(fails))
    removed = np.zeros_like(rows)
    if (withdrawals := mapping["removed"]) is not None:
        removed = read_counts(table, withdrawals, removed > 0)
    if (unplaced := ~fails & (counts + removed > 0)).any():
        raise not_a_number(table, column, int(np.argmax(unplaced)))
    times, unit = numbers.values, unit_label(column.name, numbers.unit)
    failures = Records(rows, times, times, counts, unit, "suspension").only(fails)
    return failures.with_unfailed(rows, stops, suspended).with_unfailed(rows, times, removed)


def _suspensions(mapping: Mapping, time: Column, failures: Numbers) -> tuple[Floats, Ints]:
    table, column = mapping.table, mapping.column("suspension")
    times, _, unit = read_numbers(table, column)
    has_time = ~np.isnan(times)
    if unit != failures.unit:
        table.refuse(has_time, column, f"whose unit is not that of {time.label}", "use one unit")
    counts = has_time.astype(np.int64)
    if (counted := mapping["suspension_count"]) is not None and counted is not mapping["count"]:
        counts = read_counts(table, counted, has_time)
    table.refuse(~has_time & (counts > 0), column, "where a number is needed")
    table.refuse(~has_time & np.isnan(failures.values), time, "and no suspension either")
    table.refuse(failures.outlived, time, "which is marked as not failed")
    return times, counts


def _shared_counts(
    table: Table, column: Column, counts: Ints, fails: Mask, stops: Mask
) -> tuple[Ints, Ints]:
    """One column of counts beside two of times belongs to whichever time a row has."""
    what = "which may count the failures or the suspensions"
    table.refuse(fails & stops & (counts != 1), column, what, "give each a row of its own")
    return counts * fails, read_counts(table, column, stops) * stops


def _since_inspection(mapping: Mapping, records: Records) -> Records:
    """Each failure came since the time before, among the rows of its own test."""
    times, cells = records.times, mapping.cells[records.rows]
    order = np.lexsort((times, cells))
    times, cells, failed = times[order], cells[order], records.failed[order]
    is_new = np.append(True, (np.diff(times) > 0) | (np.diff(cells) > 0))
    firsts, look = np.flatnonzero(is_new), np.cumsum(is_new) - 1
    follows = np.append(False, np.diff(cells[firsts]) == 0)
    before = np.empty_like(times)
    before[order] = np.where(follows, np.roll(times[firsts], 1), -np.inf)[look]
    has_failures = np.bincount(look, failed) > 0
    for index in np.flatnonzero(follows & has_failures & ~np.roll(has_failures, 1))[:1]:
        mapping.table.note(
            Note(
                "inspection-times",
                f"The time {times[firsts[index - 1]]:.15g} has only suspensions, and was taken as "
                "an inspection of every unit; give `lower_column` and `upper_column` if not.",
            )
        )
    return replace(records, lower=np.where(records.lower == records.upper, before, records.lower))


def entry_ages(mapping: Mapping, column: Column, records: Records) -> Floats:
    """The age at which each record's watching began. A blank means from new."""
    table, times = mapping.table, mapping["time"] or mapping["upper"]
    entry, marked, unit = read_numbers(table, column, open_ends=True, like=times)
    table.refuse(marked, column, "which is only a bound")
    if unit and unit not in records.unit:
        table.refuse(entry > 0, column, "whose unit is not that of the times", "use one unit")
    entry = np.nan_to_num(entry)[records.rows]
    within = records.failed & (records.lower < records.upper)
    late = np.where(within, entry >= records.upper, entry > records.lower)
    bad = np.zeros(len(table.lines), dtype=bool)
    bad[records.rows[((entry > 0) & late & (records.counts > 0)) | (entry < 0)]] = True
    remedy = "correct it, or give `entry_column='none'` if it is not the age when watching began"
    table.refuse(bad, column, "which is not between 0 and the row's time", remedy)
    return entry
