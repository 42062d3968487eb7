"""The units whose failures are forecast. They need not be the ones that were fitted."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nextfail.arrays import Floats, Ints, Mask
from nextfail.data.life_data import LifeData
from nextfail.data.process import ONCE, Process
from nextfail.numerics.weighted import WeightedValues

_PANELS = 8
# Up to this many groups are never condensed.
FEW_GROUPS = 8 * _PANELS
# The end of a warranty puts a kink in a unit's risk, which takes this many times more groups.
_FINER_WITH_LIMIT = 3
# Where values can be negative, new units start this many spans of the data below them.
_FAR_BELOW = 1e3


@dataclass(frozen=True, eq=False, kw_only=True)
class RiskSet:
    """Groups of units at risk. A forecast's clock reads `start` now, and moves on by a delay.

    Attributes:
        ages, counts: of each group.
        waits: the delay after which each group begins to age.
        unseen: for how much of its age each group has been out of view, and may have failed.
        new: the groups that have yet to start, and so have survived nothing.
        cells: the number of each group's condition, where there are stresses.
        size: the number of units; None where it is not known, as for a limit law without n.
        process: how their failures arise.
        limit: the age beyond which failures are not counted, as at the end of a warranty.
        skip: the delay before which they are not counted, as for a later period. With None, those
            that came unseen before now are counted too.
    """

    ages: Floats
    counts: Floats
    waits: Floats
    unseen: Floats
    new: Mask
    cells: Ints
    start: float
    size: int | None
    process: Process = ONCE
    limit: float = np.inf
    skip: float | None = 0.0

    @classmethod
    def on_test(cls, data: LifeData, size: int | None) -> "RiskSet":
        """The running units, on a clock that shows their age.

        It starts at the youngest, and older ones are at risk again once it has passed them.
        """
        units = cls.in_service(data, size)
        now = float(units.ages.min()) if len(units.ages) else data.now
        return replace(units, waits=units.ages - now, start=now)

    @classmethod
    def in_service(cls, data: LifeData, size: int | None) -> "RiskSet":
        """The running units, on a clock of further running time, which ages them all alike."""
        rows = data.running
        cells = np.zeros(rows.sum()) if data.cell is None else data.cell[rows]
        unseen = np.zeros(rows.sum()) if data.unseen is None else data.unseen[rows]
        ages = data.lower[rows] + unseen
        if data.unseen is not None and data.started is not None:
            ages = -data.started[rows]  # the same, without the rounding that would part equal ages
        # Of the failures within a stated delay, about half are on record already.
        unseen = unseen - np.minimum(unseen, data.coverage.delay or 0) / 2
        keys, which = np.unique(cells + 1j * ages, return_inverse=True)
        counts = np.bincount(which, data.counts[rows], len(keys)).astype(float)
        return cls(
            ages=keys.imag.copy(),
            counts=counts,
            waits=np.zeros(len(keys)),
            unseen=np.bincount(which, unseen * data.counts[rows], len(keys)) / counts,
            new=np.zeros(len(keys), dtype=bool),
            cells=keys.real.astype(np.int64),
            start=0.0,
            size=size,
            process=data.process,
        )

    @classmethod
    def of_new_units(
        cls, data: LifeData, counts: Floats, waits: Floats, cell: int = 0
    ) -> "RiskSet":
        """Lots of new units that start after `waits`, on a clock that shows the age of one that
        starts now. `data` tell only whether ages begin at 0.
        """
        birth = 0.0 if data.span[0] >= 0 else _far_below(data)
        return cls(
            ages=np.full(len(counts), birth),
            counts=counts.astype(float),
            waits=waits,
            unseen=np.zeros(len(counts)),
            new=np.ones(len(counts), dtype=bool),
            cells=np.full(len(counts), cell),
            start=birth,
            size=int(counts.sum()),
            process=data.process if data.process.after_failure else ONCE,
        )

    def replacement(self) -> "RiskSet":
        """One new unit, which starts now in the cell of the first group."""
        zero = np.zeros(1)
        new = {"ages": zero, "waits": zero, "unseen": zero, "counts": zero + 1, "new": zero == 0}
        return replace(self.take(np.zeros(1, dtype=np.int64)), **new, start=0.0, skip=0.0)

    def from_minus_infinity(self, data: LifeData) -> "RiskSet":
        """The same new units, for a distribution under which lives can be negative."""
        birth = _far_below(data)
        return replace(self, ages=np.full(len(self.ages), birth), start=birth)

    def __add__(self, other: "RiskSet") -> "RiskSet":
        """Both sets of units, on this one's clock."""
        joined: dict[str, Any] = {
            key: np.append(getattr(self, key), getattr(other, key)) for key in _BY_GROUP
        }
        return replace(self, size=(self.size or 0) + (other.size or 0), **joined)

    @property
    def binomial_size(self) -> int | None:
        """The m of the spacing distributions: the number of units; None for a Poisson process."""
        return self.process.at_risk(self.size)

    @property
    def most(self) -> int | None:
        """The greatest possible number of failures; None if there is no such."""
        return None if self.process.after_failure and self.size else self.size

    @property
    def one_age(self) -> bool:
        """Whether the units have all survived to one age, and every later failure counts."""
        plain = self.limit == np.inf and not (self.windowed or self.process.after_failure)
        return len(self.ages) == 1 and plain and not (self.new[0] or self.waits[0])

    @property
    def windowed(self) -> bool:
        """Whether some failures come too early to be counted."""
        return bool(self.skip or (self.skip is not None and self.unseen.any()))

    @property
    def last_seen(self) -> Floats:
        """The age to which each group is known to have survived; -inf for a new one."""
        return np.where(self.new, -np.inf, self.ages - self.unseen)

    def ages_after(self, delay: Floats) -> Floats:
        """The age of each group after each delay, one row a delay; -inf before a new one starts."""
        aged = np.maximum(delay[:, None] - self.waits, 0)
        ages = np.minimum(self.ages + aged, np.maximum(self.limit, self.ages))
        return np.where(self.new & (aged == 0), -np.inf, ages)

    def take(self, groups: Mask | Ints) -> "RiskSet":
        """Some of the groups."""
        taken = {key: getattr(self, key)[groups] for key in _BY_GROUP}
        return replace(self, size=round(taken["counts"].sum()), **taken)

    def covered(self, limit: float) -> "RiskSet":
        """The units that are younger than `limit`, whose failures count up to that age."""
        return replace(self.take(self.ages < limit), limit=limit)

    def condensed(self) -> "RiskSet":
        """Few groups, whose failures have nearly the same distribution."""
        if len(self.ages) <= FEW_GROUPS:
            return self
        panels = _PANELS * (_FINER_WITH_LIMIT if self.limit < np.inf else 1)
        return self._regrouped(lambda ages: ages.condensed(panels))

    def phases(self, delays: Floats) -> Ints:
        """For each delay and group, a code within which a unit's risk is smooth in its age.

        It is 0 where none is at risk. The others tell whether a group is new, and whether it had
        begun to age or had reached the limit, at `skip` and after the delay.
        """
        aged = np.append(self.skip or 0, delays)[:, None] - self.waits
        stages = (aged > 0) * (1 + (self.ages + aged >= self.limit))
        before, after = stages[0], stages[1:]
        if self.skip is None:
            after = np.maximum(after, self.unseen > 0)
        return np.asarray((after > 0) * (before < 2) * (after + 2 * before + 4 * self.new))

    def summarised(self, groups: int, phases: Ints) -> "RiskSet":
        """The units at risk, as so many groups for each cell and phase: a Gauss rule in log age."""

        def rule(ages: WeightedValues) -> WeightedValues:
            if len(ages.values) <= groups:
                return ages
            shift = 0.02 * np.ptp(ages.values) - min(ages.values[0], 0)
            logs = WeightedValues(np.log(ages.values + shift), ages.weights)
            values, weights = logs.gauss(np.zeros(1, dtype=np.int64), groups)
            return WeightedValues(np.clip(np.exp(values) - shift, *ages.values[[0, -1]]), weights)

        units = self.take(np.zeros(0, dtype=np.int64))
        for phase in np.unique(phases[phases > 0]):
            part = self.take(phases == phase)
            if part.new[0] and len(part.ages) > groups and not np.ptp(part.cells):
                # The last lots to start are the youngest.
                leads, which = np.unique(-part.waits, return_inverse=True)
                leads, counts = rule(
                    WeightedValues(leads, np.bincount(which, part.counts).astype(float))
                )
                part = replace(
                    part.take(np.zeros(len(leads), dtype=np.int64)), waits=-leads, counts=counts
                )
            units += part if part.new[0] else part._regrouped(rule)
        return replace(units, size=round(units.counts.sum()))

    def _regrouped(self, rule: Callable[[WeightedValues], WeightedValues]) -> "RiskSet":
        units = self.take(self.new)
        for cell in np.unique(self.cells[~self.new]):
            part = self.take(~self.new & (self.cells == cell))
            ages, counts = rule(WeightedValues(part.ages, part.counts))
            units += replace(
                part,
                ages=ages,
                counts=counts,
                waits=np.interp(ages, part.ages, part.waits),
                unseen=np.interp(ages, part.ages, part.unseen),
                new=np.zeros(len(ages), dtype=bool),
                cells=np.full(len(ages), cell),
            )
        return replace(units, size=self.size)


def _far_below(data: LifeData) -> float:
    first, last = data.span
    return first - _FAR_BELOW * (last - first or abs(first) or 1.0)


_BY_GROUP = ("ages", "counts", "waits", "unseen", "new", "cells")
