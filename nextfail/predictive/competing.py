"""Independent failure modes: a unit's cumulative hazard is the sum of theirs."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.data import RiskSet
from nextfail.numerics.sequences import hammersley
from nextfail.numerics.weighted import resample
from nextfail.predictive.draw_average import HazardDraws, HazardSource, check_resolved
from nextfail.progress import tick

_DRAWS = 4096
# The chance that each mode is the one that fails is summed over so many steps of time.
_STEPS = 24

Mixture = tuple[Sequence[HazardSource], Floats]
"""The members of one mode's model average, and their probabilities."""


@dataclass(frozen=True, eq=False)
class _Pooled:
    """Equally weighted draws from several members. `place` is each draw's among all of theirs."""

    members: tuple[HazardDraws, ...]
    place: Ints

    @classmethod
    def of(cls, members: Sequence[HazardDraws], wanted: Ints) -> "_Pooled":
        """The draws numbered `wanted`, counting through the members. Each is computed once."""
        distinct, place = np.unique(wanted, return_inverse=True)
        starts = np.cumsum([0, *(len(member.weights) for member in members)])
        parts = np.split(distinct, np.searchsorted(distinct, starts[1:-1]))
        taken = zip(members, parts, starts, strict=False)
        return cls(tuple(m.take(part - start) for m, part, start in taken if len(part)), place)

    def gains(self, units: RiskSet, delays: Floats) -> Floats:
        tick()
        return np.concatenate([member.gains(units, delays) for member in self.members])[self.place]


@dataclass(frozen=True, eq=False)
class JointDraws:
    """Equally weighted draws, each of which pairs independent draws of the modes."""

    modes: tuple[_Pooled, ...]

    @property
    def weights(self) -> Floats:
        return np.full(size := len(self.modes[0].place), 1 / size)

    def gains(self, units: RiskSet, delays: Floats) -> Floats:
        """See `HazardDraws.gains`."""
        return np.asarray(np.sum([mode.gains(units, delays) for mode in self.modes], axis=0))

    def take(self, index: Ints) -> "JointDraws":
        """See `HazardDraws.take`."""
        return JointDraws(tuple(_Pooled.of(m.members, m.place[index]) for m in self.modes))

    def by_mode(self, units: RiskSet, delay: float) -> Floats:
        """Each mode's part of the failures expected of `units` within `delay`: ∫ S dH_mode."""
        few = self.take(np.arange(0, len(self.weights), 8)) if len(self.weights) > 1 else self
        delays = delay * np.linspace(0, 1, _STEPS + 1) ** 2
        gains = np.minimum([mode.gains(units, delays) for mode in few.modes], 1e100)
        tick()
        steps = np.diff(gains, axis=2)
        failing = np.diff(units.process.mean(gains.sum(axis=0)), axis=1) * units.counts
        tick()
        expected = (steps / np.maximum(steps.sum(axis=0), 1e-300) * failing).sum(axis=(1, 2, 3))
        return np.asarray(expected / len(few.weights))


@dataclass(frozen=True, eq=False)
class CompetingHazards:
    """The `HazardSource` of a unit that fails by whichever mode comes first."""

    modes: tuple[Mixture, ...]
    _draws: list[JointDraws] = field(default_factory=list)
    kinked = refinable = False

    def __reduce__(self) -> tuple[object, ...]:
        return CompetingHazards, (self.modes,)

    @property
    def limited(self) -> bool:
        """Whether a unit can escape every mode."""
        return all(any(source.limited for source in each) for each, _ in self.modes)

    def draws(self, size: float = 0.01, dense: bool = False) -> JointDraws:
        """See `Posterior.draws`."""
        check_resolved(size, "several failure modes")
        if not self._draws:
            members = [[source.draws(dense=True) for source in each] for each, _ in self.modes]
            single = all(len(draws) == 1 and len(draws[0].weights) == 1 for draws in members)
            size = 1 if single else _DRAWS
            pairing = np.argsort(np.argsort(hammersley(size, len(members)), axis=0), axis=0)
            pooled = []
            for draws, (_, shares), order in zip(members, self.modes, pairing.T, strict=True):
                weights = [share * each.weights for each, share in zip(draws, shares, strict=True)]
                pooled.append(_Pooled.of(draws, resample(np.concatenate(weights), size)[order]))
            self._draws.append(JointDraws(tuple(pooled)))
        return self._draws[0]

    def end_of_life(self) -> float:
        """See `Posterior.end_of_life`."""
        return min(max(source.end_of_life() for source in each) for each, _ in self.modes)


def thinned_draws(mixture: Mixture, size: int) -> list[HazardDraws]:
    """About `size` draws in all: for each member its share, with equal weights."""
    members = []
    for source, weight in zip(*mixture, strict=True):
        draws = source.draws(dense=True)
        share = min(max(round(weight * size), 1), len(draws.weights))
        members.append(draws.take(resample(draws.weights, share)))
    return members
