"""A Nevada chart in long form, laid out as the usual triangle."""

import datetime
from dataclasses import replace
from typing import Literal

import numpy as np

from nextfail.arrays import Ints, Mask
from nextfail.data.calendar import DAYS_IN
from nextfail.data.limits import MAX_COLUMNS, MAX_ROWS
from nextfail.errors import LimitError
from nextfail.io.mapping import Mapping
from nextfail.io.table.columns import Column, column_of
from nextfail.io.table.dates import end_of_month, month_of, read_as_of
from nextfail.io.table.notation import read_counts
from nextfail.io.table.periods import Periods, is_period, read_periods
from nextfail.notes import Note

_Kind = Literal["months", "days", "numbers"]


def widened(mapping: Mapping) -> tuple[Mapping, Ints]:
    """The mapping of the same chart with a row for each lot, and the first row of each.

    A period that has no row had no returns.
    """
    table, size = mapping.table, mapping.column("size")
    everywhere = np.ones(len(table.lines), dtype=bool)
    returns = read_counts(table, mapping.column("count"), ~everywhere)
    column = mapping["end"] or mapping.column("time")
    listed = np.array([bool(cell) for cell in column.cells()]) | (returns > 0)
    kind, shipped, ages, step = _ages(mapping, column, listed)
    keys = mapping.cells * (np.ptp(shipped) + 1) + shipped - shipped.min()
    if (names := mapping["id"]) is not None:
        keys = mapping.positions(names)
    firsts, lots = np.unique(keys, return_index=True, return_inverse=True)[1:]
    sizes = read_counts(table, size, firsts[lots] == np.arange(len(lots)))
    apart = "or name the column that tells the lots apart with `group_by` or `stress`"
    differs = (sizes != sizes[firsts][lots]) & (sizes > 0)
    table.refuse(differs, size, "unlike its lot's first row", f"give the units shipped, {apart}")
    # The ages count from 1, in the period of shipment or, if no return is that early, the next.
    lag = 0
    if mapping.has("end"):
        first = mapping.options.get("first_period")
        lag = int(first == "next" if first else (ages[listed] > 0).all())
        table.refuse(
            listed & (ages < lag),
            column,
            "which is before the lot's first period",
            "correct it, or `first_period`",
        )
        table.decide("first_period", ("same", "next")[lag], "the lots' rows begin there")
        ages = ages + 1 - lag
    elif (ages[listed] == 0).any():
        ages = ages + 1
        table.note(Note("chart-gap", f"In {column.label}, 0 was read as a lot's first period."))
    own = (shipped[firsts] - shipped.min()) // step + lag
    width = max(
        int((own[lots] + ages)[listed].max(initial=1)),
        _width_by_as_of(mapping, kind, int(shipped.min()), step),
    )
    if width > MAX_COLUMNS or width * len(firsts) > 10 * MAX_ROWS:
        raise LimitError(
            f"The chart has {width:,} periods for {len(firsts):,} lots, which is too many; use "
            "longer periods."
        )
    places = lots * width + own[lots] + ages - 1
    again = listed.copy()
    again[np.flatnonzero(listed)[np.unique(places[listed], return_index=True)[1]]] = False
    table.refuse(again, column, "which its lot has had already", f"add the two up, {apart}")
    counts = np.zeros((len(firsts), width), dtype=np.int64)
    counts.flat[places[listed]] = returns[listed]
    age = np.arange(1, width + 1) - own[:, None]
    given = np.zeros(counts.shape, dtype=bool)
    given.flat[places[listed]] = True
    if mapping.options.get("counts") == "cumulative":
        counts = np.where(given, counts, np.maximum.accumulate(counts, axis=1))
    # A table that lists its zeros, and stops at one age, has followed no lot beyond it.
    filled = age > 0
    if names is not None:  # Without a date, a lot's last row shows its age.
        filled = np.logical_or.accumulate(given[:, ::-1], axis=1)[:, ::-1]
    if (given == filled & (age <= ages[listed].max(initial=0))).all() and len(firsts) > 1:
        filled = given
    elif (filled & ~given).any():
        table.note(Note("chart-gap", "A period for which a lot has no row was read as no returns."))
    periods = Periods(kind, shipped.min() + step * np.arange(width) + (names is not None))
    columns = [
        column_of(
            Column(column.number, _label(periods, place, mapping.age_unit)),
            np.where(used, cells.astype(str), "").tolist(),
        )
        for place, (cells, used) in enumerate(zip(counts.T, filled.T, strict=True))
    ]
    wide = replace(
        mapping,
        table=replace(table, lines=table.lines[firsts]),
        options=mapping.options | {"first_period": ("same", "next")[lag]},
        columns={"size": column_of(size, list(map(str, sizes[firsts])))},
        returns=columns,
        periods=periods,
        lots=None if names else Periods(kind, shipped[firsts]),
    )
    return wide, firsts


def _ages(mapping: Mapping, column: Column, listed: Mask) -> tuple[_Kind, Ints, Ints, int]:
    """How the lots are dated, each row's lot and its periods since then, and a period's length."""
    if not mapping.has("start"):
        return (
            "numbers",
            np.zeros(len(listed), np.int64),
            read_counts(mapping.table, column, listed),
            1,
        )
    table, start = mapping.table, mapping.column("start")
    cells = start.cells()
    if mapping.has("end"):
        cells += [cell or lot for cell, lot in zip(column.cells(), cells, strict=True)]
        table.refuse(
            listed & (np.array(column.cells()) == ""),
            column,
            "but the row has returns",
            "date them",
        )
    labels = list(dict.fromkeys(cells))
    read = read_periods(labels, mapping.options.get("date_format"))
    if read is None or read.kind not in ("months", "days"):
        odd = next((at for at, cell in enumerate(cells) if not is_period(cell)), 0)
        remedy = "write each with its year, as in 2024-01"
        raise table.error(
            odd % len(listed),
            (start, column)[odd // len(listed)],
            "but the periods must be dated alike",
            remedy,
        )
    value_of = dict(zip(labels, read.values.tolist(), strict=True))
    values = np.array([value_of[cell] for cell in cells])
    shipped, gap = values[: len(listed)], int(np.gcd.reduce(values - values.min()))
    kind: _Kind = "months" if read.kind == "months" else "days"
    usual = (3, 12) if kind == "months" else (7,)
    if mapping.has("end"):
        step = gap if gap in usual and len(labels) > 2 else 1
        return kind, shipped, (values[len(listed) :] - shipped) // step, step
    step = gap if gap in usual else 1
    if mapping.age_unit is not None:
        step = max(round(DAYS_IN[mapping.age_unit] / DAYS_IN[kind]), 1)
        if gap % step or (kind == "months") != (mapping.age_unit in ("months", "years")):
            raise table.error(0, column, "whose unit is not the lots' period", "date each return")
    ages = read_counts(table, column, listed)
    if len(seen := np.unique(ages[listed])) > 2 and np.gcd.reduce(seen) > 1:
        remedy = "give each period a row, with 0 for no returns"
        raise table.error(int(np.argmax(listed)), column, "and the ages skip periods", remedy)
    return kind, shipped, ages, step


def _width_by_as_of(mapping: Mapping, kind: str, first: int, step: int) -> int:
    """The periods that are complete by `as_of`. The last of them may have had no returns."""
    if (given := mapping.options.get("as_of")) is None or kind == "numbers":
        return 0
    after = read_as_of(given, mapping.options.get("date_format")) + datetime.timedelta(1)
    return ((month_of(after) if kind == "months" else after.toordinal()) - first) // step


def _label(periods: Periods, place: int, unit: str | None) -> str:
    value = int(periods.values[place])
    if periods.kind == "numbers":
        return f"{unit or 'period'} {value}"
    return (
        f"{end_of_month(value):%Y-%m}"
        if periods.kind == "months"
        else str(datetime.date.fromordinal(value))
    )
