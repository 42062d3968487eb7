"""Claims or a log, joined to the sales or the register that list all the units.

The rows of the records count on from those of the claims into those of the population.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import repeat
from typing import NamedTuple

import numpy as np

from nextfail.arrays import Floats, Ints, Mask
from nextfail.data.calendar import DAYS_IN
from nextfail.data.wording import continued
from nextfail.errors import AmbiguityError, ConflictError, InputError
from nextfail.io.layouts import dated
from nextfail.io.layouts.labels import Labels, read_labels
from nextfail.io.layouts.records import Records
from nextfail.io.layouts.spells import refuse_empty, spells
from nextfail.io.mapping import Event, Mapping
from nextfail.io.options import POPULATION_ROLES
from nextfail.io.status import Status, event_rows, read_status
from nextfail.io.table.columns import Table
from nextfail.io.table.dates import Dates, first_days, months_of, read_dates
from nextfail.io.table.notation import read_numbers, unit_label
from nextfail.io.table.vocabulary import identity
from nextfail.notes import Note, as_note, respelled

_RENAMED = {f"{role}_column" for role in POPULATION_ROLES} | {"sheet"}
_SKIPPING = "correct it in that file"


class Joined(NamedTuple):
    """`units` gives, for each row of both tables, the row of the population that it belongs to."""

    records: Records
    labels: Labels
    units: Ints


@contextmanager
def in_population(notes: list[str], own: list[str]) -> Iterator[None]:
    """Say of an error, and of the notes in `own`, that they concern the second table."""

    def reworded(problem: InputError | Note) -> InputError | Note:
        def spell(name: str, value: str | None) -> str | None:
            return f"`population_{name}{f'={value}' * bool(value)}`" if name in _RENAMED else None

        sentence = str(problem)
        if "`skip_lines" in sentence:  # That option would drop lines of the claims.
            sentence = f"{sentence.rpartition('; ')[0]}; {_SKIPPING}."
        problem = problem.reworded(f"In the population, {continued(respelled(sentence, spell))}")
        if problem.option in _RENAMED:
            problem.option = f"population_{problem.option}"
        elif problem.option == "skip_lines":
            problem.option = "population"
        return problem

    try:
        yield
    except InputError as error:
        raise reworded(error) from None  # type: ignore[misc]
    finally:
        notes += [str_ for note in own if (str_ := reworded(as_note(note))) not in notes]  # type: ignore[misc]
        own.clear()


def read_joined(claims: Mapping, population: Mapping) -> Joined:
    """A record for each claim, and one for the rest of each unit's or each lot's service."""
    table, size = claims.table, len(claims.table.lines)
    with in_population(table.notes, population.table.notes):
        sizes = dated.row_counts(population)
        refuse_empty(sizes)
    counts = dated.row_counts(claims)
    status = read_status(claims) if claims.has("status") else Status.plain(counts >= 0)
    by_id = claims.has("id") and population.has("id")
    units = _by_id(claims, population) if by_id else None
    if population.has("start"):
        line, units, sizes = _timeline(claims, population, units, sizes)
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


def _by_id(claims: Mapping, population: Mapping) -> Ints:
    """The row of the population that each claim names."""
    column, ids = claims.column("id"), population.column("id")
    cells = ids.cells()
    row_of = dict(zip(cells, range(len(cells)), strict=True))
    with in_population(claims.table.notes, population.table.notes):
        if "" in row_of:
            blank = np.array([not cell for cell in cells])
            population.table.refuse(blank, ids, "where an id is needed", "fill it in")
        if len(row_of) < len(cells):
            remedy = "list each unit once, or name another column with `id_column`"
            population.table.refuse(ids.repeats, ids, "which an earlier row has too", remedy)
    units = np.fromiter(map(row_of.get, column.cells(), repeat(-1)), np.int64)
    fault = "which is no unit of the population"
    remedy = "add the unit, or spell its id alike in both tables, with any leading zeros"
    claims.table.refuse(units < 0, column, fault, remedy)
    return units


def _first_claims(claims: Mapping, used: Mask, owners: Ints, when: Floats, status: Status) -> Mask:
    rows = np.flatnonzero(used)
    rows = rows[np.lexsort((~status.failed[rows], when[rows]))]
    first = np.zeros_like(used)
    first[rows[np.unique(owners[rows], return_index=True)[1]]] = True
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
        present = _numbers(population)
    for name in ("as_of", "date_format"):
        if claims.options.get(name) is not None:
            raise ConflictError(f"The population has ages and no dates; leave `{name}` out.")
    ages = _numbers(claims)
    fault, remedy = "which is more than its unit's age in the population", "give both in one unit"
    claims.table.refuse(ages > present[units], claims.column("time"), fault, remedy)
    return np.append(ages, present)


def _numbers(mapping: Mapping) -> Floats:
    column = mapping.column("time")
    ages = read_numbers(mapping.table, column).values
    mapping.table.refuse(~(ages >= 0), column, "where an age is needed", "fill it in")
    return ages


def _dates(mapping: Mapping, date_format: str | None) -> dict[str, Dates]:
    roles = [role for role in ("start", "end", "entry", "reported") if mapping.has(role)]
    columns = [mapping.column(role) for role in roles]
    return dict(zip(roles, read_dates(mapping.table, columns, date_format), strict=True))


def _all_dates(claims: Mapping, population: Mapping) -> tuple[dict[str, Dates], dict[str, Dates]]:
    """Where one table leaves the order of day and month open, the other may show it."""
    given = claims.options.get("date_format")

    def shown(table: Table) -> str | None:
        return str(table.decisions["date_format"][0]) if "date_format" in table.decisions else None

    try:
        ours = _dates(claims, given)
    except AmbiguityError:
        ours = None
    with in_population(claims.table.notes, population.table.notes):
        try:
            theirs = _dates(population, given)
        except AmbiguityError:
            theirs = _dates(population, shown(claims.table))
    order = shown(population.table)
    if order and shown(claims.table) not in (None, order):
        claims.table.decisions["date_format"] = "", "the tables differ in their order"
    elif order:
        claims.table.decide("date_format", *population.table.decisions["date_format"])
    ours = _dates(claims, order) if ours is None else ours
    zone = next((dates.zone for dates in ours.values()), None)
    for dates in theirs.values():
        if zone is not None and dates.zone is not None:
            dates.days[:] += zone - dates.zone
    return ours, theirs


def _timeline(
    claims: Mapping, population: Mapping, units: Ints | None, sizes: Ints
) -> tuple[dated.Timeline, Ints, Ints]:
    """The dates of the rows of both tables, each claim's row of the population, and the sizes."""
    table, (ours, theirs) = claims.table, _all_dates(claims, population)
    own, lots = (
        {
            role: read[role].days if role in read else np.full(size, np.nan)
            for role in ("start", "end", "entry", "reported")
        }
        for read, size in ((ours, len(table.lines)), (theirs, len(sizes)))
    )
    with in_population(table.notes, population.table.notes):
        refuse = population.table.refuse
        refuse(
            np.isnan(lots["start"]),
            population.column("start"),
            "where a date is needed",
            "fill it in, or remove the units that are not yet in service",
        )
        if (ends := population["end"]) is not None:
            early = lots["end"] < np.floor(np.fmax(lots["start"], lots["entry"]))
            refuse(early, ends, "which is before its start", "correct it")
    ages = None
    if claims.age_unit is not None:
        ages = _numbers(claims) * DAYS_IN[claims.age_unit]
        if not claims.has("start") and claims.has("end"):
            own["start"] = own["end"] - np.round(ages)
    if claims.has("end"):
        table.refuse(np.isnan(own["end"]), claims.column("end"), "where a date is needed")
    if units is None:
        units, lots["start"], sizes = _by_lot(
            claims, population, own["start"], theirs["start"], sizes
        )
        if "start" in ours and ours["start"].whole_months:
            own["start"] = lots["start"][units]
    else:
        if claims.has("start") and (abs(own["start"] - lots["start"][units]) >= 31).any():
            sentence = (
                f"Some dates in {claims.column('start').label} are not those of the population, "
                "which were used; check them."
            )
            table.note(Note("unused-column", sentence, column=claims.column("start").key))
        own["start"] = lots["start"][units]
    in_months = any(ours[role].whole_months for role in ("end", "reported") if role in ours)
    if ages is not None and not claims.has("end"):
        own["end"] = own["start"] + np.round(ages)
    own["entry"] = lots["entry"][units]
    roles = ("start", "end", "entry", None, "reported")
    blank = np.full(len(units) + len(sizes), np.nan)
    days = [np.append(own[role], lots[role]) if role else blank for role in roles]
    line = dated.timeline_of(table, days, in_months, claims.options.get("date_format"))
    size, column = len(units), claims["end"] or claims.column("time")
    end = line.end[:size]
    latest = np.where((end % 1 == 0) & (not line.in_months), end + 1 - 1e-6, end)
    remedy = "correct the claims or the population"
    table.refuse(latest < line.start[:size], column, "which is before its unit started", remedy)
    table.refuse(latest < line.entry[:size], column, "which is before its watching began", remedy)
    table.refuse(
        np.floor(end) > line.end[size:][units], column, "which is after its removal", remedy
    )
    return line._replace(end=np.maximum(line.end, np.fmax(line.entry, line.start))), units, sizes


def _by_lot(
    claims: Mapping, population: Mapping, sold: Floats, lots: Dates, sizes: Ints
) -> tuple[Ints, Floats, Ints]:
    """Each claim's lot; each lot's start; and the sizes, with those of one lot added up."""
    table, column = claims.table, claims["start"] or claims.column("time")
    table.refuse(np.isnan(sold), column, "where a date is needed", "give the date of its sale")
    start = np.floor(lots.days)
    days = np.unique(start)
    firsts = first_days(months_of(days))
    at_ends = len(days) > 2 and (months_of(days + 1) > months_of(days)).all()
    monthly = lots.whole_months or at_ends or (len(days) > 1 and (firsts == days).all())
    if monthly:
        start = first_days(months_of(start))
        theirs, ours = months_of(start), months_of(sold)
    else:
        theirs, ours = start, np.floor(sold)
    gaps = np.diff(np.unique(theirs))
    # A lot may be that of a week, a quarter or a year.
    step = (
        gaps[0]
        if len(gaps) > 1 and (gaps == gaps[0]).all() and gaps[0] in ((3, 12) if monthly else (7,))
        else 1
    )
    origin = theirs.min()
    keys = [np.append((ours - origin) // step, (theirs - origin) // step).astype(np.int64)]
    for each in [*population.groups, *population.stresses.values()]:
        try:
            cells = table.column(each.name, "group_by").cells() + each.cells()
        except InputError:
            keys.append(np.append(np.full(len(ours), -1), each.places()))
            continue
        code_of = {cell: identity(cell) for cell in set(cells)}
        keys.append(np.unique([code_of[cell] for cell in cells], return_inverse=True)[1])
    size = len(ours)
    known = _numbered([key for key in keys if key[0] >= 0 or key is keys[0]])
    distinct = [key[size:] for key in keys]
    if population.has("end", "entry"):
        distinct += [
            population.column(role).places() for role in ("end", "entry") if population.has(role)
        ]
    if len(np.unique(known[size:])) < len(np.unique(_numbered(distinct))):
        raise ConflictError(
            "The lots of one date differ in a group, a stress or a removal, and the claims do not "
            "say which is theirs; give them the same column, or join by `id_column`."
        )
    first = np.full(known.max() + 1, -1)
    numbers, rows = np.unique(known[size:], return_index=True)
    first[numbers] = rows
    units = first[known[:size]]
    fault = "which dates no lot of the population"
    table.refuse(units < 0, column, fault, "add the lot, or correct the date")
    if (monthly or step > 1) and (np.floor(sold) != start[units]).any():
        sentence = (
            "The claims have their own days of sale, while the other units of each lot were taken "
            "to start as its period began, which overstates their ages; give the sales by the day."
        )
        table.note(Note("lot-dates", sentence))
    return units, start, np.bincount(first[known[size:]], sizes, len(sizes)).astype(np.int64)


def _numbered(keys: list[Ints]) -> Ints:
    """A number for each distinct combination of the keys."""
    numbers = np.zeros(len(keys[0]), dtype=np.int64)
    for key in keys:
        codes = np.unique(key, return_inverse=True)[1]
        numbers = np.unique(numbers * len(numbers) + codes, return_inverse=True)[1]
    return numbers
