"""Notice what a table can be read as, and yet may not mean."""

import math

import numpy as np

from nextfail.arrays import Floats
from nextfail.io.layouts.records import Records
from nextfail.io.mapping import Mapping
from nextfail.io.status import Status
from nextfail.io.table.columns import Column, Table
from nextfail.io.table.vocabulary import are_flags, is_total, keyword
from nextfail.notes import Note


def note_early_running(table: Table, records: Records, status: Status) -> None:
    """A file that calls its units 'running' is likelier a fleet than a test with withdrawals."""
    if not status.running.any():
        return
    last = records.upper[records.failed].max(initial=-np.inf)
    if (records.lower[status.running[records.rows]] < last).any():
        table.note(
            Note(
                "in-service",
                "Units that are 'running' but younger than the last failure count as withdrawn; "
                "give `in_service` if they still run.",
            )
        )


def note_reversed_flags(table: Table, column: Column, times: Floats, status: Status) -> None:
    """In a test that was stopped, the failures come first. Here the suspensions do."""
    failures, others = times[status.failed], times[~status.failed]
    if not are_flags(column.codes) or len(others) < 2 or len(np.unique(failures)) < 2:
        return
    if others.max() < failures.min():
        flag = column.cells()[int(np.argmin(status.failed))]
        table.note(
            Note(
                "swapped-status",
                f"Every suspension comes before every failure, so the flags in {column.label} "
                f"may be swapped; give `failed={keyword(flag)}` if that marks a failure.",
            )
        )


def note_odd_ends(table: Table, column: Column, times: Floats) -> None:
    """A first row that may be a header, or a last one that may be a sum, with no word to say."""
    if len(times) < 3 or table.place == "Entry":
        return
    with np.errstate(over="ignore", invalid="ignore"):
        is_sum = math.isclose(times[:-1].sum(), times[-1], rel_tol=1e-9) and times[-2] < times[-1]
    first = table.columns[0]
    unlabelled = not first.last and "" not in first.cells()[:-1]
    labelled = any(is_total(each.last) for each in table.columns)
    out_of_order = len(times) > 5 and times[0] > times[1] and (times[1:-1] <= times[2:]).all()
    headless = not any(each.name for each in table.columns)
    for row, doubtful, what in (
        (0, headless and (out_of_order or keyword(column.head[0]) == "0"), "may be a header"),
        (-1, (is_sum and len(times) > 3) or labelled or unlabelled, "may sum up the others"),
    ):
        if doubtful:
            line = table.lines[row]
            table.note(
                Note(
                    "doubtful-row",
                    f"{table.place} {line} was read as the time {times[row]:.15g}, though it "
                    f"{what}; give `skip_lines={line}` to leave it out.",
                )
            )


def check_merged(mapping: Mapping) -> None:
    """A value that is merged down its rows is each one's, unless it counts units."""
    table = mapping.table
    if not table.merged:
        return
    lines, numbers, below = np.array(table.merged).T
    counting = [
        "count",
        "removed",
        "suspension_count",
        "returns",
        *["size"] * (not mapping.has("count") or mapping.layout != "nevada"),
    ]
    for column in table.columns:
        if (role := mapping.role_of(column)) is None:
            continue
        doubtful = (numbers == column.number) & ((below == 0) | (role in counting))
        remedy = "unmerge the cells, and give each its own value"
        table.refuse(np.isin(table.lines, lines[doubtful]), column, "under a merged cell", remedy)


def note_runouts(table: Table, column: Column, times: Floats) -> None:
    """Several times at one round maximum, where few others tie, are where the test was stopped."""
    end = times.max()
    tied, others = int((times == end).sum()), times[times < end]
    is_round = end > 0 and float(f"{end:.2g}") == end
    if tied < 2 or not is_round or not len(others) or table.place == "Entry":
        return
    ties = np.unique(others, return_counts=True)[1]
    finer = np.mean(
        [float(f"{time:.{1 + (float(f'{end:.1g}') != end)}g}") != time for time in others[:200]]
    )
    if tied > ties.max() and finer > 0.5 and (end >= 100 or tied > 2):
        table.note(
            Note(
                "run-outs",
                f"{tied:,} times in {column.label} are the largest, {end:.15g}, and were read as "
                f"failures; give `runout={end:.15g}` if those units were taken off test unfailed, "
                "and else `n`.",
                column=column.key,
            )
        )
