"""Point predictions, by each method."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.classical.limit_laws import limit_model
from nextfail.classical.plug_in import conditional_mean, exponential_gain, uniform_gain
from nextfail.data import Sample
from nextfail.errors import FitError, InputError, MomentError
from nextfail.lookup.design import Design
from nextfail.lookup.source import DENSE_RANKS
from nextfail.notes import Note
from nextfail.orderstats import has_moment, tail_indices
from nextfail.results import Fit
from nextfail.service.analysis import Analysis, check_scale
from nextfail.service.cautions import RAN_ON
from nextfail.service.fitting import central_fit, likelihood_fit, linear_fit, shown_fit
from nextfail.service.models import Models
from nextfail.service.stand_ins import as_approximate, at_estimated_shapes


@dataclass(frozen=True)
class Points:
    """The predictions of one method. `linear` holds the extra fields of a linear forecast."""

    method: str
    predicted: Floats
    fit: Fit
    warnings: tuple[str, ...] = ()
    linear: dict[str, Any] = field(default_factory=dict)


def median_points(models: Models, medians: Callable[[], Floats]) -> Points:
    """The medians of the predictive distribution."""
    return Points("median", medians(), shown_fit(models))


def blup_is_default(models: Models) -> bool:
    """Whether the default prediction is the BLUP, for some ranks at least."""
    return models.single and models.best.suits_linear() and models.best.scheme.run_on < 1


def default_points(models: Models, medians: Callable[[], Floats], steps: Ints) -> Points:
    """The BLUP of each rank for which it is defined, cheap and believable; else the median.

    So that no answer jumps, the median keeps part of its distance to the BLUP while the test is
    within one gap between failures of its last, and from rank 1,000 to rank 2,000.
    """
    analysis, sample = models.best, models.sample
    future = steps + sample.r
    shares = (1 - analysis.scheme.run_on) * np.clip(2 - future / DENSE_RANKS, 0, 1)
    nearest = np.minimum(future, DENSE_RANKS)
    size = None if analysis.data.poisson else sample.n
    shares *= (nearest > sample.r) & has_moment(
        2, nearest, size, tail_indices(analysis.model.standard())
    )
    ranks, which = np.unique(nearest[shares > 0], return_inverse=True)
    linear = None
    with suppress(FitError, MomentError):
        linear = linear_points(analysis, ranks, "blup") if len(ranks) else None
    if linear is None:
        return median_points(models, medians)
    sound = np.isfinite(linear.predicted) & (linear.predicted >= sample.failures[-1])
    if sound.all() and (shares == 1).all():
        return linear
    # The medians that go with the BLUPs are those of a test that stands at its last failure.
    stopped = Sample(sample.failures, sample.n, ranks=sample.ranks)
    then = Models.of(analysis.spec, stopped, analysis.setting)
    before = then.predictive(then.risk_set(further_time=False)).quantile(
        np.array(0.5), ranks - sample.r
    )
    points = median_points(models, medians)
    predicted = points.predicted.copy()
    predicted[shares > 0] += (
        shares[shares > 0] * np.where(sound, linear.predicted - before, 0)[which]
    )
    method = "blend" if sound.any() else "median"
    return replace(points, method=method, predicted=np.maximum(predicted, sample.now))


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
    return replace(points, method=method, fit=fit, warnings=fit.warnings + points.warnings)


def limit_points(analysis: Analysis, future: Ints, method: str) -> Points:
    """Nagaraja's predictors: the BLUPs or BLIPs of the limit law of the family's first failures."""
    analysis.check_ranked(future)
    sample = analysis.sample
    model = limit_model(analysis.model, analysis.setting.registry)
    if len(sample.failed.times) < model.loc_free + model.scale_free:
        raise InputError(f"{method} needs two distinct failure times here; use blup.")
    design = Design(model, None, sample.failure_ranks, future, analysis.setting.tables)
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
    fit, sample = likelihood_fit(analysis), analysis.sample
    hazard, running = hazard_now(analysis, f"The method {method}")
    steps = future - sample.r
    if method == "mean":
        z = conditional_mean(fit.law, hazard, steps, running)
    else:
        gain = exponential_gain if method == "exponential" else uniform_gain
        z = fit.law.ilogsf(-hazard - gain(steps, running))
    return Points(method, np.maximum(fit.params["loc"] + fit.params["scale"] * z, sample.now), fit)


def hazard_now(analysis: Analysis, what: str) -> tuple[float, int | None]:
    """The fitted cumulative hazard that the running units have survived, and their number."""
    sample, params = analysis.sample, analysis.mle.params
    if len(sample.running.times) > 1 or sample.in_service:
        raise InputError(f"{what} needs the running units to be of one age; use the default.")
    law = analysis.spec.law(params)
    hazard = -law.logsf(np.array([(sample.now - params["loc"]) / params["scale"]]))
    return float(hazard[0]), analysis.running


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
        },
    )
