"""The calendar of a dated fleet, or of a Nevada chart."""

import datetime
import math
from calendar import monthrange
from dataclasses import dataclass

DAYS_IN = {"days": 1.0, "weeks": 7.0, "months": 30.4375, "years": 365.25}
PERIODS = "periods"


@dataclass(frozen=True)
class Calendar:
    """What ties ages to dates. Calendar time is counted from `as_of`, in `unit`.

    Attributes:
        as_of: the date at which the records end; None where periods are only numbered.
        unit: "days", "weeks", "months", "years", or "periods" of unknown length.
        period: the length of the periods by which lots and failures are recorded, as in a Nevada
            chart; 0 where they are recorded by the day.
        lag: the time from the start of the period in which a lot ships to its first period in
            service.
    """

    as_of: datetime.date | None
    unit: str
    period: float = 0.0
    lag: float = 0.0

    @property
    def day(self) -> float:
        """The length of a day in `unit`. Periods of unknown length are taken as months."""
        return 1 / DAYS_IN.get(self.unit, DAYS_IN["months"])

    @property
    def year(self) -> float:
        """The length of a mean year in `unit`."""
        return DAYS_IN["years"] / DAYS_IN.get(self.unit, DAYS_IN["months"])

    @property
    def monthly(self) -> bool:
        """Whether the records count whole months, so that all months are equally long.

        Otherwise they count days, and a month of `unit` is only a name for 30.4375 of them.
        """
        months = 12 * self.period / self.year
        return months > 0.5 and abs(months - round(months)) < 1e-9

    @property
    def dated(self) -> bool:
        """Whether its times have dates."""
        return self.as_of is not None and self.unit in DAYS_IN

    def date_at(self, time: float) -> str | None:
        """The ISO date at a calendar time; None without dates, or beyond the year 9999."""
        if self.as_of is None or not self.dated:
            return None
        try:
            days = _days_in(self.as_of, time * 12 / self.year) if self.monthly else time / self.day
            return str(self.as_of + datetime.timedelta(round(days)))
        except (OverflowError, ValueError):
            return None

    def time_of(self, date: datetime.date) -> float:
        """The inverse of `date_at`."""
        assert self.as_of is not None
        if not self.monthly:
            return (date - self.as_of).days / DAYS_IN[self.unit]
        months = 12 * (date.year - self.as_of.year) + date.month - self.as_of.month
        months -= date < _months_later(self.as_of, months)
        start = _months_later(self.as_of, months)
        if date == start:
            return months * self.year / 12
        length = _months_later(self.as_of, months + 1) - start
        return (months + (date - start) / length) * self.year / 12

    def after_months(self, months: float) -> float:
        """The calendar time so many months after `as_of`, or before it."""
        if self.as_of is not None and self.dated and not self.monthly:
            try:
                return _days_in(self.as_of, months) / DAYS_IN[self.unit]
            except (OverflowError, ValueError):
                pass  # beyond the calendar, a mean month will do
        return months * self.year / 12

    def after_days(self, days: float) -> float:
        """The calendar time so many days after `as_of`, or before it."""
        if self.as_of is not None and self.dated and self.monthly and days % 1 == 0:
            try:
                return self.time_of(self.as_of + datetime.timedelta(days))
            except (OverflowError, ValueError):
                pass
        return days / DAYS_IN.get(self.unit, DAYS_IN["months"])


def _days_in(start: datetime.date, months: float) -> float:
    """The days from `start` to so many calendar months later."""
    whole = math.floor(months + 1e-9)
    first = _months_later(start, whole)
    if months - whole < 1e-9:
        return (first - start).days
    return (first - start).days + (months - whole) * (_months_later(start, whole + 1) - first).days


def _months_later(date: datetime.date, months: int) -> datetime.date:
    """A month's end stays a month's end."""
    year, month = divmod(12 * date.year + date.month - 1 + months, 12)
    last = monthrange(year, month + 1)[1]
    at_end = date.day == monthrange(date.year, date.month)[1]
    return datetime.date(year, month + 1, last if at_end else min(date.day, last))
