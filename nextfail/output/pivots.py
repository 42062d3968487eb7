"""What a table of the pivots' percentage points says."""

from nextfail.output.numbers import as_given
from nextfail.output.page import Column, Page, Table
from nextfail.results import PivotTable


def describe(table: PivotTable) -> Page:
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
    summary = (
        f"Simulated quantiles of the pivots for {table.family}, from {table.r:,} failures{of}. "
        "Their Monte Carlo standard errors are in the attribute errors."
    )
    return Page([summary, Table([Column("pivot", names), *columns])])
