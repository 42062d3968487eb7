"""Notice what a table can be read as, and yet may not mean."""

import math

import numpy as np

from nextfail.arrays import Floats
from nextfail.io.layouts.records import Records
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
