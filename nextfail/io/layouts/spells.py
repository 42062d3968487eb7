"""Turn the events of positions whose units are replaced or repaired into spells between them."""

from dataclasses import replace

import numpy as np

from nextfail.arrays import Floats, Ints, Mask
from nextfail.data.columns import as_number, as_whole_number
from nextfail.errors import BadValueError, CellError, ConflictError, MissingOptionError
from nextfail.io.layouts.records import Records
from nextfail.io.mapping import Event, Mapping
from nextfail.io.status import event_rows, read_status
from nextfail.notes import Note

_ROUNDING = 1e-9


def table_spells(mapping: Mapping, records: Records) -> Records:
    """The spells of one table."""
    table, ids, lives = mapping.table, mapping["id"], mapping.layout == "lives"
    ids = None if mapping.layout == "nevada" else ids  # There they name lots.
    records = records.only(records.counts > 0)
    refuse_empty(records.counts)
    dated, replaced = records.calendar is not None, _replaced(mapping)
    if records.renewed is None:
        renewed = event_rows(mapping, Event.INSTALL, Event.RENEWAL)[records.rows]
        records = replace(records, renewed=renewed)
    idle = np.zeros(len(table.lines), dtype=bool)
    if not dated:
        status = read_status(mapping) if mapping.has("status") else None
        removed = idle if status is None else status.removed
        # Before a position's last row, a suspension is a unit that was replaced unfailed.
        idle = ~idle if status is None and not lives else idle if status is None else status.running
        records = replace(records, running=~records.failed & ~removed[records.rows])
    if ids is not None and ids.repeats.any():
        table.refuse(np.array([not cell for cell in ids.cells()]), ids, "where an id is needed")
        if (counted := mapping["count"]) is not None:
            several = np.isin(np.arange(len(table.lines)), records.rows[records.counts > 1])
            remedy = "give each event a row of its own, or give `count_column='none'`"
            table.refuse(several, counted, "but the row is of one unit", remedy)
        positions = mapping.positions(ids)[records.rows]
    elif ids is None and _is_one_unit(mapping, records):
        positions = mapping.cells[records.rows]
    elif lives and replaced:
        units = int(records.counts[_running(records)].sum())
        if mapping.options.get("elapsed") is not None or mapping.options.get("n") not in (
            None,
            units,
        ):
            raise ConflictError(
                "With a row for each life, the running units are those listed; leave `n` and "
                "`elapsed` out, or give `layout='log'`."
            )
        return records
    else:
        positions = np.arange(len(records.rows))
    if lives:
        records, positions = _end_to_end(mapping, records, positions)
    units = int(records.counts[np.unique(positions, return_index=True)[1]].sum())
    ending = ~records.failed & ~idle[records.rows] & replaced & (not dated)
    return _with_unlisted(mapping, spells(mapping, records, positions, ending), units)


def refuse_empty(counts: Ints) -> None:
    """Refuse data that hold no unit."""
    if not counts.any():
        raise CellError("No row holds any unit; check the counts.")


def _replaced(mapping: Mapping) -> bool:
    return mapping.options.get("after_failure") == "replaced"


def _running(records: Records) -> Mask:
    assert records.running is not None
    return records.running


def _is_one_unit(mapping: Mapping, records: Records) -> bool:
    """Whether rows without ids are the history of a single position."""
    if mapping.layout == "nevada" or mapping.has("start"):
        return False
    if mapping.has("end"):
        return True
    alone = mapping.options.get("n") in (None, 1) and (records.counts == 1).all()
    return bool(alone and np.bincount(mapping.cells[records.rows], ~records.failed).max() <= 1)


def _end_to_end(mapping: Mapping, records: Records, positions: Ints) -> tuple[Records, Ints]:
    """Lives as events, at the time for which their position had run."""
    dates = () if records.started is None else (records.times, _running(records), records.started)
    order = np.lexsort((*dates, positions))
    records, positions = records.only(order), positions[order]
    first, times = np.append(True, np.diff(positions) != 0), records.times
    before = np.cumsum(times) - times
    offset = before - np.maximum.accumulate(np.where(first, before, 0))
    if records.started is not None and records.calendar is not None:
        grace = max(records.calendar.day, records.calendar.period) * (1 + _ROUNDING)
        early = ~first & (records.started < np.roll(records.started + times, 1) - grace)
        early |= ~first & np.roll(_running(records), 1)
        bad = np.isin(np.arange(len(mapping.table.lines)), records.rows[early])
        remedy = "correct it, or name the column of positions with `id_column`"
        fault = "which is before the last unit with its id had ended"
        mapping.table.refuse(bad, mapping.column("start"), fault, remedy)
    entry = records.entry
    moved = replace(
        records,
        lower=np.maximum(records.lower, 0) + offset,
        upper=records.upper + offset,
        entry=None if entry is None else entry + offset,
        started=None if records.started is None else records.started - offset,
    )
    return moved, positions


def spells(
    mapping: Mapping, records: Records, positions: Ints, ending: Mask | None = None
) -> Records:
    """A record for each spell, from records whose ages count from their position's start.

    A position whose last event leaves a unit in it gains a running spell. `ending` marks the
    running records that end a unit's life if another record follows them.
    """
    replaced, size = _replaced(mapping), len(positions)
    renewed = np.zeros(size, dtype=bool) if records.renewed is None else records.renewed
    entry = np.zeros(size) if records.entry is None else np.maximum(records.entry, 0)
    records = replace(records, entry=entry, renewed=renewed & ~_running(records))
    # At one age, a failure comes before a removal, and that before an installation.
    rank = np.where(records.failed, 0, np.where(_running(records), 3, 1 + renewed))
    rank[renewed & (records.times <= 0)] = -1
    order = np.lexsort((rank, records.times, positions))
    records, positions = records.only(order), positions[order]
    last = np.append(np.diff(positions) != 0, True)
    ends = ~_running(records) & ~records.failed | (
        False if ending is None else ending[order] & ~last
    )
    # A note that a unit was still working adds nothing to its next record.
    entry = entry[order]
    needless = _running(records) & ~ends & ~last & (np.roll(entry, -1) <= entry)
    goes_on = last & (records.failed | (renewed[order] & ~_running(records)))
    index = np.repeat(np.arange(size), ~needless + goes_on.astype(int))
    added = np.append(False, np.diff(index) == 0)
    records, positions, ends = records.only(index), positions[index], ends[index] & ~added
    records = _going_on(mapping, records, added, np.append(np.diff(positions) != 0, True))
    first, times = np.append(True, np.diff(positions) != 0), records.times
    previous = np.where(first, 0, np.roll(times, 1))
    begins = first | np.roll(ends | (records.failed & replaced), 1)
    origin = previous[np.maximum.accumulate(np.where(begins, np.arange(len(times)), 0))]
    entry = np.maximum(entry[index], previous)
    lower = np.where(records.lower > -np.inf, np.maximum(records.lower, entry), entry) - origin
    upper, entry = records.upper - origin, entry - origin
    if records.calendar is None:  # Sums and differences of decimals are not exact.
        digits = 12 - int(np.ceil(np.log10(max(times.max(), 1e-200))))
        lower, upper, entry = (np.round(ages, digits) for ages in (lower, upper, entry))
    instant = records.failed & (upper <= _ROUNDING * origin)
    if records.calendar is not None:
        lower[instant], upper[instant] = 0, records.calendar.period or records.calendar.day
    else:
        bad = np.isin(np.arange(len(mapping.table.lines)), records.rows[instant])
        remedy = "correct it, or give `after_failure='repaired'` if one unit failed twice then"
        mapping.table.refuse(bad, mapping.column("time"), "which leaves a life of 0", remedy)
    empty = ~records.failed & ~_running(records) & (lower <= entry)
    records = replace(
        records,
        lower=lower,
        upper=upper,
        entry=entry if entry.any() else None,
        started=None if records.started is None else records.started + origin,
        offset=origin if origin.any() and mapping.layout != "nevada" else None,
    )
    records = records.only(~empty & ~_vacant(mapping, records, first))
    refuse_empty(records.counts)
    return records


def _vacant(mapping: Mapping, records: Records, first: Mask) -> Mask:
    """The spells up to an installation in which the position was empty."""
    installs = event_rows(mapping, Event.INSTALL)
    if not installs.any():
        return np.zeros(len(first), dtype=bool)
    installs = np.append(installs, False)[np.minimum(records.rows, len(installs))]
    assert records.renewed is not None
    installs &= records.renewed
    after_failure = ~first & np.roll(records.failed, 1)
    # A log that records most replacements as installations records the wait for them too.
    waits = 2 * (installs & after_failure).sum() > records.failed.sum()
    after_removal = ~first & np.roll(~records.failed & ~records.renewed, 1)
    return np.asarray(installs & (first | after_removal | (after_failure & waits)))


def _going_on(mapping: Mapping, records: Records, added: Mask, last: Mask) -> Records:
    """The `added` records, which copy a position's last event, as the end of its record."""
    reach, running = _reach(mapping, records, added, last), _running(records) & last
    if records.started is not None:
        running = np.where(added, reach >= -records.started * (1 - _ROUNDING), running)
    elif mapping.options.get("elapsed") is not None:
        added = added | running
    assert records.renewed is not None
    return replace(
        records,
        lower=np.where(added, np.maximum(reach, records.times), records.lower),
        upper=np.where(added, np.inf, records.upper),
        running=running | (added & (records.started is None)),
        renewed=records.renewed & ~added,
        delays=None if records.delays is None else records.delays * ~added,
    )


def _reach(mapping: Mapping, records: Records, added: Mask, last: Mask) -> Floats:
    """The age to which each record's position was watched."""
    elapsed = mapping.options.get("elapsed")
    if records.started is not None:
        if elapsed is not None:
            raise ConflictError("Dated units each have their own age; leave `elapsed` out.")
        return -records.started if records.reach is None else records.reach
    if records.reach is not None:
        return records.reach
    if elapsed is not None:
        if (elapsed := as_number(elapsed, "elapsed")) < (latest := records.times.max()):
            raise BadValueError(
                f"`elapsed` is {elapsed:.15g}, but the data already reach {latest:.15g}; give the "
                "age to which every unit was watched."
            )
        return np.full(len(added), elapsed)
    if added.any():
        mapping.table.note(
            Note(
                "ends-at-failure",
                f"The records of {records.counts[added].sum():,} of the "
                f"{records.counts[last].sum():,} units end at their last event, and any time that "
                "they have run since is missing, which overstates the failure rate; add a row for "
                "the end of each, or give `elapsed`.",
            )
        )
    return records.times


def _with_unlisted(mapping: Mapping, records: Records, units: int) -> Records:
    """The spells, with the positions that `n` adds, which have had no event."""
    n, elapsed = mapping.options.get("n"), mapping.options.get("elapsed")
    if n is None or (n := as_whole_number(n, "n", least=1)) == units:
        return records
    if n < units or records.calendar is not None or mapping.stresses or mapping.groups:
        raise ConflictError(f"`n` is {n}, but the data account for {units} units; leave `n` out.")
    if elapsed is None:
        raise MissingOptionError(
            f"The {n - units} units that `n` adds have no age; give it as `elapsed`.",
            option="elapsed",
        )
    size = len(records.rows)
    added = np.arange(size + 1) == size
    records = records.only(np.append(np.arange(size), 0))
    entry, offset = (None if v is None else v * ~added for v in (records.entry, records.offset))
    return replace(
        records,
        lower=np.where(added, elapsed, records.lower),
        upper=np.where(added, np.inf, records.upper),
        counts=np.where(added, n - units, records.counts),
        running=_running(records) | added,
        entry=entry,
        offset=offset,
        unnamed=added,
    )
