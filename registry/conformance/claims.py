"""Checks that what a family declares about itself is true."""

import pickle

import numpy as np

from nextfail.errors import InputError
from nextfail.progress import reraise_interruption
from nextfail.registry.conformance.subject import (
    BODY,
    Fault,
    NotApplicable,
    Subject,
    require_close,
)
from nextfail.registry.family import Attraction, Family

_HALVINGS = 8


def broadcasting(subject: Subject) -> None:
    """The formulas work when the shapes are arrays."""
    dist = subject.dist
    if not dist.shapes:
        raise NotApplicable("It has no shapes.")
    if not dist.broadcasts:
        raise NotApplicable(
            "Its formulas take one value of each shape at a time, which is slower; to avoid that, "
            "use numpy's functions on the shapes, with no `if`."
        )
    dists = (dist, _neighbour(dist))
    columns = {key: np.array([[one.shape_values[key]] for one in dists]) for key in dist.shapes}
    remedy = "use numpy's functions on the shapes, with no `if`, or set broadcasts = False"
    for name, values in subject.own_functions().items():
        wanted = np.array([getattr(one, name)(values.copy()) for one in dists])
        try:
            found = getattr(type(dist)(**columns), name)(values.copy())
        except Exception as error:
            reraise_interruption(error)
            raise Fault(
                f"{name} raises {type(error).__name__} when the shapes are arrays; {remedy}."
            ) from error
        if np.shape(found) != wanted.shape:
            raise Fault(f"{name} does not broadcast the shapes against its argument; {remedy}.")
        what, tolerance = f"With array shapes {name}({{}})", 1e-9 * np.abs(wanted) + 1e-12
        require_close(
            found, wanted, tolerance, values, what, "one distribution at a time gives", remedy
        )


def _neighbour(dist: Family) -> Family:
    """Another distribution of the family, if there is one close by."""
    for factor in (1.07, 0.93):
        try:
            return type(dist)(**{key: value * factor for key, value in dist.shape_values.items()})
        except InputError:
            continue
    return dist


def twin(subject: Subject) -> None:
    """ln Z has the distribution of the declared twin."""
    declared = subject.dist.twin
    if declared is None or subject.twin is None:
        raise NotApplicable("It declares no twin.")
    if subject.twin.limit_law != subject.dist.limit_law:
        raise Fault(f"Only one of it and {declared.family} is a limit law; correct `twin`.")
    (shape,) = subject.dist.shape_values.values()
    wanted = shape**declared.power * subject.twin().quantile(BODY)
    found = np.log(subject.call("quantile", BODY))
    remedy = "correct the family or the power of `twin`, or remove it"
    tolerance = 1e-8 * np.abs(wanted).max() + 1e-15
    require_close(found, wanted, tolerance, BODY, "ln quantile({})", "the twin gives", remedy)


def tail_indices(subject: Subject) -> None:
    """The tails are as heavy as declared."""
    declared = subject.dist.tail_indices()
    if declared is None:
        raise NotApplicable("It declares no tail indices.")
    if np.shape(declared) != (2,) or not min(declared) > 0:
        raise Fault(f"tail_indices() is {declared}; return two positive numbers, inf if light.")
    for side, function, index in zip(
        ("lower", "upper"), ("quantile", "isf"), declared, strict=True
    ):
        near, far = np.maximum(_extreme_value_index(subject, function), 0)
        if _contradicts(near, far, 1 / index):
            raise Fault(
                f"The {side} tail has an index of about {1 / far:.3g}, but tail_indices() says "
                f"{index:g}; correct it, or remove it."
            )


def attraction(subject: Subject) -> None:
    """The first failures tend to the declared limit law."""
    declared = subject.dist.attraction()
    if declared is None:
        raise NotApplicable("It declares no domain of attraction.")
    # The sign of each limit law's extreme value index, whose size is 1 / shape.
    signs = {"l1": 1.0, "l2": -1.0, "l3": 0.0}
    sign = signs.get(declared.family) if isinstance(declared, Attraction) else None
    if sign is None or bool(sign) != (declared.shape is not None and declared.shape > 0):
        raise Fault(
            f"attraction() is {declared}; return an Attraction to l1 or l2 with a positive shape, "
            "or to l3 with none."
        )
    near, far = _extreme_value_index(subject, "quantile")
    if _contradicts(near, far, sign / (declared.shape or 1)):
        limit = next(name for name in signs if signs[name] == np.sign(round(far, 2)))
        shape = f" with shape {1 / abs(far):.3g}" if signs[limit] else ""
        raise Fault(
            f"The lower tail looks like that of {limit}{shape}, but attraction() is {declared}; "
            "correct it, or remove it."
        )


def _extreme_value_index(subject: Subject, function: str) -> np.ndarray:
    """Pickands' ξ from the gaps between quantiles, nearer and farther out; NaN if unresolved."""
    z = subject.call(function, 2.0 ** -(18 + _HALVINGS * np.arange(4)))
    gaps = np.abs(np.diff(z))
    gaps[~(gaps > 1e-11 * np.abs(z[1:]))] = np.nan
    return np.diff(np.log2(gaps)) / _HALVINGS


def _contradicts(near: float, far: float, declared: float) -> bool:
    """An estimate that is still moving, as the lognormal's does, may yet reach what is declared."""
    return bool(abs(far - declared) > 0.02 * abs(declared) + 1e-3 + 10 * abs(far - near))


def pickling(subject: Subject) -> None:
    """A distribution can be sent to another process."""
    dist = subject.dist
    try:
        pickle.dumps(type(dist))
    except (pickle.PicklingError, AttributeError) as error:
        raise NotApplicable("Its class is not at the top level of a module.") from error
    try:
        pickle.loads(pickle.dumps(dist))
    except Exception as error:
        reraise_interruption(error)
        raise Fault(
            f"Pickling an instance raises {type(error).__name__}; keep no lambda, lock or open "
            "file among its attributes."
        ) from error
