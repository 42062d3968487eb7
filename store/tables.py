"""Reading and writing the rows of a store."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any, TypeVar

from nextfail.store.address import Address
from nextfail.store.connection import Connection
from nextfail.store.database import Database
from nextfail.store.entry import Entry, list_entries
from nextfail.store.pivot_row import PivotDesign, PivotRow, design_hash
from nextfail.store.row import PREFIX_STEP, Key, Prefix, Row, Sealed, triangle_bytes
from nextfail.store.schema import MOMENTS, PIVOTS, PREFIXES, State

AnyRow = Row | PivotRow
Damage = dict[int, str]  # what is wrong with each row that was passed over, by its id
Suits = Callable[[PivotDesign], bool]
Kind = TypeVar("Kind", bound=Sealed)

_ALWAYS_READ = 1_000  # a table of up to this many ranks is quicker read whole than computed in part
_CHECKSUM_BYTES = 32
_KEY_COLUMNS = ("family", "shapes", "revision", "n")
_OF_KEY = " AND ".join(f"{name} = :{name}" for name in _KEY_COLUMNS)


class Store:
    """The tables in one database. Every failure is a StoreError.

    `patience` is how many seconds to wait for someone else's lock.
    """

    def __init__(self, address: Address, *, read_only: bool = False, patience: float = 10) -> None:
        self.database = Database(address, read_only=read_only, patience=patience)

    def find(self, key: Key, ranks: int) -> tuple[Row | None, Damage]:
        """Sound moments of at least the first `ranks` ranks, and not many more."""
        with self.database.reading() as connection:
            return (None, {}) if connection is None else _find_moments(connection, key, ranks)

    def find_pivots(self, key: Key, suits: Suits) -> tuple[PivotRow | None, Damage]:
        """A sound pivot table whose design `suits`."""
        with self.database.reading() as connection:
            if connection is None or connection.older:
                return None, {}
            return _find_pivots(connection, key, suits)

    def add(self, rows: Iterable[AnyRow]) -> int:
        """Write all of `rows` or none, and count those that the store did not serve already.

        A new row replaces the damaged and the shorter rows of its key.
        """
        added = 0
        with self.database.writing(upgrade=True) as connection:
            for row in rows:
                if isinstance(row, Row):
                    added += _add_moments(connection, row)
                elif connection.older:
                    raise self.database.refusal(State.OLDER)
                else:
                    added += _add_pivots(connection, row)
        return added

    def entries(self) -> list[Entry]:
        """Every row's description, by family and size."""
        with self.database.reading() as connection:
            return [] if connection is None else list_entries(connection)

    def rows(self, entries: Iterable[Entry]) -> Iterator[tuple[Entry, AnyRow]]:
        """The unchecked rows of those `entries` that are still there.

        Each has a transaction of its own, so that a slow reader keeps no writer waiting.
        """
        for entry in entries:
            row: AnyRow | None = None
            with self.database.reading() as connection:
                if connection is not None and entry.kind == "moments":
                    row = _fetch(connection, Row, MOMENTS, entry.id)
                elif connection is not None:
                    row = _fetch(connection, PivotRow, PIVOTS, entry.id)
            if row is not None:
                yield entry, row

    def remove(self, ids: Iterable[int]) -> int:
        """Delete the rows of these ids, and count those that were still there."""
        with self.database.writing() as connection:
            return _delete(connection, ids)


def _find_moments(connection: Connection, key: Key, ranks: int) -> tuple[Row | None, Damage]:
    query = f"SELECT id, ranks FROM {MOMENTS} WHERE {_OF_KEY} AND ranks >= :ranks ORDER BY ranks"
    wanted = -(-ranks // PREFIX_STEP) * PREFIX_STEP
    damaged: Damage = {}
    for row_id, stored in connection.run(query, **_key_values(key), ranks=ranks):
        if type(stored) is int and stored > wanted:
            checksum = _prefix_checksum(connection, row_id, wanted)
            if checksum is None and stored > max(_ALWAYS_READ, 2 * wanted):
                continue  # only the whole of it could be checked, which costs more than computing
            part = _fetch_prefix(connection, row_id, wanted, checksum) if checksum else None
            if part is not None and not part.damage():
                if _is_of(part, key):
                    return part, damaged
                continue
        if (row := _fetch(connection, Row, MOMENTS, row_id)) is None:
            continue
        if damage := row.damage():
            damaged[row_id] = damage
        elif _is_of(row, key) and row.ranks >= ranks:
            return row, damaged
    return None, damaged


def _find_pivots(connection: Connection, key: Key, suits: Suits) -> tuple[PivotRow | None, Damage]:
    query = f"SELECT id, design, design_hash FROM {PIVOTS} WHERE {_OF_KEY} ORDER BY design"
    damaged = {}
    for row_id, text, indexed in connection.run(query, **_key_values(key)):
        # A row whose design is damaged is fetched too, so that it is reported.
        if type(text) is str and design_hash(text) == indexed and not _suited(text, suits):
            continue
        if (row := _fetch(connection, PivotRow, PIVOTS, row_id)) is None:
            continue
        if damage := row.damage():
            damaged[row_id] = damage
        elif _is_of(row, key) and _suited(row.design, suits):
            return row, damaged
    return None, damaged


def _suited(text: str, suits: Suits) -> bool:
    return (design := PivotDesign.parse(text)) is not None and suits(design)


def _key_values(key: Key) -> dict[str, Any]:
    return {name: getattr(key, name) for name in _KEY_COLUMNS}


def _is_of(row: Sealed, key: Key) -> bool:
    # The checksum does not cover the index, which could point to the wrong row.
    return _key_values(row) == _key_values(key) and key.same_distribution(row.quantiles)


def _fetch(
    connection: Connection, kind: type[Kind], table: str, row_id: int, **instead: str
) -> Kind | None:
    """A row by its id. `instead` has the SQL to select in place of a column."""
    columns = ", ".join(instead.get(column.name, column.name) for column in fields(kind))
    found = connection.run(f"SELECT {columns} FROM {table} WHERE id = :id", id=row_id)
    return kind(*found[0]) if found else None


def _prefix_checksum(connection: Connection, row_id: int, ranks: int) -> str | None:
    query = f"SELECT checksums FROM {PREFIXES} WHERE id = :id"
    for (checksums,) in [] if connection.older else connection.run(query, id=row_id):
        end = _CHECKSUM_BYTES * ranks // PREFIX_STEP
        if type(checksums) is bytes and len(checksums) >= end:
            return checksums[end - _CHECKSUM_BYTES : end].hex()
    return None


def _fetch_prefix(connection: Connection, row_id: int, ranks: int, checksum: str) -> Row | None:
    size = triangle_bytes(ranks)
    if connection.sqlite is not None:
        # SQLite's substr would load the whole array.
        part = _fetch(connection, Prefix, MOMENTS, row_id, cov="typeof(cov) = 'blob'")
        if part is None or not part.cov:
            return None
        # Early releases of Python 3.11, such as Debian 12's, cannot open a row with so long an id.
        with (
            suppress(OverflowError),
            connection.sqlite.blobopen(MOMENTS, "cov", row_id, readonly=True) as cov,
        ):
            return replace(part, checksum=checksum, cov=cov.read(size))
    part = _fetch(connection, Prefix, MOMENTS, row_id, cov=f"substr(cov, 1, {size})")
    return part and replace(part, checksum=checksum)


def _add_moments(connection: Connection, row: Row) -> bool:
    served, damaged = _find_moments(connection, row, row.ranks)
    _delete(connection, damaged)
    if served is not None:
        return False
    query = f"SELECT id, quantiles FROM {MOMENTS} WHERE {_OF_KEY} AND ranks < :ranks"
    shorter = connection.run(query, **_key_values(row), ranks=row.ranks)
    _delete(
        connection,
        (i for i, probe in shorter if type(probe) is bytes and row.same_distribution(probe)),
    )
    row_id = _new_id()
    added = _insert(connection, MOMENTS, id=row_id, **vars(row))
    if added and row.ranks > PREFIX_STEP and not connection.older:
        _insert(connection, PREFIXES, id=row_id, checksums=row.prefix_checksums())
    return added


def _add_pivots(connection: Connection, row: PivotRow) -> bool:
    served, damaged = _find_pivots(connection, row, lambda held: held.text == row.design)
    _delete(connection, damaged)
    return served is None and _insert(
        connection, PIVOTS, id=_new_id(), design_hash=design_hash(row.design), **vars(row)
    )


def _new_id() -> int:
    """A random id, which no other row of either kind has had.

    SQLite would reuse the id of a damaged row for its replacement, which a rival that had seen the
    damage would then delete. PostgreSQL would need a privilege on its sequence.
    """
    return 2**61 + (int.from_bytes(os.urandom(8)) >> 3)


def _insert(connection: Connection, table: str, **values: Any) -> bool:
    """False if a rival has written the same row."""
    columns, parameters = ", ".join(values), ", ".join(f":{name}" for name in values)
    statement = f"INSERT INTO {table} ({columns}) VALUES ({parameters}) ON CONFLICT DO NOTHING"
    connection.run(statement, **values)
    return _has(connection, table, values["id"])


def _has(connection: Connection, table: str, row_id: int) -> bool:
    return bool(connection.run(f"SELECT 1 FROM {table} WHERE id = :id", id=row_id))


def _delete(connection: Connection, ids: Iterable[int]) -> int:
    deleted = 0
    for row_id in ids:
        for table in (MOMENTS,) if connection.older else (MOMENTS, PIVOTS, PREFIXES):
            if _has(connection, table, row_id):
                connection.run(f"DELETE FROM {table} WHERE id = :id", id=row_id)
                deleted += table != PREFIXES
    return deleted
