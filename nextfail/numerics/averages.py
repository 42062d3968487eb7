"""Means and their standard errors, gathered a batch at a time in bounded memory."""

from dataclasses import dataclass

import numpy as np

from nextfail.arrays import Floats, Ints, Mask


@dataclass(frozen=True)
class Average:
    """What is kept of the rows of a table, for each of its columns.

    Attributes:
        scatter: the sum of the squared distances from the mean.
        largest: the greatest absolute value.
    """

    count: Ints
    total: Floats
    scatter: Floats
    largest: Floats

    @classmethod
    def of(cls, values: Floats, where: Mask | bool = True) -> "Average":
        """Of the entries of `values` that `where` marks."""
        count = np.broadcast_to(where, values.shape).sum(axis=0)
        total = values.sum(axis=0, where=where)
        scatter = np.sum((values - total / count) ** 2, axis=0, where=where)
        return cls(count, total, scatter, np.abs(values).max(axis=0, where=where, initial=0))

    def __add__(self, other: "Average") -> "Average":
        """Both batches together, by the pairwise update of Chan, Golub and LeVeque."""
        count = self.count + other.count
        gap = self.total / self.count - other.total / other.count
        weight = self.count * (other.count / count)
        between = np.where(weight > 0, weight * gap**2, 0)
        return Average(
            count,
            self.total + other.total,
            self.scatter + other.scatter + between,
            np.maximum(self.largest, other.largest),
        )

    @property
    def mean(self) -> Floats:
        """Infinite where there is no entry, or an infinite one."""
        return _infinite_for_nan(self.total / self.count)

    @property
    def error(self) -> Floats:
        """The standard error of the mean. Infinite where fewer than two entries tell of it."""
        variance = self.scatter / (self.count - 1) / self.count
        return _infinite_for_nan(np.where(self.count > 1, np.sqrt(variance), np.inf))


def _infinite_for_nan(values: Floats) -> Floats:
    return np.where(np.isnan(values), np.inf, values)
