"""Where tables come from: memory, one's own store, shared stores, or a computation."""

import copy
import enum
import os
from collections.abc import Callable, Hashable, Iterable
from dataclasses import replace
from typing import Any, cast

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.errors import (
    BadValueError,
    LimitError,
    MissingOptionError,
    MomentError,
    NextfailError,
    PluginError,
)
from nextfail.lookup.pivots import columns_for, serves
from nextfail.orderstats import MAX_N, MAX_RANKS, MomentTable, quadrature_moments
from nextfail.orderstats.sampling import Sampling, Size, last_rank, size_for
from nextfail.orderstats.soundness import flaw
from nextfail.orderstats.table import COMPUTED, subtable
from nextfail.progress import reraise_interruption
from nextfail.registry.family import Family
from nextfail.store.address import Address, Location, split_locations
from nextfail.store.layers import Layer
from nextfail.store.locks import Turns
from nextfail.store.memory import MemoryCache
from nextfail.store.pivot_row import PivotDesign, PivotRow
from nextfail.store.reuse import one_connection
from nextfail.store.row import Key, Row
from nextfail.store.tables import Store

SMALL_N = 100  # up to here the whole table costs little more than a part of it
DENSE_RANKS = 1_000  # up to here the ranks between those asked for are worth computing
_SPARSE = 4  # beyond, they are not worth reading if under one in this many is asked for
_MOST_CARRIED_BYTES = 2**20


class Default(enum.Enum):
    """Stands for NEXTFAIL_DB, else a SQLite file in the user's cache folder."""

    STORE = "the default store"


DEFAULT = Default.STORE


class TableSource:
    """Serves moment and pivot tables, and computes each one once. Safe to share, fork and pickle.

    Args:
        store: a path, a SQLAlchemy URL or Engine, or None to keep nothing.
        shared: one or several stores that are read after `store`, and never written. Without
            any, those of NEXTFAIL_SHARED_DB, separated by semicolons; None for none at all.

    The environment is read here; no file is touched until a table is needed.
    """

    def __init__(
        self,
        store: "Location | Default | None" = DEFAULT,
        shared: "Location | Iterable[Location] | None" = (),
    ) -> None:
        if store is DEFAULT:
            store = _default_store()
        self.address = None if store is None else Address.of(store)
        self.shared = _shared_addresses(shared)
        self._carried: list[tuple[Hashable, Any, int]] = []
        self._start()

    def open_store(self) -> Store:
        """One's own store, for work in which its failure is an error and not a warning."""
        if self.address is None:
            raise MissingOptionError(
                "This needs a store, and there is none; name a path or a URL.", option="store"
            )
        return Store(self.address)

    def for_workers(self) -> "TableSource":
        """A source with no store, and so no password, that carries the small tables in memory."""
        source = TableSource(None, shared=None)
        source._carried = [t for t in self._memory.contents() if t[2] <= _MOST_CARRIED_BYTES]
        source._start()
        return source

    def reproducible(self) -> "TableSource":
        """A copy whose tables are a worker's to the last digit.

        It has nothing in memory, and takes no pivots from a stored table with more future ranks.
        """
        source = copy.copy(self)
        source._wider_pivots = False
        return source

    def _start(self) -> None:
        self._memory: MemoryCache[Any] = MemoryCache()
        self._turns, self._wider_pivots = Turns(), True
        for carried in self._carried:
            self._memory.put(*carried)
        self._own = Layer(self.address, read_only=False) if self.address else None
        self._layers = [self._own] if self._own else []
        self._layers += [Layer(address, read_only=True) for address in self.shared]

    def get(self, dist: Family, n: Size, ranks: Ints) -> MomentTable:
        """α and Σ of the ascending `ranks` in a sample of `n`, which a limit law ignores.

        Trouble with a store is told in the table's `warnings`, and never raised.
        """
        ranks = np.array(ranks, dtype=np.int64)
        n = checked_size(dist, n, ranks)
        leading = _memory_key(dist, n)
        with self._turns.at(leading):
            return self._get(dist, n, ranks)

    def _get(self, dist: Family, n: Size, ranks: Ints) -> MomentTable:
        leading = _memory_key(dist, n)
        scattered = *leading, ranks.tobytes()
        table = cast("MomentTable | None", self._memory.get(leading))
        if table is not None and len(table.ranks) >= ranks[-1]:
            return subtable(table, ranks)
        table = cast("MomentTable | None", self._memory.get(scattered))
        if table is not None:
            return table
        warnings: list[str] = []
        with one_connection():
            table = self._load_or_compute(dist, n, ranks, warnings)
        key = leading if _is_leading(table.ranks) else scattered
        self._memory.put(key, table, table.cov.nbytes)
        table = subtable(table, ranks)
        return replace(table, warnings=(*table.warnings, *warnings)) if warnings else table

    def get_pivots(
        self, dist: Family, n: Size, design: PivotDesign, simulate: Callable[[], Floats]
    ) -> tuple[Floats, str, list[str]]:
        """The pivot table that `simulate` would make, its source, and any trouble with a store."""
        remembered = *_memory_key(dist, n), design
        warnings: list[str] = []
        with self._turns.at(remembered):
            if (found := self._memory.get(remembered)) is None:
                with one_connection():
                    found = self._load_or_simulate(dist, n, design, simulate, warnings)
                self._memory.put(remembered, found, found[0].nbytes)
        return found[0], found[1], warnings

    def _load_or_simulate(
        self,
        dist: Family,
        n: Size,
        design: PivotDesign,
        simulate: Callable[[], Floats],
        warnings: list[str],
    ) -> tuple[Floats, str]:
        if not self._layers or not (key := key_of(dist, n)).storable:
            return simulate(), COMPUTED
        for layer in self._layers:
            row = layer.find_pivots(key, lambda held: held == design, warnings)
            if row is None and self._wider_pivots:
                row = layer.find_pivots(key, lambda held: serves(held, design), warnings)
            if row is not None:
                held, table = row.unpack()
                wider = "" if held == design else f", from its table for ranks {held.future}"
                return columns_for(design, held, table), f"{layer}{wider}"
        table = simulate()
        if self._own and np.isfinite(table).all():
            self._own.add(PivotRow.pack(key, design, table), warnings)
        return table, COMPUTED

    def _load_or_compute(
        self, dist: Family, n: Size, ranks: Ints, warnings: list[str]
    ) -> MomentTable:
        highest = int(ranks[-1])
        sparse = highest > max(DENSE_RANKS, _SPARSE * len(ranks))
        if not self._layers or highest > MAX_RANKS or sparse:
            return _compute(dist, n, ranks)
        if not (key := key_of(dist, n)).storable:
            return _compute(dist, n, ranks)
        for layer in self._layers:
            if row := layer.find(key, highest, warnings):
                return replace(row.unpack(), family=str(dist), source=str(layer))
        table = _compute(dist, n, ranks)
        # A row has no room for a generator's warnings, and they must not be lost.
        if self._own and _is_leading(table.ranks) and not table.warnings:
            self._own.add(Row.pack(key, table), warnings)
        return table

    def __getstate__(self) -> dict[str, Any]:
        return {"address": self.address, "shared": self.shared, "_carried": self._carried}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"_carried": [], **state})
        self._start()

    def __repr__(self) -> str:
        return f"TableSource(store={self.address}, shared=[{', '.join(map(str, self.shared))}])"


def checked_size(dist: Family, n: Size, ranks: Ints) -> Size:
    """The n that `dist`'s table depends on, once the request is known to be within the limits."""
    if dist.limit_law or isinstance(n, Sampling):
        n = size_for(dist.limit_law, n)
    elif n is None or not 1 <= n <= MAX_N or n != int(n):
        raise BadValueError(f"`n` is {n}; give {dist.name} a whole number from 1 to {MAX_N:,}.")
    if not 1 <= ranks.size <= MAX_RANKS:
        raise LimitError(
            f"{ranks.size:,} ranks were asked for; ask for 1 to {MAX_RANKS:,}.", option="ranks"
        )
    if ranks[0] < 1 or ranks[-1] > last_rank(n) or (ranks[1:] <= ranks[:-1]).any():
        raise BadValueError(
            f"The ranks are out of order or range; give ascending ones from 1 to {last_rank(n):,}.",
            option="ranks",
        )
    return n if n is None or isinstance(n, Sampling) else int(n)


def key_of(dist: Family, n: Size) -> Key:
    """The key under which `dist`'s table is stored."""
    try:
        return Key.of(dist, n)
    except NextfailError:
        raise
    except Exception as error:
        reraise_interruption(error)
        raise _broken(dist, "quantile function", f"raised {error!r}") from error


def generate(dist: Family, n: Size, ranks: Ints) -> MomentTable:
    """Run `dist`'s moment generator, and check what a plugin's own returns."""
    try:
        if isinstance(n, Sampling):
            return quadrature_moments(dist, n, ranks)
        table = dist.moments(n, ranks)
        fault = None if type(dist).moments is Family.moments else _fault(table, n, ranks)
    except NextfailError:
        raise
    except Exception as error:
        reraise_interruption(error)
        raise _broken(dist, "moment generator", f"raised {error!r}") from error
    if fault:
        raise _broken(dist, "moment generator", f"returned an unusable table, as {fault}")
    return replace(table, n=n, ranks=ranks, family=str(dist))


def _fault(table: object, n: int | None, ranks: Ints) -> str | None:
    if not isinstance(table, MomentTable):
        return f"it is a {type(table).__name__} and not a MomentTable"
    if (n is not None and table.n != n) or not np.array_equal(table.ranks, ranks):
        return "its n or its ranks are not those asked for"
    if table.mean.dtype != np.float64 or table.cov.dtype != np.float64:
        return "its arrays are not float64"
    if not (isinstance(table.generator, str) and table.generator.isprintable()):
        return "its generator is not one line of text"
    return flaw(table, most_ranks=SMALL_N)


def _broken(dist: Family, part: str, fault: str) -> PluginError:
    return PluginError(f"The {part} of {dist} {fault}; run nextfail check-plugin {dist.name}.")


def _compute(dist: Family, n: Size, ranks: Ints) -> MomentTable:
    """A table that holds `ranks`: one of the first ranks if it can be, as only those are stored."""
    highest = int(ranks[-1])
    lengths = [last_rank(n)] if highest < last_rank(n) <= SMALL_N else []
    if highest <= DENSE_RANKS:
        lengths.append(highest)
    for length in lengths:
        if length > len(ranks):
            try:
                return generate(dist, n, np.arange(1, length + 1, dtype=np.int64))
            except MomentError:
                continue  # the rank without a variance may be one that nobody asked for
    return generate(dist, n, ranks)


def _memory_key(dist: Family, n: Size) -> tuple[object, ...]:
    return type(dist), dist.revision, *dist.shape_values.values(), n


def _is_leading(ranks: Ints) -> bool:
    return bool(ranks[-1] == len(ranks))


def _default_store() -> str | None:
    if named := os.environ.get("NEXTFAIL_DB"):
        return None if named.lower() == "none" else named
    from platformdirs import user_cache_dir

    return os.path.join(user_cache_dir("nextfail", appauthor=False), "tables.db")


def _shared_addresses(shared: "Location | Iterable[Location] | None") -> tuple[Address, ...]:
    if shared is None:
        return ()
    # A SQLAlchemy URL is a named tuple.
    if isinstance(shared, str) or not isinstance(shared, Iterable) or hasattr(shared, "drivername"):
        return (Address.of(shared),)  # type: ignore[arg-type]
    named = list(shared) or split_locations(os.environ.get("NEXTFAIL_SHARED_DB", ""))
    return tuple(map(Address.of, named))
