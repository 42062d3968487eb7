"""Decide what each kind of event in a log, or in a table of claims, records."""

from nextfail.data.wording import joined, quoted
from nextfail.errors import AmbiguityError, BadValueError, ConflictError
from nextfail.io.detect import kinds
from nextfail.io.detect.draft import Draft
from nextfail.io.detect.status import find_failures, named_failures
from nextfail.io.mapping import Event
from nextfail.io.table import vocabulary as known
from nextfail.io.table.columns import Column
from nextfail.io.table.dates import holds_dates
from nextfail.io.table.vocabulary import are_flags, keyword, name_words
from nextfail.notes import Note


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_HEADERS = known.STATUS_WORDS | _words("type kind action activity work category")
_FAILURE = known.FAILURE_WORDS | _words(
    "breakdown broke broken corrective cm fault claim repair repaired"
)
_PLANNED = _words("preventive preventative pm planned scheduled proactive routine")
_NEGATION = _words("no not non without nff false")
_RENEWAL = _words("replace replaced replacement renewal renewed exchange exchanged swap swapped")
_EVENTS = {
    Event.INSTALL: _words("install installed installation commissioned commissioning start new"),
    Event.REMOVAL: known.REMOVED_STATES | _words("removal decommissioned disposed"),
    Event.END: _words("end censored suspended suspension"),
    Event.OTHER: _PLANNED | known.RUNNING_STATES | _words("inspection inspected check lubrication"),
}


def find_kind(draft: Draft) -> None:
    """The column that says what happened, which plays the part of a status."""
    failed = draft.options.get("failed")
    coded = draft.where(lambda c: c.codes and not holds_dates(c) and not kinds.names_mode(c))
    named = [
        c for c in coded if c.words & _HEADERS and not (c.is_numeric and len(c.codes or ()) > 3)
    ]
    if failed is not None:
        holders = [c for c in coded if (c.codes or frozenset()) & named_failures(failed)]
        found = [c for c in holders if c in named] or holders or named
    else:
        worded = [c for c in coded if not c.is_numeric and _mostly_known(c)]
        flags = [c for c in coded if are_flags(c.codes) and c.words & known.FAILURE_WORDS]
        statuses = [c for c in named if c.words & (known.STATUS_WORDS | {"work", "action"})]
        partly = [
            c for c in named if any(_is_failure(cell) or _event(cell) for cell in set(c.head))
        ]
        found = [c for c in worded if c in named] or partly or statuses or worded or flags
    draft.settle("status", found, "it says what happened in each row")
    varied = [c for c in named if len(c.codes or ()) > 1]
    if varied and "status" not in draft.columns and draft.layout in ("log", "claims"):
        sentence = (
            f"Every row was read as a failure, whatever its {varied[0].reference}; give "
            f"`status_column={varied[0].reference}` with `failed` if only some are."
        )
        draft.table.note(Note("unused-column", sentence, column=varied[0].key))


def names_events(column: Column) -> bool:
    """Whether a column seems to say what happened, by its header or its cells."""
    return bool(column.words & (_HEADERS | known.FAILURE_WORDS)) or _mostly_known(column)


def holds_events(column: Column | None) -> bool:
    """Whether a status has words other than the usual ones for failed and not failed."""
    if column is None or not column.head or holds_dates(column):
        return False
    codes = column.codes
    return codes is None or not (codes <= known.STATES or are_flags(codes) or column.is_numeric)


def find_events(draft: Draft) -> None:
    """Settle `failures` and `events`."""
    renewed = draft.options.get("renewed")
    renewals = frozenset() if renewed is None else named_failures(renewed)
    if not holds_events(draft["status"]):
        if renewals:
            raise ConflictError("`renewed` needs a column that names the events; leave it out.")
        find_failures(draft)
        return
    column, failed = draft.column("status"), draft.options.get("failed")
    cells = {keyword(cell): cell for cell in dict.fromkeys(column.cells())}
    if not renewals <= cells.keys():
        raise BadValueError(
            f"No row has {quoted(str(renewed))} in {column.label}; give `renewed` one of "
            f"{joined(list(map(quoted, cells.values())))}.",
            choices=list(cells.values()),
            column=column.key,
        )
    if failed is None:
        failures = _evident_failures(column, {c: v for c, v in cells.items() if c not in renewals})
        reason = f"that is what it means under {column.reference}"
        draft.table.decide("failed", ",".join(sorted(failures)), reason)
    else:
        named = named_failures(failed)
        failures = {code for code in cells if set(map(keyword, code.split(","))) <= named}
        if not failures:
            raise BadValueError(
                f"No row has {quoted(str(failed))} in {column.label}; give `failed` one of "
                f"{joined(list(map(quoted, cells.values())))}.",
                choices=list(cells.values()),
                column=column.key,
            )
    draft.failures = frozenset(failures)
    draft.events = {
        c: Event.RENEWAL if c in renewals else _event(cell) or Event.OTHER
        for c, cell in cells.items()
        if c not in failures
    }
    meanings = {Event.OTHER: "left the unit as it was", Event.RENEWAL: "replaced a working unit"}
    for event, meaning in meanings.items():
        if listed := [quoted(cells[c]) for c, each in draft.events.items() if each is event]:
            sentence = (
                f"In {column.label}, {joined(listed)} {meaning}; add to `failed` any that is a "
                "failure."
            )
            sentence += (
                " Forecasts assume no more planned replacements, and count no spares for them."
                if event is Event.RENEWAL
                else " If one puts in a new unit, lives look too long; name it with `renewed`."
            )
            draft.table.note(Note("other-statuses", sentence))


def _evident_failures(column: Column, cells: dict[str, str]) -> set[str]:
    failures = {code for code, cell in cells.items() if _is_failure(cell)}
    # Where nothing else is a failure, a part was replaced because it had failed.
    failures = failures or {
        code
        for code, cell in cells.items()
        if _event(cell) is Event.RENEWAL and not name_words(cell) & _PLANNED
    }
    if failures and all(code in failures or _event(cell) for code, cell in cells.items()):
        return failures
    raise AmbiguityError(
        f"The events in {column.label} are {joined(list(map(quoted, cells.values())))}; name "
        "those that are failures with `failed`, or give `status_column='none'` if all are.",
        choices=list(cells.values()),
        column=column.key,
    )


def _mostly_known(column: Column) -> bool:
    cells = set(column.head)
    if (column.codes or frozenset()) <= known.STATES and "f" in (column.codes or ()):
        return True
    return 2 * sum(bool(_is_failure(cell) or _event(cell)) for cell in cells) >= len(cells)


def _is_failure(cell: str) -> bool:
    words = name_words(cell)
    is_named = words & _FAILURE and not words & (_PLANNED | _NEGATION)
    return bool(is_named) or keyword(cell) in known.FAILED_STATES


def _event(cell: str) -> Event | None:
    words = name_words(cell)
    if words & _RENEWAL:
        return Event.RENEWAL
    return next((event for event, names in _EVENTS.items() if words & names), None)
