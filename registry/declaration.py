"""Checks what a family's class declares, before any of its formulas is called."""

import math
import re
from collections.abc import Iterator, Mapping
from numbers import Real

from nextfail.errors import PluginError
from nextfail.registry.family import Family, Shape, Twin

AUTO = "auto"
FRACTION = "fraction"
_NAME = re.compile(r"[a-z][a-z0-9_-]*")


def check_declaration(candidate: object) -> type[Family]:
    """`candidate` as a family's class; PluginError names the first thing to mend."""
    if not (isinstance(candidate, type) and issubclass(candidate, Family)):
        found = candidate.__name__ if isinstance(candidate, type) else repr(candidate)[:60]
        raise PluginError(f"{found} is not a subclass of nextfail.Family; give such a class.")
    for fault in _faults(candidate):
        raise PluginError(f"{candidate.__qualname__} {fault}.")
    return candidate


def _faults(family: type[Family]) -> Iterator[str]:
    name = getattr(family, "name", None)
    if not (isinstance(name, str) and _NAME.fullmatch(name)):
        yield "has no usable name; set `name` to lower-case letters, digits and hyphens"
    if name == AUTO:
        yield f"is named {AUTO!r}, which is reserved; choose another name"
    if family.cdf is Family.cdf:
        yield "has no cdf method; define cdf(self, z), or else logsf, pdf or hazard"
    if not (isinstance(family.shapes, Mapping) and isinstance(family.fixed, Mapping)):
        yield 'has `shapes` or `fixed` that is no dict; write, say, shapes = {"k": Shape()}'
    for key, shape in family.shapes.items():
        yield from _shape_faults(key, shape)
    for key, value in family.fixed.items():
        if key not in ("loc", "scale", *family.shapes):
            yield f"fixes {key!r}, which is not one of its parameters; remove it from `fixed`"
        low, high = domain(family, key)
        if not (isinstance(value, Real) and low < float(value) < high):
            yield f"fixes {key} at {value!r}; give a number between {low:g} and {high:g}"
    if family.twin is not None and not (isinstance(family.twin, Twin) and len(family.shapes) == 1):
        yield "has a bad twin; declare a nextfail.Twin, and only for a family with one shape"


def _shape_faults(key: object, shape: object) -> Iterator[str]:
    reserved = {"loc", "scale", "name", *dir(Family)} - {"hazard"}  # a released plugin may use it
    if not (isinstance(key, str) and key.isidentifier()) or key in reserved:
        yield f"cannot call a shape {key!r}; choose a plain name that Family does not use"
    if not (isinstance(shape, Shape) and shape.low < shape.high):
        yield f"has no domain for {key}; give a nextfail.Shape(low, high) with low < high"
    elif shape.plausible and not shape.low <= shape.plausible[0] < shape.plausible[1] <= shape.high:
        yield f"has a plausible range of {key} that is empty or leaves its domain; narrow it"


def domain(family: type[Family], key: str) -> tuple[float, float]:
    """The open interval in which a parameter lies."""
    if key in family.shapes:
        return family.shapes[key].low, family.shapes[key].high
    if key == FRACTION:
        return 0.0, 1.0
    return (0.0 if key == "scale" else -math.inf), math.inf
