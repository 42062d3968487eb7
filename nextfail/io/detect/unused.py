"""Name each column that was not used and could change the answer, with the option to use it."""

from nextfail.io.detect import kinds
from nextfail.io.detect.clocks import is_last_inspection
from nextfail.io.detect.draft import Draft
from nextfail.io.table import vocabulary as known
from nextfail.io.table.columns import Column, references
from nextfail.io.table.dates import holds_dates
from nextfail.io.table.vocabulary import keyword
from nextfail.notes import Note, as_note

# Each one kept can multiply the rows that a sample holds.
_MOST_SPARE = 6
# The number of one of these counts nothing.
_PAPERS = frozenset({"order", "wo", "ticket"})


def note_unused(draft: Draft) -> None:
    """Add a note for each kind of unused column."""
    by_advice: dict[str, list[Column]] = {}
    for column in draft.unused:
        if advice := _advice(column, draft):
            by_advice.setdefault(advice, []).append(column)
    for advice, columns in by_advice.items():
        draft.table.note(
            Note(
                "unused-column",
                f"No use was made of column{'s' * (len(columns) > 1)} {references(columns)}"
                f"{advice}.",
                column=columns[0].key,
            )
        )


def _advice(column: Column, draft: Draft) -> str:
    """The end of the sentence about a column, or nothing if the column cannot matter."""
    table = draft.table
    if kinds.is_index(column, table) or kinds.is_row_number(column):
        return ""
    if column.words & _PAPERS and column.words <= _PAPERS | {"work", "no", "number", "id"}:
        return ""
    if any(
        note.code == "repairs" and note.column == column.key for note in map(as_note, table.notes)
    ):
        return ""
    if kinds.names_cumulative(column) and draft.has("count"):
        return ""
    if draft.layout == "claims" and not (kinds.names_mode(column) or holds_dates(column)):
        may_count = column.is_numeric and column.words & kinds.COUNTING and not draft.has("count")
        return "; give `count_column` if it counts the claims of its row" * bool(may_count)
    if kinds.names_id(column) and draft.has("id") and not kinds.has_few_values(column, table):
        return ""
    if not column.head:
        return _advice_if_empty(column, draft)
    if kinds.names_mode(column) and "mode" not in draft.columns:
        blanks = column.has_blanks and not draft.has("status", "lower", "start", "removed", "size")
        advice = "; give `mode_column` to fit each failure mode on its own"
        return advice + ", and to take its blanks as suspensions" * blanks
    if holds_dates(column):
        return _advice_on_dates(column, draft)
    if column.is_numeric and (advice := _advice_on_numbers(column, draft)):
        return advice
    choices = _other_uses(column, draft)
    return f"; give {', '.join(choices)}" if choices else ""


def _other_uses(column: Column, draft: Draft) -> list[str]:
    table, words = draft.table, column.words
    codes = column.codes or frozenset(map(keyword, column.head))
    values = len(codes) + column.has_blanks
    lacks_status = "status" not in draft.columns and not draft.has("lower", "start", "size")
    says_state = words & (known.STATUS_WORDS | known.SUSPENSION_WORDS | {"failed"})
    says_stress = words & known.STRESS_WORDS
    is_measure = column.is_numeric and values > 1 and not words & known.MACHINE_WORDS
    is_anything = is_measure and not (says_stress or kinds.names_other_than_life(column))
    may_count = is_anything and all(map(str.isdigit, codes))
    choices = []
    if lacks_status and ((says_state and column.is_numeric) or (values == 2 and not says_stress)):
        choices.append("`status_column` if it says which units failed")
    if may_count and "count" not in draft.columns:
        choices.append("`count_column` if it counts the units of its row alone")
    if may_count and (choices or "0" in codes) and "removed" not in draft.columns:
        choices.append("`removed_column` if it counts withdrawals")
    repeats = column.codes is not None and values < len(table.lines)
    if kinds.has_few_values(column, table) or (is_measure and says_stress and repeats):
        choices.append(
            "`stress` for a test condition, or `group_by` for separate tests, which contrast "
            "compares"
        )
    elif is_anything and not choices and draft.has("time"):
        choices.append("`time_column` or `entry_column` if it holds ages, or `stress` if a stress")
    elif is_anything and not choices:
        choices.append("`stress` if it is a test condition")
    return choices


def _advice_if_empty(column: Column, draft: Draft) -> str:
    if column.words & (known.COUNT_WORDS | {"failures"}) and "count" not in draft.columns:
        return ", which is empty; fill it in if a row stands for several units"
    says_state = column.words & (known.STATUS_WORDS | known.SUSPENSION_WORDS | {"failed"})
    if says_state and "status" not in draft.columns:
        return ", which is empty; fill it in if some of the times are no failures"
    return ""


def _advice_on_dates(column: Column, draft: Draft) -> str:
    if not draft.has("start", "end"):
        ends = draft.where(lambda c: c.words & known.END_WORDS and holds_dates(c))
        begins = column.words & known.START_WORDS or kinds.names_entry(column)
        matters = ends and begins and column not in ends and not draft.has("lower")
        return "; give `start_column` to count the ages from the dates" if matters else ""
    if column.words & known.REPORT_WORDS and not draft.has("reported"):
        return "; give `reported_column` if it says when each failure came on record"
    if column.words & known.END_WORDS:
        return "; give `end_column` if it dates failures, or `suspension_column` if removals"
    return "; give `entry_column` if watching began then" * ("entry" not in draft.columns)


def _advice_on_numbers(column: Column, draft: Draft) -> str:
    words = column.words
    if (
        words & known.ENTRY_WORDS or words & {"start", "begin", "tl"}
    ) and "entry" not in draft.columns:
        return "; give `entry_column` if it is the age at which watching began"
    if (words & {"lower", "upper"} or is_last_inspection(column)) and "lower" not in draft.columns:
        return "; give `lower_column` and `upper_column` if failures came between two times"
    if draft.has("size") and kinds.may_be_serial_dates(column) and kinds.names_time(column):
        return "; give `date_format='serial'` if it holds a spreadsheet's dates"
    if words & {"weight", "weights", "wt"} and "count" not in draft.columns:
        return "; give `count_column` if it counts units, which must be whole"
    if kinds.names_size(column) and "size" not in draft.columns:
        return "; give `size_column` and `layout` if it counts units that no row lists"
    if draft.has("start") and kinds.names_time(column) and not kinds.names_other_than_life(column):
        return "; give `time_column` to take the ages from it, and not from the dates"
    return ""


def find_spare(draft: Draft) -> None:
    """The unused columns to keep, so that a sample can later be analysed by stress."""
    table, options = draft.table, draft.options
    # There a row's meaning depends on the other rows of its test, so the tests must be named.
    sequential = options.get("inspected") or options.get("layout") == "at-risk"
    if draft.stresses or sequential or options.get("counts") == "cumulative":
        return
    names = [column.name for column in table.columns]
    found = draft.where(
        lambda c: (
            c.name
            and names.count(c.name) == 1
            and c.codes
            and len(c.codes) < len(table.lines)
            and not c.words & known.NEVER_LIFE_WORDS
            and not (c.has_blanks or kinds.names_mode(c) or kinds.is_index(c, table))
            and (c.is_numeric or (len(c.codes) > 1 and not holds_dates(c)))
        )
    )
    draft.spare = sorted(found, key=lambda c: not c.is_numeric)[:_MOST_SPARE]
