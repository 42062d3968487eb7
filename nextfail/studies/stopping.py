"""What a test that stops at its r-th failure can expect: its length and its information.

Both are integrals over the cumulative hazard, on the standard scale. `n` is None for a limit law.
"""

from collections.abc import Sequence

import numpy as np

from nextfail.arrays import Floats
from nextfail.numerics.spacing import spacing_at, spacing_cdf
from nextfail.orderstats import has_moment, tail_indices
from nextfail.registry import Family

_SIZES = (1025, 4097, 16385, 65537)
_STEP = 1e-5
# Differences of a log density lose their digits sooner than a quantile does.
_REACH_OF_SCORES = 250.0
_REACH_OF_QUANTILES = 740.0


def mean_duration(standard: Family, n: int | None, r: int) -> float | None:
    """E[Z_r], or None where it does not exist or floating point cannot reach its tail."""
    if not has_moment(1, np.array([r]), n, tail_indices(standard))[0]:
        return None

    def terms(coordinate: Floats, width: Floats) -> tuple[Floats, Floats]:
        hazard, log_density = (row[0] for row in spacing_at(coordinate[None], np.array([r]), n))
        weights = width * np.exp(log_density - log_density.max())
        z = standard.ilogsf(-hazard)
        centre = z[len(z) // 2]
        return np.where(weights > 0, weights * (z - centre) / weights.sum(), np.nan), centre

    change = mean = np.inf
    for size in _SIZES:
        values, centre = terms(*_nodes(n, r, size, _REACH_OF_QUANTILES))
        values = values[np.isfinite(values)]
        last, mean = mean, float(centre + values.sum())
        change = abs(mean - last) / (np.abs(values).sum() + 1e-5 * abs(mean))
        if change < 1e-9:
            break
    # Where the quantile function all but jumps, the rule settles slowly.
    return mean if change < 1e-3 and _dies_away(np.abs(values), 1e-8) else None


def large_sample_errors(
    standard: Family, n: int | None, r: int, free: Sequence[str]
) -> Floats | None:
    """The standard errors of the parameters `free`, by the expected Fisher information.

    Those of loc and scale are in units of the scale. The information in the first r failures is

        I = ∫ (∂ ln h)(∂ ln h)ᵀ · E[units at risk, while fewer than r have failed] dH,

    where h is the hazard rate and H its integral. It holds at every n, for parameters that do
    not move an end of the support (see `irregular`). None where I is singular or infinite.
    """
    last = np.full(len(free), np.inf)
    for size in _SIZES:
        hazard, weights = _failures_seen(n, r, size)
        scores = np.column_stack([_score(standard, hazard, key) for key in free])
        usable = np.isfinite(scores).all(axis=1)
        rows = scores[usable] * np.sqrt(weights[usable])[:, None]
        if weights[~usable].sum() > 1e-5 * r or not _dies_away(rows**2, 1e-4):
            return None
        lengths = np.linalg.norm(rows, axis=0)
        if not lengths.min() > 0:
            return None
        _, singular, axes = np.linalg.svd(rows / lengths, full_matrices=False)
        if singular[-1] < 1e-6:
            return None
        errors = np.linalg.norm(axes / singular[:, None], axis=0) / lengths
        if np.allclose(errors, last, rtol=1e-5, atol=0):
            break
        last = errors
    return np.asarray(errors) if np.allclose(errors, last, rtol=1e-2, atol=0) else None


def irregular(standard: Family, free: Sequence[str]) -> list[str]:
    """Those of `free` that move a threshold, above which F rises no slower than a square.

    The first failure then tells the threshold better than 1/√n, and it has no Fisher information.
    """
    start = standard.support()[0]
    if not np.isfinite(start):
        return []
    near, far = standard.ilogsf(np.array([-1e-9, -1e-8])) - start
    if near > 0 and np.log(10) / np.log(far / near) > 2.001:
        return []
    moves = {"loc": True, "scale": start != 0}
    for key in standard.shapes:
        moves[key] = _nudged(standard, key, _shape_step(standard, key)).support()[0] != start
    return [key for key in free if moves[key]]


def _nodes(n: int | None, r: int, size: int, reach: float) -> tuple[Floats, Floats]:
    """Trapezoid nodes in the coordinate of `spacing_at`, crowded about the r-th failure."""
    rest = np.inf if n is None else n - r + 1
    mode, spread = np.log(r if n is None else r / rest), np.sqrt(1 / r + 1 / rest)
    t, step = np.linspace(-1, 1, size) * (end := np.arcsinh(reach / spread)), 2 * end / (size - 1)
    return mode + spread * np.sinh(t), step * spread * np.cosh(t)


def _failures_seen(n: int | None, r: int, size: int) -> tuple[Floats, Floats]:
    """Cumulative hazards, and how many of the first r failures are expected at each."""
    coordinate, width = _nodes(n, r, size, _REACH_OF_SCORES)
    if n is None:
        hazard = np.exp(coordinate)
        weights = width * hazard * (1 - spacing_cdf(hazard, np.array(r), None))
    else:
        hazard = np.logaddexp(0, coordinate)
        weights = width * -np.expm1(-hazard) * n * np.exp(-hazard)
        if r < n:
            weights *= 1 - spacing_cdf(hazard, np.array(r), n - 1)
    return hazard[weights > 0], weights[weights > 0]


def _score(standard: Family, hazard: Floats, key: str) -> Floats:
    """∂ ln h by `key`, at the times whose cumulative hazard is `hazard`."""
    z = standard.ilogsf(-hazard)
    if key in standard.shapes:
        step = _shape_step(standard, key)
        above, below = (_log_hazard_rate(_nudged(standard, key, s), z) for s in (step, -step))
        return (above - below) / (2 * step)
    # Steps in the hazard, unlike steps in z, cannot leave the support.
    after, before = (
        standard.ilogsf(-hazard * factor) for factor in (1 + 10 * _STEP, 1 - 10 * _STEP)
    )
    slope = (_log_hazard_rate(standard, after) - _log_hazard_rate(standard, before)) / (
        after - before
    )
    return -slope if key == "loc" else -1 - z * slope


def _log_hazard_rate(standard: Family, z: Floats) -> Floats:
    return standard.logpdf(z) - standard.logsf(z)


def _shape_step(standard: Family, key: str) -> float:
    value, domain = standard.shape_values[key], standard.shapes[key]
    room = min(value - domain.low, domain.high - value)
    return _STEP * (room if np.isfinite(room) else max(abs(value), 1.0))


def _nudged(standard: Family, key: str, step: float) -> Family:
    return type(standard)(**standard.shape_values | {key: standard.shape_values[key] + step})


def _dies_away(terms: Floats, share: float) -> bool:
    """Whether the outermost terms of a sum are next to nothing, rather than cut off."""
    return bool(len(terms) > 2 and (terms[[0, -1]] <= share * terms.max(axis=0)).all())
