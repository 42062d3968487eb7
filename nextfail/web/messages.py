"""What passes between the server and a worker process."""

import json
from http import HTTPStatus
from typing import NamedTuple

from nextfail.errors import NextfailError
from nextfail.notes import as_note, notes_of

PROBLEM = "application/problem+json"
MEDIA_TYPES = {
    "json": "application/json",
    "csv": "text/csv",
    "svg": "image/svg+xml",
    "html": "text/html",
    "latex": "application/x-latex",
}


class Task(NamedTuple):
    """A question's name, the format of its reply, and its options as JSON that is not yet read."""

    question: str
    format: str
    body: bytes = b""


class Step(NamedTuple):
    """A report of progress."""

    done: int
    total: int


class Reply(NamedTuple):
    """A whole response."""

    status: int
    media_type: str
    content: bytes


def refusal(error: NextfailError, status: int = 422, code: str | None = None) -> Reply:
    """An error as RFC 9457 has it, with the fields that the command prints."""
    fields = {"title": HTTPStatus(status).phrase, "status": status, "detail": str(error)}
    notes = [as_note(note).details() for note in notes_of(error)]
    problem = fields | error.details() | {"code": code or error.code, "warning_details": notes}
    return Reply(status, PROBLEM, json.dumps(problem).encode())


def failure(status: int, code: str, sentence: str) -> Reply:
    """A problem that is the server's or the connection's, and not the question's."""
    return refusal(NextfailError(sentence), status, code)
