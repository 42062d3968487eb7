"""What a store lists of each table, without its arrays and without checking it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from nextfail.store.connection import Connection
from nextfail.store.pivot_row import PivotDesign
from nextfail.store.row import parse_shapes, scheme_text, spec
from nextfail.store.schema import MOMENTS, PIVOTS

KINDS = ("moments", "pivots")
_KEY = {"id": int, "family": str, "shapes": str, "revision": int, "n": int, "quantiles": bytes}


@dataclass(frozen=True)
class Entry:
    """What a row says of itself. A value that damage has given the wrong type is zero or empty.

    Attributes:
        kind: one of `KINDS`.
        size: of its arrays, in bytes.
        ranks: the highest rank that it holds.
        error: of a moment table.
        design: of a pivot table, if it can be read.
    """

    kind: str
    id: int
    family: str
    shapes: str
    revision: int
    n: int
    quantiles: bytes
    size: int
    ranks: int
    generator: str
    error: float | None = None
    design: PivotDesign | None = None

    @property
    def distribution(self) -> str:
        """The distribution as users type it."""
        return spec(self.family, self.shapes)

    def __str__(self) -> str:
        return table_name(self.kind, self.distribution, self.n, scheme_text(self.family))


def table_name(kind: str, dist: str, n: int | None, scheme: str = "") -> str:
    """Such as "pivot table of normal for n = 10"."""
    sample = " and ".join(filter(None, [f"n = {n}" if n else "", scheme]))
    return f"{'pivot ' * (kind == 'pivots')}table of {dist}{f' for {sample}' if sample else ''}"


def list_entries(connection: Connection) -> list[Entry]:
    """Every row's description, by family and size."""
    columns = {"length(mean) + length(cov)": int, "ranks": int, "generator": str, "error": float}
    entries = [Entry("moments", *values) for values in _described(connection, MOMENTS, columns)]
    columns = {"length(points) + length(errors)": int, "design": str}
    for *values, text in [] if connection.older else _described(connection, PIVOTS, columns):
        design = PivotDesign.parse(text)
        values += [design.highest if design else 0, "simulation", None, design]
        entries.append(Entry("pivots", *values))
    return sorted(entries, key=_listing_order)


def _described(connection: Connection, table: str, others: dict[str, type]) -> list[Sequence[Any]]:
    columns = _KEY | others
    return [
        [v if type(v) is kind else kind() for v, kind in zip(row, columns.values(), strict=True)]
        for row in connection.run(f"SELECT {', '.join(columns)} FROM {table}")
    ]


def _listing_order(entry: Entry) -> tuple[Any, ...]:
    shapes = list((parse_shapes(entry.shapes) or {}).values())
    design = entry.design.text if entry.design else ""
    return entry.family, shapes, entry.n, entry.kind, entry.ranks, design, entry.revision, entry.id
