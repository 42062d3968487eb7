"""The question that `count` is asked, checked: which units, until when, and in which periods."""

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np

from nextfail.arrays import Floats
from nextfail.data import Sample, life_data
from nextfail.data.columns import as_number, as_whole_number, as_whole_numbers
from nextfail.data.wording import named
from nextfail.errors import BadValueError, ConflictError, LimitError, MissingOptionError

_MOST_PERIODS = 400


@dataclass(frozen=True)
class CountQuestion:
    """The arguments of `count` of the same names.

    Attributes:
        by, horizon: one of them is None. A date has become a horizon.
        ends: the delay after which each period ends; none without `every`.
        waits, lots: the delay after which each future lot starts, and its size.
    """

    by: float | None
    horizon: float | None
    ends: Floats
    waits: Floats
    lots: Floats
    new: int | None
    warranty: float | None
    cost: float | None

    @classmethod
    def checked(
        cls,
        sample: Sample,
        *,
        by: Any = None,
        horizon: Any = None,
        every: Any = None,
        future: Any = None,
        new: Any = None,
        warranty: Any = None,
        cost: Any = None,
    ) -> "CountQuestion":
        size = None if new is None else as_whole_number(new, "new", least=1)
        from_start = future is not None or (new is not None and (by is None or every is not None))
        if from_start and life_data(sample).span[0] < 0:
            raise ConflictError(
                "These data have negative values, so new units have no start to count from; "
                "give `new` with `by`, and leave out horizon, every and future."
            )
        by, horizon, delay = _deadline(sample, by, horizon, of_new=size is not None)
        step, ends = _positive(every, "every"), np.empty(0)
        if step is not None:
            if (periods := np.ceil(delay / step - 1e-9)) > _MOST_PERIODS:
                raise LimitError(
                    f"`every={step:g}` makes {periods:,.0f} periods, and the limit is "
                    f"{_MOST_PERIODS}; give a longer period."
                )
            ends = np.minimum(step * np.arange(1, periods + 1), delay)
        waits, lots = _shipments(sample, future, step, len(ends))
        due = (waits < delay) & (lots > 0)
        limit, price = _positive(warranty, "warranty"), _positive(cost, "cost")
        return cls(by, horizon, ends, waits[due], lots[due], size, limit, price)


def _positive(value: Any, name: str) -> float | None:
    if value is not None and as_number(value, name) <= 0:
        raise BadValueError(f"{named(name)} is {value:g}; give a number above 0.")
    return None if value is None else as_number(value, name)


def _deadline(
    sample: Sample, by: Any, horizon: Any, *, of_new: bool
) -> tuple[float | None, float | None, float]:
    """`by` and `horizon`, and the delay from now to the one that was given."""
    if (by is None) == (horizon is None):
        raise MissingOptionError(
            "A count needs one deadline; give `by`, a time on the test's clock or a date, or "
            "`horizon`, a further running time."
        )
    if isinstance(by, str | datetime.date):
        by, horizon = None, _delay_to(sample, by)
    if horizon is not None:
        if (delay := as_number(horizon, "horizon")) < 0:
            raise BadValueError(f"`horizon` is {delay:g}; give a further running time from 0.")
        return None, delay, delay
    if sample.in_service and not of_new:
        raise MissingOptionError("Units in service share no clock; give `horizon`, and not by.")
    now = sample.now
    if of_new:
        now = 0.0 if life_data(sample).span[0] >= 0 else -np.inf
    if (time := as_number(by, "by")) < now:
        raise BadValueError(
            f"`by` is {time:.15g}, but the test has already reached {now:.15g}; "
            "give a later time, or a further running time as `horizon`."
        )
    return time, None, time - now


def _delay_to(sample: Sample, date: str | datetime.date) -> float:
    calendar = life_data(sample).calendar
    try:
        day = datetime.date.fromisoformat(str(date)[:10])
    except ValueError:
        raise BadValueError(
            f"`by` is {str(date)[:40]!r}; give a number, or a date such as 2027-06-30."
        ) from None
    if calendar is None or calendar.as_of is None:
        raise ConflictError(
            "`by` is a date, and these data have no dates; give a time, or horizon."
        )
    if day < calendar.as_of:
        raise BadValueError(
            f"`by` is {day}, before the records end on {calendar.as_of}; give a later date."
        )
    return calendar.time_of(day)


def _shipments(
    sample: Sample, future: Any, step: float | None, periods: int
) -> tuple[Floats, Floats]:
    """Lots without dates enter service at the start of each period."""
    if future is None:
        return np.empty(0), np.empty(0)
    waits = None
    if any(hasattr(future, mark) for mark in ("content", "read", "columns")):
        from nextfail.io.shipments import read_shipments

        waits, lots = read_shipments(future, life_data(sample).calendar)
    else:
        lots = as_whole_numbers(future, "future", least=0)
        lots = np.repeat(lots, periods) if np.isscalar(future) else lots
    if waits is None:
        if step is None:
            raise MissingOptionError(
                "`future` gives the units of each period, and there are no periods; give every "
                "(`every`), or a file with the date of each lot."
            )
        return step * np.arange(len(lots), dtype=float), lots.astype(float)
    return waits, lots.astype(float)
