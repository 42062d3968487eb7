"""A result as the page shows it: the blocks of its `Page`, and its pictures. No part is markup."""

import base64
from itertools import islice
from typing import Any

from nextfail.errors import NextfailError
from nextfail.notes import as_note
from nextfail.output import pictures
from nextfail.output.page import Facts, Heading, Table
from nextfail.output.text import printable
from nextfail.results import Report
from nextfail.results.base import Result, heading_of, page_of, panels_of

_MOST_ROWS, _MOST_PICTURES = 500, 12
# That of the page. It is narrower than the one that the picture was laid out for.
_FONT = b"<style>text, tspan { font-family: Inter, system-ui, sans-serif !important }</style>"


def view_of(result: Result) -> dict[str, Any]:
    """Plain values for the page. The CSV has the rows, and the report the pictures, left out."""
    page, panels = page_of(result), panels_of(result)
    blocks = list(page.blocks)
    if isinstance(result, Report):
        parts = {heading_of(each): each for each in result.results}
        blocks = [b for name, each in parts.items() for b in (Heading(name), *page_of(each).blocks)]
        panels = {
            name: each
            for name, each in parts.items()
            if "" in panels_of(each) and isinstance(each, pictures.Drawable)
        }
    drawn = [_picture(name, panel) for name, panel in islice(panels.items(), _MOST_PICTURES)]
    return {
        "blocks": list(map(_block, blocks)),
        "warnings": [as_note(each).details() for each in dict.fromkeys(page.warnings)],
        "pictures": [each for each in drawn if each],
        "undrawn": len(panels) - len(drawn),
    }


def _block(block: str | Facts | Table) -> dict[str, Any]:
    if isinstance(block, str):
        return {
            "kind": "heading" if isinstance(block, Heading) else "text",
            "text": printable(block),
        }
    if isinstance(block, Facts):
        return {"kind": "facts", "items": [list(map(printable, each)) for each in block.items]}
    cells = [column.cells() for column in block.columns]
    return {
        "kind": "table",
        "text": printable(block.caption),
        "columns": [{"name": printable(c.header), "numeric": not c.is_text} for c in block.columns],
        "rows": [list(map(printable, row)) for row in islice(zip(*cells, strict=True), _MOST_ROWS)],
        "length": len(cells[0]) if cells else 0,
    }


def _picture(name: str, panel: pictures.Drawable) -> dict[str, str] | None:
    try:
        svg = pictures.render({name: panel}, "svg")
    except NextfailError:
        return None  # The numbers stand without it.
    svg = svg.replace(b"</svg>", _FONT + b"</svg>")
    return {"name": name, "source": f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"}
