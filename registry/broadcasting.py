"""Finds out whether a family's formulas work on arrays of shapes, by trying them."""

import weakref
from contextlib import suppress
from typing import Any

import numpy as np

from nextfail.arrays import Floats
from nextfail.errors import InputError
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
                laws = _trial_laws(family)
                z = np.array([law.quantile(_PROBABILITIES.copy()) for law in laws])
                p = _PROBABILITIES + np.zeros(z.shape)
                arguments = dict.fromkeys(_OF_Z, z) | {"quantile": p, "isf": p, "ilogsf": np.log(p)}
                return len(laws) > 2 and all(
                    _agrees(laws, name, arguments[name]) if name in arguments else _ends_agree(laws)
                    for name in own
                )
        except Exception:
            return False


def _trial_laws(family: Any) -> list[Any]:
    sets = trial_shapes(family.shapes, _SIZES, 0.0)
    # Each shape also runs through the values out of step with the others.
    sets += [
        {key: sets[(k + i) % len(sets)][key] for i, key in enumerate(family.shapes)}
        for k in range(len(sets) if len(family.shapes) > 1 else 0)
    ]
    laws = []
    for shapes in sets:
        with suppress(InputError):  # shapes can be valid one by one, and not together
            laws.append(family(**shapes))
    return laws


def _stacked(laws: list[Any], shape: tuple[int, ...]) -> Any:
    columns = {key: [law.shape_values[key] for law in laws] for key in laws[0].shapes}
    return type(laws[0])(**{key: np.reshape(column, shape) for key, column in columns.items()})


def _same(found: Any, wanted: Floats) -> bool:
    return np.shape(found) == wanted.shape and np.allclose(found, wanted, 1e-9, 1e-15, True)


def _agrees(laws: list[Any], name: str, values: Floats) -> bool:
    """Try one function in each array layout used. `values` has one row per distribution."""
    wanted = np.array(
        [getattr(law, name)(row.copy()) for law, row in zip(laws, values, strict=True)]
    )
    shared = np.array([getattr(law, name)(values[0].copy()) for law in laws])
    column, row = (getattr(_stacked(laws, shape), name) for shape in ((-1, 1), (-1,)))
    return (
        _same(column(values.copy()), wanted)
        and _same(column(values[0].copy()), shared)
        and _same(column(values.T[..., None].copy()), wanted.T[..., None])
        and _same(row(values.T.copy()), wanted.T)
        and _same(row(values[:, 2].copy()), wanted[:, 2])
    )


def _ends_agree(laws: list[Any]) -> bool:
    wanted = np.array([law.support() for law in laws], dtype=float).T
    found = [end + np.zeros(len(laws)) for end in _stacked(laws, (-1,)).support()]
    return _same(found, wanted)
