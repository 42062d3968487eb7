"""All that the page needs to build its forms, derived from the requests."""

import inspect
import shlex
from dataclasses import MISSING
from itertools import pairwise
from typing import Any

import msgspec

from nextfail.data.calendar import DAYS_IN
from nextfail.data.limits import MAX_BYTES
from nextfail.options import Kind, flag_of
from nextfail.requests.base import Declared, Request
from nextfail.requests.questions import QUESTIONS, options_of
from nextfail.requests.schema import json_type
from nextfail.version import __version__
from nextfail.web import labels
from nextfail.web.examples import examples

_TIME_WORDS = {"TIME", "TIMES", "AGE", "STEP", "T1,T2,...", "TIME|DATE"}
_MOST_LEADING = 3


def is_analysis(kind: type[Request[Any]]) -> bool:
    """Whether a question is put to data."""
    return "data" in options_of(kind) and kind is not QUESTIONS["preview"]


def summary_of(kind: type[Request[Any]]) -> str:
    """The first line of a question's description."""
    return inspect.cleandoc(kind.__doc__ or "").partition("\n")[0]


def catalog() -> dict[str, Any]:
    """The reader's options, each question with its own, and the examples."""
    reading = options_of(QUESTIONS["preview"])
    names = [name for name in labels.QUESTIONS | QUESTIONS if name in QUESTIONS]
    return {
        "version": __version__,
        "largest": MAX_BYTES,
        "units": list(DAYS_IN),
        "reading": [_field(name, each) for name, each in reading.items()],
        "questions": [_question(name) for name in names if name != "preview"],
        "examples": [example.listing() for example in examples().values()],
    }


def _question(name: str) -> dict[str, Any]:
    kind = QUESTIONS[name]
    own, reading = kind.declared(), options_of(QUESTIONS["preview"]) if is_analysis(kind) else {}
    first = [
        key for key, each in own.items() if each.option.group == "Question" and key not in reading
    ]
    title, leading = labels.QUESTIONS.get(name, (name.capitalize(), tuple(first[:_MOST_LEADING])))
    required = [key for key, each in own.items() if each.required]
    return {
        "name": name,
        "title": title,
        "summary": summary_of(kind),
        "analysis": is_analysis(kind),
        "picture": kind.picture,
        "sample": {} if is_analysis(kind) else _first_example(kind),
        "fields": [_field(key, each) for key, each in own.items()],
        "leading": [key for key in dict.fromkeys([*leading, *required]) if key in options_of(kind)],
    }


def _first_example(kind: type[Request[Any]]) -> dict[str, str]:
    """What the command's first example types for each option, to fill a form that needs no data."""
    words = shlex.split(kind.examples[0]) if kind.examples else []
    if kind.argument and words:
        words.insert(0, flag_of(kind.argument))
    typed = dict(pairwise(words))
    return {name: typed[flag_of(name)] for name in kind.declared() if flag_of(name) in typed}


def _field(name: str, declared: Declared) -> dict[str, Any]:
    option, default = declared.option, declared.default
    if isinstance(default, tuple):
        default = ",".join(map(str, default))
    schema = msgspec.json.schema(json_type(declared))
    variants = schema.get("anyOf", [schema])
    types = {each.get("type") for each in variants}
    return {
        "name": name,
        "label": labels.label_of(name),
        "phrase": labels.PHRASES.get(name, f"{labels.label_of(name)}: {{}}"),
        "unit": labels.UNITS.get(name) or labels.UNITS.get(option.metavar or ""),
        "help": option.help,
        "group": option.group.partition(",")[0],
        "control": _control(declared, variants),
        "choices": option.choices,
        "default": None if default is MISSING or default is None else str(default),
        "required": declared.required,
        "subject": option.metavar,
        "time": option.kind is Kind.TIME or option.metavar in _TIME_WORDS,
        "text": "string" in types or any("string" in str(v.get("items")) for v in variants),
    }


def _control(declared: Declared, variants: list[dict[str, Any]]) -> str:
    """How a value is entered. For a kind that is not named here, its JSON type decides."""
    option = declared.option
    if option.choices:
        return "choice"
    if option.kind in (Kind.DATE, Kind.FILE, Kind.LOTS, Kind.PAIRS, Kind.GRID):
        return option.kind.name.lower()
    if option.metavar in ("COLUMN", "COLUMNS"):
        return option.metavar.lower()
    if any("number" in str(each.get("items")) for each in variants):
        return "numbers"
    types = {each.get("type") for each in variants}
    if "number" in types:
        return "number"
    return "integer" if types == {"integer"} else "switch" if types == {"boolean"} else "text"
