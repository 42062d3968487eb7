"""Two ages at which the data roughly fix the cumulative hazard, whatever the family."""

from dataclasses import dataclass, replace

import numpy as np

from nextfail.arrays import Floats
from nextfail.data import LifeData
from nextfail.model.life_model import LifeModel
from nextfail.nonparametric.nelson_aalen import nelson_aalen, spread_failures

# Doubling a high H takes a light tail at most about twice as far from its median.
_HEAVY = 2.5


@dataclass(frozen=True)
class Landmarks:
    """Where a parameterisation is anchored, and where its searches start.

    Attributes:
        first, last: the x of the first failure, and of the greatest age in the data.
        hazards: the Nelson-Aalen estimates of H at the first and at the last failure.
        first_rank, failures: how many units have failed by each of those.
        recorded: how many failures tell of the spread.
    """

    first: float
    last: float
    hazards: Floats
    first_rank: int
    failures: int
    recorded: int

    @classmethod
    def of(cls, model: LifeModel, data: LifeData) -> "Landmarks":
        """Those of the cell with the most failures, which is the reference for the stresses."""
        data = max(data.cells(), key=lambda cell: cell.r)
        first, last = model.transform.to_x(np.array(data.span)).tolist()
        if not data.r:
            return cls(first, last, np.full(2, 0.5 / data.counts.sum()), 1, 1, 1)
        rank, recorded = (1, data.r) if data.ranks is None else (data.ranks[0], len(data.ranks))
        if not data.scheme.exact_times:
            rank = data.failures.counts[0]
        hazards, _ = nelson_aalen(data, np.array([rank, data.r]))
        return cls(first, last, hazards, int(rank), data.r, recorded)

    def apart(self) -> "Landmarks":
        """Landmarks that differ in H and in x, for data that give only one, as one failure does."""
        early, late = self.hazards
        hazards = np.array([early if early < late else late / np.e, late])
        first = self.first if self.first < self.last else self.last - 1
        return replace(self, first=first, hazards=hazards)

    def among_failures(self, model: LifeModel, data: LifeData) -> "Landmarks":
        """Those of a limited population in which most of the units that can fail have done so.

        Its H at the greatest age can be anything, so the median failure is the last landmark.
        """
        times, counts = max(data.cells(), key=lambda cell: cell.r).failures
        if not len(times):
            return self
        median = times[np.searchsorted(np.cumsum(counts), counts.sum() / 2)]
        hazards = np.array([min(self.first_rank / (self.failures + 1), 0.5), np.log(2)])
        return replace(self, last=float(model.transform.to_x(median)), hazards=hazards)

    def past_outliers(self, model: LifeModel, data: LifeData) -> "Landmarks":
        """The landmarks with the median failure as the last, if the upper tail is heavy.

        There the greatest age can be an outlier, whose H hardly moves while the likelihood has
        its peak.
        """
        # A distant survivor tells against a location about half as much as a distant failure.
        median_rank = (data.r + data.counts[data.running].sum() / 2) / 2
        if data.n is None or data.cell is not None or median_rank > data.r - 1:
            return self
        middle, far, further = model.standard().ilogsf(-np.array([np.log(2), 5, 10]))
        if further - middle < _HEAVY * (far - middle):
            return self
        ranks, times = spread_failures(data, 100)
        hazards, _ = nelson_aalen(data, ranks)
        at = max(np.searchsorted(ranks, median_rank), np.searchsorted(times, times[0], "right"))
        if at == len(times):
            return self
        last = float(model.transform.to_x(times[at]))
        return replace(self, last=last, hazards=np.array([self.hazards[0], hazards[at]]))
