"""A forecast of failure times: whose failures, by which method and interval, and their assembly."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.data import RiskSet, Sample
from nextfail.data.columns import as_whole_number
from nextfail.data.durations import Duration
from nextfail.data.sample import sample_of
from nextfail.errors import BadValueError, ConflictError, LimitError, UnsupportedError
from nextfail.fitting.bounds import (
    Bounds,
    beta_bounds,
    joint_tails,
    pivot_bounds,
    predictive_bounds,
)
from nextfail.fitting.ensemble import MOST_CELLS, Ensemble
from nextfail.fitting.points import blup_is_default
from nextfail.notes import Note, distinct
from nextfail.predictive.predictive import Predictive
from nextfail.results import Forecast
from nextfail.service import cautions
from nextfail.service.acceleration import stress_notes
from nextfail.service.drift import drift_of
from nextfail.service.estimating import shown_fit
from nextfail.service.options import (
    APPROXIMATE_METHODS,
    LIMIT_METHODS,
    LINEAR_METHODS,
    PLUG_IN_INTERVALS,
    Options,
    future_ranks,
    last_rank,
    ranks_among_new,
)
from nextfail.service.points import (
    Points,
    approximate_points,
    conditional_points,
    default_points,
    limit_points,
    linear_points,
    median_points,
)

_PREDICTIVE = ("exact", "calibrated", "plug-in")


@dataclass(frozen=True)
class _Subject:
    """The units whose failures are forecast, and the ranks that are wanted of them.

    Attributes:
        sample: the data that the result shows.
        new: the number of units, if they are new ones.
        condition: the stresses at which they run.
    """

    units: RiskSet
    sample: Sample
    ranks: Ints
    new: int | None = None
    condition: str | None = None

    @property
    def steps(self) -> Ints:
        """How many failures ahead each rank lies."""
        return self.ranks - (0 if self.new else self.sample.r)


def forecast(
    models: Ensemble, ranks: Any, options: Options, new: Any = None, warranty: Any = None
) -> Forecast:
    """Predict the failures of `ranks`: of `new` units, or of the running ones, cell by cell."""
    options = replace(options, interval=models.interval_name(options.interval))
    design, sample = models.stresses, models.sample
    if new is not None or (design and design.use is not None):
        size = 1 if new is None else as_whole_number(new, "new", least=1)
        units = models.new_units(np.array([size]), np.zeros(1))
        if not all(member.positive for member in models.members):
            units = units.from_minus_infinity(models.data)
        condition = design.labels[-1] if design else None
        subjects = [_Subject(units, sample, ranks_among_new(ranks, size), size, condition)]
    elif not (design and sample.running.total):
        subjects = [
            _Subject(models.risk_set(further_time=False), sample, future_ranks(ranks, sample))
        ]
    else:
        subjects = _cells(models, ranks)
    if cover := Duration.positive(warranty, "warranty", sample):
        subjects = [_under_cover(subject, cover.length, ranks is None) for subject in subjects]
    results = [_forecast(models, subject, options) for subject in subjects]
    first, shared = results[0], stress_notes(models, results[0].fit)
    cells = {each.condition or "": each for each in results if each.condition and not each.new}
    warnings = distinct(first.warnings, shared, *(each.warnings for each in results))
    textbook = (
        forecast(plain, ranks, options, new, warranty) if (plain := models.textbook) else None
    )
    return replace(first, warnings=warnings, cells=cells, textbook=textbook)


def _under_cover(subject: _Subject, limit: float, any_ranks: bool) -> _Subject:
    """The subject whose failures count only up to the age `limit`."""
    if not subject.units.process.counts_units:
        raise UnsupportedError("A limit law has no `warranty`; choose, say, weibull.")
    units = subject.units.covered(limit)
    possible = subject.steps <= (units.binomial_size if units.binomial_size is not None else np.inf)
    if not (any_ranks or possible.all()):
        raise ConflictError(
            f"Only {units.size:,} units are within `warranty`, so there is no rank "
            f"{subject.ranks[-1]:,} under cover; give lower `ranks`."
        )
    return replace(subject, units=units, ranks=subject.ranks[possible])


def _cells(models: Ensemble, ranks: Any) -> list[_Subject]:
    """Each cell with running units. Ranks count within a cell, which takes those that it has."""
    cells, subjects = models.data.cells(), []
    for label, cell in models.cells().items():
        sample = sample_of(cells[cell], models.sample.unit)
        future = future_ranks(None, sample) if ranks is None else ranks_among_new(ranks, 10**15)
        if len(future := future[(future > sample.r) & (future <= last_rank(sample))]):
            units = models.risk_set(further_time=False, cell=cell)
            subjects.append(_Subject(units, sample, future, condition=label))
    if not subjects:
        raise BadValueError("No cell has those ranks still to come; ranks count within each cell.")
    if len(subjects) > MOST_CELLS:
        raise LimitError(
            f"{len(subjects):,} cells have running units, and at most {MOST_CELLS} are forecast; "
            "give `use` for one condition, or use count."
        )
    return subjects


def _forecast(models: Ensemble, subject: _Subject, options: Options) -> Forecast:
    _check_methods(models, subject, options)
    steps, predictive, never, each_level = subject.steps, None, None, options.level
    notes = [] if subject.new else [cautions.withdrawn_units(subject.sample, if_fleet=True)]
    if len(steps):
        if options.interval in _PREDICTIVE:
            predictive = models.predictive(subject.units, options.interval)
        bounds = _bounds(models, predictive, subject, options)
        if options.simultaneous and len(steps) > 1:
            bounds, each_level = _joint_bounds(models, predictive, subject, options, bounds)
        points = _points(models, subject, options, bounds.medians)
        if predictive is not None and predictive.may_never_fail:
            never = predictive.never(steps)
            notes.append(
                _may_never_come(subject.ranks, never, covered=subject.units.limit < np.inf)
            )
    else:
        bounds = Bounds(None if options.interval == "none" else np.empty((2, 0)))
        method = "median" if options.method == "auto" else options.method
        points = Points(method, np.empty(0), shown_fit(models), cautions.NOTHING_LEFT)
    # The estimates shown are the ones that such an interval takes for the truth.
    plug_in = options.interval in PLUG_IN_INTERVALS
    fit = shown_fit(models, plug_in=True) if plug_in else points.fit
    lower, upper = (None, None) if bounds.values is None else bounds.values
    lower_error, upper_error = (None, None) if bounds.errors is None else bounds.errors
    ahead = None if subject.new or not len(steps) else int(steps[0])
    size, drift = subject.units.binomial_size, drift_of(models)
    if not subject.units.process.after_failure:
        notes.append(cautions.far_ranks(models, subject.ranks, steps, size, points.predicted))
    elif len(steps):
        notes.append(cautions.far_count(models, subject.units, steps[-1], points.predicted[-1]))
    notes.append(cautions.falling_hazard(models, _oldest_age(subject, points.predicted)))
    if (
        subject.new
        and lower is not None
        and (lower < 0).any()
        and models.data.span[0] > 0
        and options.side != "upper"
    ):
        notes.append(cautions.negative_life(models, "A lower bound"))
    if options.side != "lower" and not models.bend:
        notes.append(cautions.useless_bounds(points.predicted, upper, "a failure time"))
    return Forecast(
        ranks=subject.ranks,
        predicted=points.predicted,
        lower=lower,
        upper=upper,
        level=options.level,
        side=options.side,
        family=models.name,
        method=points.method,
        interval=options.interval,
        exact=bounds.exact and not cautions.rounding(models.data, ahead),
        fit=fit,
        sample=subject.sample,
        warnings=distinct(
            cautions.general(models, fit, ahead), points.warnings, bounds.warnings, *notes
        ),
        family_weights=models.family_weights,
        lower_error=lower_error,
        upper_error=upper_error,
        prior=models.prior if options.interval in ("exact", "calibrated") else "",
        new=subject.new,
        never=never,
        condition=subject.condition,
        drift=drift,
        simultaneous=options.simultaneous,
        pointwise_level=each_level,
        table_sources=points.sources | bounds.sources,
        _distribution=predictive,
        **points.linear,
    )


def _oldest_age(subject: _Subject, predicted: Floats) -> float:
    """The age that the units will have reached by the last prediction."""
    units, times = subject.units, predicted[np.isfinite(predicted)]
    return float(units.ages_after(times[-1:] - units.start).max(initial=0)) if len(times) else 0.0


def _check_methods(models: Ensemble, subject: _Subject, options: Options) -> None:
    """The papers' methods and intervals are for the later order statistics of a plain test."""
    if options.simultaneous and options.interval not in (*_PREDICTIVE, "pivot"):
        raise ConflictError(
            f"`simultaneous` needs the failures' joint distribution, which the interval "
            f"{options.interval} lacks; use the default, or pivot."
        )
    for kind, name, general in (
        ("method", options.method, ("auto", "median")),
        ("interval", options.interval, (*_PREDICTIVE, "none")),
    ):
        if name not in general:
            models.refuse_unless_plain(what := f"The {kind} {name}")
            if subject.units.limit < np.inf or subject.units.windowed:
                raise UnsupportedError(
                    f"{what} cannot allow for the end of cover; use the default."
                )
            if subject.new:
                raise UnsupportedError(
                    f"{what} is for the running units, not new ones; use the default."
                )


def _bounds(
    models: Ensemble, predictive: Predictive | None, subject: _Subject, options: Options
) -> Bounds:
    interval, tails = options.interval, options.tails
    if interval == "none":
        return Bounds()
    if interval == "pivot":
        models.best.check_ranked(subject.ranks)
        return pivot_bounds(models, models.sample.failures, subject.ranks, tails)
    if predictive is None:
        bounds = beta_bounds(models, subject.ranks, tails, interval, options.method)
    else:
        medians = _predicts_medians(models, subject, options)
        bounds = predictive_bounds(models, predictive, subject.steps, tails, medians=medians)
        if interval != "plug-in" or not models.estimated:
            return bounds
    return replace(bounds, exact=False, warnings=cautions.ignores_uncertainty(interval, models))


def _joint_bounds(
    models: Ensemble,
    predictive: Predictive | None,
    subject: _Subject,
    options: Options,
    single: Bounds,
) -> tuple[Bounds, float]:
    """The band for all the ranks together, and the level of each of its intervals."""
    tails, sharp = joint_tails(models, predictive, subject.steps, single, options.tails)
    level = float(tails[1] - tails[0])
    bounds = _bounds(models, predictive, subject, replace(options, level=level))
    exact = bounds.exact and sharp and (predictive is None or len(predictive.units.ages) == 1)
    return replace(bounds, exact=exact), level


def _predicts_medians(models: Ensemble, subject: _Subject, options: Options) -> bool:
    if options.method == "auto":
        return bool(subject.new) or subject.units.limit < np.inf or not blup_is_default(models)
    return options.method == "median"


def _points(models: Ensemble, subject: _Subject, options: Options, found: Floats | None) -> Points:
    """`found` are the predictive medians, if they came with the bounds."""
    analysis, method, future = models.best, options.method, subject.ranks

    def medians() -> Floats:
        if found is not None:
            return found
        predictive = models.predictive(subject.units, options.interval)
        return np.maximum.accumulate(predictive.quantile(np.array(0.5), subject.steps))

    if _predicts_medians(models, subject, options):
        return median_points(models, medians)
    if method == "auto":
        return default_points(models, medians, subject.steps)
    if method in LINEAR_METHODS:
        points = linear_points(analysis, future, method)
    elif method in APPROXIMATE_METHODS:
        points = approximate_points(analysis, future, method)
    elif method in LIMIT_METHODS:
        points = limit_points(analysis, future, method)
    else:
        points = conditional_points(analysis, future, method)
    note = models.lead.best_model_note(f"The method {method}")
    return replace(points, warnings=points.warnings + note)


def _may_never_come(ranks: Ints, never: Floats, *, covered: bool) -> tuple[str, ...]:
    if not (doubtful := never > 0.01).any():
        return ()
    cause = (
        "Units may outlast their cover"
        if covered
        else "Only a fraction of the units may be able to fail"
    )
    return (
        Note(
            "may-never-fail",
            f"{cause}: failure {ranks[doubtful][0]:,} has "
            f"a chance of {min(never[doubtful][0], 0.99):.0%} of never coming, and later ones "
            "more.",
        ),
    )
