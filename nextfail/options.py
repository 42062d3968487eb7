"""How an option is declared: once, as `Annotated[type, Option(...)]` on a request's field.

The command's flags, the JSON schema, the docstrings and the manual's tables are derived from it.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Option:
    """What the front ends show of an option. Its name, type and default are its field's.

    Attributes:
        help: A sentence or two. It names other options in backticks, as a problem's sentence does.
        metavar: The word that stands for the value in the command's help.
        group: The heading under which it is listed.
        choices: All the values that it can take, where they are few.
    """

    help: str
    metavar: str | None = None
    group: str = "Question"
    choices: tuple[str, ...] | None = None
