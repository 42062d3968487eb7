"""What is known of a life test: who failed when, who was withdrawn and who is still running."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from nextfail.arrays import Floats, Ints
from nextfail.data.calendar import Calendar
from nextfail.data.columns import (
    as_number,
    as_times,
    as_whole_number,
    as_whole_numbers,
    counts_for,
)
from nextfail.data.intervals import checked_rows, rounded_rows
from nextfail.data.life_data import LifeData, Tally, still_running, tally
from nextfail.data.limits import MAX_FAILURES
from nextfail.data.listing import listed_rows
from nextfail.data.wording import printable, quoted
from nextfail.errors import (
    AmbiguityError,
    BadValueError,
    ConflictError,
    InputError,
    LimitError,
    MissingOptionError,
)
from nextfail.frames import data_frame, html_table
from nextfail.notes import Note, as_note
from nextfail.orderstats import MAX_N

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, init=False)
class Sample:
    """A censored sample of lifetimes. For inspections and late entry, see `from_intervals`.

    Args:
        failures: the failure times, in any order. There may be none.
        n: the number of units put on test. It is counted when `suspensions` are given. A sample
            without it serves only the limit laws.
        counts: how many units failed at each of `failures`; one each by default.
        ranks: the ranks, from 1, of the sorted failures, where some earlier failures went
            unrecorded (left or double censoring).
        suspensions: the times of the units that have not failed. Those at or after the last
            failure are still running; earlier ones were withdrawn.
        suspension_counts: how many units stand at each of `suspensions`.
        removed: how many units were withdrawn at each of `failures` (progressive censoring).
        elapsed: the time to which the running units have survived.
        in_service: every suspended unit is still running, each at its own age.
        unit: the name or unit of the times, for labels.
        notes: what a reader assumed or noticed, which results repeat among their warnings.

    Attributes:
        failed, withdrawn, running: the units in each state, as `times` and `counts`. A failure
            that is known only by its bounds stands at the upper one.

    Example:
        >>> Sample([32.0, 35.4, 36.2], n=20)
        Sample(n=20, 3 failed by 36.2, 0 withdrawn, 17 running)
    """

    failed: Tally
    withdrawn: Tally
    running: Tally
    n: int | None
    ranks: Ints | None
    elapsed: float | None
    in_service: bool
    unit: str
    notes: tuple[str, ...]
    _data: LifeData

    def __init__(
        self,
        failures: ArrayLike,
        n: int | None = None,
        *,
        counts: ArrayLike | None = None,
        ranks: ArrayLike | None = None,
        suspensions: ArrayLike | None = None,
        suspension_counts: ArrayLike | None = None,
        removed: ArrayLike | None = None,
        elapsed: float | None = None,
        in_service: bool = False,
        unit: str = "",
        notes: tuple[str, ...] = (),
    ) -> None:
        times = as_times(failures, "failure time")
        failed = tally(times, counts_for(times, counts, "counts"))
        stops = as_times([] if suspensions is None else suspensions, "suspension time")
        stop_counts = counts_for(stops, suspension_counts, "suspension_counts")
        if removed is not None:
            stops = np.append(stops, times)
            stop_counts = np.append(stop_counts, counts_for(times, removed, "removed"))
        suspended = tally(stops, stop_counts)
        observed = None if ranks is None else _checked_ranks(ranks, failed, suspended)

        listed = (failed.total if observed is None else int(observed[-1])) + suspended.total
        n = _checked_size(n, listed, suspensions is not None, removed is not None)
        if not failed.total and not suspended.total and (n is None or elapsed is None):
            raise MissingOptionError(
                "There is no failure to learn from; give at least one failure time, or n and the "
                "time that the units have survived, as `elapsed`."
            )
        if n is not None and n > listed:
            last = failed.times[-1] if failed.total else as_number(elapsed, "elapsed")
            suspended = tally(
                np.append(suspended.times, last), np.append(suspended.counts, n - listed)
            )
        data = _rows(failed, observed, suspended, bool(in_service))
        if n is None and (np.diff(times) < 0).any():
            data = replace(data, listed_rising=False)
        self._fill(run_on(data, elapsed), n, unit, notes, failed)

    @classmethod
    def from_intervals(
        cls,
        lower: ArrayLike,
        upper: ArrayLike,
        counts: ArrayLike | None = None,
        *,
        entry: ArrayLike | None = None,
        modes: ArrayLike | None = None,
        stresses: Mapping[str, ArrayLike] | None = None,
        running: ArrayLike | None = None,
        ids: ArrayLike | None = None,
        started: ArrayLike | None = None,
        calendar: Calendar | None = None,
        in_service: bool = False,
        elapsed: float | None = None,
        unit: str = "",
        notes: tuple[str, ...] = (),
    ) -> "Sample":
        """A sample from rows of bounds, which account for every unit.

        Args:
            lower, upper: each row failed in (lower, upper], or exactly at lower = upper. A lower
                bound of 0, None or NaN is left censoring. An upper one of None, NaN or infinity
                is a unit that had not failed at `lower`.
            counts: how many units each row stands for; one each by default.
            entry: the age at which watching began, where earlier failures went unseen (left
                truncation); 0, None or NaN for a unit watched from new.
            modes: the name of each row's failure mode.
            stresses: each stress's value in each row, under its name: numbers, or names of groups.
            running: which unfailed rows are still at risk. By default they are those that have
                reached the last failure, or all of them with `in_service`.
            ids: the name of each row's unit, which is kept for those that have not failed.
            started, calendar: set by `read_sample` for dated records: the calendar, and the time
                on it at which each row had age 0.

        The other arguments are those of `Sample`.

        Example:
            >>> Sample.from_intervals([0, 168, 500], [168, 500, None], counts=[2, 5, 70])
            Sample(n=77, 7 failed by 500, 0 withdrawn, 70 running)
        """
        data = checked_rows(
            lower,
            upper,
            counts,
            entry=entry,
            modes=modes,
            stresses=stresses,
            running=running,
            started=started,
            calendar=calendar,
            in_service=in_service,
            ids=ids,
        )
        return sample_of(run_on(data, elapsed), unit, notes)

    def rounded(self, resolution: float, how: str = "nearest") -> "Sample":
        """The sample with its failure times taken as rounded to a step of `resolution`.

        `how` is "nearest", "up" or "down". Each exact time becomes the interval that rounds to it.

        Example:
            >>> Sample([5, 10, 10, 15], n=20).rounded(5)
            Sample(n=20, 4 failed by 17.5, 0 withdrawn, 16 running)
        """
        return with_data(self, rounded_rows(self._data, resolution, how))

    def _fill(
        self,
        data: LifeData,
        n: int | None,
        unit: str,
        notes: tuple[str, ...],
        recorded: Tally | None = None,
    ) -> None:
        failed = recorded or (data.failures if data.ranks is None else data.exact)
        if failed.total > MAX_FAILURES:
            raise LimitError(
                f"The data hold {failed.total:,} failures, and the limit is {MAX_FAILURES:,}; "
                "check the counts, and that failures and suspensions are not swapped."
            )
        withdrawn = (data.upper == np.inf) & ~data.running
        vars(self).update(
            failed=failed,
            withdrawn=tally(data.lower[withdrawn], data.counts[withdrawn]),
            running=tally(data.lower[data.running], data.counts[data.running]),
            n=n,
            ranks=data.ranks,
            elapsed=data.elapsed,
            in_service=data.in_service,
            unit=printable(str(unit), 60),
            notes=_with_own_notes(notes, data),
            _data=data,
        )

    @property
    def failures(self) -> Floats:
        """Every recorded failure time, ascending."""
        return np.repeat(self.failed.times, self.failed.counts)

    @property
    def r(self) -> int:
        """How many units have failed: the rank of the last recorded failure."""
        return self.failed.total if self.ranks is None else int(self.ranks[-1])

    @property
    def failure_ranks(self) -> Ints:
        """The rank of each of `failures`."""
        return np.arange(1, self.r + 1) if self.ranks is None else self.ranks

    @property
    def now(self) -> float:
        """The earliest time at which the next failure can come."""
        return self._data.now

    @property
    def suspended(self) -> Tally:
        """The withdrawn and the running units together."""
        return self._data.suspended

    def to_dict(self) -> dict[str, Any]:
        """A summary, ready for JSON."""
        return {
            "n": self.n,
            "failed": self.r,
            "withdrawn": self.withdrawn.total,
            "running": None if self.n is None else self.running.total,
            "last_failure": float(self.failed.times[-1]) if self.r else None,
            "elapsed": None if self.in_service else self.now,
            "unit": self.unit,
        }

    def to_frame(self) -> "DataFrame":
        """The rows as a pandas frame, in order of age.

        Each has a `state` ("failed", "running" or "withdrawn"), a `count`, and a `time`, or `lower`
        and `upper` if any failure is known only by its bounds. `id`, `entry`, `mode`, `started`
        and the stresses are there if the data have them.
        """
        return data_frame(listed_rows(self._data))

    def _repr_html_(self) -> str:
        return html_table(listed_rows(self._data), f"{self!r} {self.unit}".rstrip())

    def __repr__(self) -> str:
        by = f" by {self.failed.times[-1]:g}" if self.r else ""
        return (
            f"Sample(n={self.n}, {self.r} failed{by}, "
            f"{self.withdrawn.total} withdrawn, {self.running.total} running)"
        )


def missing_size(sample: Sample) -> InputError:
    """The error for a sample that has no n. A sign of suspensions among its times comes first."""
    for note in map(as_note, sample.notes):
        if note.code in ("run-outs", "possible-status"):
            return AmbiguityError(str(note), choices=note.choices, column=note.column)
    taken = f", with {quoted(sample.unit)} as their times," * bool(sample.unit)
    return MissingOptionError(
        f"The data list {sample.r} failures{taken} but not how many units were put on test; "
        "give `n`, even if all have failed."
    )


def life_data(sample: Sample) -> LifeData:
    """The rows of `sample`, for the engine."""
    return sample._data


def read_from(sample: Sample, given: Mapping[str, Any] | None) -> Sample:
    """`sample`, which now remembers its file and how that was read. One made from it does not."""
    vars(sample)["_reading"] = given
    return sample


def reading_of(sample: Sample) -> Mapping[str, Any] | None:
    """What `read_from` was told."""
    given: Mapping[str, Any] | None = vars(sample).get("_reading")
    return given


def sample_of(data: LifeData, unit: str = "", notes: tuple[str, ...] = ()) -> Sample:
    """The sample whose rows are `data`, which account for every unit."""
    sample = Sample.__new__(Sample)
    sample._fill(data, _checked_size(None, int(data.counts.sum()), True, False), unit, notes)
    return sample


def with_data(sample: Sample, data: LifeData, notes: Iterable[str] = ()) -> Sample:
    """`sample` with other rows for the same units, and any more notes."""
    changed = Sample.__new__(Sample)
    recorded = None if data.ranks is None else sample.failed
    changed._fill(data, sample.n, sample.unit, (*sample.notes, *notes), recorded)
    return changed


def without_ids(sample: Sample) -> Sample:
    """`sample` in the fewest rows. The ids stay where they tie a position's spells together."""
    data = sample._data
    if data.ids is None or data.process.after_failure:
        return sample
    return with_data(sample, data.without_ids())


def with_settings(sample: Sample, n: int | None, elapsed: float | None, in_service: bool) -> Sample:
    """`sample`, with whatever the arguments of a call add to it."""
    if n is None and elapsed is None and in_service <= sample.in_service:
        return sample
    data, total = sample._data, int(sample._data.counts.sum())
    n = _checked_size(n, total, sample.n is not None, False)
    if n is not None and n > total:
        last = data.failures.times[-1] - data.clock_error[1]
        data = data.with_survivors(last, n - total)
    data = replace(data, in_service=in_service or data.in_service)
    if in_service:
        data = replace(
            data, running=still_running(data), clock_error=(0.0, 0.0), stops_at_failures=False
        )
    changed = with_data(sample, run_on(data, sample.elapsed if elapsed is None else elapsed))
    vars(changed)["n"] = n
    return changed


def _rows(failed: Tally, ranks: Ints | None, suspended: Tally, in_service: bool) -> LifeData:
    times, counts = failed.times, failed.counts.copy()
    starts, ends, missing = np.empty(0), np.empty(0), np.empty(0, dtype=np.int64)
    if ranks is not None:
        # An unrecorded failure fell between two recorded ones, or at the time of two equal ones.
        ends = np.repeat(*failed)
        starts, missing = np.append(-np.inf, ends[:-1]), np.diff(ranks, prepend=0) - 1
        np.add.at(counts, np.searchsorted(times, ends), missing * (starts == ends))
        between = (missing > 0) & (starts < ends)
        starts, ends, missing = starts[between], ends[between], missing[between]
    lower = np.concatenate([times, starts, suspended.times])
    upper = np.concatenate([times, ends, np.full(len(suspended.times), np.inf)])
    return LifeData(
        lower=lower,
        upper=upper,
        counts=np.concatenate([counts, missing, suspended.counts]),
        running=(upper == np.inf) & ((lower >= times.max(initial=-np.inf)) | in_service),
        entry=np.full(len(lower), -np.inf),
        in_service=in_service,
        ranks=ranks,
    )


def run_on(data: LifeData, elapsed: float | None) -> LifeData:
    """`data` with the running units at the age `elapsed`."""
    if elapsed is None:
        return data
    if data.in_service:
        raise ConflictError("Units in service each have their own age; leave `elapsed` out.")
    elapsed = as_number(elapsed, "elapsed")
    if elapsed < (latest := data.lower.max()):
        raise BadValueError(
            f"`elapsed` is {elapsed:.15g}, but the data already reach {latest:.15g}; "
            "give the time since the start of the test."
        )
    lower = np.where(data.running, elapsed, data.lower)
    return replace(
        data, lower=lower, elapsed=elapsed, clock_error=(0.0, 0.0), stops_at_failures=False
    )


def _with_own_notes(notes: tuple[str, ...], data: LifeData) -> tuple[str, ...]:
    """Add a warning where the sample looks like a stopped test with its flags the wrong way."""
    notes = (notes,) if isinstance(notes, str) else tuple(notes)
    failed, suspended = data.exact, data.suspended
    one_tie = len(failed.times) == 1 and failed.total == data.r > 1
    if one_tie and len(suspended.times) > 1 and suspended.times[-1] <= failed.times[0]:
        notes += (
            Note(
                "swapped-status",
                f"All {failed.total} failures fall at {failed.times[0]:.15g}, where the data end, "
                "and the suspensions come earlier; check that failures and suspensions are not "
                "swapped.",
            ),
        )
    return tuple(dict.fromkeys(notes))


def _checked_ranks(ranks: ArrayLike, failed: Tally, suspended: Tally) -> Ints | None:
    """The ascending ranks, or None where they are simply 1, 2, ..., r."""
    observed = np.unique(as_whole_numbers(ranks, "the observed ranks", least=1))
    if len(observed) != failed.total or np.size(ranks) != failed.total:
        raise ConflictError(
            f"The observed ranks do not match the {failed.total} failures; "
            "give one distinct rank for each."
        )
    if observed.max(initial=0) == failed.total:
        return None
    if np.any(suspended.times < failed.times[-1]):
        raise ConflictError(
            "Ranks have no meaning once units are withdrawn early; "
            "give the observed ranks or the withdrawals, not both."
        )
    observed.setflags(write=False)
    return observed


def _checked_size(n: int | None, listed: int, all_listed: bool, progressive: bool) -> int | None:
    if listed > MAX_N:
        raise LimitError(f"The data hold {listed:,} units; the limit is {MAX_N:,}.")
    if n is None:
        return listed if all_listed or progressive else None
    n = as_whole_number(n, "n", least=1)
    if all_listed and n != listed:
        raise ConflictError(f"`n` is {n}, but the data account for {listed} units; leave `n` out.")
    if n < listed:
        raise ConflictError(
            f"`n` is {n}, but the data already account for {listed} units; "
            "give the number of units put on test, failed ones included."
        )
    return n
