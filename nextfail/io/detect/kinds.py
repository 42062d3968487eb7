"""What a column seems to be, by its name and its cells."""

from nextfail.io.table import vocabulary as known
from nextfail.io.table.columns import Column, Table
from nextfail.io.table.dates import SERIAL_DAYS
from nextfail.io.table.spelling import is_number
from nextfail.io.table.vocabulary import are_flags, is_open_end, keyword

COUNTING = known.COUNT_WORDS | known.NUMBER_WORDS


def names_time(column: Column) -> bool:
    return bool(column.words & known.TIME_WORDS)


def names_other_than_life(column: Column) -> bool:
    """Such as 'cost', or 'storage age'."""
    return bool(column.words & known.NOT_LIFE_WORDS)


def names_id(column: Column) -> bool:
    """Such as 'Serial No.', 'machineID' or 'pump', but not 'claim id'."""
    words = column.words
    if words & (known.NOT_UNIT_WORDS | known.TIME_WORDS - {"t"} | known.COUNT_WORDS | {"date"}):
        return False
    if words & known.ID_WORDS or words - {"number", "no"} == {"s", "n"}:
        return True
    plain = known.MACHINE_WORDS | {"no", "nr", "num", "number", "name", "code"}
    return bool(words & known.MACHINE_WORDS) and words <= plain


def is_never_life(column: Column) -> bool:
    """An id, a downtime, or a reading of wear."""
    other = column.words & (known.ID_WORDS | known.READING_WORDS) or names_id(column)
    return bool(column.words & known.NEVER_LIFE_WORDS or (other and not names_time(column)))


def names_mode(column: Column) -> bool:
    return bool(column.words & known.MODE_WORDS)


def names_entry(column: Column) -> bool:
    """Whether the name says when watching began, and no more."""
    others = known.TIME_WORDS | known.FILLER_WORDS | {"from", "since", "left", "date", "on"}
    return bool(column.words & known.ENTRY_WORDS) and column.words <= known.ENTRY_WORDS | others


def names_size(column: Column) -> bool:
    """Whether the name says how many units were shipped, tested or at risk."""
    others = COUNTING | known.FILLER_WORDS | {"lot", "sample", "batch", "total", "on"}
    others |= {"unités", "unidades", "unità", "einheiten", "stück", "pezzi", "de"}
    if column.words & COUNTING and column.words <= others | {"service", "field", "ss"}:
        return bool(column.words & {"service", "field", "ss"})
    return bool(column.words & known.SIZE_WORDS) and column.words <= known.SIZE_WORDS | others


def may_name_size(column: Column) -> bool:
    """Also 'quantity' or 'units', where another column counts the failures. 'No.' is a label."""
    return names_size(column) or (counts_of(column, frozenset()) and column.words != {"no"})


def names_cumulative(column: Column) -> bool:
    """Whether the name says that each count includes the earlier ones."""
    others = COUNTING | known.FILLER_WORDS | known.FAILURE_WORDS | known.EVENT_WORDS | {"total"}
    rest = column.words - known.CUMULATIVE_WORDS
    return rest != column.words and rest <= others


def holds_calendar_numbers(column: Column) -> bool:
    """Years such as 2019, or dates that a spreadsheet saved as its count of days."""
    if "date" in column.words:
        return may_be_serial_dates(column)
    return "year" in column.words and _lies_within(column, range(1900, 2100))


def may_be_serial_dates(column: Column) -> bool:
    return _lies_within(column, SERIAL_DAYS)


def _lies_within(column: Column, numbers: range) -> bool:
    wholes = [cell.partition(".")[0] for cell in column.head if not is_open_end(cell)]
    return bool(wholes) and all(w.isdecimal() and len(w) < 6 and int(w) in numbers for w in wholes)


def counts_of(column: Column, subject: frozenset[str]) -> bool:
    """Whether the name says 'count', 'number of failures' or the like, and no more."""
    words = column.words
    return bool(words & COUNTING) and words <= COUNTING | known.FILLER_WORDS | subject


def is_row_number(column: Column) -> bool:
    codes = [keyword(cell) for cell in column.head]
    return len(codes) > 1 and any(
        codes == [str(first + i) for i in range(len(codes))] for first in (0, 1)
    )


def is_index(column: Column, table: Table) -> bool:
    """A column of serial numbers. Without a header, 1, 2, 3 may as well be weeks."""
    if not column.name:
        return any(c.name for c in table.columns) and is_row_number(column)
    return bool(column.words) and column.words <= known.INDEX_WORDS | {"0"}


def may_be_times(column: Column, table: Table) -> bool:
    excluded = are_flags(column.codes) or is_index(column, table) or is_never_life(column)
    return column.is_numeric and not excluded


def holds_bounds(column: Column) -> bool:
    """Whether numbers prevail once the open ends, such as *, are set aside."""
    cells = [cell for cell in column.head if not is_open_end(cell)]
    return 2 * sum(map(is_number, cells)) >= len(cells)


def has_open_ends(column: Column) -> bool:
    return column.has_blanks or any(map(is_open_end, column.head))


def has_few_values(column: Column, table: Table) -> bool:
    """Whether a column may divide the rows into groups."""
    return 1 < len(column.codes or ()) <= len(table.lines) / 2
