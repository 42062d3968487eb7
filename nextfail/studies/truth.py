"""A distribution that is taken as true, before there are any data."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from nextfail.arrays import Floats
from nextfail.data.columns import as_whole_number
from nextfail.errors import MissingOptionError
from nextfail.registry import Family, ModelSpec
from nextfail.registry.family import format_spec

_STANDARD = {"loc": 0.0, "scale": 1.0}


@dataclass(frozen=True, eq=False)
class Truth:
    """A distribution with every parameter set.

    Attributes:
        standard: the standard distribution.
        usual_model: what an analyst would fit to its data.
    """

    standard: Family
    params: Mapping[str, float]
    usual_model: ModelSpec

    @classmethod
    def of(cls, named: ModelSpec) -> "Truth":
        """Every shape must be given; loc and scale are 0 and 1 unless they are."""
        standard = named.plain("An assumed distribution").distribution()
        values = _STANDARD | dict(named.family.fixed) | dict(named.given)
        known = {key: value for key, value in named.given.items() if key in named.family.fixed}
        # A censored sample hardly tells a shape from a location and a scale.
        if not known.keys() & _STANDARD.keys():
            known |= standard.shape_values
        params = {key: values[key] for key in named.parameters}
        return cls(standard, params, ModelSpec(named.family, known, named.twin))

    def time(self, z: Floats) -> Floats:
        """The lifetimes that the standard values `z` stand for."""
        return self.params["loc"] + self.params["scale"] * z

    def units(self, n: int | None) -> int | None:
        """The n that the failures depend on: none for a limit law."""
        return None if self.standard.limit_law else n

    def checked_size(self, n: Any) -> int | None:
        """The number of units, which only a limit law can do without."""
        if n is None and not self.standard.limit_law:
            raise MissingOptionError(
                f"The failures of {self.standard.name} depend on the number of units; give `n`."
            )
        return None if n is None else as_whole_number(n, "n", least=1)

    def __str__(self) -> str:
        told = {key: value for key, value in self.params.items() if value != _STANDARD.get(key)}
        return format_spec(self.standard.name, told)
