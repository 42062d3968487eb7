"""What a caller may say about a file, where the file itself does not.

Each option is declared here alone. The command's flags and the manual's tables are derived.
"""

import datetime
from collections.abc import Iterable
from typing import Annotated, TypeAlias, TypedDict

from nextfail.data.calendar import DAYS_IN
from nextfail.data.wording import quoted
from nextfail.errors import BadValueError, MissingOptionError
from nextfail.options import Kind, Option

# The headings under which the options are listed. Only the first applies to times without a file.
TEST = "The test"
COLUMNS = "Columns, by name or by number from 1"
DATES = "Dates and lots"
FORMAT = "File format"

# Rows that give a number of units, and how many of them failed.
LOT_LAYOUTS = ("failed-so-far", "failed-at-age", "at-risk")
DATE_OPTIONS = ("as_of", "unit", "date_format")

_Name: TypeAlias = str | int | None
_Numbers: TypeAlias = str | int | Iterable[int] | None


def _column(text: str, group: str = COLUMNS) -> Option:
    return Option(text, "COLUMN", group, kind=Kind.LABEL)


class ReadOptions(TypedDict, total=False):
    """The keyword arguments of `read_sample`, `read_groups` and `preview`."""

    n: Annotated[
        int | None,
        Option("Units put on test, failed ones included; counted if there is a status.", "N", TEST),
    ]
    elapsed: Annotated[
        float | None,
        Option("The time that the test has reached, if past its last failure.", "TIME", TEST),
    ]
    in_service: Annotated[
        bool, Option("Every suspended unit still runs, at its own age, unless removed.", None, TEST)
    ]
    inspected: Annotated[
        bool,
        Option("The times are inspections: each failure came since the one before.", None, TEST),
    ]
    resolution: Annotated[
        float | None, Option("The step to which the failure times were rounded.", "STEP", TEST)
    ]
    rounded: Annotated[
        str | None,
        Option(
            "How they were rounded: 'nearest' (the default), 'up' or 'down'.",
            "HOW",
            TEST,
            ("nearest", "up", "down"),
        ),
    ]
    observed_ranks: Annotated[
        _Numbers,
        Option(
            "Ranks of the failures, such as 3-7, if some are lost.", "RANKS", TEST, kind=Kind.RANKS
        ),
    ]

    time_column: Annotated[_Name, _column("The times.")]
    status_column: Annotated[
        _Name, _column("Whether a row is a failure or a suspension, or 'none'.")
    ]
    failed: Annotated[
        _Name,
        Option(
            "The status that marks a failure; several go between commas.",
            "VALUE",
            COLUMNS,
            kind=Kind.LABEL,
        ),
    ]
    count_column: Annotated[_Name, _column("How many units a row stands for, or 'none'.")]
    counts: Annotated[
        str | None,
        Option(
            "Whether counts are those of 'each' row or period, or 'cumulative' running totals.",
            "HOW",
            COLUMNS,
            ("each", "cumulative"),
        ),
    ]
    mode_column: Annotated[_Name, _column("The name of each failure's mode.")]
    lower_column: Annotated[_Name, _column("The time after which each failure came.")]
    upper_column: Annotated[_Name, _column("The time by which it came; blank if not failed.")]
    entry_column: Annotated[_Name, _column("The age or date at which watching began.")]
    removed_column: Annotated[_Name, _column("How many units were withdrawn at each time.")]
    suspension_column: Annotated[
        _Name, _column("The times, or removal dates, of units not failed.")
    ]
    suspension_count_column: Annotated[
        _Name, _column("How many units each of those stands for, or 'none'.")
    ]
    stress_columns: Annotated[
        str | Iterable[str | int] | None,
        Option(
            "The test conditions; or a mapping with those keys.",
            "COLUMNS",
            COLUMNS,
            kind=Kind.NAMES,
        ),
    ]

    as_of: Annotated[
        str | datetime.date | None,
        Option(
            "The date on which the records end; what came later is left out.",
            "DATE",
            DATES,
            kind=Kind.DATE,
        ),
    ]
    start_column: Annotated[_Name, _column("The date on which each unit started.", DATES)]
    end_column: Annotated[
        _Name, _column("The date of failure or removal; blank while running.", DATES)
    ]
    reported_column: Annotated[
        _Name, _column("The date on which each failure came on record.", DATES)
    ]
    unit: Annotated[
        str | None,
        Option(
            "The unit of ages from dates: 'days', 'weeks', 'months' or 'years'.",
            "UNIT",
            DATES,
            tuple(DAYS_IN),
        ),
    ]
    date_format: Annotated[
        str | None,
        Option("'day-first', 'month-first', or a pattern such as %d/%m/%Y.", "FORMAT", DATES),
    ]
    layout: Annotated[
        str | None,
        Option(
            "'nevada', 'failed-so-far', 'failed-at-age' or 'at-risk'.",
            "LAYOUT",
            DATES,
            ("nevada", *LOT_LAYOUTS),
        ),
    ]
    size_column: Annotated[_Name, _column("How many units were shipped, or at risk.", DATES)]
    first_period: Annotated[
        str | None,
        Option(
            "In a Nevada chart, a lot's first period: the 'same' as its shipment, or the 'next'.",
            "WHICH",
            DATES,
            ("same", "next"),
        ),
    ]

    sheet: Annotated[
        _Name,
        Option(
            "The sheet of a workbook, by name or by number from 1.",
            "SHEET",
            FORMAT,
            kind=Kind.LABEL,
        ),
    ]
    encoding: Annotated[
        str | None, Option("The encoding of a text file, such as cp1251.", "NAME", FORMAT)
    ]
    delimiter: Annotated[
        str | None,
        Option("What separates cells: a character, 'tab', 'space' or 'none'.", "MARK", FORMAT),
    ]
    decimal: Annotated[str | None, Option("The decimal mark: 'point' or 'comma'.", "MARK", FORMAT)]
    header_line: Annotated[
        int | None, Option("The line that names the columns; 0 if there is none.", "LINE", FORMAT)
    ]
    skip_lines: Annotated[
        _Numbers,
        Option(
            "Lines of the file to leave out, such as 2,40-42.", "LINES", FORMAT, kind=Kind.RANKS
        ),
    ]


# Each option's declaration, by its name.
DECLARED: dict[str, Option] = {
    name: hint.__metadata__[0] for name, hint in ReadOptions.__annotations__.items()
}
# Each has an option, such as `time_column`.
ROLES = tuple(name.removesuffix("_column") for name in DECLARED if name.endswith("_column"))


def check_options(options: ReadOptions) -> None:
    """Refuse a misspelt keyword, as Python would in a signature, or a bad choice."""
    for name, value in options.items():
        if name not in DECLARED:
            raise TypeError(f"unexpected keyword argument {name!r}")
        choices = DECLARED[name].choices
        given = str(value).lower() if name == "rounded" else value
        if choices and value is not None and given not in choices:
            raise BadValueError(
                f"`{name}` cannot be {quoted(str(value))}; "
                f"give {', '.join(choices[:-1])} or {choices[-1]}.",
                choices=choices,
            )
    if options.get("rounded") is not None and options.get("resolution") is None:
        raise MissingOptionError(
            "`rounded` needs the step of the times; give it as `resolution`.", option="resolution"
        )


def stress_names(options: ReadOptions) -> list[str | int]:
    """The columns that hold stresses. Of a mapping, they are the keys."""
    wanted = options.get("stress_columns")
    if wanted is None:
        return []
    return [wanted] if isinstance(wanted, str | int) else list(wanted)
