"""Censored maximum likelihood, for any family and any subset of its parameters."""

from dataclasses import dataclass

import numpy as np

from nextfail.errors import FitError
from nextfail.inference.chart import Problem
from nextfail.inference.newton import Summit, climb
from nextfail.inference.space import Space
from nextfail.inference.tempering import draw_posterior
from nextfail.orderstats import Floats, Ints

_STARTS = 12
# Less information than this along a coordinate is a standard error of 100 on a log scale.
_FLAT = 1e-4
# This far below its usual value, the first failure's hazard is on its way to zero.
_NEAR_EDGE = 9.0


@dataclass(frozen=True)
class MaximumLikelihood:
    """The estimates, with the covariance of the free ones where the likelihood is regular."""

    params: dict[str, float]
    covariance: Floats | None
    warnings: tuple[str, ...] = ()


def maximum_likelihood(problem: Problem, seed: int) -> MaximumLikelihood:
    """The highest proper maximum of the likelihood.

    Raises:
        FitError: every climb ran off to the edge of the parameter space.
    """
    model = problem.frame.model
    if not model.free:
        return MaximumLikelihood(dict(model.given), None)
    search = _Search(Space(problem))
    summits = sorted(map(search.climb, search.starts(seed)), key=lambda summit: -summit.value)
    faults = []
    for summit in summits:
        try:
            params, covariance = search.conclude(summit)
        except FitError as fault:
            faults.append((summit.value, fault))
            continue
        if faults and faults[0][0] > summit.value + 1e-3:
            note = (
                f"The likelihood of {model} is higher still at a degenerate edge of its "
                "parameters; this is its best proper maximum."
            )
            return MaximumLikelihood(params, covariance, (note,))
        return MaximumLikelihood(params, covariance)
    raise faults[0][1] if faults else search.no_maximum("no parameters make these data possible")


class _Search:
    def __init__(self, space: Space) -> None:
        self.space = space
        self.shapes = len(space.scales)
        # With several shapes the plausible range is the guard against a collapsing component.
        slack = 0 if self.shapes > 1 else 10
        centre = np.array(space.chart.centre)
        self.low = np.append(space.box[0] - slack, centre - 700)
        self.high = np.append(space.box[1] + slack, centre + 700)
        if space.chart.edge and not space.problem.evidence.unseen.size:
            self.edge: float | None = centre[0] - _NEAR_EDGE
        else:
            self.edge = None

    def log_likelihood(self, points: Floats) -> Floats:
        return self.space.weigh(points)[0]

    def starts(self, seed: int) -> Floats:
        """Several points, the likeliest first, each in a different part of the space."""
        space = self.space
        if self.shapes > 1:
            points = draw_posterior(space, seed)
        elif self.shapes:
            points = space.around(np.linspace(space.box[0], space.box[1], 24))
        else:
            points = space.around(np.empty((41, 0)))
            points[:, -1] += np.sinh(np.linspace(-4, 4, 41))
        values = self.log_likelihood(points)
        points = points[np.argsort(-values)][: np.isfinite(values).sum()]
        if self.shapes < 2:
            return points[: 3 if self.shapes and space.chart.edge else 1]
        chosen: list[Floats] = []
        spread = points.std(axis=0) + 1e-9
        while len(points) and len(chosen) < _STARTS:
            chosen.append(points[0])
            points = points[np.abs((points - points[0]) / spread).max(axis=1) > 1]
        return np.array(chosen)

    def climb(self, start: Floats) -> Summit:
        return climb(self.log_likelihood, start, self.low, self.high)

    def conclude(self, summit: Summit) -> tuple[dict[str, float], Floats | None]:
        """The parameters at a summit and their covariance, or the reason why it is no maximum."""
        point = summit.point.copy()
        regular = np.ones(len(point), dtype=bool)
        edge = self.shapes
        if self.edge is not None and point[edge] < self.edge and not self._curved(summit, edge):
            point[edge], regular[edge] = -np.inf, False
            value = self.log_likelihood(point[None])[0]
            if value == np.inf:
                raise self.no_maximum(
                    "it grows without limit as the threshold nears the first failure"
                )
            if not value > summit.value - 1e-6:
                raise self.no_maximum("it keeps rising as the threshold nears the first failure")
        information = summit.information[np.ix_(regular, regular)]
        self._check_peak(summit, information, np.flatnonzero(regular))

        # The delta method. At the edge, the first failure's hazard has the spread of its mean.
        moves = np.diag(np.full(len(point), 1e-5))
        above, below = point + moves, point - moves
        if not regular.all():
            above[edge, edge] = self.space.chart.centre[0]
        params = self.space.cloud(np.vstack([point, above, below])).params()
        model = self.space.problem.frame.model
        estimates = {key: float(values[0]) for key, values in params.items()}
        if not (np.isfinite(list(estimates.values())).all() and estimates["scale"] > 0):
            raise self.no_maximum("its scale is beyond the range of floating point")
        changes = -np.diff([params[key][1:].reshape(2, -1) for key in model.free], axis=1)[:, 0]
        slopes = changes[:, regular] / 2e-5
        covariance = slopes @ np.linalg.solve(information, slopes.T)
        covariance += changes[:, ~regular] @ changes[:, ~regular].T
        return estimates, covariance if summit.smooth and np.isfinite(covariance).all() else None

    def no_maximum(self, reason: str) -> FitError:
        return FitError(
            f"The likelihood of {self.space.problem.frame.model} has no maximum for these data, as "
            f"{reason}; fix a parameter, or choose another family."
        )

    def _curved(self, summit: Summit, coordinate: int) -> bool:
        return bool(summit.converged and summit.information[coordinate, coordinate] > 100 * _FLAT)

    def _check_peak(self, summit: Summit, information: Floats, coordinates: Ints) -> None:
        names = [*self.space.scales, *["its location or scale"] * 2]
        cornered = (summit.point <= self.low) | (summit.point >= self.high)
        if cornered[coordinates].any():
            culprit = coordinates[cornered[coordinates].argmax()]
        elif not np.isfinite(information).all():
            culprit = 0
        elif len(coordinates):
            curvatures, axes = np.linalg.eigh(information)
            if summit.converged and curvatures[0] > _FLAT:
                return
            culprit = coordinates[np.abs(axes[:, 0]).argmax()]
        else:
            return
        raise self.no_maximum(f"{names[culprit]} runs off to the edge of its range")
