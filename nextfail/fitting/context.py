"""What one call brings to every model that it fits, besides the sample."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from nextfail.lookup.source import TableSource
from nextfail.registry import Registry


@dataclass(frozen=True)
class FitContext:
    """A registry, tables, and the caller's arguments of the same names, unchecked.

    Attributes:
        drift: let the failure rate of dated data drift.
        bend: let the life-stress relationship bend beyond the tested stresses.
    """

    registry: Registry
    tables: TableSource
    seed: int
    stress: Mapping[str, Any] | None = None
    use: Mapping[str, Any] | None = None
    temperature_unit: str | None = None
    without: Any = None
    drift: bool = False
    bend: bool = False
