"""Signs that field records are incomplete. None of them depends on the family."""

from typing import NamedTuple

import numpy as np
from scipy import special

from nextfail.arrays import Floats
from nextfail.data import LifeData

# The chance of each false alarm is below this, so that clean records seldom draw any.
RARELY = 0.005
# The usual lengths of a warranty, in months.
_COVERS = np.array([3, 6, 12, 18, 24, 36, 48, 60, 72, 84, 120])
# Even a Weibull of shape 0.4 keeps this share of its rate from (a/2, a] to (a, 2a].
_GRADUAL = 0.6
# A fall is sharp where less than this share of the rate is left.
_SHARP = 0.3
_SHAPES = np.geomspace(0.2, 6, 200)


class Fall(NamedTuple):
    """An age after which failures nearly stop: those seen in as much age again, and those due."""

    age: float
    seen: int
    due: float


def sharp_fall(data: LifeData) -> Fall | None:
    """The age, if any, at which the failures stop being recorded."""
    if not (data.in_service and data.r):
        return None
    failed = data.upper < np.inf
    last = float(data.upper[failed].max())
    ages = [last]
    if data.calendar:
        covers = _COVERS * data.calendar.year / 12
        grace = data.calendar.day * (not data.calendar.period)
        ages = [*covers[covers < data.lower.max()], *ages]
    else:
        grace = 0.0
    ends = np.where(failed, (np.maximum(data.lower, 0) + data.upper) / 2, data.lower)

    def within(low: float, high: float) -> tuple[float, float]:
        exposure = data.counts @ (np.clip(ends, low, high) - np.clip(data.entry, low, high))
        return data.counts[failed & (low + grace < ends) & (ends <= high + grace)].sum(), exposure

    falls = []
    for age in ages:
        (before, exposed), (after, later) = within(age / 2, age), within(age, 2 * age)
        if not (before and exposed > 0 and later > 0) or after / later > _SHARP * before / exposed:
            continue
        share = _GRADUAL * later / (_GRADUAL * later + exposed)
        if (chance := special.bdtr(after, before + after, share)) < RARELY / len(ages):
            # The last failure always looks best, so a usual cover just beyond it comes first.
            falls.append(
                (
                    after / later * exposed / before,
                    age == last,
                    chance,
                    Fall(age, int(after), before * later / exposed),
                )
            )
    near = [
        each for each in falls if each[0] <= min(falls)[0] + 0.05 and each[3].age < 1.2 * last + 1
    ]
    return min(near, key=lambda each: each[1:3])[3] if near else None


def first_period_share(data: LifeData) -> float | None:
    """The first period's failure rate over the second's, if lots seem to enter throughout it.

    A power law in age is fitted to the rates of the first periods, once for each way of entering.
    """
    if not (data.calendar and (period := data.calendar.period)):
        return None
    failed, k = data.upper < np.inf, np.arange(1.0, 13)
    ends, entries = np.where(failed, data.upper, data.lower) / period, data.entry / period
    watched = (ends > k[:, None] - 0.5) & (entries < k[:, None] - 0.5)
    at_risk = watched @ data.counts
    seen = (watched & failed & (ends < k[:, None] + 0.5)) @ data.counts
    if not (at_risk[:3].all() and seen[1] and seen[0] / at_risk[0] < seen[1] / at_risk[1]):
        return None

    def log_likelihood(hazard: Floats) -> float:
        shares = np.diff(hazard, prepend=0) * at_risk
        return float(
            special.xlogy(seen, shares / shares.sum(axis=1, keepdims=True)).sum(axis=1).max()
        )

    power = _SHAPES[:, None]
    gain = log_likelihood(k ** (power + 1) - (k - 1) ** (power + 1)) - log_likelihood(k**power)
    plain = 2 * gain > special.ndtri(2 * RARELY) ** 2
    return float(seen[0] / at_risk[0] * at_risk[1] / seen[1]) if plain else None
