"""Warnings, and what they share with errors: a sentence for people, and fields for programs.

A sentence names an option in backticks, as Python spells it: `as_of`, `unit='months'` or
`in_service=True`. Each front end respells these as it prints; see `respelled`.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Self, TypeVar

from nextfail.redaction import redact

# The code of a plain string, such as a caller's own note on a sample or a plugin's on a table.
UNCODED = "note"

_OPTION = re.compile(r"`([a-z][a-z_]*)(?:=([^`]+))?`")
Spelling = Callable[[str, str | None], str | None]
_Error = TypeVar("_Error", bound=BaseException)


class Problem:
    """An error or a warning as data. A field is None where it does not apply.

    Attributes:
        code: The kind of problem. It never changes, while the sentence may in any release.
        option: The option concerned, as Python spells it. By default, the first in the sentence.
        choices: The values of that option among which to choose. By default, those in the sentence.
        line: The line of the file, from 1. Where there are several, the first.
        column: The header of the column, or its number where it has none.
    """

    code: str
    option: str | None = None
    choices: tuple[str, ...] | None = None
    line: int | None = None
    column: str | None = None

    def _locate(
        self,
        option: str | None,
        choices: Iterable[str] | None,
        line: int | None,
        column: str | None,
    ) -> None:
        named = _OPTION.search(str(self))
        self.option = option or (named[1] if named else None)
        offered = [
            unquoted(v) for name, v in _OPTION.findall(str(self)) if name == self.option and v
        ]
        choices = offered if choices is None and len(offered) > 1 else choices
        self.choices = None if choices is None else tuple(map(str, choices))
        self.line = None if line is None else int(line)
        self.column = column

    def details(self) -> dict[str, Any]:
        """The sentence, as `message`, and the fields, in types that JSON has."""
        return {
            "code": self.code,
            "message": str(self),
            "option": self.option,
            "choices": None if self.choices is None else list(self.choices),
            "line": self.line,
            "column": self.column,
        }


class Note(Problem, str):
    """A warning's sentence, which never shows a password. docs/warnings.md lists the codes."""

    def __new__(
        cls,
        code: str,
        sentence: str,
        *,
        option: str | None = None,
        choices: Iterable[str] | None = None,
        line: int | None = None,
        column: str | None = None,
    ) -> Self:
        note = str.__new__(cls, redact(sentence))
        note.code = code
        note._locate(option, choices, line, column)
        return note

    def __reduce__(self) -> tuple[Any, ...]:
        return Note, (self.code, str(self)), vars(self)

    def reworded(self, sentence: str) -> "Note":
        """The same problem in another sentence."""
        note = Note(self.code, sentence)
        vars(note).update(vars(self))
        return note


def as_note(warning: str) -> Note:
    """A warning with all its fields, even if it came as a plain string."""
    return warning if isinstance(warning, Note) else Note(UNCODED, warning)


def unquoted(value: str) -> str:
    """The value of an option in a sentence, without the quotes of a text."""
    return value[1:-1] if len(value) > 1 and value[0] == value[-1] == "'" else value


def mention(option: str, value: object) -> str:
    """An option with its value, as a sentence names it."""
    if isinstance(value, list | tuple):
        value = ",".join(map(str, value))
    return f"`{option}='{value}'`" if isinstance(value, str) else f"`{option}={value}`"


def respelled(text: str, spell: Spelling) -> str:
    """`text` with each option as `spell(name, value)` writes it, or as it was if that is None."""
    return _OPTION.sub(lambda named: spell(named[1], named[2]) or named[0], text)


def code_of(warning: str) -> str:
    """The stable code of a warning."""
    return warning.code if isinstance(warning, Note) else UNCODED


def codes_of(warnings: Iterable[str]) -> tuple[str, ...]:
    """One code for each warning, in the same order."""
    return tuple(map(code_of, warnings))


def warning_fields(warnings: Sequence[str]) -> dict[str, Any]:
    """What the JSON of any result says of its warnings."""
    details = [as_note(warning).details() for warning in warnings]
    return {"warnings": warnings, "warning_codes": codes_of(warnings), "warning_details": details}


def prefixed(prefix: str, warning: str) -> Note:
    """`warning` with a label in front, such as the name of its group, under the same code."""
    return as_note(warning).reworded(f"{prefix}: {warning}")


def distinct(*groups: Iterable[str]) -> tuple[str, ...]:
    """All the warnings, each once."""
    return tuple(dict.fromkeys(warning for group in groups for warning in group))


def notes_of(error: BaseException) -> tuple[str, ...]:
    """The warnings that an error carries beside its own sentence."""
    return tuple(getattr(error, "__notes__", ()))


def attach(error: _Error, warnings: Iterable[str]) -> _Error:
    """`error`, now carrying the warnings, which often explain a refusal."""
    for warning in warnings:
        if warning not in (str(error), *notes_of(error)):
            error.add_note(warning)
    return error


@contextmanager
def surviving(warnings: list[str]) -> Iterator[list[str]]:
    """Attach the warnings, with any that the block adds to the list, to an error that ends it."""
    try:
        yield warnings
    except Exception as error:
        attach(error, warnings)
        raise
