"""A store as a cache: its troubles become warnings, and it is not asked again at once."""

import logging
import time
from collections.abc import Callable
from typing import TypeVar

from nextfail.errors import StoreError
from nextfail.notes import Note
from nextfail.progress import reraise_interruption
from nextfail.store.address import Address
from nextfail.store.entry import table_name
from nextfail.store.pivot_row import PivotRow
from nextfail.store.row import Key, Row, scheme_text, spec
from nextfail.store.tables import AnyRow, Damage, Store, Suits

PATIENCE = 2.0  # seconds to wait for a lock
REST = 60.0  # seconds for which a failure is remembered

SHARED = "shared store"

Result = TypeVar("Result")


class Layer:
    """One store among those that are searched. Each method appends its troubles to `warnings`."""

    def __init__(self, address: Address, *, read_only: bool) -> None:
        self.address = address
        self._read_only = read_only
        self._store: Store | None = None
        self._failures: dict[bool, tuple[float, Note]] = {}

    def __str__(self) -> str:
        return f"{SHARED if self._read_only else 'store'} {self.address}"

    def find(self, key: Key, ranks: int, warnings: list[str]) -> Row | None:
        """Sound moments of at least `ranks` ranks. Damaged rows are reported, and removed."""
        return self._sound("moments", key, lambda store: store.find(key, ranks), warnings)

    def find_pivots(self, key: Key, suits: Suits, warnings: list[str]) -> PivotRow | None:
        """As `find`, for a pivot table."""
        return self._sound("pivots", key, lambda store: store.find_pivots(key, suits), warnings)

    def add(self, row: AnyRow, warnings: list[str]) -> None:
        """Keep `row`, if the store will take it."""
        self._attempt(lambda store: store.add([row]), warnings, write=True)
        for note in self._store.database.news() if self._store else ():
            _report(note, warnings)

    def _sound(
        self,
        kind: str,
        key: Key,
        find: Callable[[Store], tuple[Result | None, Damage]],
        warnings: list[str],
    ) -> Result | None:
        row, damaged = self._attempt(find, warnings, write=False) or (None, {})
        for damage in damaged.values():
            table = table_name(kind, spec(key.family, key.shapes), key.n, scheme_text(key.family))
            sentence = (
                f"The {table} in {self.address} is damaged ({damage}) and was not used; "
                "run nextfail db verify to check the others."
            )
            if (note := Note("table-damaged", sentence)) not in warnings:
                _report(note, warnings)
        if damaged and not self._read_only:
            self._attempt(lambda store: store.remove(damaged), warnings, write=True)
        return row

    def _attempt(
        self, action: Callable[[Store], Result], warnings: list[str], *, write: bool
    ) -> Result | None:
        # A store that cannot be written may still be read, but not the other way round.
        for failure in filter(None, map(self._failures.get, (False, write))):
            until, note = failure
            if time.monotonic() < until:
                if note not in warnings:
                    warnings.append(note)
                return None
        try:
            if self._store is None:
                self._store = Store(self.address, read_only=self._read_only, patience=PATIENCE)
            return action(self._store)
        except StoreError as error:
            sentence = str(error)
        except Exception as error:  # a host's hooks and drivers can raise anything
            reraise_interruption(error)
            sentence = (
                f"The store {self.address} failed with {type(error).__name__}; "
                "check its URL and driver, or name another store."
            )
        note = Note("store-unwritable", sentence) if write else Note("store-unreadable", sentence)
        self._failures[write] = time.monotonic() + REST, note
        _report(note, warnings)
        return None


def _report(note: Note, warnings: list[str]) -> None:
    warnings.append(note)
    logging.getLogger("nextfail").warning("%s", note)
