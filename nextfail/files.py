"""The one way to write an output file: whole, or not at all."""

import errno
import os
import shutil
import stat
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

from nextfail.errors import FileError

_SQLITE_SIGNATURE = b"SQLite format 3\0"
_MOST_LINKS = 40


def write_file(path: str | os.PathLike[str], content: bytes) -> None:
    """Write `content` to `path` by way of `replacing`, but never over a database."""
    refuse_database(path)
    try:
        with replacing(path) as draft:
            draft.write_bytes(content)
    except OSError as error:
        raise FileError(
            f"Cannot write {os.fspath(path)} ({error.strerror}); choose another place."
        ) from None  # the cause would repeat the path, which may be a URL with a password


def replacing(path: str | os.PathLike[str]) -> AbstractContextManager[Path]:
    """Yield an empty draft file, which takes the place of `path` if the block succeeds.

    On any error the draft is removed, and `path` is as it was. A replaced file keeps its
    permissions, and its owner and group where the system allows; a new one follows the umask.
    A symbolic link stays, and its target is replaced. A pipe, a device or an open descriptor such
    as /dev/stdout cannot be replaced, and is sent the finished draft.

    Raises:
        OSError: also for a read-only file, and for a folder that cannot hold the draft.
    """
    if (descriptor := descriptor_of(path)) is not None:
        return _copied_to(descriptor)
    try:
        old = os.stat(path)
    except FileNotFoundError:
        old = None
    if old is not None and not stat.S_ISREG(old.st_mode):
        return _copied_to(os.fspath(path))
    return _renamed_to(Path(os.path.realpath(path)), old)


def descriptor_of(path: str | os.PathLike[str]) -> int | None:
    """The descriptor that `path` stands for, such as 1 for /dev/stdout; None for other paths."""
    name = os.fspath(path)
    for _ in range(_MOST_LINKS):
        folder, last = os.path.split(name)
        if last.isdecimal() and os.path.realpath(folder) == os.path.realpath("/dev/fd"):
            return int(last)
        if not os.path.islink(name):
            break
        name = os.path.join(folder, os.readlink(name))
    return None


def refuse_database(path: str | os.PathLike[str]) -> None:
    """Raise if `path` is a SQLite database, which may be someone's store."""
    # Reading from a pipe would block.
    if not os.path.isfile(path):
        return
    with suppress(OSError), open(path, "rb") as file:
        if file.read(len(_SQLITE_SIGNATURE)) == _SQLITE_SIGNATURE:
            raise FileError(
                f"Writing {os.fspath(path)} would overwrite a database; choose another name."
            )


@contextmanager
def _renamed_to(target: Path, old: os.stat_result | None) -> Iterator[Path]:
    # A rename needs only the right to write to the folder, and would replace a read-only file.
    if old is not None and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), str(target))
    # The tempfile module is no use here: it makes files that only their owner can read.
    draft = target.with_name(f".nextfail-{os.urandom(8).hex()}.tmp")
    try:
        draft.touch(0o666 if old is None else 0o600, exist_ok=False)
        yield draft
        with open(draft, "rb+") as file:
            os.fsync(file.fileno())
        if old is not None:
            _copy_permissions(target, old, draft)
        os.replace(draft, target)
    finally:
        with suppress(OSError):
            draft.unlink()


def _copy_permissions(source: Path, status: os.stat_result, draft: Path) -> None:
    """Copy as much as this user may, and as this file system records."""
    if hasattr(os, "chown"):
        for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
            with suppress(OSError):
                os.chown(draft, owner, group)
    with suppress(OSError):
        shutil.copystat(source, draft)  # the mode and, on Linux, the access control list
        os.utime(draft)  # which also copied the old modification time


@contextmanager
def _copied_to(target: str | int) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="nextfail-") as folder:
        draft = Path(folder, "draft")
        draft.touch()
        yield draft
        with open(draft, "rb") as file, open(target, "wb", closefd=isinstance(target, str)) as sink:
            shutil.copyfileobj(file, sink)
