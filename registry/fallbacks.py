"""The functions of a distribution that its plugin leaves out, computed from those that it gives."""

import math
from collections.abc import Callable
from typing import Any, Generic, Self, TypeVar

import numpy as np

from nextfail.arrays import Floats, Ints, Mask
from nextfail.registry.roots import Function, solve_rising
from nextfail.registry.tails import REHEARSAL, ROUNDING, UNDERFLOW, UNDERFLOW_ROUGH, Tail, Window

T = TypeVar("T")

# Below these, a tail probability found by subtraction, or directly, gives way to the fitted tail.
NOISY = 2.0**-17
UNDERFLOWING = 2.0**-960
ULP = 2.0**-53
# An array of this many distributions is a sample of them, whose far tails need only a few digits.
_MANY = 700


class Once(Generic[T]):
    """A cached property without the lock of Python 3.11's, which threads or a fork can deadlock."""

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self.compute = compute

    def __get__(self, instance: Any, owner: type) -> T:
        value = vars(instance)[self.compute.__name__] = self.compute(instance)
        return value


class Fallbacks:
    """The numerical defaults of one distribution. The caller silences numpy's warnings.

    Only the functions named in `given` are called, so no default can recurse into another.
    """

    def __init__(self, dist: Any, given: frozenset[str]) -> None:
        self.dist = dist
        self.given = given
        self.shape = np.broadcast_shapes(*map(np.shape, dist.shape_values.values()))
        self._size = math.prod(self.shape)
        self._many = self._size >= _MANY
        self._fitted_singly = 0

    def quantile(self, p: Floats) -> Floats:
        z: Floats = self.dist.quantile(p)
        return z

    def _index(self, where: Mask) -> Ints:
        """For each element in `where`, the index of its distribution in the flattened shapes."""
        return np.broadcast_to(np.arange(self._size).reshape(self.shape), where.shape)[where]

    @Once
    def _flat_shapes(self) -> dict[str, Floats]:
        values = self.dist.shape_values.items()
        return {key: np.broadcast_to(value, self.shape).ravel() for key, value in values}

    def _take(self, index: Ints) -> Self:
        """The defaults of the distributions `index` alone, so that rare work skips the others."""
        if not self.shape:
            return self
        dist = type(self.dist)(**{key: value[index] for key, value in self._flat_shapes.items()})
        part = type(self)(dist, self.given)
        part._many = self._many
        vars(part)["ends"] = tuple(end.ravel()[index] for end in self.ends)
        return part

    def _part(self, where: Mask) -> Self:
        """The defaults of the elements `where`, in a row."""
        return self._take(self._index(where))

    def _quantile_at(self, p: float) -> Floats:
        return np.reshape(self.quantile(np.full(self.shape or 1, p)), self.shape)

    @Once
    def ends(self) -> tuple[Floats, Floats]:
        """The support, with one value per distribution."""
        if "support" in self.given:
            low, high = self.dist.support()
            return low + np.zeros(self.shape), high + np.zeros(self.shape)
        return self._find_ends()

    def _find_ends(self) -> tuple[Floats, Floats]:
        low, high = self._quantile_at(0.0), self._quantile_at(1.0)
        return np.where(np.isnan(low), -np.inf, low + 0.0), np.where(np.isnan(high), np.inf, high)

    @Once
    def _median(self) -> Floats:
        return self._quantile_at(0.5)

    @Once
    def _centre(self) -> Floats:
        """A point that parts the two tails."""
        return self._median

    def _scale_at(self, z: Floats) -> Floats:
        """The most that z may need to move for the density to change much."""
        return self._spread + np.abs(z - self._median)

    @Once
    def _spread(self) -> Floats:
        return self._quantile_at(0.75) - self._quantile_at(0.25)

    @Once
    def _lower_floor(self) -> Floats:
        """The least cdf value that is trusted: a plugin may well have written 1 - exp(-z)."""
        if "logcdf" in self.given:
            return np.full(self.shape, UNDERFLOWING)
        back = self.dist.cdf(np.atleast_1d(self._quantile_at(1e-20))).reshape(self.shape)
        return np.where(np.abs(back * 1e20 - 1) < 1e-6, UNDERFLOWING, NOISY)

    @Once
    def _last_q(self) -> float:
        """The least 1 - p to ask of the quantile: one like ndtri((1 + p) / 2) rounds p up to 1."""
        for q in (ULP, 2.0**-46):
            if np.all(np.isfinite(self._quantile_at(1 - q))):
                return q
        return 2.0**-38

    @Once
    def _upper_floor(self) -> float:
        return UNDERFLOWING if self.given & {"sf", "logsf"} else NOISY

    def _floor(self, side: int) -> Floats | float:
        """The probability below which the fitted tail takes over."""
        return self._upper_floor if side > 0 else self._lower_floor

    @Once
    def _lower(self) -> Tail:
        if np.any(self._lower_floor == NOISY):
            return Tail.fit(self.quantile, -1, self.ends[0], self._anchor, ROUNDING)
        return self._fit_exact_lower()

    @Once
    def _upper(self) -> Tail:
        return self._fit_exact_upper()

    @Once
    def _rehearsal(self) -> Tail:
        return self._fit_upper(REHEARSAL)

    def _fit_exact_lower(self) -> Tail:
        # Not the plugin's quantile: an iterative one may fail or warn so far out.
        def inverse(p: Floats) -> Floats:
            return self._solve(-np.log1p(-p), hasty=self._many)

        windows = (UNDERFLOW_ROUGH,) if self._many else (UNDERFLOW, *ROUNDING)
        return Tail.fit(inverse, -1, self.ends[0], self._anchor, windows)

    def _fit_exact_upper(self) -> Tail:
        return self._fit_upper(ROUNDING if self._upper_floor == NOISY else (UNDERFLOW, *ROUNDING))

    def _fit_upper(self, windows: tuple[Window, ...]) -> Tail:
        return Tail.fit(self._exact_isf, 1, self.ends[1], self._anchor, windows)

    @Once
    def _anchor(self) -> Floats:
        """The point from which distances into an unbounded tail are measured."""
        low = self.ends[0]
        if np.isfinite(low).all():
            return np.minimum(low, 0)
        return np.where(np.isfinite(low), np.minimum(low, 0), self._median)

    def _tail(self, side: int, where: Mask) -> Tail:
        """The fitted tails of the elements `where`, in a row.

        In a large array only the tails needed are fitted, until that has cost as much as all would.
        """
        name = "_upper" if side > 0 else "_lower"
        owner, index = self, self._index(where)
        if self.shape and name not in vars(self):
            needed, among = np.unique(index, return_inverse=True)
            self._fitted_singly += len(needed)
            if self._fitted_singly < self._size:
                owner, index = self._take(needed), among
        tail: Tail = getattr(owner, name)
        return tail.take(index)

    def _hazard(self, z: Floats) -> Floats:
        """The cumulative hazard, from whichever formula of the plugin has most digits there."""
        if "logcdf" in self.given:
            logcdf, logsf = self._raw_logs(z)
            return -np.where(logcdf < -1, np.log1p(-np.exp(logcdf)), logsf)
        hazard: Floats = -np.log1p(-np.clip(self._inside("cdf", z, 0, 1), 0, 1))
        if "logsf" in self.given:
            return np.where(hazard < 1, hazard, -self._inside("logsf", z, 0, -np.inf))
        if "sf" in self.given:
            return np.where(hazard < 1, hazard, -np.log(np.clip(self._inside("sf", z, 1, 0), 0, 1)))
        return hazard

    def _solve(self, hazard: Floats, noise: Floats | float = 0.0, hasty: bool = False) -> Floats:
        """The z at which `_hazard` is `hazard`, or is within the relative `noise` of it."""
        hazard, tolerance, low, high = np.broadcast_arrays(hazard, noise, *self.ends)
        z = np.where(hazard == 0, low, np.where(hazard == np.inf, high, np.nan))
        open_ = np.asarray((hazard > 0) & (hazard < np.inf))
        if open_.any():
            dists, target = self._index(open_), hazard[open_]

            def residuals(index: Ints) -> Function:
                part, wanted = self._take(dists[index]), target[index]
                return lambda z: np.log(part._hazard(z) / wanted)

            z[open_] = solve_rising(
                residuals, low[open_], high[open_], tolerance[open_] + 2 * ULP, hasty
            )
        return z

    def _inside(self, name: str, z: Floats, below: float, above: float) -> Floats:
        """A plugin's function, trusted only inside the support."""
        low, high = self.ends
        z = np.asarray(z, dtype=float)
        value = getattr(self.dist, name)(z)
        lost = np.isnan(value)
        if lost.any():  # inf/inf and its kin, far out in a tail
            value = np.where(lost & ~np.isnan(z), np.where(z < self._centre, below, above), value)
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
        far: Mask = raw < np.log(NOISY)
        if far.any():
            far = raw < np.log(self._floor(side))
            if ("logsf" if side > 0 else "logcdf") in self.given:
                far = far & np.isinf(raw)
            far = np.asarray(far & (self.ends[0] <= z) & (z <= self.ends[1]) & np.isfinite(z))
        if not far.any():
            return value
        tail = self._tail(side, far)
        fitted = tail.logs(np.broadcast_to(z, far.shape)[far])
        # A fit that differs from the plugin by more than rounding has missed a turn of the tail.
        plain = np.exp(np.asarray(raw)[far])
        agrees = (np.abs(np.exp(fitted[0]) - plain) < 1e-14) | (plain == 0)
        value = np.array(value)
        value[far] = np.where(tail.valid & agrees, fitted[density], value[far])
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
        """ln(F / (1 - F)) inside the support."""
        if self.given & {"logcdf", "sf", "logsf"}:
            logcdf, logsf = self._raw_logs(z)
            return logcdf - logsf
        cdf = self.dist.cdf(z)
        logit: Floats = np.log(cdf / (1 - cdf))
        return logit

    def _slope(self, z: Floats, step: Floats) -> Floats:
        right, left = z + step, z - step
        return (self._logit(right) - self._logit(left)) / (right - left)

    def _rough_slope(self, z: Floats, logit: Floats, reach: Floats, tries: int = 3) -> Floats:
        """The logit's slope to a digit or so, from a step that is shortened if it goes too far."""
        ahead = z + np.maximum(1e-4 * reach, np.spacing(np.abs(z)))
        rise = self._logit(ahead) - logit
        slope = np.array(rise / (ahead - z))
        steep = np.asarray(~(rise < 1 + np.abs(logit) / 10) & np.isfinite(logit))
        if tries and steep.any():
            z, logit, reach = (np.broadcast_to(x, steep.shape)[steep] for x in (z, logit, reach))
            slope[steep] = self._part(steep)._rough_slope(z, logit, 1e-4 * reach, tries - 1)
        return slope

    def _differentiate(self, z: Floats) -> Floats:
        """ln f, by f = F·(1 - F)·d logit(F)/dz: the logit is nearly straight, even in the tails."""
        low, high = self.ends
        logcdf, logsf = self._raw_logs(z)
        logit = logcdf - logsf
        reach = np.minimum(self._scale_at(z), np.minimum(z - low, high - z))
        unit = np.maximum(1, np.abs(logit) / 10) / np.abs(self._rough_slope(z, logit, reach))
        step = np.maximum(0.01 * np.fmin(reach, unit), np.spacing(np.abs(z)))
        near, middle, wide = (self._slope(z, k * step) for k in (1, 2, 3))
        value = logcdf + logsf + np.log(1.5 * near - 0.6 * middle + 0.1 * wide)
        value = self._mend(value, z, 1, logsf, density=True)
        return self._mend(value, z, -1, logcdf, density=True)

    def _log_of_pdf(self, z: Floats) -> Floats:
        """ln of the plugin's density, or of the numerical one in a tail where that underflows."""
        value = np.array(np.log(self.dist.pdf(z)))
        lost = ~(value > np.log(UNDERFLOWING)) & (self.ends[0] <= z) & (z <= self.ends[1])
        if lost.any():
            lost = np.asarray(lost & (np.minimum(*self._raw_logs(z)) < np.log(NOISY)))
            value[lost] = self._part(lost)._differentiate(np.broadcast_to(z, lost.shape)[lost])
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
            return np.exp(self._confined(self.dist.logpdf, z))
        return np.exp(self.logpdf(z))

    def isf(self, q: Floats) -> Floats:
        logq = np.log(np.asarray(q, dtype=float))
        return self.dist.ilogsf(logq) if "ilogsf" in self.given else self.ilogsf(logq)

    def ilogsf(self, logq: Floats) -> Floats:
        logq = np.asarray(np.minimum(logq, np.zeros(self.shape)))
        p = np.minimum(-np.expm1(logq), 1 - self._last_q)
        z = np.array(self.quantile(p), dtype=float)
        floor, reached = NOISY, np.log1p(-p)
        if "isf" in self.given:
            floor, reached = UNDERFLOWING, np.maximum(logq, np.log(UNDERFLOWING))
            z = np.where(logq < -1, self.dist.isf(np.exp(np.where(logq > -np.inf, reached, -1))), z)
        far = np.asarray((logq < np.log(floor)) & np.isfinite(logq))
        if far.any():
            z[far] = self._far_value(logq, far, reached, z)
        return np.where(logq == 0, self.ends[0], np.where(logq == -np.inf, self.ends[1], z))

    def ilogsf_error(self, logq: Floats) -> Floats:
        error = np.zeros(np.broadcast_shapes(np.shape(logq), self.shape))
        if self.given & {"ilogsf", "sf", "logsf"}:
            return error
        if "isf" not in self.given:
            error = np.where(logq < np.log(NOISY), self._bridging_error(logq), error)
        last = np.log(UNDERFLOWING if "isf" in self.given else self._last_q)
        if np.any(logq < last):
            error = error + np.where(logq < last, self._extrapolation_error(logq, last), 0)
        return error

    def _bridging_error(self, logq: Floats) -> Floats:
        """What the fitted tail fails to explain of the quantile's rise over the nearest floats."""
        p = np.clip(-np.expm1(logq), 0.5, 1 - self._last_q - ULP)
        before, after, tail = p - ULP, p + ULP, self._upper
        explained = tail.value(-np.log1p(-after)) - tail.value(-np.log1p(-before))
        rise = self.quantile(after) - self.quantile(before)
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
            part = self._part(far)
            z[far] = part._solve(-logq[far])
            # Where the plugin's function has underflowed, the root is only the last of its values.
            lost = np.array(far & (logq < np.log(UNDERFLOWING)))
            lost[far] &= ~(np.abs(part._hazard(z[far]) / logq[far] + 1) < 1e-13)
            if lost.any():
                tail = self._tail(1, lost)
                z[lost] = np.where(tail.valid, tail.value(-logq[lost]), z[lost])
            return z[far]
        tail = self._tail(1, far)
        # The curve need only bridge the gap, so its own misfit cancels.
        found = z[far] + (tail.value(-logq[far]) - tail.value(-np.asarray(reached)[far]))
        found = np.fmin(found, np.broadcast_to(self.ends[1], far.shape)[far])
        return np.where(tail.valid, found, z[far])

    def _exact_isf(self, q: Floats) -> Floats:
        """The upper-tail quantile, with no help from the fitted tail."""
        z: Floats
        if "ilogsf" in self.given:
            z = self.dist.ilogsf(np.log(q))
        elif self.given & {"sf", "logsf"}:
            z = self._solve(-np.log(q))
        else:
            z = self.dist.isf(q) if "isf" in self.given else self.quantile(1 - q)
        return z
