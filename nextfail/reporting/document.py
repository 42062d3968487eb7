"""The report: one HTML page that needs no other file and runs nothing."""

import datetime
from collections.abc import Iterator, Mapping
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

from nextfail.data import Sample, life_data
from nextfail.data.wording import joined
from nextfail.errors import BadValueError, NextfailError
from nextfail.output import wording
from nextfail.output.markup import escaped
from nextfail.reporting.sections import Reword, Sections, caution, fold, heading
from nextfail.reporting.style import STYLE
from nextfail.results import CountForecast, Groups, Replacement, Report
from nextfail.results.base import Result
from nextfail.results.groups import FEW_GROUPS, across
from nextfail.version import __version__

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


class Origin(NamedTuple):
    """The files that a report came from, and the command that repeats it, as far as is known."""

    files: tuple[str, ...] = ()
    command: str | None = None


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


def html_page(result: Result, title: str, origin: Origin, reword: Reword = str) -> str:
    """The report of a result, of a `Report`'s several, or of `Groups` of either."""
    if isinstance(result, Groups):
        subject, body = wording.counted(len(result.results), "group"), _groups(result, reword)
    else:
        sections = Sections(result, reword)
        subject, body = _subject(sections), sections.html()
    about = " · ".join(filter(None, [*(PurePath(name).name for name in origin.files[:1]), subject]))
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{escaped(title)}</title>\n<style>{STYLE}</style>\n</head>\n<body>",
            f"<header>{heading(title, 1)}<p>{escaped(about)}</p></header>\n<main>",
            *body,
            f"</main>\n{_footer(origin)}\n</body>\n</html>\n",
        ]
    )


def _subject(sections: Sections) -> str:
    """The data in a line."""
    first = sections.results[0]
    # The sample of a forecast by cells is only the mildest cell's.
    whole = getattr(first, "fit", first) if getattr(first, "cells", None) else first
    sample = getattr(whole, "sample", None)
    if not isinstance(sample, Sample):
        return ""
    parts = [wording.counted(sample.r, "failure")]
    if (data := life_data(sample)).modes is not None and sample.r:
        failed = data.upper < np.inf
        modes, where = np.unique(data.modes[failed], return_inverse=True)
        sizes = np.bincount(where, data.counts[failed])
        named = [
            f"{sizes[at]:,.0f} {modes[at] or 'unnamed'}" for at in np.argsort(-sizes, kind="stable")
        ]
        parts[0] += f" ({joined(named)})"
    if sample.n is not None:
        state = "in service" if sample.in_service else "still running"
        parts.append(f"{wording.counted(sample.running.total, 'unit')} {state}")
    if (calendar := data.calendar) and calendar.as_of:
        parts.append(f"records to {calendar.as_of}")
    return " · ".join(parts)


def _groups(groups: Groups, reword: Reword) -> Iterator[str]:
    """Their contrast and a table of their answers, and then each in full; folded, if many."""
    rows, bodies, few = [], [], len(groups.results) <= FEW_GROUPS
    planning = False
    for number, (name, each) in enumerate(groups.results.items(), start=1):
        if isinstance(each, NextfailError):
            refusal = caution(reword(str(each)), "No result")
            rows.append(f'<tr><th scope="row">{escaped(name)}</th><td>{refusal}</td></tr>')
            continue
        sections = Sections(each, reword, level=3)
        planning |= isinstance(sections.results[0], CountForecast | Replacement)
        link = f'<a href="#group-{number}">{escaped(name)}</a>'
        size = len(sections.cautions)
        mark = f" <strong>See its {wording.counted(size, 'caution')}.</strong>" * bool(size)
        rows.append(
            f'<tr><th scope="row">{link}</th><td>{escaped(sections.answer)}{mark}</td></tr>'
        )
        pieces = [f'<p class="remark">{escaped(_subject(sections))}</p>']
        pieces += sections.html(all_pictures=few)
        anchor = f'id="group-{number}"'
        if few:
            bodies += [f"<section {anchor}>", heading(name, 2), *pieces, "</section>"]
        else:
            bodies += fold(name, [f"<div {anchor}>", *pieces, "</div>"], 'class="group"')
    overview = [heading("The answer for each group", 2), '<table class="overview"><tbody>']
    overview += [*rows, "</tbody></table>"]
    contrast = [] if (together := across(groups)) is None else [*Sections(together, reword).html()]
    yield from overview + contrast if planning else contrast + overview
    yield from [heading("Each group in full", 2)] * (not few)
    yield from bodies


def _command(line: str) -> str:
    """A line may break between its words, but not inside a flag."""
    words = (f"<b>{w}</b>" if w.startswith("--") else w for w in escaped(line).split(" "))
    return f"<code>{' '.join(words)}</code>"


def _footer(origin: Origin) -> str:
    facts = {
        "File" + "s" * (len(origin.files) > 1): escaped(", ".join(origin.files)),
        "Made": f"{datetime.date.today()}, with nextfail {__version__}"
        + ("" if origin.command else ", from Python"),
        "To repeat": origin.command and _command(origin.command),
    }
    items = "".join(f"<dt>{label}</dt><dd>{text}</dd>" for label, text in facts.items() if text)
    return f"<footer><dl>{items}</dl></footer>"
