"""Results that hold other results: one for each group, or the several of a report."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from nextfail.errors import NextfailError
from nextfail.notes import distinct
from nextfail.output import groups
from nextfail.output.page import Page
from nextfail.output.pictures import Drawable
from nextfail.results.base import Result, page_of

# A report contrasts so many groups, and shows each in full.
FEW_GROUPS = 6


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Groups(Result):
    """One question, answered for each group.

    Attributes:
        results: under each group's name, its result or the error that stopped it.
    """

    results: Mapping[str, Any]
    _across: "Report | None" = None

    @property
    def errors(self) -> dict[str, NextfailError]:
        """The groups that have no result."""
        return {name: e for name, e in self.results.items() if isinstance(e, NextfailError)}

    def _fields(self) -> dict[str, Any]:
        return ({} if self._across is None else {"across": self._across}) | {
            "groups": [
                {"group": name}
                | (
                    each.to_dict()
                    if isinstance(each, Result)
                    else {"error": str(each), "error_details": each.details()}
                )
                for name, each in self.results.items()
            ]
        }

    def _page(self) -> Page:
        page = groups.describe(
            {name: page_of(r) if isinstance(r, Result) else r for name, r in self.results.items()}
        )
        if self._across is None or not self._across.results:
            return page
        first = page_of(self._across)
        return Page(
            [*first.blocks, *page.blocks], distinct(page.warnings, first.warnings), page.csv
        )

    def _panels(self) -> Mapping[str, Drawable]:
        return {name: each for name, each in self.results.items() if isinstance(each, Drawable)}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Report(Result):
    """Several results about one sample, in the order in which a report shows them.

    Attributes:
        left_out: why a usual section that nobody asked for is missing, under its heading.
    """

    title: str
    results: tuple[Result, ...]
    left_out: Mapping[str, str] = field(default_factory=dict)

    def _page(self) -> Page:
        pages = list(map(page_of, self.results))
        blocks = [block for page in pages for block in page.blocks]
        return Page(blocks, distinct(*(page.warnings for page in pages)), pages[0].csv_table)


def across(groups: Groups) -> Report | None:
    """What a report says of its groups together."""
    return groups._across
