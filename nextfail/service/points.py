"""Point predictions, by each method."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.classical.limit_laws import limit_model
from nextfail.errors import DataError, FitError, MomentError
from nextfail.fitting.analysis import Analysis, check_scale
from nextfail.fitting.ensemble import Ensemble
from nextfail.fitting.points import BlupBlend, conditional_predictions
from nextfail.lookup.design import Design
from nextfail.notes import Note
from nextfail.results import Fit
from nextfail.service.cautions import RAN_ON
from nextfail.service.estimating import central_fit, likelihood_fit, linear_fit, shown_fit
from nextfail.service.linear_approximations import (
    as_approximate,
    at_estimated_shapes,
    check_ordinary,
)
from nextfail.service.options import LINEAR_METHODS


@dataclass(frozen=True)
class Points:
    """The predictions of one method. `linear` holds the extra fields of a linear forecast."""

    method: str
    predicted: Floats
    fit: Fit
    warnings: tuple[str, ...] = ()
    linear: dict[str, Any] = field(default_factory=dict)
    sources: dict[str, str] = field(default_factory=dict)


def median_points(models: Ensemble, medians: Callable[[], Floats]) -> Points:
    """The medians of the predictive distribution."""
    return Points("median", medians(), shown_fit(models))


def default_points(models: Ensemble, medians: Callable[[], Floats], steps: Ints) -> Points:
    """The BLUP of each rank for which it is defined, cheap and believable; else the median."""
    blend, linear = BlupBlend.of(models.best, steps), None
    with suppress(FitError, MomentError):
        linear = linear_points(models.best, blend.ranks, "blup") if len(blend.ranks) else None
    if linear is None or not blend.usable(linear.predicted).any():
        return median_points(models, medians)
    if blend.usable(linear.predicted).all() and (blend.shares == 1).all():
        return linear
    return Points(
        "blend",
        blend.combined(medians(), linear.predicted),
        shown_fit(models),
        sources=linear.sources,
    )


def linear_points(analysis: Analysis, future: Ints, method: str) -> Points:
    """The BLUPs or the BLIPs."""
    design = analysis.design(future)
    fit = linear_fit(analysis, design, invariant=method == "blip")
    return _apply(design, analysis, method, fit)


def approximate_points(analysis: Analysis, future: Ints, method: str) -> Points:
    """The BLUPs or the BLIPs at the estimates of the unknown shapes."""
    plain = method.removeprefix("approx-")
    if not analysis.spec.free_shapes:
        return linear_points(analysis, future, plain)
    analysis.check_ranked(future)
    estimates = central_fit(analysis)
    points = linear_points(at_estimated_shapes(analysis, estimates), future, plain)
    fit = as_approximate(points.fit, estimates, analysis)
    # Among the points' own, the warnings stay when a plug-in interval shows another fit.
    points = replace(points, linear=points.linear | {"_pivots": None})
    return replace(points, method=method, fit=fit, warnings=fit.warnings + points.warnings)


def limit_points(analysis: Analysis, future: Ints, method: str) -> Points:
    """Nagaraja's predictors: the BLUPs or BLIPs of the limit law of the family's first failures."""
    analysis.check_ranked(future)
    check_ordinary(analysis)
    sample = analysis.sample
    model = limit_model(analysis.model, analysis.context.registry)
    if len(sample.failed.times) < model.loc_free + model.scale_free:
        raise DataError(f"{method} needs two distinct failure times here; use blup.")
    design = Design(model, None, sample.failure_ranks, future, analysis.context.tables)
    notes: tuple[str, ...] = ()
    if not analysis.spec.family.limit_law and sample.n and future[-1] > sample.n / 10:
        notes = (
            Note(
                "not-first-failures",
                f"{method} is meant for the first few failures of a very large sample, and rank "
                f"{future[-1]} of {sample.n} is not among them; blup is more accurate.",
            ),
        )
    return _apply(design, analysis, method, central_fit(analysis), notes)


def conditional_points(analysis: Analysis, future: Ints, method: str) -> Points:
    """Barakat et al.'s predictors, at the maximum-likelihood estimates."""
    fit = likelihood_fit(analysis)
    return Points(method, conditional_predictions(analysis, future, method), fit)


def _apply(
    design: Design, analysis: Analysis, method: str, fit: Fit, notes: tuple[str, ...] = ()
) -> Points:
    theory, transform, sample = design.theory, design.model.transform, analysis.sample
    invariant = method.endswith("blip")
    x = transform.to_x(sample.failures)
    scale = theory.estimator(invariant).apply(x)[1]
    check_scale(scale, analysis.spec)
    unbiased, shrunk = theory.predictor(False), theory.predictor(True)
    rule = shrunk if invariant else unbiased
    predicted = transform.to_time(rule.apply(x))
    notes += design.warnings
    if (predicted < sample.now).any():
        notes += (
            Note(
                "below-elapsed",
                f"The {method} of rank {design.future[predicted < sample.now][0]} lies below the "
                "time already elapsed; the median cannot.",
            ),
        )
    pivots = None
    if method in LINEAR_METHODS and analysis.scheme.ends_at_failure:
        pivots = design.simulator(analysis.seed), transform.unit * theory.parameters.apply(x)[1]
    return Points(
        method,
        predicted,
        fit,
        notes + RAN_ON * (not analysis.scheme.ends_at_failure),
        {
            "log_scale": design.model.log_scale,
            "weights": rule.weights,
            "mspe": rule.mse,
            "standard_errors": transform.unit * scale * np.sqrt(np.diag(rule.mse)),
            "efficiency": np.diag(unbiased.mse) / np.diag(shrunk.mse),
            "_pivots": pivots,
        },
        dict(design.sources),
    )
