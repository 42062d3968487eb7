"""The units still running, and how many of them fail for a given gain in hazard."""

from dataclasses import dataclass

import numpy as np

from nextfail.data import Sample
from nextfail.inference.likelihood import Points
from nextfail.inference.spacing import spacing_cdf
from nextfail.orderstats import Floats, Ints

_PANELS = 8
# Units of different ages are convolved one by one while points × units² stays below this.
_CONVOLUTION_BUDGET = 1_500_000


@dataclass(frozen=True, eq=False)
class Fleet:
    """Groups of running units.

    Attributes:
        ages, counts: of each group, with many groups condensed into a few.
        size: the number of units; None for a limit law without n.
        together: a delay ages every unit alike. Otherwise it moves a common age on from the
            youngest, and older units are at risk only once it has passed them.
        poisson: failures are the Poisson process of a limit law.
    """

    ages: Floats
    counts: Floats
    size: int | None
    together: bool
    poisson: bool

    @classmethod
    def of(cls, sample: Sample, together: bool, poisson: bool, condense: bool = True) -> "Fleet":
        size = None if sample.n is None else sample.running.total
        if poisson:
            return cls(np.array([sample.now]), np.ones(1), size, together, poisson)
        groups = Points(sample.running.times, sample.running.counts.astype(float))
        return cls(*(groups.condensed(_PANELS) if condense else groups), size, together, poisson)

    @property
    def running(self) -> int | None:
        """The m of the spacing laws."""
        return None if self.poisson else self.size

    def ends(self, delay: Floats) -> Floats:
        """The age of each group after each delay, one row a delay."""
        if self.together:
            return self.ages + delay[:, None]
        return np.asarray(np.maximum(self.ages, self.ages[0] + delay[:, None]))

    def is_exact(self, points: int) -> bool:
        """Whether `at_least` is exact for so many points."""
        if len(self.ages) == 1:
            return True
        whole = len(self.ages) <= 8 * _PANELS and bool((self.counts % 1 == 0).all())
        return whole and points * float(self.counts.sum()) ** 2 <= _CONVOLUTION_BUDGET


def at_least(fleet: Fleet, hazards: Floats, which: Ints, steps: Ints) -> Floats:
    """The chance that at least `steps` fail, where each group gathers `hazards[:, which]`."""
    if len(fleet.ages) == 1:
        return spacing_cdf(hazards[:, which, 0], steps, fleet.running)
    failing, surviving = -np.expm1(-hazards), np.exp(-hazards)
    if not fleet.is_exact(len(hazards)):
        return _shifted_binomial(failing, surviving, fleet.counts, which, steps)
    tail = np.zeros((int(steps.max()) + 1, *hazards.shape[:2]))
    tail[0] = 1
    chances = np.ascontiguousarray(np.moveaxis(failing, -1, 0))
    for unit, group in enumerate(np.repeat(np.arange(len(chances)), fleet.counts.astype(int))):
        reached = tail[: unit + 2]
        reached[1:] += chances[group] * (reached[:-1] - reached[1:])
    return tail[steps, :, which].T


def _shifted_binomial(
    failing: Floats, surviving: Floats, counts: Floats, which: Ints, steps: Ints
) -> Floats:
    """The tail of the shifted binomial law with the count's first three moments.

    The approximation is that of Peköz, Röllin, Čekanavičius and Shwartz (2009).
    """
    spread = failing * surviving
    mean, variance = (failing @ counts)[:, which], (spread @ counts)[:, which]
    p = ((spread * failing) @ counts)[:, which] / variance
    q = ((spread * surviving) @ counts)[:, which] / variance
    trials = variance / (p * q)
    needed = steps - (mean - trials * p)
    tail = spacing_cdf(np.log1p(p / q), needed, trials)
    tail = np.where(needed <= 0, 1.0, np.where(needed >= trials + 1, 0.0, tail))
    return np.where((p > 1e-100) & (q > 1e-100), tail, steps <= mean + 0.5)
