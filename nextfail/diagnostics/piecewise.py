"""A test of fit for any censoring: does the hazard need a different factor in some stretch of life?

The fitted cumulative hazard H is cut into K stretches with about equal expected failures, and the
hazard in the j-th is multiplied by λ_j. Twice the gain in log likelihood from the best λ is
referred to χ². Where the stretches are the inspection intervals, this is the usual likelihood ratio
test against the multinomial model, with K less the number of estimates as its degrees of freedom.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from nextfail.arrays import Floats, Ints
from nextfail.numerics.newton import maximise

_MOST_STRETCHES = 8
_FEWEST_EXPECTED = 3.0
_CANDIDATE_CUTS = 64


class PiecewiseTest(NamedTuple):
    """The p-value, and the greatest gap between the running shares of failures seen and due."""

    p_value: float
    departure: float


def piecewise_test(
    entry: Floats, lower: Floats, upper: Floats, counts: Ints, estimated: int
) -> PiecewiseTest | None:
    """The test for rows whose bounds are given as fitted H; None without a degree of freedom."""
    failed, exact = upper < np.inf, lower == upper
    bounded = failed & ~exact
    if not np.isfinite(lower).all():
        return None
    reach = np.where(failed, upper, lower)
    ages = np.unique(np.concatenate([lower, reach]))
    ages = ages[ages > entry.min()]
    edges = _cuts(ages, entry, (lower + reach) / 2, counts)
    freedom = len(edges) - 1 - estimated + (estimated > 1 and len(edges) - 1 < len(ages))
    if len(edges) - 1 <= estimated or freedom < 1:
        return None

    def within(start: Floats, end: Floats) -> Floats:
        return np.diff(np.clip(edges, start[:, None], end[:, None]), axis=1)

    survived = np.diff(_exposure(edges, entry, lower, counts))
    events = np.histogram(upper[exact], np.nextafter(edges, np.inf), weights=counts[exact])[0]
    # Intervals that lie alike in the stretches are merged.
    spans = np.exp(np.log(within(lower[bounded], upper[bounded])).round(4))
    spans, which = np.unique(spans, axis=0, return_inverse=True)
    sizes = np.bincount(which.ravel(), counts[bounded], len(spans))

    def log_likelihood(log_factors: Floats) -> Floats:
        factors = np.exp(log_factors)
        chances = np.log(-np.expm1(-factors @ spans.T)) @ sizes
        return np.asarray(log_factors @ events - factors @ survived + chances)

    start = np.zeros(len(survived))
    best = maximise(log_likelihood, start, start - 12, start + 12, tolerance=1e-3)
    gain = best.value - log_likelihood(start[None])[0]
    if not np.isfinite(gain):
        return None
    expected = np.diff(_exposure(edges, entry, (lower + reach) / 2, counts))
    seen = expected * np.exp(best.point)
    departure = np.abs(np.cumsum(seen / seen.sum() - expected / expected.sum())).max()
    return PiecewiseTest(float(special.chdtrc(freedom, 2 * max(gain, 0))), float(departure))


def _cuts(ages: Floats, entry: Floats, exit_: Floats, counts: Ints) -> Floats:
    """Edges among `ages`, between which about equally many failures are expected."""
    ages = ages[np.unique(np.linspace(0, len(ages) - 1, _CANDIDATE_CUTS).round().astype(int))]
    expected = _exposure(ages, entry, exit_, counts)
    share = max(_FEWEST_EXPECTED, expected[-1] / (_MOST_STRETCHES + 0.5))
    if len(ages) <= _MOST_STRETCHES:
        share = _FEWEST_EXPECTED / 2
    edges, reached = [entry.min()], 0.0
    for age, total in zip(ages[:-1], expected, strict=False):
        if total - reached >= share and expected[-1] - total >= share / 2:
            edges.append(age)
            reached = total
    return np.array([*edges, ages[-1]])


def _exposure(ages: Floats, entry: Floats, exit_: Floats, counts: Ints) -> Floats:
    """The failures expected before each H: what all units gained of it while they were at risk."""
    return np.array([counts @ (np.clip(age, entry, exit_) - entry) for age in ages])
