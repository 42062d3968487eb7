"""Moves tables between stores through one SQLite file, which is itself a store."""

import os
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from nextfail.errors import InputError, StoreError
from nextfail.store.address import Address
from nextfail.store.row import Row
from nextfail.store.tables import Entry, Store


def export_tables(
    store: Store, entries: Sequence[Entry], file: str, *, force: bool = False
) -> tuple[int, list[str]]:
    """Write `entries` to `file`, which appears whole or not at all.

    Returns how many were written, and a warning for each damaged one that was left out.
    `force` allows an earlier export to be replaced, and never any other file.
    """
    path = _path(file)
    warnings: list[str] = []

    def sound_rows() -> Iterator[Row]:
        for entry, row in store.rows(entries):
            if damage := row.damage():
                warnings.append(
                    f"The table of {entry} is damaged ({damage}) and was left out; "
                    "compute it again with nextfail db precompute."
                )
            else:
                yield row

    try:
        if os.path.lexists(path):
            _check_replaceable(path, store, force)
        with tempfile.TemporaryDirectory(prefix=".nextfail-", dir=path.parent) as folder:
            draft = Path(folder, path.name)
            written = Store(Address.of(draft)).add(sound_rows())
            draft.replace(path)
    except OSError as error:
        raise StoreError(
            f"{path} cannot be written ({error.strerror}); name a file in a folder that can."
        ) from None
    return written, warnings


def import_tables(
    store: Store,
    file: str,
    judge: Callable[[Row], str | None],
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
                f"Nothing was imported, as the table of {entry} in {file} is damaged ({fault}); "
                "get a new export."
            )
        approved.add(row.checksum)
        progress(done, len(entries))

    def approved_rows() -> Iterator[Row]:
        for _, row in source.rows(entries):
            if row.checksum not in approved or row.damage():
                raise StoreError(f"Nothing was imported, as {file} changed meanwhile; try again.")
            yield row

    added = store.add(approved_rows())
    return added, len(entries) - added


def _path(file: str) -> Path:
    if (path := Address.of(file).path) is None:
        raise InputError("Tables are exchanged through a file; give its path in place of the URL.")
    return Path(path)


def _check_replaceable(path: Path, store: Store, force: bool) -> None:
    own = store.database.file
    if own is not None and path.exists() and path.samefile(own):
        raise InputError(f"{path} is the store itself; name another file.")
    if not force:
        raise InputError(f"{path} exists; name another file, or add --force to replace it.")
    if not Store(Address.of(path), read_only=True).database.is_ours_alone():
        raise InputError(f"{path} holds other tables, and is left untouched; name another file.")
