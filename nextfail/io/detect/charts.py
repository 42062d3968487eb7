"""Find a Nevada chart: its header, its periods, its lots and their sizes."""

import numpy as np

from nextfail.errors import AmbiguityError, CellError, ConflictError
from nextfail.io.detect import kinds
from nextfail.io.detect.draft import Draft
from nextfail.io.detect.readouts import readout_times
from nextfail.io.table.columns import Column, Row
from nextfail.io.table.dates import SERIAL, SERIAL_DAYS
from nextfail.io.table.notation import FRACTION
from nextfail.io.table.periods import Periods, is_period, period_run, read_periods
from nextfail.io.table.spelling import is_number
from nextfail.io.table.vocabulary import SUMMARY_WORDS, keyword

_MOST_TITLES = 40


def chart_header(head: list[Row], *, stated: bool) -> int | None:
    """The line that heads a chart. Its labels may be numbers or dates, unlike other headers."""
    widest = 0
    for place, (number, row) in enumerate(head[:_MOST_TITLES]):
        cells = [cell.strip() for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        run = period_run(cells)
        others = [Column(0, cell) for cell in cells[run.stop :] + cells[: run.start]]
        below = [cell.strip() for _, each in head[place + 1 : place + 2] for cell in each[run]]
        sized = stated or (
            readout_times(cells[run]) is not None and any(map(FRACTION.fullmatch, below))
        )
        if others and len(cells) > widest and _may_head(cells[run], others, sized):
            return number
        widest = max(widest, sum(map(bool, cells)))
    return None


def _may_head(labels: list[str], others: list[Column], stated: bool) -> bool:
    if len(labels) < 2 or any(is_number(column.name) for column in others):
        return False
    sized = stated or any(map(kinds.may_name_size, others))
    if all(map(is_number, labels)):
        numbers = [int(code) for code in map(keyword, labels[:2]) if code.isdecimal()]
        # Longer numbers are dates, such as 202412, and need not count up by one.
        least, most = min(numbers, default=0), max(numbers, default=0)
        return sized and (least > 9999 or most == least + 1 or readout_times(labels) is not None)
    return not any(map(is_number, labels)) and (sized or not others[-1].name)


def is_chart(draft: Draft) -> bool:
    """Whether a table is a chart: as `layout` says, or by its units shipped and its periods."""
    options = draft.options
    if options.get("layout") is not None:
        return options.get("layout") == "nevada"
    if draft.has("time", "lower", "start") or len(returns := _period_columns(draft)) < 2:
        return False
    others = draft.where(lambda c: c.is_numeric and c not in returns)
    sized = draft.has("size") or any(map(kinds.may_name_size, others))
    periods = read_periods([column.name for column in returns], options.get("date_format"))
    return periods is not None and bool(sized or (others and periods.kind != "numbers"))


def _period_columns(draft: Draft) -> list[Column]:
    return draft.unused[period_run([column.name for column in draft.unused])]


def find_chart(draft: Draft) -> None:
    """Settle the columns of a table that is a chart."""
    draft.layout, date_format = "nevada", draft.options.get("date_format")
    if date_format == SERIAL and draft.table.epoch:
        raise ConflictError(
            "The workbook counts its days from 1904; format the chart's periods as dates."
        )
    draft.forbid(tuple(set(draft.columns) - {"size", "start"}), "a Nevada chart")
    if draft.options.get("failed") is not None:
        raise ConflictError("A Nevada chart has no status; leave `failed` out.")
    columns = _period_columns(draft)
    periods = read_periods([column.name for column in columns], date_format) if columns else None
    if periods is None:
        raise CellError(
            "The columns of returns are not all headed by periods in one style; head them with "
            "months, dates or 1, 2, 3, or give `header_line`."
        )
    if periods.kind == "numbers" and periods.values.min() in SERIAL_DAYS:
        raise AmbiguityError(
            f"The periods of the chart are numbers, such as {columns[0].reference}; "
            f"give `date_format='{SERIAL}'` if they are a spreadsheet's dates."
        )
    for column in columns:
        draft.reserve(column, "its header is a period")
    _find_size(draft, columns[0].number)
    if periods.kind != "names" and (np.diff(periods.values) < 0).all():
        columns, periods = columns[::-1], periods._replace(values=periods.values[::-1])
    draft.columns.update(dict.fromkeys(("count", "status", "removed")))
    draft.returns, draft.periods, draft.lots = columns, periods, _lots(draft, date_format)


def _find_size(draft: Draft, first_period: int) -> None:
    """The units shipped. Other numbers may be totals, or returns under a misspelt period."""
    table = draft.table
    numeric = draft.where(lambda c: c.is_numeric and not kinds.is_row_number(c))
    left = [c for c in numeric if c.number < first_period]
    unnamed = [c for c in left if not (kinds.is_index(c, table) or kinds.names_time(c))]
    named = list(filter(kinds.names_size, numeric)) or list(filter(kinds.may_name_size, left))
    draft.settle("size", named or unnamed, "it counts units, and is no period")
    draft.require("size", "the units shipped")
    for column in draft.where(lambda c: c.is_numeric):
        if column.words & SUMMARY_WORDS or "%" in column.name:
            draft.reserve(column, "it sums up the chart")
        elif column.number > first_period or kinds.has_open_ends(column):
            raise AmbiguityError(
                f"In the chart, {column.label} may hold returns, and is headed by no period; "
                "correct its header, name it with `stress`, or delete it.",
                column=column.key,
            )


def _lots(draft: Draft, date_format: str | None) -> Periods | None:
    """When each lot was shipped, if a column says so."""
    found = {}
    given = draft["start"]
    likely = (
        [] if "start" in draft.columns else draft.where(lambda c: c.head and is_period(c.head[0]))
    )
    for column in [given] if given else likely:
        if (
            not given
            and column.is_numeric
            and not (kinds.names_time(column) or "date" in column.words)
        ):
            continue
        cells = column.cells()
        periods = read_periods(cells, date_format)
        first = read_periods(cells[:1], "month-first") or read_periods(cells[:1], "day-first")
        if periods is not None and periods.kind != "numbers":
            found[column] = periods
        elif first is not None and first.kind != "numbers":
            odd = next((i for i, cell in enumerate(cells) if not is_period(cell)), len(cells) - 1)
            raise draft.table.error(odd, column, "but the lots must all be dated alike")
    draft.settle("start", list(found), "it dates the lots")
    return next(iter(found.values()), None)
