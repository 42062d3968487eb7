"""B-lives, reliabilities and the mean life, with their bounds."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from nextfail.arrays import Floats
from nextfail.data import Sample
from nextfail.data.columns import as_times
from nextfail.data.durations import Duration
from nextfail.errors import BadValueError, FitError, LimitError, MissingOptionError
from nextfail.fitting.ensemble import MOST_CELLS, Ensemble
from nextfail.notes import Note, distinct
from nextfail.results import BLife, Fit, Hazard, Life, MeanLife, Reliability
from nextfail.results.life_pictures import just_after
from nextfail.service import cautions
from nextfail.service.acceleration import acceleration
from nextfail.service.estimating import shown_fit
from nextfail.service.options import Options
from nextfail.service.recurrence import recurrence_of

_USUAL_PERCENTS = (1.0, 10.0, 50.0)
_MOST_ANSWERS = 1_000
_NO_BOUNDS = np.array([0.0, 1.0])


def checked_questions(
    sample: Sample, percent: Any, at: Any, age: Any
) -> tuple[Floats, Floats, float | None]:
    """The percentages, the times and the age survived."""
    percents = as_times(_USUAL_PERCENTS if percent is None else percent, "percentage")
    at = [at] if isinstance(at, str) else at
    if isinstance(at, list | tuple):
        at = [
            Duration.of(each, "at", sample).length if isinstance(each, str) else each for each in at
        ]
    times = as_times([] if at is None else at, "time")
    if len(outside := percents[(percents <= 0) | (percents >= 100)]):
        raise BadValueError(
            f"`percent` is {outside[0]:g}; give a percentage strictly between 0 and 100, "
            "such as 10 for B10."
        )
    if len(percents) + len(times) > _MOST_ANSWERS:
        raise LimitError(f"Over {_MOST_ANSWERS:,} percentages and times are asked for; give fewer.")
    survived = None if age is None else Duration.of(age, "age", sample).length
    if survived is not None and len(early := times[times < survived]):
        raise BadValueError(
            f"The time {early[0]:g} comes before the age {survived:g}, which the unit has "
            f"survived; times count from new, so give {survived + early[0]:g} for that much "
            "further running."
        )
    return percents, times, survived


def life(
    models: Ensemble, percents: Floats, times: Floats, age: float | None, options: Options
) -> Life:
    """The life of a unit at the use condition or, without one, in each cell of a test."""
    design, fit = models.stresses, shown_fit(models)
    positive = all(member.positive for member in models.members)
    if positive and min(times.min(initial=0), age or 0) < 0:
        raise BadValueError("A time or the age is negative; give ages from 0.")
    cells: dict[str, int | None] = {"": None}
    if design:
        cells = {design.labels[-1]: None} if design.use is not None else dict(models.cells())
        if len(cells) > MOST_CELLS:
            raise MissingOptionError(
                f"The test has {len(cells):,} cells; give `use` for the life at one condition."
            )
    lives = {
        label: replace(
            _life(models, fit, cell, percents, times, age, options), condition=label or None
        )
        for label, cell in cells.items()
    }
    fields, notes = acceleration(models, fit, options.tails)
    own = (each.warnings for each in lives.values())
    return replace(
        next(iter(lives.values())),
        **fields,
        textbook=life(plain, percents, times, age, options) if (plain := models.textbook) else None,
        cells=lives if design and design.use is None else {},
        warnings=distinct(cautions.general(models, fit), notes, *own),
    )


def _life(
    models: Ensemble,
    fit: Fit,
    cell: int | None,
    percents: Floats,
    times: Floats,
    age: float | None,
    options: Options,
) -> Life:
    """Each answer is the posterior median, between posterior bounds."""
    survived = None if age == 0 and all(member.positive for member in models.members) else age
    curve = models.life_curve(survived, cell)
    if age is not None and age >= max(source.end_of_life() for source in models.hazards()[0]):
        raise BadValueError(
            f"No unit of {models.name} survives to the age {age:g}; give a lesser one."
        )
    # The estimates that other tools would print, for a single family that has them.
    point = None
    with suppress(FitError):
        if not any(average.averaged for average in models.modes.values()):
            point = models.life_curve(survived, cell, plug_in=True)

    def answer(name: str, *question: Any) -> dict[str, Any]:
        lower, estimate, upper = getattr(curve, name)(*question, options.tails).tolist()
        mle = None if point is None else float(getattr(point, name)(*question, _NO_BOUNDS)[1])
        return {"estimate": estimate, "lower": lower, "upper": upper, "mle": mle}

    b_lives = tuple(BLife(percent=p, **answer("b_life", p / 100)) for p in percents.tolist())
    reliability = tuple(Reliability(time=t, **answer("reliability", t)) for t in times.tolist())
    rates = tuple(
        Hazard(time=t, **answer("hazard", just_after(t, models.sample))) for t in times.tolist()
    )
    mean = MeanLife(**answer("mean_life"))
    hazards = {
        f"B{b.percent:g}": -np.log1p(-b.percent / 100) for b in b_lives if b.estimate < np.inf
    }
    hazards |= {f"the time {each.time:g}": -np.log(each.estimate) for each in reliability}
    ages = {f"B{b.percent:g}": b.estimate for b in b_lives} | {
        f"the time {each.time:g}": each.time for each in reliability
    }
    estimates, uppers = np.reshape([(b.estimate, b.upper) for b in b_lives], (-1, 2)).T
    exact = (models.is_exact and survived is None) or not models.estimated
    return Life(
        b_lives=b_lives,
        reliability=reliability,
        mean_life=mean,
        hazard=rates,
        recurrence=recurrence_of(models.sample),
        age=age,
        level=options.level,
        side=options.side,
        family=models.name,
        interval=models.interval_name("auto"),
        exact=exact and not cautions.rounding(models.data),
        prior=models.prior,
        standard_bounds=_is_chi_squared(models),
        fit=fit,
        sample=models.sample,
        warnings=distinct(
            cautions.far_lives(models, hazards, ages),
            cautions.falling_hazard(
                models, max((a for a in ages.values() if a < np.inf), default=0)
            ),
            () if models.bend else cautions.useless_bounds(estimates, uppers, "a B-life"),
            _missing(models, b_lives, mean, options.side),
        ),
        family_weights=models.family_weights,
        _curve=curve,
        _cured=bool(models.best.context.without),
    )


def _is_chi_squared(models: Ensemble) -> bool:
    """Whether the bounds are those of the standards' formula, and not only of its prior."""
    prior, data = models.best.space.prior, models.data
    timed = data.scheme.exact_times or not cautions.wide_intervals(data)
    return models.single and prior.has_standard_bounds and timed and not prior.given


def _missing(
    models: Ensemble, b_lives: tuple[BLife, ...], mean: MeanLife, side: str
) -> Iterator[str]:
    limited = any(source.limited for source in models.hazards()[0])
    why = "some units never fail" if limited else "the tail is too heavy"
    if mean.estimate == np.inf:
        remedy = "use a B-life, or the reliability at a time"
        yield Note("no-mean", f"The mean life does not exist, as {why}; {remedy}.")
    elif mean.upper == np.inf and side != "lower" and models.data.r:
        yield Note(
            "no-mean",
            f"The mean life has no upper bound, as the data allow that it does not exist: {why} "
            "for some of the parameter values; the median life, B50, is the safer figure.",
        )
    if limited and (never := [b.percent for b in b_lives if b.estimate == np.inf]):
        yield Note(
            "may-never-fail",
            f"B{min(never):g} and beyond are probably never reached, as fewer units than that can "
            "fail.",
        )
    negative = [b for b in b_lives if b.estimate <= 0 <= models.data.span[0]]
    if negative and not all(member.positive for member in models.members):
        yield from cautions.negative_life(models, f"B{negative[-1].percent:g}")
