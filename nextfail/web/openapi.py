"""The OpenAPI 3.1 document, derived from the requests."""

import inspect
from typing import Any

import msgspec

from nextfail.requests.base import Request
from nextfail.requests.questions import QUESTIONS, options_of
from nextfail.requests.schema import body_type
from nextfail.version import __version__
from nextfail.web.catalog import summary_of
from nextfail.web.messages import MEDIA_TYPES, PROBLEM
from nextfail.web.replies import formats_of

_REFUSALS = {
    401: "The token is missing or wrong.",
    403: "The Host or the Origin is not the server's own.",
    413: "The request or a file is too large.",
    422: "The question is refused.",
    500: "The worker crashed.",
    503: "The queue is full.",
    504: "The deadline has passed.",
}


class Note(msgspec.Struct):
    """A warning. Its message names options in backticks."""

    code: str
    message: str
    option: str | None
    choices: list[str] | None
    line: int | None
    column: str | None


class Problem(Note):
    """A refusal, as in RFC 9457, with the warnings that came before it."""

    title: str
    status: int
    detail: str
    warning_details: list[Note]


def document(root: str = "") -> dict[str, Any]:
    """The description of the interface that is mounted at `root`."""
    (problem, *bodies), schemas = msgspec.json.schema_components(
        [Problem, *map(body_type, QUESTIONS.values())], ref_template="#/components/schemas/{name}"
    )
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "nextfail",
            "version": __version__,
            "description": "Each reply is the output of the command of the same name.",
        },
        "servers": [{"url": root or "/"}],
        "security": [{"token": []}],
        "paths": {
            f"/api/v1/{name}": _operations(name, kind, body)
            for (name, kind), body in zip(QUESTIONS.items(), bodies, strict=True)
        },
        "components": {
            "schemas": schemas,
            "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
            "responses": {
                str(status): {"description": text, "content": {PROBLEM: {"schema": problem}}}
                for status, text in _REFUSALS.items()
            },
        },
    }


def _operations(name: str, kind: type[Request[Any]], body: dict[str, Any]) -> dict[str, Any]:
    formats = formats_of(kind)
    choice = {"type": "string", "enum": formats, "default": formats[0]}
    content = {
        MEDIA_TYPES[each]: {"schema": {"type": "object" if each == "json" else "string"}}
        for each in formats
    }
    operation = {
        "operationId": name,
        "summary": summary_of(kind),
        "description": inspect.cleandoc(kind.__doc__ or "").partition("\nExample:")[0].strip(),
        "parameters": [{"name": "format", "in": "query", "schema": choice}],
        "responses": {"200": {"description": "The answer.", "content": content}}
        | {str(status): {"$ref": f"#/components/responses/{status}"} for status in _REFUSALS},
    }
    options = {"required": True, "content": {MEDIA_TYPES["json"]: {"schema": body}}}
    post = {"post": operation | {"requestBody": options}}
    return post if options_of(kind) else post | {"get": operation | {"operationId": f"get_{name}"}}
