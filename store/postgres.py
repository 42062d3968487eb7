"""Engines and transactions on PostgreSQL."""

from collections.abc import Iterator
from contextlib import contextmanager

import sqlalchemy as sa

from nextfail.errors import StoreError

_MIGRATION_LOCK = int.from_bytes(b"nextfail")
# libpq would wait minutes for a host that has gone silent. Seconds, then milliseconds.
_DEFAULTS = {"connect_timeout": "2", "tcp_user_timeout": "10000", "client_encoding": "utf8"}


def engine(url: sa.URL) -> sa.Engine:
    """An engine without a pool, so that a forked child inherits no connection."""
    try:
        if url.get_driver_name().startswith("psycopg"):
            url = url.set(query={**_DEFAULTS, **url.query})
        return sa.create_engine(url, poolclass=sa.NullPool, hide_parameters=True)
    except (ImportError, sa.exc.NoSuchModuleError):
        raise StoreError(
            "The PostgreSQL driver is not installed; "
            "run pip install 'nextfail[postgres]', and begin the URL with postgresql://."
        ) from None


@contextmanager
def transaction(connection: sa.Connection, write: bool, patience: float) -> Iterator[None]:
    """A transaction that sees what rivals commit. Its settings end with it."""
    connection.execution_options(isolation_level="READ COMMITTED")
    with connection.begin():
        if not write:
            connection.exec_driver_sql("SET TRANSACTION READ ONLY")
        # Fewer float digits would round the error estimate, which the checksum covers.
        connection.exec_driver_sql(
            f"SELECT set_config('lock_timeout', '{round(1000 * patience)}', true), "
            "set_config('extra_float_digits', '3', true)"
        )
        yield


def lock_schema(connection: sa.Connection) -> None:
    """Keep other migrations out until the transaction ends."""
    connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")
