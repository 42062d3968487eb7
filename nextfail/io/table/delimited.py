"""Split CSV, TSV and plain text into rows of cells."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from nextfail.data.limits import HEAD_LINES, MAX_COLUMNS
from nextfail.data.wording import quoted
from nextfail.errors import AmbiguityError, BadValueError, CellError
from nextfail.io.table.columns import Row
from nextfail.io.table.dates import looks_like_date
from nextfail.io.table.spelling import is_number, split_cell
from nextfail.io.table.vocabulary import TIME_UNITS, is_comment
from nextfail.notes import Note

ONE_COLUMN = ""
# Where two explain a file equally well, the earlier one wins.
_CANDIDATES = ("\t", ";", "|", ONE_COLUMN, ",", " ")
_NAMED = {
    "tab": "\t",
    "\\t": "\t",
    "space": " ",
    "none": ONE_COLUMN,
    "comma": ",",
    "semicolon": ";",
    "bar": "|",
}
DELIMITER_NAMES = {mark: name for name, mark in _NAMED.items() if name.isalpha()}
_LINE_END = re.compile(r"\r\n?|\n")
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*\s*', re.IGNORECASE)
# A quoted text or a word, which keeps a unit in brackets that follows it.
_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+(?: [(\[][^()\[\]]*[)\]])?)')
_BLOCK = 1 << 16
_LONGEST_LINE = 1_000_000


def split_text(
    text: str, delimiter: str | None, decimal: str | None, skipped: frozenset[int], notes: list[str]
) -> tuple[Iterator[Row], str]:
    """The rows of a text, and the delimiter that was used."""
    if "\r\r\n" in text:  # Written by a program that doubles the return on Windows.
        text = re.sub(r"\r{2,}(\n?)", lambda run: run[1] or "\n" * len(run[0]), text)
    declared = _DECLARATION.fullmatch(next(_lines(text, frozenset()), ""))
    if declared:
        skipped |= {1}
    if delimiter is not None:
        chosen = _named_delimiter(delimiter)
    elif declared:
        chosen = _named_delimiter(declared[1])
    else:
        chosen = _find_delimiter(islice(_lines(text, skipped), HEAD_LINES), decimal, notes)
    return _rows(_lines(text, skipped), chosen, notes), chosen


def _named_delimiter(name: str) -> str:
    delimiter = _NAMED.get(name, name)
    if len(delimiter) > 1 or delimiter.isalnum() or delimiter in ('"', ".", "\r", "\n", "\0"):
        raise BadValueError(
            f"The delimiter cannot be {quoted(name)}; "
            "give `delimiter` one character, 'tab', 'space' or 'none'."
        )
    return delimiter


def _lines(text: str, skipped: frozenset[int]) -> Iterator[str]:
    """Each line with its ending. A skipped one is blank, so that the others keep their numbers."""
    lines = chain.from_iterable(_blocks_of_lines(text))
    if not skipped:
        return lines
    return ("\n" if number in skipped else line for number, line in enumerate(lines, 1))


def _blocks_of_lines(text: str) -> Iterator[list[str]]:
    start = count = 0
    while start < len(text):
        line_end = _LINE_END.search(text, start + _BLOCK)
        end = line_end.end() if line_end else len(text)
        if end - start > _BLOCK + _LONGEST_LINE:
            number = count + len(_LINE_END.findall(text, start, start + _BLOCK)) + 1
            raise CellError(
                f"Line {number} is too long for a table; put one time on a line.", line=number
            )
        # Unlike str.splitlines, this takes no form feed or U+2028 for the end of a line.
        lines = io.StringIO(text[start:end], newline="").readlines()
        yield lines
        start, count = end, count + len(lines)


def _rows(lines: Iterable[str], delimiter: str, notes: list[str]) -> Iterator[Row]:
    if delimiter in (ONE_COLUMN, " "):
        for number, line in enumerate(lines, 1):
            yield number, _split_line(line, delimiter)
        return
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number and _swallows_rows(cells, delimiter):
                notes.append(
                    Note(
                        "quoted-lines",
                        f"Lines {number} to {reader.line_num} were read as one row, because a "
                        "quoted text runs across them; remove the quotes if each is a row.",
                    )
                )
            yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise CellError(
            f"Line {number} has a quotation mark that does not enclose a whole cell, or an "
            f"endless cell; correct it, or leave it out with `skip_lines={number}`.",
            line=number,
        ) from None


def _swallows_rows(cells: list[str], delimiter: str) -> bool:
    return any(
        delimiter in cell.partition("\n")[2] or delimiter in cell.partition("\r")[2]
        for cell in cells
    )


def _split_line(line: str, delimiter: str) -> list[str]:
    """The cells of a line that stands alone."""
    if delimiter == ONE_COLUMN:
        cell = line.strip()
        is_quoted = len(cell) > 1 and cell[0] == cell[-1] == '"'
        return [cell[1:-1] if is_quoted else cell] if cell else []
    if delimiter != " ":
        try:
            return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error:
            return [line]
    if '"' in line or "(" in line or "[" in line:
        return [inside or word for inside, word in _WORD.findall(line)]
    return line.split()


def _find_delimiter(head: Iterable[str], decimal: str | None, notes: list[str]) -> str:
    """The delimiter that leaves a number or a date in the most lines."""
    numbered = [
        (number, line)
        for number, line in enumerate(head, 1)
        if line.strip() and not is_comment(line.split(",", 1)[:1])
    ]
    lines = [line[: 20 * MAX_COLUMNS] for _, line in numbered[:200]]
    scores = {d: sum(_holds_number(line, d) for line in lines) for d in _CANDIDATES}
    best = max(_CANDIDATES, key=lambda d: scores[d])
    if not scores[best]:
        return next((d for d in "\t;," if any(d in line for line in lines)), ONE_COLUMN)
    if best != ONE_COLUMN:
        equals = [d for d in "\t;|," if d != best and scores[d] == scores[best]]
        return _settle_rivals(best, equals, numbered[:200])
    first = next(i for i, line in enumerate(lines) if _holds_number(line, ONE_COLUMN))
    header = lines[first - 1] if first else None
    if scores[","] and header is not None and decimal != "," and _names_several(header):
        return ","
    if scores[","] and decimal is None:
        _doubt_commas(numbered[first][0], lines[first:], header, notes)
    if all(_may_be_words(line) for line in lines if _holds_number(line, ONE_COLUMN)):
        return _space_or_thousands(numbered[first], header)
    return ONE_COLUMN


def _settle_rivals(best: str, equals: list[str], numbered: list[tuple[int, str]]) -> str:
    """In 110,A|7 either mark leaves a number, and only the quotes or a header can tell."""
    first = next(i for i, (_, line) in enumerate(numbered) if _holds_number(line, best))
    number, line = numbered[first]
    texts = [cell.strip() for cell in _split_line(line, best) if not _is_datum(cell)]
    rivals = [best] + [d for d in equals if any(d in text for text in texts)]
    if len(rivals) == 1:
        return best
    width = {d: len(_split_line(line, d)) for d in rivals}
    header = numbered[first - 1][1] if first else ""
    for fitting in (
        [d for d in rivals if len(_split_line(header, d)) == width[d] > 1],
        [d for d in rivals if width[d] > 1 and '"' not in "".join(_split_line(line, d))],
    ):
        if len(fitting) == 1:
            return fitting[0]
    choices = " or ".join(f"`delimiter='{DELIMITER_NAMES[d]}'`" for d in reversed(rivals))
    raise AmbiguityError(
        f"Line {number} has {quoted(line.strip())}, which can be divided into cells in several "
        f"ways; give {choices}.",
        line=number,
    )


def _holds_number(line: str, delimiter: str) -> bool:
    cells = _split_line(line, delimiter)
    if delimiter == " " and not re.search(r"\S +\S", line):  # A no-break space is no delimiter.
        return False
    if delimiter == ONE_COLUMN:
        return any(map(is_number, cells))
    return len(cells) > 1 and any(map(_is_datum, cells))


def _is_datum(cell: str) -> bool:
    return is_number(cell) or looks_like_date(cell.strip())


def _names_several(header: str) -> bool:
    """The comma of 'Time, hours' or 'Life (h, corrected)' divides no columns."""
    names = _split_line(re.sub(r"\([^()]*\)|\[[^\[\]]*\]", "", header), ",")
    ends_in_unit = len(names) == 2 and ", " in header and names[1].strip() in TIME_UNITS
    return len(names) > 1 and not ends_in_unit


def _may_be_words(number: str) -> bool:
    """Whether a space in a number may be a delimiter: so in '1 234', but not in '32 h'."""
    return _holds_number(number, " ") and not any(split_cell(number.strip())[1:])


def _doubt_commas(number: int, lines: list[str], header: str | None, notes: list[str]) -> None:
    """Lines such as 32,1 are one number or two, and only a header or a line without one tells."""
    pairs = [_split_line(line, ",") for line in lines if _holds_number(line, ONE_COLUMN)]
    if any(len(pair) == 1 for pair in pairs):
        return
    if header is None or all(pair[-1] in ("0", "1") for pair in pairs):
        raise AmbiguityError(
            f"Line {number} has {quoted(lines[0].strip())}, which may be one number or two "
            "columns; give `delimiter='comma'` for columns, or `delimiter='none'` for one number.",
            line=number,
        )
    notes.append(
        Note(
            "decimal-mark",
            f"{quoted(lines[0].strip())} was read as one number, as the header names one column; "
            "give `delimiter='comma'` if it is two.",
        )
    )


def _space_or_thousands(first: tuple[int, str], header: str | None) -> str:
    if header is not None and len(_split_line(header, " ")) == 1:
        return ONE_COLUMN
    raise AmbiguityError(
        f"Line {first[0]} has {quoted(first[1].strip())}, which may be one number or several "
        "columns; give `delimiter='space'` for columns, or `delimiter='none'` for one number.",
        line=first[0],
    )
