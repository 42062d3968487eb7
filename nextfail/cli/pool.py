"""A pool of processes that Ctrl-C ends cleanly."""

import _thread
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

Outcome = TypeVar("Outcome")

_THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


@contextmanager
def processes(jobs: int) -> Iterator[Executor]:
    """So many workers, which have all ended when the block does."""
    # The workers fill the cores, so each one's linear algebra keeps to a single thread.
    unset = [name for name in _THREAD_SETTINGS if name not in os.environ]
    os.environ.update(dict.fromkeys(unset, "1"))
    # Closing this pipe interrupts the workers. A signal would not do: on Windows it kills them.
    stop, keep_going = multiprocessing.Pipe(duplex=False)
    pool = _Pool(jobs, multiprocessing.get_context("spawn"), _Worker.start, (stop,))
    try:
        yield pool
    finally:
        keep_going.close()
        pool.shutdown(cancel_futures=True)
        stop.close()
        for name in unset:
            del os.environ[name]


class _Pool(ProcessPoolExecutor):
    """Processes that drop their tasks at Ctrl-C, and print nothing."""

    def submit(self, fn: Callable[..., Outcome], /, *args: Any, **kwargs: Any) -> Future[Outcome]:
        # A worker that starts here inherits the mask, until it has a handler of its own.
        _hold_interrupts(True)
        try:
            return super().submit(_Worker.run, fn, *args, **kwargs)
        finally:
            _hold_interrupts(False)


class _Worker:
    """The state of a worker process. Killed while sending a result, it would hang the pool."""

    busy = False
    interrupted = False

    @classmethod
    def start(cls, stop: Connection) -> None:
        signal.signal(signal.SIGINT, cls._interrupt)
        threading.Thread(target=cls._follow_parent, args=(stop,), daemon=True).start()
        _hold_interrupts(False)

    @classmethod
    def run(cls, function: Callable[..., Outcome], /, *args: Any, **kwargs: Any) -> Outcome:
        cls.busy = True
        try:
            if cls.interrupted:
                raise KeyboardInterrupt
            return function(*args, **kwargs)
        finally:
            cls.busy = False

    @classmethod
    def _interrupt(cls, *signal_and_frame: object) -> None:
        cls.interrupted = True
        if cls.busy:
            cls.busy = False
            raise KeyboardInterrupt

    @staticmethod
    def _follow_parent(stop: Connection) -> None:
        wait([stop])
        _thread.interrupt_main()
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)


def _hold_interrupts(hold: bool) -> None:
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_BLOCK if hold else signal.SIG_UNBLOCK, {signal.SIGINT})
