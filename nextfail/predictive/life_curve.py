"""B-lives, reliabilities and the mean life with their bounds, for one model, an average or modes.

Every answer is an array of the lower bound, the posterior median and the upper bound.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

import numpy as np
from scipy import special

from nextfail.arrays import Floats, Ints
from nextfail.data import RiskSet
from nextfail.numerics.search import solve_increasing
from nextfail.numerics.sides import smallest_tail
from nextfail.posterior.confidence import Function, life_bounds
from nextfail.posterior.life import Unit, reliability_from
from nextfail.posterior.marginal import SampledMarginal, mixture_quantiles
from nextfail.posterior.posterior import Posterior
from nextfail.predictive.draw_average import HazardSource

# For a mean, S is summed at so many further lives, from e^-25 to e^60 times their middle.
_NODES, _LOG_LIVES = 161, np.array([-25.0, 60.0])


class LifeCurve(Protocol):
    """The posterior of one unit's survival function."""

    def b_life(self, share: float, tails: Floats) -> Floats:
        """The age by which `share` of such units have failed."""

    def reliability(self, time: float, tails: Floats) -> Floats:
        """The share that survives to the age `time`."""

    def mean_life(self, tails: Floats) -> Floats:
        """The mean age at failure."""

    def hazard(self, ages: Floats, tails: Floats) -> Floats:
        """The failure rate of the survivors, between two `ages` that are close together."""

    def b_life_quantiles(self, share: float, p: Floats) -> Floats:
        """The posterior quantiles of a B-life."""


@dataclass(frozen=True, eq=False)
class ParametricCurve:
    """That of one failure mode, whose answers are functions of its parameters."""

    posteriors: tuple[Posterior, ...]
    weights: Floats
    unit: Unit

    def b_life(self, share: float, tails: Floats) -> Floats:
        return self._as_life(self._bounds(partial(self.unit.b_life, share), tails))

    def reliability(self, time: float, tails: Floats) -> Floats:
        return reliability_from(self._bounds(partial(self.unit.reliability, time), tails))

    def mean_life(self, tails: Floats) -> Floats:
        return self._as_life(self._bounds(self.unit.mean_life, tails))

    def hazard(self, ages: Floats, tails: Floats) -> Floats:
        return np.exp(-self._bounds(partial(self.unit.hazard, ages), 1 - tails[::-1]))[::-1]

    def b_life_quantiles(self, share: float, p: Floats) -> Floats:
        marginals = [
            each.marginal(partial(self.unit.b_life, share), 0.01) for each in self.posteriors
        ]
        return self._as_life(mixture_quantiles(marginals, self.weights, p))

    def _bounds(self, function: Function, tails: Floats) -> Floats:
        lower, median, upper = life_bounds(self.posteriors, self.weights, function, tails)
        return np.array([lower, min(max(median, lower), upper), upper])

    def _as_life(self, values: Floats) -> Floats:
        lives = np.exp(values) if self.unit.log_times else values
        return lives if self.unit.age is None else np.maximum(lives, self.unit.age)


@dataclass(frozen=True, eq=False)
class SampledCurve:
    """That of any draws of the cumulative hazard H, such as its sum over failure modes.

    A B-life is below t exactly when H(t) is above -ln(1 - share), so its bounds are the ages at
    which the bounds of H reach that value.

    Attributes:
        unit: a risk set of the one unit.
        typical: an age of the data's order.
    """

    source: HazardSource
    unit: RiskSet
    typical: float

    @classmethod
    def of(
        cls, source: HazardSource, new: RiskSet, age: float | None, typical: float
    ) -> "SampledCurve":
        """For a `new` unit, or one that has survived to `age`."""
        if age is not None:
            new = replace(new, ages=np.array([age]), new=np.zeros(1, dtype=bool), start=age)
        return cls(source, new, typical)

    def b_life(self, share: float, tails: Floats) -> Floats:
        return self.b_life_quantiles(share, _with_median(tails), smallest_tail(tails))

    def b_life_quantiles(self, share: float, p: Floats, size: float = 0.01) -> Floats:
        closed = (p > 0) & (p < 1)

        def excess(index: Ints, log_delay: Floats) -> Floats:
            columns = zip(
                self._hazards(np.exp(log_delay), np.array([size])).T, p[closed][index], strict=True
            )
            found = [self._quantiles(np.log(column), 1 - each) for column, each in columns]
            return np.asarray(np.ravel(found) - np.log(-np.log1p(-share)))

        start, delays = np.full(closed.sum(), np.log(self.typical)), np.where(p > 0, np.inf, 0)
        delays[closed] = np.exp(solve_increasing(excess, start, np.ones(len(start)), -700, 700))
        return self.unit.start + delays

    def reliability(self, time: float, tails: Floats) -> Floats:
        p = _with_median(tails)
        hazards = self._hazards(np.array([max(time - self.unit.start, 0)]), p)[:, 0]
        return reliability_from(self._quantiles(-np.log(hazards), p))

    def mean_life(self, tails: Floats) -> Floats:
        # The nodes are densest between the quartiles, where S falls.
        lives = [self.b_life(share, np.array([0.0, 1.0]))[1] for share in (0.25, 0.75)]
        first, third = np.log(np.array(lives) - self.unit.start)
        centre, spread = (first + third) / 2, min(max(third - first, 1e-9), 1.0)
        if not abs(centre) < 500:
            centre, spread = np.log(self.typical), 1.0
        low, high = np.arcsinh(_LOG_LIVES / spread)
        nodes, step = np.linspace(low, high, _NODES, retstep=True)
        p, log_delays = _with_median(tails), centre + spread * np.sinh(nodes)
        terms = log_delays - self._hazards(np.exp(log_delays), p)
        log_means = special.logsumexp(terms + np.log(spread * np.cosh(nodes) * step), axis=1)
        log_means[terms[:, -1] > log_means - 7] = np.inf  # the sum has not died away
        return self.unit.start + np.exp(self._quantiles(log_means, p))

    def hazard(self, ages: Floats, tails: Floats) -> Floats:
        p = _with_median(tails)
        gains = np.diff(self._hazards(np.maximum(ages - self.unit.start, 0), p))[:, 0]
        return np.exp(self._quantiles(np.log(np.maximum(gains, 0) / (ages[1] - ages[0])), p))

    def _hazards(self, delays: Floats, p: Floats) -> Floats:
        return self.source.draws(smallest_tail(p)).gains(self.unit, delays)[..., 0]

    def _quantiles(self, values: Floats, p: Floats) -> Floats:
        found = SampledMarginal(values, self.source.draws().weights).rough_quantile(np.asarray(p))
        return np.where(p <= 0, -np.inf, np.where(p >= 1, np.inf, found))


def _with_median(tails: Floats) -> Floats:
    return np.array([tails[0], 0.5, tails[1]])
