"""Run the application on a socket of our own, and open a browser on it."""

import html
import socket
import tempfile
import threading
import webbrowser
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import quote

import uvicorn
from starlette.applications import Starlette

from nextfail.errors import BadValueError

_SECONDS_TO_STOP = 2


def listener(host: str, port: int) -> socket.socket:
    """A socket that already accepts connections."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listening = socket.create_server((host, port), family=family, backlog=1024)
    except (OSError, TypeError, UnicodeError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (")[0]
        raise BadValueError(
            f"Cannot listen on {host}, port {port} ({cause}); give another --host or --port, or "
            "--port 0 for any that is free."
        ) from None
    # A reply is written in two pieces, and the second must not wait for an acknowledgement.
    listening.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listening


def address_of(listening: socket.socket, token: str | None) -> str:
    """The page's address. The token is in the fragment, which a browser sends to no one."""
    host, port = listening.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    fragment = "" if token is None else f"#token={quote(token, safe='')}"
    return f"http://{f'[{host}]' if ':' in host else host}:{port}/{fragment}"


def run(app: Starlette, listening: socket.socket, browser: bool) -> None:
    """Serve until interrupted."""
    config = uvicorn.Config(
        app,
        access_log=False,
        log_level="warning",
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=_SECONDS_TO_STOP,
        ws="none",
    )
    with ExitStack() as stack:
        stack.callback(app.state.pool.close)
        if browser:
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="nextfail-"))
            _open_browser(address_of(listening, app.state.token), Path(folder))
        _Server(config, stack).run([listening])


class _Server(uvicorn.Server):
    """Ends the work first, and so does not wait for its answers."""

    def __init__(self, config: uvicorn.Config, cleanup: ExitStack) -> None:
        super().__init__(config)
        self._cleanup = cleanup

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._cleanup.close()
        await super().shutdown(sockets)


def _open_browser(address: str, private: Path) -> None:
    """By way of a file, since any user of the machine can read a browser's arguments."""
    page, link = private / "open.html", html.escape(address)
    page.write_text(
        f'<!DOCTYPE html><meta charset="utf-8"><meta http-equiv="refresh" content="0;url={link}">'
        f'<title>nextfail</title><a href="{link}">Open nextfail</a>',
        encoding="utf-8",
    )
    threading.Thread(target=webbrowser.open, args=(page.as_uri(),), daemon=True).start()
