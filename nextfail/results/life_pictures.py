"""What the pictures of a `Life` show: the reliability, the hazard, and life against stress."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from nextfail.arrays import Floats
from nextfail.data import Sample, life_data
from nextfail.data.coverage import trusted
from nextfail.nonparametric.positions import plotting_positions
from nextfail.numerics.sides import tail_probabilities
from nextfail.output import axes, life_plot, wording
from nextfail.output.numbers import (
    as_given,
)
from nextfail.predictive.life_curve import ParametricCurve

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from nextfail.results.life import Life

_PLOTTED_AGES, _PLOTTED_LEVELS = 25, 9


def just_after(age: float, sample: Sample) -> Floats:
    """`age`, and one so little above it that the gain between them gives the hazard."""
    return np.array([age, age + 1e-6 * (abs(age) or abs(life_data(sample).span[1]) or 1.0)])


def plot_reliability(
    life: "Life",
    ax: "Axes | None",
    label: str | None,
    colour: str | None,
    together: Sequence["Life"] = (),
) -> "Axes":
    """Draw the reliability and the data, over the ages of the results drawn `together`."""
    ages = max(map(_plotted_ages, (life, *together)), key=lambda each: each[-1])
    data, tails = life_data(life.sample), tail_probabilities(life.level, life.side)
    with np.errstate(all="ignore"):
        bounds = np.transpose([life._curve.reliability(age, tails) for age in ages])
        times = surviving = np.empty(0)
        # The data are of every failure, at the tested stresses, from new.
        if data.r and not (life.age or life.fit._stresses or life._cured):
            times, fractions = plotting_positions(rows := trusted(data))
            first = max(rows.entry.min(), ages[0])
            surviving = (1 - fractions) * (
                np.interp(first, ages, bounds[1]) if rows.truncated else 1
            )
    look = axes.Look.on(ax, label, colour, wording.interval_name(life.level, life.side))
    title = _title(
        life, "Reliability" + f" of a unit aged {as_given(life.age or 0)}" * bool(life.age), look
    )
    return life_plot.draw_reliability(
        ax, life.sample, ages, bounds, (times, surviving), look, title
    )


def _plotted_ages(life: "Life") -> Floats:
    data = life_data(life.sample)
    start = life.age if life.age is not None else min(0, 2 * data.span[0] - data.span[1])
    start = max(start, 0) if data.span[0] > 0 else start
    cover = data.coverage.until or np.inf
    asked = [min(age, cover) for age in (data.span[1], *(b.estimate for b in life.b_lives))]
    asked += [each.time for each in life.reliability]
    end = max(age for age in (start + abs(start), *asked) if age < np.inf)
    return np.linspace(start, start + 1.15 * (end - start), _PLOTTED_AGES)


def _title(life: "Life", what: str, look: axes.Look) -> str:
    if look.label:
        return f"{what}, with {look.interval}s"
    model = "an average over families" if life.family == "auto" else life.family
    return f"{what}: {model}" + (f", {life.condition}" if life.condition else "")


def plot_against_stress(life: "Life", ax: "Axes | None", tails: Floats, name: str) -> "Axes":
    """The other stresses stand at the result's condition, and the data are stretched to it."""
    design, estimate, curve = life.fit._stresses, life.fit._estimate, life._curve
    regression, data = estimate.space.model.regression, estimate.space.data
    assert design and regression and life.condition and isinstance(curve, ParametricCurve)
    stress = min(design.stresses, key=lambda each: each.relationship.categorical)
    values, here = (
        design.values[stress.column],
        len(design.labels) - 1 - design.labels[::-1].index(life.condition),
    )
    levels = np.unique(values)
    if not stress.relationship.categorical:
        levels = np.linspace(values.min(), values.max(), _PLOTTED_LEVELS)

    def conditions(at: Any) -> Floats:
        assert design and regression
        others = {key: np.repeat(each[here], len(at)) for key, each in design.values.items()}
        return design.conditions(regression, others | {stress.column: at})

    curves = [
        replace(curve, unit=replace(curve.unit, condition=row[None])) for row in conditions(levels)
    ]
    first = min((b.percent for b in life.b_lives), key=lambda p: abs(p - 10), default=10.0)
    lives = {
        f"B{as_given(p)}": np.transpose([each.b_life(p / 100, tails) for each in curves])
        for p in dict.fromkeys([first, 50.0])
    }
    at, failed = values[data.cell], data.upper < np.inf
    moved = conditions(at) - regression.conditions[data.cell]
    ages = (
        np.where(failed, data.upper, data.lower)
        * np.exp(estimate.at_estimates.log_stretch(moved)).ravel()
    )
    if stress.relationship.categorical:
        levels, at = (np.array([design.label({"": v})[1:] for v in each]) for each in (levels, at))
    return life_plot.draw_against_stress(
        ax,
        life.sample,
        stress.column,
        levels,
        lives,
        {"failed": (at[failed], ages[failed]), "unfailed": (at[~failed], ages[~failed])},
        use=None if design.use is None or stress.relationship.categorical else values[-1],
        interval=name,
        title="Life against stress"
        + f", adjusted to {life.condition}" * (len(design.stresses) > 1),
    )


def plot_hazard(life: "Life", ax: "Axes | None", label: str | None, colour: str | None) -> "Axes":
    """Draw the hazard over age."""
    ages, tails = _plotted_ages(life), tail_probabilities(life.level, life.side)
    ages[0] += (ages[1] - ages[0]) / 4
    with np.errstate(all="ignore"):
        bounds = [life._curve.hazard(just_after(age, life.sample), tails) for age in ages]
    look = axes.Look.on(ax, label, colour, wording.interval_name(life.level, life.side))
    return life_plot.draw_hazard(
        ax, life.sample, ages, np.transpose(bounds), look, _title(life, "Hazard", look)
    )
