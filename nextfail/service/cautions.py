"""The warnings that go with an answer."""

from collections.abc import Iterator

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.data import LifeData, RiskSet, Sample, life_data
from nextfail.diagnostics.extrapolation import FAR, Reach, far_counts, far_failures
from nextfail.diagnostics.goodness import plain_misfit
from nextfail.diagnostics.outliers import lone_early_failure
from nextfail.diagnostics.priors import (
    binding_ranges,
    conflicts,
    range_that_decides,
    rests_on_bounds,
)
from nextfail.diagnostics.rounding import coarse_times
from nextfail.fitting.analysis import Analysis
from nextfail.fitting.average import ModelAverage
from nextfail.fitting.drift import RateHistory, started_together
from nextfail.fitting.ensemble import Ensemble
from nextfail.nonparametric.nelson_aalen import nelson_aalen
from nextfail.notes import Note, codes_of, distinct, prefixed
from nextfail.orderstats import MAX_N
from nextfail.output.numbers import uninformative
from nextfail.posterior.point_estimate import PointEstimate
from nextfail.results import Fit
from nextfail.results.drift import FOUND
from nextfail.results.fit import point_estimate
from nextfail.service.records import record_notes
from nextfail.service.recurrence import recurrence_notes

RAN_ON = (
    Note(
        "ignores-elapsed",
        "A linear method uses the failure times alone, and ignores that the test has run on since "
        "the last one; median and mle take that into account.",
    ),
)
NOTHING_LEFT = (Note("nothing-left", "No unit is left to fail, so there is nothing to predict."),)
OFF_THE_SCALE = (
    Note(
        "count-unbounded",
        f"Without n the count has no limit, and {MAX_N:,} stands for that many or more.",
    ),
)
NOT_THE_STANDARDS_BOUND = (
    Note(
        "not-standard-bound",
        "These bounds aim at their stated level. life gives the standards' bounds for this test, "
        "which count one failure more to be safe, so its share of units failing is greater.",
    ),
)

_RELIES = "so it rests on the shape of the assumed distribution far more than on the data"
_WELL_PAST = 2.0


def general(models: Ensemble, fit: Fit, ahead: int | None = None) -> tuple[str, ...]:
    """The warnings of any answer from these models: about the data, the fit and the prior.

    `ahead` is how near the nearest forecast failure is, if one is forecast.
    """
    notes = [*record_notes(models), *recurrence_notes(models.sample)]
    notes += [*models.sample.notes, *models.warnings, *rounding(models.data, ahead)]
    # A change with the date explains a misfit of the steady model, if it can be told from age.
    history = models.history if models.drifting else None
    fitting = history and _explained_by_dates(history, models.data)
    fitting = fitting or "cover-ends" in codes_of(notes)  # that is the likelier cause
    for mode, average in models.modes.items():
        own, analysis = fit.modes.get(mode, fit), average.best
        binding = tuple(_binding_ranges(analysis))
        found = (
            *(binding or (() if fitting else misfit(point_estimate(own), average.averaged))),
            *own.warnings,
            *_early_failure(average),
            *_of_the_prior(analysis),
        )
        notes += [prefixed(mode, note) if mode else note for note in found]
    return distinct(notes)


def _explained_by_dates(history: RateHistory, data: LifeData) -> bool:
    rate = history.rate
    if history.lasting > 0.5:
        return not started_together(data)
    return rate.probability(rate.sizes.season > 0) > FOUND or rate.incidents.max() > 0.5


def rounding(data: LifeData, ahead: int | None = None) -> tuple[str, ...]:
    """For times that are taken as exact, though their rounding matters."""
    if (coarse := coarse_times(data, ahead)) is None:
        return ()
    inspections = "`inspected`"
    sign = "Many failures share a few times"
    remedy = f"if those are inspections, say {inspections}, and if rounded, give `resolution`"
    if coarse.step is not None:
        sign = f"The failure times look rounded to steps of {coarse.step:g}"
        remedy = (
            f"say so with `resolution={coarse.step:g}` and `rounded` nearest, up or down, "
            f"or for the times of inspections with {inspections}"
        )
    text = f"{sign}, which is coarse enough to matter, and they were taken as exact; {remedy}."
    return (Note("rounded-times", text),)


def ignores_uncertainty(interval: str, models: Ensemble) -> tuple[str, ...]:
    """For the intervals that take estimates for the truth."""
    notes = []
    if models.estimated:
        notes.append(
            Note(
                "ignores-uncertainty",
                f"The {interval} interval ignores the uncertainty of the estimated parameters, and "
                "covers less often than it claims; the default interval carries it.",
            )
        )
    if interval != "plug-in":
        notes.append(
            Note(
                "below-elapsed",
                f"The {interval} interval takes its width from a test that has not begun, so it "
                "can reach below the time already elapsed.",
            )
        )
    return (*notes, *models.lead.best_model_note("This interval"))


def misfit(estimate: PointEstimate, averaged: bool) -> tuple[str, ...]:
    """For a model that plainly does not describe the sample."""
    if (sign := plain_misfit(estimate)) is None:
        return ()
    spec = estimate.space.model.spec
    subject = f"Even the best family, {spec}," if averaged else str(spec)
    others = ["bi-weibull", "weibull-mixture"][:: 1 if _rises_at_the_end(estimate) else -1]
    hints = {
        "bi-weibull": "for wear-out that follows earlier failures",
        "weibull-mixture": "for a weak and a strong population",
    }
    remedy = " or ".join(
        f"`family='{name}'` {hints[name]}" for name in others if name != spec.family.name
    )
    return (
        Note(
            "misfit",
            f"{subject} does not fit these data: {sign}. The intervals cannot be trusted; try "
            f"{remedy}.",
        ),
    )


def _rises_at_the_end(estimate: PointEstimate) -> bool:
    """Whether the last tenth of the failures came faster than the fit allows."""
    data = max(estimate.space.data.cells(), key=lambda cell: cell.r)
    if data.r < 3:
        return False
    ranks = np.array([min(round(0.9 * data.r), data.r - 2) or 1, data.r])
    ages = data.failures.times[np.searchsorted(np.cumsum(data.failures.counts), ranks)]
    fitted = estimate.cumulative_hazard(np.array([ages[0], data.span[1]]))
    return bool(np.diff(nelson_aalen(data, ranks)[0]) > np.diff(fitted))


def far_ranks(
    models: Ensemble, future: Ints, steps: Ints, size: int | None, predicted: Floats
) -> tuple[str, ...]:
    """For the ranks that lie far beyond the data, `steps` ahead among `size` units."""
    if not models.estimated:
        return ()
    far, r = future[far_failures(_reach(models), steps, size, predicted)], models.sample.r
    if not len(far):
        return ()
    return (
        Note(
            "extrapolates",
            f"From rank {far[0]} on, the forecast extrapolates far beyond the {r} "
            f"failure{'s' * (r != 1)} seen, {_RELIES}.",
        ),
    )


def far_count(
    models: Ensemble, units: RiskSet, expected: float, deadline: float
) -> tuple[str, ...]:
    """For a count whose `deadline`, or whose `expected` value, lies far beyond the data."""
    if not models.estimated or not far_counts(_reach(models), units, expected, deadline):
        return ()
    return (
        Note("extrapolates", f"The count extrapolates far beyond the failures seen, {_RELIES}."),
    )


def far_lives(
    models: Ensemble, hazards: dict[str, float], ages: dict[str, float]
) -> tuple[str, ...]:
    """For the named answers whose cumulative hazard or age lies far beyond the data."""
    seen = _reach(models)
    far = [
        name for name, h in hazards.items() if h > FAR * seen.hazard or ages[name] > FAR * seen.age
    ]
    if not far or not models.estimated:
        return ()
    return (
        Note(
            "extrapolates",
            f"The answer for {', '.join(far[:4])} extrapolates far beyond the failures seen, "
            f"{_RELIES}.",
        ),
    )


def falling_hazard(models: Ensemble, age: float) -> tuple[str, ...]:
    """For an answer that carries a falling hazard well past the oldest unit, to `age`."""
    oldest = models.data.span[1]
    if (
        models.stresses
        or not models.best.model.free
        or not 0 < _WELL_PAST * oldest < age
        or models.data.n is None
    ):
        return ()
    unit, chance = models.new_units(np.ones(1), np.zeros(1)), 0.0
    for source, weight in zip(*models.lead.hazards(plug_in=False), strict=True):
        draws = source.draws()
        early, late = draws.gains(unit, oldest * np.array([0.5, 1.0]) - unit.start)[..., 0].T
        chance += weight * draws.weights @ (late < 1.8 * early)
    if chance < 0.75 or len(models.modes) > 1:
        return ()
    return (
        Note(
            "falling-hazard",
            "The failure rate has been falling, and the answer carries that far past the oldest "
            "unit. Such data cannot show wear-out, so later failures may come much sooner than "
            "the bounds say.",
        ),
    )


def negative_life(models: Ensemble, what: str) -> tuple[str, ...]:
    """For a figure that is not above 0, though the data are."""
    sentence = (
        f"{what} is not above 0, as {models.name} allows negative lives; choose a family of "
        "positive times, such as weibull."
    )
    return (Note("negative-life", sentence),)


def wide_intervals(data: LifeData) -> bool:
    """Whether some failure is known to worse than a hundredth of its time."""
    rows = data.interval_censored
    return bool((data.upper[rows] - data.lower[rows] > 0.01 * np.abs(data.upper[rows])).any())


def useless_bounds(estimates: Floats, upper: Floats | None, what: str) -> tuple[str, ...]:
    """For upper bounds so far out that they say nothing."""
    if upper is None or not uninformative(estimates, upper).any():
        return ()
    return (
        Note(
            "uninformative-bound",
            f"The upper bound of {what} is over a thousand times the estimate, so the data set no "
            "useful limit; wait for more failures, or give a prior such as weibull:shape=1..3.",
        ),
    )


def withdrawn_units(sample: Sample, *, if_fleet: bool = False) -> tuple[str, ...]:
    """For a fleet that was perhaps read as a test with withdrawals.

    With `if_fleet`, only where they were not withdrawn at failures, as a test's are.
    """
    data = life_data(sample)
    known = sample.in_service or data.running_declared or "in-service" in codes_of(sample.notes)
    if known or not sample.withdrawn.total:
        return ()
    if if_fleet and np.isin(sample.withdrawn.times, sample.failed.times).all():
        return ()
    return (
        Note(
            "in-service",
            f"The {sample.withdrawn.total} units suspended before the last failure were taken "
            "as withdrawn; if they are still in use, say `in_service`.",
        ),
    )


def _reach(models: Ensemble) -> Reach:
    """Under stresses, how far an age lies beyond the data is told by `acceleration` instead."""
    hazard = sum(each.best.space.marks.hazards[1] for each in models.modes.values())
    age = np.inf if models.stresses else max(models.data.now, *np.abs(models.data.span))
    return Reach(float(hazard), float(age))


def _binding_ranges(analysis: Analysis) -> Iterator[str]:
    if len(analysis.model.free_shapes) < 2:
        return
    for key, low, high in binding_ranges(analysis.posterior):
        yield Note(
            "implausible-shape",
            f"The data push {key} of {analysis.spec} against an end of its plausible range, "
            f"{low:.3g} to {high:.3g}, which then decides the answer; give it a value or a prior, "
            "or widen `plausible` in the plugin.",
        )


def _early_failure(models: ModelAverage) -> Iterator[str]:
    analysis = models.best
    spread_unknown = analysis.model.log_scale and not analysis.spec.priors
    if (models.averaged or spread_unknown) and lone_early_failure(analysis.data):
        yield Note(
            "early-failure",
            f"The first failure, at {analysis.data.exact.times[0]:.15g}, is far earlier than the "
            "others suggest, and it alone drives the answer; if the unit was dead on arrival or "
            "failed in another way, mark it as suspended, and else give the shape a prior.",
        )


def _of_the_prior(analysis: Analysis) -> Iterator[str]:
    prior, spec = analysis.space.prior, analysis.spec
    if not analysis.data.r and analysis.model.free:
        yield Note(
            "no-failure",
            "No unit has failed, so the data bound life from below only; any estimate and any "
            "other bound rest on the prior.",
        )
    if len(analysis.space.links) == 1 and (key := range_that_decides(analysis.posterior)):
        low, high = np.sort(analysis.space.links[key].value(analysis.space.box[:, 0]))
        yield Note(
            "prior-decides",
            f"These data do not rule out a {key} of {spec} beyond its plausible range, {low:.3g} "
            f"to {high:.3g}, so that range can set a bound; give {key} a value or a prior.",
        )
    if not (prior.given or prior.bounds):
        return
    for key, above in conflicts(analysis.posterior):
        low, high = prior.given[key].ends
        yield Note(
            "prior-conflict",
            f"The data contradict the prior {key}={low:g}..{high:g}: they point to a "
            f"{'greater' if above else 'smaller'} value. The answer is a compromise that suits "
            "neither; check the prior, or compare with the answer without it.",
        )
    if rests_on_bounds(analysis.posterior):
        yield Note(
            "prior-decides",
            f"These data cannot fix the parameters of {spec}, so the prior decides the answer; "
            "add units watched from new or inspected twice, or give a prior of your own.",
        )
