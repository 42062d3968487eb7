"""Simulated percentage points of the pivots of Akhter et al."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from nextfail.arrays import Floats, Ints
from nextfail.output.numbers import as_given
from nextfail.output.page import Column, Page, Table
from nextfail.output.wording import scheme_phrase
from nextfail.results.base import Result


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PivotTable(Result):
    """Quantiles of the pivots for the first `r` failures of `n`.

    Attributes:
        quantiles: by the pivot's name, one row a probability. "T1" and "T3" are for the location
            and "T2" and "T4" for the scale, where those are free. "T1*" and "T2*" have one
            column for each of `ranks`.
        errors: their Monte Carlo standard errors.
    """

    family: str
    n: int | None
    r: int
    ranks: Ints
    probabilities: Floats
    quantiles: Mapping[str, Floats]
    errors: Mapping[str, Floats]
    warnings: tuple[str, ...] = ()
    removals: tuple[int, ...] | None = None
    records: int | None = None
    table_sources: Mapping[str, str] = field(default_factory=dict)

    def _page(self) -> Page:
        return _describe(self)


def _describe(table: PivotTable) -> Page:
    """One row for each pivot, and rank where it has one; one column for each probability."""
    names, rows = [], []
    for name, quantiles in table.quantiles.items():
        by_rank = quantiles.ndim > 1
        names += [f"{name}, rank {rank}" for rank in table.ranks] if by_rank else [name]
        rows += list(quantiles.T) if by_rank else [quantiles]
    columns = [
        Column(as_given(p), [row[at] for row in rows], format="{:z.4f}".format)
        for at, p in enumerate(table.probabilities)
    ]
    of = "" if table.n is None else f" of {table.n:,}"
    of += scheme_phrase(table.removals, table.records)
    summary = (
        f"Simulated quantiles of the pivots for {table.family}, from {table.r:,} failures{of}. "
        "Their Monte Carlo standard errors are in the attribute errors."
    )
    return Page([summary, Table([Column("pivot", names), *columns])])
