"""Finds out whether a family's formulas work on arrays of shapes, by trying them."""

import weakref
from contextlib import suppress
from typing import Any

import numpy as np

from nextfail.arrays import Floats
from nextfail.errors import InputError
from nextfail.progress import reraise_interruption
from nextfail.registry.trials import trial_shapes

# Far apart, either side of 1 and at 1 itself, where a formula is likeliest to branch.
_SIZES = (0.7, 2.5, 1.0, 0.1, 30.0, 2.0, -0.4)
_PROBABILITIES = np.array([1e-7, 0.02, 0.3, 0.6, 0.97])
_OF_Z = ("cdf", "sf", "logcdf", "logsf", "pdf", "logpdf")


class Probed:
    """The default of `Family.broadcasts`: the result of a trial, made once for each class."""

    def __init__(self) -> None:
        self._known: weakref.WeakKeyDictionary[type, bool] = weakref.WeakKeyDictionary()

    def __set_name__(self, base: type, name: str) -> None:
        self._base = base

    def __get__(self, instance: object, family: Any) -> bool:
        if family not in self._known:
            self._known[family] = bool(family.shapes) and self._passes(family)
        return self._known[family]

    def _passes(self, family: Any) -> bool:
        """Whether arrays of shapes give just what the distributions give one at a time.

        Any exception means no, as an `if` on a shape or a function of `math` raises one. The
        family is then evaluated one distribution at a time, which reports a real fault.
        """
        own = [
            name
            for name in (*_OF_Z, "quantile", "isf", "ilogsf", "support")
            if getattr(family, name) is not getattr(self._base, name)
        ]
        try:
            with np.errstate(all="ignore"):
                dists = _trial_distributions(family)
                z = np.array([dist.quantile(_PROBABILITIES.copy()) for dist in dists])
                p = _PROBABILITIES + np.zeros(z.shape)
                arguments = dict.fromkeys(_OF_Z, z) | {"quantile": p, "isf": p, "ilogsf": np.log(p)}
                return len(dists) > 2 and all(
                    _agrees(dists, name, arguments[name])
                    if name in arguments
                    else _ends_agree(dists)
                    for name in own
                )
        except Exception as error:
            reraise_interruption(error)
            return False


def _trial_distributions(family: Any) -> list[Any]:
    sets = trial_shapes(family.shapes, _SIZES, 0.0)
    # Each shape also runs through the values out of step with the others.
    sets += [
        {key: sets[(k + i) % len(sets)][key] for i, key in enumerate(family.shapes)}
        for k in range(len(sets) if len(family.shapes) > 1 else 0)
    ]
    dists = []
    for shapes in sets:
        with suppress(InputError):  # shapes can be valid one by one, and not together
            dists.append(family(**shapes))
    return dists


def _stacked(dists: list[Any], shape: tuple[int, ...]) -> Any:
    columns = {key: [dist.shape_values[key] for dist in dists] for key in dists[0].shapes}
    return type(dists[0])(**{key: np.reshape(column, shape) for key, column in columns.items()})


def _same(found: Any, wanted: Floats) -> bool:
    return np.shape(found) == wanted.shape and np.allclose(found, wanted, 1e-9, 1e-15, True)


def _agrees(dists: list[Any], name: str, values: Floats) -> bool:
    """Try one function in each array layout used. `values` has one row per distribution."""
    wanted = np.array(
        [getattr(dist, name)(row.copy()) for dist, row in zip(dists, values, strict=True)]
    )
    shared = np.array([getattr(dist, name)(values[0].copy()) for dist in dists])
    column, row = (getattr(_stacked(dists, shape), name) for shape in ((-1, 1), (-1,)))
    return (
        _same(column(values.copy()), wanted)
        and _same(column(values[0].copy()), shared)
        and _same(column(values.T[..., None].copy()), wanted.T[..., None])
        and _same(row(values.T.copy()), wanted.T)
        and _same(row(values[:, 2].copy()), wanted[:, 2])
    )


def _ends_agree(dists: list[Any]) -> bool:
    wanted = np.array([dist.support() for dist in dists], dtype=float).T
    found = [end + np.zeros(len(dists)) for end in _stacked(dists, (-1,)).support()]
    return _same(found, wanted)
