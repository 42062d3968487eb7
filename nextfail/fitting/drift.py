"""What is left for the calendar to explain, once the units' ages have explained all they can.

The steady model is fitted first, so a rise that age accounts for is never taken for drift.
"""

from dataclasses import dataclass

import numpy as np

from nextfail.arrays import Floats
from nextfail.data import LifeData, RiskSet
from nextfail.data.calendar import PERIODS
from nextfail.data.life_data import tally
from nextfail.data.periods import PeriodExposure
from nextfail.model.drift import RateFilter
from nextfail.predictive.draw_average import HazardSource
from nextfail.predictive.drifting import DriftingHazard

# So many draws of the steady model are ranked by how fast the failures grow, and so many are kept.
_RANKED, _KEPT = 1024, 256
# Units started together if the middle 80% of them did within this share of the records' length.
_TOGETHER = 0.1


@dataclass(frozen=True, eq=False)
class RateHistory:
    """The failures of each past period, beside those `due` at the steady rate."""

    periods: PeriodExposure
    due: Floats
    rate: RateFilter
    hazard: DriftingHazard

    @classmethod
    def of(cls, steady: HazardSource, data: LifeData) -> "RateHistory":
        """The history of `data`, to which the equally weighted draws of `steady` were fitted."""
        assert data.calendar is not None
        periods, every = PeriodExposure(data), steady.draws()
        index = np.arange(0, len(every.weights), max(len(every.weights) // _RANKED, 1))
        index = np.minimum(index + np.arange(len(index)) % 3, len(every.weights) - 1)
        draws, hazards = every.take(index), []
        for cell, ages in enumerate(periods.ages):
            unit = RiskSet.of_new_units(data, np.ones(1), np.zeros(1), cell)
            hazards.append(draws.gains(unit, ages - unit.start)[..., 0])
        expected = periods.expected(np.hstack(hazards))
        totals = expected.sum(axis=1, keepdims=True)
        due = np.median(expected / np.maximum(totals, 1e-300), axis=0) * np.median(totals)
        years, seasons = periods.length / data.calendar.year, data.calendar.unit != PERIODS
        rate = RateFilter.of(periods.failures, due, years, seasons=seasons and years < 0.6)
        with np.errstate(all="ignore"):
            ratios = np.where(due > 0, expected / due, 0)
        level = np.maximum(ratios @ rate.memory, 1e-300)
        order = np.argsort(ratios[:, np.flatnonzero(due).max(initial=0)] / level)
        kept = order[np.linspace(0, len(order), min(_KEPT, len(order)) * 2 + 1).astype(int)[1::2]]
        hazard = DriftingHazard(steady, index[kept], 1 / level[kept], rate, periods.length)
        return cls(periods, due, rate, hazard)

    @property
    def lasting(self) -> float:
        """The probability that the rate has changed in a way that outlasts a month."""
        sizes = self.rate.sizes
        return self.rate.probability(sizes.walk + sizes.slope + sizes.level > 0)


def started_together(data: LifeData) -> bool:
    """Whether age and date run alike for nearly all units, and so cannot be told apart."""
    assert data.started is not None
    starts, counts = tally(data.started, data.counts)
    first, last = starts[np.searchsorted(np.cumsum(counts) / counts.sum(), [0.1, 0.9])]
    return bool(last - first <= -_TOGETHER * starts[0])
