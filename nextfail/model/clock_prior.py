"""The factor of the prior for data that were censored by the clock.

dμ·dσ/σ is exact for a test that stops at a failure. For one that stops by the clock it spends a
failure too many, and errs on the unsafe side. Let f be the share of the units that the clock
censored, p the number of location coefficients, and N the expected number of failures so far.
The prior is multiplied by

    σ^(-p·√f) · N^(f/2).

For f = 0 that is 1. For f = 1 it makes the prior flat in ln σ, and Jeffreys' in the Poisson mean N.

With the spread known, the standards bound a clock-stopped test's life by χ² with 2r + 2 degrees of
freedom from below, and with 2r from above. With Λ the cumulative hazard summed over all units,
those are the posterior bounds under the priors dΛ and dΛ/Λ, which `StandardBound` selects.
"""

import enum

import numpy as np

from nextfail.arrays import Floats
from nextfail.data import LifeData
from nextfail.data.life_data import tally
from nextfail.model.life_model import LifeModel
from nextfail.model.parameters import Parameters
from nextfail.numerics.weighted import WeightedValues

# N enters with a power of at most ½, so a few groups of units give it closely enough.
_GROUPS = 12
_PANELS = 12


class StandardBound(enum.Enum):
    """Which of the standards' two bounds on life a prior is for."""

    LOWER = "dΛ"
    UPPER = "dΛ/Λ"


class ClockFactor:
    """The factor above, for one model and its data."""

    def __init__(self, model: LifeModel, data: LifeData) -> None:
        self._model, self._data = model, data
        groups = [_due_to_stop(cell) for cell in data.cells()]
        entry, stop, self._units = np.hstack(groups)
        self._entry, self._stop = model.transform.to_x(np.array([entry, stop]))
        self._conditions = model.conditions([group.shape[1] for group in groups])
        self._locations = 1
        if regression := model.regression:
            self._locations += len(regression.free) - len(regression.priors)

    def log(self, parameters: Parameters, bound: StandardBound | None) -> Floats:
        """The log of the factor, or of the one that `bound` selects."""
        if bound is not None:
            return self._log_standard(parameters, bound)
        f, log_survival = self._data.scheme.clock_share_of_all, parameters.log_survival
        gain = -log_survival(self._stop, self._conditions)
        if self._data.truncated:
            gain += log_survival(self._entry, self._conditions)
        expected = self._data.process.mean(gain) @ self._units
        steepness = self._locations * np.sqrt(f) * self._log_steepness(parameters)
        return np.asarray(steepness + f / 2 * np.log(expected))

    def _log_steepness(self, parameters: Parameters) -> Floats | float:
        """ln(1/σ), in units of log time or of the greatest age.

        Where a free shape sets the spread, as for the gamma, d ln H / d ln t takes its place.
        """
        model = self._model
        greatest = self._stop.max(keepdims=True)
        if model.loc_free and model.scale_free:
            age = 1.0 if model.log_scale else np.abs(self._data.span).max()
            return np.asarray(np.log(parameters.loc_scale.slope * age / model.transform.unit))
        if not (model.free_shapes and model.scale_free):
            return 0.0
        z, standard = parameters.z(greatest), parameters.standard
        log_survival = standard.logsf(z)
        elasticity = np.log(np.abs(z)) + standard.logpdf(z) - log_survival - np.log(-log_survival)
        return np.asarray(elasticity[..., 0])

    def _log_standard(self, parameters: Parameters, bound: StandardBound) -> Floats:
        """ln |dΛ/dμ|, or ln |dΛ/d ln σ| for a scale alone; less ln Λ for the upper bound."""
        cells, standard = list(map(self._exposed, self._data.cells())), parameters.standard
        x, units = np.hstack(cells)
        z = parameters.z(x, self._model.conditions([len(cell.values) for cell in cells]))
        log_survival = standard.logsf(z)
        rates = np.exp(standard.logpdf(z) - log_survival)
        rates *= parameters.loc_scale.slope[..., None] if self._model.loc_free else z
        log_rate = np.log(np.nan_to_num(rates, posinf=np.inf) @ units)
        return np.asarray(log_rate - (bound is StandardBound.UPPER) * np.log(-log_survival @ units))

    def _exposed(self, cell: LifeData) -> WeightedValues:
        """The ages that the units reached and, with negative weights, those of their entry."""
        parts = []
        for ages in (np.where(cell.upper < np.inf, cell.upper, cell.lower), cell.entry):
            times, counts = tally(ages, cell.counts)
            x = self._model.transform.to_x(times)
            part = WeightedValues(x[x > -np.inf], counts[x > -np.inf].astype(float))
            parts.append(part.condensed(_PANELS))
        (exits, leaving), (entries, entering) = parts
        return WeightedValues(np.append(exits, entries), np.append(leaving, -entering))


def _due_to_stop(cell: LifeData) -> Floats:
    """Three rows for a few groups of units: their entry, the age at which the clock would have
    stopped them, and their number. A failed unit is taken as due at the greatest age.
    """
    if cell.n is None:
        return np.array([[-np.inf], [cell.now], [1.0]])
    greatest = max(cell.lower.max(), cell.failures.times.max(initial=-np.inf))
    stop = np.where(cell.upper < np.inf, greatest, cell.lower)
    groups = []
    for rows in (cell.entry == -np.inf, cell.entry > -np.inf):
        if not rows.any():
            continue
        distinct, which = np.unique(stop[rows], return_inverse=True)
        group, counts = which * min(_GROUPS, len(distinct)) // len(distinct), cell.counts[rows]
        units = np.bincount(group, counts)
        means = [np.bincount(group, counts * v[rows]) / units for v in (cell.entry, stop)]
        groups.append([*means, units])
    return np.hstack(groups)
