"""The one likelihood, for every kind of censoring.

With f the density and S the survival function, the log likelihood is

    Σ count · [ ln f(t)                   for a failure at an exact time t,
                ln(S(lower) - S(upper))   for one known by its bounds,
                ln S(lower)               for a unit that has not failed;
                less ln S(entry)          for one that was watched from mid-life ]

(Meeker and Escobar 1998, chapters 2 and 11). The terms of failures are those of `data.process`.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.data import LifeData
from nextfail.data.life_data import tally
from nextfail.model.life_model import LifeModel
from nextfail.model.parameters import Parameters
from nextfail.numerics.weighted import WeightedValues
from nextfail.progress import tick

# How to condense: a density that is smooth and light-tailed on the whole line needs far fewer
# points than one with an end or a heavy tail.
_SMOOTH, _ROUGH = {"panels": 7, "order": 4, "ladder": 2}, {"panels": 48, "order": 2}
_MANY_INTERVALS = 200
_NARROW = 1e-5
# A Gauss rule for ages that are spread evenly. It is in their root, as H can rise steeply from 0.
_ROOTS, _WIDTHS = np.polynomial.legendre.leggauss(5)
_OFFSETS, _SHARES = (_ROOTS + 1) ** 2 / 4 - 0.5, _WIDTHS * (_ROOTS + 1) / 2
# The most standardised values held at once.
_BLOCK = 40_000


class _Terms(NamedTuple):
    """Transformed times, how many units each stands for, and the conditions of their cells."""

    x: Floats
    weights: Floats
    conditions: Floats | None


class Likelihood:
    """The likelihood of `data` under `model`, as a function of the parameters.

    With `condense`, many distinct times become few weighted ones, so that the cost does
    not depend on the size of the data.

    Attributes:
        log_jacobian: what turns a log likelihood of x into one of the original times.
    """

    def __init__(self, model: LifeModel, data: LifeData, condense: bool = True) -> None:
        self.model, self.data, self._condense = model, data, condense
        self._rule = _SMOOTH if model.smooth else _ROUGH
        data, log_widths = _without_narrow_intervals(data)
        by_cell = [self._terms_of(cell) for cell in data.cells()]
        self._exact, self._survival, self._bounded = map(self._joined, zip(*by_cell, strict=True))
        jacobians = model.transform.log_jacobian(data.exact.times)
        self.log_jacobian = float(data.exact.counts @ jacobians) + log_widths

    def log(self, parameters: Parameters) -> Floats:
        """The log likelihood of the transformed times; add `log_jacobian` for the original ones."""
        slope = parameters.loc_scale.slope
        terms = self._exact.x.size + self._survival.x.size + self._bounded.x.size
        step = max(1, _BLOCK * len(slope) // max(terms * slope.size, 1))
        if step >= len(slope):
            return self._log(parameters)
        blocks = (slice(start, start + step) for start in range(0, len(slope), step))
        return np.concatenate([self._log(parameters.take(block)) for block in blocks])

    def _log(self, parameters: Parameters) -> Floats:
        tick()
        process, total = self.data.process, np.zeros(parameters.loc_scale.slope.shape)
        x, weights, conditions = self._exact
        if len(weights):
            terms = parameters.log_density(x, conditions)
            total += process.log_exact(terms, partial(parameters.log_survival, x)) @ weights
        x, weights, conditions = self._survival
        if len(weights):
            total += self._log_survival(parameters, x, conditions) @ weights
        x, weights, conditions = self._bounded
        if len(weights):
            start, end = (self._log_survival(parameters, bound, conditions) for bound in x)
            total += process.log_between(start, end) @ weights
        return np.where(np.isnan(total), -np.inf, total)

    def _log_survival(self, parameters: Parameters, x: Floats, conditions: Floats | None) -> Floats:
        """ln S or, where the ages of a row's units are spread, the log of its mean over them."""
        if not self.data.spread:
            return parameters.log_survival(x, conditions)
        transform = self.model.transform
        times = np.maximum(transform.to_time(x) + self.data.spread * _OFFSETS[:, None], 0)
        ages = np.where(x > -np.inf, transform.to_x(times), x)
        logs = np.array([parameters.log_survival(each, conditions) for each in ages])
        first = np.maximum(logs[0], -1e300)
        return np.asarray(first + np.log1p(np.tensordot(_SHARES, np.expm1(logs - first), 1)))

    def _terms_of(self, cell: LifeData) -> tuple[WeightedValues, ...]:
        survivors = self._placed(*cell.suspended)
        if cell.truncated:
            entrants = self._placed(*tally(cell.entry, cell.counts))
            survivors = WeightedValues(
                np.append(survivors.values, entrants.values),
                np.append(survivors.weights, -entrants.weights),
            )
        return self._placed(*cell.exact), survivors, self._intervals(cell)

    def _placed(self, times: Floats, counts: Ints) -> WeightedValues:
        x = self.model.transform.to_x(times)
        kept = x > -np.inf  # where S is 1
        points = WeightedValues(x[kept], counts[kept].astype(float))
        return points.condensed(**self._rule) if self._condense else points

    def _intervals(self, cell: LifeData) -> WeightedValues:
        """The two bounds of each interval, as two rows. Many of one width are condensed."""
        rows, transform = cell.interval_censored, self.model.transform
        if not rows.any():
            return WeightedValues(np.empty((2, 0)), np.empty(0))
        # Rows that differ only in their dates or their entry share a term.
        bounds, which = np.unique([cell.lower[rows], cell.upper[rows]], axis=1, return_inverse=True)
        (lower, upper), counts = bounds, np.bincount(which.ravel(), cell.counts[rows])
        if self._condense and len(counts) > _MANY_INTERVALS:
            widths = np.round(np.log(upper - lower), 6)
            distinct, sizes = np.unique(widths, return_counts=True)
            for common in distinct[sizes > _MANY_INTERVALS]:
                alike = widths == common
                x, weights = self._placed(*tally(upper[alike], counts[alike]))
                ends, width = transform.to_time(x), (upper - lower)[alike].mean()
                lower = np.append(lower[~alike], ends - width)
                upper, counts = np.append(upper[~alike], ends), np.append(counts[~alike], weights)
                widths = np.append(widths[~alike], np.full(len(x), np.nan))
        return WeightedValues(transform.to_x(np.array([lower, upper])), counts.astype(float))

    def _joined(self, cells: tuple[WeightedValues, ...]) -> _Terms:
        x, weights = (np.concatenate(part, axis=-1) for part in zip(*cells, strict=True))
        return _Terms(x, weights, self.model.conditions([len(cell.weights) for cell in cells]))


def _without_narrow_intervals(data: LifeData) -> tuple[LifeData, float]:
    """The data with very narrow intervals as exact times, and the sum of the logs of their widths.

    S(lower) - S(upper) would lose most of its digits there, and density times width loses none.
    """
    if data.scheme.exact_times:
        return data, 0.0
    widths, spread = data.upper - data.lower, np.ptp(data.failures.times) or np.inf
    narrow = data.interval_censored & (widths < _NARROW * np.minimum(np.abs(data.upper), spread))
    if not narrow.any():
        return data, 0.0
    lower, upper = (
        np.where(narrow, data.upper - widths / 2, end) for end in (data.lower, data.upper)
    )
    return replace(data, lower=lower, upper=upper), float(
        data.counts[narrow] @ np.log(widths[narrow])
    )


def log_likelihood(model: LifeModel, data: LifeData, params: Mapping[str, float]) -> float:
    """The log likelihood of the original times at the family's own parameters, from every row."""
    pinned = model.pinned_at(params)
    likelihood = Likelihood(pinned, data, condense=False)
    return float(likelihood.log(Parameters.point(pinned, params))[0]) + likelihood.log_jacobian
