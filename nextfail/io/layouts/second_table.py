"""Errors and notes about the population, which name its own options."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TypeVar

from nextfail.data.wording import continued
from nextfail.errors import InputError
from nextfail.io.options import POPULATION_ROLES
from nextfail.notes import Note, as_note, respelled

_RENAMED = {f"{role}_column" for role in POPULATION_ROLES} | {"sheet"}
_Problem = TypeVar("_Problem", InputError, Note)


@contextmanager
def in_population(notes: list[str], own: list[str]) -> Iterator[None]:
    """Say of an error, and of the notes in `own`, that they concern the second table."""
    try:
        yield
    except InputError as error:
        raise _reworded(error) from None
    finally:
        notes += [note for note in map(_reworded, map(as_note, own)) if note not in notes]
        own.clear()


def _reworded(problem: _Problem) -> _Problem:
    sentence = respelled(str(problem), _spelt)
    if "`skip_lines" in sentence:  # That option would drop lines of the claims.
        sentence = f"{sentence.rpartition('; ')[0]}; correct it in that file."
    problem = problem.reworded(f"In the population, {continued(sentence)}")
    if problem.option in _RENAMED:
        problem.option = f"population_{problem.option}"
    elif problem.option == "skip_lines":
        problem.option = "population"
    return problem


def _spelt(name: str, value: str | None) -> str | None:
    return f"`population_{name}{f'={value}' * bool(value)}`" if name in _RENAMED else None
