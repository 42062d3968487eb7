"""Make a Sample of some records, with what the options add to them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from nextfail.data.columns import as_whole_number
from nextfail.data.intervals import checked_rows
from nextfail.data.limits import MAX_ROWS
from nextfail.data.process import AFTER_FAILURE, ONCE
from nextfail.data.ranks import as_ranks
from nextfail.data.sample import Sample, run_on, sample_of
from nextfail.errors import CellError, ConflictError, MissingOptionError
from nextfail.io.layouts.labels import Labels
from nextfail.io.layouts.records import Records
from nextfail.io.options import ReadOptions, has_population
from nextfail.notes import Note


def make_sample(
    records: Records, labels: Labels, options: ReadOptions, notes: Sequence[str]
) -> Sample:
    """The sample of a whole table, or of one group."""
    if not records.counts.any() and (options.get("n") is None or not len(records.rows)):
        raise CellError("No row holds any unit; check the counts, or give `n` if none has failed.")
    if options.get("after_failure") is not None:
        if records.unnamed is not None:
            labels = labels._replace(spare={})
        return _sample(records, labels, options | {"in_service": True, "elapsed": None}, notes)
    exact = ((records.lower == records.upper) | ~records.failed) & records.counts.any()
    extras = (records.entry, records.running, records.calendar, labels.modes)
    if exact.all() and not labels.stresses and all(each is None for each in extras):
        sample = _of_times(records, labels, options, notes)
    else:
        sample = _of_bounds(records, labels, options, notes)
    resolution = options.get("resolution")
    if resolution is None:
        return sample
    return sample.rounded(resolution, options.get("rounded") or "nearest")


def _of_times(
    records: Records, labels: Labels, options: ReadOptions, notes: Sequence[str]
) -> Sample:
    """Exact times, which alone may come with ranks, or with no n at all."""
    failures, others = records.only(records.failed), records.only(~records.failed)
    ranks, n = options.get("observed_ranks"), options.get("n")
    if records.counted_by and not records.progressive and ranks is None:
        notes = (*notes, *_note_all_failed(records, n))
    elif n is not None and options.get("elapsed") is None:
        notes = (*notes, *_note_empty_end(records, n))
    keywords: dict[str, Any] = {"counts": failures.counts}
    if records.counted_by:
        keywords |= {"suspensions": others.lower, "suspension_counts": others.counts}
    elif records.progressive:
        failures = records
        keywords = {
            "counts": records.counts * records.failed,
            "removed": records.counts * ~records.failed,
        }
    if ranks is not None:
        keywords["ranks"] = as_ranks(ranks, name="observed_ranks", most=MAX_ROWS)
    listed = records.counted_by or records.progressive
    if (
        (labels.spare or labels.ids is not None)
        and ranks is None
        and (n == records.counts.sum() or (listed and n is None))
    ):
        return _sample(records, labels, options, notes)
    return Sample(
        failures.lower,
        n,
        elapsed=options.get("elapsed"),
        in_service=options.get("in_service", False),
        unit=records.unit,
        notes=tuple(notes),
        **keywords,
    )


def _of_bounds(
    records: Records, labels: Labels, options: ReadOptions, notes: Sequence[str]
) -> Sample:
    if options.get("observed_ranks") is not None:
        raise ConflictError(
            "`observed_ranks` goes only with a plain list of exact times; "
            "give each unrecorded failure its bounds, and leave the option out."
        )
    n, listed = options.get("n"), int(records.counts.sum())
    n = None if n is None else as_whole_number(n, "n", least=1)
    if n is not None and n != listed:
        if records.counted_by or n < listed:
            _note_all_failed(records, n if records.counted_by else None)
            raise ConflictError(
                f"`n` is {n}, but the data account for {listed} units; leave `n` out."
            )
        if labels.stresses or records.entry is not None:
            raise ConflictError(
                f"The {n - listed} units that `n` adds have no row to give their stress or entry; "
                "list them as suspensions, and leave `n` out."
            )
        last = np.array([records.times.argmax()])
        records = records.with_unfailed(
            records.rows[last], records.times[last], np.array([n - listed])
        )
        labels = labels._replace(spare={}, ids=None)
    elif n is None and not records.progressive:
        if options.get("inspected") and not records.counted_by:
            raise MissingOptionError(
                "The table lists only failures; give the number of units put on test as `n`."
            )
        notes = (*notes, *_note_all_failed(records, None))
    return _sample(records, labels, options, notes)


def _sample(records: Records, labels: Labels, options: ReadOptions, notes: Sequence[str]) -> Sample:
    records = records.only(records.counts > 0)
    stresses = labels.stresses or labels.spare
    ids = None if labels.ids is None else labels.ids[records.rows]
    if ids is not None and records.unnamed is not None:
        ids[records.unnamed] = ""
    data = checked_rows(
        records.lower,
        records.upper,
        records.counts,
        entry=records.entry,
        modes=None if labels.modes is None else labels.modes[records.rows],
        stresses={name: values[records.rows] for name, values in stresses.items()},
        running=records.running,
        started=records.started,
        calendar=records.calendar,
        in_service=options.get("in_service", False)
        or records.calendar is not None
        or has_population(options),
        ids=ids,
        delays=records.delays,
        offset=records.offset,
        process=AFTER_FAILURE.get(options.get("after_failure") or "", ONCE),
    )
    return sample_of(run_on(data, options.get("elapsed")), records.unit, tuple(notes))


def _note_empty_end(records: Records, n: int) -> tuple[str, ...]:
    """A last row with a count of 0 suggests that the test ran on to its time."""
    end = records.times.max()
    if end == records.times[records.counts > 0].max() or n <= records.counts.sum():
        return ()
    sentence = (
        f"The time {end:.15g} has a count of 0, and was not used; give `elapsed={end:.15g}` if "
        "the test has reached it, or `inspected` if the times are those of inspections."
    )
    return (Note("doubtful-row", sentence),)


def _note_all_failed(records: Records, n: int | None) -> tuple[str, ...]:
    """A file of failures alone has often left the survivors out."""
    if records.counts[~records.failed].any():
        return ()
    failed, remedy = int(records.counts.sum()), "if there were more, add their rows"
    if records.counted_by in ("status", "suspension"):
        remedy += f", or give `n` with `{records.counted_by}_column='none'`"
    if n is not None and n != failed:
        raise ConflictError(f"`n` disagrees with the file's {failed} units, all failed; {remedy}.")
    return (Note("all-failed", f"All {failed} units in the file have failed; {remedy}."),)
