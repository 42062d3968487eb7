"""The questions over HTTP, and a page that puts them. This needs the extra `web`."""

from collections.abc import Iterable
from importlib.util import find_spec
from typing import TYPE_CHECKING

from nextfail.errors import NextfailError

if TYPE_CHECKING:
    from starlette.applications import Starlette

    from nextfail.api import PredictionService

TIMEOUT = 300.0
_NEEDED = ("starlette", "uvicorn", "msgspec", "matplotlib")


def create_app(
    service: "PredictionService | None" = None,
    *,
    token: str | None = None,
    hosts: Iterable[str] = (),
    jobs: int = 2,
    timeout: float = TIMEOUT,
    queue: int = 16,
) -> "Starlette":
    """The ASGI application of `nextfail serve`, to run or to mount under any path.

    Args:
        service: the families and stores to use; by default those of `nextfail.predict`. Each
            worker process gets a copy.
        token: what callers must send as a bearer token; by default NEXTFAIL_TOKEN, else a random
            one. It is kept as `app.state.token`.
        hosts: the names by which callers reach the server, besides localhost and its own address.
        jobs: the most worker processes. They end with the application, or with this process.
        timeout: the seconds that a request may take, waiting included.
        queue: how many requests may wait for a worker.

    Example:
        >>> import nextfail as nf
        >>> from starlette.applications import Starlette
        >>> host = Starlette()
        >>> host.mount("/reliability", nf.create_app(token="a-long-secret"))
    """
    if missing := [name for name in _NEEDED if find_spec(name) is None]:
        raise NextfailError(
            f"The server needs {missing[0]}; install it with pip install 'nextfail[web]'."
        )
    from nextfail.web.application import application

    return application(service, token, hosts, jobs, timeout, queue)
