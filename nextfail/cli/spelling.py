"""How the command spells the options that a sentence names as Python does."""

import shlex
from functools import cache

from nextfail.notes import respelled, unquoted
from nextfail.options import flag_of

_OF_THE_COMMAND = {"force"}


def with_flags(text: str) -> str:
    """`text` with `as_of` as --as-of, and `unit='days'` as --unit days.

    Other words in backticks, such as a plugin's attributes, are left as they are.
    """
    return respelled(text, _spelled) if "`" in text else text


def _spelled(name: str, value: str | None) -> str | None:
    if name not in _known():
        return None
    if value is None or value == "True":
        return flag_of(name)
    return f"{flag_of(name)} {shlex.quote(unquoted(value))}"


@cache
def _known() -> set[str]:
    from nextfail.requests.questions import QUESTIONS

    return _OF_THE_COMMAND | {name for kind in QUESTIONS.values() for name in kind.declared()}
