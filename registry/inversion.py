"""The quantile function and the support of a family that gives only its cdf."""

import weakref
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from nextfail.arrays import Floats, Mask
from nextfail.errors import InputError, PluginError
from nextfail.registry.fallbacks import NOISY, ULP, UNDERFLOWING, Fallbacks, Once
from nextfail.registry.roots import Line, bisect_falling
from nextfail.registry.support import find_support
from nextfail.registry.tails import (
    REHEARSAL,
    STEPS,
    STEPS_REHEARSAL,
    STEPS_ROUGH,
    Tail,
    Window,
)
from nextfail.registry.trials import trial_shapes

_TRIAL_SIZES = (0.6, 1.3, 2.1, -0.4)
_ROUGH_FLOOR = 2.0**-38


class _Traits(NamedTuple):
    """What a family's cdf showed at a few moderate values of its shapes.

    Attributes:
        low, high: an end of the support; NaN if it depends on the shapes.
        cancels: small values lose their digits, as those of 1 - exp(-z) do.
    """

    low: float
    high: float
    cancels: bool


_TRAITS: "weakref.WeakKeyDictionary[type, dict[frozenset[str], _Traits]]" = (
    weakref.WeakKeyDictionary()
)


class Inversion(Fallbacks):
    """The numerical defaults of a distribution that has no quantile function of its own."""

    @Once
    def _traits(self) -> _Traits:
        """Learned once a family: at extreme shapes, rounding would pass for an end."""
        known = _TRAITS.setdefault(type(self.dist), {})
        if self.given not in known:
            known[self.given] = _learn(type(self.dist), self.given)
        return known[self.given]

    def examine(self) -> _Traits | None:
        """The traits of this one distribution; None if its cdf does not rise from 0 to 1."""
        if "support" not in self.given:
            low, high, unsound = find_support(self.dist.cdf, self.shape)
            if unsound:
                return None
            vars(self)["ends"] = low, high
        low, high = self.ends
        z = bisect_falling(lambda z: -self._hazard(z), np.array([-1e-20]), low, high)
        back = self._hazard(np.r_[np.nextafter(z, -np.inf), z])
        return _Traits(float(low), float(high), not np.all(np.abs(back * 1e20 - 1) < 1e-6))

    def _find_ends(self) -> tuple[Floats, Floats]:
        low, high = (np.full(self.shape, end) for end in self._traits[:2])
        for end, wanted in ((low, 0), (high, 1)):
            if np.isfinite(end).all():  # an end that the trials agreed on may yet move
                value = np.reshape(self.dist.cdf(np.atleast_1d(end)), end.shape)
                end[(np.abs(value - wanted) > 1e-9) & (value > 0) & (value < 1)] = np.nan
        if np.isnan(low).any() or np.isnan(high).any():
            found = find_support(self.dist.cdf, self.shape)
            return np.where(np.isnan(low), found[0], low), np.where(np.isnan(high), found[1], high)
        return low, high

    @Once
    def _centre(self) -> Floats:
        return Line(*self.ends).unstretch(np.zeros(self.shape))

    def _scale_at(self, z: Floats) -> Floats:
        return 1 + np.abs(z)

    @Once
    def _lower_floor(self) -> Floats:
        cancels = self._traits.cancels and "logcdf" not in self.given
        return np.full(self.shape, NOISY if cancels else UNDERFLOWING)

    def _floor(self, side: int) -> Floats | float:
        floor = super()._floor(side)
        return np.minimum(floor, _ROUGH_FLOOR) if self._many else floor

    @Once
    def _last_q(self) -> float:
        return ULP

    @Once
    def _median(self) -> Floats:
        return self._solve(np.full(self.shape, np.log(2)))

    @Once
    def _lower(self) -> Tail:
        if np.all(self._lower_floor == NOISY):
            return self._fit_rounded(-1, STEPS)
        return self._fit_exact_lower()

    @Once
    def _upper(self) -> Tail:
        return self._fit_rounded(1, STEPS) if self._subtracts else self._fit_exact_upper()

    @Once
    def _rehearsal(self) -> Tail:
        return (
            self._fit_rounded(1, STEPS_REHEARSAL) if self._subtracts else self._fit_upper(REHEARSAL)
        )

    @property
    def _subtracts(self) -> bool:
        """Whether 1 - cdf is all that is known of the upper tail."""
        return not self.given & {"sf", "logsf", "isf", "ilogsf"}

    def _fit_rounded(self, side: int, windows: tuple[Window, ...]) -> Tail:
        """Fit a tail whose probabilities are rounded to multiples of 2^-53.

        The rounded cdf steps just where the true one is halfway between two such multiples, so
        those points are exact. It takes bisection to find them, which an array of shapes forgoes.
        """
        low, high = self.ends

        def inverse(q: Floats) -> Floats:
            hazard = -np.log(q) if side > 0 else -np.log1p(-q)
            if self.shape:
                return self._solve(hazard, ULP / (q * np.maximum(hazard, 1)), hasty=True)
            return bisect_falling(lambda z: -self._hazard(z), -hazard, low, high)

        if self.shape:
            windows = STEPS_ROUGH if self._many else windows[1:]
        return Tail.fit(inverse, side, high if side > 0 else low, self._anchor, windows)

    def quantile(self, p: Floats) -> Floats:
        logq = np.log1p(-np.asarray(p, dtype=float))
        return self.dist.ilogsf(logq) if "ilogsf" in self.given else self._invert(-logq)

    def ilogsf(self, logq: Floats) -> Floats:
        if "isf" in self.given:
            return super().ilogsf(logq)
        return self._invert(-np.minimum(logq, 0.0))

    def _invert(self, hazard: Floats) -> Floats:
        """The z at a cumulative hazard: a root, or a point of a fitted tail where digits fail."""
        hazard = np.asarray(hazard + np.zeros(self.shape))
        rounded_below, rounded_above = (
            np.all(self._lower_floor == NOISY),
            self._upper_floor == NOISY,
        )
        target, noise = hazard, np.zeros(hazard.shape)
        if rounded_above:
            target = np.where(hazard < np.inf, np.minimum(target, -np.log(ULP)), target)
            noise = np.where(target > 2, ULP / 2 * np.exp(target) / target, noise)
        if rounded_below:
            target = np.where(hazard > 0, np.maximum(target, ULP), target)
            noise = np.where(target < NOISY, ULP / 2 / target, noise)
        z = self._solve(target, noise)
        late = (hazard > -np.log(self._floor(1))) & (hazard < np.inf)
        early = (hazard > 0) & (hazard < self._floor(-1))
        for side, far in ((1, np.asarray(late)), (-1, np.asarray(early))):
            if far.any():
                z[far] = self._from_tail(side, far, hazard[far], z[far])
        return z

    def _from_tail(self, side: int, far: Mask, hazard: Floats, root: Floats) -> Floats:
        """The fitted tail's value, unless the root is exact or the cdf contradicts the fit."""
        part, tail = self._part(far), self._tail(side, far)
        fitted = tail.value(hazard if side > 0 else -np.log(-np.expm1(-hazard)))
        agrees = np.abs(np.exp(-part._hazard(fitted)) - np.exp(-hazard)) < 1e-14
        rounded = np.all(self._floor(side) > UNDERFLOWING)
        exact = (np.abs(part._hazard(root) / hazard - 1) < 1e-13) & ~rounded
        return np.where(tail.valid & agrees & ~exact, fitted, root)

    def ilogsf_error(self, logq: Floats) -> Floats:
        if not self._subtracts:
            return super().ilogsf_error(logq)
        logq = np.asarray(logq + np.zeros(self.shape))
        far = (logq < np.log(NOISY)) & np.isfinite(logq)
        if not far.any():
            return np.zeros(logq.shape)
        z, full, short = self.ilogsf(logq), self._upper, self._rehearsal
        drift = np.abs(full.value(-logq) - z) + np.abs(short.value(-logq) - z)
        # Without a fit, the cdf's own rounding bounds the error for as long as it has digits.
        nearer = self._solve(
            -np.log(np.exp(logq) + 8 * ULP), np.minimum(np.exp(-logq) * ULP, 1) / 80
        )
        unknown = np.minimum(self.ends[1] - z, 1e3 * np.abs(z - self._median))
        bound = np.where(logq > np.log(64 * ULP), 2 * np.abs(z - nearer), unknown)
        error = np.where(full.valid & short.valid, np.fmin(2 * drift, bound), bound)
        return np.where(far, error, 0.0)


def _learn(family: Any, given: frozenset[str]) -> _Traits:
    """What holds of a family at each of the trial shapes."""
    examined = []
    for shapes in trial_shapes(family.shapes, _TRIAL_SIZES if family.shapes else (1,), 0.3):
        with suppress(InputError):  # shapes can be valid one by one, and not together
            examined.append(Inversion(family(**shapes), given).examine())
    sound = [traits for traits in examined if traits is not None]
    if examined and not sound:
        raise PluginError(
            f"The cdf of {family.name} does not rise steadily from 0 to 1; check its formula, or "
            "define support() if the formula holds only on part of the line."
        )
    if len(sound) < (2 if family.shapes else 1):
        return _Traits(np.nan, np.nan, cancels=True)
    lows, highs, cancels = zip(*sound, strict=True)
    low, high = (ends[0] if len(set(ends)) == 1 else np.nan for ends in (lows, highs))
    return _Traits(low, high, any(cancels))


def defaults_of(dist: Any, given: frozenset[str]) -> Fallbacks:
    """The numerical defaults that suit the functions `given`."""
    return (Fallbacks if "quantile" in given else Inversion)(dist, given)
