"""Prediction intervals, by each method."""

from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.classical import plug_in
from nextfail.classical.pivots import prediction_bounds
from nextfail.errors import UnsupportedError
from nextfail.fitting.analysis import check_scale
from nextfail.fitting.ensemble import Ensemble
from nextfail.fitting.points import hazard_now
from nextfail.numerics.simultaneous import Widened, widened
from nextfail.predictive.paths import log_delay_paths
from nextfail.predictive.predictive import Predictive


@dataclass(frozen=True)
class Bounds:
    """The lower and the upper bounds, along the first axis of `values` and of their `errors`."""

    values: Floats | None = None
    exact: bool = False
    warnings: tuple[str, ...] = ()
    errors: Floats | None = None
    medians: Floats | None = None
    sources: dict[str, str] = field(default_factory=dict)


def predictive_bounds(
    models: Ensemble, predictive: Predictive, steps: Ints, tails: Floats, *, medians: bool
) -> Bounds:
    """Quantiles of a predictive distribution: the exact, calibrated and plug-in intervals.

    The `medians` cost less when they are found along with the bounds.
    """
    values = predictive.quantile(np.append(tails, [0.5] * medians)[:, None], steps)
    # Neighbouring ranks of a huge sample can be closer than the quadrature's last digits.
    values = np.maximum.accumulate(values, axis=1)
    values, middle = values[:2], values[2] if medians else None
    # If the last failure time is rounded, the bounds widen to match.
    blurred = any(models.data.clock_error) and not predictive.units.new.any()
    values += blurred * np.array(models.data.clock_error)[:, None]
    if not models.estimated:
        return Bounds(values, predictive.exact_given_parameters and not blurred, medians=middle)
    return Bounds(values, models.is_exact, medians=middle)


def pivot_bounds(models: Ensemble, failures: Floats, future: Ints, tails: Floats) -> Bounds:
    """The last failure, plus the scale's BLUE times quantiles of T1*.

    `failures` is one sorted sample, or one a row.
    """
    analysis = models.best
    design, transform = analysis.design(future), analysis.model.transform
    if not analysis.scheme.ends_at_failure:
        raise UnsupportedError(
            "The pivot interval cannot allow for a test that has run on past its last failure; "
            "use the exact interval."
        )
    x = transform.to_x(failures)
    scale = design.theory.parameters.apply(x)[..., 1:]
    check_scale(scale, analysis.spec)
    closed = (tails > 0) & (tails < 1)
    pivots = design.pivots(tails[closed], analysis.seed).failures
    values, errors = prediction_bounds(transform, failures, scale, pivots, closed)
    notes = design.warnings + models.lead.best_model_note("This interval")
    return Bounds(values, not models.lead.averaged, notes, errors, sources=dict(design.sources))


def joint_tails(
    models: Ensemble, predictive: Predictive | None, steps: Ints, single: Bounds, tails: Floats
) -> Widened:
    """The tails at which the bounds on all of `steps` hold together as often as `tails` say.

    Without a predictive distribution they are for the pivot interval. Under Haar's prior the band
    moves with the location and the scale, so its posterior probability is also its coverage.
    """
    seed = models.best.seed
    if predictive is not None:
        assert single.values is not None
        return widened(log_delay_paths(predictive, steps, single.values, seed), tails)
    future = steps + models.sample.r
    waits = models.best.design(future).simulator(seed).draws(future).waits(future)
    return widened(chain.from_iterable(waits), tails)


def beta_bounds(
    models: Ensemble, future: Ints, tails: Floats, interval: str, method: str
) -> Bounds:
    """Barakat et al.'s formula (8) and their marginal interval, at the estimates."""
    analysis = models.best
    sample, what = analysis.sample, f"The {interval} interval"
    if not analysis.scheme.order_statistics or analysis.data.n is None or sample.n is None:
        raise UnsupportedError(
            f"{what} needs an ordinary family and n units that run together, with none withdrawn; "
            "use the default."
        )
    params = analysis.mle.params
    standard = analysis.spec.distribution(params)
    if interval == "marginal":
        z = plug_in.marginal_bounds(standard, future, sample.n, tails)
    else:
        hazard, running = hazard_now(analysis, what)
        uniform = method == "uniform"
        gain = plug_in.uniform_gain if uniform else plug_in.exponential_gain
        centre = hazard + gain(future - sample.r, running)
        z = plug_in.normal_approximation(standard, centre, future, sample.n, tails)
    return Bounds(params["loc"] + params["scale"] * z)
