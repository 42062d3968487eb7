"""The arguments that name a command's data, shared by every command that reads a sample."""

import functools
import sys
from collections.abc import Callable, Mapping
from itertools import chain
from typing import Any, cast

import click

from nextfail.data import Sample, as_sample
from nextfail.data.columns import as_whole_number
from nextfail.data.sample import life_data
from nextfail.data.wording import quoted
from nextfail.errors import InputError
from nextfail.io import read_sample
from nextfail.io.options import ReadOptions
from nextfail.io.reading import parse_times, read_each_group

# Under each heading: flag, placeholder (none for a switch) and help.
# Values stay text here, so that a bad one gets our own sentence.
_OPTIONS = {
    "The test": (
        ("--times", "T1,T2,...", "The failure times, in place of FILE; or 'none'."),
        ("--n", "N", "Units put on test, failed ones included; counted if FILE has a status."),
        ("--elapsed", "TIME", "The time that the test has reached, if past its last failure."),
        ("--in-service", "", "Every suspended unit still runs, at its own age, unless removed."),
        ("--inspected", "", "The times are inspections: each failure came since the one before."),
        ("--resolution", "STEP", "The step to which the failure times were rounded."),
        ("--rounded", "HOW", "How they were rounded: 'nearest' (the default), 'up' or 'down'."),
        ("--observed-ranks", "RANKS", "Ranks of the failures, such as 3-7, if some are lost."),
    ),
    "Columns, by name or by number from 1": (
        ("--time-column", "COLUMN", "The times."),
        ("--status-column", "COLUMN", "Whether a row is a failure or a suspension, or 'none'."),
        ("--failed", "VALUE", "The status that marks a failure; several go between commas."),
        ("--count-column", "COLUMN", "How many units a row stands for, or 'none'."),
        ("--group-by", "COLUMNS", "Treat each value of these columns as a test of its own."),
        ("--mode-column", "COLUMN", "The name of each failure's mode."),
        ("--lower-column", "COLUMN", "The time after which each failure came."),
        ("--upper-column", "COLUMN", "The time by which it came; blank if not failed."),
        ("--entry-column", "COLUMN", "The age or date at which watching began."),
        ("--removed-column", "COLUMN", "How many units were withdrawn at each time."),
        ("--suspension-column", "COLUMN", "The times, or removal dates, of units not failed."),
    ),
    "Dates and lots": (
        ("--as-of", "DATE", "The date on which the records end; what came later is left out."),
        ("--start-column", "COLUMN", "The date on which each unit started."),
        ("--end-column", "COLUMN", "The date of failure or removal; blank while running."),
        ("--unit", "UNIT", "The unit of ages from dates: 'days', 'weeks', 'months' or 'years'."),
        ("--date-format", "FORMAT", "'day-first', 'month-first', or a pattern such as %d/%m/%Y."),
        ("--layout", "LAYOUT", "'nevada', 'failed-so-far', 'failed-at-age' or 'at-risk'."),
        ("--size-column", "COLUMN", "How many units were shipped, or at risk."),
    ),
    "File format": (
        ("--sheet", "SHEET", "The sheet of a workbook, by name or by number from 1."),
        ("--encoding", "NAME", "The encoding of a text file, such as cp1251."),
        ("--delimiter", "MARK", "What separates cells: a character, 'tab', 'space' or 'none'."),
        ("--decimal", "MARK", "The decimal mark: 'point' or 'comma'."),
        ("--header-line", "LINE", "The line that names the columns; 0 if there is none."),
        ("--skip-lines", "LINES", "Lines of FILE to leave out, such as 2,40-42."),
    ),
}
# The flags under each heading, for --help. The first group is the commonest.
OPTION_GROUPS = {heading: [row[0] for row in rows] for heading, rows in _OPTIONS.items()}


def sample_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add FILE and the options that describe it, and pass the command `samples` in their place.

    `samples` maps each group's name to its Sample, or to the reason why it has none. The only key
    is "" without --group-by. If the command has a `stress`, the columns that it names are read too.
    Its `stress` and `use` then name each column by its whole header, as the samples do.
    """

    @functools.wraps(command)
    def with_samples(
        *args: Any, file: str | None, times: str | None, group_by: tuple[str, ...], **others: Any
    ) -> Any:
        others["stress_columns"] = others.get("stress") or None
        options = {name: others.pop(name) for name in ReadOptions.__annotations__ if name in others}
        samples = _samples(file, times, group_by, options)
        return command(*args, samples=samples, **_by_header(others, samples))

    def option(flag: str, metavar: str, text: str) -> Callable[[Any], Any]:
        if not metavar:
            return click.option(flag, is_flag=True, help=text)
        return click.option(flag, metavar=metavar, help=text, multiple=flag == "--group-by")

    decorators = [
        click.argument("file", required=False, type=click.Path(allow_dash=True, readable=False)),
        *(option(*row) for rows in _OPTIONS.values() for row in rows),
    ]
    decorated: Callable[..., Any] = with_samples
    for decorate in reversed(decorators):
        decorated = decorate(decorated)
    return decorated


def _samples(
    file: str | None, times: str | None, group_by: tuple[str, ...], options: dict[str, Any]
) -> Mapping[str, Sample | InputError]:
    for name in ("n", "elapsed", "resolution", "header_line"):
        options[name] = _number(options[name], name)
    if options["n"] is not None:
        options["n"] = as_whole_number(options["n"], "--n", least=1)
    if times is not None:
        _refuse_file_options(file, {**options, "group_by": group_by or None})
        if times.strip().lower() == "none":
            return {"": _no_failure(options)}
        return {"": parse_times(times, **options)}
    if file is None:
        unfailed = " (--times none if no unit has failed)" * (options["elapsed"] is not None)
        raise InputError(
            f"There are no data; give a file, - for standard input, or --times{unfailed}."
        )
    if file == "-" and sys.stdin is None:
        raise InputError("Standard input is closed; give a file or --times.")
    source = getattr(sys.stdin, "buffer", sys.stdin) if file == "-" else file
    if group_by:
        return read_each_group(source, group_by, cast("ReadOptions", options))
    return {"": read_sample(source, **options)}


def _no_failure(options: dict[str, Any]) -> Sample:
    if options["n"] is None or options["elapsed"] is None:
        raise InputError(
            "--times none needs the units and how long they ran; give --n and --elapsed."
        )
    return as_sample([], options["n"], options["elapsed"])


def _by_header(
    keywords: dict[str, Any], samples: Mapping[str, Sample | InputError]
) -> dict[str, Any]:
    """The keywords, with 'temp' in `stress` and `use` spelt out as its header, 'Temp (°C)'."""
    sample = next((each for each in samples.values() if isinstance(each, Sample)), None)
    if sample is None or not keywords.get("stress"):
        return keywords
    headers = dict(zip(keywords["stress"], life_data(sample).stresses, strict=True))
    return keywords | {
        option: {headers.get(name, name): value for name, value in keywords[option].items()}
        for option in ("stress", "use")
        if isinstance(keywords.get(option), Mapping)
    }


def _number(text: str | None, name: str) -> float | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        raise InputError(
            f"--{name.replace('_', '-')} cannot be {quoted(str(text))}; "
            "give a plain number, such as 20 or 1e6."
        ) from None


def _refuse_file_options(file: str | None, options: dict[str, Any]) -> None:
    if file is not None:
        raise InputError(
            f"Both the file {quoted(file)} and --times are given; "
            "give one of them, and write the times with commas and no spaces."
        )
    if options["stress_columns"] is not None:
        raise InputError("--stress names a column of a file; give a file in place of --times.")
    _, *about_files = OPTION_GROUPS.values()
    for flag in chain.from_iterable(about_files):
        if flag != "--decimal" and options[flag[2:].replace("-", "_")] is not None:
            raise InputError(f"{flag} describes a file; leave it out, or give a file for --times.")
