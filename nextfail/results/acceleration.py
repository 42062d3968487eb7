"""Ratios of lives between the conditions of an accelerated test, and results cell by cell."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from nextfail.output import groups
from nextfail.output.numbers import number_format, percent
from nextfail.output.page import Column, Facts, Page, Table
from nextfail.results.base import Record


@dataclass(frozen=True, kw_only=True)
class Ratio(Record):
    """The life under the condition `life`, divided by that under `over`, with confidence bounds."""

    life: str
    over: str
    estimate: float
    lower: float
    upper: float


def ratio_blocks(
    factors: Sequence[Ratio], ratios: Sequence[Ratio], level: float
) -> list[str | Facts | Table]:
    """The tables of acceleration factors and of ratios between groups, and what the latter show."""
    blocks: list[str | Facts | Table] = []
    if factors:
        caption = f"Acceleration factors, the life at {factors[0].life} over that in each cell:"
        blocks.append(
            _table(Column("cell", [each.over for each in factors]), factors, level, caption)
        )
    if ratios:
        names = Column("lives", [f"{each.life} over {each.over}" for each in ratios])
        blocks += [
            _table(names, ratios, level, "Ratios of lives:"),
            " ".join(map(_verdict, ratios)),
        ]
    return blocks


def bend_fact(textbook: str | None) -> list[tuple[str, str]]:
    """For an answer that allows for a bend. `textbook` is its sentence without that."""
    if textbook is None:
        return []
    text = "The bounds allow for a relationship that bends beyond the tested stresses."
    return [("Textbook", f"{text} With a straight one, as other tools assume: {textbook}")]


def by_cell(pages: Mapping[str, Page], whole: Page) -> Page:
    """Each cell's answer and tables under its name, and then the facts and warnings of `whole`."""
    own = {
        label: Page([b for b in page.blocks if not isinstance(b, Facts)], csv=page.csv_table)
        for label, page in pages.items()
    }
    joined = groups.describe(own, key="cell")
    facts = [block for block in whole.blocks if isinstance(block, Facts)]
    return Page([*joined.blocks, *facts], whole.warnings, joined.csv)


def _table(first: Column, rows: Sequence[Ratio], level: float, caption: str) -> Table:
    labels = {"estimate": "estimate", "lower": f"lower {percent(level)}"}
    labels["upper"] = f"upper {percent(level)}"
    writers = [number_format(row.estimate, row.lower, row.upper, digits=3) for row in rows]
    columns = [first]
    for key, label in labels.items():
        values = [getattr(row, key) for row in rows]
        texts = [write(value) for write, value in zip(writers, values, strict=True)]
        columns.append(Column(key, values, label, texts=texts))
    return Table(columns, caption)


def _verdict(ratio: Ratio) -> str:
    if ratio.lower > 1 or ratio.upper < 1:
        longer = "longer" if ratio.lower > 1 else "shorter"
        return f"Lives are {longer} for {ratio.life} than for {ratio.over}."
    return f"The data do not show whether {ratio.life} or {ratio.over} lives longer."
