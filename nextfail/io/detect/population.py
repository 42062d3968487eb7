"""Find the columns of a table of claims, and those of the sales or assets that it joins."""

from nextfail.data.calendar import DAYS_IN
from nextfail.errors import AmbiguityError, ConflictError, MissingOptionError
from nextfail.io.detect import clocks, events, kinds
from nextfail.io.detect.draft import Draft
from nextfail.io.detect.repeats import ID_REASON, id_candidates
from nextfail.io.table import vocabulary as known
from nextfail.io.table.columns import Column
from nextfail.io.table.dates import SERIAL, holds_dates
from nextfail.io.table.periods import unit_in
from nextfail.io.table.vocabulary import keyword
from nextfail.notes import Note

# A unit ages from its sale or its start, where that is known, and not from these.
_MAKING = {"manufacture", "manufactured", "built", "production"}
_REMOVAL = known.REMOVED_STATES | {"removal", "decommissioned", "disposed", "end", "ended", "out"}


def find_shared_id(claims: Draft, units: Draft) -> None:
    """The column by which the tables join, if they share one."""

    def candidates(draft: Draft) -> list[Column]:
        if "id" in draft.columns:
            return [draft.column("id")] if draft.has("id") else []
        lots = draft.where(lambda c: c.words & known.LOT_WORDS and not kinds.names_size(c))
        return id_candidates(draft) + [c for c in lots if not holds_dates(c)]

    def namesakes(draft: Draft, other: Draft) -> list[Column]:
        name = keyword(other.column("id").name) if other.has("id") else None
        return [] if "id" in draft.columns else draft.where(lambda c: keyword(c.name) == name)

    ours, theirs = (namesakes(a, b) or candidates(a) for a, b in ((claims, units), (units, claims)))
    pairs = [(a, b) for a in ours for b in theirs] or _shared_labels(claims, units)
    if claims.options.get("after_failure"):
        pairs.sort(key=lambda pair: not pair[0].words & known.POSITION_WORDS)
    alike = [(a, b) for a, b in pairs if keyword(a.name) == keyword(b.name)]
    # A bare 'id' may number the claims, so the cells have their say too.
    found = [(a, b) for a, b in alike + pairs if _overlap(a, b)] if len(pairs) > 1 else []
    of_a_kind = [(a, b) for a, b in pairs if _is_lot(a) == _is_lot(b) or units.has("id")]
    for a, b in (found or alike or of_a_kind)[:1]:
        claims.settle("id", [a], ID_REASON)
        units.settle("id", [b], ID_REASON)
    claims.settle("id", [c for c in ours if c.words & known.ID_WORDS][:1], ID_REASON)
    units.settle("id", [c for c in theirs if c.words & known.ID_WORDS][:1], ID_REASON)


def _shared_labels(claims: Draft, units: Draft) -> list[tuple[Column, Column]]:
    """Columns of text under one header, which names each row of the population once."""
    if "id" in claims.columns or "id" in units.columns:
        return []
    texts = claims.where(lambda c: c.name and c.head and not (c.is_numeric or holds_dates(c)))
    pairs = [(a, b) for a in texts for b in units.unused if keyword(a.name) == keyword(b.name)]
    return [(a, b) for a, b in pairs if not b.repeats.any() and _overlap(a, b)]


def _is_lot(column: Column) -> bool:
    return bool(column.words & known.LOT_WORDS)


def _overlap(claims: Column, units: Column) -> bool:
    return 2 * len(set(claims.head).intersection(units.cells())) > len(set(claims.head))


def find_units(draft: Draft) -> None:
    """Settle the columns of the sales or the register."""
    dated = _dated(draft)
    if not draft.has("time"):
        if len(dated) > 1 or draft.has("start"):
            draft.settle(
                "entry", list(filter(kinds.names_entry, dated)), "it says when watching began"
            )
            ends = [c for c in dated if c in draft.unused and c.words & _REMOVAL]
            draft.settle("end", ends, "it holds dates, and its header names removals")
        dated = [c for c in dated if c in draft.unused]
        named = [c for c in dated if c.words & known.START_WORDS]
        named = [c for c in named if not c.words & _MAKING] or named
        draft.settle("start", named or dated, "it dates the units")
    if not draft.has("start"):
        draft.forbid(("entry", "end"), "ages")
        draft.settle("time", _ages(draft), "its header names a time")
        if not draft.has("time"):
            draft.require("start", "the dates on which the units started")
    numeric = draft.where(lambda c: c.is_numeric and not kinds.is_row_number(c))
    counts = [c for c in numeric if kinds.may_name_size(c)] or [
        c for c in numeric if c.words & (known.SIZE_WORDS - {"size"} | known.COUNT_WORDS)
    ]
    counts = [c for c in counts if not kinds.names_other_than_life(c)]
    if draft.has("id") and not _is_lot(draft.column("id")):
        # Beside a unit's id, 'size' and 'number' describe that unit.
        counts = [c for c in counts if c.words - {"size", "number", "no", "num", "n"}]
    if not counts and (not draft.has("id") or _is_lot(draft.column("id"))):
        counts = draft.where(lambda c: c.is_numeric and not kinds.is_index(c, draft.table))
        if len(counts) == 1 and "count" not in draft.columns:
            raise AmbiguityError(
                f"It is not clear that {counts[0].label} counts the units of each row; give "
                f"`count_column={counts[0].reference}` or `count_column='none'`.",
                column=counts[0].key,
            )
    draft.settle("count", counts, "its header counts units")
    for column in draft.where(lambda c: holds_dates(c) or c.words & known.STATUS_WORDS):
        sentence = (
            f"No use was made of {column.label}, and every unit without a claim was taken to be "
            "running; give `end_column` if some have dates of removal."
        )
        if not draft.has("end"):
            draft.table.note(Note("unused-column", sentence, column=column.key))


def find_claims(draft: Draft, units: Draft) -> None:
    """Settle the columns of the claims or the log."""
    options = draft.options
    for name in ("n", "elapsed", "inspected", "observed_ranks", "runout", "size_column"):
        if options.get(name):
            raise ConflictError(f"`{name}` has no meaning with `population`; leave it out.")
    if options.get("layout") not in (None, "log") or options.get("counts") == "cumulative":
        option = "counts" if options.get("layout") is None else "layout"
        raise ConflictError(f"`population` needs a row for each claim; leave `{option}` out.")
    draft.forbid(("lower", "upper", "entry", "removed", "suspension"), "`population`")
    draft.layout = "claims"
    if units.has("start"):
        _find_dates(draft, by_id=draft.has("id") and units.has("id"))
    else:
        draft.forbid(("start", "end", "reported"), "a population that has no dates")
        draft.require("id", "the ids by which the claims join their units")
        units.require("id", "the ids by which the claims join their units")
        draft.settle("time", _ages(draft), "its header names a time")
        draft.require("time", "the ages at which the units failed")
    subject = known.FAILURE_WORDS | known.EVENT_WORDS
    counts = draft.where(
        lambda c: (
            c.is_numeric
            and c.words
            and c.words != {"no"}
            and c.words != {"number"}
            and c.words <= subject | kinds.COUNTING | known.FILLER_WORDS
            and c.words
            & (kinds.COUNTING - {"no", "number"} | {"of", "failures", "returns", "claims"})
        )
    )
    draft.settle("count", counts, "its header names a count")
    events.find_kind(draft)
    events.find_events(draft)
    draft.columns |= dict.fromkeys(("entry", "removed", "size"))
    draft.columns.setdefault("status", None)


def _find_dates(draft: Draft, *, by_id: bool) -> None:
    dated = _dated(draft)
    starts = [c for c in dated if c.words & known.START_WORDS and not c.words & known.END_WORDS]
    if len(dated) + draft.has("end", "time") > 1 or not by_id:
        if not (by_id and len(starts) > 1):
            draft.settle("start", starts, "it holds dates, and its header names a start")
        dated = [c for c in dated if c not in starts]
    elif _ages(draft):
        dated = [c for c in dated if c not in starts]
    if not draft.has("time"):
        failures = [c for c in dated if c.words & known.FAILURE_WORDS]
        ends = [c for c in dated if c.words & known.END_WORDS]
        draft.settle("end", failures or ends or dated, "it dates the failures")
    if not draft.has("end") or not (by_id or draft.has("start")):
        draft.settle("time", _ages(draft), "its header names a time")
    if not draft.has("time"):
        draft.require("end", "the dates of the failures")
    if not by_id and not draft.has("start") and not (draft.has("time") and draft.has("end")):
        raise MissingOptionError(
            "Nothing ties a claim to its unit or its lot; name the ids of both tables with "
            "`id_column` and `population_id_column`, or the claims' dates of sale with "
            "`start_column`."
        )
    if (time := draft["time"]) is not None:
        draft.age_unit = unit_in(time.name)
        if draft.age_unit is None and not time.words & known.TIME_UNITS:
            draft.age_unit = draft.options.get("unit")
        if draft.age_unit is None:
            raise MissingOptionError(
                f"The population is dated, and the ages in {time.label} are not known to be in "
                f"{', '.join(DAYS_IN)}; date the failures with `end_column`, or give `unit` for "
                "a header that names none.",
                column=time.key,
            )


def _dated(draft: Draft) -> list[Column]:
    serial = draft.options.get("date_format") == SERIAL
    if not serial and not draft.where(holds_dates) and not draft.has("start", "end", "time"):
        clocks.refuse_calendar_numbers(draft.where(kinds.holds_calendar_numbers))
    return draft.where(
        lambda c: (
            holds_dates(
                c, compact=(clocks.names_date(c) and not kinds.names_size(c)) or "month" in c.words
            )
            or (serial and kinds.may_be_serial_dates(c) and clocks.names_date(c))
        )
    )


def _ages(draft: Draft) -> list[Column]:
    return draft.where(
        lambda c: (
            kinds.may_be_times(c, draft.table)
            and kinds.names_time(c)
            and not kinds.names_other_than_life(c)
        )
    )
