"""Tables as LaTeX for the package booktabs, cut to fit the text of an A4 page."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from nextfail.output.text import printable

_SPECIAL = {character: f"\\{character}" for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_GREEK = "alpha beta gamma delta eta theta kappa lambda mu nu xi rho sigma tau phi psi omega"
_SYMBOL = re.compile(
    rf"\b([TV])([1-4])\b(\*?)|(?<![\w.-])({_GREEK.replace(' ', '|')})(?= =|$)"
    r"|(?<![\w.-])([nrij])(?= =|$)"
)
_NUMBER = re.compile(r"-?\d[\d.]*(e[-+]\d+)?")
# In points, for 8-point type in the article class, whose text is the narrowest of the usual ones.
_TEXT_WIDTH, _GAP, _BETWEEN_BLOCKS = 343.0, 8.0, 16.0
_DIGIT, _LETTER, _CAPITAL, _MINUS, _POINT, _POWER = 4.25, 4.6, 6.6, 6.62, 2.37, 34.0
_PAGE_LINES, _CAPTION_LETTERS = 55, 52  # each so many letters of a caption take a line's room

Line = tuple[str, ...]


class Sheet(NamedTuple):
    """A table whose rows are named by `keys`, such as n and r.

    Attributes:
        values: the header of each column of values. With `wrapped` there is one, over rows of any
            length that run on to further lines.
        rows: the cells of the keys, and those of the values.
    """

    caption: str
    keys: Line
    values: Line
    rows: Sequence[tuple[Line, Line]]
    wrapped: bool = False


def as_latex(sheets: Iterable[Sheet], comments: Iterable[str] = ()) -> str:
    """One `table` environment for each page of each sheet."""
    blocks = [f"% {printable(comment)}" for comment in comments]
    for sheet in sheets:
        pages = [page for part in _narrowed(sheet) for page in _pages(part)]
        for number, page in enumerate(pages):
            blocks.append(_float(sheet.caption, page, continued=number > 0))
    # LaTeX can hold only so many floats before it has to place them.
    return "".join(
        f"{block}\n\n" + "\\clearpage\n\n" * (at % 16 == 15) for at, block in enumerate(blocks)
    )[:-1]


def _width(cells: Iterable[str]) -> float:
    """Of a column, with the gap after it."""

    def of(cell: str) -> float:
        if not _NUMBER.fullmatch(cell):
            plain = _SYMBOL.sub(lambda m: "Tx*" if m[1] else "T", cell)
            return sum(_CAPITAL if c.isupper() or c in "=mw" else _LETTER for c in plain)
        mantissa, _, exponent = cell.partition("e")
        sizes = ({"-": _MINUS, ".": _POINT}.get(c, _DIGIT) for c in mantissa)
        return sum(sizes) + _POWER * bool(exponent)

    return _GAP + max(map(of, set(cells)), default=0)


def _key_width(sheet: Sheet) -> float:
    return sum(map(_width, zip(sheet.keys, *(keys for keys, _ in sheet.rows), strict=True)))


def _narrowed(sheet: Sheet) -> Iterator[Sheet]:
    """Sheets that each fit across the page: long rows are wrapped, or the columns shared out."""
    cells = [cell for _, values in sheet.rows for cell in values]
    room = _TEXT_WIDTH + _GAP - _key_width(sheet)
    if sheet.wrapped:
        across = min(max(int(room // _width(cells)), 1), max(len(v) for _, v in sheet.rows))
        rows = [
            (keys, (*values[start : start + across], *[""] * across)[:across])
            for keys, values in sheet.rows
            for start in range(0, len(values), across)
        ]
        yield sheet._replace(rows=rows)
        return
    columns = zip(sheet.values, *(values for _, values in sheet.rows), strict=True)
    widths = [_width(column) for column in columns]
    for parts in range(1, len(widths) + 1):
        across = -(-len(widths) // parts)
        spans = [slice(start, start + across) for start in range(0, len(widths), across)]
        if all(sum(widths[span]) <= room for span in spans):
            break
    for span in spans:
        rows = [(keys, values[span]) for keys, values in sheet.rows]
        yield sheet._replace(values=sheet.values[span], rows=rows)


def _pages(sheet: Sheet) -> Iterator[list[str]]:
    """The `tabular` of each page. A long, narrow table runs in blocks side by side."""
    size = len(sheet.rows[0][1])
    header = () if sheet.wrapped else [sheet.values]
    columns = zip(*header, *(values for _, values in sheet.rows), strict=True)
    width = _key_width(sheet) + sum(map(_width, columns)) + _BETWEEN_BLOCKS - _GAP
    most = 1 if sheet.wrapped else max(int((_TEXT_WIDTH + _BETWEEN_BLOCKS) // width), 1)
    room = max(_PAGE_LINES - max(len(sheet.caption) - 40, 0) // _CAPTION_LETTERS, 10)
    pages = -(-len(sheet.rows) // (most * room))
    per_page = -(-len(sheet.rows) // pages)
    across = -(-per_page // room)
    lines = -(-per_page // across)
    head = " & ".join(map(_cell, (*sheet.keys, *sheet.values)))
    if sheet.wrapped:
        spanning = rf"\multicolumn{{{size}}}{{c}}{{{_cell(sheet.values[0])}}}"
        head = " & ".join([*map(_cell, sheet.keys), spanning])
    first = sheet.rows[0][0]
    layout = "".join("r" if _NUMBER.fullmatch(key) else "l" for key in first) + "r" * size
    empty = " & " * (len(layout) - 1)
    for start in range(0, len(sheet.rows), per_page):
        rows = sheet.rows[start : start + per_page]
        blocks = [list(_lines(rows[at : at + lines])) for at in range(0, len(rows), lines)]
        between = rf"@{{\hspace{{{_BETWEEN_BLOCKS:g}pt}}}}"
        yield [
            rf"\begin{{tabular}}{{@{{}}{between.join([layout] * len(blocks))}@{{}}}}",
            r"\toprule",
            " & ".join([head] * len(blocks)) + r" \\",
            r"\midrule",
            *(" & ".join(line) + r" \\" for line in zip_longest(*blocks, fillvalue=empty)),
            r"\bottomrule",
            r"\end{tabular}",
        ]


def _lines(rows: Sequence[tuple[Line, Line]]) -> Iterator[str]:
    """As in the papers, a key is printed only where it or one to its left changes."""
    before: Line = ()
    for keys, values in rows:
        shown = (key * (keys[: at + 1] != before[: at + 1]) for at, key in enumerate(keys))
        yield " & ".join(map(_cell, (*shown, *values)))
        before = keys


def _float(caption: str, tabular: list[str], continued: bool) -> str:
    return "\n".join(
        [
            r"\begin{table}[htbp]",
            r"\centering",
            *[r"\addtocounter{table}{-1}"] * continued,
            r"\caption[]{Continued.}" if continued else rf"\caption{{{_text(caption)}.}}",
            r"\smallskip\fontsize{8}{9.5}\selectfont\setlength{\tabcolsep}{4pt}",
            *tabular,
            r"\end{table}",
        ]
    )


def _cell(cell: str) -> str:
    """Numbers are set as mathematics, for their minus signs."""
    if not _NUMBER.fullmatch(cell):
        return _text(cell)
    mantissa, _, exponent = cell.partition("e")
    return f"${mantissa} \\times 10^{{{int(exponent)}}}$" if exponent else f"${cell}$"


def _text(text: str) -> str:
    def symbol(m: re.Match[str]) -> str:
        return f"${m[1]}_{m[2]}{'^*' if m[3] else ''}$" if m[1] else f"${m[5] or chr(92) + m[4]}$"

    escaped = "".join(_SPECIAL.get(character, character) for character in printable(text))
    return re.sub(r",(?=\S)", r",\\allowbreak ", _SYMBOL.sub(symbol, escaped))
