"""The files that a command writes, checked before any work is done."""

import contextlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path

import click

from nextfail.errors import FileError, StoreError
from nextfail.files import refuse_database
from nextfail.lookup.source import TableSource
from nextfail.store.address import Address

# A SQLite database, and the files that it keeps beside itself.
_SQLITE_SUFFIXES = ("", "-journal", "-wal", "-shm")


def checked_destination(name: str) -> Path:
    """`name`, if a file can go there, and it is neither the input nor a store."""
    path = Path(name)
    if os.path.isdir(path):
        raise FileError(f"{path} is a folder; give the name of a file.")
    if not os.path.isdir(path.parent):
        raise FileError(f"There is no folder {path.parent}; make it, or choose another place.")
    if _is_input(path):
        raise FileError(
            f"Writing {path} would overwrite this command's input; choose another name."
        )
    if any(_same_file(path, file) for file in _store_files()):
        raise FileError(f"Writing {path} would overwrite a store; choose another name.")
    refuse_database(path)
    return path


def _is_input(path: Path) -> bool:
    """Whether `path` is a file to be read, under whatever name, link or redirection."""
    context = click.get_current_context()
    files = [each for each in context.command.params if "FILE" in (each.metavar or "")]
    for key in {"file", *(each.name for each in files)} - {"plot", "output"}:
        with contextlib.suppress(OSError, ValueError, AttributeError):
            if (name := context.params.get(key or "")) and path.is_file():
                source = os.stat(sys.stdin.fileno() if name == "-" else name)
                if os.path.samestat(path.stat(), source):
                    return True
    return False


def _store_files() -> Iterator[str]:
    """The files of every store that an option, the environment or the default names."""
    given = click.get_current_context().params
    own = given.get("db")
    by_option = TableSource(
        None if own is None or own.lower() == "none" else own, given.get("shared_db", ())
    )
    for source in (by_option, TableSource()):
        for address in filter(None, (source.address, *source.shared)):
            if file := _file_of(address):
                yield from (os.path.realpath(file) + suffix for suffix in _SQLITE_SUFFIXES)


def _file_of(address: Address) -> str | Path | None:
    if address.path:
        return address.path
    from nextfail.store.sqlite import file_of

    try:
        url = address.url()
    except StoreError:
        return None
    return file_of(url) if url.get_backend_name() == "sqlite" else None


def _same_file(first: Path, second: str) -> bool:
    """Names are compared if a file is missing, as this very command may create a store."""
    try:
        return os.path.samefile(first, second)
    except OSError:
        return Path(os.path.realpath(first)) == Path(os.path.realpath(second))
