"""Results go to standard output; warnings and progress go to standard error."""

import io
import json
import shutil
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import click

from nextfail.cli.spelling import with_flags
from nextfail.output.page import Page, reworded
from nextfail.output.spreadsheet import write_csv
from nextfail.output.text import WIDTH, as_text, printable
from nextfail.redaction import redact
from nextfail.results.base import Result, json_of, page_of, plain, warnings_of
from nextfail.results.tables import Tables

_PATIENCE = 1.0


def show(result: Result, output_format: str) -> None:
    """Print a result in the chosen format, and then its warnings."""
    if output_format == "json":
        sys.stdout.writelines(json_of(result))
        sys.stdout.flush()
    elif isinstance(result, Tables) and output_format == "latex":
        click.echo(result.to_latex(), nl=False)
    else:
        return show_page(page_of(result), None, output_format)
    return warn(warnings_of(result))


def show_page(page: Page, data: Any, output_format: str) -> None:
    """Print `page` as a table or as CSV, or `data` as JSON; and then the page's warnings.

    `data` is a result, or any nest of dicts, lists, arrays and results.
    """
    if output_format == "json":
        click.echo(json.dumps(plain(data), indent=2, allow_nan=False))
    elif output_format == "csv":
        # A legacy encoding, such as Windows gives to a redirected stream, would lose labels.
        if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
            sys.stdout.reconfigure(encoding="utf-8", errors=sys.stdout.errors)
        write_csv(page.csv_table, sys.stdout)
        sys.stdout.flush()
    else:
        click.echo(as_text(reworded(page, with_flags), _width()))
    warn(page.warnings)


def warn(warnings: Iterable[str]) -> None:
    """Print each distinct warning, on one line."""
    for warning in dict.fromkeys(warnings):
        click.echo(f"Warning: {printable(with_flags(redact(warning)))}", err=True)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a function of (done, total) that moves a bar on standard error.

    The bar appears on a terminal, once the work has lasted a second.
    """
    started = time.monotonic()
    bars: list[tuple[Any, Any]] = []
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    with ExitStack() as stack:

        def move(done: int, total: int) -> None:
            if not bars and on_terminal and time.monotonic() - started >= _PATIENCE:
                from rich.console import Console
                from rich.progress import Progress

                bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
                bars.append((bar, stack.enter_context(bar).add_task(label, total=None)))
            for bar, task in bars:
                bar.update(task, completed=done, total=total if total > 1 else None)

        yield move


def _width() -> int:
    """A pipe gets the same text whatever window it was started from."""
    return min(shutil.get_terminal_size().columns, WIDTH) if sys.stdout.isatty() else WIDTH
