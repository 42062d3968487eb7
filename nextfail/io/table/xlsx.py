"""Check a sheet of an xlsx workbook, and expose the cells that its parser would hide."""

import posixpath
import re
from collections import Counter
from functools import reduce
from xml.etree import ElementTree

from nextfail.data.limits import MAX_BYTES, too_large
from nextfail.io.table.archive import Archive, check_extent

_PREFIX = re.compile(rb"<(\w{1,20}:)?sheetData\b")
_RECALCULATE = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)""")
_ERROR_TYPE = re.compile(rb""" t=(?:"e"|'e')""")
_TYPE = re.compile(rb"""\st=["'](\w+)["']""")
_ADDRESS = re.compile(rb"""\sr=["']([A-Za-z]*)(\d+)["']""")
_STRINGS = "xl/sharedstrings.xml"


def checked_xlsx(archive: Archive, title: str) -> bytes:
    """The workbook, with the errors and the uncalculated formulas of one sheet turned into text.

    The parser gives both as blanks or zeros, which would pass for data.
    """
    workbook = archive.read("xl/workbook.xml")
    part = _part_of(archive, workbook, title)
    sheet = archive.read(part)
    opening = _PREFIX.search(sheet)
    if opening is None:
        raise ValueError("no worksheet")
    prefix = opening[1] or b""
    _check_extent(sheet, prefix)
    _check_strings(archive, sheet, prefix)
    exposed = _ERROR_TYPE.sub(b' t="str"', sheet) if b"#" in sheet else sheet
    if re.search(rb"<%bf[\s>/]" % prefix, sheet):
        exposed = _with_formulas_shown(exposed, prefix, bool(_RECALCULATE.search(workbook)))
    return archive.content if exposed == sheet else archive.replacing(part, exposed)


def _part_of(archive: Archive, workbook: bytes, title: str) -> str:
    sheets = ElementTree.fromstring(workbook).iterfind(".//{*}sheet")
    attributes = next(sheet.attrib for sheet in sheets if sheet.get("name") == title)
    link = next(value for key, value in attributes.items() if key.endswith("}id"))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = next(each.attrib["Target"] for each in links if each.get("Id") == link)
    return posixpath.normpath(posixpath.join("/xl", target)).lstrip("/").lower()


def _check_extent(sheet: bytes, prefix: bytes) -> None:
    # The usual sheet lies within 26 columns and 999,999 rows, and every cell says where it is.
    if not re.search(rb'<%bc(?! r="[A-Z]\d{1,6}")[\s>/]' % prefix, sheet):
        return
    tags = re.compile(rb"<%b(?:row|(c))(?=[\s>/])([^<>]*)>(</)?" % prefix)
    row = column = height = width = 0
    for tag in tags.finditer(sheet):
        is_cell, attributes, closed = tag.groups()
        address = _ADDRESS.search(attributes)
        if not is_cell:
            row, column = int(address[2]) if address else row + 1, 0
            continue
        column = _column_number(address[1]) if address else column + 1
        if not closed and not attributes.endswith(b"/"):
            height = max(height, int(address[2]) if address else row)
            width = max(width, column)
            check_extent(height, width)


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - 64, letters[:8].upper(), 0)


def _check_strings(archive: Archive, sheet: bytes, prefix: bytes) -> None:
    """A text is stored once, and the parser copies it into every cell that uses it."""
    if _STRINGS not in archive:
        return
    entries = re.split(rb"<(?:\w{1,20}:)?si[\s>/]", archive.read(_STRINGS))[1:]
    lengths = list(map(len, entries))
    if max(lengths, default=0) * (sheet.count(b'"s"') + sheet.count(b"'s'")) <= MAX_BYTES:
        return
    uses = Counter(re.findall(rb"""t=["']s["'][^<>]*>\s*<%bv>\s*(\d+)""" % prefix, sheet))
    if sum(lengths[int(index)] * count for index, count in uses.items()) > MAX_BYTES:
        raise too_large("expands to")


def _with_formulas_shown(sheet: bytes, prefix: bytes, recalculate: bool) -> bytes:
    """A writer that cannot calculate saves no value, or saves 0 and asks for a recalculation."""
    cells = re.compile(
        rb"<@c(\s[^<>]*)?>\s*<@f\b[^<>]*?(?:/>|>([^<]*)</@f>)\s*"
        rb"(?:<@v\s*/>|<@v>(0?)</@v>)?\s*</@c>".replace(b"@", prefix)
    )

    def shown(cell: re.Match[bytes]) -> bytes:
        attributes, formula, zero = cell.groups(b"")
        is_text = _TYPE.findall(attributes) == [b"str"]  # Its result may rightly be empty.
        if is_text or (zero and not recalculate):
            return cell[0]
        template = b'<@c%b t="str"><@v>=%b</@v></@c>'.replace(b"@", prefix)
        return template % (_TYPE.sub(b"", attributes), formula)

    return cells.sub(shown, sheet)
