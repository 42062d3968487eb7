"""The failures of positions whose units are replaced, those of the replacements included.

A position's count is a delayed renewal process. Time is cut into steps, and the first three moments
of the count that follows a new unit are found for each step, from the last to the first. The
moments of all the positions then give a distribution, as they do for units that fail once.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.data import RiskSet
from nextfail.numerics.weighted import WeightedValues, resample
from nextfail.predictive.count_tail import Tail, matched_tail
from nextfail.predictive.draw_average import DrawAverage, HazardDraws, check_resolved
from nextfail.predictive.drifting import DriftDraws
from nextfail.progress import tick

_DRAWS = 1024
# A mean life is cut into so many steps, and a horizon into no fewer than the second number.
_STEPS_IN_LIFE, _FEWEST_STEPS = 8, 16
# Beyond so many lives, the cumulants of the count grow in proportion to the time.
_MOST_LIVES = 12
# Known parameters are one draw, which can afford this many times the steps and the lives.
_FINER = 3
# The running units' ages are summarised in so many groups.
_GROUPS = 16
# The rungs of a search lie so far apart, in the log of the delay.
_RUNG = 0.3
_SHARES = np.geomspace(1e-9, 1, 80)
_WITHIN_STEP = ((np.arange(8) + 0.5) / 8) ** 2


@dataclass(frozen=True, eq=False)
class RenewalAverage(DrawAverage):
    """`DrawAverage`, where the count goes on through the replacements."""

    def __reduce__(self) -> tuple[Any, ...]:
        return RenewalAverage, (self.source, self.units)

    def bind(self, steps: Ints, sizes: Floats) -> Callable[[Ints, Floats], Floats]:
        """See `Integrator.bind`."""
        check_resolved(float(sizes.min()), "replacements")
        searching: bool | None = None

        def cdf(index: Ints, delay: Floats) -> Floats:
            nonlocal searching
            chance, delays = np.empty(len(index)), np.unique(delay).tolist()
            if searching is None:  # settled once, so that a search sees one smooth function
                searching = len(delays) > 1
            for each in delays:
                at = delay == each
                chance[at] = self._tail(each, searching)(
                    np.zeros(at.sum(), dtype=np.int64), steps[index[at]]
                )
            return np.clip(chance, 0, 1)

        return cdf

    def means(self, delay: float) -> WeightedValues:
        """See `DrawAverage.means`."""
        means = self._cumulants(delay)[0]
        return WeightedValues(means, np.full(len(means), 1 / len(means)))

    def expected(self, delay: float) -> float:
        """See `DrawAverage.expected`."""
        return float(self._cumulants(delay)[0].mean())

    def _between_rungs(self, delay: float) -> Floats:
        """A search tries many delays, so it interpolates on a ladder of them, by a cubic."""
        place = np.log(delay) / _RUNG
        rungs, x = np.floor(place) + np.arange(-1, 3), place % 1
        weights = np.linalg.solve(np.vander(np.arange(-1.0, 3)).T, x ** np.arange(3.0, -1, -1))
        for rung in rungs.tolist():
            if ("rung", rung) not in self._made:
                at = np.exp(rung * _RUNG)
                self._made["rung", rung] = self._cumulants(at) / at
        rates = np.tensordot(weights, [self._made["rung", rung] for rung in rungs.tolist()], 1)
        return np.asarray(delay * rates)

    def _tail(self, delay: float, searching: bool) -> Tail:
        if (key := (delay, int(searching))) not in self._latest:
            self._latest.clear()
            draws = self._draws()
            rough = searching and len(draws.weights) > 1 and 1e-300 < delay < 1e300
            tail = matched_tail((self._between_rungs if rough else self._cumulants)(delay))
            if self.units.windowed:
                return self._latest.setdefault(key, tail)

            # The first failure is of a running unit, so its chance needs no approximation.
            @cache
            def first() -> float:
                gain = draws.gains(self.units, np.array([delay]))[:, 0] @ self.units.counts
                return float(np.mean(-np.expm1(-gain)))

            def mended(which: Ints, steps: Ints) -> Floats:
                chance = tail(which, steps)
                if steps.min() > 2:
                    return chance
                return np.where(steps == 1, first(), np.minimum(chance, first()))

            self._latest[key] = mended
        return self._latest[key]

    def _draws(self) -> HazardDraws:
        if "draws" not in self._made:
            draws = self.source.draws(dense=True)
            if isinstance(draws, DriftDraws):
                # Neighbours are taken together, as the paths of a rate come in opposite pairs.
                pairs = np.repeat(resample(draws.weights, _DRAWS // 2) // 2 * 2, 2)
                index = pairs + np.arange(_DRAWS) % 2
            else:
                index = resample(draws.weights, _DRAWS if len(draws.weights) > 1 else 1)
            self._made["draws"] = draws.take(index)
        return self._made["draws"]  # type: ignore[no-any-return]

    def _cumulants(self, delay: float) -> Floats:
        if self._made.get("delay") != delay:
            draws, units = self._draws(), self.units
            parts = [
                _cumulants(draws, self._scouts(), units.take(units.cells == cell), delay)
                for cell in np.unique(units.cells)
                if delay > 0
            ]
            self._made.update(delay=delay, found=sum(parts, np.zeros((3, len(draws.weights)))))
        return self._made["found"]  # type: ignore[no-any-return]


def _cumulants(draws: HazardDraws, scouts: HazardDraws, units: RiskSet, delay: float) -> Floats:
    """The mean, the variance and the third cumulant of the count in one cell, for each draw."""
    finer = _FINER if len(draws.weights) == 1 else 1
    if len(units.ages) > _GROUPS * finer**2:
        units = units.summarised(_GROUPS * finer, units.phases(np.array([delay]))[0])
    if not len(units.ages):
        return np.zeros((3, len(draws.weights)))
    delay = min(delay, 1e12 * (units.ages.max() or delay))
    surviving = np.exp(-scouts.gains(units.replacement(), delay * _SHARES)[..., 0])
    lives = float(1 / np.median((surviving[:, 1:] + surviving[:, :-1]) @ np.diff(_SHARES) / 2))
    most = _MOST_LIVES * finer
    steps = int(finer * max(_STEPS_IN_LIFE * min(lives, most), _FEWEST_STEPS))
    # A period's start should fall between two steps.
    if (parts := round(delay / max(delay - (units.skip or 0), 1e-9 * delay))) <= 128:
        steps = -(-steps // parts) * parts
    if lives <= most:
        return _in_steps(draws, units, delay, steps, 1.0)
    long, short = (
        _in_steps(draws, units, delay, steps, share * most / lives) for share in (1, 0.5)
    )
    found = long + 2 * (long - short) * (min(lives, 1e9) / most - 1)
    found[:2] = np.maximum(found[:2], long[:2])
    return np.asarray(found)


def _in_steps(draws: HazardDraws, units: RiskSet, delay: float, steps: int, pace: float) -> Floats:
    """The cumulants if the units aged only `pace` times as fast as the calendar goes."""
    tick()
    edges, length = np.linspace(0, delay, steps + 1), pace * delay / steps
    steady, which, rates = draws, slice(None), np.ones((steps, 1))
    if isinstance(draws, DriftDraws):
        steady, which, rates = draws.draws, draws.which, draws.multipliers(edges)  # type: ignore[assignment]
    counted = np.clip((edges[1:] - (units.skip or 0)) * steps / delay, 0, 1)

    def gains(of: RiskSet, delays: Floats) -> Floats:
        """Shaped (delays, groups, draws)."""
        found = np.minimum(steady.gains(replace(of, waits=pace * of.waits), delays), 1e100)
        return np.ascontiguousarray(np.moveaxis(found, 0, -1))[..., which]

    fresh = gains(units.replacement(), np.append(length * _WITHIN_STEP, pace * edges[1:]))[:, 0]
    within, fresh = np.split(fresh, [len(_WITHIN_STEP)])
    # Where early failures are common, those of the first step come well before its middle.
    first = np.maximum(-np.expm1(-fresh[0]), 1e-300)
    weights = np.sqrt(_WITHIN_STEP) / np.sqrt(_WITHIN_STEP).sum()
    when = np.clip(1 - weights @ -np.expm1(-within) / first, 0.05, 0.5)
    after_new, after_failure = _moments(np.diff(fresh, axis=0, prepend=0), rates, counted, when)

    own = gains(units, pace * edges)
    unseen, own = -np.expm1(-own[0]), np.diff(own, axis=0) * rates[:, None]
    failed = -np.diff(np.exp(-np.cumsum(own, axis=0)), axis=0, prepend=1) * (1 - unseen)
    one, two, three = (
        np.einsum("sgd,smd->mgd", failed, after_failure)
        + unseen * _one_more(after_new, float(units.skip is None))[:, None]
    )
    return np.asarray(units.counts @ [one, two - one**2, three - 3 * one * two + 2 * one**3])


def _moments(gains: Floats, rates: Floats, counted: Floats, when: Floats) -> tuple[Floats, Floats]:
    """The moments of the count from a new unit now; and from a failure in each step, with it.

    A unit that is new within a step is as one new at its start or at its end, by chance. `when` is
    the chance of the end for a unit whose predecessor was new at the start.
    """
    steps, size = gains.shape
    after_failure, later = np.zeros((steps, 3, size)), np.zeros((3, size))
    steady = -np.diff(np.exp(-np.cumsum(gains, axis=0)), axis=0, prepend=1)
    for step in reversed(range(steps)):
        failed = steady[: steps - step]
        if rates.shape[1] > 1:
            gained = np.cumsum(gains[: steps - step] * rates[step:], axis=0)
            failed = -np.diff(np.exp(-gained), axis=0, prepend=1)
        known = np.einsum("sd,smd->md", failed[1:], after_failure[step + 1 :])
        here = np.zeros((3, size))
        for order in range(3):
            rest = _one_more(when * later + (1 - when) * here, counted[step])[order]
            here[order] = (known[order] + failed[0] * rest) / (1 - failed[0] * (1 - when))
        after_failure[step], later = _one_more((here + later) / 2, counted[step]), here
    return later, after_failure


def _one_more(moments: Floats, chance: float) -> Floats:
    """The moments of a count to which 1 is added with some `chance`."""
    one, two, _ = moments
    gains = np.array([np.ones(one.shape), 1 + 2 * one, 1 + 3 * (one + two)])
    return np.asarray(moments + chance * gains)
