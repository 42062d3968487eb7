"""What a caller may say about a file, where the file itself does not.

Each option is declared here alone. The command's flags and the manual's tables are derived.
"""

import datetime
from collections.abc import Iterable
from typing import Annotated, TypeAlias, TypedDict, cast

from nextfail.data.calendar import DAYS_IN
from nextfail.data.process import AFTER_FAILURE
from nextfail.data.wording import quoted
from nextfail.errors import BadValueError, MissingOptionError
from nextfail.io.table.source import Source
from nextfail.options import Kind, Option

# The headings under which the options are listed. Only the first applies to times without a file.
TEST = "The test"
COLUMNS = "Columns, by name or by number from 1"
DATES = "Dates and lots"
FORMAT = "File format"
POPULATION = "A second table, of sales or assets"

# Rows that give a number of units, and how many of them failed.
LOT_LAYOUTS = ("failed-so-far", "failed-at-age", "at-risk")
# Where failed units are replaced or repaired: a row for each event, or for each life.
HISTORY_LAYOUTS = ("log", "lives")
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
    runout: Annotated[
        float | None,
        Option("The time at which units were taken off test unfailed, if unmarked.", "TIME", TEST),
    ]
    after_failure: Annotated[
        str | None,
        Option(
            "A failed unit is 'replaced' by a new one, or 'repaired' and goes on at its age. "
            "Left out, it is gone.",
            "WHAT",
            TEST,
            tuple(AFTER_FAILURE),
        ),
    ]

    id_column: Annotated[_Name, _column("Which unit or position a row belongs to, or 'none'.")]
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
    renewed: Annotated[
        _Name,
        Option(
            "The events of a log, such as PM, at which a working unit is replaced.",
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
            "'nevada', 'readouts', 'log', 'lives', 'failed-so-far', 'failed-at-age' or 'at-risk'.",
            "LAYOUT",
            DATES,
            ("nevada", "readouts", *HISTORY_LAYOUTS, *LOT_LAYOUTS),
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

    population: Annotated[
        Source | None,
        Option(
            "The units that exist: sales, shipments or an asset register. The data are then the "
            "claims or the log.",
            "FILE",
            POPULATION,
            kind=Kind.FILE,
        ),
    ]
    population_sheet: Annotated[
        _Name,
        Option(
            "Its sheet; of the data's own workbook, if `population` is left out.",
            "SHEET",
            POPULATION,
            kind=Kind.LABEL,
        ),
    ]
    population_id_column: Annotated[_Name, _column("Its ids of units or lots.", POPULATION)]
    population_count_column: Annotated[_Name, _column("Its numbers of units.", POPULATION)]
    population_start_column: Annotated[_Name, _column("Its dates of sale or start.", POPULATION)]
    population_end_column: Annotated[_Name, _column("Its dates of removal.", POPULATION)]
    population_entry_column: Annotated[
        _Name, _column("Its dates from which failures are on record.", POPULATION)
    ]
    population_time_column: Annotated[
        _Name, _column("Its units' present ages, in place of dates.", POPULATION)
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
_ALL_ROLES = [name.removesuffix("_column") for name in DECLARED if name.endswith("_column")]
ROLES = tuple(role for role in _ALL_ROLES if not role.startswith("population_"))
POPULATION_ROLES = tuple(role for role in ROLES if f"population_{role}" in _ALL_ROLES)


def has_population(options: ReadOptions) -> bool:
    """Whether the units are listed in a second table."""
    return options.get("population") is not None or options.get("population_sheet") is not None


def population_options(options: ReadOptions) -> ReadOptions:
    """The options of the second table, under the names that they have for the first."""
    own = {f"{role}_column": options.get(f"population_{role}_column") for role in POPULATION_ROLES}
    shared = {name: options.get(name) for name in ("stress_columns", "date_format")}
    return cast("ReadOptions", own | shared)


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
    for name, value in options.items():
        if name.startswith("population_") and value is not None and not has_population(options):
            raise MissingOptionError(
                f"`{name}` describes a second table; give it as `population`.", option="population"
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
