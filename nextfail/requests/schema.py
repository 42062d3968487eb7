"""A question's options as JSON: their schema, and the checked reading of a body that has them."""

import base64
import binascii
import re
from dataclasses import MISSING
from functools import cache
from typing import Annotated, Any, Literal

import msgspec

from nextfail.errors import BadValueError, MissingOptionError
from nextfail.io.table.source import File
from nextfail.options import Kind
from nextfail.requests.base import Declared, Request
from nextfail.requests.questions import options_of


class Upload(msgspec.Struct, forbid_unknown_fields=True):
    """A file: its name, which is only a label, and its content as `text` or as `base64`."""

    name: str = ""
    text: str | None = None
    base64: str | None = None


_TYPES: dict[Kind, Any] = {
    Kind.NAME: str,
    Kind.LABEL: str | int,
    Kind.DATE: str,
    Kind.TIME: int | float | str,
    Kind.TIMES: int | float | str | list[int | float | str],
    Kind.NAMES: str | list[str],
    Kind.RANKS: int | str | list[int],
    Kind.NUMBERS: int | float | list[int | float],
    Kind.PAIRS: dict[str, str | float],
    Kind.GRID: dict[str, list[float]],
    Kind.FILE: Upload,
    Kind.LOTS: int | list[int] | Upload,
}


def json_type(declared: Declared) -> Any:
    """The type of an option's value in JSON."""
    if declared.option.choices:
        return Literal[declared.option.choices]
    if declared.option.kind is not None:
        return _TYPES[declared.option.kind]
    return int | float if declared.plain_type is float else declared.plain_type


@cache
def _body_type(kind: Any) -> type[msgspec.Struct]:
    fields: list[Any] = []
    for name, declared in options_of(kind).items():
        described = msgspec.Meta(description=declared.option.help)
        if declared.required:
            fields.append((name, Annotated[json_type(declared), described]))
        else:
            default = None if declared.default is MISSING else declared.default
            fields.append((name, Annotated[json_type(declared) | None, described], default))
    return msgspec.defstruct(kind.__name__, fields, kw_only=True, forbid_unknown_fields=True)


def body_type(kind: Any) -> type[msgspec.Struct]:
    """The record that a body for this question must fit."""
    return _body_type(kind)


def json_schema(kind: type[Request[Any]]) -> dict[str, Any]:
    """The JSON Schema of a question's options."""
    return dict(msgspec.json.schema(body_type(kind)))


def decoded(kind: type[Request[Any]], body: bytes) -> dict[str, Any]:
    """The options in a JSON body, with each file's content as bytes."""
    try:
        record = msgspec.json.decode(body or b"{}", type=body_type(kind))
    except (msgspec.DecodeError, RecursionError, UnicodeError) as error:
        cause = str(error)[:200]
        named = re.search(r"(?:field `|at `\$\.)(\w+)", cause)
        refusal = MissingOptionError if "missing required" in cause else BadValueError
        raise refusal(
            f"The request cannot be read ({cause.replace('`', chr(39))}); correct it.",
            option=named[1] if named else None,
        ) from None
    options = msgspec.structs.asdict(record)
    return {name: _file(name, v) if isinstance(v, Upload) else v for name, v in options.items()}


def _file(option: str, upload: Upload) -> File:
    if (upload.text is None) == (upload.base64 is None):
        raise BadValueError(f"`{option}` has no single content; give it either text or base64.")
    if upload.text is not None:
        return File(upload.name, upload.text.encode("utf-8-sig", errors="replace"))
    try:
        return File(upload.name, base64.b64decode(upload.base64 or "", validate=True))
    except (binascii.Error, ValueError):
        raise BadValueError(f"The base64 of `{option}` is not valid; encode it again.") from None
