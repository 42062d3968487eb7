"""One stress as a user names it: its relationship, its coefficient and its unit."""

import re
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nextfail.arrays import Floats
from nextfail.data import LifeData
from nextfail.data.columns import as_number
from nextfail.errors import (
    BadValueError,
    CellError,
    ConflictError,
    MissingOptionError,
    PluginError,
)
from nextfail.registry import Registry, Relationship
from nextfail.registry.spec import parse_range

# For each unit: the words that name it in a header, and kelvin = (value + first) · second.
TEMPERATURE_UNITS = {
    "celsius": ({"celsius", "centigrade", "c", "degc", "degreesc", "tempc"}, 273.15, 1.0),
    "kelvin": ({"kelvin", "k", "degk", "degreesk", "tempk"}, 0.0, 1.0),
    "fahrenheit": ({"fahrenheit", "f", "degf", "degreesf", "tempf"}, 459.67, 5 / 9),
}


@dataclass(frozen=True)
class Stress:
    """One column of the data and its relationship, with what the user knows of the coefficient."""

    column: str
    relationship: Relationship
    given: float | None = None
    prior: tuple[float, float] | None = None
    temperature_unit: str | None = None

    @classmethod
    def parse(cls, column: str, spec: object, unit: str | None, registry: Registry) -> "Stress":
        """From a relationship's class, or a text such as "power" or "arrhenius:0.6..0.8"."""
        name, _, known = spec.partition(":") if isinstance(spec, str) else (spec, "", "")
        relationship = registry.relationship(name)()
        given, prior, what = None, None, f"the coefficient of {column}"
        if known.strip() and relationship.categorical:
            raise BadValueError(
                f"{name} has a coefficient for each group; give none after the colon."
            )
        if ".." in known:
            prior = parse_range(known.strip(), what, -np.inf, np.inf)
        elif known.strip():
            given = typed_number(known, what)
        unit = _temperature_unit(column, unit) if relationship.temperature else None
        return cls(column, relationship, given, prior, unit)

    def terms(self, values: NDArray[Any], levels: NDArray[Any]) -> tuple[dict[str, Floats], Floats]:
        """The x of each coefficient at `values`, by name, and the offset."""
        if self.relationship.categorical:
            named = {
                f"{self.column}={level_text(level)}": (values == level) * 1.0 for level in levels
            }
            return dict(list(named.items())[1:]), np.zeros(len(values))
        if values.dtype.kind != "f":
            raise ConflictError(
                f"{self.column} holds names, such as {str(values[0])!r}, and "
                f"{self.relationship.name} needs numbers; use {self.column}=factor for groups."
            )
        stress = values
        if self.temperature_unit:
            _, zero, size = TEMPERATURE_UNITS[self.temperature_unit]
            if ((stress := (values + zero) * size) <= 0).any():
                raise CellError(
                    f"{self.column} is {values.min():g} {self.temperature_unit}, which is not "
                    "above absolute zero; correct the value, or its unit."
                )
        try:
            x, offset = self.relationship.x(stress.copy()), self.relationship.offset(stress.copy())
            x, offset, _ = np.broadcast_arrays(np.asarray(x, float), np.asarray(offset), stress)
        except Exception as error:
            raise PluginError(
                f"The relationship {self.relationship.name} raised {error!r}; repair its plugin."
            ) from error
        if (faulty := ~np.isfinite(x + offset)).any():
            raise BadValueError(
                f"{self.relationship.name} is not defined where {self.column} is "
                f"{values[faulty][0]:g}; correct the value, or choose another relationship."
            )
        return {self.column: x}, offset


def checked_stresses(
    data: LifeData, stress: Any, temperature_unit: str | None, registry: Registry
) -> tuple[Stress, ...]:
    """The stresses that a mapping from columns to relationships names."""
    if not hasattr(stress, "items"):
        raise BadValueError(
            "`stress` names no columns; give a dict, such as {'celsius': 'arrhenius'}."
        )
    for column in stress:
        if column not in data.stresses:
            close = get_close_matches(str(column), data.stresses, 1)
            remedy = "read it with `stress_columns`, or give it to Sample.from_intervals."
            raise BadValueError(
                f"The sample has no stress {str(column)[:40]!r}; "
                + (f"did you mean {close[0]}?" if close else remedy)
            )
    return tuple(
        Stress.parse(name, spec, temperature_unit, registry) for name, spec in stress.items()
    )


def _temperature_unit(column: str, given: str | None) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column.replace("℃", " c").replace("℉", " f"))
    words = set(re.findall(r"[a-z]+", spaced.lower()))
    named = [unit for unit, (names, *_) in TEMPERATURE_UNITS.items() if words & names]
    if given is None:
        if len(named) != 1:
            raise MissingOptionError(
                f"The header {column} does not say which unit the temperature has; give "
                "`temperature_unit`: celsius, kelvin or fahrenheit."
            )
        return named[0]
    units = [unit for unit, (names, *_) in TEMPERATURE_UNITS.items() if str(given).lower() in names]
    if not units:
        raise BadValueError(
            f"There is no temperature unit {str(given)[:40]!r}; say celsius, kelvin or fahrenheit."
        )
    if named and units[0] not in named:
        raise ConflictError(
            f"The header {column} says {named[0]}, and `temperature_unit` says {units[0]}; "
            "leave the option out, or rename the column."
        )
    return units[0]


def typed_number(value: Any, name: str) -> float:
    """A number, which may have come as text."""
    try:
        return as_number(float(value) if isinstance(value, str) else value, name)
    except ValueError:
        raise BadValueError(f"Cannot read {str(value)[:40]!r} as {name}; give a number.") from None


def level_text(value: Any) -> str:
    """The level of a stress, as a user would write it."""
    return f"{value:.12g}" if isinstance(value, float) else str(value)
