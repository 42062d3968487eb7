"""The prior, as a density with respect to dμ·dσ/σ, the coefficients and the others' links.

dμ·dσ/σ is the right Haar measure of the location-scale group. With it alone, the posterior bounds
of a failure-censored test are exact frequentist bounds (Lawless 2003, appendix E). A parameter
that is fixed drops out of the measure. Every departure from it is one `Factor` here.
"""

import copy
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from nextfail.arrays import Floats
from nextfail.data import LifeData
from nextfail.model.clock_prior import ClockFactor, StandardBound
from nextfail.model.life_model import LifeModel
from nextfail.model.links import Link
from nextfail.model.parameters import Parameters
from nextfail.registry import Shape
from nextfail.registry.declaration import FRACTION, domain

# Outside a flat range, the log prior falls at this rate along the link.
_FALL = 3.0
# A flat prior on a log scale is given the density of one over this many e-folds, so that marginal
# likelihoods compare between models with and without the parameter.
_FLAT_WIDTH = 10.0
# A user's range is 95% of a normal prior. Searches start within this many standard deviations.
_Z95, _REACH = 1.959964, 4.5
# In `auto`, the standard deviation of log life has a flat log up to here, which is that of a
# Weibull of shape 1. Beyond, its log is half-normal with unit variance.
_USUAL_SPREAD = 1.3
# With a free threshold, σ of log life is flat between these; for the Weibull, shapes 0.4 to 300.
_THRESHOLD_SPREADS = (1 / 300, 2.5)
# The logit of an unknown fraction is flat from here, or from one unit in n if that is less, to
# here.
_FRACTION_LOGITS = (-10.0, 3.0)
# Where the likelihood levels off instead of vanishing, the prior falls beyond this σ, in log time
# or in spans of the data, and beyond this cumulative hazard before any unit was watched.
_WIDEST_SPREAD, _MOST_UNSEEN_HAZARD = 10.0, 5.0


class Factor(NamedTuple):
    """One factor of the prior, and a phrase that names it in a result."""

    log: Callable[[Parameters], Floats]
    phrase: str


class NormalPrior(NamedTuple):
    """A user's prior on the parameter `key`: normal along `link`, or along the value itself."""

    key: str
    ends: tuple[float, float]
    link: Link | None

    def score(self, values: Floats) -> Floats:
        """How many of the prior's standard deviations each value lies from its mean."""
        low, high = self._along(np.array(self.ends))
        return np.asarray((2 * self._along(values) - low - high) / (high - low) * _Z95)

    @property
    def spread(self) -> float:
        """The standard deviation along the link."""
        return float(np.ptp(self._along(np.array(self.ends)))) / (2 * _Z95)

    def log(self, parameters: Parameters) -> Floats:
        score = self.score(parameters.named()[self.key])
        return np.asarray(-(score**2) / 2 - np.log(np.sqrt(2 * np.pi) * self.spread))

    def _along(self, values: Floats) -> Floats:
        return values if self.link is None else self.link.coordinate(values)


class PriorText(str):
    """Every part of some priors, in words. `given` has the parts that the user gave."""

    given: tuple[str, ...] = ()

    @classmethod
    def of(cls, *priors: "Prior") -> "PriorText":
        text = cls("; ".join(dict.fromkeys(each for prior in priors for each in prior.phrases())))
        ranges = (_range_phrase(*each) for prior in priors for each in prior.given.items())
        text.given = tuple(dict.fromkeys(ranges))
        return text


def _range_phrase(key: str, prior: NormalPrior) -> str:
    return "95% of {} from {:g} to {:g}".format(key, *prior.ends)


class Prior:
    """The prior of `model`'s unknown parameters.

    Args:
        links: of the free shapes.
        weak_spread: add the weak prior of `auto` on the spread of log life.

    Attributes:
        given: the user's priors.
        ranges: for each free shape, where its coordinate is sought.
        bounds: the factors that keep the posterior proper where the data may not.
        log_constant: what makes marginal likelihoods comparable between models.
    """

    def __init__(
        self, model: LifeModel, data: LifeData, links: Mapping[str, Link], *, weak_spread: bool
    ) -> None:
        self._model, self._data, self._links = model, data, links
        self.given = dict(_user_priors(model, links))
        self.ranges = {key: self._range(key) for key in links}
        self.bounds = list(self._bounds())
        self._factors = [*self._flat_ranges(), *self.bounds]
        self._factors += [
            Factor(prior.log, _range_phrase(key, prior)) for key, prior in self.given.items()
        ]
        if weak_spread and model.log_scale and not self._spread_given:
            z = model.standard().quantile((np.arange(400) + 0.5) / 400)
            log = partial(_log_weak_spread, model.transform.unit * float(z.std()))
            self._factors.append(Factor(log, "a weak prior against very wide spreads of life"))
        # What the user knows of the location replaces what the clock's factor is there to mend.
        located = "scale" if model.log_scale or not model.loc_free else "loc"
        by_clock = data.scheme.clock_share_of_all > 0 and located in model.spec.free
        self._clock = ClockFactor(model, data) if by_clock and located not in self.given else None
        self._bound: StandardBound | None = None
        self.log_constant = self._log_constant()

    def log_density(self, parameters: Parameters) -> Floats:
        """The log prior, less `log_constant`."""
        total = np.zeros(parameters.loc_scale.slope.shape)
        for factor in self._factors:
            total += factor.log(parameters)
        return total + self._clock.log(parameters, self._bound) if self._clock else total

    @property
    def has_standard_bounds(self) -> bool:
        """Whether the χ² bounds of the standards apply: the test did not stop at a failure, and
        all but the level of life is given, by a value or by a prior.
        """
        model, data = self._model, self._data
        unknown = [key for key in model.free if key not in self.given]
        if self._clock is None or model.spec.limited or data.stops_at_failures or data.n is None:
            return False
        start = model.standard(dict(self._middle_shapes())).support()[0]
        hazard_scales = start == (-np.inf if model.loc_free else 0)
        return len(unknown) == 1 and hazard_scales

    def for_bound(self, bound: StandardBound) -> "Prior":
        """The prior under which a posterior bound on life is the standards' bound."""
        other = copy.copy(self)
        other._bound = bound
        return other

    @property
    def is_haar(self) -> bool:
        """Whether this is dμ·dσ/σ and nothing else."""
        return not self._factors and self._clock is None

    def phrases(self) -> list[str]:
        """What the prior is, in a few words for each part."""
        if not self._model.free:
            return []
        flat = len(self._model.free) > len(self.given)
        clock = ["adjusted for censoring by the clock"] * bool(self._clock)
        return ["noninformative"] * flat + clock + [factor.phrase for factor in self._factors]

    @property
    def _spread_given(self) -> bool:
        spread = self._model.spec.free_shapes[0] if self._model.log_scale else "scale"
        return spread in self.given

    @property
    def _threshold_power(self) -> float | None:
        """The twin's power, for a log-location-scale family whose threshold is free."""
        twin = self._model.family.twin
        return twin.power if twin and self._model.loc_free and self._links else None

    def _middle_shapes(self) -> Iterator[tuple[str, float]]:
        for key, link in self._links.items():
            yield key, float(link.value(self.ranges[key].mean()))

    def _range(self, key: str) -> Floats:
        link = self._links[key]
        if prior := self.given.get(key):
            middle = link.coordinate(np.array(prior.ends)).mean()
            return np.asarray(middle + _REACH * prior.spread * np.array([-1, 1]))
        if power := self._threshold_power:
            return np.sort(link.coordinate(np.array(_THRESHOLD_SPREADS) ** (1 / power)))
        return link.plausible

    def _flat_ranges(self) -> Iterator[Factor]:
        """Each shape is flat along its link within its range.

        For a shape that acts as a scale on log times, that is the exact prior again. Several
        shapes are confined to their ranges. A lone one falls off gently outside, so the data can
        overrule it. With a free threshold a flat log would put all the weight on the limit law.
        """
        for key, link in self._links.items():
            if key in self.given:
                continue
            fall = _FALL if len(self._links) == 1 else None
            log = partial(_log_flat_shape, key, link, self.ranges[key], fall)
            ends = np.sort(link.value(self.ranges[key]))
            yield Factor(log, "{} flat from {:.3g} to {:.3g}".format(key, *ends))
            if power := self._threshold_power:
                width = np.ptp(self.ranges[key]) * abs(power) / np.ptp(_THRESHOLD_SPREADS)
                log = partial(_log_power, key, power, float(width))
                yield Factor(log, f"evenly in {key if power > 0 else f'1/{key}'}")
        if self._model.free_fraction and FRACTION not in self.given:
            low, high = _FRACTION_LOGITS
            low = min(low, -np.log(self._data.counts.sum()))
            yield Factor(partial(_log_flat_fraction, low, high), "fraction flat in its logit")

    def _bounds(self) -> Iterator[Factor]:
        """One look at each unit cannot rule out an endless spread. Nor can late entry."""
        model, data = self._model, self._data
        youngest = data.entry.min()
        one_look = data.r > 0 and not ((data.lower > -np.inf) & (data.upper < np.inf)).any()
        spread_free = model.loc_free and model.scale_free and not self._spread_given
        if spread_free and (one_look or youngest > -np.inf):
            widest = _WIDEST_SPREAD / (model.transform.unit if model.log_scale else 1.0)
            yield Factor(partial(_log_spread_bound, widest), "the spread bounded")
        if youngest > -np.inf and model.spec.free:
            x = model.transform.to_x(np.array([youngest]))
            yield Factor(partial(_log_unseen_bound, x), "the losses before entry bounded")

    def _log_constant(self) -> float:
        """A location on log times is a pure number; one in time is counted in greatest ages."""
        model, total = self._model, 0.0
        names = {"loc": "loc", "scale": "scale"}
        if model.log_scale:
            names = {"loc": "scale", "scale": model.spec.free_shapes[0]}
        if model.loc_free:
            pure = model.log_scale or "loc" in self.given
            yardstick = 1.0 if pure else np.abs([*self._data.span, self._data.now]).max() or 1.0
            if not pure and self._data.r:
                yardstick = np.abs(self._data.failures.times).max() or yardstick
            total += np.log(model.transform.unit / yardstick)
        flat = [key for key in names.values() if key in model.spec.free and key not in self.given]
        return float(total - len(flat) * np.log(_FLAT_WIDTH))


def _user_priors(model: LifeModel, links: Mapping[str, Link]) -> Iterator[tuple[str, NormalPrior]]:
    for key, ends in model.spec.priors.items():
        link = links.get(key) or Link(Shape(*domain(model.spec.family, key)), 1.0)
        yield key, NormalPrior(key, ends, None if key == "loc" else link)
    for key, ends in model.regression.priors.items() if model.regression else ():
        yield key, NormalPrior(key, ends, None)


def _log_soft_range(at: Floats, low: float, high: float) -> Floats:
    falls = np.logaddexp(0, _FALL * (low - at)) + np.logaddexp(0, _FALL * (at - high))
    return np.asarray(-falls - np.log(high - low))


def _log_flat_shape(
    key: str, link: Link, ends: Floats, fall: float | None, parameters: Parameters
) -> Floats:
    at, (low, high) = link.coordinate(parameters.shapes[key]), ends
    if fall is not None:
        return _log_soft_range(at, low, high)
    return np.where((low - 1e-9 <= at) & (at <= high + 1e-9), -np.log(high - low), -np.inf)


def _log_power(key: str, power: float, constant: float, parameters: Parameters) -> Floats:
    return np.asarray(power * np.log(parameters.shapes[key]) + np.log(constant))


def _log_flat_fraction(low: float, high: float, parameters: Parameters) -> Floats:
    return _log_soft_range(special.logit(parameters.fraction), low, high)


def _log_weak_spread(unit: float, parameters: Parameters) -> Floats:
    excess = np.log(unit * parameters.loc_scale.scale / _USUAL_SPREAD)
    return np.asarray(-(np.maximum(excess, 0) ** 2) / 2)


def _log_spread_bound(widest: float, parameters: Parameters) -> Floats:
    return -np.log1p((parameters.loc_scale.scale / widest) ** _FALL)


def _log_unseen_bound(x: Floats, parameters: Parameters) -> Floats:
    return -np.log1p((-parameters.log_survival(x)[..., 0] / _MOST_UNSEEN_HAZARD) ** (2 * _FALL))
