"""Check the sheets of an ods workbook, and expose the cells that its parser would hide."""

import re

from nextfail.data.limits import MAX_BYTES, too_large
from nextfail.io.table.archive import Archive, check_extent
from nextfail.io.table.merges import Merge

_TAG = re.compile(rb"<table:(?:covered-)?table(-row|-cell|)(?=[\s>/])([^<>]*)>")
_REPEATS = re.compile(rb"""number-(?:rows|columns)-repeated=["'](\d+)""")
_SPANS = re.compile(rb"""number-(rows|columns)-spanned=["'](\d+)""")
_SPACES = re.compile(rb"""text:c=["'](\d+)""")
_ERROR = re.compile(rb'<table:table-cell\s[^<>]*calcext:value-type="error"[^<>]*>')
_UNCALCULATED = re.compile(
    rb"<table:table-cell\s(?![^<>]*value-type)(?=[^<>]*table:formula)[^<>]*?"
    rb"(?:/>|>\s*</table:table-cell>)"
)


def checked_ods(archive: Archive) -> bytes:
    """The workbook, with its errors and its uncalculated formulas turned into text."""
    content = archive.read("content.xml")
    _check_size(content)
    exposed = _ERROR.sub(lambda cell: _text_cell(cell[0]), content)
    exposed = _UNCALCULATED.sub(
        lambda cell: _text_cell(cell[0]) + b"<text:p>=</text:p></table:table-cell>", exposed
    )
    return archive.content if exposed == content else archive.replacing("content.xml", exposed)


def ods_merges(content: bytes) -> dict[int, list[Merge]]:
    """The merged ranges of each sheet, by its place from 0. The parser does not give them."""
    merges: dict[int, list[Merge]] = {}
    sheet, row, column, copies = -1, 0, 0, 0
    for tag in _TAG.finditer(content if b"-spanned" in content else b""):
        kind, attributes = tag.groups()
        if not kind:
            sheet, row, copies = sheet + 1, 0, 0
        elif kind == b"-row":
            row, column, copies = row + copies, 0, _repeats(attributes)
        else:
            spans = {way: int(size) - 1 for way, size in _SPANS.findall(attributes)}
            if any(spans.values()):
                last = row + spans.get(b"rows", 0), column + spans.get(b"columns", 0)
                merges.setdefault(sheet, []).append(((row, column), last))
            column += _repeats(attributes)
    return merges


def _text_cell(tag: bytes) -> bytes:
    """The opening tag of a cell whose value is the text that it shows."""
    return b'<table:table-cell table:number-columns-repeated="%d" office:value-type="string">' % (
        _repeats(tag)
    )


def _repeats(attributes: bytes) -> int:
    found = _REPEATS.search(attributes)
    return int(found[1]) if found else 1


def _check_size(content: bytes) -> None:
    """One row or cell may stand for any number of copies of itself."""
    row = column = width = size = earlier_sheets = filled = 0
    copies = 1
    for tag in _TAG.finditer(content):
        kind, attributes = tag.groups()
        repeats = _repeats(attributes)
        if not kind:
            earlier_sheets, row, width, filled = earlier_sheets + filled, 0, 0, 0
        elif kind == b"-row":
            row, column, copies = row + repeats, 0, repeats
        else:
            column += repeats
            if b"value" not in attributes and b"formula" not in attributes:
                continue
            width, filled = max(width, column), row
            check_extent(earlier_sheets + row, width)
            closed = attributes.endswith(b"/")
            end = tag.end() if closed else content.index(b"table-cell>", tag.end())
            spaces = sum(map(int, _SPACES.findall(content, tag.end(), end)))
            size += copies * repeats * (end - tag.start() + spaces)
            if size > MAX_BYTES:
                raise too_large("expands to")
