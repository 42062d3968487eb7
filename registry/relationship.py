"""The plugin contract for a life-stress relationship."""

import re
from typing import ClassVar

import numpy as np

from nextfail.arrays import Floats
from nextfail.errors import PluginError


class Relationship:
    """ln(life) = intercept + coefficient·x(stress) + offset(stress).

    A subclass needs only `name` and `x`. Both functions take and return a float array. A stress
    at which either is not finite is refused.

    Attributes:
        name: lower case, as users type it.
        temperature: the stress is a temperature, and reaches the functions in kelvin.
        sign: of a coefficient that makes physical sense: 1, -1, or 0 for either.
        categorical: the stress names groups. Each after the first has a coefficient of its own,
            the log of its life over the first group's, and `x` is not used.

    Example:
        >>> class Root(Relationship):
        ...     name, sign = "root", -1
        ...
        ...     def x(self, stress):
        ...         return stress**0.5
        >>> Root().x(np.array([4.0, 9.0]))
        array([2., 3.])
    """

    name: ClassVar[str]
    temperature: ClassVar[bool] = False
    sign: ClassVar[int] = 0
    categorical: ClassVar[bool] = False

    def x(self, stress: Floats) -> Floats:
        """The function of the stress in which log life is linear."""
        raise NotImplementedError

    def offset(self, stress: Floats) -> Floats:
        """A known term of log life."""
        return np.zeros_like(stress)


def check_relationship(candidate: object) -> type[Relationship]:
    """`candidate` as a relationship's class; PluginError names the first thing to mend."""
    if not (isinstance(candidate, type) and issubclass(candidate, Relationship)):
        found = candidate.__name__ if isinstance(candidate, type) else repr(candidate)[:60]
        raise PluginError(f"{found} is not a subclass of nextfail.Relationship; give such a class.")
    name, fault = getattr(candidate, "name", None), None
    if not (isinstance(name, str) and re.fullmatch(r"[a-z][a-z0-9_-]*", name)):
        fault = "has no usable name; set `name` to lower-case letters, digits and hyphens"
    elif candidate.x is Relationship.x and not candidate.categorical:
        fault = "has no method x; define x(self, stress)"
    elif candidate.sign not in (-1, 0, 1):
        fault = f"has the sign {candidate.sign!r}; give 1, -1 or 0"
    if fault:
        raise PluginError(f"{candidate.__qualname__} {fault}.")
    return candidate
