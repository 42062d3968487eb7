"""A file's cells by column, still as text, each with the line that it came from."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from nextfail.arrays import Ints, Mask
from nextfail.data.wording import joined, quoted
from nextfail.errors import AmbiguityError, BadValueError, CellError, InputError
from nextfail.io.table.spelling import is_number
from nextfail.io.table.vocabulary import identity, keyword, name_words
from nextfail.notes import Note

# A line's number, from 1, and its cells.
Row: TypeAlias = tuple[int, list[str]]

# No cell holds this character, so a run of cells can be kept as one string. That takes a tenth of
# the memory of a string for each, and columns that are not used are never split again.
SEPARATOR = "\0"
# Rows are gathered in short runs, which die young and so spare the garbage collector.
RUN = 250
_MOST_CODES = 100
_MOST_LINES = 12


@dataclass(eq=False)
class Column:
    """One column. `number` counts from 1, and `name` is empty where the file gives none."""

    number: int
    name: str
    runs: list[str] = field(default_factory=list)

    def text(self) -> str:
        """All the cells, between separators."""
        return SEPARATOR.join(self.runs)

    def cells(self) -> list[str]:
        return self.text().split(SEPARATOR)

    def first(self, count: int) -> list[str]:
        """The first cells, up to a run of them."""
        return self.runs[0].split(SEPARATOR)[:count]

    def places(self) -> Ints:
        """For each row, the number of its label. 170 and 170.0 are one, as are A and a."""
        cells = self.cells()
        numbers: dict[str, int] = {}
        place_of = {
            cell: numbers.setdefault(identity(cell), len(numbers)) for cell in dict.fromkeys(cells)
        }
        return np.fromiter(map(place_of.__getitem__, cells), np.int64, len(cells))

    @cached_property
    def owners(self) -> Ints:
        """For each row, the first row with the same id. 007 is not 7, and a blank is no id."""
        cells, first = self.cells(), dict[str, int]()
        rows = np.arange(len(cells))
        if len(set(cells)) == len(cells):
            return rows
        owners = np.fromiter(map(first.setdefault, cells, range(len(cells))), np.int64, len(cells))
        return np.where(owners == first.get("", -1), rows, owners)

    @property
    def repeats(self) -> Mask:
        """The rows whose id stands in an earlier row too."""
        return np.asarray(self.owners != np.arange(len(self.owners)))

    @property
    def label(self) -> str:
        """What a message calls this column."""
        return f"column {self.reference}"

    @property
    def key(self) -> str:
        """The value by which an option names this column."""
        return self.name or str(self.number)

    @property
    def reference(self) -> str:
        """`key`, as a message shows it."""
        return quoted(self.name) if self.name else str(self.number)

    @cached_property
    def words(self) -> frozenset[str]:
        return name_words(self.name)

    @cached_property
    def head(self) -> list[str]:
        """The first cells that are not blank, by which the column is judged."""
        run = next((run for run in self.runs if run.strip(SEPARATOR)), "")
        return [cell for cell in run.split(SEPARATOR) if cell][:200]

    @cached_property
    def has_blanks(self) -> bool:
        return any(2 * SEPARATOR in f"{SEPARATOR}{run}{SEPARATOR}" for run in self.runs)

    @property
    def last(self) -> str:
        """The cell of the last row."""
        return self.runs[-1].rpartition(SEPARATOR)[2]

    @cached_property
    def is_numeric(self) -> bool:
        """Whether numbers prevail. A few other cells are faults, to be named when it is read."""
        return 2 * sum(map(is_number, self.head)) >= len(self.head) > 0

    @cached_property
    def codes(self) -> frozenset[str] | None:
        """The distinct cells, as keywords, or None where they are too many to be codes."""
        seen: set[str] = set()
        for run in self.runs:
            seen.update(run.split(SEPARATOR))
            if len(seen) > _MOST_CODES:
                return None
        return frozenset(map(keyword, seen - {""}))


@dataclass(eq=False)
class Table:
    """The columns of a file that hold anything.

    Attributes:
        lines: where each row stands in the file.
        place: what messages call those places: a Line, a sheet's Row, or an Entry of a list.
        delimiter: what separated the cells, if anything did.
        decimal: the decimal mark, if the caller gave one.
        notes: what has been assumed so far.
        decisions: for each option that was left to be guessed, the value taken and the reason.
        epoch: the days by which a workbook's serial dates begin after the usual day 0.
        merged: each cell that lies under another: its line, its column, and whether that other is
            above it, and not beside it.
    """

    columns: list[Column]
    lines: Ints
    place: str
    delimiter: str | None
    decimal: str | None
    notes: list[str]
    decisions: dict[str, tuple[str | int, str]] = field(default_factory=dict)
    epoch: int = 0
    merged: list[tuple[int, int, bool]] = field(default_factory=list)

    def column(self, wanted: str | int, option: str) -> Column:
        """The column that an option names: in full, without its unit, or by number."""
        text = str(wanted).strip()
        for matches in (
            lambda c: isinstance(wanted, str) and c.name == text,
            lambda c: isinstance(wanted, str) and keyword(c.name) == keyword(text),
            lambda c: str(c.number) == text,
            lambda c: keyword(re.split(r"[(\[\uff08]", c.name)[0]) == keyword(text),
        ):
            found = list(filter(matches, self.columns)) if text else []
            if len(found) > 1:
                numbers = joined([str(column.number) for column in found])
                raise AmbiguityError(
                    f"Columns {numbers} are all called {quoted(text)}; give `{option}` a number.",
                    choices=[str(column.number) for column in found],
                )
            if found:
                return found[0]
        raise BadValueError(
            f"No column {quoted(text)} holds anything; "
            f"give `{option}` one of {references(self.columns)}.",
            choices=[column.key for column in self.columns],
        )

    def decide(self, option: str, value: str | int, reason: str) -> None:
        """Record a guess, under the option that overrides it."""
        self.decisions.setdefault(option, (value, reason))

    def note(self, note: Note) -> None:
        """Record what was assumed or noticed, once."""
        if note not in self.notes:
            self.notes.append(note)

    def refuse(self, rows: Mask, column: Column, fault: str, remedy: str = "") -> None:
        """Raise the error for some rows, if there are any."""
        if rows.any():
            raise self.error(np.flatnonzero(rows), column, fault, remedy)

    def formula_error(self, row: int, column: Column) -> InputError:
        remedy = "open the file in a spreadsheet and save it, so that it holds the values"
        return self.error(row, column, "which is a formula without its value", remedy)

    def error(
        self,
        rows: int | Ints,
        column: Column,
        fault: str,
        remedy: str = "",
        kind: type[InputError] = CellError,
    ) -> InputError:
        """The error for some cells, which names the first one's value, and the lines of all."""
        rows = np.atleast_1d(rows)
        row, others = int(rows[0]), self.lines[rows[1:]]
        line, cell = self.lines[row], column.cells()[row]
        if len(others):
            first = f"{','.join(map(str, others[:_MOST_LINES]))} and {len(others) - _MOST_LINES:,}"
            listed = line_ranges(others) or f"{first} more"
            places = "entries" if self.place == "Entry" else f"{self.place.lower()}s"
            fault += f" (likewise {places if len(others) > 1 else self.place.lower()} {listed})"
        if not remedy and self.place == "Entry":
            remedy = "correct it"
        elif not remedy and row == 0 and not any(c.name for c in self.columns):
            remedy = f"correct it, or give `header_line` or `skip_lines={line}` if it is no data"
        elif not remedy and len(others):
            skip = line_ranges(self.lines[rows])
            remedy = (
                f"correct them, as to leave them out with `skip_lines{f'={skip}' * bool(skip)}` "
                "drops their units, which may be the survivors"
            )
        elif not remedy:
            remedy = f"correct it, or drop its units, failed or not, with `skip_lines={line}`"
        where = f" in {column.label}" if column.name or len(self.columns) > 1 else ""
        return kind(
            f"{self.place} {line} has {quoted(cell) if cell else 'nothing'}{where}, {fault}; "
            f"{remedy}.",
            line=line,
            column=column.key,
        )


def line_ranges(lines: Ints) -> str:
    """Some ascending lines as `skip_lines` takes them, or nothing if that would be long."""
    runs = np.split(lines, np.flatnonzero(np.diff(lines) > 1)[:_MOST_LINES] + 1)
    spans = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    return ",".join(spans) if len(runs) <= _MOST_LINES else ""


def column_of(like: Column, cells: list[str]) -> Column:
    """A column with other cells."""
    runs = [SEPARATOR.join(cells[start : start + RUN]) for start in range(0, len(cells), RUN)]
    return Column(like.number, like.name, runs)


def header_named(headers: list[str], wanted: Any) -> Any:
    """The one of `headers` that `wanted` names, as an option would; else `wanted` itself."""
    table = Table(
        [Column(0, header) for header in headers], np.empty(0, np.int64), "", None, None, []
    )
    try:
        return table.column(wanted, "stress").name
    except InputError:
        return wanted


def references(columns: list[Column]) -> str:
    """Some columns, listed for a message."""
    return joined([column.reference for column in columns])
