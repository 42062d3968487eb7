"""Censored maximum likelihood, for any family and any subset of its parameters."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.data import LifeData
from nextfail.errors import FitError
from nextfail.model.likelihood import log_likelihood
from nextfail.model.space import ParameterSpace
from nextfail.notes import Note
from nextfail.numerics.newton import Optimum, follow_ridge, maximise, maximise_each
from nextfail.registry import Family, ModelSpec
from nextfail.registry.declaration import FRACTION

_STARTS = 12
_STARTS_WITH_SEVERAL_SHAPES = 128
# Less information than this along a coordinate is a standard error of 100 on a log scale.
_FLAT = 1e-4
# This many e-folds nearer than usual, a failure is on its way to the end of the support.
_NEAR_EDGE = 9.0
# Within this share of the failures' range, it has arrived.
_TOUCHING = 1e-12


@dataclass(frozen=True)
class MaximumLikelihood:
    """The estimates, as `Parameters.named` has them.

    `covariance` is that of the free ones as they are reported, where the likelihood is regular.
    """

    params: dict[str, float]
    covariance: Floats | None
    warnings: tuple[str, ...] = ()


def maximum_likelihood(space: ParameterSpace, draws: Floats | None) -> MaximumLikelihood:
    """The highest proper maximum of the likelihood.

    With several unknown shapes, `draws` from their posterior supply the starts.

    Raises:
        FitError: every search ran off to the edge of the parameter space.
    """
    model = space.model.spec
    search = _Search(space)
    if not space.data.r:
        raise search.no_maximum("no unit has failed")
    starts = search.starts(draws)
    if space.model.free_fraction and (boundary := _all_can_fail(space, starts)):
        return boundary
    ranked = [] if draws is None else search.best_first(starts)
    faults = []
    # Only with several shapes is a later start likely to reach a higher proper maximum.
    for optimum in ranked or map(search.maximise, starts):
        try:
            params, covariance = search.conclude(optimum)
        except FitError as fault:
            faults.append((optimum.value, fault))
            continue
        notes = [
            Note(
                "implausible-shape",
                f"The estimate of {key} lies outside the plausible range for {model}, so a "
                "calibrated interval is pulled away from it; give its value, or choose another "
                "family.",
            )
            for key, (low, high), at in zip(space.links, space.box.T, optimum.point, strict=False)
            if not low <= at <= high and key not in model.priors
        ]
        if faults and faults[0][0] > optimum.value + 1e-3:
            notes.append(
                Note(
                    "local-maximum",
                    f"The likelihood of {model} is higher still at a degenerate edge of its "
                    "parameters; this is its best proper maximum.",
                )
            )
        if len(rivals := search.rival_maxima(optimum, ranked)):
            notes.append(
                Note(
                    "several-maxima",
                    f"The likelihood of {model} has several maxima, the next lower by "
                    f"{rivals.min():.2g} in its log; these estimates are the highest that was "
                    "found, and another seed may find a higher one.",
                )
            )
        return MaximumLikelihood(params, covariance, tuple(notes))
    raise faults[0][1] if faults else search.no_maximum("no parameters make these data possible")


def _all_can_fail(space: ParameterSpace, starts: Floats) -> MaximumLikelihood | None:
    """The maximum on the boundary fraction = 1, if the likelihood is no higher inside."""
    model, data = space.model, space.data
    with suppress(FitError):
        unlimited = replace(model, spec=replace(model.spec, limited=False, priors={}))
        draws = starts[
            :, np.arange(starts.shape[1]) != len(space.links) + len(space.parameterisation.centre)
        ]
        found = maximum_likelihood(
            ParameterSpace(unlimited, data), draws if len(space.links) > 1 else None
        )
        at_one, inside = (
            log_likelihood(model, data, found.params | {FRACTION: p}) for p in (1.0, 1 - 1e-5)
        )
        best_start = space.log_likelihood(starts).max() + space.likelihood.log_jacobian
        # Along the ridge that keeps the failures expected so far, the slope is the same.
        if at_one >= max(inside - 1e-12, best_start - 1e-6):
            note = Note(
                "fraction-at-boundary",
                "The likelihood is highest where every unit can fail, so the estimate of the "
                "fraction is 1, and standard errors do not apply.",
            )
            return MaximumLikelihood(found.params | {FRACTION: 1.0}, None, (*found.warnings, note))
    return None


class _Search:
    def __init__(self, space: ParameterSpace) -> None:
        self.space = space
        self.shapes = len(space.links)
        # With several shapes the plausible range is the guard against a collapsing component.
        slack = 0 if self.shapes > 1 else 10
        self.centre = np.append(space.box.mean(axis=0), space.centre)
        self.own = self.shapes + len(space.parameterisation.centre)
        self.low = np.append(space.box[0] - slack, self.centre[self.shapes :] - 700)
        self.high = np.append(space.box[1] + slack, self.centre[self.shapes :] + 700)

    def maximise(self, start: Floats) -> Optimum:
        optimum = maximise(self.space.log_likelihood, start, self.low, self.high)
        kinked = not optimum.smooth and self._is_central(optimum.point)
        return follow_ridge(self.space.log_likelihood, optimum) if kinked else optimum

    def best_first(self, starts: Floats) -> list[Optimum]:
        optima = maximise_each(self.space.log_likelihood, list(starts), self.low, self.high)
        return sorted(optima, key=lambda optimum: -optimum.value)

    def _is_central(self, point: Floats) -> bool:
        """With known shapes, a search that runs off ends far from the centre of the space."""
        plain = len(point) == self.own and not self.shapes and self.space.data.scheme.exact_times
        return plain and bool(np.abs(point - self.centre).max() < _NEAR_EDGE / 2)

    def starts(self, draws: Floats | None) -> Floats:
        """Several points, the likeliest first, each in a different part of the space."""
        space = self.space
        points = space.starts() if draws is None else draws
        values = space.log_likelihood(points)
        points = points[np.argsort(-values)][: np.isfinite(values).sum()]
        chosen: list[Floats] = []
        most = (1, _STARTS, _STARTS_WITH_SEVERAL_SHAPES)[min(self.shapes, 2)]
        spread = (points.std(axis=0) if draws is not None else 1.5) + 1e-9
        while len(points) and len(chosen) < most:
            chosen.append(points[0])
            points = points[np.abs((points - points[0]) / spread).max(axis=1) > 1]
        return np.array(chosen)

    def rival_maxima(self, best: Optimum, optima: list[Optimum]) -> Floats:
        """How much lower the other smooth maxima are, where the data do not rule them out."""
        gaps = np.array([best.value - o.value for o in optima if o.converged and o.smooth])
        return np.asarray(gaps[(gaps > 1e-3) & (gaps < 2)])

    def conclude(self, optimum: Optimum) -> tuple[dict[str, float], Floats | None]:
        """The parameters at an optimum and their covariance, or the reason why it is no maximum."""
        point = self._with_edges(optimum)
        regular = np.isfinite(point)
        information = optimum.information[np.ix_(regular, regular)]
        peaked = self._check_peak(optimum, information, np.flatnonzero(regular))

        # The delta method. A failure at an end of the support is off it by about its usual hazard.
        moves = np.diag(np.full(len(point), 1e-5))
        above = np.where(np.diag(~regular), self.centre, point + moves)
        parameters = self.space.parameters(np.vstack([point, above, point - moves]))
        model, params = self.space.model.spec, parameters.reported()
        estimates = {key: float(values[0]) for key, values in parameters.named().items()}
        if not (np.isfinite(list(estimates.values())).all() and estimates["scale"] > 0):
            raise self.no_maximum("its scale is beyond the range of floating point")
        if not regular.all():
            estimates = _inside_support(model, estimates, self.space.data)
        if not peaked:
            return estimates, None
        moved = [params[key][1:].reshape(2, -1) for key in self.space.model.free]
        changes = -np.diff(moved, axis=1)[:, 0]
        slopes = changes[:, regular] / 2e-5
        covariance = slopes @ np.linalg.solve(information, slopes.T)
        covariance += changes[:, ~regular] @ changes[:, ~regular].T
        return estimates, covariance if optimum.smooth and np.isfinite(covariance).all() else None

    def no_maximum(self, reason: str) -> FitError:
        return FitError(
            f"The likelihood of {self.space.model.spec} has no maximum for these data, as "
            f"{reason}; fix a parameter, or choose another family."
        )

    def _with_edges(self, optimum: Optimum) -> Floats:
        """The optimum, with ∓inf where a failure has run to an end of the support."""
        space, point = self.space, optimum.point.copy()
        form = space.parameterisation
        if not form.centre or space.model.regression:
            return point
        standard = space.standard(point)
        self._check_poles(standard, point)
        first, last = self.shapes, self.own - 1
        nearing = {}
        if form.edge and point[first] < self.centre[first] - _NEAR_EDGE:
            nearing[0] = first
        if form.top_edge and np.exp(point[last]) > space.marks.hazards[1] + _NEAR_EDGE:
            nearing[1] = last
        for side, coordinate in nearing.items():
            end = np.array([standard.support()[side]])
            curved = optimum.information[coordinate, coordinate] > 100 * _FLAT
            if np.isinf(end[0]) or (optimum.converged and curved):
                continue
            if not np.isfinite(log_density := standard.logpdf(end)[0]):
                how = "grows without limit" if log_density > 0 else "keeps rising"
                raise self.no_maximum(f"it {how} as an end of the support nears a failure")
            point[coordinate] = np.inf if side else -np.inf
        return point

    def _check_poles(self, standard: Family, point: Floats) -> None:
        """Next to an infinite density, rounding cuts the rise short and feigns a peak."""
        space, form = self.space, self.space.parameterisation
        x = space.model.transform.to_x(space.data.failures.times[[0, -1]])
        z, ends = space.parameters(point[None]).loc_scale.z(x)[0], np.array(standard.support())
        touching = np.abs(z - ends) <= _TOUCHING * (z[1] - z[0])
        ends = ends[touching & [form.edge, form.top_edge]]
        if len(ends) and (standard.logpdf(ends) == np.inf).any():
            raise self.no_maximum("it grows without limit as an end of the support nears a failure")

    def _check_peak(self, optimum: Optimum, information: Floats, coordinates: Ints) -> bool:
        """True where the Hessian is negative definite; False on a flat top, as the Laplace's."""
        names = [*self.space.links, *["its location or scale"] * (self.own - self.shapes)]
        names += ["the fraction"] * self.space.model.free_fraction
        names += [f"the coefficient of {name}" for name in self.space.model.coefficients]
        cornered = np.minimum(optimum.point - self.low, self.high - optimum.point) < 1e-3
        if not optimum.smooth:
            # Rounding noise on a plateau passes for a slight peak; a real kink is a sharp one.
            shapes = optimum.point[: self.shapes]
            cornered[: self.shapes] |= (shapes < self.space.box[0]) | (shapes > self.space.box[1])
        if cornered[coordinates].any():
            culprit = coordinates[cornered[coordinates].argmax()]
        elif not np.isfinite(information).all():
            culprit = 0
        elif len(coordinates):
            curvatures, axes = np.linalg.eigh(information)
            if optimum.converged and curvatures[0] > (_FLAT if optimum.smooth else 1000 * _FLAT):
                return True
            if optimum.converged and self._is_central(optimum.point):
                return False
            culprit = coordinates[np.abs(axes[:, 0]).argmax()]
        else:
            return True
        raise self.no_maximum(f"{names[culprit]} runs off to the edge of its range")


def _inside_support(model: ModelSpec, params: dict[str, float], data: LifeData) -> dict[str, float]:
    """Undo the rounding that can leave a failure at an end of the support just outside it."""
    low, high = model.distribution(params).support()
    first, last = data.failures.times[[0, -1]].tolist()
    loc, scale = params["loc"], params["scale"]
    if "loc" in model.free and (first - loc) / scale < low + 1e-12:
        loc = first - scale * low
    for nudge in 2.0 ** np.arange(-52, -20):
        if (first - loc) / scale < low:
            if "loc" in model.free:
                loc -= nudge * (abs(loc) + scale)
            else:
                scale *= 1 - nudge
        elif (last - loc) / scale > high:
            if "scale" in model.free:
                scale *= 1 + nudge
            else:
                loc += nudge * (abs(loc) + scale)
    return params | {"loc": float(loc), "scale": float(scale)}
