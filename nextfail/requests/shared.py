"""The options that several questions take."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, TypeAlias

from nextfail.data.process import AFTER_FAILURE
from nextfail.numerics.sides import SIDES
from nextfail.options import Kind, Option
from nextfail.service.options import DRIFTS

# The headings under which options are listed, besides those of `nextfail.io.options`.
MODEL = "Model and bounds"
STRESSES = "Stresses and failure modes"
RECORDS = "Incomplete records"
METHOD = "Methods"

# A number in the unit of the data, or a text such as "12 months".
Time: TypeAlias = float | str | None
Sizes: TypeAlias = int | str | Iterable[int] | None
Grid: TypeAlias = Mapping[str, Iterable[float]] | None

FamilyOption: TypeAlias = Annotated[
    Any,
    Option(
        "The distribution, such as weibull. In weibull:shape=2 a value is fixed, and shape=1.5..3 "
        "is a prior. auto averages over several, as does weibull+gamma.",
        "FAMILY",
        MODEL,
        kind=Kind.NAME,
    ),
]
Level: TypeAlias = Annotated[
    float, Option("How often the bounds should hold the truth.", "P", MODEL)
]
Side: TypeAlias = Annotated[str, Option("Both bounds, or one alone.", "SIDE", MODEL, SIDES)]
Seed: TypeAlias = Annotated[int, Option("The seed of whatever is simulated.", "N", METHOD)]
DriftOption: TypeAlias = Annotated[
    str, Option("Whether the failure rate may change with the date.", "HOW", MODEL, DRIFTS)
]
BendOption: TypeAlias = Annotated[
    str | None,
    Option(
        "Whether to allow for a relationship that bends beyond the tested stresses; by default "
        "only for the family auto.",
        "HOW",
        STRESSES,
        DRIFTS,
    ),
]
New: TypeAlias = Annotated[
    int | None, Option("Forecast for this many new units, and not the running ones.", "M")
]
Records: TypeAlias = Annotated[
    int | None, Option("The values are upper K-records: 1 for ordinary record values.", "K", METHOD)
]
Use: TypeAlias = Annotated[
    Mapping[str, float | str] | None,
    Option(
        "The stresses in use, such as celsius=40.", "COLUMN=VALUE,...", STRESSES, kind=Kind.PAIRS
    ),
]
NextRanks: TypeAlias = Annotated[
    Sizes,
    Option(
        "The failures to predict, counted from 1, such as 10,15-20; by default the next 100.",
        "RANKS",
        kind=Kind.RANKS,
    ),
]
SpreadRanks: TypeAlias = Annotated[
    Sizes,
    Option(
        "The failures to predict; by default the next, the last and one between.",
        "RANKS",
        kind=Kind.RANKS,
    ),
]
Shapes: TypeAlias = Annotated[
    Grid,
    Option(
        "Values for a shape that a family leaves open; every combination is taken.",
        "NAME=V1,V2,...",
        kind=Kind.GRID,
    ),
]
AfterFailure: TypeAlias = Annotated[
    str | None,
    Option(
        "A failed unit is 'replaced' by a new one, or 'repaired' and goes on at its age. Left out, "
        "it is gone.",
        "WHAT",
        choices=tuple(AFTER_FAILURE),
    ),
]
