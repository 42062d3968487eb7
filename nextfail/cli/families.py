"""`nextfail families`: what can follow --family."""

import inspect
import sys
from contextlib import redirect_stdout
from typing import Any

import click

from nextfail.cli.options import format_option
from nextfail.cli.printing import show_page
from nextfail.output.page import Column, Facts, Page, Table
from nextfail.registry import Family, Registry
from nextfail.registry.family import format_spec

_HOW_TO_NAME = (
    "What you give is fixed and what you leave out is estimated, as in weibull:shape=2,loc=free. "
    "Any continuous SciPy distribution works too, as in scipy.fatiguelife:c=0.5."
)


@click.command("families")
@format_option
def command(output_format: str) -> None:
    """List the families, and any plugin that failed to load."""
    registry = Registry()
    with redirect_stdout(sys.stderr):  # what a plugin prints on import would spoil the JSON
        rows = [_row(family) for family in registry.families.values()]
    data = {"families": rows, "problems": registry.problems}
    show_page(_page(rows, registry.problems), data, output_format)


def _row(family: type[Family]) -> dict[str, Any]:
    return {
        "name": family.name,
        "description": inspect.cleandoc(family.__doc__ or "").partition("\n")[0],
        "shapes": {
            key: {"low": float(shape.low), "high": float(shape.high)}
            for key, shape in family.shapes.items()
        },
        "fixed": {key: float(value) for key, value in family.fixed.items()},
        "twin": family.twin.family if family.twin else None,
        "limit_law": family.limit_law,
        "module": family.__module__,
    }


def _page(rows: list[dict[str, Any]], problems: tuple[str, ...]) -> Page:
    flat = [row | {"shapes": ",".join(row["shapes"]), "fixed": _settings(row)} for row in rows]
    table = Table([Column(key, [row[key] for row in flat]) for key in flat[0]])
    facts = Facts([(row["name"], _sentences(row)) for row in rows])
    return Page([facts, _HOW_TO_NAME], warnings=problems, csv=table)


def _settings(row: dict[str, Any]) -> str:
    return format_spec("", row["fixed"]).removeprefix(":")


def _sentences(row: dict[str, Any]) -> str:
    free = [key for key in (*row["shapes"], "loc", "scale") if key not in row["fixed"]]
    fixed = f"; fixes {_settings(row)}" if row["fixed"] else ""
    return f"{row['description']} Estimates {', '.join(free) or 'nothing'}{fixed}.".strip()
