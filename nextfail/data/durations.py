"""Times that carry a unit, such as "12 months", and their lengths in the unit of the data."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from nextfail.data.calendar import DAYS_IN, PERIODS, Calendar
from nextfail.data.columns import as_number
from nextfail.data.sample import Sample, life_data
from nextfail.data.wording import quoted
from nextfail.errors import BadValueError, ConflictError
from nextfail.notes import Note

_DAYS_IN = {"hours": 1 / 24, **DAYS_IN}
_MONTHS_IN = {"months": 1, "years": 12}
# Each spelling, less any final s, with the unit that it stands for and how many of those.
_SPELLINGS = {
    spelling: meaning
    for spellings, meaning in (
        ("h hr hour hourly", ("hours", 1)),
        ("d day daily", ("days", 1)),
        ("w wk week weekly", ("weeks", 1)),
        ("m mo mon mth month monthly", ("months", 1)),
        ("q qtr quarter quarterly", ("months", 3)),
        ("y yr year yearly", ("years", 1)),
    )
    for spelling in spellings.split()
}
_TIME = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)?[\s-]*([a-z]*)", re.ASCII)
# Nobody counts months beyond five years' worth, or days of cover below a quarter's.
_MOST_MONTHS, _FEWEST_DAYS = 60, 90


@dataclass(frozen=True)
class Duration:
    """The value of an option that is a time, for one sample.

    Attributes:
        amount, unit: as they were given. A bare number has the unit of the data.
        data_unit: that unit, in its usual spelling if it is one of time.
    """

    option: str
    amount: float
    unit: str
    bare: bool
    data_unit: str
    calendar: Calendar | None

    @classmethod
    def of(cls, value: Any, option: str, sample: Sample) -> "Duration":
        """Read a number, or a text such as "12 months", "3y" or "quarter"."""
        calendar = life_data(sample).calendar
        own = _unit_named(sample.unit) if calendar is None else calendar.unit
        amount, unit = _parsed(value, option)
        if unit and own not in _DAYS_IN:
            remedy = "; say how long with `unit`, or" if own == PERIODS else ", so"
            kind = "periods of unknown length" if own == PERIODS else "no dates or unit of time"
            raise ConflictError(
                f"`{option}` is in {unit}, and the data have {kind}{remedy} give a plain number."
            )
        if calendar is None and unit and (unit == "hours") != (own == "hours"):
            raise ConflictError(
                f"`{option}` is in {unit} and the data are in {own}, with nothing to say how many "
                f"hours a day the units run; give it in {own}."
            )
        return cls(option, amount, unit or own, not unit, own, calendar)

    @classmethod
    def positive(cls, value: Any, option: str, sample: Sample) -> "Duration | None":
        """The same for an option that may be left out, and is otherwise above 0."""
        if value is None:
            return None
        if (duration := cls.of(value, option, sample)).amount <= 0:
            raise BadValueError(f"`{option}` is {duration.amount:g}; give a time above 0.")
        return duration

    @property
    def length(self) -> float:
        """In the unit of the data, with months and years of their mean length, as for an age."""
        if self.unit == self.data_unit:
            return self.amount
        return self.amount * _DAYS_IN[self.unit] / _DAYS_IN[self.data_unit]

    def ahead(self, times: float = 1) -> float:
        """The calendar time so many of these after the records end, or before it."""
        amount = times * self.amount
        if self.calendar is None or not self.calendar.dated:
            return times * self.length
        if self.unit in _MONTHS_IN:
            return self.calendar.after_months(amount * _MONTHS_IN[self.unit])
        if self.bare:
            return amount
        return self.calendar.after_days(amount * _DAYS_IN[self.unit])

    def shown(self, times: float = 1) -> float:
        """`ahead` as a result gives it: 6 months are 6 where the data are in months."""
        return times * self.amount if self.unit == self.data_unit else self.ahead(times)

    def doubts(self, sample: Sample) -> Iterator[str]:
        """A warning for a bare number that was probably meant in another unit."""
        data, amount = life_data(sample), self.amount
        if not self.bare or self.calendar is None or self.unit not in DAYS_IN or amount % 1:
            return
        oldest = data.span[1]
        if self.unit == "days":
            # Whole weeks and months of days are meant as days.
            usual = amount % 7 == 0 or amount in (30, 31, 45, 60)
            doubtful, likely = not usual and amount <= min(_MOST_MONTHS, oldest / 6), "months"
        else:
            usual = self.unit == "months" and amount % 12 == 0 and amount < 360
            doubtful, likely = not usual and amount >= max(_FEWEST_DAYS, 4 * oldest), "days"
        if doubtful and amount:
            yield Note(
                "bare-time",
                f"`{self.option}` has no unit, so it was read as {self}, the unit of these data; "
                f"give it one to be sure, as in `{self.option}='{amount:g} {likely}'`.",
            )

    def __str__(self) -> str:
        unit = self.unit if self.unit in (*_DAYS_IN, PERIODS) else ""
        return f"{self.amount:,.12g} {unit[:-1] if self.amount == 1 else unit}".strip()


def _unit_named(name: str) -> str:
    """The unit of time that a column's header names. A lone m may be metres or minutes."""
    word = name.strip().lower()
    unit, size = _SPELLINGS.get(word.removesuffix("s"), ("", 1))
    return unit if size == 1 and word not in ("m", "ms", "w") else ""


def _parsed(value: Any, option: str) -> tuple[float, str]:
    """The amount, and its unit if it has one."""
    if not isinstance(value, str):
        return as_number(value, option), ""
    found = _TIME.fullmatch(value.strip().lower())
    number, word = found.groups() if found else (None, "")
    meaning = _SPELLINGS.get(word.removesuffix("s") if word != "ms" else "")
    if not meaning and (word or not number):
        raise BadValueError(
            f"`{option}` is {quoted(value)}; give a number, or one with hours, days, weeks, "
            "months, quarters or years, such as '12 months' or '3y'."
        )
    unit, size = meaning or ("", 1)
    return size * as_number(float(number or 1), option), unit
