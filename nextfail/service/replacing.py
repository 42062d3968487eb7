"""The age of preventive replacement that costs least."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from nextfail.arrays import Floats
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
_RATES, _SAVING = ("cost_rate", "run_to_failure_cost_rate"), ("saving", "lower", "upper")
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
    unit, fit = models.new_units(np.ones(1), np.zeros(1)), shown_fit(models)
    oldest = models.data.span[1] or 1.0
    with np.errstate(all="ignore"):
        life = models.life_curve(None, None).b_life(0.4, np.array([0.0, 1.0]))[1]
        centre = life if 0 < life < np.inf else oldest
        curve = CostCurve.of(models.hazards(), unit, centre, planned, failure)
        policy = _policy(models, curve, _NEVER * max(oldest, centre), options.tails)
    return Replacement(
        **policy,
        planned_cost=planned,
        failure_cost=failure,
        level=options.level,
        side=options.side,
        family=models.name,
        prior=models.prior,
        condition=models.stresses.labels[-1] if models.stresses else None,
        fit=fit,
        sample=models.sample,
        warnings=distinct(
            cautions.general(models, fit), stress_notes(models, fit), _doubts(models, policy)
        ),
        family_weights=models.family_weights,
        _curve=curve.summary(max(policy["age"] or 0, centre), options.tails),
    )


def _policy(models: Ensemble, curve: CostCurve, longest: float, tails: Floats) -> dict[str, Any]:
    """The fields of the result that say what to do. No unit is kept beyond the age `longest`."""
    repaired, weights = models.data.process.after_failure == "repaired", curve.weights
    (age, rates), never = curve.best(), curve.rates[:, -1]
    rate, base = float(weights @ rates), float(weights @ never)
    sure = float(weights @ (rates < never * (1 - 1e-6)))
    # Repairs have no lasting rate, but the cost of keeping a unit very long is a guide.
    kept = curve.rates[:, np.searchsorted(curve.ages[:-1], longest)] if repaired else never
    typical = float(column_quantiles(kept[:, None], weights, np.array([0.5]))[0, 0])
    # Far beyond the tested stresses, a few draws with very short lives make the whole mean.
    skewed = bool(models.stresses) and not repaired and base > _SKEWED * typical
    if rate > base * (1 - _SLIGHT) or not sure > 0.5 or age > longest or skewed:
        would_pay = weights @ (curve.rates.min(axis=1) < never * (1 - _SLIGHT)) > _SURE
        unplaced = would_pay and not repaired
        return {
            "verdict": "cannot tell" if unplaced else "run to failure",
            **dict.fromkeys(("age", "failures_per_life")),
            **dict.fromkeys(_RATES, typical if unplaced or skewed or repaired else base),
            **dict.fromkeys((*_SAVING, "probability_of_saving"), 0.0),
        }
    savings = np.clip(np.nan_to_num(1 - rates / never, nan=-np.inf), -1e9, 1)
    bounds = np.minimum(column_quantiles(savings[:, None], weights, tails)[:, 0], 1)
    saving = [None] * 3 if repaired else [1 - rate / base, *bounds.tolist()]
    return {
        "verdict": "replace",
        "age": age,
        "failures_per_life": float(np.interp(age, curve.ages, curve.failing)),
        **dict(zip(_RATES, (rate, np.inf if repaired else base), strict=True)),
        **dict(zip(_SAVING, saving, strict=True)),
        "probability_of_saving": sure,
    }


def _doubts(models: Ensemble, policy: dict[str, Any]) -> Iterator[str]:
    if policy["verdict"] == "cannot tell":
        remedy = "test nearer to `use`, or trust the relationship with `bend='none'`"
        yield Note(
            "extrapolates",
            "A planned replacement would pay if the life were better known, so this is no advice "
            f"to run to failure; {remedy if models.stresses else 'wait for more failures'}.",
        )
    elif (policy["age"] or 0) > models.data.span[1] and models.estimated and not models.stresses:
        yield Note(
            "extrapolates",
            "The best age is above that of any unit on record, so it rests on the shape of the "
            "assumed distribution far more than on the data.",
        )
