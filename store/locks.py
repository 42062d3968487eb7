"""Locks that survive a fork."""

import os
import threading
from collections.abc import Hashable, Iterator
from contextlib import contextmanager

from nextfail.progress import tick


class ProcessLock:
    """A lock among the threads of one process.

    A forked child gets a new one, because the thread that held its parent's does not exist there.
    """

    def __init__(self) -> None:
        self._by_process: dict[int, threading.Lock] = {}

    def __enter__(self) -> None:
        self._by_process.setdefault(os.getpid(), threading.Lock()).acquire()

    def __exit__(self, *exception: object) -> None:
        self._by_process[os.getpid()].release()


class Turns:
    """Lets one thread at a time work on each key, so that the others find its result."""

    def __init__(self) -> None:
        self._busy: dict[tuple[int, Hashable], tuple[int, threading.Event]] = {}

    @contextmanager
    def at(self, key: Hashable) -> Iterator[None]:
        """Wait for this key's turn. A forked child does not wait for its parent's threads."""
        key, mine = (os.getpid(), key), (threading.get_ident(), threading.Event())
        try:
            # A thread's own turn is still open if its progress callback asks for the same table.
            while (holder := self._busy.setdefault(key, mine))[0] != mine[0]:
                holder[1].wait(0.1)
                tick()
            yield
        finally:
            if self._busy.get(key) is mine:
                del self._busy[key]
                mine[1].set()
