"""Refuses data that cannot fix a model's parameters, with the reason."""

import numpy as np

from nextfail.data import LifeData
from nextfail.errors import DataError, FitError
from nextfail.registry import ModelSpec
from nextfail.registry.declaration import FRACTION


def check_identifiable(spec: ModelSpec, data: LifeData, coefficients: int = 0) -> None:
    """Raise an error if the posterior would be improper, or would rest on the default prior alone.

    A parameter with a user's prior needs nothing of the data. Each of the unknown `coefficients`
    of stresses takes up one failure.
    """
    unknown = [key for key in spec.free if key not in spec.priors]
    cells = data.cells()
    if not data.r:
        if unknown not in ([], ["scale"], ["loc"]):
            raise DataError(
                f"There is no failure to learn {_listed(unknown)} of {spec} from; {_remedy(spec)}.",
                option="family",
            )
        if not len(data.suspended.times) or (data.lower <= np.maximum(data.entry, 0)).all():
            raise DataError("No unit has failed or run for any time; give the time survived.")
        return
    if unknown and (data.lower <= data.entry).all():
        raise FitError(
            "Every unit had failed when it was first inspected, so nothing bounds the lives from "
            "below; add the units that survived, or give a prior, as in scale=100..1000.",
            option="family",
        )
    if len(unknown) < 2:
        return
    # What one time can tell: the fraction failed by then. Survivors past the last failure add one.
    if data.scheme.exact_times:
        beyond = any(cell.lower.max() > cell.span[0] for cell in cells if cell.r)
        beyond &= data.r - coefficients > 1
        distinct = sum(len(cell.exact.times) for cell in cells)
        if max(distinct - coefficients, 2 * beyond) < len(unknown):
            names = ", ".join(unknown) + " and those of the stresses" * bool(coefficients)
            raise FitError(
                f"{spec} has {len(unknown) + coefficients} unknown parameters ({names}), but the "
                f"data have only {distinct} distinct failure time{'s' * (distinct > 1)}; wait for "
                f"more failures, or {_remedy(spec)}.",
                option="family",
            )
        return
    # Were there an age within every row's bounds, all lives could be that very age.
    if all(cell.lower.max() <= cell.upper.min() for cell in cells):
        raise FitError(
            "One age lies within the bounds of every unit, as when all failures fall in one "
            "interval, so the data cannot tell how lives spread; inspect again, or "
            f"{_remedy(spec)}.",
            option="family",
        )
    ages = np.append(data.lower, data.upper)
    if (looks := len(np.unique(ages[np.isfinite(ages)]))) < len(unknown):
        raise FitError(
            f"Inspections at {looks} ages cannot fix the {len(unknown)} unknown parameters of "
            f"{spec}; inspect again, or {_remedy(spec)}.",
            option="family",
        )


def _remedy(spec: ModelSpec) -> str:
    shapes = [key for key in spec.free_shapes if key not in spec.priors]
    if spec.limited and FRACTION not in spec.given and not shapes:
        return "fix the fraction"
    if spec.twin is not None and shapes:
        value, prior = (2, "1.5..3") if _falls(spec) else (1, "0.5..1")
        name = f"{spec.family.name}:{shapes[0]}"
        return f"fix the {shapes[0]} or give it a prior, as in {name}={value} or {name}={prior}"
    return "fix a parameter, give it a prior, or use a family with one, such as exponential"


def _falls(spec: ModelSpec) -> bool:
    """Whether a greater shape means a smaller spread, as for the Weibull."""
    return spec.family.twin is not None and spec.family.twin.power < 0


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
