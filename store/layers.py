"""A store as a cache: its troubles become warnings, and it is not asked again at once."""

import logging
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeVar

from nextfail.errors import StoreError
from nextfail.store.address import Address
from nextfail.store.row import Key, Row, spec

if TYPE_CHECKING:
    from nextfail.store.tables import Store

PATIENCE = 2.0  # seconds to wait for a lock
REST = 60.0  # seconds for which a failure is remembered

Result = TypeVar("Result")


class Layer:
    """One store among those that are searched. Each method appends its troubles to `warnings`."""

    def __init__(self, address: Address, *, read_only: bool) -> None:
        self.address = address
        self._read_only = read_only
        self._store: Store | None = None
        self._failures: dict[str, tuple[float, str]] = {}

    def find(self, key: Key, ranks: int, warnings: list[str]) -> Row | None:
        """A sound row of at least `ranks` ranks. Damaged ones are reported, and removed."""
        found = self._attempt("read", lambda store: store.find(key, ranks), warnings)
        row, damaged = found or (None, {})
        for damage in damaged.values():
            size = f" for n = {key.n}" if key.n else ""
            _report(
                f"The table of {spec(key.family, key.shapes)}{size} in {self.address} is damaged "
                f"({damage}) and was not used; run nextfail db verify to check the others.",
                warnings,
            )
        if damaged and not self._read_only:
            self._attempt("write", lambda store: store.remove(damaged), warnings)
        return row

    def add(self, row: Row, warnings: list[str]) -> None:
        """Keep `row`, if the store will take it."""
        self._attempt("write", lambda store: store.add([row]), warnings)

    def _attempt(
        self, kind: str, action: Callable[["Store"], Result], warnings: list[str]
    ) -> Result | None:
        # A store that cannot be written may still be read, but not the other way round.
        for failed in ("read", kind):
            until, message = self._failures.get(failed, (0.0, ""))
            if message and time.monotonic() < until:
                if message not in warnings:
                    warnings.append(message)
                return None
        try:
            return action(self._open())
        except StoreError as error:
            message = str(error)
        except Exception as error:  # a host's hooks and drivers can raise anything
            message = (
                f"The store {self.address} failed with {type(error).__name__}; "
                "check its URL and driver, or name another store."
            )
        self._failures[kind] = time.monotonic() + REST, message
        _report(message, warnings)
        return None

    def _open(self) -> "Store":
        if self._store is None:
            from nextfail.store.tables import Store

            self._store = Store(self.address, read_only=self._read_only, patience=PATIENCE)
        return self._store


def _report(message: str, warnings: list[str]) -> None:
    warnings.append(message)
    logging.getLogger("nextfail").warning("%s", message)
