"""The command of any question, made from its request."""

import inspect
import os
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import click

from nextfail.cli.destinations import checked_destination
from nextfail.cli.options import (
    db_flag,
    flag_for,
    format_flag,
    shared_db_flag,
    store_named,
    values_of,
)
from nextfail.cli.printing import progress_bar, show, warn
from nextfail.cli.spelling import with_flags
from nextfail.cli.workers import open_executor, worker_flags
from nextfail.errors import MissingOptionError
from nextfail.files import descriptor_of, write_file
from nextfail.io import options as reading
from nextfail.lookup.source import TableSource
from nextfail.notes import notes_of, prefixed
from nextfail.options import Kind, flag_of
from nextfail.output import pictures
from nextfail.output.axes import require_matplotlib
from nextfail.output.text import printable
from nextfail.progress import watched
from nextfail.registry import Registry
from nextfail.requests import shared
from nextfail.requests.base import Resources
from nextfail.requests.questions import QUESTIONS, answer, options_of
from nextfail.requests.report import TITLE
from nextfail.requests.samples import SampleRequest
from nextfail.results import Groups
from nextfail.results.base import Result, page_of, panels_of

_OUTPUT, _WORK = "Output", "The store and the workers"
_HEADINGS = (
    *("Question", shared.MODEL, _OUTPUT, reading.TEST, shared.RECORDS, shared.STRESSES),
    *(reading.COLUMNS, reading.DATES, reading.POPULATION, reading.FORMAT, shared.METHOD, _WORK),
)


class _Question(click.Command):
    """Its help lists the options under headings."""

    def __init__(self, name: str) -> None:
        self.kind = kind = QUESTIONS[name]
        self.options = options_of(kind)
        text = with_flags(inspect.cleandoc(kind.__doc__ or "").partition("\nExample:")[0])
        if "data" in self.options:
            text += "\n\nFILE is CSV, TSV, text or a workbook, or - for standard input."
        if kind.examples:
            text += "\n\n\b\n" + "\n".join(f"  nextfail {name} {each}" for each in kind.examples)
        self.headings: dict[str, list[click.Option]] = {heading: [] for heading in _HEADINGS}
        arguments = self._add_options()
        self._add_own_flags()
        flags = [flag for each in self.headings.values() for flag in each]
        super().__init__(name, params=[*arguments, *flags], callback=self._run, help=text)

    def _add_options(self) -> list[click.Argument]:
        arguments = []
        for name, declared in self.options.items():
            shown = declared.option.metavar
            if name == "data":
                arguments.append(click.Argument(["file"], required=False))
            elif name == self.kind.argument and declared.option.kind is Kind.NAMES:
                arguments.append(click.Argument([name], nargs=-1, metavar=f"{shown}..."))
            else:
                self.headings[declared.option.group].append(flag_for(name, declared))
                if name == self.kind.argument:
                    arguments.append(click.Argument(["name"], required=False, metavar=f"[{shown}]"))
        return arguments

    def _add_own_flags(self) -> None:
        kind, output = self.kind, self.headings[_OUTPUT]
        if "html" in kind.formats:
            text = "Where to write the page; - for standard output.  [default: report.html]"
            output.append(
                click.Option(["--output", "-o"], metavar="FILE", default="report.html", help=text)
            )
        else:
            output.append(format_flag(*kind.formats))
        if kind.picture:
            text = f"Also draw {kind.picture}: .png, .svg or .pdf."
            output.append(click.Option(["--plot"], metavar="FILE", help=text))
        self.headings[_WORK] += [db_flag(), shared_db_flag()]
        if kind.takes("executor") or issubclass(kind, SampleRequest):
            self.headings[_WORK] += worker_flags()

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for heading, flags in self.headings.items():
            if rows := [row for flag in flags if (row := flag.get_help_record(ctx))]:
                with formatter.section(heading):
                    formatter.write_dl(rows, col_max=26)

    def _run(self, **typed: Any) -> None:
        plot, page = _picture_path(typed.get("plot")), _page_path(typed.get("output"))
        given = self._given(typed)
        resources = Resources(Registry(), TableSource(store_named(typed["db"]), typed["shared_db"]))
        with (
            open_executor(typed.get("jobs", 1), typed.get("scheduler")) as executor,
            progress_bar("Working") as progress,
            watched(progress),
            redirect_stdout(sys.stderr),  # what a plugin prints would spoil the output
        ):
            result = answer(self.kind, given, resources, executor)
        # The picture comes first, so that a closed pipe cannot lose it.
        if plot is not None and (panels := panels_of(result)):
            write_file(plot, pictures.render(panels, pictures.picture_format(plot), warn))
        if "output" in typed:
            _write_page(result, str(self.name), given, page)
        else:
            show(result, typed["output_format"])
        _exit_if_any_failed(result)

    def _given(self, typed: dict[str, Any]) -> dict[str, Any]:
        if (argument := self.kind.argument) and "name" in typed:
            if bool(typed["name"]) == bool(typed[argument]):
                raise MissingOptionError(
                    f"This needs exactly one {argument}; give it once, as in "
                    f"{flag_of(argument)} {self.kind.examples[0].split()[0]}.",
                    option=argument,
                )
            typed[argument] = typed["name"] or typed[argument]
        if typed.get("file") is not None and typed["times"] is not None:
            typed["file"] = os.devnull  # the two conflict, whether or not the file can be read
        return values_of(self.options, typed | {"data": typed.get("file")})


def command_of(name: str) -> click.Command | None:
    """The command of the question `name`, if there is one."""
    return _Question(name) if name in QUESTIONS else None


def _picture_path(name: str | None) -> Path | None:
    if name is None:
        return None
    pictures.picture_format(path := checked_destination(name))
    require_matplotlib()
    return path


def _page_path(name: str | None) -> Path | None:
    """None for standard output, also by another name, where "Wrote" would end up in the page."""
    if name is None:
        return None
    path = None if name == "-" else checked_destination(name)
    require_matplotlib()
    return None if path is None or descriptor_of(path) == 1 else path


def _write_page(result: Result, question: str, given: dict[str, Any], path: Path | None) -> None:
    from nextfail.reporting import html_page
    from nextfail.requests.origin import origin_of

    title, origin = given["title"] or TITLE, origin_of(question, given)
    page = html_page(result, title, origin, with_flags).encode()
    if path is not None:
        write_file(path, page)
    click.echo(page if path is None else printable(f"Wrote {path}"))
    warn(page_of(result).warnings)


def _exit_if_any_failed(result: Result) -> None:
    """Name each group that failed, and exit as for bad input."""
    errors = result.errors if isinstance(result, Groups) else {}
    for name, error in errors.items():
        click.echo(printable(with_flags(f"Error: {name}: {error}")), err=True)
        warn(prefixed(name, note) for note in notes_of(error))
    if errors:
        raise click.exceptions.Exit(2)
