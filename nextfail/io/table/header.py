"""Find the header among the lines at the top of a file, and where the data begin."""

import re
import unicodedata
from typing import NamedTuple

from nextfail.data.wording import joined, quoted
from nextfail.errors import AmbiguityError, BadValueError
from nextfail.io.table.columns import Row
from nextfail.io.table.dates import looks_like_date
from nextfail.io.table.spelling import is_number
from nextfail.io.table.vocabulary import (
    STATES,
    TIME_UNITS,
    is_comment,
    is_known_name,
    is_missing,
    keyword,
)
from nextfail.notes import Note

_SPOILT_NUMBER = re.compile(r"[<>≤≥~≈=+\-(]*\s*[.,]?\d(?![\d.]*(?:st|nd|rd|th)\b)|=\w")
_WORD_AND_NUMBER = re.compile(r"\D{1,12}\d[\d.,]*")
_UNIT = re.compile(r"[(\[].*[)\]]|[^\w?]?|[kMGmµμ°]?(?:V|A|Pa|N|m|W|Hz|psi|g|J)|°[CF]")
# The unit of a count or a date, which adds nothing to the column's name.
_PLAIN = re.compile(r"pcs|units?|returns|date|(?:(?:dd?|m{1,3}|yy|yyyy)(?:[-/. ]|$)){2,3}", re.I)
_MOST_DETAILS = 40


class Header(NamedTuple):
    """The columns' names (none if there is no header), the first row after them, and their line."""

    names: list[str]
    start: int
    line: int = 0


def find_header(head: list[Row], line: int | None, place: str, notes: list[str]) -> Header:
    """The header of a file whose first rows, less the blank ones, are `head`.

    `line` is the caller's word on where it stands; 0 says that there is none.
    """
    rows = [[cell.strip() for cell in cells] for _, cells in head]
    if line == 0:
        return Header([], 0)
    if line is not None:
        at = next((i for i, (number, _) in enumerate(head) if number == line), None)
        if at is None:
            raise BadValueError(f"{place} {line} is empty or too far down; correct `header_line`.")
        return _with_units(rows, at)._replace(line=line)
    shapes = _with_dates_as_numbers(rows)
    start = _first_data(shapes)
    at = _best_header(shapes, start)
    header = Header([], start) if at is None else _with_units(rows, at)
    if at is not None:
        header = header._replace(line=head[at][0])
        _refuse_doubtful(head, rows, at, place)
    _note_skipped(head, rows, start if at is None else at, start, place, notes)
    return header


def _with_dates_as_numbers(rows: list[list[str]]) -> list[list[str]]:
    """In a table of dates, which may hold no number at all, they show where the data begin."""
    top = rows[: 2 * _MOST_DETAILS]
    dated = [sum(map(looks_like_date, cells)) for cells in top]
    if not any(dated) or (max(dated) < 2 and not all(map(_is_text, top))):
        return rows
    return [["1" if looks_like_date(cell) else cell for cell in cells] for cells in rows]


def _is_text(cells: list[str]) -> bool:
    return is_comment(cells) or not any(map(is_number, cells))


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell]


def _first_data(rows: list[list[str]]) -> int:
    """The first row with a number, past details such as 'Units,20', and any spoilt rows above."""
    start = next((i for i, cells in enumerate(rows) if not _is_text(cells)), None)
    if start is None:
        # Dates, perhaps. Reading them as the body gives the error that says so.
        start = next((i for i, cells in enumerate(rows) if any(map(_is_spoilt, cells))), 1)
        return min(start, len(rows))
    start = _past_details(rows, start)
    while start and _is_spoilt_data(rows, start - 1):
        start -= 1
    return start


def _past_details(rows: list[list[str]], start: int) -> int:
    if any(len(_filled(r)) > 1 and any(map(_is_short_name, r)) for r in rows[:start]):
        return start
    named = False
    for index, cells in enumerate(rows[start : start + _MOST_DETAILS], start):
        if _is_text(cells):
            named = named or (not is_comment(cells) and _reads_as_header(cells, rows[index + 1 :]))
        elif named:
            return index
        elif is_number(_filled(cells)[0]):
            break
    return start


def _is_short_name(cell: str) -> bool:
    """Unlike a title, which may well say 'Life test of cables'."""
    return is_known_name(cell) and len(cell.split()) < 3 and not is_comment([cell])


def _reads_as_header(cells: list[str], below: list[list[str]]) -> bool:
    if any(map(_is_spoilt, cells)) or any(keyword(cell) in STATES for cell in cells[1:2]):
        return any(map(_is_short_name, cells[:1])) and not _is_spoilt(cells[0])
    return any(map(is_known_name, cells)) or bool(below and is_number(_filled(below[0])[0]))


def _is_spoilt(cell: str) -> bool:
    """Whether a cell was meant to be a number: 'n/a', '<5', '3O.2' or a date."""
    return is_missing(cell) or bool(_SPOILT_NUMBER.match(cell))


def _is_spoilt_data(rows: list[list[str]], index: int) -> bool:
    """Whether a row without a number is data all the same, as the row below it is."""
    cells, below = rows[index], rows[index + 1]
    if is_comment(cells) or _is_rule(cells) or any(len(cell.split()) > 3 for cell in cells):
        return False
    pairs = list(zip(cells, below, strict=False))
    over_numbers = [cell for cell, under in pairs if is_number(under) or _is_spoilt(under)]
    if over_numbers and all(not cell or _is_spoilt(cell) for cell in over_numbers):
        if any(over_numbers):
            return len(_filled(cells)) >= len(_filled(below)) - 1
        return any(keyword(cell) in STATES for cell in cells)
    has_state = any(keyword(a) in STATES and keyword(b) in STATES for a, b in pairs)
    return has_state and not any(map(_is_short_name, over_numbers)) and _has_names(rows[:index])


def _has_names(rows: list[list[str]]) -> bool:
    return any(len(_filled(cells)) > 1 for cells in rows)


def _names(cells: list[str]) -> list[str]:
    """A header may be written as a comment, as numpy.savetxt writes it."""
    if cells[0].startswith("# ") or (cells[0].startswith("#") and cells[0][1:2].isalpha()):
        cells = [cells[0].removeprefix("#").removeprefix(" of").strip(), *cells[1:]]
    return [" ".join(unicodedata.normalize("NFC", cell).split()) for cell in cells]


def _covers(cells: list[str], data: list[str]) -> bool:
    """Whether a row has names enough for the data. A column of row numbers may have none."""
    if cells[0].startswith("```") or _is_rule(cells):
        return False
    if is_comment(cells):
        return len(cells) - (cells[0] == "#") <= len(data) <= len(cells)
    return len(_filled(cells)) >= min(2, len(_filled(data))) or _is_short_name("".join(cells))


def _best_header(rows: list[list[str]], start: int) -> int | None:
    if start >= len(rows):
        return start - 1
    data = rows[start]
    fitting = [i for i in range(start) if _is_text(rows[i]) and _covers(rows[i], data)]
    if (
        not fitting
        and start
        and not is_comment(rows[start - 1])
        and len(rows[start - 1]) == len(data)
        and not rows[start - 1][0]
    ):
        fitting = [start - 1]
    plain = [i for i in fitting if not is_comment(rows[i])]
    if fitting and rows[fitting[-1]][0] == "#":
        plain = fitting
    at = max(plain or fitting, default=None)
    if at is not None and at - 1 in fitting and _is_units(rows, at) and _may_have_units(rows, at):
        return at - 1
    return at


def _is_units(rows: list[list[str]], index: int) -> bool:
    """Whether a row gives a unit above a number, or is only a rule under several names."""
    if index + 1 >= len(rows):
        return False
    cells = rows[index]
    if _is_rule(cells):
        return len(_filled(cells)) > 1 or len(cells[0]) > 3
    if not all(map(_is_unit, cells)):
        return False
    pairs = zip(cells, rows[index + 1], strict=False)
    over_data = [cell for cell, under in pairs if is_number(under) or looks_like_date(under)]
    return any(re.search(r"\w", cell) and not _is_spoilt(cell) for cell in over_data)


def _is_unit(cell: str) -> bool:
    return bool(cell.casefold() in TIME_UNITS or _UNIT.fullmatch(cell) or _PLAIN.fullmatch(cell))


def _is_rule(cells: list[str]) -> bool:
    return not "".join(cells).strip("-–—=:+ ")


def _may_have_units(rows: list[list[str]], at: int) -> bool:
    """'hours' under a title is the header itself."""
    return not is_comment(rows[at - 1]) and all(len(cell.split()) < 3 for cell in rows[at - 1])


def _with_units(rows: list[list[str]], at: int) -> Header:
    names = _names(rows[at])
    if not _is_units(rows, at + 1):
        return Header(names, at + 1)
    for index, unit in enumerate(rows[at + 1][: len(names)]):
        if re.search(r"\w", unit) and not _PLAIN.fullmatch(unit.strip("()[]")):
            names[index] = f"{names[index]} ({unit.strip('()[]')})".strip()
    return Header(names, at + 2)


def _refuse_doubtful(head: list[Row], rows: list[list[str]], at: int, place: str) -> None:
    """In 'hours', 'about 32', '35' the middle line is likelier a spoilt time than the header."""
    adjacent = at > 0 and head[at - 1][0] == head[at][0] - 1 and not is_comment(rows[at - 1])
    if not adjacent or len(_filled(rows[at - 1])) < len(_filled(rows[at])):
        return
    if any(len(cell.split()) > 2 for cell in rows[at - 1]):
        return
    outnamed = any(map(_is_short_name, rows[at - 1])) and not any(map(is_known_name, rows[at]))
    doubtful = next(filter(_WORD_AND_NUMBER.fullmatch, rows[at]), outnamed and _filled(rows[at])[0])
    if doubtful:
        line = head[at][0]
        raise AmbiguityError(
            f"{place} {line} has {quoted(doubtful)}, which may be a header or a spoilt number; "
            f"correct it, or give `header_line={line}` or `skip_lines={line}`.",
            line=line,
        )


def _note_skipped(
    head: list[Row], rows: list[list[str]], above: int, start: int, place: str, notes: list[str]
) -> None:
    """Say what was passed over, unless it is a plain title, which cannot have been data."""
    doubtful = [
        f"{head[i][0]} ({quoted(', '.join(_filled(rows[i])))})"
        for i in range(above)
        if any(is_number(cell.lstrip("#")) for cell in rows[i])
        or (i == start - 1 and not is_comment(rows[i]))
    ]
    if doubtful:
        plural = "s" * (len(doubtful) > 1)
        notes.append(
            Note(
                "lines-skipped",
                f"{place}{plural} {joined(doubtful)} above the table {'were' if plural else 'was'} "
                "not read; give `header_line` if the table starts earlier.",
            )
        )
