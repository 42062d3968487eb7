"""SurPyval's columns: the time x, the flag c, the count n, and the truncation tl and tr."""

from nextfail.errors import UnsupportedError
from nextfail.io.detect.draft import Draft
from nextfail.io.table.vocabulary import is_open_end, keyword

_REASON = "the headers are those of SurPyval"


def find_convention(draft: Draft) -> None:
    """Settle the columns of a table that follows it."""
    named = {keyword(column.name): column for column in draft.table.columns}
    flag, limit = named.get("c"), named.get("tr")
    if "x" not in named or (flag is None and limit is None):
        return
    if limit in draft.unused and limit is not None and not all(map(is_open_end, limit.head)):
        raise UnsupportedError(
            f"Beside 'x', {limit.label} is SurPyval's right truncation, which nextfail does not "
            "model; for late claims give dates and `reported_column`, or delete the column if no "
            "failure could have gone unseen.",
            column=limit.key,
        )
    if flag is None or ("-1" not in (flag.codes or ()) and "tl" not in named):
        return
    if not (flag.codes or {"2"}) <= {"-1", "0", "1"}:
        return
    for role, name in (("time", "x"), ("status", "c"), ("count", "n"), ("entry", "tl")):
        draft.settle(role, [c for c in draft.unused if c is named.get(name)], _REASON)
    if draft["status"] is flag and draft.options.get("failed") in (None, 0, "0"):
        draft.left, draft.options["failed"] = frozenset({"-1"}), "0"
        draft.table.decide("failed", "0", _REASON)
