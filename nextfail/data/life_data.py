"""Life data as the engine takes them: rows of bounds, and the censoring scheme that they show."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nextfail.arrays import Floats, Ints, Mask
from nextfail.data.calendar import Calendar
from nextfail.data.process import COUNTLESS, ONCE, Process

# The fields of LifeData that have an entry for each row.
_COLUMNS = (
    "lower",
    "upper",
    "counts",
    "running",
    "entry",
    "modes",
    "started",
    "cell",
    "delays",
    "unseen",
    "offset",
    "ids",
)
# A unit counts as censored by the clock once it is past a failure by this share of the recent gap
# between failures, and in part before that. So an answer does not jump as the clock moves on.
_JUST_AFTER = 0.1
_RECENT = 3


class Tally(NamedTuple):
    """Distinct ascending times, and the number of units at each."""

    times: Floats
    counts: Ints

    @property
    def total(self) -> int:
        """The number of units."""
        return int(self.counts.sum())


def tally(times: Floats, counts: Ints) -> Tally:
    """Sort `times`, and merge the equal ones."""
    distinct, totals = times[counts > 0], counts[counts > 0]
    if not (distinct[1:] > distinct[:-1]).all():  # most calls are on rows that are in order
        distinct, where = np.unique(distinct, return_inverse=True)
        totals = np.bincount(where, totals, len(distinct))
    totals = totals.astype(np.int64)
    distinct.setflags(write=False)
    totals.setflags(write=False)
    return Tally(distinct, totals)


class Coverage(NamedTuple):
    """What the caller has said of the gaps in the records. `data.coverage` allows for them.

    Attributes:
        until: the age beyond which failures are not recorded.
        delay: the time within which every failure comes on record.
        spread: whether lots enter service throughout their first period; None if nobody said.
    """

    until: float | None = None
    delay: float | None = None
    spread: bool | None = None


class Scheme(NamedTuple):
    """How the data were censored.

    Attributes:
        exact_times: each failure is known by its time, or by its rank alone.
        order_statistics: the failures are order statistics of all n units, which have one age and
            of which none was withdrawn. The linear methods need this.
        ends_at_failure: no running unit has run on past the last failure.
        failure_censored: units left the test only at failures (Type II, progressive or double
            censoring). The conditional method is then exact.
        clock_share_of_all: the share of the units that the clock censored, and not a failure.
        clock_share_of_unfailed: the same share among the unfailed units.
        run_on: from 0 to 1, how far the running units are past the last failure, in gaps between
            recent failures.
    """

    exact_times: bool
    order_statistics: bool
    ends_at_failure: bool
    failure_censored: bool
    clock_share_of_all: float
    clock_share_of_unfailed: float
    run_on: float


@dataclass(frozen=True, eq=False, kw_only=True)
class LifeData:
    """Rows of units that share their bounds: each failed in (lower, upper], or at lower = upper.

    Attributes:
        lower, upper: -inf for a left-censored row, and inf for one that has not failed.
        counts: the number of units in each row.
        running: the unfailed rows that are still at risk. The other unfailed ones were withdrawn.
        running_declared: the data say which those are. Otherwise see `still_running`.
        entry: the age at which watching began (left truncation); -inf from new.
        elapsed: the age that the test has reached, where the user gave one.
        clock_error: how far the running units' true age can lie before and after the recorded one,
            as when the test stands at a failure whose time was rounded.
        stops_at_failures: before their times were rounded, the data were censored at failures
            alone.
        rounded_down: a failure's lower bound is its recorded time, as a survivor's age is.
        in_service: the running units each have their own age, and share no clock.
        ranks: of the exact failures, where the others are known only by their place in the order.
        process: how the failures arise.
        records: k, if the failures are upper k-records, whose intensity is k times the hazard.
        listed_rising: a plain list of failures was given in ascending order, as records must be.
        stresses: each stress's value in each row.
        cell: the number of each row's combination of stresses, once an analysis has named them.
        modes: the name of each row's failure mode; empty for a row that has not failed.
        started: the calendar time at which each row had age 0, counted from the as-of date.
        delays: how long each failure took to come on record.
        unseen: the time for which each running row has aged beyond `lower`, out of the records'
            view.
        ids: the text that names each row's unit; empty where that is of no use, as for a unit that
            is gone. Where failed units are replaced or repaired, every row has its position's.
        offset: the time for which each row's position had run before its unit was new.
        spread: the ages of a row's units are spread evenly over this width, about its bounds.
        now: the earliest age at which the next failure can come.
        failures, exact, suspended: all failures by their upper bounds; those at exact times; and
            the unfailed units.
    """

    lower: Floats
    upper: Floats
    counts: Ints
    running: Mask
    entry: Floats
    running_declared: bool = False
    elapsed: float | None = None
    clock_error: tuple[float, float] = (0.0, 0.0)
    stops_at_failures: bool = False
    rounded_down: bool = False
    in_service: bool = False
    ranks: Ints | None = None
    process: Process = ONCE
    records: int = 0
    listed_rising: bool = True
    stresses: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    cell: Ints | None = None
    modes: NDArray[np.str_] | None = None
    started: Floats | None = None
    calendar: Calendar | None = None
    delays: Floats | None = None
    unseen: Floats | None = None
    offset: Floats | None = None
    ids: NDArray[np.object_] | None = None
    spread: float = 0.0
    coverage: Coverage = field(default_factory=Coverage)

    now: float = field(init=False)
    failures: Tally = field(init=False)
    exact: Tally = field(init=False)
    suspended: Tally = field(init=False)
    scheme: Scheme = field(init=False)
    _cells: list["LifeData"] = field(init=False, default_factory=list)

    def __post_init__(self) -> None:
        failed, exact = self.upper < np.inf, self.lower == self.upper
        reached = self.upper[failed].max(initial=-np.inf) if self.elapsed is None else self.elapsed
        vars(self).update(
            now=float(self.lower[self.running].min() if self.running.any() else reached),
            failures=tally(self.upper[failed], self.counts[failed]),
            exact=tally(self.upper[exact], self.counts[exact]),
            suspended=tally(self.lower[~failed], self.counts[~failed]),
        )
        vars(self)["scheme"] = self._scheme()

    @property
    def r(self) -> int:
        """The number of units that have failed."""
        return self.failures.total

    @property
    def n(self) -> int | None:
        """The number of units; None if they are countless."""
        return int(self.counts.sum()) if self.process.counts_units else None

    @property
    def interval_censored(self) -> Mask:
        """The rows that failed at a time known only by its bounds."""
        return (self.lower < self.upper) & (self.upper < np.inf)

    @property
    def exits(self) -> Floats:
        """The age at which each row was last seen or failed: between bounds, their middle."""
        start = np.maximum(self.lower, np.maximum(self.entry, 0))
        return np.where(self.upper < np.inf, (start + self.upper) / 2, self.lower)

    @property
    def truncated(self) -> bool:
        """Whether some unit was watched only from mid-life."""
        return bool((self.entry > -np.inf).any())

    @property
    def span(self) -> tuple[float, float]:
        """The age by which the first unit had failed, and the greatest that any has reached."""
        first = self.failures.times[0] if self.r else self.lower.max()
        return float(first), float(max(self.lower.max(), first))

    def take(self, rows: Ints | Mask, **changes: Any) -> "LifeData":
        """The given rows alone, with any other `changes` to the fields."""
        columns = {name: getattr(self, name) for name in _COLUMNS}
        taken = {name: None if values is None else values[rows] for name, values in columns.items()}
        stresses = {name: values[rows] for name, values in self.stresses.items()}
        return replace(self, **{**taken, "stresses": stresses, **changes})

    def in_cells(self, stresses: Iterable[str]) -> "LifeData":
        """The data with a cell for each combination of `stresses`, which is a test of its own."""
        codes = [np.unique(self.stresses[name], return_inverse=True)[1] for name in stresses]
        cell = np.unique(codes, axis=1, return_inverse=True)[1].ravel()
        running = self.running.copy()
        for number in range(cell.max() + 1):
            running[cell == number] = still_running(self, cell == number)[cell == number]
        return replace(self, cell=cell, running=running)

    def of_cell(self, number: int) -> "LifeData":
        """The data of one cell, which keep its number."""
        return self.take(np.asarray(self.cell) == number)

    def cells(self) -> list["LifeData"]:
        """The data of each cell, in the order of their numbers."""
        if self.cell is None:
            return [self]
        if not self._cells:
            self._cells.extend(self.take(self.cell == i, cell=None) for i in np.unique(self.cell))
        return self._cells

    def merged(self) -> "LifeData":
        """The rows in a fixed order, with equal ones joined and empty ones dropped."""
        columns = [getattr(self, name) for name in _COLUMNS if name not in ("counts", "ids")]
        keys = [values for values in (*columns, *self.stresses.values()) if values is not None]
        order = np.lexsort(keys[::-1])
        order = order[self.counts[order] > 0]
        first = np.arange(len(order)) == 0
        # Sorting by the ids would be slow, and only the empty ones repeat.
        for values in keys if self.ids is None else (*keys, self.ids):
            first[1:] |= values[order[1:]] != values[order[:-1]]
        totals = np.bincount(np.cumsum(first) - 1, self.counts[order]).astype(np.int64)
        return self.take(order[first], counts=totals)

    def without_ids(self) -> "LifeData":
        """The data with no unit's name, so that units of one age share a row."""
        return self if self.ids is None else replace(self, ids=None, offset=None).merged()

    def coarsened(self, rows: int) -> "LifeData":
        """About so many rows at most, for a picture or a check: bounds widen to a grid of ages."""
        ages = np.concatenate([self.lower, self.upper, self.entry])
        ages = np.sort(ages[np.isfinite(ages)])
        labels = ("started", "calendar", "modes", "ranks", "delays", "unseen", "offset", "ids")
        dropped: dict[str, Any] = dict.fromkeys(labels)
        data, size = replace(self, **dropped), rows
        while len(data.counts) > rows and (size := size // 2) > 4:
            grid = np.r_[-np.inf, ages[np.linspace(0, len(ages) - 1, size).astype(int)], np.inf]
            below = np.nextafter(
                data.lower, np.where(data.lower == data.upper, -np.inf, data.lower)
            )
            lower, entry = (
                grid[np.searchsorted(grid, v, "right") - 1] for v in (below, data.entry)
            )
            upper = grid[np.searchsorted(grid, data.upper)]
            data = replace(data, lower=np.maximum(lower, entry), upper=upper, entry=entry).merged()
        return data

    def of_mode(self, *modes: str) -> "LifeData":
        """The data of some failure modes: a unit that failed in another way was suspended then.

        Such a failure that is known only by its bounds stands at their middle.
        """
        other = (self.upper < np.inf) & ~np.isin(np.asarray(self.modes), modes)
        start = np.where(self.lower > -np.inf, self.lower, np.minimum(self.upper, 0))
        lower = np.where(other, (start + self.upper) / 2, self.lower)
        upper = np.where(other, np.inf, self.upper)
        return replace(self, lower=lower, upper=upper, modes=None, running_declared=True)

    def with_survivors(self, age: float, count: int) -> "LifeData":
        """The data with one more row, of running units. They keep no stresses, modes or dates."""
        return replace(
            self,
            lower=np.append(self.lower, age),
            upper=np.append(self.upper, np.inf),
            counts=np.append(self.counts, count),
            running=np.append(self.running, True),
            entry=np.append(self.entry, -np.inf),
            stresses={},
            modes=None,
            started=None,
            delays=None,
            unseen=None,
            offset=None,
            ids=None,
            cell=None,
        )

    def as_countless(self) -> "LifeData":
        """The data as a limit law sees them: the failures alone, out of countless units."""
        failures = self.take(self.upper < np.inf, process=COUNTLESS)
        return failures.with_survivors(self.now, self.records or 1)

    def _scheme(self) -> Scheme:
        if self.cell is not None:
            return _joint_scheme(self.cells())
        ages, recorded = self.lower[self.running], self.exact.times
        withdrawn = self.lower[(self.upper == np.inf) & ~self.running]
        exact_times = self.r == self.exact.total
        if self.ranks is not None:
            rows = self.interval_censored
            ends = np.append(self.lower[rows], self.upper[rows])
            exact_times = bool(np.isin(ends[ends > -np.inf], recorded).all())
        ranked = not self.truncated and self.r > 0 and (exact_times or self.ranks is not None)
        one_age = bool((ages == self.now).all()) and not self.in_service
        one_age &= self.unseen is None or not self.unseen.any()
        ends_at_failure = bool((ages == recorded.max(initial=-np.inf)).all())
        left_at_failures = ends_at_failure and bool(np.isin(withdrawn, recorded).all())
        failure_censored = ranked and exact_times and left_at_failures
        stops, counts = self.suspended
        # A failure known by its bounds may be as far back as the lower one.
        failed = np.unique(self.lower[(self.upper < np.inf) & (self.lower > -np.inf)])
        if failure_censored or not len(stops):
            by_clock = run_on = 0.0
        elif self.in_service or not len(failed):
            by_clock = run_on = 1.0
        else:
            by_clock = (
                counts
                @ (np.minimum(_gaps_past(failed, stops), _JUST_AFTER) / _JUST_AFTER)
                / counts.sum()
            )
            run_on = min(_gaps_past(failed, np.array([self.now]))[0], 1)
        return Scheme(
            exact_times,
            ranked and one_age and not len(withdrawn),
            ends_at_failure,
            failure_censored,
            float(by_clock * counts.sum() / self.counts.sum()),
            float(by_clock),
            float(run_on),
        )


def _gaps_past(times: Floats, ages: Floats) -> Floats:
    """How far each age lies past the failure before it, in mean gaps between the recent `times`."""
    if len(times) == 1:
        return np.where(ages < times[0], np.inf, (ages - times[0]) / (abs(times[0]) or 1.0))
    last = np.searchsorted(times, ages, "right") - 1
    newest = np.maximum(last, 1)
    oldest = np.maximum(newest - _RECENT, 0)
    gap = (times[newest] - times[oldest]) / (newest - oldest)
    return np.where(last < 0, np.inf, (ages - times[last]) / gap)


def _joint_scheme(cells: list[LifeData]) -> Scheme:
    schemes = [cell.scheme for cell in cells]
    sizes = np.array([cell.counts.sum() for cell in cells])
    by_clock = sizes @ [scheme.clock_share_of_all for scheme in schemes]
    return Scheme(
        exact_times=all(scheme.exact_times for scheme in schemes),
        order_statistics=False,
        ends_at_failure=all(scheme.ends_at_failure for scheme in schemes),
        failure_censored=all(scheme.failure_censored for scheme in schemes),
        clock_share_of_all=float(by_clock / sizes.sum()),
        clock_share_of_unfailed=float(
            by_clock / max(sum(cell.suspended.total for cell in cells), 1)
        ),
        run_on=max(scheme.run_on for scheme in schemes),
    )


def still_running(data: LifeData, among: Mask | bool = True) -> Mask:
    """The unfailed rows that are at risk, judged by the failures `among` the rows.

    Unless the data say, they are all of them in service, and on a test those that have reached
    the last failure. The others were withdrawn.
    """
    unfailed = data.upper == np.inf
    if data.running_declared or data.in_service:
        return data.running if data.running_declared else unfailed
    bounded = data.interval_censored & (data.lower > -np.inf) & among
    reached = data.lower >= data.upper[~unfailed & ~bounded & among].max(initial=-np.inf)
    last = data.lower[bounded].max(initial=-np.inf)
    reached &= data.lower >= last if data.rounded_down else data.lower > last
    return np.asarray(unfailed & reached)
