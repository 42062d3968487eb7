"""What is left for the calendar to explain, once the units' ages have explained all they can.

The steady model is fitted first, so a rise that age accounts for is never taken for drift. But a
change with the date can distort that fit. So a hazard that does not depend on age at all is its
rival where the rate changes, and the two are weighed by how well they account for the records.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from nextfail.arrays import Floats
from nextfail.data import LifeData, RiskSet
from nextfail.data.calendar import PERIODS
from nextfail.data.life_data import tally
from nextfail.data.periods import PeriodExposure
from nextfail.model.drift import RateFilter, faded
from nextfail.predictive.competing import Mixture
from nextfail.predictive.draw_average import HazardSource
from nextfail.predictive.drifting import ConstantHazard, DriftingHazard

# So many draws of the steady model are ranked by how fast the failures grow, and so many are kept.
_RANKED, _KEPT = 1024, 256
# Within a period, units of different ages are also of different lots, which differ in other ways.
# So the likelihood of which of them failed is raised to this power.
_WITHIN_PERIODS = 0.2
# An account less probable than this would add to the work, and to no answer.
_NEGLIGIBLE = 0.01
# Units started together if the middle 80% of them did within this share of the records' length.
_TOGETHER = 0.1


@dataclass(frozen=True, eq=False)
class Account:
    """One way in which the hazard depends on age, and what that leaves to the date.

    Attributes:
        due: the failures of each period at a steady rate.
        evidence: the log likelihood of the records, as far as it counts.
    """

    due: Floats
    hazard: DriftingHazard
    evidence: float

    @classmethod
    def of(cls, steady: HazardSource, data: LifeData, periods: PeriodExposure) -> "Account":
        """The account by the equally weighted draws of `steady`."""
        assert data.calendar is not None
        every = steady.draws()
        index = np.arange(0, len(every.weights), max(len(every.weights) // _RANKED, 1))
        index = np.minimum(index + np.arange(len(index)) % 3, len(every.weights) - 1)
        draws, hazards = every.take(index), []
        for cell, ages in enumerate(periods.ages):
            unit = RiskSet.of_new_units(data, np.ones(1), np.zeros(1), cell)
            hazards.append(np.minimum(draws.gains(unit, ages - unit.start)[..., 0], 1e100))
        expected = periods.expected(np.hstack(hazards))
        shares = 1 / np.maximum(expected.sum(axis=1), 1e-300)
        central = [(shares @ each) / len(shares) / np.median(shares) for each in hazards]
        due = periods.expected(np.hstack(central))
        years = periods.length / data.calendar.year
        seasons = data.calendar.unit != PERIODS and years < 0.6
        rate = RateFilter.of(
            periods.failures,
            due,
            years,
            seasons=seasons,
            changing=isinstance(steady, ConstantHazard),
        )
        ratios = expected / np.where(due > 0, due, np.inf)
        level = np.maximum(ratios @ rate.memory, 1e-300)
        order = np.argsort(ratios[:, np.flatnonzero(due).max(initial=0)] / level)
        kept = order[np.linspace(0, len(order), min(_KEPT, len(order)) * 2 + 1).astype(int)[1::2]]
        slopes = np.hstack(
            [np.diff(h) / np.diff(a) for h, a in zip(central, periods.ages, strict=True)]
        )
        within = np.log(np.maximum(slopes, 1e-300)) @ periods.by_age - periods.failures * np.log(
            np.maximum(due, 1e-300)
        )
        evidence = rate.evidence + _WITHIN_PERIODS * (within * (due > 0)) @ faded(len(due), years)
        hazard = DriftingHazard(steady, index[kept], 1 / level[kept], rate, periods.length)
        return cls(due, hazard, float(evidence))


@dataclass(frozen=True, eq=False)
class RateHistory:
    """The failures of each past period, and the accounts of them, the most probable first."""

    periods: PeriodExposure
    accounts: tuple[Account, ...]
    weights: Floats

    @classmethod
    def of(cls, steady: HazardSource, data: LifeData, *, rival: bool) -> "RateHistory":
        """The history of `data`; with `rival`, also under a constant hazard."""
        periods = PeriodExposure(data)
        accounts = [Account.of(steady, data, periods)]
        # Where age and date run alike, a hazard that is still rising gets the benefit of the doubt.
        if rival and not (started_together(data) and _rises(accounts[0].due, periods)):
            constant = ConstantHazard(data.r / periods.expected(periods.ages[0]).sum())
            accounts.append(Account.of(constant, data, periods))
        accounts.sort(key=lambda each: -each.evidence)
        weights = special.softmax([each.evidence for each in accounts])
        kept = weights[weights > _NEGLIGIBLE]
        return cls(periods, tuple(accounts[: len(kept)]), kept / kept.sum())

    @property
    def due(self) -> Floats:
        """The failures of each period at a steady rate, by the most probable account."""
        return self.accounts[0].due

    @property
    def rate(self) -> RateFilter:
        """The filter of the most probable account."""
        return self.accounts[0].hazard.rate

    @property
    def rising(self) -> bool:
        """Whether the last period's failure rate, at the units' ages then, is above the average."""
        exposed = self.periods.expected(np.hstack(self.periods.ages))
        last = np.flatnonzero(exposed).max(initial=0)
        now = self.due[last] * np.exp(self.rate.log_rates[last])
        return bool(now * exposed.sum() > self.periods.failures.sum() * exposed[last])

    @property
    def hazards(self) -> Mixture:
        """What a forecast is drawn from."""
        return [each.hazard for each in self.accounts], self.weights

    @property
    def lasting(self) -> float:
        """The probability that the rate has changed in a way that outlasts a month."""
        sizes = self.rate.sizes
        return self.rate.probability(sizes.walk + sizes.slope + sizes.level > 0)


def _rises(due: Floats, periods: PeriodExposure) -> bool:
    """Whether more failures are due of each unit in the last period than in the one before."""
    exposed = periods.expected(periods.ages[0])
    rates = due[exposed > 0] / exposed[exposed > 0]
    return len(rates) > 1 and bool(rates[-1] > rates[-2])


def started_together(data: LifeData) -> bool:
    """Whether age and date run alike for nearly all units, and so cannot be told apart."""
    assert data.started is not None
    starts, counts = tally(data.started, data.counts)
    first, last = starts[np.searchsorted(np.cumsum(counts) / counts.sum(), [0.1, 0.9])]
    return bool(last - first <= -_TOGETHER * starts[0])
