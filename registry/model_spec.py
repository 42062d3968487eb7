"""A family together with what the user has fixed of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from nextfail.errors import BadValueError, UnsupportedError
from nextfail.registry.declaration import FRACTION
from nextfail.registry.family import Family, format_spec


@dataclass(frozen=True, eq=False)
class ModelSpec:
    """A family whose `given` parameters are fixed, and whose others are to be estimated.

    Attributes:
        given: the fixed values, the family's own defaults included.
        twin: the family that `family.twin` names.
        priors: for free parameters, the range that holds 95% of the user's prior.
        limited: only a fraction of the units can fail, and "fraction" is a parameter.
    """

    family: type[Family]
    given: Mapping[str, float]
    twin: type[Family] | None = None
    priors: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    limited: bool = False

    @property
    def parameters(self) -> tuple[str, ...]:
        """Every parameter's name: the shapes, loc, scale and any fraction."""
        return (*self.family.shapes, "loc", "scale", *[FRACTION] * self.limited)

    @property
    def free(self) -> tuple[str, ...]:
        """The parameters to estimate."""
        return tuple(key for key in self.parameters if key not in self.given)

    @property
    def free_shapes(self) -> tuple[str, ...]:
        """The shapes to estimate."""
        return tuple(key for key in self.family.shapes if key not in self.given)

    def distribution(self, params: Mapping[str, float] | None = None) -> Family:
        """The standard distribution at the given shapes, with any free ones taken from `params`."""
        values = {**(params or {}), **self.given}
        missing = [key for key in self.family.shapes if key not in values]
        if missing:
            example = format_spec(self.family.name, dict.fromkeys(missing, "VALUE"))
            raise BadValueError(
                f"This needs a value for every shape of {self.family.name}; write {example}.",
                option="family",
            )
        return self.family(**{key: values[key] for key in self.family.shapes})

    def plain(self, purpose: str) -> "ModelSpec":
        """The model, if it has no prior and no fraction, which `purpose` has no use for."""
        if self.priors or self.limited:
            raise UnsupportedError(
                f"{purpose} cannot use a prior or a fraction, and {self} has one; "
                "give each parameter one value, or leave it out.",
                option="family",
            )
        return self

    def __str__(self) -> str:
        defaults = self.family.fixed
        settings: dict[str, float | str] = {}
        for key in self.parameters:
            if key in self.priors:
                settings[key] = "..".join(str(end).removesuffix(".0") for end in self.priors[key])
            elif self.given.get(key) != defaults.get(key) or (self.limited and key == FRACTION):
                settings[key] = self.given.get(key, "free")
        return format_spec(self.family.name, settings)
