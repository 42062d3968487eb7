"""Notice what a table can be read as, and yet may not mean."""

import math

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.errors import InputError
from nextfail.io import vocabulary as known
from nextfail.io.pool import Pool
from nextfail.io.records import Records
from nextfail.io.status import Status, are_flags, evident_failures
from nextfail.io.table import Column, Table
from nextfail.io.vocabulary import is_total, keyword
from nextfail.notes import Note, codes_of

_FEWEST_MACHINES = 3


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
                "give --in-service if they still run.",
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
                f"may be swapped; give --failed {keyword(flag)} if that marks a failure.",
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
                    f"{what}; give --skip-lines {line} to leave it out.",
                )
            )


def check_for_repairs(pool: Pool, times: Floats, failed: str | int | None) -> None:
    """A repaired machine has a row for each event, and one more for the end of its record."""
    table, status = pool.table, pool["status"]
    if status is None or not status.codes or pool.has("count", "entry"):
        return
    for column in pool.where(lambda c: c.words & known.MACHINE_WORDS and not c.has_blanks):
        machines = column.places()
        count = int(machines.max()) + 1
        if not _FEWEST_MACHINES <= count < len(times) or not _each_ends(machines, status, times):
            continue
        cause = (
            f"The {len(times):,} rows are of {count:,} units in {column.label}, so they look "
            "like repairs, which nextfail does not model"
        )
        remedy = "keep only the first row of each unit"
        if failed is None and evident_failures(status, status.codes) is None:
            raise InputError(f"{cause}; {remedy}, and name the status of a failure with --failed.")
        table.note(Note("repairs", f"{cause}; {remedy}, as each row now counts as a new one."))


def _each_ends(machines: Ints, status: Column, times: Floats) -> bool:
    """Whether one status stands once for each machine, at its latest time."""
    latest = np.full(machines.max() + 1, -np.inf)
    np.maximum.at(latest, machines, times)
    states = status.places()
    for state in range(states.max() + 1):
        rows = states == state
        once = np.array_equal(np.sort(machines[rows]), np.arange(len(latest)))
        if once and (times[rows] == latest[machines[rows]]).all():
            return True
    return False


def note_repeated_serials(pool: Pool) -> None:
    """One serial number on several rows is one unit that was repaired, or listed twice."""
    if pool.has("count") or "repairs" in codes_of(pool.table.notes):
        return
    for column in pool.where(lambda c: c.words & {"serial", "sn", "vin"} and not c.has_blanks):
        rows, count = len(pool.table.lines), len(set(column.cells()))
        if 1 < count < rows:
            pool.table.note(
                Note(
                    "repairs",
                    f"The {rows:,} rows have only {count:,} serial numbers in {column.label}, so "
                    "some may be repairs, which nextfail does not model; keep only the first row "
                    "of each unit.",
                )
            )
