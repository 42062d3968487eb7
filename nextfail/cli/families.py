"""`nextfail families`: what can follow --family."""

import inspect
from typing import Any

import click

from nextfail.cli.options import format_option
from nextfail.cli.printing import show_page
from nextfail.output.page import Column, Page, Table
from nextfail.registry import Family, Registry
from nextfail.registry.family import format_spec

_HOW_TO_NAME = (
    "What you give is fixed and what you leave out is estimated, as in "
    "--family weibull:shape=2,loc=free. Any continuous SciPy distribution works too, as in "
    "--family scipy.fatiguelife:c=0.5."
)


@click.command("families")
@format_option
def command(output_format: str) -> None:
    """List the families, and any plugin that failed to load."""
    registry = Registry()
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
    def column(key: str) -> Column:
        return Column(key, [row[key] for row in rows])

    fixed = [format_spec("", row["fixed"]).removeprefix(":") for row in rows]
    shown = [
        column("name"),
        Column("shapes", [", ".join(row["shapes"]) for row in rows]),
        Column("fixed", fixed, label="fixed unless given"),
        column("description"),
    ]
    everything = Table([*shown, column("twin"), column("limit_law"), column("module")])
    return Page([Table(shown), _HOW_TO_NAME], warnings=problems, csv=everything)
