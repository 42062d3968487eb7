"""Where failed units are replaced or repaired, decide whether a row is an event or a life."""

import numpy as np

from nextfail.errors import AmbiguityError, ConflictError
from nextfail.io.detect import events
from nextfail.io.detect.draft import Draft
from nextfail.io.detect.repeats import dated_spans, starts_differ
from nextfail.io.options import HISTORY_LAYOUTS
from nextfail.io.status import read_status
from nextfail.io.table import vocabulary as known
from nextfail.io.table.notation import read_numbers
from nextfail.notes import Note

_GAP_WORDS = frozenset({"tbf", "between", "gap", "gaps", "interarrival", "interval"})
# So many times in a row are unlikely to rise by chance.
_FEWEST_STEPS = 8


def find_history(draft: Draft) -> None:
    """Settle the kinds of event, and name the layout "log" or "lives"."""
    options = draft.options
    for name in ("inspected", "observed_ranks", "resolution"):
        if options.get(name):
            raise ConflictError(f"`{name}` cannot go with `after_failure`; leave one out.")
    draft.forbid(("lower", "size", "removed"), "`after_failure`")
    if not draft.has("suspension"):
        events.find_kind(draft)
    events.find_events(draft)
    _find_end_of_record(draft)
    if options.get("layout") in HISTORY_LAYOUTS:
        draft.layout = options.get("layout")
        return
    draft.layout, reason = _of_dates(draft) if draft.has("start") else _of_ages(draft)
    draft.table.decide("layout", draft.layout, reason)


def _find_end_of_record(draft: Draft) -> None:
    """Beside each failure of a unit may stand the age to which the unit was watched."""
    ids = draft["id"]
    if ids is None or draft.has("status", "start"):
        return
    ends = known.END_WORDS - known.RETURN_WORDS | {"current", "now", "observed", "censored"}
    found = draft.where(
        lambda c: c.is_numeric and c.words & ends and (c.owners == c.owners[ids.owners]).all()
    )
    draft.settle("suspension", found, "it gives the age to which each unit was watched")


def _of_dates(draft: Draft) -> tuple[str, str]:
    ids = draft["id"]
    if ids is not None and ids.repeats.any():
        if starts_differ(draft, ids):
            return "lives", "the rows of one id have different starts"
        return "log", "the rows of one id share their start"
    start, end = (np.floor(days) for days in dated_spans(draft))
    end = end[~np.isnan(end)]
    later = start[start >= end.min(initial=np.inf)]
    listed = len(end) > 0 and np.isin(end, start).mean() >= 0.8 and 2 * len(end) >= len(later)
    if listed and draft.options.get("after_failure") == "replaced":
        reading = (
            "Units start on the days on which others end, and were taken as their replacements"
        )
        _note(draft, f"{reading}; give `layout='log'` if the replacements have no rows.")
        return "lives", "units start on the days on which others end"
    if len(end) and draft.options.get("after_failure") == "replaced":
        reading = "No id has a second row, so a replacement was added for each failed unit"
        _note(
            draft, f"{reading}; give `layout='lives'` if the replacements have rows of their own."
        )
    return "log", "no id has a second row"


def _of_ages(draft: Draft) -> tuple[str, str]:
    table, ids, column = draft.table, draft["id"], draft.column("time")
    if column.words & _GAP_WORDS:
        return "lives", f"the header of {column.label} names the times between failures"
    if draft.has("entry") or (ids is not None and draft.has("suspension")):
        return "log", "the rows say over which ages each unit was watched"
    times, unfailed, _ = read_numbers(table, column)
    if draft.has("status"):
        unfailed = ~read_status(draft).failed
    replaced = draft.options.get("after_failure") == "replaced"
    if ids is None or not ids.repeats.any():
        if replaced and (unfailed.sum() > 1 or draft.has("suspension", "count")):
            reading = "No id has a second row, and the replacements were taken to be among the rows"
            _note(draft, f"{reading}; give `layout='log'` with `elapsed` if they are not.")
            return "lives", "no id has a second row"
        if ids is not None or unfailed.sum() > 1 or draft.options.get("n") is not None:
            return "log", "no id has a second row"
    owners = np.zeros(len(times), dtype=np.int64) if ids is None else draft.positions(ids)
    order = np.argsort(owners, kind="stable")
    steps = np.diff(times[order])[np.diff(owners[order]) == 0]
    latest, ends = np.full((2, len(times)), -np.inf)
    np.fmax.at(latest, owners, times)
    np.fmax.at(ends, owners[unfailed], times[unfailed])
    ordered = (steps >= 0).all() or ((steps <= 0).all() and not unfailed.any())
    # One sorted list may as well be of lives.
    if (ids is None and replaced) or not (ordered or (ends == latest).all()):
        raise AmbiguityError(
            f"The meaning of the times in {column.label} is not clear; give `layout='log'` if each "
            "counts from the first start of its unit or position, or `layout='lives'` if from the "
            "failure before.",
            column=column.key,
        )
    if len(steps) < _FEWEST_STEPS or ids is None:
        whose = "one unit's ages" if ids is None else "ages since each unit's first start"
        reading = f"The times in {column.label} were read as {whose}"
        _note(draft, f"{reading}; give `layout='lives'` if each counts from the failure before.")
    return "log", "the times of each unit rise"


def _note(draft: Draft, sentence: str) -> None:
    draft.table.note(Note("log-or-lives", sentence))
