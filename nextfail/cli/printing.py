"""Results go to standard output; warnings and progress go to standard error."""

import io
import json
import shutil
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import click

from nextfail.cli.spelling import with_flags
from nextfail.output.page import Page
from nextfail.output.spreadsheet import write_csv
from nextfail.output.text import WIDTH, as_text, printable
from nextfail.redaction import redact
from nextfail.results.base import Result, page_of, plain

_PATIENCE = 2.0


def show(result: Result, output_format: str) -> None:
    """Print a result in the chosen format, and then its warnings."""
    show_page(page_of(result), result, output_format)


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
        click.echo(with_flags(as_text(page, _width())))
    warn(page.warnings)


def warn(warnings: Iterable[str]) -> None:
    """Print each distinct warning, on one line."""
    for warning in dict.fromkeys(warnings):
        click.echo(f"Warning: {printable(with_flags(redact(warning)))}", err=True)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a function of (done, total) that moves a bar on standard error.

    The bar appears at the first progress, so that a refusal is printed alone.
    """
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), redirect_stdout=False)
    task = bar.add_task(label, total=None)
    with ExitStack() as stack:

        def move(done: int, total: int) -> None:
            if not bar.live.is_started:
                stack.enter_context(bar)
            bar.update(task, completed=done, total=total)

        yield move


@contextmanager
def working() -> Iterator[None]:
    """On a terminal, show a moving bar and the time taken, once work has lasted two seconds."""
    stack = ExitStack()

    def show_bar() -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TimeElapsedColumn

        columns = "Working", BarColumn(), TimeElapsedColumn()
        bar = Progress(
            *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
        )
        stack.enter_context(bar).add_task("", total=None)

    timer = threading.Timer(_PATIENCE, show_bar)
    if on_terminal := sys.stderr is not None and sys.stderr.isatty():
        timer.start()
    try:
        yield
    finally:
        timer.cancel()
        if on_terminal:
            timer.join()
        stack.close()


def _width() -> int:
    """A pipe gets the same text whatever window it was started from."""
    return min(shutil.get_terminal_size().columns, WIDTH) if sys.stdout.isatty() else WIDTH
