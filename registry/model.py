"""A family together with what the user has fixed of it."""

from collections.abc import Mapping
from dataclasses import dataclass

from nextfail.errors import InputError
from nextfail.registry.family import Family, format_spec


@dataclass(frozen=True, eq=False)
class Model:
    """A family whose `given` parameters are fixed, and whose others are to be estimated.

    Attributes:
        given: the fixed values, the family's own defaults included.
        twin: the family that `family.twin` names.
    """

    family: type[Family]
    given: Mapping[str, float]
    twin: type[Family] | None = None

    @property
    def parameters(self) -> tuple[str, ...]:
        """Every parameter's name: the shapes, then loc and scale."""
        return (*self.family.shapes, "loc", "scale")

    @property
    def free(self) -> tuple[str, ...]:
        """The parameters to estimate."""
        return tuple(key for key in self.parameters if key not in self.given)

    @property
    def free_shapes(self) -> tuple[str, ...]:
        """The shapes to estimate."""
        return tuple(key for key in self.family.shapes if key not in self.given)

    def law(self, params: Mapping[str, float] | None = None) -> Family:
        """The standard law at the given shapes, with any free ones taken from `params`."""
        values = {**(params or {}), **self.given}
        missing = [key for key in self.family.shapes if key not in values]
        if missing:
            example = format_spec(self.family.name, dict.fromkeys(missing, "VALUE"))
            raise InputError(
                f"This needs a value for every shape of {self.family.name}; write {example}."
            )
        return self.family(**{key: values[key] for key in self.family.shapes})

    def __str__(self) -> str:
        defaults = self.family.fixed
        settings: dict[str, float | str] = {
            key: self.given.get(key, "free")
            for key in self.parameters
            if self.given.get(key) != defaults.get(key)
        }
        return format_spec(self.family.name, settings)
