"""The distribution under test, and the ways in which a check ends."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from nextfail.arrays import Floats
from nextfail.errors import InputError, NextfailError
from nextfail.registry.family import Family
from nextfail.registry.model_spec import ModelSpec
from nextfail.registry.trials import trial_shapes

OF_Z = ("cdf", "sf", "logcdf", "logsf", "pdf", "logpdf")
# Uneven, so that no point falls on the kink of a symmetric distribution.
BODY = np.array([0.001, 0.013, 0.07, 0.19, 0.31, 0.44, 0.53, 0.67, 0.79, 0.91, 0.983, 0.999])
ELEMENTWISE = "write it with numpy's functions, such as np.exp and np.where, entry by entry"
# Either side of 1, where many formulas are right by accident, and one with a light enough tail.
_EXAMPLES = (0.7, 2.5, 6.0)


class Fault(Exception):
    """The family is wrong. The message says how, and what to fix."""


class NotApplicable(Exception):
    """The family does not have what the check is about."""


@dataclass(frozen=True)
class Subject:
    """One distribution of the family, the family that its twin names, and what a fit estimates."""

    dist: Family
    twin: type[Family] | None
    free: tuple[str, ...] = ()

    def defines(self, *names: str) -> list[str]:
        """Those of the methods `names` that the plugin has written itself."""
        kind = type(self.dist)
        return [name for name in names if getattr(kind, name) is not getattr(Family, name)]

    def call(self, name: str, values: Any) -> Floats:
        """A method of the distribution, on a copy of `values`."""
        return np.asarray(getattr(self.dist, name)(np.array(values, dtype=float)), dtype=float)

    def own_functions(self) -> dict[str, Floats]:
        """Each function that the plugin has written, with arguments away from the tails."""
        if self.defines("quantile"):
            z = np.array([self.call("quantile", [p]).item() for p in BODY])
        else:
            z = self._inverted()
        arguments = {"quantile": BODY, "isf": BODY, "ilogsf": np.log(BODY)} | dict.fromkeys(OF_Z, z)
        return {name: arguments[name] for name in self.defines(*arguments)}

    def _inverted(self) -> Floats:
        """The default quantiles of the body, which are the first thing to give the cdf arrays."""
        try:
            return self.call("quantile", BODY)
        except (TypeError, ValueError) as error:
            if isinstance(error, NextfailError):
                raise
            raise Fault(
                f"cdf raises {type(error).__name__} for an array; {ELEMENTWISE}."
            ) from error

    def resolved(self, z: Floats) -> Any:
        """Where floating point can still tell z from the ends of the support."""
        clear = np.ones(z.shape, dtype=bool)
        for end in filter(np.isfinite, self.dist.support()):
            clear &= ~(np.abs(z - end) <= 1e-7 * abs(end) + 1e-290)
        return clear


def require_close(
    found: Any, wanted: Any, tolerance: Any, at: Any, what: str, instead: str, remedy: str
) -> None:
    """Raise a Fault at the first entry that is off. `what` has a {} for that entry of `at`."""
    found, wanted, at = (array.ravel() for array in np.broadcast_arrays(found, wanted, at))
    near = np.isfinite(wanted) & (np.abs(found - wanted) <= np.ravel(tolerance))
    wrong = np.flatnonzero(~(near | (found == wanted)))
    if len(wrong):
        i = wrong[0]
        where = what.format(f"{at[i]:.6g}")
        raise Fault(f"{where} is {found[i]:.10g}, but {instead} {wanted[i]:.10g}; {remedy}.")


def example_distributions(model: ModelSpec) -> list[Family]:
    """The model's distribution, at a few values of any shape that it leaves free."""
    if not model.free_shapes:
        return [model.distribution()]
    dists = []
    free = {key: model.family.shapes[key] for key in model.free_shapes}
    for shapes in trial_shapes(free, _EXAMPLES, 0.6):
        with suppress(InputError):  # shapes can be valid one by one, and not together
            dists.append(model.distribution(shapes))
    return dists or [model.distribution()]
