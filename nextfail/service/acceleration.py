"""What a result says of an accelerated test: ratios of lives, and whether the model bends."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from nextfail.arrays import Floats
from nextfail.diagnostics.acceleration import Bends, acceleration_checks
from nextfail.fitting.ensemble import Ensemble
from nextfail.model.parameters import Parameters
from nextfail.model.stress_design import StressDesign
from nextfail.notes import Note, prefixed
from nextfail.posterior.confidence import posterior_bounds
from nextfail.results import Fit, Ratio
from nextfail.results.fit import point_estimate

# Real tests bend so often that a false alarm in twenty is the lesser evil.
_SIGNIFICANT = 0.05
_MOST_FACTORS = 30


def acceleration(
    models: Ensemble, fit: Fit, tails: Floats
) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The fields `acceleration_factors` and `life_ratios`, and the warnings about the stresses.

    Failure modes are each sped up in their own way, so a unit has no one factor.
    """
    design = models.stresses
    if design is None or models.competing:
        return {}, stress_notes(models, fit)
    regression = models.best.model.regression
    assert regression is not None

    def ratio(name: str, over: str, difference: Floats) -> Ratio:
        function = partial(_log_ratio, difference)
        bounds = posterior_bounds(models.lead.posteriors, models.lead.weights, function, tails)
        lower, estimate, upper = np.exp(bounds).tolist()
        return Ratio(life=name, over=over, estimate=estimate, lower=lower, upper=upper)

    cells, factors, ratios = models.cells(), [], []
    base = next(iter(cells.values())) if design.use is None else design.use
    if not all(stress.relationship.categorical for stress in design.stresses):
        for label, cell in list(cells.items())[:_MOST_FACTORS]:
            if label != design.labels[base]:
                difference = regression.conditions[base] - regression.conditions[cell]
                factors.append(ratio(design.labels[base], label, difference))
    for stress in design.stresses:
        if stress.relationship.categorical:
            levels = np.unique(design.values[stress.column])
            alike = {
                key: np.repeat(values[:1], len(levels)) for key, values in design.values.items()
            }
            rows = design.conditions(regression, alike | {stress.column: levels})
            first, *names = (design.label({stress.column: level}) for level in levels)
            ratios += [
                ratio(name, first, row - rows[0]) for name, row in zip(names, rows[1:], strict=True)
            ]
    fields = {"acceleration_factors": tuple(factors), "life_ratios": tuple(ratios)}
    return fields, stress_notes(models, fit)


def stress_notes(models: Ensemble, fit: Fit) -> tuple[str, ...]:
    """The warnings about a model of stresses, for each failure mode."""
    if (design := models.stresses) is None:
        return ()
    notes = list(beyond_stresses(design, bend=models.bend))
    for mode, each in (fit.modes or {"": fit}).items():
        only_groups = all(stress.relationship.categorical for stress in design.stresses)
        bends = _bends(acceleration_checks(point_estimate(each)), only_groups)
        found = [*_wrong_signs(design, each), *bends]
        notes += [prefixed(mode, note) if mode else note for note in found]
    return tuple(notes)


def _log_ratio(difference: Floats, at: Parameters) -> Floats:
    return at.log_stretch(difference[None])[..., 0]


def beyond_stresses(design: StressDesign, *, bend: bool = False) -> Iterator[str]:
    """How far the use condition lies beyond the cells."""
    if design.use is None:
        return
    terms, _ = design.terms(design.values)
    for stress in design.stresses:
        if stress.relationship.categorical:
            continue
        (*tested, use), values = terms[stress.column], design.values[stress.column]
        if (gap := max(min(tested) - use, use - max(tested))) > 0:
            low, high, span = values[:-1].min(), values[:-1].max(), np.ptp(tested)
            where = f"away from the tested {low:g}"
            if span:
                where = (
                    f"beyond the tested {low:g} to {high:g}, by {gap / span:.2g} times that range"
                )
            yield Note(
                "beyond-stresses",
                f"The use condition {stress.column}={values[-1]:g} lies {where}; "
                + (
                    "the bounds allow for the relationship to bend on the way, but not for a new "
                    "failure mechanism."
                    if bend
                    else f"the bounds hold only if the {stress.relationship.name} relationship and "
                    "the failure mechanism do not change on the way, which no test can show."
                ),
            )


def _wrong_signs(design: StressDesign, fit: Fit) -> Iterator[str]:
    for stress in design.stresses:
        if stress.relationship.sign * (value := fit.params.get(stress.column, 0.0)) < 0:
            yield Note(
                "wrong-sign",
                f"The coefficient of {stress.column} is {value:.3g}, so more stress would give "
                "longer life; check the column, and the labels of the cells.",
            )


def _bends(bends: Bends, only_groups: bool) -> Iterator[str]:
    if bends.curvature is not None and bends.curvature < _SIGNIFICANT:
        yield Note(
            "stress-curvature",
            "The lives at the tested stresses do not follow the assumed relationship (p-value "
            f"{max(bends.curvature, 1e-6):.1g}), so life at other stresses may lie outside its "
            "bounds; try another relationship, or leave out the harshest cell.",
        )
    if bends.shape is not None and bends.shape < _SIGNIFICANT and only_groups:
        yield Note(
            "stress-shape",
            "The spread of lives differs between the groups (p-value "
            f"{max(bends.shape, 1e-6):.1g}), and the model holds it fixed; contrast, with "
            "`group_by`, gives each its own.",
        )
    elif bends.shape is not None and bends.shape < _SIGNIFICANT:
        yield Note(
            "stress-shape",
            "The spread of lives changes with the stress (p-value "
            f"{max(bends.shape, 1e-6):.1g}), and the model holds it fixed; the harsher cells may "
            "fail in another way, so look at the probability plot.",
        )
