"""The means and covariances of some order statistics of a standard distribution."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.frames import data_frame, html_table
from nextfail.notes import codes_of

MAX_RANKS = 5_000
MAX_N = 1_000_000_000
if TYPE_CHECKING:
    from pandas import DataFrame

_MOST_SHOWN = 12
WORST_ERROR = 1e-4
COMPUTED = "computed"


@dataclass(frozen=True, eq=False)
class MomentTable:
    """α and Σ for the order statistics `ranks` of `n` draws from a standard distribution.

    Attributes:
        n: the sample size; None for a limit law, whose moments do not depend on it.
        ranks: ascending, counted from 1.
        mean: α, one entry a rank.
        cov: Σ, symmetric.
        error: an estimate of the largest error, in units of sd_i for a mean and of
            sd_i·sd_j for a covariance.
        generator: what computed it, such as "quadrature" or "closed form".
        family: the distribution, such as "weibull:shape=2".
        warnings: what went wrong on the way, such as a store that could not be written.
        removals, records: the scheme that was asked for, if the sample is not an ordinary one.
        source: "computed", or the store that it was read from.
    """

    n: int | None
    ranks: Ints
    mean: Floats
    cov: Floats
    error: float
    generator: str
    family: str = ""
    warnings: tuple[str, ...] = ()
    removals: tuple[int, ...] | None = None
    records: int | None = None
    source: str = COMPUTED

    def __post_init__(self) -> None:
        for array in (self.ranks, self.mean, self.cov):
            array.setflags(write=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    @property
    def warning_codes(self) -> tuple[str, ...]:
        """The stable code of each of `warnings`, in the same order."""
        return codes_of(self.warnings)

    def to_dict(self) -> dict[str, Any]:
        """Plain lists and numbers, ready for JSON."""
        return {
            "family": self.family,
            "n": self.n,
            "removals": self.removals and list(self.removals),
            "records": self.records,
            "ranks": self.ranks.tolist(),
            "mean": self.mean.tolist(),
            "cov": self.cov.tolist(),
            "error": self.error,
            "generator": self.generator,
            "source": self.source,
            "warnings": list(map(str, self.warnings)),
            "warning_codes": list(self.warning_codes),
        }

    def to_frame(self) -> "DataFrame":
        """A pandas frame with `rank`, `mean`, and a column of covariances for each rank."""
        return data_frame(self._columns(len(self.ranks)))

    def _columns(self, size: int) -> dict[str, Any]:
        ranks = self.ranks[:size]
        covariances = {f"cov_{rank}": self.cov[at, :size] for at, rank in enumerate(ranks)}
        return {"rank": ranks, "mean": self.mean[:size], **covariances}

    def _repr_html_(self) -> str:
        """For notebooks: the means and the covariances of the first ranks."""
        return html_table(self._columns(_MOST_SHOWN), repr(self))

    def __repr__(self) -> str:
        return (
            f"MomentTable({self.family}, n={self.n}, {len(self.ranks)} ranks from {self.ranks[0]} "
            f"to {self.ranks[-1]}, error {self.error:.1e}, by {self.generator})"
        )


def subtable(table: MomentTable, ranks: Ints) -> MomentTable:
    """The table of `ranks`, an ascending subset of those of `table`."""
    if len(ranks) == len(table.ranks):
        return table
    at = np.searchsorted(table.ranks, ranks)
    return replace(table, ranks=table.ranks[at], mean=table.mean[at], cov=table.cov[np.ix_(at, at)])
