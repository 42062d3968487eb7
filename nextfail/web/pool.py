"""Worker processes that can be killed, each in the care of a thread, behind a bounded queue.

`concurrent.futures` cannot end one task without breaking its whole pool. Nothing here belongs to an
event loop or waits for a lifespan, which a mounted application is never sent.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import cloudpickle

from nextfail.requests.base import Resources
from nextfail.web.guard import TOKEN_VARIABLE
from nextfail.web.messages import Reply, Step, Task, failure

# Unlike multiprocessing, this does not run the host's main module again.
_PROGRAM = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from nextfail.web.worker import main; main()"
)
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_CRASHED = failure(
    500, "crashed", "The work ended with no answer, perhaps for lack of memory; ask for less."
)
_STOPPING = failure(503, "busy", "The server is stopping; ask again when it has started.")


class _Process:
    """One worker. It ends by itself when its input closes, and so cannot outlive the server."""

    def __init__(self, resources: bytes) -> None:
        environment = _ONE_THREAD | dict(os.environ)
        environment.pop(TOKEN_VARIABLE, None)
        self._popen = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            # Ctrl-C is for the server alone.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        assert self._popen.stdin is not None and self._popen.stdout is not None
        self._input, self._output = self._popen.stdin, self._popen.stdout
        self._resources: bytes | None = resources
        self._killed = False
        with suppress(OSError):
            self._send(sys.path)

    @property
    def alive(self) -> bool:
        return not self._killed and self._popen.poll() is None

    def answer(self, task: Task, report: Callable[[Step], None]) -> Reply:
        try:
            if self._resources is not None:
                self._send(self._resources)
                self._resources = None
            self._send(task)
            while isinstance(message := pickle.load(self._output), Step):
                report(message)
        except (OSError, EOFError, pickle.UnpicklingError):
            self.kill()
            return _CRASHED
        assert isinstance(message, Reply)
        return message

    def kill(self) -> None:
        self._killed = True
        self._popen.kill()

    def close(self) -> None:
        self.kill()
        self._popen.wait()
        for pipe in (self._input, self._output):
            with suppress(OSError):
                pipe.close()

    def _send(self, message: object) -> None:
        pickle.dump(message, self._input)
        self._input.flush()


@dataclass(eq=False)
class Job:
    """A task, and whom to tell of its progress and its reply. `tell` is called from a thread."""

    task: Task
    tell: Callable[[Step | Reply], None]


class _Slot:
    """The place of one worker. The pool's lock guards its fields."""

    def __init__(self, lock: threading.Lock) -> None:
        self.job: Job | None = None
        self.busy = False
        self.process: _Process | None = None
        self.thread: threading.Thread | None = None
        self.wake = threading.Condition(lock)


class Pool:
    """At most `jobs` tasks at work, and `queue` more that wait."""

    def __init__(self, resources: Resources, jobs: int, queue: int) -> None:
        self._resources: bytes = cloudpickle.dumps(resources)
        self._places = threading.Semaphore(jobs + queue)
        self._lock = threading.Lock()
        self._slots = [_Slot(self._lock) for _ in range(jobs)]
        self._waiting: deque[Job] = deque()
        self._closed = False

    @contextmanager
    def place(self) -> Iterator[bool]:
        """Hold a place for one request, if there is one. So the uploads in memory are bounded."""
        held = self._places.acquire(blocking=False)
        try:
            yield held
        finally:
            if held:
                self._places.release()

    @contextmanager
    def running(self, job: Job) -> Iterator[None]:
        """Have the job done. If the block ends first, it is dropped or its worker is killed."""
        with self._lock:
            if self._closed:
                job.tell(_STOPPING)
            # The first that is free: few workers start, and those stay warm.
            elif slot := next((each for each in self._slots if each.job is None), None):
                slot.job = job
                self._rouse(slot)
            else:
                self._waiting.append(job)
        try:
            yield
        finally:
            with self._lock:
                if job in self._waiting:
                    self._waiting.remove(job)
                for slot in self._slots:
                    if slot.job is job:
                        slot.job = self._next()
                        if slot.busy and slot.process is not None:
                            slot.process.kill()

    def open(self) -> None:
        """Start one worker before it is needed."""
        with self._lock:
            self._closed = False
            self._rouse(self._slots[0])

    def close(self) -> None:
        """End every worker, and refuse what is still to do."""
        with self._lock:
            self._closed = True
            while job := self._next():
                job.tell(_STOPPING)
            threads = [slot.thread for slot in self._slots if slot.thread]
            for slot in self._slots:
                if slot.process is not None:
                    slot.process.kill()
                slot.wake.notify()
        for thread in threads:
            thread.join()

    def _next(self) -> Job | None:
        return self._waiting.popleft() if self._waiting else None

    def _rouse(self, slot: _Slot) -> None:
        if slot.thread is None:
            slot.thread = threading.Thread(target=self._tend, args=(slot,), daemon=True)
            slot.thread.start()
        slot.wake.notify()

    def _tend(self, slot: _Slot) -> None:
        while self._do_one(slot):
            pass

    def _do_one(self, slot: _Slot) -> bool:
        """Wait for the slot's next job, and do it. False once the pool has closed."""
        with self._lock:
            self._renew(slot)  # while there is time
            slot.wake.wait_for(lambda: slot.job or self._closed)
            self._renew(slot)
            job, process = slot.job, slot.process
            if self._closed or job is None:
                if job is not None:
                    job.tell(_STOPPING)
                slot.job = slot.thread = None
                return False
            slot.busy = True
        reply = _CRASHED if process is None else process.answer(job.task, job.tell)
        with self._lock:
            slot.busy = False
            if slot.job is job:
                slot.job = self._next()
            job.tell(_STOPPING if self._closed else reply)
        return True

    def _renew(self, slot: _Slot) -> None:
        """Leave the slot with a live process, unless the pool is closed or none can be started."""
        if slot.process is not None and not slot.process.alive:
            slot.process.close()
            slot.process = None
        if slot.process is None and not self._closed:
            with suppress(OSError):
                slot.process = _Process(self._resources)
