"""The families and the life-stress relationships that a registry knows."""

import inspect
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from nextfail.output.page import Column, Facts, Page, Table
from nextfail.registry import Family, Registry
from nextfail.registry.family import format_spec
from nextfail.results.base import Result

_HOW_TO_NAME = (
    "What you give is fixed and what you leave out is estimated, as in weibull:shape=2,loc=free. "
    "A range is a prior, as in weibull:shape=1.5..3, and weibull+lognormal is an average. "
    "Any continuous SciPy distribution works too, as in scipy.fatiguelife:c=0.5."
)
_RELATIONSHIPS = "Life-stress relationships, as in celsius=arrhenius:"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Families(Result):
    """What a registry holds.

    Attributes:
        families, relationships: a mapping for each, with its `name` and `description`.
        problems: a sentence for each plugin that failed to load.
    """

    families: tuple[dict[str, Any], ...]
    relationships: tuple[dict[str, str], ...]
    problems: tuple[str, ...]

    @classmethod
    def of(cls, registry: Registry) -> "Families":
        """Those of `registry`, whose plugins this loads."""
        return cls(
            families=tuple(map(_row, registry.families.values())),
            relationships=tuple(
                {"name": name, "description": _summary(each), "module": each.__module__}
                for name, each in registry.relationships.items()
            ),
            problems=registry.problems,
        )

    def _page(self) -> Page:
        return _page(self.families, self.relationships, self.problems)


def _summary(plugin: type) -> str:
    return inspect.cleandoc(plugin.__doc__ or "").partition("\n")[0]


def _row(family: type[Family]) -> dict[str, Any]:
    return {
        "name": family.name,
        "description": _summary(family),
        "shapes": {
            key: {"low": float(shape.low), "high": float(shape.high)}
            for key, shape in family.shapes.items()
        },
        "fixed": {key: float(value) for key, value in family.fixed.items()},
        "twin": family.twin.family if family.twin else None,
        "limit_law": family.limit_law,
        "module": family.__module__,
    }


def _page(
    rows: Sequence[dict[str, Any]],
    relationships: Sequence[dict[str, str]],
    problems: tuple[str, ...],
) -> Page:
    flat = [row | {"shapes": ",".join(row["shapes"]), "fixed": _settings(row)} for row in rows]
    table = Table([Column(key, [row[key] for row in flat]) for key in flat[0]])
    facts = Facts([(row["name"], _sentences(row)) for row in rows])
    described = Facts([(row["name"], row["description"] or "-") for row in relationships])
    return Page([facts, _HOW_TO_NAME, _RELATIONSHIPS, described], warnings=problems, csv=table)


def _settings(row: dict[str, Any]) -> str:
    return format_spec("", row["fixed"]).removeprefix(":")


def _sentences(row: dict[str, Any]) -> str:
    free = [key for key in (*row["shapes"], "loc", "scale") if key not in row["fixed"]]
    fixed = f"; fixes {_settings(row)}" if row["fixed"] else ""
    return f"{row['description']} Estimates {', '.join(free) or 'nothing'}{fixed}.".strip()
