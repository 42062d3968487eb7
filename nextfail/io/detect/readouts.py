"""Find read-out tables: a column for each inspection, or cells such as 3/230."""

import re
from dataclasses import replace
from itertools import pairwise

from nextfail.errors import CellError, ConflictError
from nextfail.io.detect import kinds
from nextfail.io.detect.draft import Draft
from nextfail.io.table import vocabulary as known
from nextfail.io.table.columns import Column, Table, column_of
from nextfail.io.table.dates import SERIAL_DAYS, holds_dates
from nextfail.io.table.notation import FRACTION
from nextfail.notes import Note

_TIME = re.compile(r"(\d{1,9}(?:\.\d\d?)?) ?\(?([a-z]*)\)?", re.I | re.A)
_FAILED = known.FAILURE_WORDS | {"rej", "rejects", "result", "results"}
_SIZE = "sample size"


def readout_times(labels: list[str]) -> list[float] | None:
    """The times that some headers name, in order, if they do not simply number periods."""
    found = [match for label in labels if (match := _TIME.fullmatch(label))]
    units = {match[2].casefold() for match in found}
    if len(found) < max(len(labels), 2) or len(units) > 1 or not units <= known.TIME_UNITS | {""}:
        return None
    times = sorted(float(match[1]) for match in found)
    steps = [later - earlier for earlier, later in pairwise(times)]
    dates = units == {""} and (
        times[0] >= SERIAL_DAYS.start or (times[0] > 1900 and times[-1] < 2100)
    )
    return times if min(steps) > 0 and 1 not in steps and not dates else None


def _inspections(draft: Draft) -> list[Column]:
    times = {c: float(match[1]) for c in draft.unused if (match := _TIME.fullmatch(c.name))}
    return sorted(times, key=times.__getitem__)


def is_wide(draft: Draft) -> bool:
    """Whether each row is a lot on test, with a column of failures for each inspection."""
    if draft.options.get("layout") is not None:
        return draft.options.get("layout") == "readouts"
    columns = _inspections(draft)
    if draft.has("time", "lower", "start") or readout_times([c.name for c in columns]) is None:
        return False
    sized = draft.has("size") or draft.where(kinds.may_name_size) or _hold_fractions(columns)
    return bool(sized) and not draft.where(lambda c: c not in columns and holds_dates(c))


def _hold_fractions(columns: list[Column]) -> bool:
    return any(FRACTION.fullmatch(cell) for column in columns for cell in column.head)


def find_wide(draft: Draft) -> None:
    """Settle the columns of such a table."""
    draft.layout, columns = "readouts", _inspections(draft)
    draft.forbid(tuple(set(draft.columns) - {"size"}), "a read-out table")
    if draft.options.get("after_failure") is not None:
        raise ConflictError(
            "A read-out table follows each unit to one failure; leave `after_failure` out."
        )
    found = [match for column in columns if (match := _TIME.fullmatch(column.name))]
    times = [float(match[1]) for match in found]
    if not times or times != sorted(set(times)) or len({match[2] for match in found}) > 1:
        raise CellError(
            "The columns of failures are not headed by distinct times in one unit; head them as in "
            "168 h, 500 h, or give `header_line`."
        )
    for column in columns:
        draft.reserve(column, "its header is the time of an inspection")
    draft.returns, draft.readouts, draft.age_unit = columns, times, found[0][2]
    sizes = draft.where(lambda c: c.is_numeric and kinds.may_name_size(c))
    draft.settle("size", sizes, "its header counts the units tested")
    if not _hold_fractions(columns):
        draft.require("size", "the units put on test")
    draft.columns |= dict.fromkeys(("count", "status", "removed"))


def with_fractions_split(table: Table) -> Table:
    """The table with a column such as 'Fails/SS' as two: the failures, and the units at risk."""
    found = [
        column
        for column in table.columns
        if column.words & _FAILED
        and column.head
        and all(map(FRACTION.fullmatch, column.head[:3]))
        and not column.words & (known.TIME_WORDS | {"date", "on"})
        and ("/" in column.name or not holds_dates(column))
    ]
    if len(found) != 1:
        return table
    (column,) = found
    parts = [re.split(r" ?/ ?", f"{cell}/")[:2] for cell in column.cells()]
    failures, sizes = (column_of(column, list(cells)) for cells in zip(*parts, strict=True))
    last = max(each.number for each in table.columns)
    columns = [replace(failures, name="failures") if c is column else c for c in table.columns]
    sentence = f"The cells of {column.label} were read as failures out of the units at risk."
    table.note(Note("fractions", sentence, column=column.key))
    return replace(table, columns=[*columns, replace(sizes, number=last + 1, name=_SIZE)])


def find_inspections(draft: Draft) -> None:
    """Failures out of a sample size, by the time of a read-out, came since the read-out before."""
    words = {word for column in draft.table.columns for word in column.words}
    is_split = any(getattr(note, "code", "") == "fractions" for note in draft.table.notes)
    named = words & {"readout", "readpoint", "inspection"} or {"read", "out"} <= words
    if is_split and named and draft.options.get("layout") is None:
        draft.options["inspected"] = True
        draft.table.decide("inspected", True, "the times are headed as read-outs")
