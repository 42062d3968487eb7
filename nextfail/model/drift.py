"""A failure rate that drifts in calendar time, and the likelihood with the drift integrated out.

In the j-th period the hazard of every unit is multiplied by exp(L_j)·G_j. L is a random walk with
the yearly standard deviation s, the volatility, and is 0 at the as-of date. So the other parameters
describe the fleet as it fails now. G_j is noise that passes: a gamma variable with mean 1 and
variance 1/κ, which for a month is the walk's own. With d_j failures seen in a period, and E_j
expected at L = 0, the steady likelihood is multiplied by

    ∫ Π [ negative binomial(d_j; exp(L_j)·E_j, κ) / Poisson(d_j; E_j) ] · p(L | s) dL,

which is found by Laplace's method. The walk's precision matrix is tridiagonal.
"""

import numpy as np
from scipy import special

from nextfail.arrays import Floats, Ints
from nextfail.data import LifeData
from nextfail.model.life_model import LifeModel
from nextfail.model.parameters import Parameters

# A period is a month, or as many months as keep their number within this.
_MOST_PERIODS = 96
# In a stretch of this many years, the passing noise has the variance that the walk gains in it.
NOISE_YEARS = 1 / 12
# The cumulative hazard is taken as linear between so many ages, and starts are rounded to a period
# over the second number.
_AGES, _STARTS_IN_PERIOD = 48, 64


def can_drift(data: LifeData) -> bool:
    """Whether the data have a calendar, with a failure and at least two periods on it."""
    return data.calendar is not None and data.r > 0 and len(period_edges(data)) > 2


def period_edges(data: LifeData) -> Floats:
    """The calendar times that part the periods, from before the first unit was watched to 0.

    Where failures are known by their interval, a period is a whole number of those.
    """
    assert data.calendar is not None and data.started is not None
    span = -(data.started + np.maximum(data.entry, 0)).min()
    length = max(data.calendar.year / 12, span / _MOST_PERIODS)
    widths = (data.upper - np.maximum(data.lower, 0))[data.interval_censored]
    if len(widths):
        step = float(np.median(widths))
        length = step * max(round(length / step), 1)
    return length * np.arange(-np.ceil(span / length - 1e-6), 1)


class CalendarHistory:
    """The failures and the exposure of dated data, period by period.

    A failure known by its bounds stands at their middle.

    Attributes:
        edges: see `period_edges`.
        failures: d_j.
        years: the length of a period.
    """

    def __init__(self, model: LifeModel, data: LifeData) -> None:
        assert data.calendar is not None
        self.edges = period_edges(data)
        self.years = float(self.edges[1] - self.edges[0]) / data.calendar.year
        ages, weights, failures = zip(*map(self._exposure, data.cells()), strict=True)
        self._x, self._weights = model.transform.to_x(np.concatenate(ages)), np.vstack(weights)
        self.failures: Floats = np.sum(failures, axis=0)
        self._conditions = model.conditions(list(map(len, ages)))

    def expected(self, parameters: Parameters) -> Floats:
        """E_j, with the periods along the last axis."""
        return np.asarray(-parameters.log_survival(self._x, self._conditions) @ self._weights)

    def integrate(self, parameters: Parameters, exposure: Floats) -> tuple[Floats, Floats]:
        """The log of the integral above, and the most probable L, for each parameter value.

        The E_j are scaled to sum to `exposure`, which is their total in the steady likelihood.
        """
        from scipy.linalg.lapack import dptsv

        assert parameters.volatility is not None
        expected = self.expected(parameters)
        expected *= (exposure / expected.sum(axis=1))[:, None]
        precision = 1 / (parameters.volatility[:, None] ** 2 * self.years)
        sound = (np.abs(expected) < 1e12).all(axis=1) & (np.abs(np.log(precision[:, 0])) < 14)
        expected = np.where(sound[:, None], np.maximum(expected, 1e-100), 1.0)
        precision[~sound] = 1.0
        kappa = precision * (self.years / NOISE_YEARS) ** 2
        seen, size = self.failures, len(self.failures)
        # The last period's middle is half a step from the as-of date.
        ties = np.r_[1.0, np.full(size - 2, 2.0), 3.0]
        links = np.r_[np.full(size - 1, -1.0), 0.0]
        level, log_determinant = np.full(expected.shape, np.inf), np.zeros(len(expected))
        # Iteratively reweighted least squares. All the systems are solved as one.
        rows, weights = np.arange(len(expected)), np.broadcast_to(seen + 0.2, expected.shape)
        targets = np.minimum(weights, 1e3 * expected)
        weights = 1 / (1 / targets + 1 / kappa)
        targets = weights * np.log(targets / expected)
        for step in range(40):
            diagonal, off = weights + precision[rows] * ties, (precision[rows] * links).ravel()
            pivots, _, solved, _ = dptsv(diagonal.ravel(), off[:-1], targets.ravel())
            solved = solved.reshape(-1, size)
            if step:
                solved = np.clip(solved, level[rows] - 1, level[rows] + 1)
            moving = np.abs(solved - level[rows]).max(axis=1) > 1e-4
            level[rows], log_determinant[rows] = solved, np.log(pivots).reshape(-1, size).sum(1)
            if not len(rows := rows[moving]):
                break
            share = 1 / (1 + kappa[rows] / (expected[rows] * np.exp(level[rows])))
            pull = (kappa[rows] + seen) * share
            weights = pull * (1 - share)
            targets = weights * level[rows] + seen - pull
        steps = (np.diff(level, axis=1) ** 2).sum(axis=1) + 2 * level[:, -1] ** 2
        mixed = special.gammaln(kappa + seen) - special.gammaln(kappa) - seen * np.log(kappa)
        mixed -= (kappa + seen) * np.log1p(np.exp(level) * expected / kappa)
        fit = level @ seen + (mixed + expected).sum(axis=1) - precision[:, 0] * steps / 2
        volume = (size * np.log(precision[:, 0]) + np.log(2) - log_determinant) / 2
        return np.where(sound, fit + volume, -np.inf), level

    def _exposure(self, cell: LifeData) -> tuple[Floats, Floats, Ints]:
        """Ages; the matrix that turns H at them into E_j; and d_j."""
        assert cell.started is not None
        size, length = len(self.edges) - 1, self.edges[1] - self.edges[0]
        entry, failed = np.maximum(cell.entry, 0), cell.upper < np.inf
        exit_ = np.where(failed, (np.maximum(cell.lower, entry) + cell.upper) / 2, cell.lower)
        oldest = max(exit_.max(), length)
        # Ages are spaced as squares, as H bends most early in life.
        ages = oldest * np.linspace(0, 1, _AGES) ** 2
        step = length / _STARTS_IN_PERIOD
        starts, lot = np.unique(np.round(cell.started / step) * step, return_inverse=True)
        weights = np.zeros(_AGES * size)

        def add(age: Floats, period: Ints, units: Floats | Ints) -> None:
            below = np.clip(np.searchsorted(ages, age) - 1, 0, _AGES - 2)
            share = (age - ages[below]) / np.diff(ages)[below]
            for node, part in ((below, 1 - share), (below + 1, share)):
                weights[:] += np.bincount(node * size + period, units * part, len(weights))

        # A unit adds H at its exit, less H at its entry; across an edge, H there changes hands.
        crossing = np.zeros(len(starts) * size)
        for age, sign in ((entry, -1), (exit_, 1)):
            place = (starts[lot] + age - self.edges[0]) / length
            period = np.clip(np.ceil(place - 1e-9) - 1, 0, size - 1).astype(np.int64)
            add(age, period, sign * cell.counts)
            crossing -= np.bincount(lot * size + period, sign * cell.counts, len(crossing))
        at_risk = np.cumsum(crossing.reshape(-1, size), axis=1)[:, :-1]
        lots, before = np.nonzero(at_risk)
        at_edge = np.clip(self.edges[before + 1] - starts[lots], 0, oldest)
        add(at_edge, before, at_risk[lots, before])
        add(at_edge, before + 1, -at_risk[lots, before])
        return ages, weights.reshape(_AGES, size), np.bincount(period, cell.counts * failed, size)
