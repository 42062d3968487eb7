"""Notice a table that has several rows for one unit."""

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.errors import AmbiguityError
from nextfail.io.detect.draft import Draft
from nextfail.io.detect.status import evident_failures
from nextfail.io.table import vocabulary as known
from nextfail.io.table.columns import Column
from nextfail.io.table.notation import read_numbers
from nextfail.notes import Note, codes_of

_FEWEST_MACHINES = 3


def check_for_repairs(draft: Draft) -> None:
    """A repaired machine has a row for each event, and one more for the end of its record."""
    table, status = draft.table, draft["status"]
    if status is None or not status.codes or draft.has("count", "entry") or draft.layout != "times":
        return
    failed = draft.options.get("failed")
    for column in draft.where(lambda c: c.words & known.MACHINE_WORDS and not c.has_blanks):
        machines, times = column.places(), read_numbers(table, draft.column("time")).values
        count = int(machines.max()) + 1
        if not _FEWEST_MACHINES <= count < len(times) or not _each_ends(machines, status, times):
            continue
        cause = (
            f"The {len(times):,} rows are of {count:,} units in {column.label}, so they look "
            "like repairs, which nextfail does not model"
        )
        remedy = "keep only the first row of each unit"
        if failed is None and evident_failures(status, status.codes) is None:
            raise AmbiguityError(
                f"{cause}; {remedy}, and name the status of a failure with `failed`."
            )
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


def note_repeated_serials(draft: Draft) -> None:
    """One serial number on several rows is one unit that was repaired, or listed twice."""
    if draft.has("count") or "repairs" in codes_of(draft.table.notes):
        return
    for column in draft.where(lambda c: c.words & {"serial", "sn", "vin"} and not c.has_blanks):
        rows, count = len(draft.table.lines), len(set(column.cells()))
        if 1 < count < rows:
            draft.table.note(
                Note(
                    "repairs",
                    f"The {rows:,} rows have only {count:,} serial numbers in {column.label}, so "
                    "some may be repairs, which nextfail does not model; keep only the first row "
                    "of each unit.",
                )
            )
