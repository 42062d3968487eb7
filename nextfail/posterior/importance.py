"""The posterior with stresses or an unknown fraction, by adaptive importance sampling.

The proposal is a product of Student's t distributions with 4 degrees of freedom, first fitted to
the curvature at the mode and then to the weighted points themselves. Its points are a
quasi-random set, so the result needs no seed.
"""

import numpy as np
from scipy import special

from nextfail.arrays import Floats
from nextfail.model.space import ParameterSpace
from nextfail.numerics.newton import maximise
from nextfail.numerics.sequences import hammersley
from nextfail.posterior.draws import Draws

_TRIAL_POINTS, _POINTS = 512, 4096
_MOST_ROUNDS = 12
# Effective sample sizes, as shares of the points: enough to stop adapting, and the least to trust.
_ADAPTED, _USABLE = 0.4, 0.03
# No direction starts with a standard deviation above 2, however flat it is at the mode.
_LEAST_CURVATURE = 0.25


def importance_sample(space: ParameterSpace) -> tuple[Draws, Floats, float] | None:
    """Weighted draws, their coordinates and the log integral of the unnormalised posterior.

    None if the proposal cannot be made to fit.
    """
    if (start := _laplace(space)) is None:
        return None
    centre, root = start
    for _ in range(_MOST_ROUNDS):
        points, log_weights = _weighted(space, centre, root, _TRIAL_POINTS)
        if not np.isfinite(log_weights.max()):
            return None
        centre, root = _refitted(points, log_weights)
        if _effective_share(log_weights) > _ADAPTED:
            break
    # A poor fit, or more dimensions, is made up for with more points.
    least = _POINTS
    for size in (least, 4 * least):
        points, log_weights = _weighted(space, centre, root, size)
        if (share := _effective_share(log_weights)) > _ADAPTED / 2:
            break
        centre, root = _refitted(points, log_weights)
    if not share > _USABLE:
        return None
    weights = np.exp(log_weights - log_weights.max())
    kept = weights > 1e-9
    draws = Draws.of(space.parameters(points[kept]), weights[kept])
    return draws, points[kept], float(special.logsumexp(log_weights) - np.log(size))


def _laplace(space: ParameterSpace) -> tuple[Floats, Floats] | None:
    """The posterior mode, and a square root of the inverse of the curvature there."""
    starts = space.starts()
    values = space.log_posterior(starts)
    if not np.isfinite(values.max()):
        return None
    start = starts[values.argmax()]
    mode = maximise(space.log_posterior, start, start - 700, start + 700, tolerance=1e-3)
    if not np.isfinite(mode.information).all():
        return mode.point, np.eye(len(start))
    curvatures, axes = np.linalg.eigh(mode.information)
    return mode.point, axes / np.sqrt(np.maximum(curvatures, _LEAST_CURVATURE))


def _weighted(
    space: ParameterSpace, centre: Floats, root: Floats, size: int
) -> tuple[Floats, Floats]:
    """Points of the proposal, and the log of the posterior over its density at each."""
    u = hammersley(size, len(centre))
    # The quantile function of t with 4 degrees of freedom has a closed form.
    alpha = np.sqrt(4 * u * (1 - u))
    t = 2 * np.sign(u - 0.5) * np.sqrt(np.maximum(np.cos(np.arccos(alpha) / 3) / alpha - 1, 0))
    log_proposal = (np.log(3 / 8) - 2.5 * np.log1p(t**2 / 4)).sum(axis=1)
    points = centre + t @ root.T
    return points, space.log_posterior(points) - log_proposal + np.linalg.slogdet(root)[1]


def _refitted(points: Floats, log_weights: Floats) -> tuple[Floats, Floats]:
    """The weighted mean and a root of the covariance, with the weights flattened if few count."""
    for power in 0.6 ** np.arange(40):
        if _effective_share(power * log_weights) > 0.1:
            break
    weights = np.exp(power * (log_weights - log_weights.max()))
    centre = weights @ points / weights.sum()
    covariance = (points - centre).T * weights @ (points - centre) / weights.sum()
    variances, axes = np.linalg.eigh(covariance)
    # The widest direction gets the most even coordinate.
    return centre, (axes * np.sqrt(np.maximum(variances, 1e-14 * variances.max())))[:, ::-1]


def _effective_share(log_weights: Floats) -> float:
    weights = np.exp(log_weights - log_weights.max())
    return float(weights.sum() ** 2 / (weights @ weights) / len(weights))
