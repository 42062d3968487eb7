"""The age of preventive replacement that costs least."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from nextfail.arrays import Floats
from nextfail.data import Sample, life_data
from nextfail.output import decision_plots, wording
from nextfail.output.numbers import as_given, rough_percent, significant
from nextfail.output.page import Column, Facts, Page, Table
from nextfail.results.base import Result
from nextfail.results.fit import Fit, model_fact, stress_fact

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The table shows these multiples of the best age.
_MULTIPLES = np.array([0.5, 0.75, 1, 1.25, 1.5, 2])
_ROW = ("age", "cost_rate", "run_to_failure_cost_rate", "saving", "lower", "upper")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Replacement(Result):
    """When to replace a unit that has not failed, and what that saves.

    Attributes:
        verdict: "replace", "run to failure", or "cannot tell" where a plan would pay if the life
            were better known.
        age: the age with the least expected cost; None unless the verdict is "replace".
        cost_rate: that policy's cost for one unit, in each unit of running time.
        run_to_failure_cost_rate: the same with no planned replacement. It is infinite for repaired
            units whose repairs grow without end.
        saving, lower, upper: the share of that cost which is saved, with confidence bounds; None
            where it is infinite.
        probability_of_saving: that replacing at `age` costs less than running to failure.
        failures_per_life: those expected of a unit before it is replaced at `age`.

    The rest is as in `Forecast`.
    """

    verdict: str
    age: float | None
    cost_rate: float
    run_to_failure_cost_rate: float
    saving: float | None
    lower: float | None
    upper: float | None
    probability_of_saving: float
    failures_per_life: float | None
    planned_cost: float
    failure_cost: float
    level: float
    side: str
    family: str
    prior: str
    condition: str | None
    fit: Fit
    sample: Sample
    warnings: tuple[str, ...] = ()
    family_weights: Mapping[str, float] = field(default_factory=dict)
    _curve: Floats

    _heading = "When to replace"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the cost rate against the age of replacement."""
        best = None if self.age is None else (self.age, self.cost_rate)
        name = wording.interval_name(self.level, self.side)
        return decision_plots.draw_costs(
            ax, self.sample, self._curve, best, self.run_to_failure_cost_rate, name
        )

    def _page(self) -> Page:
        blocks: list[str | Facts | Table] = [self._answer()]
        if self.age is not None:
            ages = self.age * _MULTIPLES
            rates = np.where(_MULTIPLES == 1, self.cost_rate, np.interp(ages, *self._curve[::2]))
            extra = [f"{max(rate / self.cost_rate - 1, 0):.1%}" for rate in rates]
            columns = [
                Column("age", ages, "replace at", _figure),
                Column("cost_rate", rates, f"cost {wording.per_unit(self.sample)}", significant),
                Column("extra", rates, "above the least", texts=extra),
            ]
            blocks.append(Table(columns))
        costs = (
            f"{as_given(self.planned_cost)} for a planned replacement, and "
            f"{as_given(self.failure_cost)} for a failure, all told. They are not discounted."
        )
        facts = [
            wording.data_fact(self.sample),
            model_fact(self.fit, self.family_weights),
            *stress_fact(self.fit),
            *wording.prior_fact(self.prior),
            ("Costs", costs),
            ("Assumed", f"{wording.INDEPENDENT} A replacement is as good as new."),
        ]
        row = [
            Column(key, [getattr(self, key)]) for key in (*_ROW, "probability_of_saving", "verdict")
        ]
        return Page([*blocks, Facts(facts)], self.warnings, Table(row))

    def _answer(self) -> str:
        where = f"At {self.condition}: " if self.condition else ""
        cost = f"{_figure(self.cost_rate)} {wording.per_unit(self.sample)}"
        repaired = life_data(self.sample).process.after_failure == "repaired"
        if self.verdict == "cannot tell":
            return (
                f"{where}These data cannot tell at what age to replace. Failures rise with age, "
                "but the life is too uncertain for any one age to pay."
            )
        if self.age is None:
            return (
                f"{where}{'Keep repairing' if repaired else 'Run to failure'}, at a cost of {cost} "
                "for each unit. These data do not show failures rising enough with age for a "
                "planned replacement to pay."
            )
        age, sure = wording.with_unit(_figure(self.age), self.sample), self.probability_of_saving
        doubt = "These data cannot tell whether a planned replacement pays. At best guess, replace"
        lead = "Replace" if sure >= self.level else doubt
        answer = f"{where}{lead} each unit at an age of {age}. That costs {cost}"
        chance = f"The chance that it saves anything is {rough_percent(min(sure, 0.9999))}."
        if self.saving is None or self.lower is None or self.upper is None:
            return f"{answer}, with {self.failures_per_life:.2g} repairs in a life. {chance}"
        span = wording.span(f"{self.lower:.0%}", f"{self.upper:.0%}", self.side)
        return (
            f"{answer}, against {_figure(self.run_to_failure_cost_rate)} for running to failure: "
            f"a saving of {self.saving:.0%} ({wording.interval_name(self.level, self.side)} "
            f"{span}). {chance} {self.failures_per_life:.0%} of units will still fail first."
        )


def _figure(value: float) -> str:
    return significant(value, 3)
