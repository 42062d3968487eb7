"""Each running unit's chance of failing within a horizon, and its remaining life."""

from typing import NamedTuple

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.data import RiskSet
from nextfail.numerics.weighted import column_quantiles
from nextfail.predictive.competing import Mixture, thinned_draws
from nextfail.predictive.draw_average import HazardDraws, window_gains
from nextfail.progress import tick

# In each cell, so many ages are worked out, and the others are interpolated.
_AGES = 300
# A remaining life comes from so many draws, on two ladders of times with so many rungs.
_DRAWS, _RUNGS = 256, 40


class UnitRisks(NamedTuple):
    """For each group of a risk set: the mean chance, its bounds and the median further life."""

    probability: Floats
    lower: Floats
    upper: Floats
    remaining_life: Floats


def unit_risks(
    mixture: Mixture, units: RiskSet, delay: float, limit: float, tails: Floats
) -> UnitRisks:
    """Failures beyond the age `limit` add nothing to a chance, but do end a life."""
    found = np.zeros((4, len(units.ages)))
    sources, weights = mixture
    draws = [source.draws(dense=True) for source in sources]
    shares = np.concatenate([w * each.weights for w, each in zip(weights, draws, strict=True)])
    few = thinned_draws(mixture, _DRAWS)
    for cell in np.unique(units.cells):
        tick()
        rows = np.flatnonzero(units.cells == cell)
        nodes = units.take(rows[_nodes(units.ages[rows], [limit - delay, limit])])
        figures, inside = np.zeros((4, len(nodes.ages))), nodes.ages < limit
        if inside.any():
            covered, at = nodes.covered(limit), np.array([delay])
            gains = np.concatenate([window_gains(each, covered, at)[:, 0] for each in draws])
            chances = -np.expm1(-gains)
            bounds = np.clip(column_quantiles(chances, shares, tails), 0, 1)
            figures[:3, inside] = [shares @ chances, *bounds]
        figures[3] = _median_lives(few, weights, nodes)
        found[:, rows] = [np.interp(units.ages[rows], nodes.ages, each) for each in figures]
    return UnitRisks(*found)


def _nodes(ages: Floats, kinks: list[float]) -> Ints:
    """Among ascending ages: some spread evenly, more of the young, and those round the `kinks`."""
    if len(ages) <= _AGES:
        return np.arange(len(ages))
    shares = np.append(np.linspace(0, 1, _AGES // 2), np.geomspace(1e-5, 1, _AGES // 3))
    after = np.searchsorted(ages, ages[0] + np.ptp(ages) * shares)
    at_kinks = np.searchsorted(ages, kinks)
    return np.unique(np.clip(np.r_[after, at_kinks, at_kinks - 1], 0, len(ages) - 1))


def _median_lives(draws: list[HazardDraws], weights: Floats, units: RiskSet) -> Floats:
    """The second ladder spans what the first has found. On both, ln H is interpolated."""
    ladder = np.log(np.abs(units.ages).max() or 1.0) + np.linspace(-14, 14, _RUNGS // 2)
    found = np.zeros(len(units.ages))
    for _ in range(2):
        tick()
        at = np.append(0, np.exp(ladder))
        surviving = np.zeros((len(ladder), len(units.ages)))
        for each, weight in zip(draws, weights, strict=True):
            gains = np.minimum(each.gains(units, at), 1e100)
            surviving += weight * np.exp(gains[:, :1] - gains[:, 1:]).mean(axis=0)
        logs = np.clip(np.log(-np.log(np.minimum(surviving, 1))), -99, 99) + 1e-12 * ladder[:, None]
        found = np.array([np.interp(np.log(np.log(2)), c, ladder, right=np.inf) for c in logs.T])
        if not len(finite := found[found < np.inf]):
            break
        ladder = np.linspace(finite.min() - 1.5, finite.max() + 1.5, _RUNGS)
    return np.asarray(np.exp(found))
