"""The options `removals` and `records` of the questions that have no data."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from nextfail.data.columns import as_whole_number, as_whole_numbers
from nextfail.data.ranks import as_ranks
from nextfail.errors import BadValueError, ConflictError, LimitError
from nextfail.orderstats import MAX_N, MAX_RANKS
from nextfail.orderstats.sampling import Sampling, Size, progressive, size_for
from nextfail.registry import Family


@dataclass(frozen=True)
class AskedScheme:
    """A scheme as it was asked for. It is false for an ordinary sample.

    Attributes:
        removals: R_1 to R_m. The last R_m units are those whose failures can be predicted.
    """

    removals: tuple[int, ...] | None = None
    records: int | None = None

    @classmethod
    def checked(cls, removals: Any, records: Any, n: Any) -> "AskedScheme":
        """The scheme, once `n` is known to agree with it."""
        if records is not None:
            if removals is not None or n is not None:
                other = "n" if removals is None else "removals"
                raise ConflictError(
                    f"`records` come from an endless sequence, with no `{other}`; leave one out."
                )
            return cls(records=as_whole_number(records, "records", least=1, most=MAX_N))
        if removals is None:
            return cls()
        counts = tuple(as_whole_numbers(removals, "removals", least=0).tolist())
        if not counts:
            raise BadValueError("`removals` is empty; give a count for each failure, as in 2,0,3.")
        if len(counts) > MAX_RANKS or len(counts) + sum(counts) > MAX_N:
            raise LimitError(
                f"`removals` is over the limit of {MAX_RANKS:,} failures and {MAX_N:,} units; "
                "give a smaller scheme."
            )
        scheme = cls(counts)
        if n is not None and not np.array_equal(as_ranks(n, name="n"), [scheme.n or 0]):
            raise ConflictError(
                f"`removals` accounts for {len(counts):,} failed and {sum(counts):,} removed "
                f"units, so `n` must be {scheme.n}; correct one of them, or leave `n` out."
            )
        return scheme

    def __bool__(self) -> bool:
        return bool(self.removals or self.records)

    @property
    def n(self) -> int | None:
        """The number of units that the removals account for."""
        return len(self.removals) + sum(self.removals) if self.removals else None

    @property
    def failures(self) -> int | None:
        """m, the number of failures that a progressive test sees."""
        return len(self.removals) if self.removals else None

    def size(self, family: type[Family] | Family) -> Size:
        """What the tables of `family` depend on under this scheme."""
        if not self.removals:
            return size_for(family.limit_law, Sampling(None, records=self.records or 1))
        if family.limit_law:
            raise ConflictError(
                f"The limit law {family.name} has no units to remove; leave `removals` out, or "
                "choose an ordinary family."
            )
        return progressive(self.n or 0, self.removals[:-1])


ORDINARY = AskedScheme()
