"""Arrays of shapes for a family whose formulas take one value of each at a time."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import lru_cache
from typing import Any, cast

import numpy as np

from nextfail.arrays import Floats
from nextfail.progress import tick
from nextfail.registry.family import Family, overrides


def for_arrays(family: type[Family]) -> type[Family]:
    """`family` if it broadcasts, or else a stand-in that loops over the plugin's own formulas.

    The numerical defaults, which call those formulas many times, then still run on whole arrays.
    """
    return family if family.broadcasts else _stand_in(cast("Hashable", family))


@lru_cache(maxsize=32)
def _stand_in(family: Any) -> type[Family]:
    names = {"cdf", *overrides(family)}
    members = {name: _support if name == "support" else _looped(name) for name in names}
    declared = {key: getattr(family, key) for key in ("name", "shapes", "limit_law")}
    single = staticmethod(lru_cache(maxsize=4096)(lambda *values: _made(family, values)))
    return type("Looping", (_Looping,), {**members, **declared, "single": single})


class _Looping(Family):
    """Holds one distribution of the plugin's own class for each element of the shapes."""

    broadcasts = True
    single: Callable[..., Family | None]

    def __init__(self, **shapes: Any) -> None:
        super().__init__(**shapes)
        columns = np.broadcast_arrays(*self.shape_values.values())
        self._index = np.arange(columns[0].size).reshape(columns[0].shape)
        self._each = list(map(self.single, *(column.ravel().tolist() for column in columns)))


# Python's floats raise where numpy's give inf or NaN, as math.gamma does at an extreme shape.
def _made(family: type[Family], values: tuple[float, ...]) -> Family | None:
    with suppress(ArithmeticError):
        return family(**dict(zip(family.shapes, values, strict=True)))
    return None


def _looped(name: str) -> Callable[[_Looping, Floats], Floats]:
    def method(self: _Looping, values: Floats) -> Floats:
        values, index = np.broadcast_arrays(values, self._index)
        order = np.argsort(index, axis=None, kind="stable")
        rows = values.ravel()[order].reshape(len(self._each), -1)
        for dist, row in zip(self._each, rows, strict=True):
            tick()
            try:
                row[:] = getattr(dist, name)(row) if dist else np.nan
            except ArithmeticError:
                row[:] = np.nan
        result = np.empty(values.size)
        result[order] = rows.ravel()
        return result.reshape(values.shape)

    return method


def _support(self: _Looping) -> Any:
    ends = [dist.support() if dist else (-np.inf, np.inf) for dist in self._each]
    return tuple(np.reshape(np.transpose(ends), (2, *self._index.shape)))
