"""The report: one HTML page that needs no other file and runs nothing."""

import base64
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from nextfail.errors import BadValueError, NextfailError
from nextfail.output import pictures
from nextfail.output.markup import block_html, escaped, warning_html
from nextfail.output.page import Facts, Heading, Table, reworded
from nextfail.results import Fit, Groups, Report
from nextfail.results.base import Result, heading_of, page_of, panels_of
from nextfail.version import __version__

Reword = Callable[[str], str]

_FIT_CAPTION = (
    "How well the {} distribution fits: the closer the failures lie to the line, the better it "
    "describes them."
)
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 46rem;
  margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h1 { font-size: 1.7rem; line-height: 1.2; }
h2 { font-size: 1.25rem; margin-top: 2.2rem; border-bottom: 1px solid #ddd; }
h3 { font-size: 1.05rem; margin-top: 1.8rem; }
.answer, .warning { padding: .7rem 1rem; border-left: 4px solid; }
.answer { font-size: 1.15rem; background: #eef5fa; border-color: #0b62a4; }
.warning { background: #fff6e5; border-color: #c77700; }
figure { margin: 1.5rem 0; }
img { width: 100%; }
figcaption, footer { color: #555; font-size: .9rem; }
footer { margin-top: 2.5rem; }
.table { width: fit-content; max-width: 100%; margin: 1rem 0; }
@media screen { .table { overflow: auto; max-height: 38rem; } }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; white-space: nowrap; }
th, td { padding: .2rem .6rem; border-bottom: 1px solid #e6e6e6; }
th { border-bottom: 2px solid #999; position: sticky; top: 0; background: #fff;
  white-space: normal; overflow-wrap: normal; vertical-align: bottom; }
dl { display: grid; grid-template-columns: max-content 1fr; gap: .4rem 1.2rem; }
dt { font-weight: 600; }
dd { margin: 0; }
figure, tr, .answer, .warning { break-inside: avoid; }
h2, h3, h4 { break-after: avoid; }
"""


def as_report(results: Any, title: str) -> Result | None:
    """A caller's results as one; None if they are data, and no results."""
    if isinstance(results, Result):
        return results
    if isinstance(results, Mapping) and results:
        sections = {
            str(name): each if isinstance(each, NextfailError) else as_report(each, title)
            for name, each in results.items()
        }
        if (
            all(each is None or isinstance(each, NextfailError) for each in sections.values())
            and None in sections.values()
        ):
            return None
        if None not in sections.values():
            return Groups(results=sections)
    elif isinstance(results, list | tuple) and any(isinstance(each, Result) for each in results):
        if all(isinstance(each, Result) for each in results):
            return Report(title=title, results=tuple(results))
    elif not isinstance(results, Mapping | str | None) and (
        not isinstance(results, list) or results
    ):
        return None
    raise BadValueError(
        "A report is made of results; give it what predict or count returned, or data."
    )


def html_page(result: Result, title: str, reword: Reword = str) -> str:
    """The report of a result, of a `Report`'s several, or of `Groups` of either."""
    sections = result.results if isinstance(result, Groups) else {"": result}
    body = [piece for name, each in sections.items() for piece in _section(name, each, reword)]
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{escaped(title)}</title>\n<style>{_STYLE}</style>\n</head>\n<body>",
            f"<h1>{escaped(title)}</h1>",
            *body,
            f"<footer>Made with nextfail {__version__}.</footer>\n</body>\n</html>\n",
        ]
    )


def _section(name: str, section: Result | NextfailError, reword: Reword) -> Iterator[str]:
    """Every answer and warning first, for a reader who goes no further; then the detail."""
    if name:
        yield f"<h2>{escaped(name)}</h2>"
    if isinstance(section, NextfailError):
        yield f'<p class="warning"><strong>No result:</strong> {escaped(reword(str(section)))}</p>'
        return
    results = section.results if isinstance(section, Report) else (section,)
    pages = [reworded(page_of(result), reword) for result in results]
    details = []
    for page in pages:
        blocks = list(page.blocks)
        if blocks and isinstance(blocks[0], Heading):
            # Of several cells, the first is the mildest.
            yield f'<p class="answer">{escaped(f"{blocks[0]}: {blocks[1]}")}</p>'
        elif blocks and isinstance(blocks[0], str):
            yield f'<p class="answer">{escaped(blocks[0])}</p>'
            del blocks[0]
        details.append(blocks)
    yield from map(warning_html, dict.fromkeys(w for page in pages for w in page.warnings))
    tag = "h3" if name else "h2"
    said: set[tuple[str, str]] = set()
    for result, blocks in zip(results, details, strict=True):
        heading = heading_of(result)
        yield f"<{tag}>{escaped(heading)}</{tag}>"
        yield from (_figure(panel, heading) for panel in panels_of(result).values())
        yield from (_block(block, said) for block in blocks)
    drawn = [result for result in results if isinstance(result, pictures.Drawable)]
    fits = [fit for result in drawn if isinstance(fit := getattr(result, "fit", None), Fit)]
    if fits and not any(isinstance(result, Fit) for result in results):
        yield f"<{tag}>Does the model fit?</{tag}>"
        yield _figure(fits[0], "Probability plot", _FIT_CAPTION.format(fits[0].family))


def _block(block: str | Facts | Table, said: set[tuple[str, str]]) -> str:
    """A block's HTML, without the facts that are already `said`, to which it adds its own."""
    if isinstance(block, Facts):
        block = Facts([fact for fact in block.items if fact not in said])
        said.update(block.items)
    html = block_html(block)
    return f'<div class="table">{html}</div>' if isinstance(block, Table) else html


def _figure(result: pictures.Drawable, description: str, caption: str = "") -> str:
    picture = base64.b64encode(pictures.render({"": result}, "svg")).decode()
    image = f'<img alt="{escaped(description)}" src="data:image/svg+xml;base64,{picture}">'
    below = f"<figcaption>{escaped(caption)}</figcaption>" if caption else ""
    return f"<figure>{image}{below}</figure>"
