"""Decide which column plays which part, or ask."""

from nextfail.errors import AmbiguityError, CellError, ConflictError, InputError, MissingOptionError
from nextfail.io.detect import clocks, kinds
from nextfail.io.detect.draft import Draft
from nextfail.io.detect.status import evident_failures, named_failures
from nextfail.io.options import LOT_LAYOUTS, ReadOptions
from nextfail.io.table import vocabulary as known
from nextfail.io.table.columns import Column
from nextfail.io.table.dates import holds_dates
from nextfail.io.table.vocabulary import are_flags, keyword

_SIZE = "its header counts the units shipped, tested or at risk"


def find_roles(draft: Draft, options: ReadOptions) -> None:
    """Settle the role of each column that the options left open, by its name and its cells."""
    _find_clocks(draft, options)
    if not draft.has("suspension"):
        _find_status(draft, options.get("failed"))
    if options.get("inspected") and draft.has("lower", "start"):
        raise ConflictError("`inspected` goes with one column of times; leave it out.")
    _find_counts(draft, inspected=bool(options.get("inspected")))
    _find_size(draft, options)
    clocks.find_time(draft)
    _ask_about_weights(draft)
    _ask_about_status(draft)
    _refuse_formulas(draft)
    _refuse_mixed_units(draft)
    if options.get("failed") is not None and not draft.has("status"):
        if not draft.has("mode"):
            raise MissingOptionError(
                "`failed` needs a column of status; name it with `status_column`."
            )
        draft.columns["status"] = draft["mode"]
    if draft.has("status") and draft.has("suspension"):
        raise ConflictError(
            "Suspensions come from `status_column` or `suspension_column`; give one."
        )


def _find_clocks(draft: Draft, options: ReadOptions) -> None:
    clocks.find_dates(draft, options)
    if draft.has("start"):
        clocks.find_entry(draft)
        draft.columns.setdefault("removed", None)
        return
    if len(draft.unused) == 1 and not draft.has("time", "upper"):
        draft.take("time", draft.unused[0], "it is the only column")
    clocks.find_entry(draft)
    clocks.find_bounds(draft)
    if draft.has("lower"):
        draft.forbid(
            ("suspension", "time") if draft.has("upper") else ("suspension",), "two bounds"
        )
    else:
        clocks.find_two_time_columns(draft)


def _find_status(draft: Draft, failed: str | int | None) -> None:
    if "status" in draft.columns:
        return
    worded = draft.where(lambda c: c.codes and c.codes <= known.STATES and _has_states(c))
    named = draft.where(_names_status)
    worded += [c for c in named if c.codes and c.codes <= known.STATES and c not in worded]
    mixed = draft.where(_has_states)
    if failed is not None:
        holders = draft.where(lambda c: c.codes and c.codes & named_failures(failed))
        likely = [c for c in holders if c in worded + named + mixed]
        flagged = [c for c in holders if are_flags(c.codes) or not c.is_numeric]
        uncounted = [c for c in flagged if not kinds.counts_of(c, frozenset())]
        found = likely or uncounted or worded or named
    else:
        evident = [c for c in named if c.codes and evident_failures(c, c.codes) is not None]
        found = [c for c in worded if c in named] or worded or evident or named or mixed
        if found == mixed and _has_open_ends(draft):
            found = [c for c in found if c in worded + named]
    draft.settle("status", found, "its header or its cells tell failed from not failed")


def _has_open_ends(draft: Draft) -> bool:
    """Whether blanks already show which units have not failed."""
    column = draft["upper"] or draft["end"]
    return column is not None and kinds.has_open_ends(column)


def _names_status(column: Column) -> bool:
    words = column.words
    if not column.head or words & known.TIME_WORDS - {"t"} or words & known.COUNT_WORDS:
        return False
    if words & known.NUMBER_WORDS - {"n", "no"} or words & (known.MODE_WORDS | {"date", "id"}):
        return False
    says_state = words & {"fail", "failed", "failure", "censored", "suspended", "survived"}
    if column.is_numeric:
        few = column.codes is not None and column.codes <= {"-1", "0", "1", "2", "3"}
        return bool(few and (words & known.STATUS_WORDS or says_state) and "n" not in words)
    is_named = bool(words & known.STATUS_WORDS or (says_state and column.codes))
    return is_named and not holds_dates(column)


def _has_states(column: Column) -> bool:
    """Single letters also label batches, so they count only where they prevail and F is one."""
    codes = [keyword(cell) for cell in column.head]
    states = [code for code in codes if code in known.STATES]
    spelt_out = any(len(code) > 1 for code in (column.codes or set(codes)) & known.PLAIN_STATES)
    return spelt_out or (2 * len(states) >= len(codes) and "f" in (column.codes or states))


def _find_counts(draft: Draft, *, inspected: bool) -> None:
    numeric = draft.where(lambda c: c.is_numeric and not kinds.names_time(c))
    dates = draft.where(lambda c: kinds.names_time(c) or c.words & {"date", "timestamp"})
    has_time = draft.has("time", "upper", "start") or bool(dates) or inspected
    if draft.has("suspension") and not draft.has("start"):
        role, others, bare_names = "suspension_count", known.SUSPENSION_WORDS, False
    else:
        role, others, bare_names = "removed", known.WITHDRAWAL_WORDS | {"censor"}, has_time

    def counting(subject: frozenset[str], *, bare: bool = bare_names) -> list[Column]:
        return [
            c
            for c in numeric
            if c in draft.unused
            and c.words & subject
            and (kinds.counts_of(c, subject) or (bare and c.words <= subject | known.FILLER_WORDS))
        ]

    draft.settle(role, counting(others), "its header counts units that have not failed")
    draft.settle("count", counting(known.FAILURE_WORDS), "its header counts failures")
    if not draft.has("status", "suspension", "lower", "start"):
        totals = [c for c in numeric if c in draft.unused and kinds.names_cumulative(c)]
        draft.settle("count", totals, "its header names a running total")
    if "count" in draft.columns:
        return
    plain = [c for c in numeric if c in draft.unused and kinds.counts_of(c, frozenset())]
    sure = [c for c in plain if c.words & known.COUNT_WORDS or "of" in c.words or "in" in c.words]
    events = counting(known.EVENT_WORDS, bare=False) or [
        c for c in counting(known.EVENT_WORDS - {"event"}) if not are_flags(c.codes)
    ]
    weights = [c for c in numeric if c in draft.unused and keyword(c.name) in known.COUNT_NAMES]
    sure = sure or events or weights
    draft.settle(
        "count",
        sure or [c for c in plain if not kinds.is_row_number(c)],
        "its header names a count",
    )
    chosen = draft["count"]
    if chosen is not None and not sure:
        distinct = set(map(keyword, chosen.head))
        if len(distinct) in (1, len(chosen.head)) and distinct != {"1"}:
            raise _unclear_count(chosen)


def _unclear_count(column: Column) -> InputError:
    return AmbiguityError(
        f"It is not clear that {column.label} counts the units of each row; "
        f"give `count_column={column.reference}` or `count_column='none'`.",
        column=column.key,
    )


def _ask_about_weights(draft: Draft) -> None:
    """'Weight' may be a count or a mass, and 'shipped' beside dates the size of a lot."""
    if "count" in draft.columns:
        return
    for column in draft.where(lambda c: c.is_numeric):
        codes = set(map(keyword, column.head))
        is_weight = keyword(column.name) in ("weight", "wt") and "1" in codes and len(codes) > 1
        is_lot = draft.has("start") and kinds.names_size(column)
        if (is_weight or is_lot) and all(map(str.isdigit, codes)):
            raise _unclear_count(column)


def _find_size(draft: Draft, options: ReadOptions) -> None:
    """A column of how many units were shipped or at risk, of which a row's failures are some."""
    count, layout = draft["count"], options.get("layout")
    found = draft.where(lambda c: c.is_numeric and kinds.names_size(c)) or draft.where(
        lambda c: c.is_numeric and kinds.may_name_size(c) and not kinds.is_row_number(c)
    )
    if layout in LOT_LAYOUTS:
        draft.forbid(("status", "suspension", "lower", "start"), f"`layout='{layout}'`")
        draft.settle("size", found, _SIZE)
        draft.require("size", "the number of units in each row")
        draft.require("count", "the number of failures in each row")
        return
    counts_failures = count is not None and count.words & (known.FAILURE_WORDS | known.EVENT_WORDS)
    accounted = draft.has("status", "suspension", "removed", "lower", "start")
    if counts_failures and not accounted and "size" not in draft.columns:
        for column in found:
            if _only_repeats_n(column, count, options.get("n")):
                draft.reserve(column, "it only repeats `n`")
        draft.settle("size", [c for c in found if c in draft.unused], _SIZE)
    # Inspections follow one set of units.
    if draft.has("size") and options.get("inspected") and not accounted:
        draft.require("count", "the number of failures in each row")
    elif (size := draft["size"]) is not None:
        raise AmbiguityError(
            f"The meaning of {size.label} is not clear; give `layout='failed-so-far'` if each row "
            "is a lot with its failures up to that age, `layout='failed-at-age'` if they came at "
            "that age, `layout='at-risk'` if the rows follow one set of units, or "
            "`size_column='none'`.",
            column=size.key,
        )


def _only_repeats_n(size: Column, count: Column | None, n: int | None) -> bool:
    """Whether a column is `n` throughout, or runs down from it by the failures alone."""
    assert count is not None
    sizes, counts = (list(map(keyword, column.cells())) for column in (size, count))
    if n is None or not all(code.isdecimal() and len(code) < 12 for code in sizes + counts):
        return False
    if set(map(int, sizes)) == {n}:
        return True
    left = n
    for at_risk, failed in zip(sizes, counts, strict=True):
        if int(at_risk) != left:
            return False
        left -= int(failed)
    return True


def _ask_about_status(draft: Draft) -> None:
    """To pass over a status would turn every suspension into a failure."""
    if "status" in draft.columns or draft.has("suspension", "removed", "size", "mode"):
        return
    if _has_open_ends(draft):
        return
    for column in draft.where(lambda c: are_flags(c.codes) and len(c.codes or ()) > 1):
        raise AmbiguityError(
            f"The flags in {column.label} may be a status; give "
            f"`status_column={column.reference}` with the flag of a failure as `failed`, or "
            "`status_column='none'`.",
            column=column.key,
        )
    if draft.has("start"):
        return
    # Beside a column of ages, a date of failure that is often blank may serve as a status.
    for column in draft.where(lambda c: c.words & known.END_WORDS and kinds.has_open_ends(c)):
        if holds_dates(column):
            raise AmbiguityError(
                f"Only some rows have a date in {column.label}; give "
                f"`status_column={column.reference}` if those are the failures, or "
                "`status_column='none'`.",
                column=column.key,
            )


def _refuse_formulas(draft: Draft) -> None:
    """Without their values, formulas would not be known for counts or for a status."""
    names = kinds.COUNTING | known.STATUS_WORDS | known.FAILURE_WORDS | known.SUSPENSION_WORDS
    for column in draft.where(lambda c: c.words and c.words <= names | known.FILLER_WORDS):
        if any(cell.startswith("=") for cell in column.head):
            row = next(i for i, cell in enumerate(column.cells()) if cell.startswith("="))
            raise draft.table.formula_error(row, column)


def _refuse_mixed_units(draft: Draft) -> None:
    for column in draft.where(lambda c: len(c.codes or ()) > 1 and _holds_units(c)):
        raise CellError(f"The units in {column.label} differ; write every time in one unit.")


def _holds_units(column: Column) -> bool:
    """Letters alone, such as H and D, may be labels, unless the header says otherwise."""
    codes = column.codes or frozenset()
    spelt_out = bool(column.words & {"unit", "units"}) or any(len(code) > 2 for code in codes)
    return codes <= known.TIME_UNITS and spelt_out
