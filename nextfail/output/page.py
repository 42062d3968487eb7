"""A neutral description of a page of output, which text, HTML and CSV all render.

Each kind of result builds its `Page` once, beside its record in `nextfail.results`. All strings are
plain text: the renderers escape them.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from nextfail.notes import as_note
from nextfail.output.numbers import number_format


@dataclass(frozen=True)
class Column:
    """One column of a table.

    Attributes:
        key: its header in CSV.
        values: numbers, strings, booleans or None.
        label: its header for a reader; `key` by default.
        format: writes a float for a reader. The default shows at least four digits, and as many
            as it takes to tell the values apart. `number_format(a, b)` makes one to share.
        texts: the cells for a reader, where no one format suits every row.
    """

    key: str
    values: Iterable[Any]
    label: str | None = None
    format: Callable[[float], str] | None = None
    texts: Sequence[str] | None = None

    @property
    def header(self) -> str:
        return self.key if self.label is None else self.label

    @property
    def is_text(self) -> bool:
        """Text is set to the left, and numbers to the right."""
        return any(isinstance(value, str | bool) for value in self.items())

    def items(self) -> list[Any]:
        """The values, in Python's own types."""
        if isinstance(self.values, np.ndarray):
            return list(self.values.tolist())
        return [value.item() if isinstance(value, np.generic) else value for value in self.values]

    def cells(self) -> list[str]:
        """The values, as a reader sees them."""
        if self.texts is not None:
            return list(self.texts)
        items = self.items()
        write = self.format or number_format([item for item in items if isinstance(item, float)])
        return [_cell(item, write) for item in items]


@dataclass(frozen=True)
class Table:
    """Columns of one length, under an optional caption. The report folds a `detail` away."""

    columns: Sequence[Column]
    caption: str = ""
    detail: bool = False


@dataclass(frozen=True)
class Facts:
    """Labelled sentences, such as ("Data", "20 units: 9 failed and 11 still running.")."""

    items: Sequence[tuple[str, str]]


class Heading(str):
    """The name of a group, cell or failure mode, above its blocks."""

    __slots__ = ()


@dataclass(frozen=True)
class Page:
    """What a result has to say.

    Attributes:
        blocks: headings, paragraphs, facts and tables, in reading order.
        warnings: kept apart, as a command sends them to standard error.
        csv: what CSV holds, where that is not the first table of `blocks`.
    """

    blocks: Sequence[str | Facts | Table]
    warnings: Sequence[str] = ()
    csv: Table | None = None

    @property
    def csv_table(self) -> Table:
        tables = (block for block in self.blocks if isinstance(block, Table))
        return self.csv or next(tables, Table(()))


def _cell(value: Any, write: Callable[[float], str]) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return write(value) if isinstance(value, float) else str(value)


def reworded(page: Page, reword: Callable[[str], str]) -> Page:
    """The page with every sentence passed through `reword`, as when options are respelled."""
    blocks = [
        Facts([(label, reword(text)) for label, text in block.items])
        if isinstance(block, Facts)
        else reword(block)
        if type(block) is str
        else block
        for block in page.blocks
    ]
    warnings = [as_note(each).reworded(reword(each)) for each in page.warnings]
    return Page(blocks, warnings, page.csv)
