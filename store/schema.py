"""The names of the store's tables, and whether a database has them. The migrations make them."""

import enum

from nextfail.migrations import REVISIONS, VERSION_TABLE
from nextfail.store.connection import Connection

MOMENTS = "nextfail_tables"
PIVOTS = "nextfail_pivots"
PREFIXES = "nextfail_prefixes"
OURS = (VERSION_TABLE, MOMENTS, PIVOTS, PREFIXES)


def include_name(name: str | None, type_: str, parent_names: object = None) -> bool:
    """For a host's Alembic, whose autogenerate would otherwise propose to drop the store.

    Give it to `context.configure(include_name=...)`, or call it from a filter of your own.
    """
    return not (type_ == "table" and name in OURS)


class State(enum.Enum):
    """What a database holds."""

    EMPTY = enum.auto()  # nothing of ours, and room for it
    CURRENT = enum.auto()
    OLDER = enum.auto()
    NEWER = enum.auto()
    FOREIGN = enum.auto()


def state(connection: Connection, invited: bool) -> State:
    """Look at a database. `invited` allows other people's tables in it."""
    present = objects(connection)
    if not present.keys() & set(OURS):
        return State.FOREIGN if present and not invited else State.EMPTY
    if not present.get(VERSION_TABLE):
        return State.FOREIGN
    query = f"SELECT version_num FROM {VERSION_TABLE} LIMIT 2"
    revisions = [revision for (revision,) in connection.run(query)]
    if any(revision not in REVISIONS for revision in revisions):
        return State.NEWER
    if len(revisions) != 1 or not present.get(MOMENTS):
        return State.FOREIGN
    if revisions[0] != REVISIONS[-1]:
        return State.OLDER
    if not all(map(present.get, OURS)):
        present = objects(connection)  # a rival's upgrade may have committed since the first look
    return State.CURRENT if all(map(present.get, OURS)) else State.FOREIGN


def objects(connection: Connection) -> dict[str, bool]:
    """The names of tables and views, and whether each is one of ours and holds plain data.

    Reading a view, a virtual table or a generated column would run SQL that the file supplies.
    On PostgreSQL only ours are listed.
    """
    if connection.sqlite is None:
        # A query of the catalogue sees what a rival has just committed; a cached look-up may not.
        names = connection.run(
            "SELECT relname FROM pg_catalog.pg_class c "
            "JOIN pg_catalog.pg_namespace s ON s.oid = c.relnamespace "
            f"WHERE relname IN {OURS} AND nspname = current_schema()"
        )
        return {name: True for (name,) in names}
    found = connection.run(
        "SELECT name, type = 'table' AND rootpage > 0 FROM sqlite_master "
        "WHERE type IN ('table', 'view') AND substr(name, 1, 7) != 'sqlite_'"
    )

    def is_stored(name: str) -> bool:
        return not any(hidden for *_, hidden in connection.run(f"PRAGMA table_xinfo({name})"))

    return {name: name in OURS and bool(real) and is_stored(name) for name, real in found}
