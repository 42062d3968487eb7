"""Merged cells of a sheet, of which a workbook stores only the first."""

from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

from nextfail.data.limits import MAX_COLUMNS, MAX_ROWS
from nextfail.errors import LimitError
from nextfail.io.table.dates import looks_like_date
from nextfail.io.table.spelling import is_number

# The row and the column, from 0, of a range's first cell and of its last.
Merge: TypeAlias = tuple[tuple[int, int], tuple[int, int]]


def unmerged(
    rows: Iterable[list[Any]], merges: list[Merge], covered: list[tuple[int, int, bool]]
) -> Iterator[list[Any]]:
    """The rows, with each merged value carried down through the rows of data that it spans.

    The cells that lie under a value are added to `covered`, as in `Table.merged`.
    """
    waiting = sorted(merges, reverse=True)
    active: list[tuple[Merge, Any]] = []
    for number, cells in enumerate(rows):
        while waiting and waiting[-1][0][0] <= number:
            (_, left), _ = merge = waiting.pop()
            if left < len(cells) and cells[left] != "":
                active.append((merge, cells[left]))
        # A row may have no datum but the merged one. Under a merged header, it has none at all.
        if (
            active
            and any(cell != "" for cell in cells)
            and any(map(_is_datum, cells + [v for _, v in active]))
        ):
            for ((top, left), (_, right)), value in active:
                if number > top:
                    cells += [""] * (left + 1 - len(cells))
                    cells[left] = value
                    covered.append((number + 1, left + 1, True))
                beside = range(left + 2, min(right, MAX_COLUMNS) + 2)
                covered += [(number + 1, column, False) for column in beside]
            if len(covered) > 4 * MAX_ROWS:
                raise LimitError("The sheet has millions of merged cells; unmerge and fill them.")
        active = active and [each for each in active if each[0][1][0] > number]
        yield cells


def _is_datum(cell: Any) -> bool:
    return not isinstance(cell, str) or is_number(cell) or looks_like_date(cell)
