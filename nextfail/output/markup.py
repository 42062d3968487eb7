"""A page as HTML, for a notebook or a report. Every string is escaped here."""

import html

from nextfail.output.page import Facts, Heading, Page, Table
from nextfail.output.text import printable


def escaped(text: str) -> str:
    """`text` as HTML that shows it, and does nothing else."""
    return html.escape(printable(text))


def as_html(page: Page) -> str:
    """All of `page`, warnings included."""
    body = "\n".join([*map(block_html, page.blocks), *map(warning_html, page.warnings)])
    # The classes stop a notebook from typesetting what stands between two dollar signs.
    return f'<div class="nextfail tex2jax_ignore mathjax_ignore">\n{body}\n</div>'


def block_html(block: str | Facts | Table) -> str:
    """One paragraph, list of facts or table."""
    if isinstance(block, Heading):
        return f"<h4>{escaped(block)}</h4>"
    if isinstance(block, str):
        return f"<p>{escaped(block)}</p>"
    if isinstance(block, Facts):
        items = (
            f"<dt>{escaped(label)}</dt><dd>{escaped(text)}</dd>" for label, text in block.items
        )
        return f"<dl>{''.join(items)}</dl>"
    return table_html(block)


def warning_html(warning: str) -> str:
    return f'<p class="warning"><strong>Warning:</strong> {escaped(warning)}</p>'


def table_html(table: Table, first: int | None = None) -> str:
    """The table; or only its `first` rows and its last one."""
    headers, columns = [], []
    for column in table.columns:
        style = f'style="text-align:{"left" if column.is_text else "right"}"'
        headers.append(f'<th scope="col" {style}>{escaped(column.header)}</th>')
        cells = column.cells()
        cells = cells if first is None else [*cells[:first], "⋮", cells[-1]]
        columns.append([f"<td {style}>{escaped(cell)}</td>" for cell in cells])
    rows = "\n".join(f"<tr>{''.join(row)}</tr>" for row in zip(*columns, strict=True))
    caption = f"<p>{escaped(table.caption)}</p>\n" if table.caption else ""
    return (
        f"{caption}<table>\n<thead><tr>{''.join(headers)}</tr></thead>\n"
        f"<tbody>\n{rows}\n</tbody>\n</table>"
    )
