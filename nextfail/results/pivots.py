"""Simulated percentage points of the pivots of Akhter et al."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from nextfail.orderstats import Floats, Ints
from nextfail.results.base import Result

if TYPE_CHECKING:
    from nextfail.output.page import Page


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

    def _page(self) -> "Page":
        from nextfail.output.pivots import describe

        return describe(self)
