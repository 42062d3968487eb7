"""What several built-in families have in common."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from nextfail.arrays import Floats, Mask
from nextfail.plugins._arithmetic import (
    LIGHT_TAILS,
    LOG_TINY,
    POSITIVE,
    formula,
    log1mexp,
    log_positive,
    mend_logpdf,
)
from nextfail.registry import Family


class BuiltIn(Family):
    """A family with a closed-form log density, formulas that broadcast, and light tails."""

    broadcasts = True

    @formula
    def pdf(self, z: Floats) -> Floats:
        return np.exp(self.logpdf(z))

    def support(self) -> tuple[float, float]:
        return POSITIVE

    def tail_indices(self) -> tuple[float, float]:
        return LIGHT_TAILS


class HazardFamily(BuiltIn):
    """A distribution given by its cumulative hazard H = -logsf, and the inverse of that."""

    def _log_cumulative_hazard(self, z: Floats) -> Floats:
        """ln H. Override it where H can underflow."""
        return np.log(-self.logsf(z))

    @formula
    def cdf(self, z: Floats) -> Floats:
        return -np.expm1(self.logsf(z))

    @formula
    def sf(self, z: Floats) -> Floats:
        return np.exp(self.logsf(z))

    @formula
    def logcdf(self, z: Floats) -> Floats:
        values = log1mexp(self.logsf(z))
        underflow = values < LOG_TINY  # where F = H to every digit
        if underflow.any():
            return np.where(underflow, self._log_cumulative_hazard(z), values)
        return values

    @formula
    def quantile(self, p: Floats) -> Floats:
        return self.ilogsf(np.log1p(-p))

    @formula
    def isf(self, q: Floats) -> Floats:
        return self.ilogsf(np.log(q))


class LogFamily(BuiltIn):
    """The distribution of Z = exp(spread · W), where W follows `_base` on the whole line."""

    _base: ClassVar[Family]

    @property
    def _spread(self) -> float:
        raise NotImplementedError

    def _to_base(self, z: Floats) -> Floats:
        return log_positive(z) / self._spread

    def _from_base(self, w: Floats) -> Floats:
        return np.exp(self._spread * w)

    @formula
    def cdf(self, z: Floats) -> Floats:
        return self._base.cdf(self._to_base(z))

    @formula
    def sf(self, z: Floats) -> Floats:
        return self._base.sf(self._to_base(z))

    @formula
    def logcdf(self, z: Floats) -> Floats:
        return self._base.logcdf(self._to_base(z))

    @formula
    def logsf(self, z: Floats) -> Floats:
        return self._base.logsf(self._to_base(z))

    @formula
    def quantile(self, p: Floats) -> Floats:
        return self._from_base(self._base.quantile(p))

    @formula
    def isf(self, q: Floats) -> Floats:
        return self._from_base(self._base.isf(q))

    @formula
    def ilogsf(self, logq: Floats) -> Floats:
        return self._from_base(self._base.ilogsf(logq))

    @formula
    def logpdf(self, z: Floats) -> Floats:
        logz = np.log(z)
        values = self._base.logpdf(logz / self._spread) - logz - np.log(self._spread)
        return mend_logpdf(values, z, self._logpdf_at_zero())

    def _logpdf_at_zero(self) -> Floats | float:
        return -np.inf


def swapped_where(swap: Mask, shapes: Mapping[str, Floats]) -> dict[str, Floats]:
    """The shapes of two components, whose names end in 1 and 2, exchanged where `swap` holds."""
    other = {"1": "2", "2": "1"}
    return {
        key: np.where(
            swap, 1 - values if key == "weight" else shapes[key[:-1] + other[key[-1]]], values
        )
        for key, values in shapes.items()
    }
