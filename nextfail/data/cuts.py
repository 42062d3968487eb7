"""Life data as they stood at an earlier moment."""

import datetime
from dataclasses import replace

import numpy as np

from nextfail.arrays import Floats, Mask
from nextfail.data.coverage import beyond
from nextfail.data.life_data import LifeData

# Two sums that should be the same age can differ by this share of it.
_ROUNDING = 1e-12


def as_of(data: LifeData, time: float) -> LifeData:
    """The records of a dated fleet at the calendar time `time`, which becomes their as-of date."""
    assert data.started is not None and data.calendar is not None
    date = data.calendar.date_at(time)
    calendar = replace(data.calendar, as_of=datetime.date.fromisoformat(date) if date else None)
    moved = replace(data, started=data.started - time, calendar=calendar)
    return at_ages(moved, time - data.started)


def at_ages(data: LifeData, ages: Floats | float) -> LifeData:
    """What was known when each row had reached `ages`.

    A unit not yet watched is left out. One whose failure was found later, or which was removed
    later, is running.
    """
    reached = np.broadcast_to(ages, data.lower.shape)
    slack = _ROUNDING * np.abs(reached)
    failed = data.upper + (0 if data.delays is None else data.delays) <= reached + slack
    gone = (data.upper == np.inf) & (data.lower <= reached + slack) & ~data.running
    gone |= (data.upper == np.inf) & (data.lower < reached - slack)
    watched = _watched(data, reached, slack)
    cut = replace(
        data,
        lower=np.where(failed | gone, data.lower, reached),
        upper=np.where(failed, data.upper, np.inf),
        running=~(failed | gone),
        running_declared=True,
        modes=None if data.modes is None else np.where(failed, data.modes, ""),
        delays=None if data.delays is None else data.delays * failed,
        elapsed=None,
        clock_error=(0.0, 0.0),
        in_service=data.started is not None or bool(data.process.after_failure),
        cell=None,
        ranks=None,
    )
    return cut.take(watched).merged()


def outcome(
    data: LifeData, ages: Floats | float, horizon: float, limit: float = np.inf
) -> tuple[int, int, int]:
    """Of the units running at `ages`: their number, and how many failed, and how many were lost
    from view unfailed, within `horizon` and up to the age `limit`.
    """
    reached = np.broadcast_to(ages, data.lower.shape)
    slack = _ROUNDING * (np.abs(reached) + horizon)
    watched = _watched(data, reached, slack)
    unfailed, end = data.upper == np.inf, np.minimum(reached + horizon, limit)
    running = watched & (np.where(unfailed, data.lower, data.upper) > reached + slack)
    running &= reached < limit - slack
    size = int(data.counts[running].sum())
    if data.process.after_failure and data.ids is not None:
        # A later row counts too, if its position was running then.
        names = set(data.ids[running])
        running |= ~watched & np.array([name in names for name in data.ids], dtype=bool)
    failed = running & (data.upper <= reached + horizon + slack) & ~beyond(data, limit)
    lost = running & unfailed & (data.lower < end - slack)
    return size, int(data.counts[failed].sum()), int(data.counts[lost].sum())


def _watched(data: LifeData, reached: Floats, slack: Floats) -> Mask:
    """The rows that had begun. One that follows a failure begins at that very moment."""
    if data.process.after_failure:
        return np.asarray(reached >= np.maximum(data.entry, 0) - slack)
    return np.asarray((reached > data.entry) & ((reached > slack) | (data.started is None)))
