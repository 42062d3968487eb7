"""How much data is accepted."""

from nextfail.errors import InputError, LimitError

MAX_ROWS = 1_000_000
MAX_BYTES = 100_000_000
MAX_COLUMNS = 1_000
# Counts can stand for more failures than memory could list one by one.
MAX_FAILURES = 10_000_000
MAX_GROUPS = 10_000
# Lines above the table (titles, details of an export, the header) are sought among this many.
HEAD_LINES = 1_000


def too_many_rows() -> InputError:
    return LimitError(
        f"The data have more than {MAX_ROWS:,} rows, which is the limit; "
        "merge equal times into one row with a count."
    )


def too_large(verb: str = "holds") -> InputError:
    return LimitError(
        f"The file {verb} more than {MAX_BYTES // 10**6} MB, which is the limit; "
        "keep only the columns of times, status and counts."
    )


def too_wide(place: str) -> InputError:
    return LimitError(
        f"{place} has more than {MAX_COLUMNS:,} cells, which is the limit; put one time on a line."
    )
