"""Get the bytes of a file or stream within the limits, and turn them into text."""

import codecs
import io
import os
import re
import stat
import tempfile
from collections.abc import Iterator
from typing import IO, Any, NamedTuple, Protocol, TypeAlias, cast

import numpy as np

from nextfail.data.limits import HEAD_LINES, MAX_BYTES, MAX_ROWS, too_large, too_many_rows
from nextfail.data.wording import printable, quoted
from nextfail.errors import BadValueError, FileError, InputError
from nextfail.notes import Note


class Frame(Protocol):
    """A pandas or polars data frame, or a column of one."""

    @property
    def shape(self) -> tuple[int, ...]: ...


class File(NamedTuple):
    """A file's name, which is only a label, and its content."""

    name: str
    content: bytes


Source: TypeAlias = str | os.PathLike[str] | IO[bytes] | IO[str] | Frame | File

STANDARD_INPUT = "standard input"
ZIP_MARK = b"PK\x03\x04"
WORKBOOK_MARKS = (ZIP_MARK, b"\xd0\xcf\x11\xe0")
_BLOCK = 1 << 20
# A spreadsheet may save every row of its grid, however few are filled.
_MOST_LINES = 4 * MAX_ROWS
_ONE_LINE_END = bytes.maketrans(b"\r", b"\n")
_OTHER_FORMATS = {
    b"\x1f\x8b": "compressed",
    b"%PDF": "a PDF",
    b"PAR1": "a Parquet file",
}
# UTF-32 first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CONTROLS = re.compile(r"[\x01-\x08\x0e-\x19]")
_NULS = re.compile(r'\x00+([,;|"\t\r\n ]|\Z)?')


def load(source: Source) -> bytes:
    """All of a source. A stream of text comes back as UTF-8 with its byte-order mark."""
    if isinstance(source, File):
        return b"".join(_counted(io.BytesIO(source.content)))
    is_path = isinstance(source, str | os.PathLike)
    if not is_path and not hasattr(source, "read"):
        raise BadValueError(
            f"A {type(source).__name__} is no file; give a path, an open file or a data frame."
        )
    try:
        if not isinstance(source, str | os.PathLike):
            return _within_limits(cast("IO[Any]", source))
        with open(source, "rb") as stream:
            details = os.fstat(stream.fileno())
            if stat.S_ISREG(details.st_mode) and details.st_size > MAX_BYTES:
                raise too_large()
            return _within_limits(stream)
    except InputError:
        raise
    except UnicodeDecodeError:
        raise FileError("The file was opened in the wrong encoding; open it as binary.") from None
    except (OSError, ValueError) as error:
        name = f"The file {quoted(str(source), 200)}" if is_path else "The input"
        reason = printable(getattr(error, "strerror", None) or str(error), 80).rstrip(".")
        raise FileError(f"{name} cannot be read ({reason}); give a readable file.") from None


def decode(content: bytes, encoding: str | None, notes: list[str]) -> tuple[str, str | None]:
    """The text of a file, with no byte-order mark and no NUL; and its encoding, if guessed."""
    for mark, what in _OTHER_FORMATS.items():
        if content.startswith(mark):
            raise FileError(f"The file is {what}; save it as CSV or as a plain xlsx.")
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    stated = marked or encoding or _unmarked_utf16(content)
    text, guessed = (
        (_decode_as(content, stated), None) if stated else _decode_unmarked(content, notes)
    )
    if len(_CONTROLS.findall(text[:4096])) > 2 + len(text[:4096]) // 100:
        raise FileError("The file is not text; save it as CSV or xlsx, or give its `encoding`.")
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    if "\0" not in text:
        return text, guessed
    # Padding after a cell goes. A NUL inside one is damage, and must not pass for a number.
    return _NULS.sub(lambda run: "\ufffd" if run[1] is None else run[1], text), guessed


def _within_limits(stream: IO[Any]) -> bytes:
    """Keep a long stream on disk until it is known to fit."""
    with tempfile.SpooledTemporaryFile(max_size=16 * _BLOCK) as spool:
        for block in _counted(stream):
            spool.write(block)
        spool.seek(0)
        return spool.read()


def _counted(stream: IO[Any]) -> Iterator[bytes]:
    """The blocks of a stream, for as long as it keeps within the limits."""
    size = line_feeds = returns = filled = 0
    is_workbook = False
    for block in _blocks(stream):
        is_workbook = is_workbook or (size == 0 and block.startswith(WORKBOOK_MARKS))
        size += len(block)
        line_feeds += block.count(b"\n")
        returns += block.count(b"\r")
        filled += _filled_lines(block)
        if size > MAX_BYTES:
            raise too_large()
        too_long = filled > MAX_ROWS + HEAD_LINES or (line_feeds or returns) > _MOST_LINES
        if too_long and not is_workbook:
            raise too_many_rows()
        yield block


def _filled_lines(block: bytes) -> int:
    """How many lines end after something other than delimiters."""
    bare = block.translate(_ONE_LINE_END, b',;|"\t \0')
    ends = np.frombuffer(bare, dtype=np.uint8) == ord("\n")
    return int(np.count_nonzero(ends[1:] & ~ends[:-1]))


def _blocks(stream: IO[Any]) -> Iterator[bytes]:
    mark = codecs.BOM_UTF8
    while block := stream.read(_BLOCK):
        yield mark + block.encode(errors="replace") if isinstance(block, str) else block
        mark = b""


def _unmarked_utf16(content: bytes) -> str | None:
    """Digits in UTF-16 leave every other byte zero."""
    even, odd = content[0:4096:2], content[1:4096:2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return name
    return None


def _decode_as(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise FileError(
            f"Line {line} is not valid {quoted(encoding)}; "
            "save the file again as UTF-8, or give its true `encoding`.",
            line=line,
        ) from None
    except (LookupError, ValueError):
        raise BadValueError(
            f"`encoding` cannot be {quoted(encoding)}; give a name such as utf-8 or cp1251."
        ) from None


def _decode_unmarked(content: bytes, notes: list[str]) -> tuple[str, str | None]:
    try:
        return content.decode(), None
    except UnicodeDecodeError:
        # Digits and separators are the same in every code page, so only labels can suffer.
        notes.append(
            Note(
                "encoding",
                "The file is not UTF-8, so it was read as Windows-1252; "
                "give `encoding` if a name looks wrong.",
            )
        )
    try:
        return content.decode("cp1252"), "cp1252"
    except UnicodeDecodeError:
        # Five bytes are undefined there. Latin-1 has them all, so distinct names stay distinct.
        return content.decode("latin-1"), "latin-1"
