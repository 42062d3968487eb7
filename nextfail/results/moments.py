"""What a moment table says."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nextfail.orderstats import MomentTable
from nextfail.output.numbers import number_format
from nextfail.output.page import Column, Facts, Page, Table
from nextfail.output.wording import scheme_phrase, source_fact
from nextfail.results.base import Result

_WIDEST_MATRIX = 10
_DIGITS = 6


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Moments(Result):
    """A `MomentTable`, as a front end shows it."""

    table: MomentTable
    warnings: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return self.table.to_dict()

    def _json(self) -> Iterator[str]:
        return json_pieces(self.table)

    def _page(self) -> Page:
        return describe(self.table)


def describe(table: MomentTable) -> Page:
    """The means and variances, and the covariances where they fit on a screen."""
    subject = "record values" if table.n is None else f"order statistics of n = {table.n:,}"
    subject = f"upper {table.records}-record values" if (table.records or 1) > 1 else subject
    deviations = np.sqrt(np.diag(table.cov))
    # A mean that symmetry makes zero comes out as a rounding error.
    mean = np.where(np.abs(table.mean) < 1e-9 * deviations, 0.0, table.mean)
    rank = Column("rank", table.ranks)
    write = number_format(table.cov.max(), span=[table.cov.min()], digits=_DIGITS)
    columns = [
        rank,
        Column("mean", mean, format=number_format(mean, digits=_DIGITS)),
        Column("variance", np.diag(table.cov), format=write),
    ]
    blocks: list[str | Facts | Table] = [
        f"The {subject} from the standard {table.family} "
        f"distribution{scheme_phrase(table.removals, None)}.",
        Table(columns),
    ]
    rows = list(zip(table.ranks, table.cov, strict=True))
    accuracy = f"The error is estimated at {table.error:.1e} standard deviations or less"
    facts = [("Accuracy", f"{accuracy} ({table.generator})."), *source_fact([table.source])]
    if len(rows) <= _WIDEST_MATRIX:
        matrix = [Column(str(other), row, format=write) for other, row in rows]
        blocks.append(Table([rank, *matrix], "Covariances:"))
    else:
        facts.append(("Covariances", "The whole matrix is in the CSV and the JSON."))
    csv = [rank, Column("mean", table.mean), *(Column(f"cov_{other}", row) for other, row in rows)]
    return Page([*blocks, Facts(facts)], table.warnings, Table(csv))


def json_pieces(table: MomentTable) -> Iterator[str]:
    """`table.to_dict()` as JSON, a row at a time: whole, 5,000 ranks would take gigabytes."""
    fields = replace(table, cov=np.empty((0, 0))).to_dict()
    del fields["cov"]
    yield "{\n"
    for key, value in fields.items():
        yield f'  "{key}": {json.dumps(value, allow_nan=False)},\n'
    yield '  "cov": ['
    for at, row in enumerate(table.cov):
        yield f"{',' if at else ''}\n    {json.dumps(row.tolist(), allow_nan=False)}"
    yield "\n  ]\n}\n"
