"""Make a Table of a text file, a workbook or a data frame."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from nextfail.data.columns import as_whole_number
from nextfail.data.limits import MAX_ROWS
from nextfail.data.ranks import as_ranks
from nextfail.errors import ConflictError, InputError
from nextfail.io.options import ReadOptions, check_options
from nextfail.io.table.body import ChartHeader, make_table
from nextfail.io.table.columns import Row, Table
from nextfail.io.table.delimited import DELIMITER_NAMES, split_text
from nextfail.io.table.frames import frame_table, is_frame
from nextfail.io.table.source import WORKBOOK_MARKS, File, Source, decode, load
from nextfail.io.table.spelling import decimal_mark


def open_table(
    source: Source,
    options: ReadOptions,
    notes: list[str],
    chart_header: ChartHeader = lambda head: None,
    taken: str | int | None = None,
) -> Table:
    """The cells of a source, by column. What is assumed on the way is added to `notes`.

    `taken` is a sheet that holds another table.
    """
    check_options(options)
    decimal = decimal_mark(options.get("decimal"))
    skipped: frozenset[int] = frozenset()
    if (lines := options.get("skip_lines")) is not None:
        skipped = frozenset(as_ranks(lines, name="skip_lines", most=MAX_ROWS).tolist())
    if is_frame(source):
        for name in ("sheet", "encoding", "delimiter", "header_line"):
            if options.get(name) is not None:
                raise ConflictError(f"`{name}` describes a file, not a frame; leave it out.")
        return frame_table(source, skipped, decimal, notes)
    header_line = options.get("header_line")
    if header_line is not None:
        header_line = as_whole_number(header_line, "header_line", least=0)
    rows, delimiter, found = _read_rows(load(source), options, decimal, skipped, notes, taken)
    table = make_table(
        rows,
        header_line=header_line,
        chart_header=chart_header,
        place="Row" if delimiter is None else "Line",
        delimiter=delimiter,
        decimal=decimal,
        notes=notes,
    )
    table.decisions |= found.pop("decisions")
    return replace(table, **found)


def open_population(source: Source, options: ReadOptions, notes: list[str]) -> Table:
    """The second table. Its format is its own, unless that can only be read as the first's is."""
    own: ReadOptions = {"sheet": options.get("population_sheet")}
    if is_frame(source):
        return open_table(source, own, notes)
    source = File("", load(source))
    try:
        return open_table(source, own, notes)
    except InputError:
        own |= {"encoding": options.get("encoding"), "delimiter": options.get("delimiter")}
        return open_table(source, own, notes)


def _read_rows(
    content: bytes,
    options: ReadOptions,
    decimal: str | None,
    skipped: frozenset[int],
    notes: list[str],
    taken: str | int | None,
) -> tuple[Iterator[Row], str | None, dict[str, Any]]:
    """The rows; their delimiter, which a workbook lacks; and what else was found for the Table."""
    if content.startswith(WORKBOOK_MARKS):
        # Imported here, to spare other files the start-up time of zipfile.
        from nextfail.io.table.workbook import workbook_rows

        title, rows, epoch, merged = workbook_rows(content, options.get("sheet"), decimal, taken)
        kept = (row for row in rows if row[0] not in skipped) if skipped else rows
        chosen = {"sheet": (title, "it is the only visible sheet with data")}
        return kept, None, {"decisions": chosen, "epoch": epoch, "merged": merged}
    if options.get("sheet") is not None:
        raise ConflictError("The file is no workbook, so it has no sheets; leave `sheet` out.")
    text, encoding = decode(content, options.get("encoding"), notes)
    rows, delimiter = split_text(text, options.get("delimiter"), decimal, skipped, notes)
    decisions: dict[str, tuple[str | int, str]] = {
        "delimiter": (DELIMITER_NAMES.get(delimiter, delimiter), "it divides the lines most evenly")
    }
    if encoding:
        decisions["encoding"] = encoding, "the file is not UTF-8"
    return rows, delimiter, {"decisions": decisions}
