"""The functions of a law that its plugin leaves out, computed from those that it gives."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np

from nextfail.orderstats import Floats, Mask
from nextfail.registry.bisection import Function, bisect_falling
from nextfail.registry.tails import REHEARSAL, ROUNDING, UNDERFLOW, Tail, Window

T = TypeVar("T")

# Below these, a tail probability found by subtraction, or directly, gives way to the fitted tail.
_NOISY = 2.0**-17
_UNDERFLOWING = 2.0**-960
_ULP = 2.0**-53


class _Once(Generic[T]):
    """A cached property without the lock of Python 3.11's, which threads or a fork can deadlock."""

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self.compute = compute

    def __get__(self, instance: Any, owner: type) -> T:
        value = vars(instance)[self.compute.__name__] = self.compute(instance)
        return value


class Fallbacks:
    """The numerical defaults of one law. The caller silences numpy's warnings.

    Only the functions named in `given` are called, so no default can recurse into another.
    """

    def __init__(self, law: Any, given: frozenset[str]) -> None:
        self.law = law
        self.given = given
        self.shape = np.broadcast_shapes(*map(np.shape, law.shape_values.values()))

    def _quantile_at(self, p: float) -> Floats:
        return np.reshape(self.law.quantile(np.full(self.shape or 1, p)), self.shape)

    @_Once
    def ends(self) -> tuple[Floats, Floats]:
        """The support, with one value a law."""
        if "support" in self.given:
            low, high = self.law.support()
            return low + np.zeros(self.shape), high + np.zeros(self.shape)
        low, high = self._quantile_at(0.0), self._quantile_at(1.0)
        return np.where(np.isnan(low), -np.inf, low + 0.0), np.where(np.isnan(high), np.inf, high)

    @_Once
    def _median(self) -> Floats:
        return self._quantile_at(0.5)

    @_Once
    def _spread(self) -> Floats:
        return self._quantile_at(0.75) - self._quantile_at(0.25)

    @_Once
    def _lower_floor(self) -> Floats:
        """The least cdf to be believed: a plugin may well have written 1 - exp(-z)."""
        if "logcdf" in self.given:
            return np.full(self.shape, _UNDERFLOWING)
        back = self.law.cdf(np.atleast_1d(self._quantile_at(1e-20))).reshape(self.shape)
        return np.where(np.abs(back * 1e20 - 1) < 1e-6, _UNDERFLOWING, _NOISY)

    @_Once
    def _last_q(self) -> float:
        """The least 1 - p to ask of the quantile: one like ndtri((1 + p) / 2) rounds p up to 1."""
        for q in (_ULP, 2.0**-46):
            if np.all(np.isfinite(self._quantile_at(1 - q))):
                return q
        return 2.0**-38

    @_Once
    def _upper_floor(self) -> float:
        return _UNDERFLOWING if self.given & {"sf", "logsf"} else _NOISY

    @_Once
    def _lower(self) -> Tail:
        low = self.ends[0]
        if np.any(self._lower_floor == _NOISY):
            return Tail.fit(self.law.quantile, -1, low, self._median, ROUNDING)

        # Not the plugin's quantile: an iterative one may fail or warn so far out.
        def inverse(p: Floats) -> Floats:
            return bisect_falling(lambda z: -self._raw_logs(z)[0], -np.log(p), low, self._median)

        return Tail.fit(inverse, -1, low, self._median, (UNDERFLOW, *ROUNDING))

    @_Once
    def _upper(self) -> Tail:
        return self._fit_upper(ROUNDING if self._upper_floor == _NOISY else (UNDERFLOW, *ROUNDING))

    @_Once
    def _rehearsal(self) -> Tail:
        return self._fit_upper(REHEARSAL)

    def _fit_upper(self, windows: tuple[Window, ...]) -> Tail:
        low, high = self.ends
        anchor = np.where(np.isfinite(low), np.minimum(low, 0), self._median)
        return Tail.fit(self._exact_isf, 1, high, anchor, windows)

    def _inside(self, name: str, z: Floats, below: float, above: float) -> Floats:
        """A plugin's function, believed only inside the support."""
        low, high = self.ends
        z = np.asarray(z, dtype=float)
        value = getattr(self.law, name)(z)
        lost = np.isnan(value)
        if lost.any():  # inf/inf and its kin, far out in a tail
            value = np.where(lost & ~np.isnan(z), np.where(z < self._median, below, above), value)
        return np.where(z <= low, below, np.where(z >= high, above, value))

    def _raw_logs(self, z: Floats) -> tuple[Floats, Floats]:
        """ln F and ln(1 - F), each from the plugin's most direct formula for it."""
        if "logcdf" in self.given:
            logcdf = self._inside("logcdf", z, -np.inf, 0)
            logsf = np.where(logcdf < -1, np.log1p(-np.exp(logcdf)), np.log(-np.expm1(logcdf)))
        else:
            cdf = np.clip(self._inside("cdf", z, 0, 1), 0, 1)
            logcdf, logsf = np.log(cdf), np.log1p(-cdf)
        if "logsf" in self.given:
            logsf = self._inside("logsf", z, 0, -np.inf)
        elif "sf" in self.given:
            logsf = np.where(logsf > -1, logsf, np.log(np.clip(self._inside("sf", z, 1, 0), 0, 1)))
        return logcdf, logsf

    def _mend(self, value: Floats, z: Floats, side: int, raw: Floats, density: bool) -> Floats:
        """`value`, taken from the fitted tail where the log probability `raw` is too small."""
        floor = self._upper_floor if side > 0 else self._lower_floor
        far: Mask = raw < np.log(floor)
        if ("logsf" if side > 0 else "logcdf") in self.given:
            far = far & np.isinf(raw)
        if far.any():
            far = far & (self.ends[0] <= z) & (z <= self.ends[1]) & np.isfinite(z)
        if not far.any():
            return value
        tail = self._upper if side > 0 else self._lower
        far = np.asarray(far & tail.valid)
        fitted = tail.at(far).logs(np.broadcast_to(z, far.shape)[far])
        # A fit that differs from the plugin by more than rounding has missed a turn of the tail.
        plain = np.exp(np.asarray(raw)[far])
        agrees = (np.abs(np.exp(fitted[0]) - plain) < 1e-14) | (plain == 0)
        value = np.array(value)
        value[far] = np.where(agrees, fitted[density], value[far])
        return value

    def support(self) -> tuple[Floats, Floats]:
        return self.ends

    def logcdf(self, z: Floats) -> Floats:
        logcdf, logsf = self._raw_logs(z)
        logcdf = np.where(logsf < -1, np.log1p(-np.exp(logsf)), logcdf)
        return self._mend(logcdf, z, -1, logcdf, density=False)

    def logsf(self, z: Floats) -> Floats:
        logsf = self._raw_logs(z)[1]
        return self._mend(logsf, z, 1, logsf, density=False)

    def sf(self, z: Floats) -> Floats:
        return np.exp(
            self._inside("logsf", z, 0, -np.inf) if "logsf" in self.given else self.logsf(z)
        )

    def _logit(self, z: Floats) -> Floats:
        logcdf, logsf = self._raw_logs(z)
        return logcdf - logsf

    def _slope(self, z: Floats, step: Floats) -> Floats:
        right, left = z + step, z - step
        return (self._logit(right) - self._logit(left)) / (right - left)

    def _differentiate(self, z: Floats) -> Floats:
        """ln f, by f = F·(1 - F)·d logit(F)/dz: the logit is nearly straight, even in the tails."""
        low, high = self.ends
        logcdf, logsf = self._raw_logs(z)
        reach = np.minimum(self._spread + np.abs(z - self._median), np.minimum(z - low, high - z))
        least = np.spacing(np.abs(z))
        rough = self._slope(z, np.maximum(1e-4 * reach, least))
        unit = np.maximum(1, np.abs(logcdf - logsf) / 10) / np.abs(rough)
        step = np.maximum(0.01 * np.fmin(reach, unit), least)
        near, middle, wide = (self._slope(z, k * step) for k in (1, 2, 3))
        value = logcdf + logsf + np.log(1.5 * near - 0.6 * middle + 0.1 * wide)
        value = self._mend(value, z, 1, logsf, density=True)
        return self._mend(value, z, -1, logcdf, density=True)

    def _log_of_pdf(self, z: Floats) -> Floats:
        """ln of the plugin's density, or of the numerical one in a tail where that underflows."""
        value = np.array(np.log(self.law.pdf(z)))
        lost = ~(value > np.log(_UNDERFLOWING)) & (self.ends[0] <= z) & (z <= self.ends[1])
        if lost.any():
            lost = np.asarray(lost & (np.minimum(*self._raw_logs(z)) < np.log(_NOISY)))
            value[lost] = (
                self._differentiate(z)[lost] if self.shape else self._differentiate(z[lost])
            )
        return value

    def _confined(self, logpdf: Function, z: Floats) -> Floats:
        z = np.asarray(z, dtype=float)
        value, (low, high) = logpdf(z), self.ends
        nothing = (z < low) | (z > high) | np.isinf(z) | (np.isnan(value) & ~np.isnan(z))
        return np.where(nothing, -np.inf, value)

    def logpdf(self, z: Floats) -> Floats:
        return self._confined(self._log_of_pdf if "pdf" in self.given else self._differentiate, z)

    def pdf(self, z: Floats) -> Floats:
        if "logpdf" in self.given:
            return np.exp(self._confined(self.law.logpdf, z))
        return np.exp(self.logpdf(z))

    def isf(self, q: Floats) -> Floats:
        logq = np.log(np.asarray(q, dtype=float))
        return self.law.ilogsf(logq) if "ilogsf" in self.given else self.ilogsf(logq)

    def ilogsf(self, logq: Floats) -> Floats:
        logq = np.asarray(np.minimum(logq, np.zeros(self.shape)))
        p = np.minimum(-np.expm1(logq), 1 - self._last_q)
        z = np.array(self.law.quantile(p), dtype=float)
        floor, reached = _NOISY, np.log1p(-p)
        if "isf" in self.given:
            floor, reached = _UNDERFLOWING, np.maximum(logq, np.log(_UNDERFLOWING))
            z = np.where(logq < -1, self.law.isf(np.exp(np.where(logq > -np.inf, reached, -1))), z)
        far = np.asarray((logq < np.log(floor)) & np.isfinite(logq))
        if far.any():
            z[far] = self._far_value(logq, far, reached, z)
        return np.where(logq == 0, self.ends[0], np.where(logq == -np.inf, self.ends[1], z))

    def ilogsf_error(self, logq: Floats) -> Floats:
        error = np.zeros(np.broadcast_shapes(np.shape(logq), self.shape))
        if self.given & {"ilogsf", "sf", "logsf"}:
            return error
        if "isf" not in self.given:
            error = np.where(logq < np.log(_NOISY), self._bridging_error(logq), error)
        last = np.log(_UNDERFLOWING if "isf" in self.given else self._last_q)
        if np.any(logq < last):
            error = error + np.where(logq < last, self._extrapolation_error(logq, last), 0)
        return error

    def _bridging_error(self, logq: Floats) -> Floats:
        """What the fitted tail fails to explain of the quantile's rise over the nearest floats."""
        p = np.clip(-np.expm1(logq), 0.5, 1 - self._last_q - _ULP)
        before, after, tail = p - _ULP, p + _ULP, self._upper
        explained = tail.value(-np.log1p(-after)) - tail.value(-np.log1p(-before))
        rise = self.law.quantile(after) - self.law.quantile(before)
        error: Floats = np.abs(rise - np.where(tail.valid, explained, 0))
        return error

    def _extrapolation_error(self, logq: Floats, last: Floats) -> Floats:
        """How far a fit to less of the tail drifts from the full one, beyond `last`."""
        full, short = self._upper, self._rehearsal
        drift = full.value(-logq) - short.value(-logq) - full.value(-last) + short.value(-last)
        z = self.ilogsf(logq)
        unknown = np.minimum(self.ends[1] - z, 1e3 * np.abs(z - self._median))
        return np.where(full.valid & short.valid, np.fmin(2 * np.abs(drift), unknown), unknown)

    def _far_value(self, logq: Floats, far: Mask, reached: Floats, z: Floats) -> Floats:
        """ilogsf of the elements `far`, given its value z at the nearest logq `reached`."""
        if self.given & {"sf", "logsf"}:
            if self.shape:
                return bisect_falling(self.logsf, logq, self._median, self.ends[1])[far]
            return bisect_falling(self.logsf, logq[far], self._median, self.ends[1])
        tail = self._upper.at(far)
        # The curve need only bridge the gap, so its own misfit cancels.
        found = z[far] + (tail.value(-logq[far]) - tail.value(-np.asarray(reached)[far]))
        found = np.fmin(found, np.broadcast_to(self.ends[1], far.shape)[far])
        return np.where(tail.valid, found, z[far])

    def _exact_isf(self, q: Floats) -> Floats:
        """The upper-tail quantile, with no help from the fitted tail."""
        z: Floats
        if "ilogsf" in self.given:
            z = self.law.ilogsf(np.log(q))
        elif self.given & {"sf", "logsf"}:
            z = bisect_falling(
                lambda z: self._raw_logs(z)[1], np.log(q), self._median, self.ends[1]
            )
        else:
            z = self.law.isf(q) if "isf" in self.given else self.law.quantile(1 - q)
        return z
