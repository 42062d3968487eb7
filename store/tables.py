"""Reading and writing the rows of a store."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from typing import Any

import sqlalchemy as sa

from nextfail.store.address import Address
from nextfail.store.database import Database
from nextfail.store.row import Key, Row, parse_shapes, spec
from nextfail.store.schema import TABLES

_COLUMNS = [column.name for column in fields(Row)]


@dataclass(frozen=True)
class Entry:
    """What a row says of itself, read without its arrays and without checking.

    A value that damage has given the wrong type is zero or empty.
    """

    id: int
    family: str
    shapes: str
    revision: int
    n: int
    ranks: int
    error: float
    generator: str
    size: int

    @property
    def law(self) -> str:
        """The law as users type it."""
        return spec(self.family, self.shapes)

    def __str__(self) -> str:
        return f"{self.law} for n = {self.n}" if self.n else self.law


class Store:
    """The tables in one database. Every failure is a StoreError.

    `patience` is how many seconds to wait for someone else's lock.
    """

    def __init__(self, address: Address, *, read_only: bool = False, patience: float = 10) -> None:
        self.database = Database(address, read_only=read_only, patience=patience)

    def find(self, key: Key, ranks: int) -> tuple[Row | None, dict[int, str]]:
        """The shortest sound row of at least `ranks` ranks, and the damage met, by row id."""
        with self.database.reading() as connection:
            return (None, {}) if connection is None else _find(connection, key, ranks)

    def add(self, rows: Iterable[Row]) -> int:
        """Write all of `rows` or none, and count those that the store did not serve already.

        A new row replaces the damaged and the shorter rows of its key.
        """
        with self.database.writing() as connection:
            return sum(_add(connection, row) for row in rows)

    def entries(self) -> list[Entry]:
        """Every row's description, by family and size."""
        described = [TABLES.c[column.name] for column in fields(Entry) if column.name != "size"]
        size = sa.func.length(TABLES.c.mean) + sa.func.length(TABLES.c.cov)
        with self.database.reading() as connection:
            if connection is None:
                return []
            found = connection.execute(sa.select(*described, size))
            return sorted(map(_entry, found), key=_listing_order)

    def rows(self, entries: Iterable[Entry]) -> Iterator[tuple[Entry, Row]]:
        """The unchecked rows of those `entries` that are still there.

        Each has a transaction of its own, so that a slow reader keeps no writer waiting.
        """
        for entry in entries:
            with self.database.reading() as connection:
                row = None if connection is None else _fetch(connection, entry.id)
            if row is not None:
                yield entry, row

    def remove(self, ids: Iterable[int]) -> None:
        """Delete the rows of these ids."""
        with self.database.writing() as connection:
            _delete(connection, ids)


def _entry(values: Iterable[Any]) -> Entry:
    kinds: list[Any] = [column.type for column in fields(Entry)]
    pairs = zip(values, kinds, strict=True)
    return Entry(*(value if type(value) is kind else kind() for value, kind in pairs))


def _listing_order(entry: Entry) -> tuple[Any, ...]:
    shapes = parse_shapes(entry.shapes) or {}
    return entry.family, list(shapes.values()), entry.n, entry.ranks, entry.id


def _of_key(key: Key) -> list[sa.ColumnElement[bool]]:
    return [TABLES.c[name] == getattr(key, name) for name in ("family", "shapes", "revision", "n")]


def _fetch(connection: sa.Connection, row_id: int) -> Row | None:
    query = sa.select(*(TABLES.c[name] for name in _COLUMNS)).where(TABLES.c.id == row_id)
    values = connection.execute(query).first()
    return None if values is None else Row(*values)


def _find(connection: sa.Connection, key: Key, ranks: int) -> tuple[Row | None, dict[int, str]]:
    query = sa.select(TABLES.c.id).where(*_of_key(key), TABLES.c.ranks >= ranks)
    damaged = {}
    for row_id in connection.execute(query.order_by(TABLES.c.ranks)).scalars().all():
        if (row := _fetch(connection, row_id)) is None:
            continue
        if damage := row.damage():
            damaged[row_id] = damage
        elif _serves(row, key, ranks):
            return row, damaged
    return None, damaged


def _serves(row: Row, key: Key, ranks: int) -> bool:
    # The checksum does not cover the index, which could point to the wrong row.
    found = row.family, row.shapes, row.revision, row.n
    wanted = key.family, key.shapes, key.revision, key.n
    return found == wanted and row.ranks >= ranks and key.same_law(row.quantiles)


def _delete(connection: sa.Connection, ids: Iterable[int]) -> None:
    for row_id in ids:
        connection.execute(sa.delete(TABLES).where(TABLES.c.id == row_id))


def _add(connection: sa.Connection, row: Row) -> bool:
    served, damaged = _find(connection, row, row.ranks)
    _delete(connection, damaged)
    if served is not None:
        return False
    query = sa.select(TABLES.c.id, TABLES.c.quantiles)
    shorter = connection.execute(query.where(*_of_key(row), TABLES.c.ranks < row.ranks)).all()
    _delete(connection, (i for i, probe in shorter if type(probe) is bytes and row.same_law(probe)))
    return _insert(connection, {name: getattr(row, name) for name in _COLUMNS})


def _insert(connection: sa.Connection, values: dict[str, Any]) -> bool:
    if connection.dialect.name == "sqlite":  # one writer at a time, so there is no rival
        connection.execute(sa.insert(TABLES), values)
        return True
    from sqlalchemy.dialects.postgresql import insert

    statement = insert(TABLES).on_conflict_do_nothing().returning(TABLES.c.id)
    return connection.execute(statement, values).first() is not None
