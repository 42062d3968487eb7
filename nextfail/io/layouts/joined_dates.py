"""Put the dates of the claims and those of their population on one timeline."""

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.data.calendar import DAYS_IN
from nextfail.errors import AmbiguityError
from nextfail.io.layouts import dated
from nextfail.io.layouts.matching import match_lots
from nextfail.io.layouts.second_table import in_population
from nextfail.io.mapping import Mapping
from nextfail.io.table.columns import Table
from nextfail.io.table.dates import Dates, first_days, months_of, read_dates
from nextfail.io.table.notation import read_numbers
from nextfail.notes import Note

_FEWEST_CLAIMS = 10


def joined_timeline(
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
        ages = read_age_column(claims) * DAYS_IN[claims.age_unit]
        if not claims.has("start") and claims.has("end"):
            own["start"] = own["end"] - np.round(ages)
    if claims.has("end"):
        table.refuse(np.isnan(own["end"]), claims.column("end"), "where a date is needed")
    if units is None:
        units, lots["start"], sizes = match_lots(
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
        months = ages / DAYS_IN["months"]
        if claims.age_unit == "months" and (months % 1 == 0).all():
            # Whole months in service number a unit's months, from 0 or from 1.
            own["end"] = first_days(months_of(own["start"]) + months - (months.min() > 0))
            in_months = True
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
    _note_late_start(claims, line, sizes)
    return line._replace(end=np.maximum(line.end, np.fmax(line.entry, line.start))), units, sizes


def read_age_column(mapping: Mapping) -> Floats:
    """The ages in a table of claims or of units, which no row may lack."""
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


def _note_late_start(claims: Mapping, line: dated.Timeline, sizes: Ints) -> None:
    """A register often goes back further than the log that is joined to it."""
    size = len(claims.table.lines)
    start, ends = np.fmax(line.start, line.entry)[size:], line.end[:size]
    before, whole = (sizes @ np.maximum(date - start, 0) for date in (ends.min(), ends.max()))
    if size >= _FEWEST_CLAIMS and before > whole / 2:
        sentence = (
            "Most of the units' service came before the first claim, and was taken to be free of "
            "failures; if the claims were not kept then, give the population a column with the "
            "date from which they were, as `population_entry_column`."
        )
        claims.table.note(Note("late-records", sentence))
