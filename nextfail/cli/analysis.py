"""Run one analysis on each group of a file, and print or draw what comes of it."""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import TypeVar

import click

from nextfail.cli.printing import show, show_page, warn, working
from nextfail.cli.spelling import with_flags
from nextfail.data import Sample
from nextfail.errors import InputError, NextfailError
from nextfail.files import write_file
from nextfail.notes import notes_of, prefixed
from nextfail.output import groups, pictures
from nextfail.output.text import printable
from nextfail.results.base import Result, page_of, panels_of

Outcome = TypeVar("Outcome")
Samples = Mapping[str, Sample | NextfailError]


def analyse_and_show(
    samples: Samples,
    analyse: Callable[[Sample], Result],
    output_format: str,
    plot: Path | None = None,
    *,
    waiting: bool = True,
) -> None:
    """The whole of a command that gives one result a sample.

    `waiting` is false where `analyse` shows its own progress.
    """
    if plot is not None and len(samples) > pictures.MOST_PANELS:
        raise InputError(
            f"{len(samples)} groups are too many for one picture, which holds "
            f"{pictures.MOST_PANELS}; leave --plot out, or use nextfail report."
        )
    with working() if waiting else nullcontext():
        outcomes = for_each_group(samples, analyse)
    # The picture comes first, so that a closed pipe cannot lose it.
    panels: dict[str, pictures.Drawable] = {
        name: each for name, each in outcomes.items() if isinstance(each, pictures.Drawable)
    }
    if isinstance(only := outcomes.get(""), Result):
        panels = panels_of(only)
    if plot is not None and panels:
        write_file(plot, pictures.render(panels, pictures.picture_format(plot)))
    if isinstance(only, Result) and len(outcomes) == 1:
        show(only, output_format)
    else:
        _show_groups(outcomes, output_format)
    exit_if_any_failed(outcomes)


def for_each_group(
    samples: Samples, analyse: Callable[[Sample], Outcome]
) -> dict[str, Outcome | NextfailError]:
    """Each group's result, or its error. An error that they all share is simply raised."""
    outcomes: dict[str, Outcome | NextfailError] = {}
    for name, sample in samples.items():
        try:
            outcomes[name] = sample if isinstance(sample, NextfailError) else analyse(sample)
        except NextfailError as error:
            outcomes[name] = error
    errors = [outcome for outcome in outcomes.values() if isinstance(outcome, NextfailError)]
    if len(errors) == len(outcomes) and len(set(map(str, errors))) == 1:
        raise errors[0]
    return outcomes


def exit_if_any_failed(outcomes: Mapping[str, object]) -> None:
    """Name each group that failed, and exit as for bad input."""
    errors = {name: each for name, each in outcomes.items() if isinstance(each, NextfailError)}
    for name, error in errors.items():
        click.echo(printable(with_flags(f"Error: {name}: {error}")), err=True)
        warn(prefixed(name, note) for note in notes_of(error))
    if errors:
        raise click.exceptions.Exit(2)


def _show_groups(outcomes: Mapping[str, Result | NextfailError], output_format: str) -> None:
    pages = {
        name: page_of(outcome) if isinstance(outcome, Result) else outcome
        for name, outcome in outcomes.items()
    }
    entries = [
        {"group": name}
        | (outcome.to_dict() if isinstance(outcome, Result) else {"error": str(outcome)})
        for name, outcome in outcomes.items()
        if output_format == "json"
    ]
    show_page(groups.describe(pages), {"groups": entries}, output_format)
