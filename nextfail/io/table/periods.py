"""The labels of periods: months, quarters, weeks, dates, or plain numbers."""

import datetime
import re
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from nextfail.arrays import Ints
from nextfail.data.calendar import DAYS_IN
from nextfail.io.table.columns import Table, column_of
from nextfail.io.table.dates import DateReader, looks_like_date, month_number, months_of
from nextfail.io.table.vocabulary import END_WORDS, PERIOD_WORDS, keyword, name_words

_NUMBERED = re.compile(r"([^\d.,]{0,24})(\d{1,6})([^\d.,]{0,24})", re.ASCII)
_QUARTER = re.compile(r"q([1-4])[-/ ]*((?:19|20)\d\d)|((?:19|20)\d\d)[-/ ]*q([1-4])", re.I | re.A)
_WEEK = re.compile(r"((?:19|20)\d\d)[- ]?w(0[1-9]|[1-4]\d|5[0-3])", re.I | re.A)
_YEAR = re.compile(r"(?:19|20)\d\d", re.ASCII)
_SHORTEST_MONTH = 28


class Periods(NamedTuple):
    """Months since January 1970, months of no known year (from 0), ordinal days, or numbers."""

    kind: Literal["months", "names", "days", "numbers"]
    values: Ints

    def in_months(self) -> "Periods":
        if self.kind != "days":
            return self
        return Periods("months", months_of(self.values.astype(np.float64)).astype(np.int64))


def is_period(label: str) -> bool:
    """Whether a cell can label a period."""
    label = _as_date(label)
    return bool(month_number(label) or looks_like_date(label) or _number_in(label))


def period_run(labels: list[str]) -> slice:
    """The longest run of labels that are periods, or the last of the longest."""
    best, start = slice(0, 0), 0
    for end, label in enumerate(labels, 1):
        if not is_period(label):
            start = end
        elif end - start >= best.stop - best.start:
            best = slice(start, end)
    return best


def read_periods(
    labels: list[str], date_format: str | None, *, keep_days: bool = False
) -> Periods | None:
    """The periods that some labels name, if they all do so in one way.

    Dates that are months apart stand for their months, unless they are to `keep_days`.
    """
    labels = list(map(_as_date, labels))
    if all(map(_YEAR.fullmatch, labels)):
        labels = [f"{year}-01" for year in labels]
    if all(months := [month_number(label) or 0 for label in labels]):
        return Periods("names", np.array(months) - 1)
    reader = DateReader(date_format)
    if not any(map(reader.add, labels)):
        moments = list(map(reader.moments().__getitem__, labels))
        days = Periods("days", np.array([int(moment.day) for moment in moments]))
        gaps = np.diff(np.unique(days.values)).astype(np.int64)
        firsts = all(datetime.date.fromordinal(day).day == 1 for day in days.values)
        monthly = len(gaps) and gaps.min() >= _SHORTEST_MONTH and (firsts or (gaps % 7 > 0).any())
        return (
            days.in_months()
            if (monthly and not keep_days) or any(m.whole_month for m in moments)
            else days
        )
    numbers = list(map(_number_in, labels))
    return Periods("numbers", np.array(list(map(int, numbers)))) if all(numbers) else None


def unwrapped(names: Ints) -> Ints:
    """Months of no known year, counted on from the first, forward or else backward."""
    steps = np.diff(names) % 12
    if 2 * np.count_nonzero(steps > 6) > np.count_nonzero(steps):
        steps = -(-steps % 12)
    return np.cumsum(np.append(names[0], steps))


def unit_in(label: str) -> str | None:
    """The unit that a numbered period names, as 'Month1' does."""
    words = name_words(re.sub(r"\d", " ", label))
    return next((unit for unit in DAYS_IN if words & {unit, unit[:-1]}), None)


def _number_in(label: str) -> str:
    """The digits of '3', 'Month 3' or 'M3'."""
    found = _NUMBERED.fullmatch(label)
    return found[2] if found and name_words(f"{found[1]} {found[3]}") <= PERIOD_WORDS else ""


def with_periods_dated(table: Table) -> Table:
    """The table with its lots' quarters and weeks written as the dates on which they begin."""
    columns = [
        column_of(column, list(map(_as_date, column.cells())))
        if column.head
        and not column.words & END_WORDS
        and (_QUARTER.fullmatch(column.head[0]) or _WEEK.fullmatch(column.head[0]))
        else column
        for column in table.columns
    ]
    return replace(table, columns=columns)


def _as_date(label: str) -> str:
    """A quarter as its first month, a week as its Monday, and 3.0 as 3."""
    if (code := keyword(label[:40])).isdecimal():
        return code
    if quarter := _QUARTER.fullmatch(label):
        return f"{quarter[2] or quarter[3]}-{3 * int(quarter[1] or quarter[4]) - 2:02}"
    if week := _WEEK.fullmatch(label):
        first = datetime.date.fromisocalendar(int(week[1]), 1, 1)
        return str(first + datetime.timedelta(weeks=int(week[2]) - 1))
    return label
