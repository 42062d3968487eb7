"""A row for each event of each unit or position, with its date."""

from dataclasses import replace

import numpy as np

from nextfail.errors import MissingOptionError
from nextfail.io.layouts.dated import aged, checked_delays, read_timeline, row_counts
from nextfail.io.layouts.records import Records
from nextfail.io.mapping import Event, Mapping
from nextfail.io.status import Status, event_rows, read_status
from nextfail.notes import Note


def read_log(mapping: Mapping) -> Records:
    """A record for each event, at the time since its position's first known new unit."""
    table, options, ids = mapping.table, mapping.options, mapping["id"]
    line = read_timeline(mapping, options.get("date_format"))
    everywhere = np.ones(len(table.lines), dtype=bool)
    status = read_status(mapping) if mapping.has("status") else Status.plain(everywhere)
    owners = np.zeros(len(everywhere), dtype=np.int64) if ids is None else mapping.positions(ids)
    replaced = options.get("after_failure") == "replaced"
    installs = event_rows(mapping, Event.INSTALL, Event.RENEWAL)
    # Each position's clock starts with the first event that is known to leave a new unit in it.
    renewing = np.flatnonzero(installs | (status.failed & replaced))
    renewing = renewing[np.lexsort((~installs[renewing], line.end[renewing]))]
    known, at = np.unique(owners[renewing], return_index=True)
    origin = np.zeros(len(owners), dtype=bool)
    origin[renewing[at]] = True
    start = np.full(len(owners), np.nan)
    start[known] = line.end[renewing[at]]
    start = start[owners]
    used = (line.end >= start) & (~status.running | origin)
    if not used.any():
        raise MissingOptionError(
            "The log does not say when any unit was new, so their ages are unknown; add a row "
            "such as 'install' for each, or give a register of their dates as `population`."
        )
    counts, unplaced = row_counts(mapping), status.failed & (origin | ~used)
    absent = len(np.unique(owners[np.isnan(start)]))
    if unplaced.any() or absent:
        table.note(
            Note(
                "unknown-start",
                f"Spells whose start is unknown were left out, with {counts[unplaced].sum():,} of "
                f"the failures{f' and {absent:,} of the units' * bool(absent)}, and a unit with no "
                "event is not counted; give a register of all the units as `population`.",
            )
        )
    status = status._replace(failed=status.failed & ~origin, removed=status.removed | origin)
    delays = checked_delays(mapping, line, status)
    rows = np.flatnonzero(used)
    line = line._replace(start=start).only(rows)
    records = aged(
        mapping, line, status.only(rows), counts[rows], None if delays is None else delays[rows]
    )
    rows = rows[records.rows]
    return replace(records, rows=rows, renewed=(origin | installs)[rows])
