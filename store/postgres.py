"""Engines and transactions on PostgreSQL, reached directly or through a pooler."""

import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any

import sqlalchemy as sa

from nextfail.errors import StoreError
from nextfail.migrations import VERSION_TABLE
from nextfail.store.schema import MOMENTS

_MIGRATION_LOCK = int.from_bytes(b"nextfail")
# libpq would wait minutes for a host that has gone silent. Seconds, then milliseconds.
_DEFAULTS = {"connect_timeout": "2", "tcp_user_timeout": "10000", "client_encoding": "utf8"}

# By SQLSTATE, or by its class: the first two characters.
_REMEDIES = {
    "55P03": "try again when its other user has finished",
    "53100": "free some space or name another store",
    "25006": "get the right to write to it or name another store",
    "42501": "ask its owner for that privilege, or name another store",
    "3F000": "put a schema that exists, and that you may use, first in the search_path",
    "08": "check the URL and that the server is running",
    "57": "check the URL and that the server is running",
}

# A shared store may be anywhere on the search path, and one's own is in its first schema. But the
# default path begins with the role's name, so a new schema of that name must not hide the store.
_STORES = (
    "SELECT nspname FROM unnest(current_schemas(false)) WITH ORDINALITY AS path(nspname, place) "
    "JOIN pg_catalog.pg_namespace s USING (nspname) "
    "JOIN pg_catalog.pg_class c ON s.oid = c.relnamespace WHERE "
)
_SHARED_SCHEMA = f"({_STORES} relname = '{VERSION_TABLE}' ORDER BY place LIMIT 1)"
_OWN_SCHEMA = (
    f"coalesce(({_STORES} relname = '{MOMENTS}' "
    "AND (place = 1 OR current_schema() = current_user AND has_table_privilege(c.oid, 'INSERT')) "
    "ORDER BY place LIMIT 1), current_schema())"
)

_WATCHING: ContextVar["Watchdog"] = ContextVar("watchdog")


class NoAnswerError(ConnectionError):
    """Not a TimeoutError, which is a host's way of stopping a call."""


class Watchdog:
    """Cuts a connection whose first query gets no answer in time.

    A pooler accepts a connection at once, and then queues its query for minutes if it is busy or
    its server is down. Neither libpq's timeouts nor the server's apply to that wait.
    """

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._expired = False
        self._watched: tuple[threading.Timer, socket.socket] | None = None

    def __enter__(self) -> "Watchdog":
        self._token = _WATCHING.set(self)
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        _WATCHING.reset(self._token)
        self.stop()
        if self._expired and isinstance(error, Exception):
            raise NoAnswerError(f"no answer in {self._seconds:g} seconds")

    def watch(self, driver: Any) -> None:
        """Start the clock on a driver's connection, unless it is running."""
        if self._watched is None and hasattr(driver, "fileno"):
            copy = socket.fromfd(driver.fileno(), socket.AF_INET, socket.SOCK_STREAM)
            timer = threading.Timer(self._seconds, self._cut, [copy])
            self._watched = timer, copy
            timer.start()

    def stop(self) -> None:
        """The server has answered."""
        if self._watched is not None:
            timer, copy = self._watched
            timer.cancel()
            timer.join()
            copy.close()

    def _cut(self, copy: socket.socket) -> None:
        self._expired = True
        with suppress(OSError):
            copy.shutdown(socket.SHUT_RDWR)


def engine(url: sa.URL) -> sa.Engine:
    """An engine without a pool, so that a forked child inherits no connection."""
    try:
        driver = url.get_driver_name()
        if driver.startswith("psycopg"):
            url = url.set(query={**_DEFAULTS, **url.query})
        # A prepared statement stays on a server connection, which a pooler then lends to others.
        options = {"prepare_threshold": None} if driver == "psycopg" else {}
        made = sa.create_engine(
            url, poolclass=sa.NullPool, hide_parameters=True, connect_args=options
        )
    except (ImportError, sa.exc.NoSuchModuleError):
        raise StoreError(
            "The PostgreSQL driver is not installed; "
            "run pip install 'nextfail[postgres]', and begin the URL with postgresql://."
        ) from None
    # Ahead of SQLAlchemy's own listener, which queries the server.
    sa.event.listen(made, "connect", lambda new, _: _WATCHING.get().watch(new), insert=True)
    return made


def answer_time(url: sa.URL, patience: float) -> float:
    """How many seconds a pooler may take to find a server connection."""
    given = str(url.query.get("connect_timeout", ""))
    return max(patience, float(given if given.isdecimal() else _DEFAULTS["connect_timeout"]))


@contextmanager
def transaction(
    connection: sa.Connection, *, write: bool, shared: bool, patience: float
) -> Iterator[None]:
    """A transaction that sees what rivals commit. Its settings end with it, as a pooler needs."""
    connection.execution_options(isolation_level="READ COMMITTED")
    schema = _SHARED_SCHEMA if shared else _OWN_SCHEMA
    with connection.begin():
        if not write:
            connection.exec_driver_sql("SET TRANSACTION READ ONLY")
        # Fewer float digits would round the error estimate, which the checksum covers.
        connection.exec_driver_sql(
            f"SELECT set_config('lock_timeout', '{round(1000 * patience)}', true), "
            "set_config('extra_float_digits', '3', true), "
            f"set_config('search_path', coalesce(quote_ident({schema}), ''), true)"
        )
        yield


def lock_schema(connection: sa.Connection) -> None:
    """Keep other migrations out until the transaction ends."""
    connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_MIGRATION_LOCK})")


def remedy(error: BaseException) -> str | None:
    """What to do about a driver's error. One in connecting has no SQLSTATE."""
    if state := getattr(error, "sqlstate", None) or getattr(error, "pgcode", None):
        return _REMEDIES.get(state) or _REMEDIES.get(state[:2])
    if isinstance(error, NoAnswerError):
        return "check that the server is running, and that its pooler has a connection free"
    attempt = getattr(error, "pgconn", None)
    if attempt is not None and (attempt.used_password or attempt.needs_password):
        return "check the user name and password, and the name of the database"
    return _REMEDIES["08"]
