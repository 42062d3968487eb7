"""How an option is declared: once, as `Annotated[type, Option(...)]` on a request's field.

Python's argument, the command's flag, the JSON schema and the manual's table are derived from it.
"""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import TypeVar

_Function = TypeVar("_Function", bound=Callable[..., object])
_FLAGS = {"stress_columns": "--stress", "data": "FILE"}


class Kind(Enum):
    """How a value is written as text or JSON, where its Python type does not say."""

    NAME = auto()  # one text, such as a family, for which Python may also give an object
    LABEL = auto()  # a text or a whole number, such as a column's name or place
    DATE = auto()
    TIME = auto()  # a number, or a text such as "12 months" or a date
    TIMES = auto()  # one such time or several
    NAMES = auto()  # several texts
    RANKS = auto()  # whole numbers and ranges, such as 10,15-20
    NUMBERS = auto()  # one number or several
    PAIRS = auto()  # a value for each of some names
    GRID = auto()  # several numbers for each of some names
    FILE = auto()  # a table: a file's content or, in Python, a frame
    LOTS = auto()  # numbers, or a table


@dataclass(frozen=True)
class Option:
    """What the front ends show of an option. Its name, type and default are its field's.

    Attributes:
        help: A sentence or two. It names other options in backticks, as a problem's sentence does.
        metavar: The word that stands for the value in the command's help.
        group: The heading under which it is listed.
        choices: All the values that it can take, where they are few.
        kind: How it is written, unless it is a plain number, text or switch.
        alias: another flag for it, in the command.
    """

    help: str
    metavar: str | None = None
    group: str = "Question"
    choices: tuple[str, ...] | None = None
    kind: Kind | None = None
    alias: str | None = None


def flag_of(name: str) -> str:
    """The command's flag for an option."""
    return _FLAGS.get(name, "--" + name.replace("_", "-"))


def with_arguments(docstring: str, options: Mapping[str, Option]) -> str:
    """A docstring with a section that describes `options`, before any example."""
    text, heading, example = inspect.cleandoc(docstring).partition("\nExample:")
    lines = (f"    {name}: {option.help}\n" for name, option in options.items())
    return f"{text.rstrip()}\n\nArgs:\n{''.join(lines)}{heading}{example}"


def documented(options: Mapping[str, Option]) -> Callable[[_Function], _Function]:
    """Add `options` to the docstring of a function that takes them as keywords."""

    def decorate(function: _Function) -> _Function:
        function.__doc__ = with_arguments(function.__doc__ or "", options)
        return function

    return decorate
