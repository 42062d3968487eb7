"""Tell failures from suspensions by a column of words or flags."""

from itertools import filterfalse
from typing import NamedTuple

import numpy as np

from nextfail.arrays import Ints, Mask
from nextfail.io.mapping import Event, Mapping
from nextfail.io.table import vocabulary as known
from nextfail.io.table.columns import Column, Table
from nextfail.io.table.dates import is_unended, looks_like_date
from nextfail.io.table.vocabulary import keyword

_ENDS_OF_UNITS = (Event.INSTALL, Event.RENEWAL, Event.REMOVAL)


class Status(NamedTuple):
    """Which rows are failures, and which of them came before their time, or in an interval.

    Of the others, `removed` are said to have left service, and `running` to be in it.
    """

    failed: Mask
    left: Mask
    interval: Mask
    removed: Mask
    running: Mask

    @classmethod
    def plain(cls, failed: Mask) -> "Status":
        """The status of rows that say no more than whether they are failures."""
        return cls(failed, *[np.zeros_like(failed)] * 4)

    def only(self, rows: Ints | Mask) -> "Status":
        return Status(*(mask[rows] for mask in self))


def read_status(mapping: Mapping) -> Status:
    """The status of each row."""
    column = mapping.column("status")
    if mapping.failures is None:
        return Status.plain(_dated_rows(mapping.table, column))
    cells = column.cells()
    place_of = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
    places = np.fromiter(map(place_of.__getitem__, cells), np.int64, len(cells))
    spelt = list(map(keyword, place_of))

    def rows(codes: frozenset[str]) -> Mask:
        return np.array([code in codes for code in spelt])[places]

    is_failure = rows(mapping.failures | mapping.left | known.LEFT_STATES | known.INTERVAL_STATES)
    return Status(
        failed=is_failure,
        left=rows(known.LEFT_STATES | mapping.left),
        interval=rows(known.INTERVAL_STATES),
        removed=rows(known.REMOVED_STATES | _codes(mapping, *_ENDS_OF_UNITS)) & ~is_failure,
        running=rows(known.RUNNING_STATES | _codes(mapping, Event.OTHER)) & ~is_failure,
    )


def event_rows(mapping: Mapping, *events: Event) -> Mask:
    """The rows of a log that record one of these events."""
    if not (codes := _codes(mapping, *events)):
        return np.zeros(len(mapping.table.lines), dtype=bool)
    cells = mapping.column("status").cells()
    chosen = {cell for cell in set(cells) if keyword(cell) in codes}
    return np.fromiter(map(chosen.__contains__, cells), bool, len(cells))


def _codes(mapping: Mapping, *events: Event) -> frozenset[str]:
    return frozenset(code for code, event in mapping.events.items() if event in events)


def _dated_rows(table: Table, column: Column) -> Mask:
    cells = column.cells()
    undated = [cell for cell in dict.fromkeys(cells) if not looks_like_date(cell)]
    for cell in filterfalse(is_unended, undated):
        raise table.error(cells.index(cell), column, "which is neither a date nor a blank")
    return ~np.fromiter(map(set(undated).__contains__, cells), bool, len(cells))
