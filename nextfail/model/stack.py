"""One family at many values of its shapes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from nextfail.arrays import Floats
from nextfail.registry import Family, ModelSpec
from nextfail.registry.looping import for_arrays


class FamilyStack:
    """Distributions of one family. The first axis of every argument runs over them."""

    def __init__(self, spec: ModelSpec, shapes: Mapping[str, Floats]) -> None:
        self._spec, self._shapes = spec, shapes
        columns: dict[str, Any] = {key: value[:, None] for key, value in shapes.items()}
        self._all = replace(spec, family=for_arrays(spec.family)).distribution(columns)

    def __reduce__(self) -> tuple[Any, ...]:
        return FamilyStack, (self._spec, self._shapes)

    def logpdf(self, z: Floats) -> Floats:
        return self._apply("logpdf", z)

    def logsf(self, z: Floats) -> Floats:
        return self._apply("logsf", z)

    def ilogsf(self, logq: Floats) -> Floats:
        return self._apply("ilogsf", logq)

    def _apply(self, function: str, values: Floats) -> Floats:
        result: Floats = getattr(self._all, function)(values.reshape(len(values), -1))
        return result.reshape(values.shape)


Standard = Family | FamilyStack
"""The distribution of z: one, or one for each of many parameter values."""
