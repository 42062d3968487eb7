"""Tell failures from suspensions by a column of words or flags."""

from itertools import filterfalse
from typing import NamedTuple

import numpy as np

from nextfail.arrays import Mask
from nextfail.data.wording import joined, quoted
from nextfail.errors import InputError
from nextfail.io import vocabulary as known
from nextfail.io.dates import holds_dates, is_unended, looks_like_date
from nextfail.io.table import Column, Table
from nextfail.io.vocabulary import keyword
from nextfail.notes import Note

_FLAGS = known.TRUE_FLAGS | known.FALSE_FLAGS
_PLAIN_FAILURE_NAMES = known.FAILURE_WORDS - {"fails", "failures"}


class Status(NamedTuple):
    """Which rows are failures, and which of them came before their time, or in an interval.

    Of the others, `removed` are said to have left service, and `running` to be in it.
    """

    failed: Mask
    left: Mask
    interval: Mask
    removed: Mask
    running: Mask

    @classmethod
    def plain(cls, failed: Mask) -> "Status":
        """The status of rows that say no more than whether they are failures."""
        return cls(failed, *[np.zeros_like(failed)] * 4)


def are_flags(codes: frozenset[str] | None) -> bool:
    """Whether the codes all say yes or no. A lone F is the word for a failure."""
    return bool(codes) and codes is not None and codes <= _FLAGS and codes != {"f"}


def named_failures(failed: str | int) -> set[str]:
    """The codes that --failed names."""
    return {keyword(piece) for piece in str(failed).split(",")} | {keyword(str(failed))}


def read_status(
    table: Table, column: Column, failed: str | int | None, *, may_be_blank: Mask | None = None
) -> Status:
    """The status of each row. A blank in a row that `may_be_blank` is no failure."""
    cells = column.cells()
    if not column.head and failed != "":
        raise InputError(
            f"The status in {column.label} is empty; fill it in, or give --status-column none."
        )
    if failed is None and holds_dates(column):
        return Status.plain(_dated_rows(table, column))
    code_of = {cell: keyword(cell) for cell in dict.fromkeys(cells)}
    place_of = {cell: place for place, cell in enumerate(code_of)}
    places = np.fromiter(map(place_of.__getitem__, cells), np.int64, len(cells))

    def rows(codes: frozenset[str]) -> Mask:
        return np.array([code in codes for code in code_of.values()])[places]

    spelt = code_of
    if may_be_blank is not None and may_be_blank[rows(frozenset({""}))].all():
        spelt = {cell: code for cell, code in code_of.items() if code}
    for cell, code in spelt.items():
        if code == "-1" and (failed is None or code not in named_failures(failed)):
            remedy = "write Left for a failure before its time, and F or S for the other rows"
            raise table.error(cells.index(cell), column, "which may mark left censoring", remedy)
    if failed is None:
        failures = _evident_failures(table, column, cells, spelt)
    else:
        failures = _stated_failures(table, column, spelt, failed)
    is_failure = rows(failures | known.LEFT_STATES | known.INTERVAL_STATES)
    return Status(
        failed=is_failure,
        left=rows(known.LEFT_STATES),
        interval=rows(known.INTERVAL_STATES),
        removed=rows(known.REMOVED_STATES) & ~is_failure,
        running=rows(known.RUNNING_STATES) & ~is_failure,
    )


def _dated_rows(table: Table, column: Column) -> Mask:
    cells = column.cells()
    undated = [cell for cell in dict.fromkeys(cells) if not looks_like_date(cell)]
    for cell in filterfalse(is_unended, undated):
        raise table.error(cells.index(cell), column, "which is neither a date nor a blank")
    return ~np.fromiter(map(set(undated).__contains__, cells), bool, len(cells))


def evident_failures(column: Column, codes: frozenset[str]) -> frozenset[str] | None:
    """The codes that mark a failure, where the words or the header leave no doubt."""
    if not are_flags(codes):
        return known.FAILURE_STATES if codes <= known.STATES else None
    words = column.words - known.FILLER_WORDS
    if len(words) == 1 and words <= _PLAIN_FAILURE_NAMES:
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
                    f"suspension; give --failed {other} if it is the other way round.",
                )
            )
        return failures
    if column.words & known.MODE_WORDS and not are_flags(codes):
        raise InputError(
            f"The status in {column.label} names failure modes ({_listed(code_of)}); give "
            f"--mode-column {column.reference}, or name those that count with --failed."
        )
    if are_flags(codes) or all(code.isdigit() for code in codes):
        example = "1" if codes == {"0"} else max(codes)[:20]
        raise InputError(
            f"The status in {column.label} is {_listed(code_of)}, and programs differ on which "
            f"code is a failure; say which with --failed, as in --failed {example}, "
            "or give --status-column none."
        )
    expected = (
        known.STATES if codes & known.STATES - {"f"} or not codes & _FLAGS - {"f"} else _FLAGS
    )
    odd = next((cell for cell, code in code_of.items() if code not in expected), cells[0])
    remedy = "correct it, or name the status of a failure with --failed"
    if len(codes - known.STATES - {""}) > 1 and expected is known.STATES:
        remedy += f", or give --mode-column {column.reference} if it names failure modes"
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
    none_has_failed = (are_flags(codes) and failures & _FLAGS - {"f"}) or (
        codes <= known.SUSPENSION_STATES and failures & known.FAILURE_STATES
    )
    if not failures & codes and not none_has_failed:
        raise InputError(
            f"No row has {quoted(str(failed))} in {column.label}, which holds "
            f"{_listed(code_of)}; give --failed one of those."
        )
    unfailed = codes - failures - known.LEFT_STATES - known.INTERVAL_STATES
    if "" in unfailed or (len(unfailed) > 1 and not unfailed <= known.SUSPENSION_STATES):
        others = {cell: code for cell, code in code_of.items() if code in unfailed}
        table.note(
            Note(
                "other-statuses",
                f"In {column.label}, {_listed(others)} counted as not failed; "
                "add to --failed any that is a failure.",
            )
        )
    evident = evident_failures(column, codes)
    # A unit may well have been removed because it failed.
    stated = failures & codes - known.REMOVED_STATES - known.LEFT_STATES - known.INTERVAL_STATES
    if evident is not None and evident & codes != stated:
        table.note(
            Note(
                "swapped-status",
                f"--failed {quoted(str(failed))} goes against the wording of {column.label}; "
                "check that failures and suspensions are not swapped.",
            )
        )
    return failures


def _listed(code_of: dict[str, str]) -> str:
    one_each = {code: cell for cell, code in code_of.items()}
    return joined([quoted(cell) if cell else "a blank" for cell in one_each.values()])
