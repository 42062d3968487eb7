"""Reports of progress, which are also the points at which a caller can stop a long call.

The callback belongs to the running context, so that no function in between has to pass it on.
"""

import signal
import time
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import TypeVar

Progress = Callable[[int, int], object]

_Item = TypeVar("_Item")
_SECONDS_BETWEEN_TICKS = 0.1


class _Stopped(BaseException):
    """Carries the callback's exception past every handler of ordinary errors."""


@dataclass
class _Watch:
    callback: Progress
    done: int = 0
    total: int = 1
    counting: bool = False
    due: float = 0.0

    def call(self) -> None:
        token = _WATCH.set(None)  # The callback may itself use nextfail.
        try:
            self.callback(self.done, self.total)
        except Exception as error:
            raise _Stopped(self, error) from None
        finally:
            _WATCH.reset(token)
        self.due = time.monotonic() + _SECONDS_BETWEEN_TICKS


_WATCH: ContextVar[_Watch | None] = ContextVar("progress", default=None)


@contextmanager
def watched(callback: Progress | None, *, at_once: bool = False) -> Iterator[None]:
    """Report the block's progress to `callback(done, total)`; its exception ends the block.

    With None, an enclosing block's callback goes on being called. With `at_once`, the very first
    tick is reported.
    """
    if callback is None:
        yield
        return
    watch = _Watch(callback, due=0.0 if at_once else time.monotonic() + _SECONDS_BETWEEN_TICKS)
    token = _WATCH.set(watch)
    try:
        yield
        if watch.done < watch.total:
            watch.done = watch.total
            watch.call()
        return
    except _Stopped as stopped:
        if stopped.args[0] is not watch:
            raise
        error = stopped.args[1]
    finally:
        _WATCH.reset(token)
    raise error


def tick() -> None:
    """Repeat the last report, if one is due. A loop that may run for 0.1 s or more calls this."""
    watch = _WATCH.get()
    if watch is not None and time.monotonic() >= watch.due:
        watch.call()


def counter(total: int) -> Callable[[int], None]:
    """A function that reports how many of `total` are done. Only the first counts; others tick."""
    watch = _WATCH.get()
    if watch is None or watch.counting:
        return lambda done: tick()
    watch.counting, watch.total = True, total

    def report(done: int) -> None:
        watch.done = done
        watch.call()

    return report


def steps(items: Iterable[_Item], total: int | None = None) -> Iterator[_Item]:
    """The items, with a report as each is finished. Only the outermost loop counts; others tick."""
    if total is None:
        items = list(items)
        total = len(items)
    report = counter(total)
    for done, item in enumerate(items, 1):
        yield item
        report(done)


def reraise_interruption(error: BaseException) -> None:
    """Raise `error` again if it is the caller's way of stopping, and no fault of the code it ended.

    That is a timeout, a lack of memory, or whatever a signal handler raised. A handler of every
    exception calls this before it blames a plugin or a store.
    """
    handlers = [getattr(signal.getsignal(each), "__code__", None) for each in signal.Signals]
    signalled = any(frame.f_code in handlers for frame, _ in traceback.walk_tb(error.__traceback__))
    timed_out = isinstance(error, TimeoutError) and error.errno is None  # not the file system's
    if signalled or timed_out or isinstance(error, MemoryError):
        raise error
