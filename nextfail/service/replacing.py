"""The age of preventive replacement that costs least."""

from typing import Any

import numpy as np

from nextfail.data import Sample, life_data
from nextfail.data.columns import as_number
from nextfail.errors import BadValueError, ConflictError, MissingOptionError
from nextfail.fitting.ensemble import Ensemble
from nextfail.notes import Note, distinct
from nextfail.numerics.weighted import column_quantiles
from nextfail.predictive.cost_curve import CostCurve
from nextfail.results import Replacement
from nextfail.service import cautions
from nextfail.service.acceleration import stress_notes
from nextfail.service.estimating import shown_fit
from nextfail.service.options import Options

# A smaller share of the cost is not worth a plan.
_SLIGHT = 0.02
# An age so many times the oldest on record is never reached.
_NEVER = 100
# With this chance that some age would pay, failures are taken to rise with age.
_SURE = 0.9
# A mean cost of so many times the median describes no likely life.
_SKEWED = 2


def checked_costs(sample: Sample, planned: Any, failure: Any) -> tuple[float, float]:
    """The cost of a planned replacement, and that of a failure."""
    data, costs = life_data(sample), {"planned_cost": planned, "failure_cost": failure}
    for name, cost in costs.items():
        if cost is None:
            raise MissingOptionError(
                "A replacement age needs the cost of a planned replacement and that of a failure; "
                "give `planned_cost` and `failure_cost`, such as 200 and 1500.",
                option=name,
            )
        if not as_number(cost, name) > 0:
            raise BadValueError(f"`{name}` is {cost:g}; give a cost above 0.")
    if failure < planned and data.process.after_failure != "repaired":
        raise ConflictError(
            f"`failure_cost` is {failure:g}, below the `planned_cost` of {planned:g}; swap them, "
            "or add the new unit and the downtime to the cost of a failure."
        )
    if data.span[0] < 0:
        raise ConflictError(
            "These data have negative values, which are no ages; give lives from 0."
        )
    return float(planned), float(failure)


def replacement(models: Ensemble, planned: float, failure: float, options: Options) -> Replacement:
    """The age that minimises the posterior mean of the cost rate, at the use condition."""
    unit, fit, hazards = (
        models.new_units(np.ones(1), np.zeros(1)),
        shown_fit(models),
        models.hazards(),
    )
    repaired, oldest = unit.process.after_failure == "repaired", models.data.span[1] or 1.0
    with np.errstate(all="ignore"):
        life = models.life_curve(None, None).b_life(0.4, np.array([0.0, 1.0]))[1]
        centre = life if 0 < life < np.inf else oldest
        curve = CostCurve.of(hazards, unit, centre, planned, failure)
        (age, rates), never = curve.best(), curve.rates[:, -1]
        rate, base = float(curve.weights @ rates), float(curve.weights @ never)
        sure = float(curve.weights @ (rates < never * (1 - 1e-6)))
        savings = np.clip(np.nan_to_num(1 - rates / never, nan=-np.inf), -1e9, 1)
    saving = 1 - rate / base if base > 0 else 0.0
    bounds = column_quantiles(savings[:, None], curve.weights, options.tails)[:, 0]
    bounds = np.where((options.tails > 0) & (options.tails < 1), bounds, [-np.inf, 1]).tolist()
    worth = saving >= _SLIGHT and sure > 0.5 and age < _NEVER * max(oldest, centre)
    typical = float(column_quantiles(never[:, None], curve.weights, np.array([0.5]))[0, 0])
    # Far beyond the tested stresses, a few draws with very short lives make the whole mean.
    skewed = bool(models.stresses) and not repaired and base > _SKEWED * typical
    worth = worth and not skewed
    notes = [cautions.general(models, fit), stress_notes(models, fit)]
    if worth and age > oldest and models.estimated and not models.stresses:
        sentence = (
            "The best age is above that of any unit on record, so it rests on the shape of the "
            "assumed distribution far more than on the data."
        )
        notes.append((Note("extrapolates", sentence),))
    own_age_pays = curve.rates.min(axis=1) < never * (1 - _SLIGHT)
    unplaced = not (worth or repaired) and curve.weights @ own_age_pays > _SURE
    if unplaced or skewed:
        base = typical
    if unplaced:
        remedy = "test nearer to `use`, or trust the relationship with `bend='none'`"
        sentence = (
            "A planned replacement would pay if the life were better known, so this is no advice "
            f"to run to failure; {remedy if models.stresses else 'wait for more failures'}."
        )
        notes.append((Note("extrapolates", sentence),))
    figures = {"saving": saving, "lower": bounds[0], "upper": bounds[1]}
    if repaired:
        # Never replacing has no lasting rate, but the cost of keeping a unit very long is a guide.
        base = float(
            np.interp(
                _NEVER * oldest,
                curve.ages,
                column_quantiles(curve.rates, curve.weights, np.array([0.5]))[0],
            )
        )
    return Replacement(
        age=age if worth else None,
        cost_rate=rate if worth else base,
        run_to_failure_cost_rate=np.inf if repaired and worth else base,
        **dict.fromkeys(figures, None)
        if repaired and worth
        else figures
        if worth
        else dict.fromkeys(figures, 0.0),
        probability_of_saving=sure if worth else 0.0,
        failures_per_life=float(np.interp(age, curve.ages, curve.failing)) if worth else None,
        planned_cost=planned,
        failure_cost=failure,
        level=options.level,
        side=options.side,
        family=models.name,
        prior=models.prior,
        condition=models.stresses.labels[-1] if models.stresses else None,
        fit=fit,
        sample=models.sample,
        warnings=distinct(*notes),
        family_weights=models.family_weights,
        _unplaced=bool(unplaced),
        _curve=curve.summary(max(age if worth else 0, centre), options.tails),
    )
