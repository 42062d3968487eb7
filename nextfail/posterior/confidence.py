"""Estimates and confidence bounds of any function of the parameters, under one model or several."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from nextfail.arrays import Floats
from nextfail.model.clock_prior import StandardBound
from nextfail.model.parameters import Parameters
from nextfail.model.regression import INTERCEPT
from nextfail.numerics.sides import smallest_tail
from nextfail.posterior.marginal import mixture_quantiles
from nextfail.posterior.posterior import Posterior
from nextfail.progress import tick

Function = Callable[[Parameters], Floats]


def posterior_bounds(
    posteriors: Sequence[Posterior], weights: Floats, function: Function, tails: Floats
) -> Floats:
    """The lower bound, the median and the upper bound; an open side is infinite."""
    tick()
    p = np.array([tails[0], 0.5, tails[1]])
    found, closed = np.array([-np.inf, np.nan, np.inf]), (p > 0) & (p < 1)
    marginals = [posterior.marginal(function, smallest_tail(p)) for posterior in posteriors]
    found[closed] = mixture_quantiles(marginals, weights, p[closed])
    return found


def life_bounds(
    posteriors: Sequence[Posterior], weights: Floats, function: Function, tails: Floats
) -> Floats:
    """As `posterior_bounds`, for a function that is greater for longer lives.

    Where the standards' χ² bounds apply, they are the ones given; see `model.clock_prior`.
    """
    standard = [posterior.space.prior.has_standard_bounds for posterior in posteriors]
    if not any(standard):
        return posterior_bounds(posteriors, weights, function, tails)
    found = posterior_bounds(posteriors, weights, function, np.array([0.0, 1.0]))
    for side, bound in enumerate(StandardBound):
        if 0 < tails[side] < 1 and (bound is StandardBound.LOWER or posteriors[0].space.data.r):
            marginals = [
                (each.for_bound(bound) if applies else each).marginal(
                    function, smallest_tail(tails[[side]])
                )
                for each, applies in zip(posteriors, standard, strict=True)
            ]
            found[2 * side] = mixture_quantiles(marginals, weights, tails[[side]])[0]
    return found


def parameter_bounds(
    posteriors: Sequence[Posterior], weights: Floats, key: str, tails: Floats
) -> tuple[float, float]:
    """Bounds on the reported parameter `key`: with known shapes, those of Lawless."""
    model = posteriors[0].space.model
    # On a grid the log of a positive parameter is the smoother.
    positive = key == "scale" or (model.log_scale and key in model.spec.free_shapes)
    logged = positive and any(posterior.quadrature for posterior in posteriors)
    bounds = life_bounds if key in ("scale", "loc", INTERCEPT) else posterior_bounds
    ends = bounds(posteriors, weights, partial(_parameter, key, logged), tails)[::2]
    lower, upper = np.exp(ends) if logged else ends
    return float(lower), float(upper)


def _parameter(key: str, logged: bool, at: Parameters) -> Floats:
    # A member without a fraction has all its units able to fail.
    values = at.reported().get(key, np.ones(at.loc_scale.slope.shape))
    return np.log(values) if logged else values
