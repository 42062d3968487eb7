"""The reply to a task, in each format. This runs in a worker."""

import io
import json
from typing import Any

from nextfail.data.limits import MAX_BYTES, too_large
from nextfail.errors import LimitError, NextfailError, UnsupportedError
from nextfail.io.table.source import File
from nextfail.output import pictures
from nextfail.output.spreadsheet import write_csv
from nextfail.reporting import html_page
from nextfail.requests import recipes
from nextfail.requests.base import Request, Resources
from nextfail.requests.origin import origin_of
from nextfail.requests.questions import QUESTIONS, answer
from nextfail.requests.report import TITLE
from nextfail.requests.samples import SampleRequest
from nextfail.requests.schema import decoded
from nextfail.results import Tables
from nextfail.results.base import Result, json_of, page_of, panels_of
from nextfail.web import labels, views
from nextfail.web.messages import MEDIA_TYPES, Reply, Task, refusal
from nextfail.web.obstacles import obstacles

# The page's own formats, each one line of JSON: a preview, what each question still needs, an
# answer as the page shows it, and its report.
READING, OBSTACLES, VIEW, REPORT = "reading", "obstacles", "view", "report"


def formats_of(kind: type[Request[Any]]) -> tuple[str, ...]:
    """Those in which a question can be answered. The first is the default, as in the command."""
    first = ["html"] * ("html" in kind.formats)
    return tuple(
        dict.fromkeys([*first, "json", "csv", *["svg"] * bool(kind.picture), "html", *kind.formats])
    )


def reply_to(task: Task, resources: Resources) -> Reply:
    """The answer, or the refusal."""
    kind = SampleRequest if task.format == OBSTACLES else QUESTIONS[task.question]
    try:
        given = decoded(kind, task.body)
        if any(isinstance(v, File) and len(v.content) > MAX_BYTES for v in given.values()):
            return refusal(too_large(), 413)
        if task.format == OBSTACLES:
            text = json.dumps(obstacles(given, resources))
        else:
            text = _written(answer(kind, given, resources), task, given)
    except NextfailError as error:
        return refusal(error)
    except MemoryError:
        return refusal(LimitError("The server ran out of memory; ask for fewer ranks."))
    media_type = MEDIA_TYPES.get(task.format, MEDIA_TYPES["json"])
    return Reply(200, media_type, text.encode(errors="replace"))


def _written(result: Result, task: Task, given: dict[str, Any]) -> str:
    title = given.get("title") or TITLE
    match task.format:
        case "json":
            return "".join(json_of(result))
        case "csv":
            return _csv(result)
        case "svg":
            return _svg(result)
        case "html":
            return html_page(result, title, origin_of(task.question, given))
        case "latex" if isinstance(result, Tables):
            return result.to_latex()
    if task.format == READING:
        return json.dumps(result.to_dict())
    if task.format == REPORT:
        return json.dumps(
            html_page(result, title, origin_of(task.question, given), labels.with_labels)
        )
    extras = {
        "csv": _csv(result),
        "latex": result.to_latex() if isinstance(result, Tables) else None,
        "command": recipes.command(task.question, given),
        "python": recipes.python(task.question, given),
    }
    return json.dumps(views.view_of(result) | extras)


def _csv(result: Result) -> str:
    stream = io.StringIO()
    write_csv(page_of(result).csv_table, stream)
    return stream.getvalue()


def _svg(result: Result) -> str:
    if not (panels := panels_of(result)):
        raise UnsupportedError("This answer has no picture; ask for another format.")
    return pictures.render(panels, "svg").decode()
