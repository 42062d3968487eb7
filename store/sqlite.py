"""Engines and transactions on SQLite."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import sqlalchemy as sa

_SMALLEST_DATABASE = 512


class _Connection(sqlite3.Connection):
    """Closes its cursors with it.

    A cursor that Ctrl-C cut short would keep the file locked for as long as its traceback lives,
    which in a notebook is hours.
    """

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._cursors: list[sqlite3.Cursor] = []

    def cursor(self, *args: Any, **kwargs: Any) -> Any:
        self._cursors.append(super().cursor(*args, **kwargs))
        return self._cursors[-1]

    def close(self) -> None:
        while self._cursors:
            self._cursors.pop().close()
        super().close()


def file_of(url: sa.URL) -> Path | None:
    """The file that a SQLite URL names; None for a database in memory."""
    name = url.database or ":memory:"
    if name.startswith("file:") and "uri" in url.query:
        name = unquote(name.removeprefix("file:"))
    if name == ":memory:" or url.query.get("mode") == "memory":
        return None
    return Path(name).absolute()


def engine(file: Path, *, write: bool, recover: bool, patience: float) -> sa.Engine:
    """An engine on `file`. One that is not to `write` cannot change it, nor make it.

    The exception is that, with `recover`, it rolls back what a killed writer left behind.
    """

    def open_file(mode: str) -> sqlite3.Connection:
        uri = f"{file.as_uri()}?mode={mode}"
        connection = sqlite3.connect(
            uri, uri=True, timeout=patience, isolation_level=None, factory=_Connection
        )
        try:
            # Damaged text is for the checksum to report.
            connection.text_factory = lambda text: text.decode(errors="replace")
            connection.execute("PRAGMA trusted_schema = OFF")
            connection.execute("PRAGMA schema_version")  # meets a journal, if one was left
        except BaseException:
            connection.close()
            raise
        return connection

    def connect() -> sqlite3.Connection:
        # SQLite takes a file of one byte for an empty database, and would overwrite it.
        if file.is_file() and 0 < file.stat().st_size < _SMALLEST_DATABASE:
            raise sqlite3.DatabaseError("file is not a database")
        if write:
            file.parent.mkdir(parents=True, exist_ok=True)
            return open_file("rwc")
        try:
            return open_file("ro")
        except sqlite3.OperationalError as error:
            if recover and error.sqlite_errorname == "SQLITE_READONLY_ROLLBACK":
                return open_file("rw")
            raise

    # Without a pool, a forked child inherits no connection.
    return sa.create_engine(
        "sqlite://", creator=connect, poolclass=sa.NullPool, hide_parameters=True
    )


def check_idle(host: sa.Engine) -> None:
    """Raise if `host` would lend the very connection on which it has a transaction open.

    Those are the pools of databases in memory. Our commit would commit the host's work too.
    """
    if isinstance(host.pool, sa.StaticPool):
        lent = host.pool.connection.driver_connection  # taking and returning it would roll back
    elif isinstance(host.pool, sa.SingletonThreadPool):
        with closing(host.raw_connection()) as connection:
            lent = connection.driver_connection
    else:
        return
    if lent is not None and lent.in_transaction:
        raise sqlite3.OperationalError("its one connection is locked by an open transaction")


@contextmanager
def transaction(connection: sa.Connection, write: bool, patience: float) -> Iterator[None]:
    """A transaction that holds the write lock from its start, if it is to write.

    A lock asked for midway is refused without waiting. The connection may be a host's, so it is
    left as it was found.
    """
    driver = connection.connection.driver_connection
    assert driver is not None
    (timeout,) = driver.execute("PRAGMA busy_timeout").fetchone()
    driver.execute(f"PRAGMA busy_timeout = {round(1000 * patience)}")
    try:
        with connection.begin():
            if not driver.in_transaction:
                connection.exec_driver_sql("BEGIN IMMEDIATE" if write else "BEGIN")
            yield
            if driver.in_transaction and getattr(driver, "autocommit", None) is True:
                connection.exec_driver_sql("COMMIT")  # in this mode commit() does nothing
    finally:
        with suppress(sqlite3.ProgrammingError):  # an interrupt closes the connection
            if driver.in_transaction:
                driver.execute("ROLLBACK")
            driver.execute(f"PRAGMA busy_timeout = {timeout}")
