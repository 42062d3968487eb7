"""The sampling schemes whose failures are generalised order statistics.

With H the cumulative hazard and E_i standard exponentials, H(X_r) = Σ E_i/γ_i over i ≤ r, where
γ_i is the number at risk before failure i. Ordinary order statistics have γ_i = n - i + 1.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from typing import TypeAlias

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.orderstats.table import MAX_N, MAX_RANKS


@dataclass(frozen=True)
class Sampling:
    """Progressive Type-II censoring of `n` units or, without `n`, upper k-records.

    Attributes:
        removals: the units withdrawn at each of the first failures. The last is not 0, and the
            units that are left after it run on.
        records: k, for record values.
    """

    n: int | None
    removals: tuple[int, ...] = ()
    records: int = 0

    def at_risk(self, ranks: Ints) -> Floats:
        """γ of each of `ranks`."""
        if self.n is None:
            return np.full(np.shape(ranks), float(self.records))
        gone = np.cumsum([0, *self.removals])
        return np.asarray(self.n + 1.0 - ranks - gone[np.minimum(ranks - 1, len(self.removals))])

    @property
    def text(self) -> str:
        """Such as "records=2", or "removals=2,0*3,1" with a run of three zeros."""
        if self.n is None:
            return f"records={self.records}"
        runs = ((count, len(list(run))) for count, run in groupby(self.removals))
        return "removals=" + ",".join(f"{c}*{size}" if size > 1 else f"{c}" for c, size in runs)

    @classmethod
    def parse(cls, text: str, n: int | None) -> "Sampling | None":
        """The scheme that `text` stands for, or None if it is not as `text` writes it."""
        found: Size = None
        if n is None and re.fullmatch(r"records=[1-9]\d{0,9}", text):
            found = cls(None, records=int(text.partition("=")[2]))
        elif n and re.fullmatch(r"removals=(\d{1,10}(\*\d{1,4})?(,|$))+", text):
            runs = re.findall(r"(\d+)(?:\*(\d+))?", text)
            if sum(int(size or 1) for _, size in runs) <= MAX_RANKS:
                found = progressive(n, [int(c) for c, size in runs for _ in range(int(size or 1))])
        sound = isinstance(found, cls) and last_rank(found) > len(found.removals)
        return found if sound and isinstance(found, cls) and found.text == text else None


# What a table depends on besides its distribution: n, a scheme, or nothing for a limit law.
Size: TypeAlias = int | Sampling | None


def progressive(n: int, removals: Iterable[int]) -> int | Sampling:
    """The scheme with these first removals; plain `n` if no unit is removed."""
    counts = list(removals)
    while counts and not counts[-1]:
        counts.pop()
    return Sampling(n, tuple(counts)) if counts else n


def units_of(size: Size) -> int | None:
    """The number of units put on test; None for records and limit laws."""
    return size.n if isinstance(size, Sampling) else size


def last_rank(size: Size) -> int:
    """The rank of the last failure there can be."""
    removed = sum(size.removals) if isinstance(size, Sampling) else 0
    return (units_of(size) or MAX_N) - removed


def size_for(limit_law: bool, size: Size) -> Size:
    """What the tables of a family depend on. A limit law has no use for n, and is of 1-records."""
    of_k_records = isinstance(size, Sampling) and size.records > 1
    return None if limit_law and not of_k_records else size
