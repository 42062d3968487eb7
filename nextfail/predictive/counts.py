"""The number of further failures by one time: the predictive distribution, read along k.

At least k more units fail by a time exactly when the k-th of them has failed by then.
"""

from dataclasses import dataclass

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.numerics.sides import smallest_tail
from nextfail.orderstats import MAX_N
from nextfail.predictive.predictive import Predictive

_MOST_LISTED = 200
_SECTIONS = np.arange(1, 5) / 5
_ROUND_A_GUESS = np.array([0.97, 1, 1, 1.03])


@dataclass(frozen=True, eq=False)
class CountDistribution:
    """The number of units in a risk set that fail by `time`, on the clock of `predictive`."""

    predictive: Predictive
    time: float

    @property
    def most(self) -> int:
        """The greatest possible count."""
        size = self.predictive.units.most
        return MAX_N if size is None else size

    def cdf(self, count: Floats, size: float = 0.01) -> Floats:
        """P(N ≤ count), to a small part of `size`."""
        possible = (count >= 0) & (count < self.most)
        chance = np.array(count >= self.most, dtype=float)
        steps = count[possible].astype(np.int64) + 1
        chance[possible] = 1 - self.predictive.cdf(np.asarray(self.time), steps, size)
        return chance

    def quantile(self, p: Floats, near: Floats | None = None) -> Ints:
        """The least count whose cdf reaches `p`. The search begins `near` any guess."""
        size = smallest_tail(p)
        below = np.where(p < 1, -1, self.most - 1)
        above = np.where(p > 0, self.most, 0)
        while (open_ := above - below > 1).any():
            low, high = below[open_, None], above[open_, None]
            # Geometric steps find the magnitude first, as most counts are small.
            steps = (low + 2.0) * ((high + 2.0) / (low + 2.0)) ** _SECTIONS
            if near is not None:
                steps, near = near[open_, None] * _ROUND_A_GUESS + np.arange(4), None
            tried = np.clip(steps.astype(np.int64) - 2, low + 1, high - 1)
            distinct, which = np.unique(tried.ravel(), return_inverse=True)
            reached = (
                self.cdf(distinct.astype(float), size)[which].reshape(tried.shape) >= p[open_, None]
            )
            above[open_] = np.where(reached, tried, high).min(axis=1)
            below[open_] = np.where(tried < above[open_, None], tried, low).max(axis=1)
        return above

    def likely_counts(self) -> Floats:
        """The counts in the central 99.8% of the distribution, evenly thinned to 200."""
        low, high = self.quantile(np.array([0.001, 0.999]))
        if high - low < _MOST_LISTED:
            return np.arange(low, high + 1)
        return np.unique(np.linspace(low, high, _MOST_LISTED).round().astype(np.int64))
