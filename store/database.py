"""Transactions on a database that is known to be a store, with every failure a StoreError."""

import importlib
import math
import os
import sqlite3
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from nextfail import migrations
from nextfail.errors import StoreError
from nextfail.notes import Note
from nextfail.progress import reraise_interruption
from nextfail.redaction import redact
from nextfail.store import schema, sqlite
from nextfail.store.address import Address
from nextfail.store.connection import Connection
from nextfail.store.schema import State

if TYPE_CHECKING:
    from nextfail.store.engines import Engines

_UPGRADE_REST = 60.0  # seconds before a failed upgrade is tried again
_USABLE = (State.CURRENT, State.OLDER)
_REFUSALS = {
    State.EMPTY: "There is no nextfail store at {}; check the path or URL.",
    State.FOREIGN: "{} is not a nextfail store, and is left untouched; name another database.",
    State.NEWER: "The store {} is from a newer release, and is left untouched; upgrade nextfail.",
    State.OLDER: "The store {} is from an older release, and has no room for pivot tables; "
    "have its owner run nextfail db upgrade on it.",
}


class Database:
    """A store's database. One that is `read_only` is never created or changed.

    One's own store of an older format is upgraded when a table is first added. Where that
    fails, it is used as it is. `patience` is how many seconds to wait for someone else's lock.
    """

    def __init__(self, address: Address, *, read_only: bool, patience: float) -> None:
        self.address = address
        self._on_sqlite = bool(address.path) or address.url().get_backend_name() == "sqlite"
        self._invited = address.invited or not self._on_sqlite
        self._driver: sqlite.File | Engines
        self.file: Path | None = None
        if self._on_sqlite and address.engine is None:
            if address.path:
                self._driver = sqlite.File(Path(address.path), read_only, patience)
            else:
                self._driver = sqlite.File.of(address.url(), read_only, patience)
            self.file, read_only = self._driver.path, self._driver.read_only
        else:
            from nextfail.store import engines

            self._driver = engines.Engines(address, read_only=read_only, patience=patience)
        self.read_only = read_only
        self._next_upgrade = -math.inf
        self._news: list[Note] = []

    def news(self) -> list[Note]:
        """What has been done to the store that its owner must be told, each thing once."""
        told, self._news = self._news, []
        return told

    def upgrade(self) -> None:
        """Bring an existing store up to date, or raise."""
        self.require()
        with self.writing() as connection:
            older = connection.older
        if older:
            with self._explained("upgraded"):
                self._migrate()

    def exists(self) -> bool:
        """Whether the store has been made. Raises if something else is in its place."""
        with self.reading() as connection:
            return connection is not None

    def require(self) -> None:
        """Raise unless the store has been made."""
        if not self.exists():
            raise self.refusal(State.EMPTY)

    @contextmanager
    def reading(self) -> Iterator[Connection | None]:
        """A transaction for reading; None where one's own store has yet to be made."""
        with self._explained("read"), self._usable(write=False) as connection:
            if connection is None and self.read_only:
                raise self.refusal(State.EMPTY)
            yield connection

    @contextmanager
    def writing(self, *, upgrade: bool = False) -> Iterator[Connection]:
        """A transaction for writing, in a store that is made first if need be."""
        if self.read_only:
            raise StoreError(
                f"The store {self.address} cannot be written, as it was opened read-only; "
                "take mode=ro or immutable out of its URL, or name another store."
            )
        with self._explained("written"):
            with self._usable(write=True, upgrade=upgrade) as connection:
                if connection is not None:
                    yield connection
                    return
            self._migrate()
            with self._usable(write=True) as connection:
                if connection is None:
                    raise self.refusal(State.EMPTY)
                yield connection

    def is_whole(self) -> bool:
        """Whether SQLite finds our pages and indexes in order. PostgreSQL looks after its own."""
        with self.reading() as connection:
            if connection is None or not (tables := _sqlite_tables(connection)):
                return True
            if self.file is not None:  # a CHECK constraint is SQL that the file supplies
                connection.run("PRAGMA ignore_check_constraints = ON")
            checks = (connection.run(f"PRAGMA integrity_check({table})") for table in tables)
            return all(check == [("ok",)] for check in checks)

    def reindex(self) -> None:
        """Build SQLite's indexes of our tables anew, and no others."""
        with self.writing() as connection:
            for table in _sqlite_tables(connection):
                connection.run(f"REINDEX {table}")
        if not self.is_whole():
            raise StoreError(
                f"The store {self.address} is damaged beyond its indexes; "
                "restore the file from a backup, or name another store."
            )

    def is_ours_alone(self) -> bool:
        """Whether this is a SQLite file that holds a store and nothing else."""
        if self.file is None:
            return False
        with self.reading() as connection:
            return connection is not None and all(schema.objects(connection).values())

    def compact(self) -> None:
        """Give the space of removed rows back, where the file is ours alone."""
        if isinstance(self._driver, sqlite.File) and self.is_ours_alone():
            with self._explained("compacted"), closing(self._driver.connect(write=True)) as driver:
                driver.execute("VACUUM")

    def refusal(self, found: State) -> StoreError:
        """The error for a database that is not what the work needs."""
        return StoreError(_REFUSALS[found].format(self.address))

    @contextmanager
    def _usable(self, write: bool, upgrade: bool = False) -> Iterator[Connection | None]:
        """A transaction in a store that this release understands; None if there is none yet."""
        while self.file is None or self.file.exists():
            with self._driver.transaction(write) as connection:
                found = schema.state(connection, self._invited)
                connection.older = found is State.OLDER
                if found in _USABLE and not (connection.older and upgrade and self._may_upgrade()):
                    yield connection
                    return
            if found is State.EMPTY:
                break
            if found is not State.OLDER:
                raise self.refusal(found)
            with suppress(StoreError), self._explained("upgraded"):
                self._migrate()
            self._next_upgrade = time.monotonic() + _UPGRADE_REST
        yield None

    def _may_upgrade(self) -> bool:
        paths = (self.file, self.file.parent) if self.file else ()
        allowed = not self.read_only and all(os.access(path, os.W_OK) for path in paths)
        return allowed and time.monotonic() >= self._next_upgrade

    def _migrate(self) -> None:
        # The slow imports come before the lock, for which other processes are waiting.
        from nextfail.store import engines, postgres

        importlib.import_module("alembic")
        driver = self._driver
        if isinstance(driver, sqlite.File):
            driver = engines.Engines.on_file(driver)
        with driver.transaction(write=True) as connection:
            assert connection.alchemy is not None
            if not self._on_sqlite:
                postgres.lock_schema(connection.alchemy)
            found = schema.state(connection, self._invited)
            if found in (State.EMPTY, State.OLDER):
                migrations.upgrade(connection.alchemy)
            elif found is not State.CURRENT:
                raise self.refusal(found)
        if found is State.OLDER:
            sentence = (
                f"The store {self.address} was upgraded to format {migrations.REVISIONS[-1]}, with "
                "all its tables; colleagues on a release that knows only an older format cannot "
                "use it until they upgrade nextfail."
            )
            self._news.append(Note("store-upgraded", sentence))

    @contextmanager
    def _explained(self, verb: str) -> Iterator[None]:
        try:
            yield
        except _driver_errors() as wrapped:
            error = getattr(wrapped, "orig", None) or wrapped
            reraise_interruption(error)
            text = redact(str(error), self.address.secrets())
            cause = text.strip().partition("\n")[0].rstrip(".")
            remedy = self._remedy(error) or "check its path or URL, or name another store"
            # The driver's own exception may hold the password, so it is not chained.
            raise StoreError(
                f"The store {self.address} cannot be {verb} ({cause}); {remedy}."
            ) from None

    def _remedy(self, error: BaseException) -> str | None:
        if self._on_sqlite:
            return sqlite.remedy(error)
        from nextfail.store import postgres

        return postgres.remedy(error)


def _driver_errors() -> tuple[type[Exception], ...]:
    """SQLAlchemy can have raised an error only if it has been imported."""
    errors = sqlite3.Error, OSError, UnicodeError
    alchemy = sys.modules.get("sqlalchemy.exc")
    return (*errors, alchemy.SQLAlchemyError) if alchemy else errors


def _sqlite_tables(connection: Connection) -> list[str]:
    if connection.sqlite is None:
        return []
    return [name for name, ours in schema.objects(connection).items() if ours]
