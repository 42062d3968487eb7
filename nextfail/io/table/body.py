"""Gather rows into a Table, and account for each row that is left out."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice, zip_longest

import numpy as np

from nextfail.data.limits import (
    HEAD_LINES,
    MAX_BYTES,
    MAX_COLUMNS,
    MAX_ROWS,
    too_large,
    too_many_rows,
    too_wide,
)
from nextfail.data.wording import joined, quoted
from nextfail.errors import AmbiguityError, CellError, FileError
from nextfail.io.table.columns import RUN, SEPARATOR, Column, Row, Table
from nextfail.io.table.header import find_header
from nextfail.io.table.spelling import is_number
from nextfail.io.table.vocabulary import STATES, is_comment, is_summary, is_total, keyword
from nextfail.notes import Note
from nextfail.progress import tick

_MOST_SUMMARIES = 12

ChartHeader = Callable[[list[Row]], int | None]
"""Finds the line that heads a Nevada chart, whose labels look like data."""


def make_table(
    rows: Iterable[Row],
    *,
    header_line: int | None,
    chart_header: ChartHeader,
    place: str,
    delimiter: str | None,
    decimal: str | None,
    notes: list[str],
) -> Table:
    """The table that some rows hold, below any titles and above any totals."""
    empty_cells: list[int] = []
    filled = _not_blank(rows, place, empty_cells)
    head = list(islice(filled, HEAD_LINES))
    if not head:
        raise FileError("The file is empty; give one with at least one failure time.")
    if header_line is None:
        header_line = chart_header(head)
    names, start, line = find_header(head, header_line, place, notes)
    body = _without_summaries(
        _without_comments(chain(head[start:], filled), place, notes), place, notes
    )
    first = list(islice(body, RUN))
    if not first:
        raise FileError("The file has no rows of data; give at least one failure time.")
    if delimiter == "\t" and _are_aligned(names, first):
        names, body = list(filter(None, names)), _without_padding(chain(first, body), names)
        first = list(islice(body, RUN))
    if delimiter == " " and names[:1] == ["#"] and len(first[0][1]) < len(names):
        names = names[1:]
    if not names and len(first) == 1 and _is_list_of_times(first[0][1]):
        notes.append(
            Note("one-row", f"The one {place.lower()} of data was read as a list of failure times.")
        )
        first = [(first[0][0], [cell]) for cell in first[0][1] if cell.strip()]
    table = Table([], np.empty(0, dtype=np.int64), place, delimiter, decimal, notes)
    if line:
        table.decide("header_line", line, "it is the last line of names above the data")
    elif not start:
        table.decide("header_line", 0, "the first line already holds data")
    _fill(table, names, chain([first], iter(lambda: list(islice(body, RUN)), [])))
    if delimiter == "":
        _refuse_empty_cells(empty_cells, head[start - 1][0] if start else 0)
    return table


def _are_aligned(names: list[str], rows: list[Row]) -> bool:
    """Whether runs of tabs only line the cells up: each row has one cell for each name."""
    named = [place for place, name in enumerate(names) if name]
    filled = [[place for place, cell in enumerate(cells) if cell.strip()] for _, cells in rows]
    ragged = any(len(cells) != len(names) for _, cells in rows)
    fits = all(len(places) == len(named) for places in filled)
    return ragged and fits and any(places != named for places in filled)


def _without_padding(rows: Iterable[Row], names: list[str]) -> Iterator[Row]:
    width = sum(map(bool, names))
    for number, cells in rows:
        if len(filled := [cell for cell in cells if cell.strip()]) != width:
            raise CellError(
                f"Line {number} has {len(filled)} cells between its runs of tabs, but the header "
                f"has {width}; put one tab between cells.",
                line=number,
            )
        yield number, filled


def _not_blank(rows: Iterable[Row], place: str, empty_cells: list[int]) -> Iterator[Row]:
    for row in rows:
        cells = row[1]
        if len(cells) > MAX_COLUMNS:
            if "".join(cells[MAX_COLUMNS:]).strip():
                raise too_wide(f"{place} {row[0]}")
            del cells[MAX_COLUMNS:]
        if cells and (cells[0].strip() or "".join(cells).strip()):
            yield row
        elif cells == [""]:
            empty_cells.append(row[0])


def _refuse_empty_cells(lines: list[int], header_line: int) -> None:
    """In a file of one column, "" is how programs tell a missing value from an empty line."""
    line = next((line for line in lines if line > header_line), None)
    if line is not None:
        raise CellError(
            f"Line {line} has an empty cell where a number is needed; "
            f"fill it, or leave it out with `skip_lines={line}`.",
            line=line,
        )


def _without_comments(rows: Iterable[Row], place: str, notes: list[str]) -> Iterator[Row]:
    with_numbers = []
    for row in rows:
        first = row[1][0]
        if not (("#" in first or "`" in first) and is_comment(row[1])):
            yield row
        elif any(is_number(cell.lstrip("# ")) for cell in row[1]):
            with_numbers.append(str(row[0]))
    if with_numbers:
        notes.append(
            Note(
                "comments-skipped",
                f"Comments that hold numbers were not read ({place.lower()} "
                f"{joined(with_numbers)}); remove the # from any that are data.",
            )
        )


def _without_summaries(rows: Iterator[Row], place: str, notes: list[str]) -> Iterator[Row]:
    """Hold rows labelled 'Total' or 'Mean' back, and leave them out if no data follow."""
    held: list[Row] = []
    room = _MOST_SUMMARIES
    for row in rows:
        label = row[1][0].strip() or _label(row[1])
        labelled = label[0].isalpha() and _is_summary(label, row[1])
        if labelled or held:
            held.append(row)
        else:
            yield row
        if held and (not labelled or len(held) > room):
            _refuse_totals(held, place)
            yield from held
            held, room = [], 0  # Such labels have proved to be data in this file.
    if held:
        shown = joined([f"{number} ({quoted(_label(cells))})" for number, cells in held])
        notes.append(
            Note(
                "summaries-skipped",
                f"Summaries below the data were not read ({place.lower()} {shown}); "
                "change the label of any that is a unit.",
            )
        )


def _label(cells: list[str]) -> str:
    return next(cell for cell in map(str.strip, cells) if cell)


def _is_summary(label: str, cells: list[str]) -> bool:
    return is_summary(label) and not any(keyword(cell) in STATES for cell in cells)


def _refuse_totals(rows: list[Row], place: str) -> None:
    for number, cells in rows:
        if is_total(_label(cells)) and _is_summary(_label(cells), cells):
            raise AmbiguityError(
                f"{place} {number} has {quoted(_label(cells))} among the data, so it may be a sum "
                f"and no unit; leave it out with `skip_lines={number}`, or change its label.",
                line=number,
            )


def _is_list_of_times(cells: list[str]) -> bool:
    filled = [cell.strip() for cell in cells if cell.strip()]
    return len(filled) > 1 and all(map(is_number, filled)) and not {"0", "1"} & set(filled[1:])


def _fill(table: Table, names: list[str], runs: Iterable[list[Row]]) -> None:
    columns = [Column(number, name) for number, name in enumerate(names, 1)]
    lines = []
    count = 0
    for run in runs:
        tick()
        numbers, rows = zip(*run, strict=True)
        lines.append(np.array(numbers, dtype=np.int64))
        by_column = list(zip_longest(*rows, fillvalue=""))
        if table.delimiter is not None:
            columns = columns or [Column(i + 1, "") for i in range(len(rows[0]))]
            _check_widths(table, run, len(columns), bool(names))
        else:
            for number in range(len(columns) + 1, len(by_column) + 1):
                columns.append(Column(number, "", [SEPARATOR * (count - 1)] if count else []))
        blank = SEPARATOR * (len(run) - 1)
        for column, cells in zip_longest(columns, by_column[: len(columns)]):
            column.runs.append(SEPARATOR.join(map(str.strip, cells)) if cells else blank)
        count += len(run)
        if count > MAX_ROWS:
            raise too_many_rows()
        if count * len(columns) > MAX_BYTES:  # Short rows under a very wide header.
            raise too_large("expands to")
    table.lines = np.concatenate(lines)
    table.columns = [column for column in columns if column.head or column.name]


def _check_widths(table: Table, run: list[Row], width: int, named: bool) -> None:
    """A cell too many has shifted the others. Between spaces, so has a cell too few."""
    for number, cells in run:
        if len(cells) == width:
            continue
        if "".join(cells[width:]).strip() or (table.delimiter == " " and len(cells) < width):
            shown = quoted((table.delimiter or "").join(cells))
            raise CellError(
                f"Line {number} ({shown}) has {len(cells)} cell{'s' * (len(cells) > 1)}, but the "
                f"{'header' if named else 'first row'} has {width}; put quotes round a cell that "
                "holds the delimiter, or give `delimiter`, `header_line` or `skip_lines`.",
                line=number,
            )
