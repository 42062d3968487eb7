"""What a row says besides its times: its failure mode, its stresses and its id."""

import re
import unicodedata
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nextfail.data.wording import joined, printable, quoted
from nextfail.errors import InputError
from nextfail.io.layouts.records import Records
from nextfail.io.mapping import Mapping
from nextfail.io.status import Status
from nextfail.io.table import vocabulary as known
from nextfail.io.table.columns import SEPARATOR, Column, Table
from nextfail.io.table.notation import read_numbers
from nextfail.io.table.spelling import is_number
from nextfail.io.table.vocabulary import identity, is_missing, is_open_end, keyword
from nextfail.notes import Note

_UNIT = re.compile(rf"(?<=\d) ?(?:°? ?[CFK]|[℃℉]|[km]?V|%(?:RH)?|[kM]Pa|psi)(?={SEPARATOR}|$)")


class Labels(NamedTuple):
    """For each row of a table. `spare` are the unused columns that could serve as stresses."""

    modes: NDArray[Any] | None
    stresses: dict[str, NDArray[Any]]
    spare: dict[str, NDArray[Any]]
    ids: NDArray[Any] | None = None


def read_labels(mapping: Mapping, records: Records) -> Labels:
    """The modes and the stresses of the rows that `records` were read from."""
    table, column = mapping.table, mapping["mode"]
    modes = None if column is None else _modes(table, column, records)
    stresses = {name: _stress(table, each) for name, each in mapping.stresses.items()}
    ids = np.array(mapping.column("id").cells(), dtype=object) if mapping.has("id") else None
    return Labels(modes, stresses, _spare_stresses(mapping), ids)


def spelt_alike(table: Table, column: Column) -> list[str]:
    """Each cell, in the first spelling seen of its label: 170 and 170.0 are one, as are A and a."""
    cells = column.cells()
    spellings: dict[str, str] = {}
    label_of = {
        cell: spellings.setdefault(identity(cell), printable(unicodedata.normalize("NFC", cell)))
        for cell in dict.fromkeys(cells)
    }
    for cell, label in label_of.items():
        if printable(unicodedata.normalize("NFC", cell)) != label and not is_number(cell):
            sentence = f"In {column.label}, {quoted(cell)} was taken for {quoted(label)}."
            table.note(Note("labels-merged", sentence))
            break
    return list(map(label_of.__getitem__, cells))


def status_of_modes(table: Table, column: Column) -> Status:
    """Where no status says otherwise, a row that names a mode is a failure."""
    names = list(dict.fromkeys(column.cells()))
    codes = np.array(list(map(keyword, names)), dtype=object)
    places = np.array(list(map({name: i for i, name in enumerate(names)}.get, column.cells())))
    # Single letters name modes, unless S or C stands alone among longer names.
    letters = {code for code in codes if len(code) == 1 and code.isalpha()}
    marks = {"0"} | (letters if letters in ({"s"}, {"c"}) else set())
    failed = np.array([not _is_no_mode(name) and keyword(name) not in marks for name in names])
    unfailed = [quoted(n) for n, is_mode in zip(names, failed, strict=True) if n and not is_mode]
    if set(codes) & {"0", "none", "ok", "good", "s", "c"}:
        read_as = f"{joined(unfailed) or 'nothing'} counted as not failed, and "
        modes = [quoted(name) for name, is_mode in zip(names, failed, strict=True) if is_mode]
        table.note(
            Note(
                "other-statuses",
                f"In {column.label}, {read_as}{joined(modes) or 'nothing'} as failure modes; "
                "name the modes with `failed` if that is wrong.",
            )
        )
    removed = np.isin(codes, list(known.REMOVED_STATES))
    return Status.plain(failed[places])._replace(removed=removed[places])


def _is_no_mode(cell: str) -> bool:
    code = keyword(cell)
    return is_open_end(cell) or (len(code) > 1 and code in known.NO_MODE)


def _modes(table: Table, column: Column, records: Records) -> NDArray[Any]:
    names = spelt_alike(table, column)
    nameless = {name: _is_no_mode(name) or is_missing(name) for name in set(names)}
    failed = np.zeros(len(names), dtype=bool)
    failed[records.rows[records.failed & (records.counts > 0)]] = True
    unnamed = np.fromiter(map(nameless.__getitem__, names), bool, len(names))
    remedy = "name the mode, or write 'unknown'"
    table.refuse(failed & unnamed, column, "but the row is a failure", remedy)
    return np.array(names, dtype=object)


def _stress(table: Table, column: Column) -> NDArray[Any]:
    """Numbers, or else the names of groups."""
    column = _without_unit(column)
    cells = column.cells()
    absent = {cell for cell in set(cells) if is_open_end(cell) or is_missing(cell)}
    if not column.is_numeric:
        absent -= {cell for cell in absent if cell.casefold() in ("none", "na", "-")}  # Levels.
    if absent:
        row = min(map(cells.index, absent))
        raise table.error(row, column, "where a stress is needed")
    if not column.is_numeric:
        return np.array(spelt_alike(table, column), dtype=object)
    values, outlived, _ = read_numbers(table, column)
    table.refuse(outlived, column, "which is only a bound")
    return values


def _without_unit(column: Column) -> Column:
    """A column such as 85 °C, 125 °C as plain numbers, if all its cells have the one unit."""
    units = {match and match[0].strip() for match in map(_UNIT.search, set(column.cells()) - {""})}
    if len(units) != 1 or None in units:
        return column
    return Column(column.number, column.name, [_UNIT.sub("", run) for run in column.runs])


def _spare_stresses(mapping: Mapping) -> dict[str, NDArray[Any]]:
    """So that a sample read without options can still be analysed by stress.

    A column is kept only if it can be read with nothing assumed.
    """
    table, spare = mapping.table, {}
    for column in mapping.spare:
        aside = Table([column], table.lines, table.place, table.delimiter, table.decimal, [])
        try:
            values = _stress(aside, column)
        except InputError:
            continue
        if not aside.notes:
            spare[column.name] = values
    return spare
