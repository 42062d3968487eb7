"""Who is let in, and what a browser may do with a reply."""

import hmac
import ipaddress
import os
import re
import secrets
from collections.abc import Iterable

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from nextfail.errors import BadValueError
from nextfail.web.messages import Reply, failure

TOKEN_VARIABLE = "NEXTFAIL_TOKEN"

_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::\d+)?")
# These are the same for everyone, and compute nothing. Every other path needs the token.
_PUBLIC = re.compile(r"/|/static/[\w.-]+|/api/v1/openapi\.json")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def checked_token(token: str | None) -> str:
    """The caller's token, else that of the environment, else a new one."""
    if token is None:
        token = os.environ.get(TOKEN_VARIABLE) or secrets.token_urlsafe(32)
    if not re.fullmatch(r"[!-~]+", token):
        raise BadValueError(
            "The token cannot be sent in a header; use ASCII letters, digits and marks, with no "
            "space."
        )
    return token


def response(reply: Reply) -> Response:
    """A reply, with the header that its status calls for."""
    headers = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": "1"}}.get(reply.status)
    return Response(reply.content, reply.status, headers, reply.media_type)


class Guard:
    """Stands before every route: checks the Host, the Origin and the token."""

    def __init__(self, app: ASGIApp, token: str, hosts: Iterable[str]) -> None:
        self._app, self._token = app, token.encode()
        self._hosts = {*_LOOPBACK, *(_name_in(host) or host.lower() for host in hosts)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        refused = self._refusal(scope) if scope["type"] == "http" else None
        app = self._app if refused is None else response(refused)
        await app(scope, receive, send_with_policy)

    def _refusal(self, scope: Scope) -> Reply | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "").lower()
        name = _name_in(host)
        if name not in self._hosts and not _is_own_address(name, scope):
            return failure(
                403,
                "host",
                "The server does not answer to that name; start it with --allow-host, or use the "
                "address that it printed.",
            )
        origin = headers.get("origin")
        if origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}"):
            return failure(
                403, "origin", "A page of another site may not call this server; use its own page."
            )
        path = scope["path"].removeprefix(scope.get("root_path", ""))
        if scope["method"] in ("GET", "HEAD") and _PUBLIC.fullmatch(path):
            return None
        scheme, _, token = headers.get("authorization", "").partition(" ")
        if scheme.lower() == "bearer" and hmac.compare_digest(token.encode(), self._token):
            return None
        return failure(
            401, "token", "The token is missing or wrong; send it as Authorization: Bearer TOKEN."
        )


def _name_in(host: str) -> str | None:
    """A Host header without its port."""
    found = _HOST.fullmatch(host.lower())
    return found and (found[1] or found[2])


def _is_own_address(name: str | None, scope: Scope) -> bool:
    """Whether it is the address at which the request arrived. No other site can have that name."""
    try:
        return ipaddress.ip_address(name or "") == ipaddress.ip_address(scope["server"][0])
    except (KeyError, TypeError, ValueError):
        return False
