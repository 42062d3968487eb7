"""How the command spells the options that a sentence names as Python does."""

import click

from nextfail.notes import respelled

_FLAGS = {"stress_columns": "--stress"}


def flag_of(name: str) -> str:
    """The command's flag for an option."""
    return _FLAGS.get(name, "--" + name.replace("_", "-"))


def with_flags(text: str) -> str:
    """`text` with `as_of` as --as-of, and `unit='days'` as --unit days.

    Other words in backticks, such as a plugin's attributes, are left as they are.
    """
    return respelled(text, _spelled) if "`" in text else text


def _spelled(name: str, value: str | None) -> str | None:
    flag = flag_of(name)
    if flag not in _known():
        return None
    if value is None or value == "True":
        return flag
    value = value.strip("'")
    return f"{flag} '{value}'" if " " in value else f"{flag} {value}"


def _known() -> set[str]:
    from nextfail.cli.program import main

    context = click.Context(main)
    commands = [main.get_command(context, name) for name in main.list_commands(context)]
    return {flag for each in commands if each for option in each.params for flag in option.opts}
