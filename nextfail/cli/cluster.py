"""A Dask cluster as an executor, each of whose failures is told in a sentence."""

import logging
import pickle
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, InvalidStateError
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from importlib import import_module
from typing import Any, TypeVar

from nextfail.cli.printing import warn
from nextfail.errors import BadValueError, NextfailError, UnsupportedError
from nextfail.notes import Note

Outcome = TypeVar("Outcome")

CONNECT_SECONDS = 5.0
WORKER_SECONDS = 15.0  # time for a cluster that scales on demand to start a worker
_POLL_SECONDS = 0.5
_ANSWER_SECONDS = 15.0  # a scheduler that is silent for longer has hung
_SCHEDULER_LOST = "The Dask scheduler stopped answering; start it again, and repeat the command."


@contextmanager
def open_cluster(address: str) -> Iterator[Executor]:
    """An executor on the cluster of the scheduler at `address`."""
    try:
        dask = import_module("distributed")
    except ImportError:
        raise UnsupportedError(
            "--scheduler needs Dask; run pip install 'nextfail[dask]'."
        ) from None
    with ExitStack() as stack:
        # Dask's loggers, each with its own level, print a traceback for what is told here in a
        # sentence.
        stack.callback(logging.disable, logging.root.manager.disable)
        logging.disable(logging.CRITICAL)
        try:
            # Without an address Dask would start a cluster of its own.
            if not address.strip() or "@" in address:
                raise ValueError
            client = dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError):
            raise BadValueError(
                "No Dask scheduler answers at the address of --scheduler; "
                "start one, and give its address as tcp://HOST:PORT."
            ) from None
        stack.callback(_close, client)
        yield stack.enter_context(_Cluster(client))


def _close(client: Any) -> None:
    with suppress(OSError):  # a scheduler that has hung does not say goodbye
        client.close(timeout=CONNECT_SECONDS)


class _Call:
    """Unpickling this makes the call.

    The task is then `pickle.loads` of some bytes, and the scheduler, which unpickles every task,
    needs neither nextfail nor a plugin.
    """

    def __init__(self, call: Callable[[], object]) -> None:
        self._call = call

    def __reduce__(self) -> tuple[Any, ...]:
        return self._call, ()


class _Cluster(Executor):
    """Fails its tasks when the scheduler or the workers are gone; Dask would wait for ever."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._pending: dict[Future[Any], Any] = {}  # Dask's future for each of ours
        self._trouble: str | None = None
        self._closed = threading.Event()
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._watcher.start()

    def submit(self, fn: Callable[..., Outcome], /, *args: Any, **kwargs: Any) -> Future[Outcome]:
        if self._client.status != "running":
            raise NextfailError(_SCHEDULER_LOST)
        task = import_module("cloudpickle").dumps(_Call(partial(fn, *args, **kwargs)))
        future: Future[Outcome] = Future()
        self._pending[future] = remote = self._client.submit(pickle.loads, task, pure=False)
        future.add_done_callback(self._pending.pop)  # Dask drops a task that nobody holds
        remote.add_done_callback(partial(self._finish, future))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._closed.set()
        self._watcher.join()

    def _finish(self, future: Future[Any], remote: Any) -> None:
        with suppress(InvalidStateError):  # cancelled, or failed by the watcher
            try:
                outcome = remote.result()
            except BaseException as error:
                future.set_exception(_explained(error, remote.status))
            else:
                future.set_result(outcome)

    def _watch(self) -> None:
        staffed, told = time.monotonic(), False
        while not self._closed.wait(_POLL_SECONDS):
            workers = self._workers()
            if workers is None:
                self._trouble = _SCHEDULER_LOST
            elif workers or not self._pending:
                staffed = time.monotonic()
            elif time.monotonic() - staffed > WORKER_SECONDS:
                self._trouble = (
                    f"The Dask scheduler has had no workers for {WORKER_SECONDS:g} seconds; "
                    "start one with dask worker, and repeat the command."
                )
            elif not told:
                told = True
                warn([Note("no-workers", "The Dask scheduler has no workers; waiting for one.")])
            for future in list(self._pending) if self._trouble else ():
                with suppress(InvalidStateError):
                    future.set_exception(NextfailError(self._trouble))

    def _workers(self) -> int | None:
        """None if the scheduler does not answer."""
        try:
            ask = self._client.scheduler.ncores
            return len(self._client.sync(ask, callback_timeout=_ANSWER_SECONDS))
        except Exception:  # a closing client fails in many ways
            return None


def _explained(error: BaseException, status: str) -> BaseException:
    if status != "error":
        return NextfailError(_SCHEDULER_LOST)
    if isinstance(error, import_module("distributed").KilledWorker):
        return NextfailError(
            "The cluster's workers died on one task; see their logs, and that they have enough "
            "memory."
        )
    if isinstance(error, ImportError | AttributeError):
        return NextfailError(
            f"A worker cannot load its task ({error}); "
            "install the same nextfail and plugins on every worker."
        )
    return error
