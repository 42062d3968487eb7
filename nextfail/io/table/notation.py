"""Read a column of numbers, under the one notation that fits all of its cells."""

import re
from itertools import chain
from typing import NamedTuple

import numpy as np

from nextfail.arrays import Floats, Ints, Mask
from nextfail.data.wording import quoted
from nextfail.errors import AmbiguityError, InputError
from nextfail.io.table.columns import SEPARATOR, Column, Table
from nextfail.io.table.spelling import SPELLINGS, TWO_READINGS, is_number, split_cell
from nextfail.io.table.vocabulary import is_open_end
from nextfail.notes import Note
from nextfail.orderstats import MAX_N

_PLAIN = re.compile(rf"[0-9.eE+\-{SEPARATOR}]*")
_UNMARKED = re.compile(rf"[0-9.,'eE+\-{SEPARATOR}]*")
_SIMPLE = re.compile(r"\d+(?:[.,]\d+)?", re.ASCII)
_TO_FLOAT = {
    ".": str.maketrans("", "", ", '’"),
    ",": str.maketrans(",", ".", ". '’"),
}
FRACTION = re.compile(r"(\d{1,9}) ?/ ?(\d{1,9})", re.ASCII)
_DATE_OR_CLOCK = re.compile(r"\d[-/.]\w{1,3}[-/.]\d|\d:\d\d")


class Numbers(NamedTuple):
    """A column's values (NaN where blank), those marked as outlived, and the unit in its cells."""

    values: Floats
    outlived: Mask
    unit: str


def read_numbers(
    table: Table,
    column: Column,
    *,
    whole: bool = False,
    open_ends: bool = False,
    like: Column | None = None,
) -> Numbers:
    """Every cell as a finite number or a blank.

    `whole` says that fractions make no sense, and `open_ends` that * or NA is a blank.
    `like` is a column in the same notation, whose cells help to settle the decimal mark.
    """
    cells, text = column.cells(), column.text()
    if open_ends:
        cells = ["" if is_open_end(cell) else cell for cell in cells]
        text = SEPARATOR.join(cells)
    outlived, unit = np.zeros(len(cells), dtype=bool), ""
    if not _UNMARKED.fullmatch(text) or "+" + SEPARATOR in text or text.endswith("+"):
        cells, outlived, unit = _without_marks(table, column, cells)
        text = SEPARATOR.join(cells)
    values = _floats(cells) if table.decimal != "," and _PLAIN.fullmatch(text) else None
    mark = _fitting_mark(table, column, cells) if values is None else "."
    if mark is None or (table.decimal is None and "." in text):
        others = [] if like is None else list(filter(_SIMPLE.fullmatch, set(like.cells())))
        mark = _settle_two_readings(table, column, cells, mark, whole, sorted(others))
    if ("," if mark == "," else ".") in text:
        name = "comma" if mark == "," else "point"
        table.decide("decimal", name, f"it fits the numbers in {column.label}")
        if table.decisions["decimal"][0] != name:
            table.decisions["decimal"] = "", "the columns differ in their decimal marks"
    if values is None or mark != ".":
        del cells
        values = _floats(text.translate(_TO_FLOAT[mark]).split(SEPARATOR))
        assert values is not None
    if np.isinf(values).any():
        row = int(np.argmax(np.isinf(values)))
        raise table.error(row, column, "which is too large for a float")
    return Numbers(values, outlived, unit)


def read_counts(table: Table, column: Column, needed: Mask, *, open_ends: bool = False) -> Ints:
    """A column of whole numbers. A blank is zero, except in the rows that are `needed`."""
    values, outlived, unit = read_numbers(table, column, whole=True, open_ends=open_ends)
    values = np.where(np.isnan(values) & ~needed, 0, values)
    bad = (values != np.floor(values)) | (values < 0) | (values > MAX_N) | outlived | bool(unit)
    if bad.any():
        what = f"where a count should be a whole number from 0 to {MAX_N:,}"
        raise table.error(np.flatnonzero(bad), column, what)
    return values.astype(np.int64)


def unit_label(name: str, in_cells: str) -> str:
    """What to call the times, from their column's name and the unit in its cells."""
    if name and in_cells and in_cells not in name.split():
        return f"{name} ({in_cells})"
    return name or in_cells


def not_a_number(table: Table, column: Column, row: int) -> InputError:
    """The error for a cell that holds no number, with the remedy that suits what it holds."""
    cell = column.cells()[row]
    if _DATE_OR_CLOCK.search(cell[:40]):
        remedy = "give ages as numbers, or name two dates with `start_column` and `end_column`"
        return table.error(row, column, "which is a date or a clock time", remedy)
    if cell.startswith(("<", "≤")):
        remedy = "write the number alone, with Left in a column of status"
        return table.error(row, column, "which is only a bound", remedy)
    if cell.startswith("="):
        return table.formula_error(row, column)
    cells = column.cells()
    bad = {each for each in set(cells) if not is_number(each) and bool(each) == bool(cell)}
    rows = np.flatnonzero([each in bad for each in cells]) if cell and cell in bad else row
    return table.error(
        rows, column, "which is not a number" if cell else "where a number is needed"
    )


def _floats(cells: list[str]) -> Floats | None:
    try:
        return np.fromiter(map(float, [cell or "nan" for cell in cells]), np.float64, len(cells))
    except ValueError:
        return None


def _without_marks(table: Table, column: Column, cells: list[str]) -> tuple[list[str], Mask, str]:
    digits: list[str] = []
    outlived = np.zeros(len(cells), dtype=bool)
    first_with: dict[str, int] = {}
    for row, cell in enumerate(cells):
        number, unit, outlived[row] = split_cell(cell)
        digits.append(number)
        if cell and unit not in first_with and is_number(cell):
            first_with[unit] = row
    if len(first_with) > 1:
        first, other, *_ = first_with.values()
        what = f"whose unit is not that of {quoted(cells[first])}"
        raise table.error(other, column, what, "write every time in one unit")
    return digits, outlived, next(iter(first_with), "")


def _first_misfit(cells: list[str], mark: str) -> int:
    """The first cell that is no number under `mark`, or the number of cells if all are."""
    fits = SPELLINGS[mark].fullmatch
    return next((row for row, cell in enumerate(cells) if cell and not fits(cell)), len(cells))


def _fitting_mark(table: Table, column: Column, cells: list[str]) -> str | None:
    """The only decimal mark under which every cell is a number, or None if both are."""
    misfits = {mark: _first_misfit(cells, mark) for mark in table.decimal or ".,"}
    fitting = [mark for mark, row in misfits.items() if row == len(cells)]
    if fitting:
        return fitting[0] if len(fitting) == 1 else None
    row = max(misfits.values())
    if not is_number(cells[row]):
        raise not_a_number(table, column, row)
    if table.decimal:
        raise table.error(row, column, "which does not fit `decimal`", "correct one or the other")
    other = quoted(cells[min(misfits.values())])
    what = f"whose decimal mark is not that of {other}"
    raise table.error(row, column, what, "use one mark throughout")


def _settle_two_readings(
    table: Table, column: Column, cells: list[str], mark: str | None, whole: bool, others: list[str]
) -> str:
    """The decimal mark of a column whose cells may all be like 1.234 or 1,234, or whole."""
    row, longest_whole = None, 0
    for index, cell in enumerate(chain(cells, others)):
        if "." not in cell and "," not in cell:
            longest_whole = max(longest_whole, len(cell.lstrip("+-")))
        elif not TWO_READINGS.fullmatch(cell):
            return mark or _mark_in(cell)
        elif row is None and index < len(cells):
            row = index
    if row is None:
        return "."
    seen = _mark_in(cells[row])
    if mark == "," or (mark and any("," in cell for cell in cells)):
        return mark
    if longest_whole > 3:  # A writer of thousands separators would have used one there.
        return seen
    # The separator of the cells hints at the writer's habit: commas go with decimal points.
    if table.delimiter == "," and seen == ".":
        return seen
    if whole and not cells[row].endswith("000"):
        return _noted(table, column, cells[row], _other(seen))
    habitual = seen == ("," if table.delimiter == ";" else ".")
    if table.delimiter == "," and (whole or longest_whole):
        return _noted(table, column, cells[row], ".")
    beside_whole = longest_whole >= (1 if whole or table.delimiter == ";" else 3)
    if not beside_whole and (habitual or table.delimiter == ";"):
        return _noted(table, column, cells[row], seen) if table.delimiter == ";" else seen
    as_fraction, as_thousands = (cells[row].translate(_TO_FLOAT[m]) for m in (seen, _other(seen)))
    what = f"which may be {as_fraction} or {as_thousands}"
    remedy = "give `decimal='point'` or `decimal='comma'`"
    raise table.error(row, column, what, remedy, kind=AmbiguityError)


def _mark_in(cell: str) -> str:
    return "," if "," in cell else "."


def _other(mark: str) -> str:
    return "," if mark == "." else "."


def _noted(table: Table, column: Column, cell: str, mark: str) -> str:
    table.note(
        Note(
            "decimal-mark",
            f"In {column.label}, {quoted(cell)} was read as {cell.translate(_TO_FLOAT[mark])}; "
            f"give `decimal='{'comma' if mark == '.' else 'point'}'` if that is wrong.",
            column=column.key,
        )
    )
    return mark
