"""One request that computes: its place in the queue, its body, its deadline and its reply."""

import asyncio
import json
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import dataclass

from starlette.requests import ClientDisconnect, Request
from starlette.types import Receive, Scope, Send

from nextfail.data.limits import MAX_BYTES, too_large
from nextfail.web.guard import response
from nextfail.web.messages import Reply, Step, Task, failure, refusal
from nextfail.web.pool import Job, Pool

# The largest file in base64, and its options.
MOST_BYTES = MAX_BYTES * 4 // 3 + 1_000_000

_BUSY = failure(503, "busy", "The server has too much to do; ask again in a moment.")


@dataclass
class Exchange:
    """An ASGI response that has a task done. A caller who hangs up cancels it.

    With `streamed`, it is lines of JSON: any number of `progress`, then `result` or `problem`.
    """

    pool: Pool
    timeout: float
    task: Task
    streamed: bool = False

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        begun = False

        async def send_line(key: str, value: bytes, more: bool) -> None:
            nonlocal begun
            if not begun:
                headers = [(b"content-type", b"application/x-ndjson")]
                await send({"type": "http.response.start", "status": 200, "headers": headers})
                begun = True
            line = b'{"%s": %s}\n' % (key.encode(), value)
            await send({"type": "http.response.body", "body": line, "more_body": more})

        async def report(step: Step) -> None:
            if self.streamed:
                await send_line("progress", json.dumps(step).encode(), more=True)

        try:
            reply = await self._reply(Request(scope, receive), report)
        except ClientDisconnect:
            return
        if self.streamed:
            await send_line("result" if reply.status == 200 else "problem", reply.content, False)
        else:
            await response(reply)(scope, receive, send)

    async def _reply(self, request: Request, report: Callable[[Step], Awaitable[None]]) -> Reply:
        with self.pool.place() as held:
            if not held:
                return _BUSY
            try:
                async with asyncio.timeout(self.timeout):
                    if (body := await _body(request)) is None:
                        return refusal(too_large(), 413)
                    return await self._work(self.task._replace(body=body), request, report)
            except TimeoutError:
                return failure(
                    504,
                    "timeout",
                    f"The work took more than {self.timeout:g} seconds; ask for less, or start the "
                    "server with a longer --timeout.",
                )

    async def _work(
        self, task: Task, request: Request, report: Callable[[Step], Awaitable[None]]
    ) -> Reply:
        loop = asyncio.get_running_loop()
        events: asyncio.Queue[Step | Reply | None] = asyncio.Queue()

        def tell(event: Step | Reply) -> None:
            with suppress(RuntimeError):  # The loop has closed, and no one waits.
                loop.call_soon_threadsafe(events.put_nowait, event)

        async def await_hang_up() -> None:
            while (await request.receive())["type"] != "http.disconnect":
                pass
            events.put_nowait(None)

        listener = asyncio.create_task(await_hang_up())
        try:
            with self.pool.running(Job(task, tell)):
                while isinstance(event := await events.get(), Step):
                    await report(event)
        finally:
            listener.cancel()
        if event is None:
            raise ClientDisconnect
        return event


async def _body(request: Request) -> bytes | None:
    """None if it is too large."""
    stated = request.headers.get("content-length", "")
    if stated.isdecimal() and float(stated) > MOST_BYTES:
        return None
    body = bytearray()
    async for piece in request.stream():
        body += piece
        if len(body) > MOST_BYTES:
            return None
    return bytes(body)
