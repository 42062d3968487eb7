"""What one cell must look like to be a number."""

import re
import unicodedata

from nextfail.data.wording import quoted
from nextfail.errors import BadValueError
from nextfail.io.table.vocabulary import TIME_UNITS


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:[{thousands}]\d{{3}})+|(?:[ '’]\d{{3}})+)"
    mantissa = rf"(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[+-]?(?:{mantissa})(?:[eE][+-]?\d+)?", re.ASCII)


# A number under each decimal mark, whose thousands may be set off by the other.
SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}
# Valid under both, with values a thousand times apart.
TWO_READINGS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)

_LONGEST = 400
_UNIT = re.compile(rf"(?<=[\d.]) ?({'|'.join(sorted(TIME_UNITS))})\.?$")
_DECIMAL_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}


def decimal_mark(option: str | None) -> str | None:
    """The mark that `decimal` names."""
    if option is not None and option not in _DECIMAL_MARKS:
        raise BadValueError(f"`decimal` cannot be {quoted(str(option))}; give 'point' or 'comma'.")
    return None if option is None else _DECIMAL_MARKS[option]


def split_cell(cell: str) -> tuple[str, str, bool]:
    """A cell's digits, its unit, and whether it is marked as outlived: '>100 h' or '100+'."""
    if len(cell) > _LONGEST:
        return "too long", "", False
    if not cell.isascii():
        # NFKC mends full-width digits and odd spaces, but would also turn 10³ into 103.
        cell = "".join(
            c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c) for c in cell
        ).replace("−", "-")
    bare = cell.lstrip(">≥").removeprefix("=") if cell.startswith((">", "≥")) else cell
    bare = bare.removesuffix("+")
    outlived = bare != cell
    bare = bare.strip()
    if bare[-1:].isdigit() or not (unit := _UNIT.search(bare)):
        return bare or cell, "", outlived
    return bare[: unit.start()], unit[1], outlived


def is_number(cell: str) -> bool:
    """Whether a cell is a number under either decimal mark."""
    digits = split_cell(cell.strip())[0]
    return any(spelling.fullmatch(digits) for spelling in SPELLINGS.values())
