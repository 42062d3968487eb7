"""Find the columns that say when: one of times, two bounds, two dates, and an entry."""

from nextfail.errors import AmbiguityError, CellError, InputError, MissingOptionError
from nextfail.io.detect import kinds
from nextfail.io.detect.draft import Draft
from nextfail.io.options import DATE_OPTIONS, ReadOptions
from nextfail.io.table import vocabulary as known
from nextfail.io.table.columns import Column, references
from nextfail.io.table.dates import SERIAL, holds_dates
from nextfail.io.table.notation import read_numbers
from nextfail.io.table.vocabulary import are_flags, is_open_end, keyword

# The words that tell two bounds apart. The first four pairs can mean nothing else.
_BOUND_WORDS = (
    *(("lower", "upper"), ("left", "right"), ("tl", "tr"), ("xl", "xr")),
    *(("start", "end"), ("start", "stop"), ("begin", "end"), ("from", "to")),
    *(("l", "r"), ("l", "u"), ("t1", "t2"), ("time1", "time2"), ("time", "time2"), ("low", "high")),
)
_PLAIN_PAIRS = 4
_ENTRY = "its header says when watching began"
_BESIDE_BOUNDS = (
    known.TIME_WORDS
    | known.FAILURE_WORDS
    | known.FILLER_WORDS
    | {"bound", "limit", "interval", "endpoint", "inspection", "hundreds", "thousands", "s", "d"}
)


def find_two_time_columns(draft: Draft) -> None:
    """Failure times beside suspension times, as the reliability package lays them out."""

    def named(words: frozenset[str]) -> list[Column]:
        return draft.where(lambda c: c.words & words and not c.words & kinds.COUNTING)

    def are_times(column: Column) -> bool:
        return column.is_numeric and not (column.codes and column.codes <= {"-1", "0", "1", "2"})

    failures = list(filter(are_times, named(known.FAILURE_WORDS)))
    suspensions = [
        column
        for column in named(known.SUSPENSION_WORDS - {"removed", "removals"})
        if not column.head or (are_times(column) and "0" not in map(keyword, column.head))
    ]
    time = draft["time"]
    clocks = draft.where(lambda c: kinds.names_time(c) and c not in failures + suspensions)
    in_layout = (
        bool(time.words & known.FAILURE_WORDS) if time else len(failures) == 1 and not clocks
    )
    if in_layout and not draft.has("status"):
        draft.settle("suspension", suspensions, "its header names times of units not failed")
    if draft.has("suspension"):
        draft.settle(
            "time",
            [column for column in failures if column in draft.unused],
            "its header names failures",
        )


def find_entry(draft: Draft) -> None:
    """The age at which watching began. 'Entry' may also number the rows."""
    found = draft.where(
        lambda c: kinds.names_entry(c) and c.is_numeric and not kinds.is_row_number(c)
    )
    draft.settle("entry", found, _ENTRY)


def is_last_inspection(column: Column) -> bool:
    """Whether a column gives the last time that a unit was seen working, as in Weibull++."""
    return "last" in column.words and bool(column.words & known.INSPECTION_WORDS)


def find_bounds(draft: Draft) -> None:
    """Two columns between which each failure came."""
    if "lower" not in draft.columns and "upper" not in draft.columns:
        draft.settle(
            "lower",
            draft.where(lambda c: is_last_inspection(c) and c.is_numeric),
            "its header names the last inspection",
        )
        if not draft.has("lower", "time", "suspension"):
            _find_pair(draft)
    if draft.has("upper") and not draft.has("lower"):
        draft.require("lower", "the lower bounds")


def _find_pair(draft: Draft) -> None:
    numeric = draft.where(kinds.holds_bounds)
    for rank, (first, second) in enumerate(_BOUND_WORDS):
        lowers, uppers = (
            [c for c in numeric if word in c.words and c.words - {word} <= _BESIDE_BOUNDS]
            for word in (first, second)
        )
        if len(lowers) != 1 or len(uppers) != 1 or lowers == uppers:
            continue
        (lower,), (upper,) = lowers, uppers
        ages = draft.where(
            lambda c: kinds.names_time(c) and not kinds.names_other_than_life(c) and c.head
        )
        if others := [column for column in ages if column not in (lower, upper)]:
            _ask_about_entry(draft, lower, upper, others)
            return
        if rank >= _PLAIN_PAIRS and not _shows_censoring(draft, lower, upper):
            raise AmbiguityError(
                f"The columns {references([lower, upper])} may bound each failure, or say when "
                f"each unit was watched; give `lower_column={lower.reference}` "
                f"`upper_column={upper.reference}` for the first, or "
                f"`entry_column={lower.reference}` `time_column={upper.reference}` for the second."
            )
        draft.take("lower", lower, "the two headers name a pair of bounds")
        draft.take("upper", upper, "the two headers name a pair of bounds")
        return


def _ask_about_entry(draft: Draft, lower: Column, upper: Column, ages: list[Column]) -> None:
    """A time that never exceeds the lower bound beside it is no life, and may be the entry."""
    if len(ages) > 1 or not lower.head or "entry" in draft.columns:
        return
    try:
        first, age = (read_numbers(draft.table, c, open_ends=True).values for c in (lower, ages[0]))
    except InputError:
        return
    if (age < first).any() and not (age > first).any():
        raise AmbiguityError(
            f"The columns {references([lower, upper])} may bound each failure, as "
            f"{ages[0].reference} comes before both; give `lower_column={lower.reference}` "
            f"`upper_column={upper.reference}` `entry_column={ages[0].reference}` if watching "
            f"began then, or `time_column={ages[0].reference}` if it is the life."
        )


def _shows_censoring(draft: Draft, lower: Column, upper: Column) -> bool:
    """Whether 'start' and 'end' are bounds: by a mark of an open end, or by the status."""
    statuses = draft.where(lambda c: c.codes and c.codes <= known.STATES)
    if any((c.codes or frozenset()) & known.INTERVAL_STATES for c in statuses):
        return True
    if any(map(is_open_end, lower.head + upper.head)):
        return True
    # A unit that starts at a time on some clock, and still runs, also has a blank end.
    meet = set(map(keyword, lower.head)) & set(map(keyword, upper.head))
    return upper.has_blanks and (lower.has_blanks or bool(meet))


def find_dates(draft: Draft, options: ReadOptions) -> None:
    """A start and an end, which are used when they are asked for, or no column holds ages."""
    asked = [f"`{name}`" for name in DATE_OPTIONS if options.get(name) is not None]
    asked += [f"`{role}_column`" for role in ("start", "end", "reported") if draft.has(role)]
    if asked:
        draft.forbid(("time", "lower", "upper", "removed"), asked[0])
    elif draft.has("time", "lower", "upper") or "start" in draft.columns or "end" in draft.columns:
        return
    dated = draft.where(lambda c: holds_dates(c, compact=names_date(c)))
    if options.get("date_format") == SERIAL:
        numbers = draft.where(lambda c: c not in dated and kinds.may_be_serial_dates(c))
        dated += [c for c in numbers if names_date(c) or kinds.names_entry(c)]
    unfilled = draft.where(
        lambda c: c.words & known.END_WORDS and all(map(is_open_end, c.head)) and names_date(c)
    )
    if asked and not dated and not draft.has("start", "end"):
        serials = draft.where(lambda c: names_date(c) and kinds.may_be_serial_dates(c))
        refuse_calendar_numbers(serials or draft.where(kinds.holds_calendar_numbers))
        raise AmbiguityError(
            f"{asked[0]} needs dates, and no column clearly holds them; "
            "leave it out, or name them with `start_column` and `end_column`."
        )
    if not asked and (not dated or len(dated + unfilled) < 2 or _has_ages(draft, dated)):
        return
    draft.settle("entry", list(filter(kinds.names_entry, dated[1:] and dated)), _ENTRY)
    ends = [c for c in dated if c in draft.unused and c.words & known.END_WORDS]
    starts = [
        c for c in dated if c in draft.unused and c.words & known.START_WORDS and c not in ends
    ]
    draft.settle("start", starts, "it holds dates, and its header names a start")
    failures = [c for c in ends + unfilled if c.words & known.RETURN_WORDS]
    removals = [c for c in ends if c.words & known.REMOVED_STATES | c.words & {"removal"}]
    if len(failures) == len(removals) == 1 and failures != removals:
        draft.settle("end", failures, "it holds dates, and its header names failures")
        if (end := draft["end"]) is not None and end.words & known.RETURN_WORDS:
            draft.settle(
                "suspension",
                [c for c in removals if c in draft.unused],
                "it holds dates, and its header names removals",
            )
    draft.settle("end", ends or unfilled, "it holds dates, and its header names an end")
    others = [c for c in dated if c in draft.unused]
    if len(others) == 2 and not draft.has("start", "end"):
        raise AmbiguityError(
            f"The names of the columns {references(others)} do not say what they date; give "
            f"`start_column={others[0].reference}` `end_column={others[1].reference}` if the "
            "units started on the first, and ended on the second."
        )
    draft.require("start", "the dates on which the units started", others)
    if not others and not draft.has("end"):
        raise MissingOptionError(
            "No column holds the dates of failure or removal; add one that is blank while a unit "
            "runs, or name it with `end_column`."
        )
    draft.require("end", "the dates of failure or removal", others)


def refuse_calendar_numbers(columns: list[Column]) -> None:
    """Refuse dates that are written as plain numbers."""
    for column in columns:
        if kinds.may_be_serial_dates(column):
            raise AmbiguityError(
                f"The dates in {column.label} are numbers, such as {column.head[0]}; give "
                f"`date_format='{SERIAL}'` if they are a spreadsheet's, or else give `time_column`."
            )
        raise CellError(
            f"The numbers in {column.label} look like years of the calendar; add their months, as "
            "in 2019-07, or give each unit's age in a column that `time_column` names."
        )


def names_date(column: Column) -> bool:
    words = column.words
    return "date" in words or bool(
        words & (known.START_WORDS | known.END_WORDS) and not words & kinds.COUNTING
    )


def _has_ages(draft: Draft, dated: list[Column]) -> bool:
    """Whether a plain column of ages stands beside the dates. If one only may, ask."""
    numeric = draft.where(
        lambda c: (
            c not in dated
            and not kinds.names_entry(c)
            and not kinds.holds_calendar_numbers(c)
            and kinds.may_be_times(c, draft.table)
            and not kinds.names_other_than_life(c)
        )
    )
    if any(kinds.names_time(c) and not c.has_blanks for c in numeric):
        return True
    starts = [c for c in dated if c.words & known.START_WORDS and not c.words & known.END_WORDS]
    if not starts:
        return bool(numeric)
    counting = kinds.COUNTING | known.STATUS_WORDS | known.SIZE_WORDS | known.INDEX_WORDS
    for column in numeric:
        if not column.words & (counting | {"weights"}) and not column.has_blanks:
            raise AmbiguityError(
                f"The ages may be in {column.label}, or may follow from the dates; give "
                f"`time_column={column.reference}` or `start_column={starts[0].reference}`."
            )
    return False


def find_time(draft: Draft) -> None:
    """The one column of times, which is taken only when no other is likely."""
    if draft.has("time", "upper", "start"):
        return
    table = draft.table
    dates = draft.where(kinds.holds_calendar_numbers)
    named = draft.where(lambda c: kinds.names_time(c) and not are_flags(c.codes) and c not in dates)
    numeric = draft.where(lambda c: kinds.may_be_times(c, table) and c not in dates)
    if not named and all(map(kinds.names_other_than_life, numeric)):
        refuse_calendar_numbers(dates)
    named = [c for c in named if not kinds.is_never_life(c)]
    found = [c for c in named if c.is_numeric] or named or numeric
    if len(found) == 1 and kinds.names_other_than_life(found[0]):
        rivals = [c for c in numeric if c not in found]
        found = found + rivals if rivals or found[0] in named else []
    elif len(found) == 1:
        found = found + [c for c in numeric if c not in found and c.words & known.LIFE_WORDS]
    elif not found and len(draft.unused) == 1 and not kinds.is_index(draft.unused[0], table):
        found = draft.where(lambda c: not kinds.is_never_life(c))
    if not found and (others := draft.where(lambda c: c.is_numeric and kinds.is_never_life(c))):
        raise AmbiguityError(
            f"No column clearly holds the times, as {references(others)} may be an id, a downtime "
            "or a reading; add each unit's age, or name the column of lives with `time_column`.",
            choices=[column.key for column in draft.unused],
        )
    draft.settle(
        "time",
        found,
        "its header names a time" if named else "no other column could hold the times",
    )
    draft.require("time", "the times")
