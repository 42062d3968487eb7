"""The files that a command writes, checked before any work is done."""

import contextlib
import functools
import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import click

from nextfail.errors import InputError
from nextfail.output.axes import require_matplotlib
from nextfail.output.pictures import picture_format


def plot_option(subject: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Add `--plot FILE`, and hand the command its path, or None."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @click.option("--plot", metavar="FILE", help=f"Also draw {subject}: .png, .svg or .pdf.")
        @functools.wraps(command)
        def with_plot(*args: Any, plot: str | None, **kwargs: Any) -> None:
            path = None if plot is None else checked_destination(plot)
            if path is not None:
                picture_format(path)
                require_matplotlib()
            command(*args, plot=path, **kwargs)

        return with_plot

    return decorate


def checked_destination(name: str) -> Path:
    """`name`, if a file can go there, and it is none of those that the command reads."""
    path = Path(name)
    if os.path.isdir(path):
        raise InputError(f"{path} is a folder; give the name of a file.")
    if not os.path.isdir(path.parent):
        raise InputError(f"There is no folder {path.parent}; make it, or choose another place.")
    if os.path.isfile(path) and any(os.path.samestat(path.stat(), read) for read in _inputs()):
        raise InputError(
            f"Writing {path} would overwrite this command's input; choose another name."
        )
    return path


def _inputs() -> Iterator[os.stat_result]:
    """The data and the stores, under whatever name or link they were given."""
    given = click.get_current_context().params
    store = given.get("db") or os.environ.get("NEXTFAIL_DB")
    for name in filter(None, (given.get("file"), store, *given.get("shared_db", ()))):
        with contextlib.suppress(OSError, ValueError, AttributeError):
            yield os.stat(sys.stdin.fileno() if name == "-" else name.removeprefix("sqlite:///"))
