"""Today's schema, and whether a database has it."""

import enum

import sqlalchemy as sa

from nextfail.migrations import REVISIONS, VERSION_TABLE

TABLES = sa.Table(
    "nextfail_tables",
    sa.MetaData(),
    sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), primary_key=True),
    *(sa.Column(name, sa.Text(), nullable=False) for name in ("family", "shapes")),
    *(sa.Column(name, sa.BigInteger(), nullable=False) for name in ("revision", "n")),
    sa.Column("ranks", sa.Integer(), nullable=False),
    sa.Column("error", sa.Double(), nullable=False),
    *(sa.Column(name, sa.Text(), nullable=False) for name in ("generator", "producer", "checksum")),
    *(sa.Column(name, sa.LargeBinary(), nullable=False) for name in ("quantiles", "mean", "cov")),
    sa.UniqueConstraint(
        "family", "shapes", "revision", "n", "ranks", "quantiles", name="nextfail_tables_key"
    ),
)
OURS = frozenset({TABLES.name, VERSION_TABLE})


class State(enum.Enum):
    """What a database holds."""

    EMPTY = enum.auto()  # nothing of ours, and room for it
    CURRENT = enum.auto()
    OLDER = enum.auto()
    NEWER = enum.auto()
    FOREIGN = enum.auto()


def state(connection: sa.Connection, invited: bool) -> State:
    """Look at a database in plain SQL. `invited` allows other people's tables in it."""
    on_sqlite = connection.dialect.name == "sqlite"
    present = _sqlite_objects(connection) if on_sqlite else _postgres_objects(connection)
    if not OURS & present.keys():
        return State.FOREIGN if present and not invited else State.EMPTY
    if not present.get(VERSION_TABLE):
        return State.FOREIGN
    query = f"SELECT version_num FROM {VERSION_TABLE} LIMIT 2"
    revisions = connection.exec_driver_sql(query).scalars().all()
    if any(revision not in REVISIONS for revision in revisions):
        return State.NEWER
    if len(revisions) != 1 or not present.get(TABLES.name):
        return State.FOREIGN
    return State.CURRENT if revisions[0] == REVISIONS[-1] else State.OLDER


def _sqlite_objects(connection: sa.Connection) -> dict[str, bool]:
    """Each object's name, and whether it is one of our tables and holds plain data.

    Reading a view, a virtual table or a generated column would run SQL that the file supplies.
    """
    objects = connection.exec_driver_sql(
        "SELECT name, type = 'table' AND rootpage > 0 FROM sqlite_master "
        "WHERE type != 'trigger' AND substr(name, 1, 7) != 'sqlite_'"
    ).all()

    def is_stored(name: str) -> bool:
        columns = connection.exec_driver_sql(f"PRAGMA table_xinfo({name})").all()
        return not any(column.hidden for column in columns)

    return {name: name in OURS and bool(real) and is_stored(name) for name, real in objects}


def _postgres_objects(connection: sa.Connection) -> dict[str, bool]:
    # A query of the catalogue sees what a rival has just committed; a cached look-up may not.
    query = sa.text(
        "SELECT relname FROM pg_catalog.pg_class c "
        "JOIN pg_catalog.pg_namespace s ON s.oid = c.relnamespace "
        "WHERE relname IN (:tables, :version) AND nspname = ANY (current_schemas(false))"
    )
    names = connection.execute(query, {"tables": TABLES.name, "version": VERSION_TABLE}).scalars()
    return dict.fromkeys(names, True)
