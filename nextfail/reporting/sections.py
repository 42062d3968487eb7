"""The part of a report that is about one sample: answers first, and then what is folded away."""

import base64
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from nextfail.data import life_data
from nextfail.notes import code_of
from nextfail.output import pictures, wording
from nextfail.output.markup import block_html, escaped, table_html
from nextfail.output.numbers import amount
from nextfail.output.page import Facts, Heading, Page, Table, reworded
from nextfail.results import CountForecast, Fit, Life, Report
from nextfail.results.base import Result, heading_of, page_of, panels_of
from nextfail.results.count import counted_units
from nextfail.results.drift import drift_fact, is_steady
from nextfail.results.fit import model_fact

Reword = Callable[[str], str]

# These record what was done, and cast no doubt on an answer. Any other warning is a caution.
ROUTINE = frozenset(
    {
        *("after-as-of", "encoding", "joined", "labels-merged", "marked-times", "other-statuses"),
        *("summaries-skipped", "unused-column", "whole-months", "most-probable-model"),
        *("store-unreadable", "store-unwritable", "store-upgraded", "table-damaged"),
    }
)
_LONGEST_TABLE, _FIRST_ROWS = 25, 10
_FIT_CAPTION = "The closer the failures lie to the line, the better the model describes them."


class Sections:
    """The results about one sample. `level` is that of their headings."""

    def __init__(self, report: Result, reword: Reword, level: int = 2) -> None:
        self.results = report.results if isinstance(report, Report) else (report,)
        self._left_out = report.left_out if isinstance(report, Report) else {}
        self._pages = [reworded(page_of(result), reword) for result in self.results]
        self._reword, self._level = reword, level

    @property
    def answer(self) -> str:
        """The first result's, in a sentence."""
        return _split(self._pages[0])[0]

    @property
    def cautions(self) -> list[str]:
        """Those that bear on `answer`."""
        return _cautions(self.results[0], self._pages[0])

    def html(self, *, all_pictures: bool = True) -> Iterator[str]:
        """Every section, and the appendix. A caution is given once, under its first answer."""
        said: set[str] = set()
        for place, (result, page) in enumerate(zip(self.results, self._pages, strict=True)):
            answer, blocks = _split(page)
            panels = panels_of(result) if all_pictures or not place else {}
            figures = [figure(panel, answer or heading_of(result)) for panel in panels.values()]
            yield f'<section>\n<div class="lead">{heading(heading_of(result), self._level)}'
            if answer:
                yield f'<p class="answer">{escaped(answer)}</p>'
            yield from (f'<p class="remark">{escaped(s)}</p>' for s in _new(_remarks(result), said))
            yield from (caution(each) for each in _new(_cautions(result, page), said))
            yield from [*figures[:1], "</div>", *figures[1:]]
            yield from (_block(block) for block in blocks if not _is_detail(block))
            yield "</section>"
        yield '<div class="appendix">'
        yield from fold("Does the model fit?", self._fit() if all_pictures else ())
        yield from fold("Data, methods and assumptions", self._methods())
        yield from fold("Notes on the data and the work", self._notes())
        yield "</div>"

    def _fit(self) -> Iterator[str]:
        drawn = [result for result in self.results if isinstance(result, pictures.Drawable)]
        fits = [fit for result in drawn if isinstance(fit := getattr(result, "fit", None), Fit)]
        if fits and not any(isinstance(result, Fit) for result in self.results):
            caption = f"{_FIT_CAPTION} Drawn: {model_fact(fits[0], {})[1]}"
            yield figure(fits[0], "Probability plot", caption)

    def _methods(self) -> Iterator[str]:
        """Each result's facts and detailed tables, less the facts that an earlier one gave."""
        said: set[tuple[str, str]] = set()
        for result, page in zip(self.results, self._pages, strict=True):
            pieces, under = [], []
            for block in page.blocks:
                if isinstance(block, Heading):
                    under = [block_html(block)]
                elif isinstance(block, Facts):
                    if items := [fact for fact in block.items if fact not in said]:
                        last = block is page.blocks[-1] and not any(
                            isinstance(each, Facts) for each in page.blocks[:-1]
                        )
                        pieces += [*under * (not last), block_html(Facts(items))]
                    said.update(block.items)
                elif _is_detail(block):
                    pieces, under = [*pieces, *under, _block(block)], []
            if pieces and len(self.results) > 1:
                yield heading(heading_of(result), self._level + 1)
            yield from pieces

    def _notes(self) -> Iterator[str]:
        pairs = zip(self.results, self._pages, strict=True)
        notes = [w for each, page in pairs for w in page.warnings if _is_routine(each, w)]
        notes += [
            f"“{name}” is left out. {self._reword(why)}" for name, why in self._left_out.items()
        ]
        if notes:
            yield f"<ul>{''.join(f'<li>{escaped(n)}</li>' for n in dict.fromkeys(notes))}</ul>"


def heading(text: str, level: int) -> str:
    return f"<h{level}>{escaped(text)}</h{level}>"


def caution(text: str, label: str = "Caution") -> str:
    return f'<p class="warning"><strong>{label}:</strong> {escaped(text)}</p>'


def fold(summary: str, pieces: Iterable[str], attributes: str = "") -> Iterator[str]:
    """`pieces` behind a line that opens them; nothing if there are none."""
    if pieces := list(pieces):
        opening = f"<details {attributes}".rstrip()
        yield from [f"{opening}><summary>{escaped(summary)}</summary>", *pieces, "</details>"]


def figure(result: pictures.Drawable, description: str, caption: str = "") -> str:
    picture = base64.b64encode(pictures.render({"": result}, "svg")).decode()
    image = f'<img alt="{escaped(description)}" src="data:image/svg+xml;base64,{picture}">'
    below = f"<figcaption>{escaped(caption)}</figcaption>" if caption else ""
    return f"<figure>{image}{below}</figure>"


def _split(page: Page) -> tuple[str, Sequence[str | Facts | Table]]:
    """A page's answer, and its other blocks."""
    first, *others = page.blocks or [""]
    if isinstance(first, Heading):  # Of several cells, the first is the mildest.
        return f"{first}: {others[0]}", page.blocks
    return (first, others) if isinstance(first, str) else ("", page.blocks)


def _cautions(result: Result, page: Page) -> list[str]:
    return [warning for warning in page.warnings if not _is_routine(result, warning)]


def _is_routine(result: Result, warning: str) -> bool:
    """The mean life is no part of the answer about life, and its row says if it is infinite."""
    code = code_of(warning)
    return code in ROUTINE or (code == "no-mean" and isinstance(result, Life))


def _remarks(result: Result) -> Iterator[str]:
    """Those of a result's facts without which its answer would be misread."""
    if isinstance(result, CountForecast):
        data = life_data(result.sample)
        closed = data.calendar and not (result.future or result.new or data.process.after_failure)
        scope = "Units that enter service later are not counted." * bool(closed)
        yield from filter(None, [(scope + counted_units(result)).strip()])
    if (
        isinstance(result, Life)
        and result.reliability
        and result.sample.r
        and not (result.cells or result.age)
    ):
        first = result.reliability[0]
        age = wording.given_age(first.time, result.sample)
        yield f"About {amount(100 * (1 - first.estimate))}% fail by an age of {age}."
    if (drift := getattr(result, "drift", None)) and not is_steady(drift):
        yield drift_fact(drift, dated=True)[1]


def _new(sentences: Iterable[str], said: set[str]) -> list[str]:
    """Those not yet `said`, to which they are added."""
    new = [each for each in dict.fromkeys(sentences) if each not in said]
    said.update(new)
    return new


def _is_detail(block: str | Facts | Table) -> bool:
    return isinstance(block, Facts) or (isinstance(block, Table) and block.detail)


def _block(block: str | Facts | Table) -> str:
    """A long table shows its first rows and its last, and folds the whole."""
    if not isinstance(block, Table):
        return block_html(block)
    size = len(block.columns[0].items()) if block.columns else 0
    if size <= _LONGEST_TABLE:
        return f'<div class="table short">{table_html(block)}</div>'
    whole = f'<div class="table">{table_html(replace(block, caption=""))}</div>'
    short = f'<div class="table short">{table_html(block, _FIRST_ROWS)}</div>'
    return short + "".join(fold(f"All {size:,} rows", [whole], 'class="rows"'))
