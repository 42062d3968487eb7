"""The question that `count` is asked, checked: which units, until when, and in which periods."""

import datetime
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from nextfail.arrays import Floats
from nextfail.data import Sample, life_data
from nextfail.data.columns import as_number, as_whole_number, as_whole_numbers
from nextfail.data.durations import Duration
from nextfail.data.wording import named
from nextfail.errors import BadValueError, ConflictError, LimitError, MissingOptionError

_MOST_PERIODS = 400


@dataclass(frozen=True)
class CountQuestion:
    """The arguments of `count` of the same names.

    Attributes:
        by, horizon: one of them is None. A date has become a horizon.
        delay: from now to the deadline.
        ends, shown: the delay after which each period ends, and that time as a result gives it.
        span: the horizon in words.
        waits, lots: the delay after which each future lot starts, and its size.
    """

    by: float | None
    horizon: float | None
    delay: float
    span: str
    ends: Floats
    shown: Floats
    waits: Floats
    lots: Floats
    new: int | None
    warranty: float | None
    cost: float | None
    notes: tuple[str, ...]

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
        further = None if horizon is None else Duration.of(horizon, "horizon", sample)
        by, horizon, delay = _deadline(sample, by, further, of_new=size is not None)
        step, ends, shown = Duration.positive(every, "every", sample), np.empty(0), np.empty(0)
        if step is not None:
            if (periods := np.ceil(delay / step.length - 1e-9)) > _MOST_PERIODS:
                raise LimitError(
                    f"`every` makes {periods:,.0f} periods, and the limit is {_MOST_PERIODS}; "
                    "give a longer period."
                )
            times = np.array([(step.ahead(k), step.shown(k)) for k in range(1, int(periods) + 2)])
            whole = times[times[:, 0] < delay * (1 - 1e-9)]
            last = delay if horizon is None else horizon
            ends, shown = np.vstack([whole, *[[delay, last]] * (delay > 0)]).T
        waits, lots = _shipments(sample, future, step, len(ends))
        due = (waits < delay) & (lots > 0)
        cover = Duration.positive(warranty, "warranty", sample)
        return cls(
            by=by,
            horizon=horizon,
            delay=delay,
            span=str(further or ""),
            ends=ends,
            shown=shown,
            waits=waits[due],
            lots=lots[due],
            new=size,
            warranty=None if cover is None else cover.length,
            cost=_positive(cost, "cost"),
            notes=tuple(further.doubts(sample)) if further else (),
        )


def _positive(value: Any, name: str) -> float | None:
    if value is not None and as_number(value, name) <= 0:
        raise BadValueError(f"{named(name)} is {value:g}; give a number above 0.")
    return None if value is None else as_number(value, name)


def _deadline(
    sample: Sample, by: Any, horizon: Duration | None, *, of_new: bool
) -> tuple[float | None, float | None, float]:
    """`by` and `horizon`, and the delay from now to the one that was given."""
    if (by is None) == (horizon is None):
        raise (MissingOptionError if by is None else ConflictError)(
            "A count needs one deadline; give `by`, a time on the test's clock or a date, or "
            "`horizon`, a further running time."
        )
    if isinstance(by, str) and not re.match(r"\s*\d{4}-", by) and not life_data(sample).calendar:
        by = Duration.of(by, "by", sample).length
    if isinstance(by, str | datetime.date):
        delay = _delay_to(sample, by)
        return None, delay, delay
    if horizon is not None:
        if horizon.amount < 0:
            raise BadValueError(f"`horizon` is {horizon}; give a further running time from 0.")
        return None, horizon.shown(), horizon.ahead()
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
    sample: Sample, future: Any, step: Duration | None, periods: int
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
        waits = np.array([step.ahead(k) for k in range(len(lots))], dtype=float)
    data = life_data(sample)
    spread = data.calendar.period if data.calendar and data.coverage.spread else 0.0
    waits, which = np.unique(waits, return_inverse=True)
    return waits + spread / 2, np.bincount(which, lots, len(waits)).astype(float)
