"""A forecast of the number of further failures."""

from dataclasses import replace

import numpy as np

from nextfail.data import RiskSet, Sample, life_data
from nextfail.data.coverage import trusted
from nextfail.data.life_data import Coverage
from nextfail.data.process import ONCE
from nextfail.data.risk_set import FEW_GROUPS
from nextfail.data.sample import sample_of
from nextfail.errors import MissingOptionError, UnsupportedError
from nextfail.fitting.ensemble import MOST_CELLS, Ensemble
from nextfail.notes import distinct
from nextfail.posterior.posterior import Posterior
from nextfail.predictive.competing import CompetingHazards
from nextfail.predictive.counts import CountDistribution
from nextfail.predictive.predictive import Predictive
from nextfail.progress import steps
from nextfail.results import CountForecast, Fit, Period
from nextfail.results.fit import point_estimate
from nextfail.service import cautions
from nextfail.service.acceleration import stress_notes
from nextfail.service.count_question import CountQuestion
from nextfail.service.drift import drift_of
from nextfail.service.estimating import shown_fit
from nextfail.service.options import Options
from nextfail.service.recurrence import recurrence_of


def count_forecast(models: Ensemble, question: CountQuestion, options: Options) -> CountForecast:
    """The count among all the units in question, and for an accelerated test that of each cell."""
    options = replace(options, interval=models.interval_name(options.interval))
    design, data, further = models.stresses, models.data, question.by is None
    fit = shown_fit(models, plug_in=options.interval == "plug-in")
    # For a fleet with lots yet to ship, the use condition is only that of those lots.
    shipping = data.in_service and len(question.lots) and not question.new
    at_use = bool(design and design.use is not None) and not shipping
    if question.new:
        units = models.new_units(np.array([question.new]), np.zeros(1))
    elif at_use:
        raise MissingOptionError(
            "A count at the use condition needs the number of units that will run there; "
            "give `new`."
        )
    else:
        units = models.risk_set(further_time=further)
    if len(question.lots):
        units += models.new_units(question.lots, question.waits)
    total = _count(models, units, models.sample, fit, question, options)
    cells = {}
    if design and design.use is None and design.cells <= MOST_CELLS:
        parts = data.cells()
        for label, cell in models.cells().items():
            if (part := parts[cell]).running.any():
                own = units.take(units.cells == cell)
                counted = _count(
                    models, own, sample_of(part, models.sample.unit), fit, question, options
                )
                cells[label] = replace(counted, condition=label)
    notes = [
        cautions.general(models, fit),
        stress_notes(models, fit),
        total.warnings,
        question.notes,
    ]
    if question.new and any(m.space.prior.has_standard_bounds for m in models.members):
        notes.append(cautions.NOT_THE_STANDARDS_BOUND)
    if further and not question.new:
        notes.append(cautions.withdrawn_units(models.sample))
    condition = design.labels[-1] if design and at_use else None
    drift = drift_of(models)
    if models.textbook:
        total = replace(total, textbook=count_forecast(models.textbook, question, options))
    return replace(
        total,
        warnings=distinct(*notes),
        cells=cells,
        condition=condition,
        drift=drift,
        unreported=_unreported(models, question, options),
        recurrence=recurrence_of(models.sample),
    )


def _count(
    models: Ensemble,
    units: RiskSet,
    sample: Sample,
    fit: Fit,
    question: CountQuestion,
    options: Options,
) -> CountForecast:
    if question.warranty is not None:
        if not units.process.counts_units:
            raise UnsupportedError(
                f"The limit law {models.name} has no warranty; choose, say, weibull."
            )
        units = units.covered(question.warranty)
    deadline = units.start + question.delay if question.by is None else question.by
    predictive = models.predictive(units, options.interval)
    distribution = CountDistribution(predictive, deadline)
    expected, estimate = predictive.expected_count(deadline), predictive.estimate(deadline)
    lower, upper, median = distribution.quantile(np.append(options.tails, 0.5)).tolist()
    plug_in_expected = _at_estimates(fit, units).expected_count(deadline)
    notes: list[tuple[str, ...]] = [cautions.NOTHING_LEFT]
    if distribution.most:
        notes = [cautions.far_count(models, units, plug_in_expected, deadline)]
        oldest = units.ages_after(np.array([deadline - units.start])).max(initial=0)
        notes.append(cautions.falling_hazard(models, oldest))
    if units.size is None and max(median, upper * (options.side != "lower")) == distribution.most:
        notes.append(cautions.OFF_THE_SCALE)
    if options.interval == "plug-in":
        notes.append(cautions.ignores_uncertainty("plug-in", models))
    calendar, cost = models.data.calendar, question.cost
    figures = {"estimate": estimate, "expected": expected, "lower": lower, "upper": upper}
    return CountForecast(
        by=question.by,
        horizon=question.horizon,
        estimate=estimate,
        expected=expected,
        median=median,
        lower=lower,
        upper=upper,
        plug_in_expected=plug_in_expected,
        level=options.level,
        side=options.side,
        family=models.name,
        interval=options.interval,
        exact=not models.estimated and predictive.exact_given_parameters,
        fit=fit,
        sample=sample,
        warnings=distinct(*notes),
        family_weights=models.family_weights,
        prior=models.prior if options.interval != "plug-in" else "",
        date=calendar.date_at(deadline - units.start) if calendar else None,
        new=question.new,
        future=round(question.lots.sum()),
        warranty=question.warranty,
        cost=cost,
        reserve=None if cost is None else {key: cost * value for key, value in figures.items()},
        periods=_periods(models, predictive, question, options),
        modes=_by_mode(models, predictive, deadline, expected),
        _distribution=distribution,
        _span=question.span,
        _ends=tuple(question.ends.tolist()),
    )


def _at_estimates(fit: Fit, units: RiskSet) -> Predictive:
    fits = (point_estimate(each) for each in (fit.modes or {"": fit}).values())
    known = tuple(([Posterior.known(each.space, each.params)], np.ones(1)) for each in fits)
    return Predictive.of(
        [CompetingHazards(known)] if len(known) > 1 else known[0][0], np.ones(1), units
    )


def _periods(
    models: Ensemble, predictive: Predictive, question: CountQuestion, options: Options
) -> tuple[Period, ...]:
    """Each period's failures and the running total have distributions of their own."""
    calendar, before, total = models.data.calendar, 0.0, 0.0
    periods: list[Period] = []
    for delay, shown in steps(np.transpose([question.ends, question.shown]).tolist()):
        time = predictive.start + delay
        # The search for each period's bounds goes on from those of the two before it.
        past = np.array(
            [[[p.cumulative_lower, p.cumulative_upper], [p.lower, p.upper]] for p in periods[-2:]]
        )
        guess = 2 * past[1] - past[0] if len(past) > 1 else (None, None)
        running = CountDistribution(predictive, time).quantile(options.tails, guess[0]).tolist()
        within = predictive.after(before)
        own = CountDistribution(within, time).quantile(options.tails, guess[1]).tolist()
        expected = predictive.expected_count(time)
        periods.append(
            Period(
                end=shown if question.by is None else time,
                date=calendar.date_at(delay) if calendar else None,
                estimate=within.estimate(time),
                cumulative_estimate=predictive.estimate(time),
                expected=max(expected - total, 0.0),
                lower=own[0],
                upper=own[1],
                cumulative_expected=expected,
                cumulative_lower=running[0],
                cumulative_upper=running[1],
            )
        )
        before, total = delay, expected
    return tuple(periods)


def _unreported(models: Ensemble, question: CountQuestion, options: Options) -> float | None:
    """The failures that have come and are not yet on record, where reports are late."""
    recorded, data = life_data(models.sample), models.data
    if not (recorded.coverage.delay or recorded.delays is not None):
        return None
    # The running units of the records, each as it was when it was last known to work.
    timely = replace(recorded, coverage=recorded.coverage._replace(until=None))
    limit = min(question.warranty or np.inf, recorded.coverage.until or np.inf)
    late = replace(trusted(timely), coverage=Coverage())
    units = RiskSet.in_service(late, int(late.counts[late.running].sum()))
    process = ONCE if units.process.renews else units.process  # a delay seldom hides two lives
    units = replace(units.take(units.last_seen < limit), skip=None, process=process)
    ages = np.minimum(units.ages, limit)
    units = replace(units, ages=ages - 1e-9 * (units.ages - ages), unseen=ages - units.last_seen)
    order = np.lexsort((units.ages, units.cells))
    found = models.predictive(units.take(order), options.interval).estimate(units.start)
    return max(
        found
        - (trusted(replace(recorded, coverage=recorded.coverage._replace(delay=None))).r - data.r),
        0.0,
    )


def _by_mode(
    models: Ensemble, predictive: Predictive, deadline: float, expected: float
) -> dict[str, float]:
    shares = np.ones(len(models.modes))
    if len(shares) > 1 and expected:
        source = predictive.sources[0]
        source = source if isinstance(source, CompetingHazards) else models.steady_hazards()
        draws, units, delay = source.draws(), predictive.units, deadline - predictive.start
        if len(units.ages) > FEW_GROUPS:
            units = units.summarised(8, units.phases(np.array([delay]))[0])
        shares = draws.by_mode(units, delay)
        if units.process.renews:
            # On average a replacement has half of the horizon left.
            later = draws.by_mode(units.replacement(), delay / 2)
            shares += max(expected - shares.sum(), 0) * later / (later.sum() or 1.0)
        shares /= shares.sum() or 1.0
    return {
        mode: expected * share * part
        for group, share in zip(models.labels.values(), shares.tolist(), strict=False)
        for mode, part in group.items()
    }
