"""Divide the rows of a table among the tests that it holds."""

import numpy as np

from nextfail.arrays import Ints
from nextfail.data.limits import MAX_GROUPS
from nextfail.data.wording import printable
from nextfail.errors import CellError, LimitError
from nextfail.io.layouts.labels import spelt_alike
from nextfail.io.table.columns import Column, Table, references


def group_rows(table: Table, columns: list[Column]) -> dict[str, Ints]:
    """The rows of each group, by its name, in the order in which the groups first appear."""
    numbers: dict[tuple[str, ...], int] = {}
    labelled = zip(*(_labels(table, column) for column in columns), strict=True)
    groups = np.empty(len(table.lines), dtype=np.int64)
    for row, labels in enumerate(labelled):
        groups[row] = numbers.setdefault(labels, len(numbers))
        if len(numbers) > MAX_GROUPS:
            raise LimitError(
                f"Grouping by {references(columns)} gives more than {MAX_GROUPS:,} groups, "
                "which is the limit; give `group_by` the columns of the test conditions."
            )
    rows = np.split(np.argsort(groups, kind="stable"), np.cumsum(np.bincount(groups))[:-1])
    names = [printable(column.name, 40) or f"column {column.number}" for column in columns]
    keys = [", ".join(map("{}={}".format, names, labels)) for labels in numbers]
    if len(set(keys)) < len(keys):
        raise CellError("Two groups would have the same name; remove the = from their labels.")
    return dict(zip(keys, rows, strict=True))


def _labels(table: Table, column: Column) -> list[str]:
    if column.has_blanks:
        remedy = "fill it, as a label is not carried down from the row above"
        raise table.error(column.cells().index(""), column, "which names its group", remedy)
    return spelt_alike(table, column)
