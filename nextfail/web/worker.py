"""A worker process: tasks come on its standard input, and replies go to its standard output."""

import logging
import os
import pickle
import sys
import threading
import time
import traceback
from queue import SimpleQueue
from typing import Any

from nextfail.progress import watched
from nextfail.requests.base import Resources
from nextfail.web.messages import Reply, Step, Task, failure
from nextfail.web.replies import reply_to

_SECONDS_BETWEEN_STEPS = 0.1


def main() -> None:
    """Answer tasks until the server goes."""
    output = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a plugin prints would spoil the replies.
    # What the library logs is also among a result's warnings.
    logging.getLogger("nextfail").addHandler(logging.NullHandler())
    inbox: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(inbox,), daemon=True).start()
    due = 0.0

    def send(message: Step | Reply) -> None:
        pickle.dump(message, output)
        output.flush()

    def report(done: int, total: int) -> None:
        nonlocal due
        if done < total and time.monotonic() >= due:
            due = time.monotonic() + _SECONDS_BETWEEN_STEPS
            send(Step(int(done), int(total)))

    try:
        resources = pickle.loads(inbox.get())
        while True:
            with watched(report):
                reply = _reply(inbox.get(), resources)
            send(reply)
    except BrokenPipeError:
        pass
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(1)  # An ordinary exit would wait for the lock that `_listen` holds.


def _listen(inbox: "SimpleQueue[Any]") -> None:
    """Pass on what the server sends, and end the process, however busy, when it has gone."""
    try:
        while True:
            inbox.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def _reply(task: Task, resources: Resources) -> Reply:
    try:
        return reply_to(task, resources)
    except Exception:
        traceback.print_exc()
        return failure(
            500, "internal", "This is a fault in nextfail; report it with the server's output."
        )
