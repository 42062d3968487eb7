"""The future of a failure rate that changes with the date: the filter of `model.drift`, run on."""

from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.data import RiskSet
from nextfail.model.drift import RateFilter, Sizes, Step, loadings, noise_variance
from nextfail.numerics.weighted import resample
from nextfail.predictive.draw_average import HazardDraws, HazardSource, check_resolved

_PATHS = 4096
# The rate is held level within each of so many periods, and then within ever longer stretches.
_LENGTHS = np.concatenate([np.ones(120), 12 * 1.25 ** np.arange(16)])


@dataclass(frozen=True)
class ConstantHazard:
    """The `HazardSource`, and its one draw, of a hazard that is `rate` at every age."""

    rate: float
    kinked = refinable = limited = False

    @property
    def weights(self) -> Floats:
        return np.ones(1)

    def gains(self, units: RiskSet, delays: Floats) -> Floats:
        """See `HazardDraws.gains`."""
        aged = np.maximum(units.ages_after(delays), units.ages) - units.ages + units.unseen
        return np.asarray(self.rate * aged[None])

    def take(self, index: Ints) -> "ConstantHazard":
        return self

    def draws(self, size: float = 0.01, dense: bool = False) -> "ConstantHazard":
        return self

    def end_of_life(self) -> float:
        return np.inf


@dataclass(frozen=True, eq=False)
class RatePaths:
    """Equally likely futures of the multiplier exp(η), which are made as far as they are needed."""

    rate: RateFilter
    _made: list[Floats] = field(default_factory=list)

    def __reduce__(self) -> tuple[object, ...]:
        return RatePaths, (self.rate,)

    def multipliers(self, stretches: int) -> Floats:
        """One row a stretch, and one column a path."""
        if not self._made or len(self._made[0]) < stretches:
            self._made[:] = [self._run(min(max(2 * stretches, 13), len(_LENGTHS)))]
        return self._made[0][:stretches]

    def _run(self, stretches: int) -> Floats:
        rate = self.rate
        which = np.repeat(resample(rate.weights, _PATHS // 2), 2)
        sizes = Sizes._make(each[which] for each in rate.sizes)
        distinct, place = np.unique(which, return_inverse=True)
        spreads, axes = np.linalg.eigh(rate.covariances[..., distinct].T)
        roots = (axes * np.sqrt(np.maximum(spreads, 0))[:, None] @ axes.transpose(0, 2, 1))[place]
        state = rate.means[:, which] + np.einsum("pij,jp->ip", roots, _scores(0))
        lengths = rate.years * _LENGTHS[:stretches]
        middles = np.cumsum(lengths) - lengths / 2
        logs = np.empty((stretches, _PATHS))
        for j, years in enumerate(np.diff(middles, prepend=-rate.years / 2)):
            step, scores = Step.of(sizes, years), _scores(j + 1)
            state = step.matrix @ state
            state[:3] += np.sqrt(step.variances) * scores[:3]
            noise = noise_variance(sizes, lengths[j])
            # A longer stretch has less noise in its log, and the same mean.
            shift = (noise_variance(sizes, rate.years) - noise) / 2
            logs[j] = loadings(middles[j], lengths[j]) @ state + np.sqrt(noise) * scores[3] + shift
        return np.exp(np.clip(logs, -200, 200))


@lru_cache(maxsize=len(_LENGTHS) + 1)
def _scores(step: int) -> Floats:
    """Normal scores in opposite pairs, which keep the median true."""
    half = np.random.default_rng(step).standard_normal((5, _PATHS // 2))
    return np.stack([half, -half], axis=2).reshape(5, _PATHS)


@dataclass(frozen=True, eq=False)
class DriftDraws:
    """Paths of the hazard's multiplier, each with a draw of the steady model.

    Attributes:
        draws, which: the distinct draws, and the number of each path's.
        corrections: for each path, what brings its draw to the rate that the filter has seen.
        knots: the delays at which the stretches begin.
        typical: a central draw. It says how a unit's gain is shared out among the stretches.
    """

    draws: HazardDraws
    which: Ints
    corrections: Floats
    paths: RatePaths
    columns: Ints
    knots: Floats
    typical: HazardDraws
    _made: list[Floats] = field(default_factory=list, init=False)

    @property
    def weights(self) -> Floats:
        return np.full(len(self.which), 1 / len(self.which))

    def gains(self, units: RiskSet, delays: Floats) -> Floats:
        """The steady gain, times the mean multiplier over the time in which it accrues."""
        used = int(np.searchsorted(self.knots, delays.max() * (1 - 1e-12))) or 1
        typical = self.typical.gains(units, np.append(self.knots[1:used], delays))[0]
        at_knots, totals = np.minimum(typical[: used - 1], 1e300), typical[used - 1 :]
        reached = np.minimum(at_knots[:, None] / np.clip(totals, 1e-300, 1e300), 1)
        reached[self.knots[1:used, None] >= delays] = 1
        shares = np.diff(reached, axis=0, prepend=0, append=1).reshape(used, -1)
        factors = (self._multipliers(used).T @ shares).reshape(-1, *totals.shape)
        factors *= self.draws.gains(units, delays)[self.which]
        return np.asarray(factors)

    def multipliers(self, edges: Floats) -> Floats:
        """Their means between the delays `edges`: one row a step, and one column a path."""
        used = int(np.searchsorted(self.knots, edges[-1] * (1 - 1e-12))) or 1
        reached = np.clip(edges[:, None], self.knots[:used], np.append(self.knots[1:used], np.inf))
        shares = np.diff(reached, axis=0) / np.diff(edges)[:, None]
        return np.asarray(shares @ self._multipliers(used))

    def _multipliers(self, stretches: int) -> Floats:
        if not self._made or len(self._made[0]) < stretches:
            self._made[:] = [self.paths.multipliers(stretches)[:, self.columns] * self.corrections]
        return self._made[0][:stretches]

    def take(self, index: Ints) -> "DriftDraws":
        """See `HazardDraws.take`."""
        kept, which = np.unique(self.which[index], return_inverse=True)
        taken = {"corrections": self.corrections[index], "columns": self.columns[index]}
        return replace(self, draws=self.draws.take(kept), which=which, **taken)  # type: ignore[arg-type]


@dataclass(frozen=True, eq=False)
class DriftingHazard:
    """The `HazardSource` of a steady one whose rate changes with the date.

    Attributes:
        chosen, corrections: some of the steady draws; and for each, see `DriftDraws`.
        period: the length of one of the filter's periods.
    """

    steady: HazardSource
    chosen: Ints
    corrections: Floats
    rate: RateFilter
    period: float
    _draws: list[DriftDraws] = field(default_factory=list)
    kinked = refinable = False

    def __reduce__(self) -> tuple[object, ...]:
        return DriftingHazard, (self.steady, self.chosen, self.corrections, self.rate, self.period)

    @property
    def limited(self) -> bool:
        """See `Posterior.limited`."""
        return self.steady.limited

    def draws(self, size: float = 0.01, dense: bool = False) -> DriftDraws:
        """See `Posterior.draws`."""
        check_resolved(size, "a drifting failure rate")
        if not self._draws:
            draws, columns = self.steady.draws().take(self.chosen), np.arange(_PATHS)
            # A path and its opposite get draws from opposite sides of the posterior.
            which = (columns // 2 * 157) % len(self.chosen)
            which[1::2] = len(self.chosen) - 1 - which[1::2]
            knots = self.period * (np.cumsum(_LENGTHS) - _LENGTHS)
            typical = draws.take(np.array([len(self.chosen) // 2]))
            paths, corrections = RatePaths(self.rate), self.corrections[which]
            self._draws.append(
                DriftDraws(draws, which, corrections, paths, columns, knots, typical)
            )
        return self._draws[0]

    def end_of_life(self) -> float:
        """See `Posterior.end_of_life`."""
        return self.steady.end_of_life()
