"""Rows of cells from a workbook: xlsx, ods or xls."""

import importlib
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from nextfail.data.limits import HEAD_LINES, MAX_BYTES, too_large
from nextfail.data.wording import joined, quoted
from nextfail.errors import AmbiguityError, BadValueError, FileError, InputError
from nextfail.io.table.archive import Archive
from nextfail.io.table.cells import as_texts
from nextfail.io.table.columns import Row
from nextfail.io.table.dates import looks_like_date
from nextfail.io.table.ods import checked_ods
from nextfail.io.table.source import ZIP_MARK
from nextfail.io.table.spelling import is_number
from nextfail.io.table.xlsx import checked_xlsx
from nextfail.progress import reraise_interruption

# The values of each row of a sheet, from its first row and its first column.
_Values = Iterator[list[Any]]


class _Sheet(NamedTuple):
    title: str
    visible: bool
    values: Callable[[], _Values]


def workbook_rows(
    content: bytes, sheet: str | int | None, decimal: str | None, taken: str | int | None
) -> tuple[str, Iterator[Row]]:
    """The title of one sheet, and its rows that are not empty, with each cell as text."""
    zipped = content.startswith(ZIP_MARK)
    with _guarded(zipped):
        sheets = _zipped_sheets(content) if zipped else _xls_sheets(content)
        if sheet is None and taken is not None and len(sheets) > 1:
            sheets.remove(_chosen_sheet(sheets, taken))
        chosen = _chosen_sheet(sheets, sheet)

    def rows() -> Iterator[Row]:
        with _guarded(zipped):
            for number, values in enumerate(chosen.values(), 1):
                if values.count("") < len(values):
                    yield number, as_texts(values, decimal or ".")

    return chosen.title, rows()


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

    def values(title: str) -> _Values:
        checked = content if is_ods else checked_xlsx(archive, title)
        sheet = (book if checked is content else opened(checked)).get_sheet_by_name(title)
        if sheet.start is None:
            return iter(())
        margin = [""] * sheet.start[1]
        rows: _Values = sheet.iter_rows()
        return (margin + row for row in rows) if margin else rows

    return [
        _Sheet(
            each.name, each.visible == calamine.SheetVisibleEnum.Visible, partial(values, each.name)
        )
        for each in book.sheets_metadata
        if each.typ == calamine.SheetTypeEnum.WorkSheet
    ]


def _xls_sheets(content: bytes) -> list[_Sheet]:
    """Calamine would give an error such as #N/A as a blank, which can mean a running unit."""
    xlrd = _library("xlrd")
    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)
    convert: dict[int, Callable[[Any], Any]] = {
        xlrd.XL_CELL_BOOLEAN: bool,
        xlrd.XL_CELL_ERROR: lambda code: xlrd.error_text_from_code.get(code, "#N/A"),
        xlrd.XL_CELL_DATE: lambda serial: xlrd.xldate_as_datetime(serial, book.datemode),
    }

    def values(sheet: Any) -> _Values:
        size = 0
        for cells in sheet.get_rows():
            size += sum(len(cell.value) for cell in cells if cell.ctype == xlrd.XL_CELL_TEXT)
            if size > MAX_BYTES:
                raise too_large("expands to")
            yield [convert[c.ctype](c.value) if c.ctype in convert else c.value for c in cells]

    return [_Sheet(s.name, not s.visibility, partial(values, s)) for s in book.sheets()]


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
