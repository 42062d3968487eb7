"""The cdf of a family that gives another formula in its place: a survival function, a density
or a hazard. Each is added to the plugin's class, and the usual defaults do the rest.
"""

import weakref
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.errors import InputError, PluginError
from nextfail.registry.integration import RunningIntegral
from nextfail.registry.trials import trial_shapes

_SUPPORTS = ((0.0, np.inf), (-np.inf, np.inf), (0.0, 1.0), (1.0, np.inf))
_MASS_TOLERANCE = 1e-6
_LEAST_HAZARD = 36.0  # at the end of the support, or else some units would never fail
_FOUND: "weakref.WeakKeyDictionary[type, tuple[float, float]]" = weakref.WeakKeyDictionary()


class NotADistributionError(PluginError, ArithmeticError):
    """At an extreme shape, a loop over many distributions passes this one by."""


def derived_members(defines: Callable[[str], bool]) -> dict[str, Callable[..., Any]]:
    """The methods to add to a family without a cdf, which `defines` some others."""
    if defines("logsf") or defines("sf") or defines("logcdf"):
        name = next(filter(defines, ("logsf", "logcdf", "sf")))
        return {"cdf": {"logsf": _cdf_of_logsf, "logcdf": _cdf_of_logcdf, "sf": _cdf_of_sf}[name]}
    members: dict[str, Callable[..., Any]] = {}
    if defines("pdf") or defines("logpdf"):
        members = {"cdf": _cdf_of_pdf, "sf": _sf_of_pdf, "support": _support_of_pdf}
    elif defines("hazard"):
        members = {
            "cdf": _cdf_of_logsf,
            "logsf": _logsf_of_hazard,
            "logpdf": _logpdf_of_hazard,
            "support": _from_zero,
        }
    return {name: member for name, member in members.items() if not defines(name)}


def is_derived(member: object) -> bool:
    """Whether a family's method was added here, and not written by its author."""
    return getattr(member, "__module__", None) == __name__


def _own(dist: Any, name: str) -> bool:
    return bool(getattr(type(dist), name).__qualname__ != f"Family.{name}")


@np.errstate(all="ignore")
def _confined(dist: Any, z: Floats, cdf: Callable[[Floats], Floats]) -> Floats:
    z = np.asarray(z, dtype=float)
    low, high = dist.support() if _own(dist, "support") else (-np.inf, np.inf)
    return np.where(z <= low, 0.0, np.where(z >= high, 1.0, cdf(z)))


def _cdf_of_logsf(self: Any, z: Floats) -> Floats:
    return _confined(self, z, lambda z: -np.expm1(self.logsf(z)))


def _cdf_of_logcdf(self: Any, z: Floats) -> Floats:
    return _confined(self, z, lambda z: np.exp(self.logcdf(z)))


def _cdf_of_sf(self: Any, z: Floats) -> Floats:
    return _confined(self, z, lambda z: 1 - self.sf(z))


def _cdf_of_pdf(self: Any, z: Floats) -> Floats:
    return _sides(self, z, endless=False)[0]


def _sf_of_pdf(self: Any, z: Floats) -> Floats:
    return _sides(self, z, endless=False)[1]


def _logsf_of_hazard(self: Any, z: Floats) -> Floats:
    return np.where(z >= self.support()[1], -np.inf, -_sides(self, z, endless=True)[0])


@np.errstate(all="ignore")
def _logpdf_of_hazard(self: Any, z: Floats) -> Floats:
    z = np.asarray(z, dtype=float)
    logsf = self.logsf(z)
    outside = (z < self.support()[0]) | (logsf == -np.inf)
    return np.where(outside, -np.inf, np.log(self.hazard(z)) + logsf)


def _from_zero(self: Any) -> tuple[float, float]:
    return _SUPPORTS[0]


@np.errstate(all="ignore")
def _support_of_pdf(self: Any) -> tuple[float, float]:
    """The first of the usual supports over which the density integrates to 1."""
    family = type(self)
    if family not in _FOUND:
        trials = []
        for shapes in trial_shapes(family.shapes, (1.3, 2.1), 0.3):
            with suppress(InputError):  # shapes can be valid one by one, and not together
                trials.append(family(**shapes))
        for ends in _SUPPORTS:
            masses = (_integral(dist, ends, endless=False).total for dist in trials or [self])
            if all(np.all(np.abs(mass - 1) < _MASS_TOLERANCE) for mass in masses):
                return _FOUND.setdefault(family, ends)
        mass = _integral((trials or [self])[0], _SUPPORTS[0], endless=False).total[0]
        raise PluginError(
            f"The density of {family.name} integrates to {mass:.7g} from 0 to infinity, and to 1 "
            "over no usual range; correct its constant factor, or define support()."
        )
    return _FOUND[family]


def _layout(dist: Any) -> tuple[int, ...]:
    return np.broadcast_shapes(*map(np.shape, dist.shape_values.values()))


def _formula(dist: Any, endless: bool, index: Ints, z: Floats) -> Floats:
    if layout := _layout(dist):
        columns = dist.shape_values.items()
        dist = type(dist)(
            **{k: np.broadcast_to(v, layout).ravel()[index, None] for k, v in columns}
        )
    if endless:
        return np.asarray(dist.hazard(z) + np.zeros(z.shape))
    return np.asarray(np.exp(dist.logpdf(z)) if _own(dist, "logpdf") else dist.pdf(z))


def _integral(dist: Any, ends: tuple[Any, Any], endless: bool) -> RunningIntegral:
    low, high = (np.broadcast_to(np.asarray(end, float), _layout(dist)).ravel() for end in ends)
    return RunningIntegral(partial(_formula, dist, endless), low, high, endless)


@np.errstate(all="ignore")
def _sides(dist: Any, z: Floats, endless: bool) -> tuple[Floats, Floats]:
    """The integrals below and above z. In an array, a faulty distribution gives NaN."""
    made = vars(dist).setdefault("_made", {})
    if "integral" not in made:
        made["integral"] = _integral(dist, dist.support(), endless)
    integral, layout = made["integral"], _layout(dist)
    total = integral.total
    sound = total > _LEAST_HAZARD if endless else np.abs(total - 1) < _MASS_TOLERANCE
    if not layout and not sound[0]:
        name, due = ("hazard", "infinity") if endless else ("density", "1")
        raise NotADistributionError(
            f"The {name} of {dist} integrates to {total[0]:.7g} over its support, and not to "
            f"{due}; correct its formula or support(), or define cdf."
        )
    z, index = np.broadcast_arrays(np.asarray(z, float), np.arange(len(total)).reshape(layout))
    sides = np.reshape(integral.sides(index.ravel(), z.ravel()), (2, *z.shape))
    below, above = sides / np.where(sound, 1 if endless else total, np.nan)[index]
    return np.asarray(below), np.asarray(above)
