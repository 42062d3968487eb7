"""Weighted posterior draws."""

from typing import Any, NamedTuple

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.data import RiskSet
from nextfail.model.parameters import Parameters
from nextfail.numerics.weighted import mid_distribution
from nextfail.progress import tick


class Draws(NamedTuple):
    """Parameter values along one axis, and their weights, which sum to one."""

    parameters: Parameters
    weights: Floats

    @classmethod
    def of(cls, parameters: Parameters, weights: Floats | None = None) -> "Draws":
        """Draws with `weights` scaled to sum to one, or with equal weights."""
        weights = np.ones(len(parameters.loc_scale.slope)) if weights is None else weights
        return cls(parameters, weights / weights.sum())

    def take(self, index: Ints) -> "Draws":
        """Some of the draws, with equal weights."""
        return Draws.of(self.parameters.take(index))

    def gains(self, units: RiskSet, delays: Floats) -> Floats:
        """H(age after the delay) - H(age last seen), shaped (draws, delays, groups)."""
        tick()
        model = self.parameters.model
        ages = np.vstack([units.last_seen, units.ages_after(delays)])
        conditions = None
        if model.regression:
            conditions = model.regression.conditions[np.tile(units.cells, len(ages))]
        which: Any
        distinct, which = ages.ravel(), slice(None)
        if conditions is None and units.waits.any():  # on a test's clock, most groups share an age
            distinct, which = np.unique(distinct, return_inverse=True)
        x = model.transform.to_x(distinct)
        log_survival = self.parameters.log_survival(x, conditions)[:, which]
        log_survival = log_survival.reshape(-1, *ages.shape)
        return np.fmax(log_survival[:, :1] - log_survival[:, 1:], 0)

    def central(self) -> dict[str, float]:
        """The draw that is nearest to the median in every free parameter.

        Medians taken one by one need not suit each other.
        """
        named = self.parameters.named()
        distance = np.zeros(len(self.weights))
        model = self.parameters.model
        for key in (*model.spec.free, *model.coefficients):
            distinct, shares = mid_distribution(named[key], self.weights)
            distance += (shares[np.searchsorted(distinct, named[key])] - 0.5) ** 2
        return {key: float(values[distance.argmin()]) for key, values in named.items()}
