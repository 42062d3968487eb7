"""Find the ids, and what it means where one stands on several rows."""

import numpy as np

from nextfail.arrays import Floats, Mask
from nextfail.errors import AmbiguityError, UnsupportedError
from nextfail.io.detect import events, kinds
from nextfail.io.detect.draft import Draft
from nextfail.io.detect.status import evident_failures, named_failures
from nextfail.io.options import DATE_OPTIONS, HISTORY_LAYOUTS
from nextfail.io.table import vocabulary as known
from nextfail.io.table.columns import Column, references
from nextfail.io.table.dates import holds_dates, is_unended, read_dates
from nextfail.io.table.vocabulary import keyword
from nextfail.notes import Note

ID_REASON = "its header names a unit"
_CHOICE = (
    "give `after_failure='replaced'` if a new unit takes the place of a failed one, "
    "`after_failure='repaired'` if it goes on at its age"
)
# With fewer, a column such as 'machine' is likelier to name types.
_FEWEST_MACHINES = 3
# Rows that cover less than this share of the time between them are outages.
_OUTAGES = 0.2


def id_candidates(draft: Draft) -> list[Column]:
    """The columns that may name units, the likeliest first."""
    found = draft.where(
        lambda c: (
            c.head
            and kinds.names_id(c)
            and not (c.codes and c.codes <= known.TIME_UNITS - set("dhs"))
            and not holds_dates(c)
        )
    )
    return sorted(found, key=lambda c: not c.words & known.ID_WORDS)


def find_log(draft: Draft) -> bool:
    """Settle the columns of a table with one date for each event, if this is one."""
    options = draft.options
    if draft.has("start", "time", "lower", "upper") or options.get("layout") not in (None, "log"):
        return False
    dated = draft.where(holds_dates)
    if draft.has("end") and "start" in draft.columns:
        dated = []
    unfilled = draft.where(lambda c: c.words & known.END_WORDS and all(map(is_unended, c.head)))
    asked = draft.has("end") or any(options.get(name) is not None for name in DATE_OPTIONS)
    ages = draft.where(lambda c: kinds.may_be_times(c, draft.table) and kinds.names_time(c))
    if len(dated) + draft.has("end") != 1 or (not asked and ages):
        return False
    if dated and (unfilled or dated[0].words & known.START_WORDS - {"service"}):
        return False
    if options.get("after_failure") is None:
        others = draft.where(
            lambda c: kinds.may_be_times(c, draft.table) and not kinds.names_other_than_life(c)
        )
        ids = draft.has("id") if "id" in draft.columns else id_candidates(draft)
        if (others and not asked) or not ids:
            return False
    draft.layout = "log"
    draft.settle("end", dated, "it dates the events")
    draft.forbid(("entry", "suspension", "removed", "size"), "a log")
    draft.columns |= dict.fromkeys(("start", "entry", "removed"))
    _find_position(draft)
    events.find_kind(draft)
    if options.get("after_failure") is None:
        raise AmbiguityError(
            f"The file is a log, with one date in each row and no lives; {_CHOICE}, or the sales "
            "or assets as `population`."
        )
    events.find_events(draft)
    return True


def find_id(draft: Draft) -> None:
    """Settle the id of a table of times or of dates, and ask if one unit has several rows."""
    if draft.options.get("after_failure") is not None:
        _find_position(draft)
        _drop_total_of_unit(draft, draft["id"])
        _refuse_readings(draft, draft["id"])
        _refuse_outages(draft, draft["id"])
        return
    if draft.options.get("layout") in HISTORY_LAYOUTS:
        raise AmbiguityError(
            f"`layout='{draft.options['layout']}'` is for units with several failures; {_CHOICE}, "
            "or leave it out.",
            option="after_failure",
        )
    if "id" in draft.columns and not draft.has("id"):
        return
    found = [draft.column("id")] if draft.has("id") else id_candidates(draft)
    distinct = [c for c in found if not _repeats(draft, c).any()]
    for column in found:
        if column not in distinct and _names_units(draft, column):
            _ask(draft, column, has_serials=any(_is_serial(each) for each in distinct))
    draft.settle("id", distinct[:1], ID_REASON)


def _is_serial(column: Column) -> bool:
    return bool(column.words & {"serial", "sn", "specimen"})


def _find_position(draft: Draft) -> None:
    """Beside the tag of a position, a serial number names the unit that was in it."""
    if "id" in draft.columns:
        return
    found = id_candidates(draft)
    repeated = [c for c in found if c.repeats.any()]
    likely = [c for c in repeated if c.words & known.POSITION_WORDS] or repeated
    others = draft.where(lambda c: c.head and not c.is_numeric and not holds_dates(c))
    others = [c for c in others if c.repeats.any() and not kinds.names_mode(c)]
    if not found and (others := [c for c in others if not events.names_events(c)]):
        raise AmbiguityError(
            f"No column clearly names the units; give `id_column` {references(others)}, or "
            "`id_column='none'`.",
            choices=[*(column.key for column in others), "none"],
        )
    draft.settle("id", likely or found[:1], ID_REASON)


def _repeats(draft: Draft, column: Column) -> Mask:
    if not column.repeats.any():
        return column.repeats
    return np.bincount(owners := draft.positions(column))[owners] > 1


def _names_units(draft: Draft, column: Column) -> bool:
    """Whether labels that repeat are those of units, and not of types, lots or tests."""
    owners = draft.positions(column)
    _drop_total_of_unit(draft, column)
    counted = draft.has("count") and draft.column("count").codes != frozenset("1")
    if counted or draft.has("size", "removed", "suspension", "lower"):
        return False
    if draft.has("entry") and not draft.has("start"):
        return False  # Each row already says over which ages it was watched.
    if column is draft["id"]:
        return True
    units = len(np.unique(owners))
    if units == 1 or _restarts(draft, column):
        return False
    if column.words & known.ID_WORDS:
        return True
    unfailed = np.bincount(owners, _seem_unfailed(draft))
    return units >= _FEWEST_MACHINES and unfailed.max() <= 1


def _restarts(draft: Draft, column: Column) -> bool:
    """Whether the units are numbered afresh for each value of another column."""
    if not all(map(str.isdecimal, cells := column.cells())) or max(map(len, cells)) > 9:
        return False
    numbers = np.array(list(map(int, cells)))
    if (
        not ((np.diff(numbers) == 1) | (numbers[1:] == numbers[0])).all()
        or (np.diff(numbers) == 0).any()
    ):
        return False
    return any(kinds.has_few_values(c, draft.table) for c in draft.unused if c is not column)


def _seem_unfailed(draft: Draft) -> Mask:
    """A first look, before the meaning of the status is settled."""
    if (status := draft["status"]) is None:
        end = draft["end"]
        return np.array(
            [bool(end) and is_unended(c) for c in (end or draft.column("time")).cells()]
        )
    named = draft.options.get("failed")
    code_of = {cell: keyword(cell) for cell in set(status.cells())}
    failures = known.FAILURE_STATES if named is None else named_failures(named)
    if named is None and not failures & set(code_of.values()):
        flags = evident_failures(status, frozenset(code_of.values()))
        failures = flags or set(code_of.values()) - {"0", "end"} - known.SUSPENSION_STATES
    return np.array([code_of[cell] not in failures for cell in status.cells()])


def _drop_total_of_unit(draft: Draft, column: Column | None) -> None:
    """Beside a row for each failure, `n_fails` repeats the unit's total, and counts no rows."""
    count = draft["count"]
    if column is None or count is None or draft.options.get("count_column") is not None:
        return
    totals = count.places()
    names_failures = count.words & (known.FAILURE_WORDS | known.EVENT_WORDS)
    is_constant = column.repeats.any() and (totals == totals[column.owners]).all()
    if names_failures and is_constant and (draft.has("status") or column.words & known.ID_WORDS):
        draft.columns["count"], draft.reasons[count] = None, "it repeats each unit's total"


def _ask(draft: Draft, column: Column, *, has_serials: bool) -> None:
    _refuse_readings(draft, column)
    _refuse_outages(draft, column)
    rows, units = len(column.owners), len(np.unique(draft.positions(column)))
    cause = f"The {rows:,} rows are of {units:,} units in {column.label}"
    if has_serials or starts_differ(draft, column):
        if draft.has("start") and not follow_in_turn(draft, column):
            if not column.words & known.ID_WORDS:
                return
            sentence = f"{cause}, and some overlap in time; remove any that lists a unit twice."
            draft.table.note(Note("repairs", sentence, column=column.key))
            return
        sentence = (
            f"{cause}, so failed ones seem to be replaced, while a forecast takes them as gone; "
            "give `after_failure='replaced'` to count the failures of replacements too."
        )
        draft.table.note(Note("repairs", sentence, column=column.key))
        return
    raise AmbiguityError(
        f"{cause}, so they look like repairs or replacements; {_CHOICE}, or `id_column='none'` "
        "if each row is a unit of its own.",
        column=column.key,
        line=draft.table.lines[np.argmax(column.repeats)],
    )


def starts_differ(draft: Draft, column: Column) -> bool:
    """Whether a unit's rows have start dates of their own, and so are lives."""
    start = draft["start"]
    return start is not None and bool((start.owners != start.owners[column.owners]).any())


def dated_spans(draft: Draft) -> tuple[Floats, Floats]:
    """The day on which each row starts, and that on which it ends."""
    columns = [draft.column("start"), draft.column("end")]
    start, end = read_dates(draft.table, columns, draft.options.get("date_format"))
    return start.days, end.days


def _gaps(draft: Draft, column: Column) -> tuple[Floats, Floats]:
    """The length of each row that another of its unit follows, and the time until that one."""
    (start, end), owners = dated_spans(draft), draft.positions(column)
    order = np.lexsort((end, start, owners))
    followed = np.diff(owners[order]) == 0
    before, after = order[:-1][followed], order[1:][followed]
    return (end - start)[before], start[after] - end[before]


def follow_in_turn(draft: Draft, column: Column) -> bool:
    """Whether most rows of one unit start only after the one before has ended."""
    return bool((_gaps(draft, column)[1] > -1).mean() > 0.9)


def _refuse_outages(draft: Draft, column: Column | None) -> None:
    if (
        column is None
        or not starts_differ(draft, column)
        or kinds.has_open_ends(draft.column("end"))
    ):
        return
    lengths, gaps = _gaps(draft, column)
    if (gaps >= 0).all() and lengths.sum() < _OUTAGES * gaps.sum():
        raise UnsupportedError(
            f"The rows of each unit in {column.label} are short and far apart, so they look like "
            "outages and not lives; to read them as a log, give `start_column='none'` "
            f"`end_column={draft.column('start').reference}` with `after_failure`, or else give "
            "`id_column='none'`.",
            column=column.key,
        )


def _refuse_readings(draft: Draft, column: Column | None) -> None:
    """Measurements of wear have a row for each inspection of each unit, and no failure."""
    if column is None or not column.repeats.any() or draft.has("status", "mode", "start"):
        return
    time = draft["time"]
    shared = time is not None and 2 * len(set(time.cells())) <= len(column.owners)
    for reading in draft.where(lambda c: c.is_numeric and c is not column):
        varies = (reading.owners != reading.owners[column.owners]).any()
        if varies and (
            reading.words & known.READING_WORDS
            or (shared and not kinds.is_index(reading, draft.table))
        ):
            raise UnsupportedError(
                f"Each unit in {column.label} has several readings of {reading.reference}, and "
                "nextfail does not model degradation; give one row for each unit, with the time "
                "at which it reached the limit, or `id_column='none'` if the rows are such lives.",
                column=reading.key,
            )
