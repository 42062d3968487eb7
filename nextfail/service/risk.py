"""The running units, by their chance of failing within a horizon."""

import numpy as np

from nextfail.data import Sample, life_data
from nextfail.errors import UnsupportedError
from nextfail.fitting.ensemble import Ensemble
from nextfail.notes import distinct
from nextfail.predictive.unit_risk import unit_risks
from nextfail.results import Risk
from nextfail.service import cautions
from nextfail.service.acceleration import stress_notes
from nextfail.service.count_question import CountQuestion
from nextfail.service.drift import drift_of
from nextfail.service.estimating import shown_fit
from nextfail.service.options import Options


def risk(models: Ensemble, named: Sample, question: CountQuestion, options: Options) -> Risk:
    """The chances of the running rows of `named`, which is the models' sample with its ids."""
    if models.data.n is None:
        raise UnsupportedError(
            f"The limit law {models.name} describes no single unit; choose, say, weibull."
        )
    units, data, fit = models.risk_set(further_time=True), life_data(named), shown_fit(models)
    rows, limit = np.flatnonzero(data.running), question.warranty or np.inf
    ages = data.lower[rows] - (
        data.calendar.period / 2 if data.calendar and data.coverage.spread else 0
    )
    cells = np.zeros(len(rows), dtype=np.int64) if data.cell is None else data.cell[rows]
    figures = np.zeros((4, len(rows)))
    notes = [cautions.general(models, fit), stress_notes(models, fit), question.notes]
    with np.errstate(all="ignore"):
        found = unit_risks(models.hazards(), units, question.delay, limit, options.tails)
    for cell in np.unique(units.cells):
        groups, own = units.cells == cell, cells == cell
        figures[:, own] = [np.interp(ages[own], units.ages[groups], f[groups]) for f in found]
    order = np.lexsort((-ages, -figures[0]))
    total = float(data.counts[rows] @ figures[0])
    if len(rows):
        notes.append(cautions.far_count(models, units, total, question.delay))
        notes.append(cautions.falling_hazard(models, ages.max() + question.delay))
    notes += [cautions.withdrawn_units(models.sample), cautions.NOTHING_LEFT * (not len(rows))]
    calendar, design = data.calendar, models.stresses
    return Risk(
        horizon=question.horizon or 0.0,
        date=calendar.date_at(question.delay) if calendar else None,
        expected=total,
        warranty=question.warranty,
        level=options.level,
        side=options.side,
        family=models.name,
        prior=models.prior,
        fit=fit,
        sample=models.sample,
        warnings=distinct(*notes),
        family_weights=models.family_weights,
        drift=drift_of(models),
        _columns={
            "id": np.full(len(rows), None) if data.ids is None else data.ids[rows[order]],
            "age": ages[order],
            "count": data.counts[rows[order]],
            **dict(zip(found._fields, figures[:, order], strict=True)),
            "condition": np.array(design.labels if design else [None], dtype=object)[cells[order]],
        },
        _span=question.span,
    )
