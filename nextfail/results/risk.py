"""The running units, by their chance of failing within a horizon."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from nextfail.data import Sample, life_data
from nextfail.output import decision_plots, wording
from nextfail.output.numbers import amount, percent, rough_percent, significant
from nextfail.output.page import Column, Facts, Page, Table
from nextfail.results.base import Record, Result, plain, records
from nextfail.results.drift import Drift, drift_fact
from nextfail.results.fit import Fit, model_fact, stress_fact

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHOWN, _AT_ONCE = 20, 10_000


@dataclass(frozen=True, kw_only=True)
class UnitRisk(Record):
    """One running unit or, where the data name none, `count` of them at one age.

    Attributes:
        probability: that one such unit fails within the horizon, with confidence bounds.
        remaining_life: the further time within which it fails with a chance of one half.
        condition: its stresses, if the model has any.
    """

    id: str | None
    age: float
    count: int
    probability: float
    lower: float
    upper: float
    remaining_life: float
    condition: str | None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Risk(Result):
    """Which of the running units are likeliest to fail within `horizon`.

    Attributes:
        units: all of them, the likeliest first.
        expected: the sum of their chances. It is the mean of `count`, less any failures that follow
            a replacement or a repair.

    The rest is as in `CountForecast`.
    """

    horizon: float
    date: str | None
    expected: float
    warranty: float | None
    level: float
    side: str
    family: str
    prior: str
    fit: Fit
    sample: Sample
    warnings: tuple[str, ...] = ()
    family_weights: Mapping[str, float] = field(default_factory=dict)
    drift: Drift | None = None
    _columns: Mapping[str, NDArray[Any]]
    _span: str = ""

    _heading = "Which units are at risk"

    @cached_property
    def units(self) -> tuple[UnitRisk, ...]:
        """The running units, the likeliest to fail first."""
        return tuple(UnitRisk(**row) for row in self._rows())

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the chances of the likeliest units, with their bounds."""
        top = {key: values[:_SHOWN] for key, values in self._columns.items()}
        return decision_plots.draw_risks(
            ax,
            [self._name(i) for i in range(len(top["age"]))],
            np.array([top["lower"], top["probability"], top["upper"]]),
            wording.interval_name(self.level, self.side),
            f"Chance of failing {self._within()}",
        )

    def _rows(self, part: slice = slice(None)) -> list[dict[str, Any]]:
        return records(**{key: values[part].tolist() for key, values in self._columns.items()})

    def _fields(self) -> dict[str, Any]:
        own = {name: value for name, value in super()._fields().items() if name != "units"}
        return own | {"units": self._rows()}

    def _json(self) -> Iterator[str]:
        """A million units are written a few at a time, each on one line."""
        head = replace(self, _columns={k: each[:0] for k, each in self._columns.items()}).to_dict()
        del head["units"]
        yield json.dumps(head | {"units": []}, indent=2).removesuffix("]\n}")
        for start in range(0, len(self._columns["age"]), _AT_ONCE):
            rows = self._rows(slice(start, start + _AT_ONCE))
            for row in rows:
                row["remaining_life"] = plain(row["remaining_life"])
            yield "," * bool(start) + ",".join(f"\n    {json.dumps(row)}" for row in rows)
        yield "\n  ]\n}\n"

    def _within(self) -> str:
        return wording.further_time(self._span, self.horizon, self.date, self.sample)

    def _name(self, row: int) -> str:
        name, age, count = (self._columns[key][row] for key in ("id", "age", "count"))
        aged = f"aged {wording.with_unit(_time(age), self.sample)}"
        where = f" at {at}" if (at := self._columns["condition"][row]) else ""
        return f"{name}, {aged}" if name else f"{wording.counted(count, 'unit')} {aged}{where}"

    def _page(self) -> Page:
        columns, level = self._columns, percent(self.level)
        size, named = len(columns["age"]), any(columns["id"][:_SHOWN])
        answer = "No unit is still running."
        if size:
            chance, lower, upper = (rough_percent(columns[k][0]) for k in _CHANCES)
            each = " each" * bool(columns["count"][0] > 1)
            once = ", once or more," * bool(life_data(self.sample).process.after_failure)
            answer = (
                f"Likeliest to fail {self._within()}: {self._name(0)}, with a chance of "
                f"{chance}{each} ({wording.interval_name(self.level, self.side)} "
                f"{wording.span(lower, upper, self.side)}). Of all "
                f"{wording.counted(int(columns['count'].sum()), 'running unit')}, "
                f"{amount(self.expected)} will fail{once} on average."
            )
        shown = [
            ("id", "unit", None, named),
            ("condition", "at", None, any(columns["condition"][:1])),
            ("age", "age", _time, True),
            ("count", "units", None, (columns["count"][:_SHOWN] > 1).any() or not named),
            ("probability", "chance", rough_percent, True),
            ("lower", f"lower {level}", rough_percent, self.side != "upper"),
            ("upper", f"upper {level}", rough_percent, self.side != "lower"),
            ("remaining_life", "median remaining life", _time, True),
        ]
        table = Table(
            [Column(k, columns[k][:_SHOWN], label, how) for k, label, how, show in shown if show],
            f"The first {_SHOWN} of {size:,} rows:" * (size > _SHOWN),
        )
        facts = [
            wording.data_fact(self.sample),
            model_fact(self.fit, self.family_weights),
            *stress_fact(self.fit),
            *wording.prior_fact(self.prior),
            ("Chance", "It rests on a unit's age and stresses, and on nothing else about it."),
            drift_fact(self.drift, dated=life_data(self.sample).calendar is not None),
            wording.assumption_fact(self.sample),
        ]
        whole = Table([Column(key, values) for key, values in columns.items()])
        return Page([answer, table, Facts(facts)], self.warnings, whole)


_CHANCES = ("probability", "lower", "upper")


def _time(value: float) -> str:
    if value == np.inf:
        return "may never fail"
    return f"{value:,.0f}" if value >= 100 or value % 1 == 0 else significant(value, 3)
