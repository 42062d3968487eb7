"""Before `n` is asked for, look for signs that the survivors do not all stand at the last time."""

import numpy as np

from nextfail.data.wording import quoted
from nextfail.errors import MissingOptionError, UnsupportedError
from nextfail.io.detect import kinds
from nextfail.io.detect.draft import Draft
from nextfail.io.table import vocabulary as known
from nextfail.io.table.columns import Column
from nextfail.io.table.dates import holds_dates
from nextfail.io.table.notation import read_counts, read_numbers
from nextfail.notes import Note

_WEAR = frozenset({"wear", "degradation", "crack"})


def look_for_survivors(draft: Draft) -> None:
    """Ask about a table whose rows were all taken as failures."""
    table, options, n = draft.table, draft.options, draft.options.get("n")
    accounted = ("status", "suspension", "removed", "size", "lower", "start", "mode")
    if draft.has(*accounted) or options.get("runout") is not None:
        return
    time = draft.column("time")
    if "+" in time.text() or ">" in time.text():
        return
    _doubt_readings(draft, time)
    starts = draft.where(
        lambda c: c.words & known.START_WORDS and not c.words & known.END_WORDS and holds_dates(c)
    )
    stated = "start" in draft.columns or "status" in draft.columns or options.get("elapsed")
    if starts and not stated and n != _listed(draft):
        for column in [c for c in starts if len(set(c.cells())) > 1]:
            raise MissingOptionError(
                f"The units started on different dates in {column.label}, so the survivors' ages "
                "differ, and their number alone cannot stand for them; give the sales or the "
                "register as `population`, or `start_column='none'` if all ran equally long.",
                column=column.key,
            )
    if n is not None or "status" in draft.columns:
        return
    for column in draft.where(lambda c: len(c.codes or ()) == 2 and not c.is_numeric):
        words = list(dict.fromkeys(filter(None, column.cells())))
        labels = known.STRESS_WORDS | known.NOT_UNIT_WORDS - {"failure"} | known.MACHINE_WORDS
        if len(words) == 2 and not (
            column.words & labels or kinds.names_mode(column) or holds_dates(column)
        ):
            sentence = (
                f"Every time in {time.label} was read as a failure, though {column.label} has "
                f"two words; give `failed={quoted(words[0])}` or `failed={quoted(words[1])}` "
                "if only one marks a failure, and else `n`."
            )
            table.note(Note("possible-status", sentence, choices=words, column=column.key))


def _doubt_readings(draft: Draft, time: Column) -> None:
    """One unit's wear over time, or a lone column that is no life, needs `time_column`."""
    if draft.options.get("time_column") is not None:
        return
    if time.words & (known.NEVER_LIFE_WORDS | _WEAR | known.ID_WORDS) and kinds.is_never_life(time):
        sentence = (
            f"The only column, {time.reference}, may hold no lives; "
            "name it with `time_column` if it does."
        )
        draft.table.note(Note("doubtful-life", sentence, column=time.key))
    for column in draft.where(lambda c: c.is_numeric and c.words & _WEAR and len(c.head) > 2):
        ages, wear = (read_numbers(draft.table, c, open_ends=True).values for c in (time, column))
        if (np.diff(wear[np.argsort(ages)]) > 0).all():
            raise UnsupportedError(
                f"The readings in {column.label} rise with the time, and nextfail does not model "
                "degradation; give the time at which each unit reached its limit, or "
                f"`time_column={time.reference}` if the rows are such lives.",
                column=column.key,
            )


def _listed(draft: Draft) -> int:
    rows, column = len(draft.table.lines), draft["count"]
    return (
        rows
        if column is None
        else int(read_counts(draft.table, column, np.zeros(rows, bool)).sum())
    )
