"""Does an accelerated test bend? Likelihood ratio tests of curvature and of a constant shape.

They work on the standardised residuals z of the fitted model, in which it says that z has one
known distribution in every cell. The alternatives are

    z' = (z - Σ δ·x - δ₂·x²) · exp(γ + γ₁·u),

with δ₂ free for curvature in a stress, and γ₁ for a spread that changes with the fitted log life u.
A family that is not worked on log times takes ln H as its residual, which is smallest extreme
value.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from nextfail.arrays import Floats, Mask
from nextfail.numerics.newton import maximise_each
from nextfail.plugins.gumbel_min import GumbelMin
from nextfail.posterior.point_estimate import PointEstimate

_MOST_ROWS = 5_000


class Bends(NamedTuple):
    """P-values, or None where the cells cannot tell.

    Attributes:
        curvature: against log life being linear in the relationships.
        shape: against the same spread of log life at every stress.
    """

    curvature: float | None
    shape: float | None


def acceleration_checks(estimate: PointEstimate) -> Bends:
    """The two tests, with each statistic scaled down for the estimates as in a t test."""
    model, data = estimate.space.model, estimate.space.data
    assert model.regression is not None and data.cell is not None
    if not data.r:
        return Bends(None, None)
    if len(data.counts) > _MOST_ROWS:
        data = data.coarsened(_MOST_ROWS)
        assert data.cell is not None
    conditions, failed = model.regression.conditions[data.cell], data.upper < np.inf
    bounds = np.array([data.entry, data.lower, data.upper])
    at = estimate.at_estimates
    if on_log_times := model.log_scale and not model.spec.limited:
        standard, z = (
            model.standard(),
            np.array([at.z(x, conditions)[0] for x in model.transform.to_x(bounds)]),
        )
    else:
        standard, z = (
            GumbelMin(),
            np.log([estimate.cumulative_hazard(t, conditions) for t in bounds]),
        )
    z[2, ~failed] = np.inf
    life = at.log_stretch(conditions).ravel()
    linear = np.column_stack([np.ones(len(life)), conditions[:, 1:]])
    # With a known coefficient, the first sign of bending is a slope that is not the given one.
    extra = [conditions[:, 0], *(conditions[:, 1:].T ** 2)]
    if linear.shape[1] > 2:
        extra.append(life**2)
    bends = _independent(linear, np.column_stack(extra), failed)
    slope = _independent(linear[:, :1], life[:, None], failed)
    exact, own = data.lower == data.upper, linear.shape[1]
    spread_free = model.scale_free and model.loc_free if on_log_times else len(model.spec.free) > 1

    def log_likelihood(points: Floats) -> Floats:
        shifts = points[:, :own] @ linear.T + points[:, own:-2] @ bends.T
        log_factors = spread_free * points[:, -2:-1] + points[:, -1:] * slope.sum(axis=1)
        entry, lower, upper = (z[:, None] - shifts) * np.exp(log_factors)
        start = standard.logsf(lower)
        terms = np.where(
            exact,
            standard.logpdf(lower) + log_factors,
            start + np.log(-np.expm1(standard.logsf(upper) - start)),
        )
        total = (terms - standard.logsf(entry) if data.truncated else terms) @ data.counts
        return np.where(np.isnan(total), -np.inf, total)

    def highest(free: list[int]) -> float:
        placed = np.eye(own + bends.shape[1] + 2)[free]
        start = np.zeros(len(free))
        (best,) = maximise_each(
            lambda points: log_likelihood(points @ placed), [start], start - 20, start + 20, 1e-3
        )
        return best.value

    common = [*range(own), *[own + bends.shape[1]] * spread_free]
    null = highest(common)

    def p_value(more: list[int]) -> float | None:
        spare = data.r - len(common) - len(more) / 2 - 1
        gain = highest(common + more) - null if more and spare > 1 else np.nan
        statistic = 2 * max(gain, 0) * spare / data.r
        return float(special.chdtrc(len(more), statistic)) if np.isfinite(gain) else None

    return Bends(
        p_value(list(range(own, own + bends.shape[1]))),
        p_value([own + bends.shape[1] + 1] * slope.shape[1]),
    )


def _independent(base: Floats, extra: Floats, failed: Mask) -> Floats:
    """What the columns of `extra` add to those of `base` among the failures, of order one."""
    rest = extra - base @ np.linalg.lstsq(base[failed], extra[failed], rcond=None)[0]
    _, sizes, directions = np.linalg.svd(rest[failed] / np.sqrt(failed.sum()), full_matrices=False)
    kept = sizes > 1e-3
    return np.asarray(rest @ directions[kept].T / sizes[kept])
