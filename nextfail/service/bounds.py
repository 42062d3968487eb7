"""Prediction intervals, by each method."""

from dataclasses import dataclass

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.classical import plug_in
from nextfail.classical.pivots import prediction_bounds
from nextfail.errors import InputError
from nextfail.predictive.predictive import Predictive
from nextfail.service.analysis import check_scale
from nextfail.service.cautions import ignores_uncertainty
from nextfail.service.models import Models
from nextfail.service.options import Options
from nextfail.service.points import hazard_now


@dataclass(frozen=True)
class Bounds:
    """The lower and the upper bounds, along the first axis of `values` and of their `errors`."""

    values: Floats | None = None
    exact: bool = False
    warnings: tuple[str, ...] = ()
    errors: Floats | None = None
    medians: Floats | None = None


def predictive_bounds(
    models: Models, predictive: Predictive, steps: Ints, options: Options, *, medians: bool
) -> Bounds:
    """Quantiles of a predictive distribution: the exact, calibrated and plug-in intervals.

    The `medians` cost less when they are found along with the bounds.
    """
    values = predictive.quantile(np.append(options.tails, [0.5] * medians)[:, None], steps)
    # Neighbouring ranks of a huge sample can be closer than the quadrature's last digits.
    values = np.maximum.accumulate(values, axis=1)
    values, middle = values[:2], values[2] if medians else None
    # A test that stands at a rounded failure is that unsure of its own clock.
    blurred = any(models.data.clock_error) and not predictive.units.new.any()
    values += blurred * np.array(models.data.clock_error)[:, None]
    if not models.estimated:
        return Bounds(values, predictive.exact_given_parameters and not blurred, medians=middle)
    if options.interval == "plug-in":
        return Bounds(values, False, ignores_uncertainty("plug-in", models), medians=middle)
    return Bounds(values, models.is_exact, medians=middle)


def pivot_bounds(models: Models, failures: Floats, future: Ints, options: Options) -> Bounds:
    """The last failure, plus the scale's BLUE times quantiles of T1*.

    `failures` is one sorted sample, or one a row.
    """
    analysis = models.best
    design, transform = analysis.design(future), analysis.model.transform
    if not analysis.scheme.ends_at_failure:
        raise InputError(
            "The pivot interval cannot allow for a test that has run on past its last failure; "
            "use the exact interval."
        )
    x = transform.to_x(failures)
    scale = design.theory.parameters.apply(x)[..., 1:]
    check_scale(scale, analysis.spec)
    closed = (options.tails > 0) & (options.tails < 1)
    pivots = design.pivots(options.tails[closed], options.seed).failures
    values, errors = prediction_bounds(transform, failures, scale, pivots, closed)
    notes = design.warnings + models.lead.best_model_note("This interval")
    return Bounds(values, not models.lead.averaged, notes, errors)


def beta_bounds(models: Models, future: Ints, options: Options) -> Bounds:
    """Barakat et al.'s formula (8) and their marginal interval, at the estimates."""
    analysis = models.best
    sample, what = analysis.sample, f"The {options.interval} interval"
    if not analysis.scheme.order_statistics or analysis.data.poisson or sample.n is None:
        raise InputError(
            f"{what} needs an ordinary family and n units that run together, with none withdrawn; "
            "use the default."
        )
    params = analysis.mle.params
    law = analysis.spec.law(params)
    if options.interval == "marginal":
        z = plug_in.marginal_bounds(law, future, sample.n, options.tails)
    else:
        hazard, running = hazard_now(analysis, what)
        uniform = options.method == "uniform"
        gain = plug_in.uniform_gain if uniform else plug_in.exponential_gain
        centre = hazard + gain(future - sample.r, running)
        z = plug_in.normal_approximation(law, centre, future, sample.n, options.tails)
    notes = ignores_uncertainty(options.interval, models)
    return Bounds(params["loc"] + params["scale"] * z, False, notes)
