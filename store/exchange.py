"""Moves tables between stores through one SQLite file, which is itself a store."""

import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from nextfail.errors import FileError, StoreError
from nextfail.files import replacing
from nextfail.notes import Note
from nextfail.store.address import Address
from nextfail.store.entry import Entry
from nextfail.store.sqlite import pending_journal
from nextfail.store.tables import AnyRow, Store


def export_tables(
    store: Store, entries: Sequence[Entry], file: str, *, force: bool = False
) -> tuple[int, list[str]]:
    """Write `entries` to `file`, which appears whole or not at all.

    Returns how many were written, and a warning for each damaged one that was left out.
    `force` allows an earlier export to be replaced, and never any other file.
    """
    path = _path(file)
    warnings: list[str] = []

    def sound_rows() -> Iterator[AnyRow]:
        for entry, row in store.rows(entries):
            if damage := row.damage():
                sentence = (
                    f"The {entry} is damaged ({damage}) and was left out; "
                    "compute it again with nextfail db precompute."
                )
                warnings.append(Note("table-damaged", sentence))
            else:
                yield row

    try:
        _check_no_journal(path)
        if os.path.lexists(path):
            _check_replaceable(path, store, force)
        with replacing(path) as draft:
            written = Store(Address.of(draft)).add(sound_rows())
            _check_no_journal(path)
    except OSError as error:
        raise StoreError(
            f"{path} cannot be written ({error.strerror}); name a file in a folder that can."
        ) from None
    return written, warnings


def import_tables(
    store: Store,
    file: str,
    judge: Callable[[AnyRow], str | None],
    progress: Callable[[int, int], None],
) -> tuple[int, int]:
    """Add all of the tables in `file`, or none if `judge` finds fault with any one.

    Returns how many were added, and how many the store had already.
    """
    source = Store(Address.of(_path(file)), read_only=True)
    entries = source.entries()
    # Judging is slow, so it is done before the store is locked.
    approved = set()
    for done, (entry, row) in enumerate(source.rows(entries), 1):
        if fault := judge(row):
            raise StoreError(
                f"Nothing was imported, as the {entry} in {file} is damaged ({fault}); "
                "get a new export."
            )
        approved.add(row.checksum)
        progress(done, len(entries))

    def approved_rows() -> Iterator[AnyRow]:
        for _, row in source.rows(entries):
            if row.checksum not in approved or row.damage():
                raise StoreError(f"Nothing was imported, as {file} changed meanwhile; try again.")
            yield row

    added = store.add(approved_rows())
    return added, len(entries) - added


def _path(file: str) -> Path:
    if (path := Address.of(file).path) is None:
        raise FileError("Tables are exchanged through a file; give its path in place of the URL.")
    return Path(path)


def _check_no_journal(path: Path) -> None:
    if journal := pending_journal(path):
        raise FileError(
            f"{journal} is in use or was left by an earlier database, and SQLite would apply it to "
            "the export; name another file, or move it away once nothing uses it."
        )


def _check_replaceable(path: Path, store: Store, force: bool) -> None:
    own = store.database.file
    if own is not None and path.exists() and path.samefile(own):
        raise FileError(f"{path} is the store itself; name another file.")
    if not force:
        raise FileError(f"{path} exists; name another file, or give `force=True` to replace it.")
    if not Store(Address.of(path), read_only=True).database.is_ours_alone():
        raise FileError(f"{path} holds other tables, and is left untouched; name another file.")
