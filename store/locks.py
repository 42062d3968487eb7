"""A lock that survives a fork."""

import os
import threading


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
