"""Runs tasks on any `concurrent.futures` executor, or inline."""

import pickle
from collections.abc import Callable, Iterable, Sequence
from concurrent import futures
from itertools import islice
from queue import Empty, SimpleQueue
from typing import TypeVar

from nextfail.errors import NextfailError, UnsupportedError
from nextfail.progress import counter, tick

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

IN_FLIGHT = 256
_SECONDS_BETWEEN_LOOKS = 0.1


def map_tasks(
    function: Callable[[Task], Outcome],
    tasks: Sequence[Task],
    executor: futures.Executor | None = None,
) -> list[Outcome]:
    """`function` of each task, in the order of the tasks. See `run_tasks`."""
    outcomes: dict[int, Outcome] = {}
    run_tasks(function, tasks, outcomes.update, executor)
    return [outcomes[index] for index in range(len(tasks))]


def run_tasks(
    function: Callable[[Task], Outcome],
    tasks: Sequence[Task],
    keep: Callable[[dict[int, Outcome]], None],
    executor: futures.Executor | None = None,
    in_flight: int = IN_FLIGHT,
) -> None:
    """Run `function` on each task, and hand `keep` the outcomes, by index, as they come.

    At most `in_flight` tasks are with the executor at once, and the executor is left open.
    `keep` is called, and progress reported, in this thread. An error or an interrupt cancels
    what has not begun. On an interrupt, what has finished is still kept, so `keep` must be safe
    to repeat for the outcomes that it was cut short on.
    """
    report = counter(len(tasks))
    report(0)
    if executor is not None and tasks:
        _check_sendable(executor, function, tasks[0])
    waiting = iter(enumerate(tasks))
    running: dict[futures.Future[Outcome], int] = {}
    # Not `futures.wait`: Ctrl-C within it leaves the futures locked, and their pool then hangs.
    ended: SimpleQueue[futures.Future[Outcome]] = SimpleQueue()
    done = 0
    try:
        while done < len(tasks):
            for index, task in islice(waiting, in_flight - len(running) if executor else 1):
                running[future := _submit(executor, function, task)] = index
                future.add_done_callback(ended.put)
            finished = _next_ended(ended)
            keep(_outcomes(running, finished))
            for future in finished:
                future.result()  # raises what its task raised
                del running[future]
            done += len(finished)
            report(done)
    except KeyboardInterrupt:
        keep(_outcomes(running, [future for future in running if not future.cancel()]))
        raise
    except futures.CancelledError as error:
        raise NextfailError(
            "The executor cancelled the work, as Dask does when its scheduler stops; "
            "start it again, and repeat the call."
        ) from error
    except futures.BrokenExecutor as error:
        raise NextfailError(
            "A worker stopped before it had finished, perhaps for want of memory; "
            "run it again, with fewer jobs."
        ) from error
    finally:
        for future in running:
            future.cancel()


def _outcomes(
    indices: dict[futures.Future[Outcome], int], among: Iterable[futures.Future[Outcome]]
) -> dict[int, Outcome]:
    ended = (future for future in among if future.done() and not future.cancelled())
    return {indices[future]: future.result() for future in ended if future.exception() is None}


def _next_ended(ended: SimpleQueue[Task]) -> list[Task]:
    """All that have ended, once one has."""
    while True:
        try:
            return [
                ended.get(timeout=_SECONDS_BETWEEN_LOOKS),
                *(ended.get() for _ in range(ended.qsize())),
            ]
        except Empty:
            tick()


def _submit(
    executor: futures.Executor | None, function: Callable[[Task], Outcome], task: Task
) -> futures.Future[Outcome]:
    if executor is not None:
        return executor.submit(function, task)
    future: futures.Future[Outcome] = futures.Future()
    future.set_result(function(task))
    return future


def _check_sendable(executor: futures.Executor, *work: object) -> None:
    if isinstance(executor, futures.ProcessPoolExecutor):
        try:
            pickle.dumps(work)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise UnsupportedError(
                f"The work cannot be sent to other processes ({error}); "
                "define the family at the top level of a module, or use threads.",
                option="executor",
            ) from error
