"""The flags of a request's options, and those that belong to the command alone."""

from collections.abc import Mapping
from dataclasses import MISSING
from typing import Any

import click

from nextfail.cli.spelling import with_flags
from nextfail.cli.values import REPEATED, value_of
from nextfail.lookup.source import DEFAULT, Default
from nextfail.options import flag_of
from nextfail.requests.base import Declared

FORMATS = ("table", "json", "csv")


def flag_for(name: str, declared: Declared) -> click.Option:
    """The flag of one option. Its value stays text, so that a bad one gets our own sentence."""
    option, default = declared.option, declared.default
    flags = [flag_of(each) for each in (name, option.alias) if each]
    text = with_flags(option.help)
    if declared.type is bool:
        return click.Option([*flags, name], is_flag=True, help=text)
    if option.choices and not all(choice in text for choice in option.choices):
        text += f" One of {', '.join(option.choices)}."
    if option.kind in REPEATED:
        text += " May be repeated."
    if default not in (None, MISSING):
        shown = ",".join(map(str, default)) if isinstance(default, tuple) else default
        text += f"  [default: {shown}]"
    return click.Option(
        [*flags, name], metavar=option.metavar, multiple=option.kind in REPEATED, help=text
    )


def values_of(options: Mapping[str, Declared], typed: Mapping[str, Any]) -> dict[str, Any]:
    """The value of each of `options`."""
    return {name: value_of(name, declared, typed[name]) for name, declared in options.items()}


def format_flag(*others: str) -> click.Option:
    """`--format`, with any formats beyond the usual three."""
    return click.Option(
        ["--format", "output_format"],
        type=click.Choice([*FORMATS, *others], case_sensitive=False),
        default="table",
        show_default=True,
        help="Words and a table, strict JSON, or CSV with every digit.",
    )


def db_flag() -> click.Option:
    return click.Option(
        ["--db"],
        metavar="PATH|URL|none",
        help="The store of computed tables; none keeps nothing.  "
        "[default: NEXTFAIL_DB, else a file in your cache folder]",
    )


def shared_db_flag() -> click.Option:
    return click.Option(
        ["--shared-db"],
        metavar="PATH|URL",
        multiple=True,
        help="A store to read but never write, such as your team's. May be repeated.",
    )


def store_named(db: str | None) -> str | Default | None:
    """The store that `--db` names."""
    return DEFAULT if db is None else None if db.lower() == "none" else db
