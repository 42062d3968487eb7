"""`--jobs` and `--scheduler`, and the executors that they stand for."""

import logging
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeVar

import click

from nextfail.errors import InputError, NextfailError

Outcome = TypeVar("Outcome")

_CONNECT_SECONDS = 5
_THREAD_SETTINGS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def worker_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add `--jobs` and `--scheduler`, whose values go to `open_executor`."""
    jobs = click.option(
        "--jobs",
        type=click.IntRange(min=0),
        default=1,
        show_default=True,
        metavar="N",
        help="Processes to work in, up to the number of cores; 0 for all of them.",
    )
    scheduler = click.option(
        "--scheduler", metavar="ADDRESS", help="Work on the Dask cluster of this scheduler."
    )
    return jobs(scheduler(command))


@contextmanager
def open_executor(jobs: int, scheduler: str | None) -> Iterator[Executor | None]:
    """The executor that the options ask for; None to work in this process."""
    if scheduler is not None and jobs != 1:
        raise InputError("Both --jobs and --scheduler are given; give one of them.")
    if scheduler is not None:
        with _cluster(scheduler) as executor:
            yield executor
    elif jobs == 1:
        yield None
    else:
        cores = os.cpu_count() or 1
        with _processes(min(jobs or cores, cores)) as executor:
            yield executor


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask; run pip install 'nextfail[dask]'.") from None
    dask: Any = distributed
    with ExitStack() as stack:
        # Dask logs a traceback for each failure that is told below in a sentence.
        logger = logging.getLogger("distributed")
        stack.callback(logger.setLevel, logger.level)
        logger.setLevel(logging.CRITICAL)
        try:
            # Without an address Dask would start a cluster of its own.
            if not address.strip() or "@" in address:
                raise ValueError
            client = dask.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError):
            raise InputError(
                "No Dask scheduler answers at the address of --scheduler; "
                "start one, and give its address as tcp://HOST:PORT."
            ) from None
        stack.enter_context(client)
        try:
            yield client.get_executor(pure=False)
        except (dask.KilledWorker, ImportError) as error:
            raise NextfailError(
                f"The cluster's workers failed with {type(error).__name__}; "
                "see that they have enough memory, and the same nextfail and plugins as here."
            ) from error


@contextmanager
def _processes(jobs: int) -> Iterator[Executor]:
    others = set(multiprocessing.active_children())
    # The workers fill the cores, so each one's linear algebra keeps to a single thread.
    unset = [name for name in _THREAD_SETTINGS if name not in os.environ]
    os.environ.update(dict.fromkeys(unset, "1"))
    pool = _Pool(jobs, multiprocessing.get_context("spawn"), _Worker.start)
    try:
        yield pool
    except BaseException:
        for worker in set(multiprocessing.active_children()) - others:
            with suppress(ProcessLookupError):
                if worker.pid:
                    os.kill(worker.pid, signal.SIGINT)
        raise
    finally:
        pool.shutdown(cancel_futures=True)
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
    def start(cls) -> None:
        signal.signal(signal.SIGINT, cls._interrupt)
        threading.Thread(target=cls._follow_parent, daemon=True).start()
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
    def _follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)


def _hold_interrupts(hold: bool) -> None:
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_BLOCK if hold else signal.SIG_UNBLOCK, {signal.SIGINT})
