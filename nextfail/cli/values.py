"""An option's value, from the text on a command line. The request, not this module, judges it."""

import re
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from nextfail.data.wording import quoted
from nextfail.errors import BadValueError, FileError, InputError
from nextfail.io.table.source import STANDARD_INPUT, File, load
from nextfail.options import Kind
from nextfail.requests.base import Declared

# These are given by repeating their flag.
REPEATED = (Kind.NAMES, Kind.PAIRS, Kind.GRID)


def value_of(name: str, declared: Declared, typed: Any) -> Any:
    """What was typed for an option, as Python would be given it; None if nothing was."""
    if typed is None or typed == () or isinstance(typed, bool):
        return typed or None
    kind = declared.option.kind
    if kind is None:
        return typed if declared.plain_type is str else _number(name, typed)
    return _PARSERS[kind](name, typed) if kind in _PARSERS else typed


def _number(name: str, text: str) -> float:
    """Whole where it can be, so that a size may be written 1e6."""
    try:
        number = float(text)
    except ValueError:
        raise BadValueError(
            f"`{name}` cannot be {quoted(text)}; give a plain number, such as 20, 0.95 or 1e6."
        ) from None
    with suppress(ValueError):
        return int(text)
    return int(number) if number.is_integer() and abs(number) < 2**53 else number


def _number_or(otherwise: Callable[[str, str], Any]) -> Callable[[str, str], Any]:
    def parse(name: str, text: str) -> Any:
        try:
            return _number(name, text)
        except BadValueError:
            return otherwise(name, text)

    return parse


_time = _number_or(lambda name, text: text)


def _numbers(name: str, text: str, parse: Callable[[str, str], Any] = _number) -> list[Any]:
    if re.search(r",0\d\d\b", text):
        raise BadValueError(f"`{name}` has a thousands separator in {quoted(text)}; leave it out.")
    return [parse(name, piece) for piece in text.split(",")]


def _pairs(name: str, texts: tuple[str, ...]) -> dict[str, str]:
    """NAME=VALUE pairs, between commas or in repeats of the option."""
    pairs: dict[str, str] = {}
    for item in (item for text in texts for item in re.findall(r"[^=]+=[^,]*,?|[^=]+$|^=.*", text)):
        key, _, value = (part.strip() for part in item.rstrip(",").partition("="))
        if not (key and value) or key in pairs:
            example = "celsius=arrhenius" if name == "stress" else "celsius=40,volts=5"
            fault = f"{key} is given twice" if key in pairs else f"cannot read {item!r}"
            raise BadValueError(f"In `{name}`, {fault}; write each column once, as in {example}.")
        pairs[key] = value
    return pairs


def _grid(name: str, texts: tuple[str, ...]) -> dict[str, list[float]]:
    grid: dict[str, list[float]] = {}
    for text in texts:
        key, _, values = text.partition("=")
        try:
            grid.setdefault(key.strip(), []).extend(map(float, values.split(",")))
        except ValueError:
            raise BadValueError(
                f"Cannot read `{name}` {quoted(text)}; write it as in shape=1,1.5,2."
            ) from None
    return grid


def _file(name: str, path: str) -> File:
    if path != "-":
        try:
            return File(path, load(path))
        except InputError as error:
            error.option = name
            raise
    if sys.stdin is None:
        raise FileError("Standard input is closed; give a file or `times`.", option=name)
    return File(STANDARD_INPUT, load(getattr(sys.stdin, "buffer", sys.stdin)))


_PARSERS: dict[Kind, Callable[[str, Any], Any]] = {
    Kind.TIME: _time,
    Kind.TIMES: lambda name, text: _numbers(name, text, _time),
    Kind.NAMES: lambda name, texts: list(texts),
    Kind.NUMBERS: _numbers,
    Kind.PAIRS: _pairs,
    Kind.GRID: _grid,
    Kind.FILE: _file,
    Kind.LOTS: _number_or(_file),
}
