"""Rows of cells from a workbook: xlsx, ods or xls."""

import datetime
import importlib
import io
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any, NamedTuple, cast

from nextfail.data.limits import HEAD_LINES, MAX_BYTES, too_large
from nextfail.data.wording import joined, quoted
from nextfail.errors import AmbiguityError, BadValueError, FileError, InputError
from nextfail.io.table.archive import Archive
from nextfail.io.table.cells import as_texts
from nextfail.io.table.columns import Row
from nextfail.io.table.dates import looks_like_date
from nextfail.io.table.merges import Merge, unmerged
from nextfail.io.table.ods import checked_ods, ods_merges
from nextfail.io.table.source import ZIP_MARK
from nextfail.io.table.spelling import is_number
from nextfail.io.table.xlsx import checked_xlsx
from nextfail.progress import reraise_interruption

# The values of each row of a sheet, from its first row and its first column.
_Values = Iterator[list[Any]]
_DAYS_TO_1904 = 1462
# The record that names a workbook's author, as xlwt writes it.
_XLWT = b"\x5c\x00\x70\x00None    "
_FROM_1904 = re.compile(rb"""date1904=["'](?:1|true)|null-date[^<>]*1904-01-01""")


class _Sheet(NamedTuple):
    title: str
    visible: bool
    values: Callable[[], _Values]
    merges: Callable[[], list[Merge]]
    from_1904: bool


class Sheet(NamedTuple):
    """`epoch` and `merged` are as in `Table`. The second is filled as the rows are read."""

    title: str
    rows: Iterator[Row]
    epoch: int
    merged: list[tuple[int, int, bool]]


def workbook_rows(
    content: bytes, sheet: str | int | None, decimal: str | None, taken: str | int | None
) -> Sheet:
    """One sheet, with its rows that are not empty, with each cell as text."""
    zipped = content.startswith(ZIP_MARK)
    with _guarded(zipped):
        sheets = _zipped_sheets(content) if zipped else _xls_sheets(content)
        if sheet is None and taken is not None and len(sheets) > 1:
            sheets.remove(_chosen_sheet(sheets, taken))
        chosen = _chosen_sheet(sheets, sheet)

    def rows() -> Iterator[Row]:
        with _guarded(zipped):
            values = chosen.values()
            for number, cells in enumerate(unmerged(values, chosen.merges(), merged), 1):
                if cells.count("") < len(cells):
                    yield number, as_texts(cells, decimal or ".")

    merged: list[tuple[int, int, bool]] = []
    return Sheet(chosen.title, rows(), _DAYS_TO_1904 * chosen.from_1904, merged)


@contextmanager
def _guarded(zipped: bool) -> Iterator[None]:
    """The libraries raise anything at all on a damaged file, and a Rust panic is no Exception."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        reraise_interruption(error)
        other = "an archive but no workbook" if zipped else "a password-protected Excel workbook"
        raise FileError(
            f"The file is damaged, or is {other}; save it again as a plain xlsx or as CSV."
        ) from error


def _library(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise FileError(
            f"Reading this workbook needs {name.replace('_', '-')}; "
            "run pip install 'nextfail[excel]', or save as CSV."
        ) from None


def _zipped_sheets(content: bytes) -> list[_Sheet]:
    archive = Archive(content)
    if "xl/workbook.bin" in archive:
        raise FileError("The file is a binary workbook (xlsb); save it as xlsx or CSV.")
    is_ods = "content.xml" in archive
    if not is_ods and "xl/workbook.xml" not in archive:
        raise ValueError("no workbook")
    calamine = _library("python_calamine")

    def opened(package: bytes) -> Any:
        return calamine.CalamineWorkbook.from_filelike(io.BytesIO(package))

    # Calamine parses every sheet of an ods at once, and those of an xlsx one by one.
    book = opened(checked_ods(archive) if is_ods else content)

    ranges: dict[str, list[Merge]] = {}
    settings = archive.read("content.xml" if is_ods else "xl/workbook.xml")
    spans = ods_merges(settings) if is_ods else {}

    def merges(number: int, title: str) -> list[Merge]:
        return spans.get(number, []) if is_ods else ranges[title]

    def values(title: str) -> _Values:
        checked = content if is_ods else checked_xlsx(archive, title)
        sheet = (book if checked is content else opened(checked)).get_sheet_by_name(title)
        ranges[title] = sheet.merged_cell_ranges or []
        if sheet.start is None:
            return iter(())
        margin = [""] * sheet.start[1]
        rows: _Values = sheet.iter_rows()
        return (margin + row for row in rows) if margin else rows

    return [
        _Sheet(
            each.name,
            each.visible == calamine.SheetVisibleEnum.Visible,
            partial(values, each.name),
            partial(merges, number, each.name),
            bool(_FROM_1904.search(settings)),
        )
        for number, each in enumerate(book.sheets_metadata)
        if each.typ == calamine.SheetTypeEnum.WorkSheet
    ]


def _xls_sheets(content: bytes) -> list[_Sheet]:
    """Calamine would give an error such as #N/A as a blank, which can mean a running unit."""
    xlrd = _library("xlrd")
    book = xlrd.open_workbook(
        file_contents=content, logfile=io.StringIO(), ragged_rows=True, formatting_info=True
    )

    def moment(cell: Any) -> datetime.datetime | datetime.timedelta:
        shown = book.format_map[book.xf_list[cell.xf_index].format_key].format_str or "d"
        if not re.search("[dy]|mmm", re.sub(r'"[^"]*"|\[[^]]{3,}\]', "", shown), re.I):
            return datetime.timedelta(cell.value)
        return cast("datetime.datetime", xlrd.xldate_as_datetime(cell.value, book.datemode))

    # xlwt cannot calculate, and saves an empty text as each formula's value.
    uncalculated = "=" * (_XLWT in content)
    convert: dict[int, Callable[[Any], Any]] = {
        xlrd.XL_CELL_BOOLEAN: lambda cell: bool(cell.value),
        xlrd.XL_CELL_ERROR: lambda cell: xlrd.error_text_from_code.get(cell.value, "#N/A"),
        xlrd.XL_CELL_DATE: moment,
        xlrd.XL_CELL_TEXT: lambda cell: cell.value or uncalculated,
    }

    def merges(sheet: Any) -> list[Merge]:
        return [((top, left), (end - 1, stop - 1)) for top, end, left, stop in sheet.merged_cells]

    def values(sheet: Any) -> _Values:
        size = 0
        for cells in sheet.get_rows():
            size += sum(len(cell.value) for cell in cells if cell.ctype == xlrd.XL_CELL_TEXT)
            if size > MAX_BYTES:
                raise too_large("expands to")
            yield [convert[c.ctype](c) if c.ctype in convert else c.value for c in cells]

    return [
        _Sheet(
            s.name, not s.visibility, partial(values, s), partial(merges, s), bool(book.datemode)
        )
        for s in book.sheets()
    ]


def _chosen_sheet(sheets: list[_Sheet], wanted: str | int | None) -> _Sheet:
    if wanted is not None:
        by_name = {sheet.title.casefold(): sheet for sheet in sheets}
        known = {str(number): sheet for number, sheet in enumerate(sheets, 1)} | by_name
        if str(wanted).casefold() not in known:
            raise BadValueError(
                f"The workbook has no sheet {quoted(str(wanted))}; "
                f"give `sheet` one of {_titles(sheets)}.",
                choices=[sheet.title for sheet in sheets],
            )
        return known[str(wanted).casefold()]
    visible = [sheet for sheet in sheets if sheet.visible] or sheets
    filled = visible if len(visible) == 1 else _holding(visible, is_number)
    filled = filled or _holding(visible, looks_like_date)
    if len(filled) > 1:
        raise AmbiguityError(
            f"The sheets {_titles(filled)} all hold data; name one with `sheet`.",
            choices=[sheet.title for sheet in filled],
        )
    return (filled or visible)[0]


def _titles(sheets: list[_Sheet]) -> str:
    return joined([quoted(sheet.title) for sheet in sheets])


def _holding(sheets: list[_Sheet], is_data: Callable[[str], bool]) -> list[_Sheet]:
    def holds(sheet: _Sheet) -> bool:
        rows = islice(sheet.values(), HEAD_LINES)
        try:
            return any(is_data(cell) for row in rows for cell in as_texts(row, ".") if cell)
        except InputError:  # A sheet that is too large to read is not empty.
            return True

    return list(filter(holds, sheets))
