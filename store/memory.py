"""The tables that a process has used lately."""

from collections import OrderedDict
from collections.abc import Hashable

from nextfail.orderstats import MomentTable
from nextfail.store.locks import ProcessLock

MAX_BYTES = 256 * 2**20  # room for one table of 5,000 ranks
MAX_TABLES = 1024


class MemoryCache:
    """Drops the least recently used tables to stay within `max_bytes`."""

    def __init__(self, max_bytes: int = MAX_BYTES) -> None:
        self._max_bytes = max_bytes
        self._tables: OrderedDict[Hashable, MomentTable] = OrderedDict()
        self._lock = ProcessLock()

    def get(self, key: Hashable) -> MomentTable | None:
        """The table kept under `key`, if it is still here."""
        with self._lock:
            table = self._tables.get(key)
            if table is not None:
                self._tables.move_to_end(key)
            return table

    def put(self, key: Hashable, table: MomentTable) -> None:
        """Keep `table`, unless it alone is over the bound."""
        if table.cov.nbytes > self._max_bytes:
            return
        with self._lock:
            self._tables[key] = table
            self._tables.move_to_end(key)
            # Counted afresh: a running total could be caught half updated by a fork.
            held = sum(kept.cov.nbytes for kept in self._tables.values())
            while held > self._max_bytes or len(self._tables) > MAX_TABLES:
                held -= self._tables.popitem(last=False)[1].cov.nbytes
