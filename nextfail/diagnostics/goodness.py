"""Does the model fit? The correlation check of Akhter et al., and a quick test for plain misfit."""

import numpy as np

from nextfail.arrays import Floats
from nextfail.data import LifeData
from nextfail.diagnostics.piecewise import PiecewiseTest, piecewise_test
from nextfail.model.life_model import LifeModel
from nextfail.nonparametric.nelson_aalen import nelson_aalen, spread_failures
from nextfail.posterior.point_estimate import PointEstimate
from nextfail.registry import Family

_MOST_CHECKED = 400
_DRAWS = 1999

# Critical values of the Anderson-Darling statistic with no, one and more estimated parameters, each
# with a simulated false-alarm rate of 1 in 300; and the least departure from uniformity that
# matters.
_PLAIN_MISFIT = (5.5, 5.0, 2.7)
_LEAST_DEPARTURE = 0.04
_PLAIN_P_VALUE = 0.005
_MOST_ROWS = 20_000
_BUNCHED = "the failures bunch and thin out where it does not expect them to"
# So many failures expected since the last one, with none seen, have a chance of 1 in 500.
_LONG_SILENCE = 6.2


def correlation_check(
    model: LifeModel, data: LifeData, standard: Family, expected: Floats | None, seed: int
) -> tuple[float, float] | None:
    """The failures' correlation with their expected values, and the chance of one as low.

    `expected` are the means α of the failures' ranks; without them, quantiles at the expected
    hazards stand in. Samples are simulated with the numbers at risk that the data have.
    """
    if len(data.exact.times) < 3 or not has_plain_times(data):
        return None
    ranks, times = spread_failures(data, _MOST_CHECKED)
    mean, variance = nelson_aalen(data, ranks)
    if expected is None or len(expected) != len(ranks):
        expected = standard.ilogsf(-mean * np.exp(-variance / (2 * mean**2)))
    # The gain between neighbours is exponential; over a thinned stretch it is nearly gamma.
    gain, spread = np.diff(mean, prepend=0), np.diff(variance, prepend=0)
    rng = np.random.default_rng([seed, 2])
    hazards = np.cumsum(rng.gamma(gain**2 / spread, spread / gain, (_DRAWS, len(ranks))), axis=1)
    observed = _correlation(model.transform.to_x(times), expected)
    simulated = _correlation(standard.ilogsf(-hazards), expected)
    if not np.isfinite(observed):
        return None
    return float(observed), (1 + int((simulated <= observed).sum())) / (_DRAWS + 1)


def has_plain_times(data: LifeData) -> bool:
    """Whether these are the exact failure times of one population, watched from new."""
    return data.scheme.exact_times and not data.truncated and data.cell is None


def piecewise_check(estimate: PointEstimate) -> PiecewiseTest | None:
    """The test of `diagnostics.piecewise`, which suits every kind of data."""
    model, data = estimate.space.model, estimate.space.data
    if not data.r or data.n is None:
        return None
    if len(data.counts) > _MOST_ROWS:
        data = data.coarsened(_MOST_ROWS)
    conditions = model.regression.conditions[data.cell] if model.regression else None
    entry, lower, upper = (
        estimate.cumulative_hazard(ages, conditions)
        for ages in (data.entry, data.lower, data.upper)
    )
    upper[data.upper == np.inf] = np.inf
    return piecewise_test(entry, lower, upper, data.counts, len(model.spec.free))


def plain_misfit(estimate: PointEstimate) -> str | None:
    """What, if anything, shows at a glance that the fitted distribution is wrong.

    Under the right model the failures are uniform along the exposure, which is the cumulative
    hazard summed over the units at risk. With u the sorted shares of it, the Anderson-Darling
    statistic is

        A² = -r - Σ (2i - 1)·(ln u_i + ln(1 - u_(r+1-i))) / r.

    Data that are not plain exact times get the piecewise test instead.
    """
    spec, data = estimate.space.model.spec, estimate.space.data
    if not has_plain_times(data) or data.ranks is not None:
        test = piecewise_check(estimate)
        plain = test and test.p_value < _PLAIN_P_VALUE and test.departure > _LEAST_DEPARTURE
        return _BUNCHED if plain else None
    if not data.r:
        return None
    standard, free = spec.distribution(estimate.params), spec.free
    ranks, times = spread_failures(data, _MOST_CHECKED)
    stops = np.append(data.suspended.times, data.now)
    stop_counts = np.append(data.suspended.counts, 0)
    events = np.append(data.exact.times, stops)
    order = np.argsort(events, kind="stable")
    events, leaving = events[order], np.append(data.exact.counts, stop_counts)[order]
    at_risk = (data.records or 1) if data.n is None else leaving[::-1].cumsum()[::-1]
    hazard = estimate.cumulative_hazard(events)
    exposure = np.cumsum(np.diff(hazard, prepend=0) * at_risk)
    if not 0 < exposure[-1] < np.inf:
        return None
    reached = exposure[np.searchsorted(events, times)]
    silence = exposure[-1] - reached[-1]
    if silence > _LONG_SILENCE * (1 + 3 * bool(free) / data.r):
        return f"it expects {silence:.3g} failures since the last one, and none came"
    size = len(ranks)
    if size < 6:
        return None
    closed = not silence
    # A test that stops at a failure has that one at the very end by design.
    u = np.clip(reached[: size - closed] / exposure[-1], 0.1 / size, 1 - 0.1 / size)
    odd = np.arange(1, 2 * len(u), 2)
    statistic = -len(u) - odd @ (np.log(u) + np.log1p(-u[::-1])) / len(u)
    departure = np.abs(u - odd / (2 * len(u))).max()
    # An estimated threshold sits at the first failure, and does nothing to improve the fit.
    start = standard.support()[0]
    threshold = start > -np.inf and ("loc" in free or (start > 0 and "scale" in free))
    if (
        statistic > _PLAIN_MISFIT[min(len(free) - int(threshold), 2)]
        and departure > _LEAST_DEPARTURE
    ):
        return _BUNCHED
    return None


def _correlation(values: Floats, expected: Floats) -> Floats:
    a, b = (v - v.mean(axis=-1, keepdims=True) for v in (values, expected))
    a, b = (v / np.abs(v).max(axis=-1, keepdims=True) for v in (a, b))
    return np.asarray(a @ b / np.sqrt((a**2).sum(axis=-1) * (b @ b)))
