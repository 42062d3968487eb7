"""Decide how a table is to be read, or ask. All guessing from headers is here, with its reasons."""

from nextfail.errors import ConflictError
from nextfail.io.detect import (
    charts,
    clocks,
    histories,
    kinds,
    long_charts,
    readouts,
    repeats,
    surpyval,
    survivors,
    unused,
)
from nextfail.io.detect.draft import Draft
from nextfail.io.detect.roles import find_roles
from nextfail.io.detect.status import find_failures
from nextfail.io.table.vocabulary import FAILURE_WORDS, RETURN_WORDS


def detect(draft: Draft) -> None:
    """Settle all that the options left open."""
    if readouts.is_wide(draft):
        readouts.find_wide(draft)
    elif (columns := long_charts.columns_of(draft)) is not None:
        long_charts.find_long(draft, columns)
    elif charts.is_chart(draft):
        charts.find_chart(draft)
    elif not repeats.find_log(draft):
        readouts.find_inspections(draft)
        surpyval.find_convention(draft)
        find_roles(draft, draft.options)
        _find_layout(draft)
        repeats.find_id(draft)
        if draft.options.get("after_failure") is None:
            find_failures(draft)
            survivors.look_for_survivors(draft)
        else:
            histories.find_history(draft)
    if draft.options.get("runout") is not None and (
        draft.has("status", "suspension", "lower", "start", "end", "size")
    ):
        raise ConflictError("`runout` is for one column of times with no status; leave it out.")
    unused.find_spare(draft)


def _find_layout(draft: Draft) -> None:
    """Name the layout that the roles make, and settle what their headers add."""
    count, end, lower = draft["count"], draft["end"], draft["lower"]
    if draft.has("start"):
        draft.layout = "dates"
    elif draft.has("suspension"):
        draft.layout = "failures-and-suspensions"
        draft.require("time", "the failure times")
        if count is not None:  # Unless it is named for the failures, it serves both.
            draft.columns.setdefault(
                "suspension_count", None if count.words & FAILURE_WORDS else count
            )
    else:
        draft.layout = draft.options.get("layout") or ("bounds" if lower else "times")
    if count is not None and draft.options.get("counts") is None and kinds.names_cumulative(count):
        draft.options["counts"] = "cumulative"
        draft.table.decide("counts", "cumulative", f"the header of {count.label} says so")
    if draft.options.get("counts") == "cumulative" and (
        count is None or draft.has("start", "suspension")
    ):
        raise ConflictError(
            "Running totals need a column of counts beside one of times; name it with "
            "`count_column`, or give `counts='each'`.",
            option="counts",
        )
    draft.may_be_totals = count is not None and bool(count.words & {"total", "far", "date"})
    draft.ends_are_failures = end is not None and bool(end.words & RETURN_WORDS)
    draft.last_inspected = lower is not None and clocks.is_last_inspection(lower)
