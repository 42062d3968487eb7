"""Claims or a log, joined to the sales or the register that list all the units.

The rows of the records count on from those of the claims into those of the population.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nextfail.arrays import Floats, Ints, Mask
from nextfail.errors import AmbiguityError, ConflictError
from nextfail.io.layouts import dated
from nextfail.io.layouts.joined_dates import joined_timeline, read_age_column
from nextfail.io.layouts.labels import Labels, read_labels
from nextfail.io.layouts.matching import match_ids
from nextfail.io.layouts.records import Records
from nextfail.io.layouts.second_table import in_population
from nextfail.io.layouts.spells import refuse_empty, spells
from nextfail.io.mapping import Event, Mapping
from nextfail.io.status import Status, event_rows, read_status
from nextfail.io.table.notation import unit_label
from nextfail.notes import Note

# With so many repeats, in several units and as such a share, first failures are no fair record.
_FEW_REPEATS, _REPEAT_SHARE = 10, 0.2


class Joined(NamedTuple):
    """`units` gives, for each row of both tables, the row of the population that it belongs to."""

    records: Records
    labels: Labels
    units: Ints


def read_joined(claims: Mapping, population: Mapping) -> Joined:
    """A record for each claim, and one for the rest of each unit's or each lot's service."""
    table, size = claims.table, len(claims.table.lines)
    with in_population(table.notes, population.table.notes):
        sizes = dated.row_counts(population)
        refuse_empty(sizes)
    counts = dated.row_counts(claims)
    status = read_status(claims) if claims.has("status") else Status.plain(counts >= 0)
    by_id = claims.has("id") and population.has("id")
    units = match_ids(claims, population) if by_id else None
    if population.has("start"):
        line, units, sizes = joined_timeline(claims, population, units, sizes)
        when = line.end[:size]
    else:
        assert units is not None
        ages = _ages(claims, population, units)
        when = ages[:size]
    single = by_id and bool((sizes <= 1).all())
    owners = units if single else np.arange(size)
    if not by_id and (ids := claims["id"]) is not None:
        owners = ids.owners
        remedy = "correct it, or give `id_column='none'` if it names no unit"
        table.refuse(units != units[owners], ids, "which is in another lot too", remedy)
    repeated = claims.options.get("after_failure") is not None
    renewed = event_rows(claims, Event.INSTALL, Event.RENEWAL)
    used = (status.failed | status.removed) & (counts > 0)
    if not repeated:
        used = _first_claims(
            claims, used & ~event_rows(claims, Event.INSTALL), owners, when, status
        )
    heads = np.flatnonzero(used)[np.unique(owners[used], return_index=True)[1]]
    left = sizes - np.bincount(units[heads], counts[heads], len(sizes)).astype(np.int64)
    column = claims.column("id" if by_id else "start" if claims.has("start") else "time")
    remedy = "correct the claims or the population"
    if not repeated:
        remedy += ", or name each claim's unit with `id_column` if some have several"
    table.refuse(used & (left < 0)[units], column, "whose lot has more claims than units", remedy)
    if repeated and single:
        # The register's own row ends each position's record, unless the log has removed it.
        left = sizes * (np.bincount(units, status.removed & ~renewed, len(sizes)) == 0)
    counts = np.append(counts * used, left)
    refuse_empty(counts)
    kept = np.flatnonzero(counts > 0)
    failed = np.append(status.failed, np.zeros(len(sizes), dtype=bool))
    if population.has("start"):
        removed = ~failed & ~np.isnan(line.end)
        delays = dated.checked_delays(claims, line.only(np.arange(size)), status)
        delays = None if delays is None else np.append(delays, np.zeros(len(sizes)))[kept]
        status = Status.plain(failed)._replace(removed=removed).only(kept)
        records = dated.aged(claims, line.only(kept), status, counts[kept], delays)
        records = replace(records, rows=kept[records.rows])
    else:
        unit, rows = unit_label(claims.column("time").name, ""), np.arange(len(ages))
        upper = np.where(failed, ages, np.inf)
        reach = ages[size:][np.append(units, np.arange(len(sizes)))]
        records = Records(
            rows, ages, upper, counts, unit, "size", running=rows >= size, reach=reach
        )
        records = records.only(kept)
    matched = (
        f"{size:,} row{'s' * (size > 1)} matched, by {'id' if by_id else 'the date of the lot'}"
    )
    table.note(Note("joined", f"All {matched}, among the population's {sizes.sum():,} units."))
    if repeated:
        positions = np.append(owners + size * single, size + np.arange(len(sizes)))
        renewed = np.append(renewed, np.zeros(len(sizes), dtype=bool))
        records = replace(records, renewed=renewed[records.rows])
        records = spells(claims, records, positions[records.rows])
    units = np.append(units, np.arange(len(sizes)))
    return Joined(records, _labels(claims, population, records, units, by_id), units)


def _labels(
    claims: Mapping, population: Mapping, records: Records, units: Ints, by_id: bool
) -> Labels:
    size, nothing = len(claims.table.lines), records.only(slice(0))
    own = read_labels(replace(claims, stresses={}, spare=[]), records.only(records.rows < size))
    with in_population(claims.table.notes, population.table.notes):
        shared = read_labels(population, nothing)
    blanks = np.full(len(units) - size, "", dtype=object)
    ids = None
    if own.ids is not None or shared.ids is not None:
        ids = np.full(len(units), "", dtype=object) if shared.ids is None else shared.ids[units]
        if own.ids is not None and not by_id:
            ids[:size] = own.ids
    return Labels(
        None if own.modes is None else np.append(own.modes, blanks),
        {name: values[units] for name, values in shared.stresses.items()},
        {name: values[units] for name, values in shared.spare.items() if by_id},
        ids,
    )


def _first_claims(claims: Mapping, used: Mask, owners: Ints, when: Floats, status: Status) -> Mask:
    rows = np.flatnonzero(used)
    rows = rows[np.lexsort((~status.failed[rows], when[rows]))]
    first = np.zeros_like(used)
    first[rows[np.unique(owners[rows], return_index=True)[1]]] = True
    earliest = np.full(owners.max(initial=0) + 1, np.inf)
    earliest[owners[first]] = when[first]
    failures = (used & status.failed).sum()
    again = owners[used & status.failed & (when > earliest[owners])]
    if len(again) >= max(_FEW_REPEATS, _REPEAT_SHARE * failures) and np.ptp(again):
        raise AmbiguityError(
            f"{len(again):,} of the {failures:,} failures are of units that had failed before; "
            "give `after_failure='replaced'` if a new unit takes the place of a failed one, or "
            "`after_failure='repaired'` if it goes on at its age."
        )
    if later := int((used & ~first & status.failed).sum()):
        claims.table.note(
            Note(
                "later-claims",
                f"Only the first claim of each unit counts, which leaves out {later:,}; give "
                "`after_failure='replaced'` or `after_failure='repaired'` to count them all.",
            )
        )
    return first


def _ages(claims: Mapping, population: Mapping, units: Ints) -> Floats:
    """The age at each claim, and then that of each unit."""
    with in_population(claims.table.notes, population.table.notes):
        present = read_age_column(population)
    for name in ("as_of", "date_format"):
        if claims.options.get(name) is not None:
            raise ConflictError(f"The population has ages and no dates; leave `{name}` out.")
    ages = read_age_column(claims)
    fault, remedy = "which is more than its unit's age in the population", "give both in one unit"
    claims.table.refuse(ages > present[units], claims.column("time"), fault, remedy)
    return np.append(ages, present)
