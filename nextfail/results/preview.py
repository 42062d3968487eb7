"""How a file was read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from nextfail.data import Sample
from nextfail.data.wording import joined, printable
from nextfail.errors import NextfailError
from nextfail.notes import mention
from nextfail.output import wording
from nextfail.output.page import Column, Facts, Page, Table
from nextfail.results.base import Result

_WIDEST_ROW = 60


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Preview(Result):
    """A file's reading, as far as it could be settled.

    Attributes:
        layout: such as "times", "bounds", "dates" or "nevada"; None while it is open.
        columns: each with its `number`, `name`, `role` and `reason`. A role is the name of an
            option without "_column", or "stress", "group" or "returns"; None for an unused column.
        population_columns: the same for the table that `population` gives.
        rows: the first few, each with its `line`, its `cells` as written, and how it was `read`.
        decisions: what was guessed of the file's format, each with `option`, `value` and `reason`.
        questions: the errors that `read_sample` would raise, the first of them first.
        options: those that pin this reading, beside the same `population`.
        sample, groups: what was read, if anything was; with `group_by`, a sample for each group.
    """

    layout: str | None = None
    columns: tuple[dict[str, Any], ...] = ()
    population_columns: tuple[dict[str, Any], ...] = ()
    rows: tuple[dict[str, Any], ...] = ()
    decisions: tuple[dict[str, Any], ...] = ()
    questions: tuple[NextfailError, ...] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    sample: Sample | None = None
    groups: Mapping[str, Sample] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    def _fields(self) -> dict[str, Any]:
        questions = [question.details() for question in self.questions]
        return super()._fields() | {"questions": questions, "summary": self._summary()}

    def _summary(self) -> str:
        if self.groups:
            return f"{wording.counted(len(self.groups), 'group')}: {joined(list(self.groups))}."
        if self.sample is None:
            return (
                f"The file cannot be read yet: {wording.counted(len(self.questions), 'question')}."
            )
        if self.sample.n is None:
            return f"{wording.counted(self.sample.r, 'failure')}, of an unknown number of units."
        return wording.data_fact(self.sample)[1]

    def _page(self) -> Page:
        blocks: list[str | Facts | Table] = [self._summary()]
        if self.questions:
            blocks.append(Facts([("Question", str(question)) for question in self.questions]))
        keys = ("number", "name", "role", "reason")
        columns = Table([Column(key, [each[key] for each in self.columns]) for key in keys])
        if self.columns:
            blocks.append(columns)
        if units := self.population_columns:
            blocks += [
                "The population:",
                Table([Column(k, [each[k] for each in units]) for k in keys]),
            ]
        if self.rows:
            written = [printable(" | ".join(row["cells"]), _WIDEST_ROW) for row in self.rows]
            lines, read = ([row[key] for row in self.rows] for key in ("line", "read"))
            blocks.append(
                Table(
                    [Column("line", lines), Column("as written", written), Column("as read", read)]
                )
            )
        facts = [("Layout", f"{self.layout}.")] * bool(self.layout)
        facts += [
            ("Guessed", f"{mention(each['option'], each['value'])}, as {each['reason']}.")
            for each in self.decisions
        ]
        if self.options and not self.questions:
            facts.append(("Pinned by", " ".join(mention(*each) for each in self.options.items())))
        return Page([*blocks, *[Facts(facts)] * bool(facts)], self.warnings, columns)
