"""Find the row of the population that each claim belongs to: by its id, or by its lot's date."""

from itertools import repeat

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.errors import ConflictError, InputError
from nextfail.io.layouts.second_table import in_population
from nextfail.io.mapping import Mapping
from nextfail.io.table.dates import Dates, first_days, months_of
from nextfail.io.table.vocabulary import identity
from nextfail.notes import Note


def match_ids(claims: Mapping, population: Mapping) -> Ints:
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


def match_lots(
    claims: Mapping, population: Mapping, sold: Floats, lots: Dates, sizes: Ints
) -> tuple[Ints, Floats, Ints]:
    """Each claim's lot; each lot's start; and the sizes, with those of one lot added up."""
    table, column = claims.table, claims["start"] or claims.column("time")
    table.refuse(np.isnan(sold), column, "where a date is needed", "give the date of its sale")
    start = np.floor(lots.days)
    days = np.unique(start)
    firsts = first_days(months_of(days))
    at_ends = len(days) > 2 and (months_of(days + 1) > months_of(days)).all()
    monthly = lots.whole_months or at_ends or (firsts == days).all()
    if monthly:
        start = first_days(months_of(start))
        theirs, ours = months_of(start), months_of(sold)
    else:
        theirs, ours = start, np.floor(sold)
    gaps = np.diff(np.unique(theirs))
    # A lot may be that of a week, a quarter or a year.
    regular = len(gaps) > (not monthly) and (gaps == gaps[0]).all()
    step = gaps[0] if regular and gaps[0] in ((3, 12) if monthly else (7,)) else 1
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
