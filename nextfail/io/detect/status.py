"""Decide which codes of a status mark a failure."""

from nextfail.data.wording import joined, quoted
from nextfail.errors import AmbiguityError, BadValueError, CellError
from nextfail.io.detect.draft import Draft
from nextfail.io.table import vocabulary as known
from nextfail.io.table.columns import Column, Table
from nextfail.io.table.dates import holds_dates, is_unended
from nextfail.io.table.vocabulary import are_flags, keyword
from nextfail.notes import Note

_PLAIN_FAILURE_NAMES = known.FAILURE_WORDS - {"fails", "failures"}


def find_failures(draft: Draft) -> None:
    """Settle `failures`, by `failed`, or else by the codes and their header."""
    table, column, failed = draft.table, draft["status"], draft.options.get("failed")
    if column is None:
        return
    if not column.head and failed != "":
        raise CellError(
            f"The status in {column.label} is empty; fill it in, or give `status_column='none'`.",
            column=column.key,
        )
    if failed is None and holds_dates(column):
        return
    cells = column.cells()
    code_of = {cell: keyword(cell) for cell in dict.fromkeys(cells)}
    if (end := draft["end"]) is not None and "" in code_of:
        # A unit that has no end needs no status.
        ends = {ending for cell, ending in zip(cells, end.cells(), strict=True) if not cell}
        if all(map(is_unended, ends)):
            del code_of[""]
    for cell, code in code_of.items():
        if (
            code == "-1"
            and code not in draft.left
            and (failed is None or code not in named_failures(failed))
        ):
            remedy = "write Left for a failure before its time, and F or S for the other rows"
            raise table.error(cells.index(cell), column, "which may mark left censoring", remedy)
    if failed is not None:
        own = {cell: code for cell, code in code_of.items() if code not in draft.left}
        draft.failures = _stated_failures(table, column, own or code_of, failed)
        return
    draft.failures = _evident_failures(table, column, cells, code_of)
    plain = draft.failures - known.LEFT_STATES - known.INTERVAL_STATES
    if named := sorted(plain & set(code_of.values())):
        table.decide("failed", ",".join(named), f"that is what it means under {column.reference}")


def named_failures(failed: str | int) -> set[str]:
    """The codes that `failed` names."""
    return {keyword(piece) for piece in str(failed).split(",")} | {keyword(str(failed))}


def evident_failures(column: Column, codes: frozenset[str]) -> frozenset[str] | None:
    """The codes that mark a failure, where the words or the header leave no doubt."""
    if not are_flags(codes):
        return known.FAILURE_STATES if codes <= known.STATES else None
    words = column.words - known.FILLER_WORDS
    if len(words) == 1 and words <= _PLAIN_FAILURE_NAMES | {"event"}:
        return known.TRUE_FLAGS
    if len(words) == 1 and words <= {"censored", "suspended", "survived", "running"}:
        return known.FALSE_FLAGS
    return None


def _evident_failures(
    table: Table, column: Column, cells: list[str], code_of: dict[str, str]
) -> frozenset[str]:
    codes = frozenset(code_of.values())
    failures = evident_failures(column, codes)
    if failures is not None:
        if codes & {"0", "1"}:
            failure, other = ("1", "0") if "1" in failures else ("0", "1")
            table.note(
                Note(
                    "status-flags",
                    f"In {column.label}, {failure} was read as a failure and {other} as a "
                    f"suspension; give `failed={other}` if it is the other way round.",
                    column=column.key,
                )
            )
        return failures
    if column.words & known.MODE_WORDS and not are_flags(codes):
        raise AmbiguityError(
            f"The status in {column.label} names failure modes ({_listed(code_of)}); give "
            f"`mode_column={column.reference}`, or name those that count with `failed`.",
            column=column.key,
        )
    if are_flags(codes) or all(code.isdigit() for code in codes):
        example = "1" if codes == {"0"} else max(codes)[:20]
        raise AmbiguityError(
            f"The status in {column.label} is {_listed(code_of)}, and programs differ on which "
            f"code is a failure; say which with `failed`, as in `failed={example}`, "
            "or give `status_column='none'`.",
            choices=sorted(codes),
            column=column.key,
        )
    if len(codes) == 2 and not codes & (known.STATES | known.FLAGS | {""}):
        words = list({code: cell for cell, code in code_of.items()}.values())
        raise AmbiguityError(
            f"The status in {column.label} has two unknown words; say which marks a failure with "
            f"`failed={quoted(words[0])}` or `failed={quoted(words[1])}`.",
            choices=words,
            column=column.key,
        )
    expected = (
        known.STATES
        if codes & known.STATES - {"f"} or not codes & known.FLAGS - {"f"}
        else known.FLAGS
    )
    odd = next((cell for cell, code in code_of.items() if code not in expected), cells[0])
    remedy = "correct it, or name the status of a failure with `failed`"
    if len(codes - known.STATES - {""}) > 1 and expected is known.STATES:
        remedy += f", or give `mode_column={column.reference}` if it names failure modes"
    raise table.error(cells.index(odd), column, "which is no known status", remedy)


def _stated_failures(
    table: Table, column: Column, code_of: dict[str, str], failed: str | int
) -> frozenset[str]:
    codes = frozenset(code_of.values())
    failures = frozenset(named_failures(failed))
    for synonyms in (known.TRUE_FLAGS, known.FALSE_FLAGS - {"f"}, known.FAILED_STATES):
        if failures & synonyms:
            failures |= synonyms
    if failures & known.FALSE_FLAGS and are_flags(codes):
        failures |= known.FALSE_FLAGS
    none_has_failed = (are_flags(codes) and failures & known.FLAGS - {"f"}) or (
        codes <= known.SUSPENSION_STATES and failures & known.FAILURE_STATES
    )
    if not failures & codes and not none_has_failed:
        raise BadValueError(
            f"No row has {quoted(str(failed))} in {column.label}, which holds "
            f"{_listed(code_of)}; give `failed` one of those.",
            choices=list(code_of),
            column=column.key,
        )
    unfailed = codes - failures - known.LEFT_STATES - known.INTERVAL_STATES
    if "" in unfailed or (len(unfailed) > 1 and not unfailed <= known.SUSPENSION_STATES):
        others = {cell: code for cell, code in code_of.items() if code in unfailed}
        table.note(
            Note(
                "other-statuses",
                f"In {column.label}, {_listed(others)} counted as not failed; "
                "add to `failed` any that is a failure.",
            )
        )
    evident = evident_failures(column, codes)
    # A unit may well have been removed because it failed.
    stated = failures & codes - known.REMOVED_STATES - known.LEFT_STATES - known.INTERVAL_STATES
    if evident is not None and evident & codes != stated:
        table.note(
            Note(
                "swapped-status",
                f"`failed={quoted(str(failed))}` goes against the wording of {column.label}; "
                "check that failures and suspensions are not swapped.",
            )
        )
    return failures


def _listed(code_of: dict[str, str]) -> str:
    one_each = {code: cell for cell, code in code_of.items()}
    return joined([quoted(cell) if cell else "a blank" for cell in one_each.values()])
