"""Find a Nevada chart in long form: a row for each lot and period."""

from contextlib import suppress

from nextfail.errors import ConflictError, InputError
from nextfail.io.detect import kinds
from nextfail.io.detect.draft import Draft
from nextfail.io.table import vocabulary as known
from nextfail.io.table.columns import Column
from nextfail.io.table.periods import is_period, read_periods, unit_in

_RETURNS = known.FAILURE_WORDS | known.EVENT_WORDS
_REASONS = {
    "start": "it dates the lots",
    "id": "it names the lots",
    "end": "it dates the returns",
    "time": "it numbers each lot's periods",
    "size": "its header counts the units shipped",
    "count": "its header counts returns",
}


def columns_of(draft: Draft) -> dict[str, Column] | None:
    """The lot, its size, the period and the returns, if the table has just one of each."""
    layout = draft.options.get("layout")
    if layout not in (None, "nevada") or draft.has("status", "lower", "suspension"):
        return None
    numeric = draft.where(lambda c: c.is_numeric)
    words = _RETURNS | kinds.COUNTING | known.FILLER_WORDS | known.CUMULATIVE_WORDS
    found = {
        "size": list(filter(kinds.names_size, numeric))
        or list(filter(kinds.may_name_size, numeric)),
        "count": [c for c in numeric if c.words & _RETURNS and c.words <= words],
    }
    if not all(found[role] or draft.has(role) for role in found):
        return None
    dated = draft.where(lambda c: not c.is_numeric and c.head and is_period(c.head[0]))
    ages = [c for c in numeric if c.words and c.words <= known.PERIOD_WORDS | known.TIME_WORDS]
    found["end"] = [c for c in dated if c.words & known.END_WORDS]
    starts = [c for c in dated if c.words & known.START_WORDS]
    if (
        not found["end"]
        and len(dated) + draft.has("start") == 2
        and len(starts) + draft.has("start") == 1
    ):
        found["end"] = [c for c in dated if c not in starts]
    if not dated and not draft.has("start"):
        found["id"] = draft.where(lambda c: c.words & known.LOT_WORDS and not kinds.names_size(c))
    found["start"] = [c for c in dated if c not in found["end"]]
    found["time"] = [] if found["end"] or draft.has("end") else ages
    if draft.has("time"):
        found["end"] = []
    columns = {}
    for role, candidates in found.items():
        if draft.has(role) or (role not in draft.columns and len(candidates) == 1):
            columns[role] = draft[role] or candidates[0]
    if columns.keys() == {"id", "time", "size", "count"}:
        return (
            columns
            if layout
            or (
                columns["id"].repeats.any()
                and not draft.options.get("inspected")
                and _are_periods(columns["time"])
            )
            else None
        )
    if len(columns) != 4 or not columns.keys() >= {"start", "size", "count"} or "id" in columns:
        return None
    if layout is None and not ("end" in columns or columns["start"].repeats.any()):
        return None
    with suppress(InputError):
        labels = list(dict.fromkeys(columns["start"].cells()))
        lots = read_periods(labels, draft.options.get("date_format"))
        if layout is None and lots is not None and "time" in columns:
            units = ("weeks", "days") if lots.kind == "days" else ("months", "years")
            age = columns["time"]
            if age.words & known.TIME_UNITS and unit_in(age.name) not in units:
                return None
    return columns


def _are_periods(column: Column) -> bool:
    codes = column.codes or frozenset()
    return any(codes == {str(first + k) for k in range(len(codes) or 1)} for first in (0, 1))


def find_long(draft: Draft, columns: dict[str, Column]) -> None:
    """Settle those columns."""
    draft.layout = "nevada"
    draft.forbid(tuple(set(draft.columns) - set(_REASONS)), "a Nevada chart")
    if draft.options.get("failed") is not None:
        raise ConflictError("A Nevada chart has no status; leave `failed` out.")
    for role, column in columns.items():
        draft.settle(role, [column], _REASONS[role])
    draft.columns.update(dict.fromkeys(("status", "removed")))
    draft.age_unit = unit_in(columns["time"].name) if "time" in columns else None
    if draft.options.get("counts") is None and kinds.names_cumulative(columns["count"]):
        draft.options["counts"] = "cumulative"
        draft.table.decide(
            "counts", "cumulative", f"the header of {columns['count'].label} says so"
        )
