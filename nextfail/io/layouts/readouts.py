"""A read-out table in wide form: a row for each lot, and its failures at each inspection."""

import numpy as np

from nextfail.arrays import Ints, Mask
from nextfail.data.limits import MAX_ROWS, too_many_rows
from nextfail.io.layouts.nevada import each_period
from nextfail.io.layouts.records import Records
from nextfail.io.mapping import Mapping
from nextfail.io.table.columns import Column, Table, column_of
from nextfail.io.table.notation import FRACTION, read_counts
from nextfail.io.table.vocabulary import is_open_end


def read_readouts(mapping: Mapping) -> Records:
    """A failure came since its lot's last inspection. A blank says that there was none then."""
    table, columns = mapping.table, mapping.returns
    found, stated, filled = (
        np.array(each).T for each in zip(*(_cells(table, c) for c in columns), strict=True)
    )
    table.refuse(
        filled.sum(axis=1) == 0, columns[0], "and no later read-out", "write 0 for no failures"
    )
    found = each_period(mapping, columns, found, filled)
    rows = np.arange(len(found))
    left = stated[rows, filled.argmax(axis=1)]
    if (size := mapping["size"]) is not None:
        left = read_counts(table, size, rows >= 0)
    table.refuse(left < 0, columns[0], "and no sample size", "write it as failures/units")
    seen, parts = np.zeros(len(rows)), []
    for place, (column, time) in enumerate(zip(columns, mapping.readouts, strict=True)):
        # A size that stays as it began is that of the lot, and not the number at risk.
        is_lot = stated[:, place] == stated[rows, filled.argmax(axis=1)]
        at_risk = np.where((stated[:, place] < 0) | (is_lot & (seen > 0)), left, stated[:, place])
        table.refuse(at_risk > left, column, "which is of more units than were left", "correct it")
        table.refuse(
            found[:, place] > at_risk, column, "which is more than were left", "correct it"
        )
        parts += [(seen, np.inf, left - at_risk), (seen, time, found[:, place])]
        left, seen = at_risk - found[:, place], np.where(filled[:, place], time, seen)
    parts.append((seen, np.inf, left))
    lower, upper, counts = (
        np.concatenate([np.broadcast_to(v, rows.shape) for v in each])
        for each in zip(*parts, strict=True)
    )
    kept = (counts > 0) & ((lower > 0) | (upper < np.inf))
    if kept.sum() > MAX_ROWS:
        raise too_many_rows()
    return Records(
        np.tile(rows, len(parts)), lower, upper, counts, mapping.age_unit or "", "size"
    ).only(kept)


def _cells(table: Table, column: Column) -> tuple[Ints, Ints, Mask]:
    """The failures; the units that a cell such as 3/230 gives, or -1; and the cells in use."""
    cells = column.cells()
    parts = [FRACTION.fullmatch(cell) for cell in cells]
    filled = np.array([not is_open_end(cell) for cell in cells])
    failures = column_of(column, [p[1] if p else c for p, c in zip(parts, cells, strict=True)])
    sizes = np.array([int(part[2]) if part else -1 for part in parts])
    return read_counts(table, failures, filled, open_ends=True), sizes, filled
