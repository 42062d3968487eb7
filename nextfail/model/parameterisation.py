"""Coordinates for μ and σ, in which the likelihood is smooth and unconstrained.

A coordinate is mostly ln H, the log of the cumulative hazard, at some observed age. The data pin
that down in much the same way under every family, it never leaves the support, and it hardly
depends on the shapes.
"""

import numpy as np

from nextfail.arrays import Floats
from nextfail.data import LifeData
from nextfail.model.landmarks import Landmarks
from nextfail.model.life_model import LifeModel
from nextfail.model.parameters import LocScale
from nextfail.model.stack import Standard


class Parameterisation:
    """That of a known μ and σ, which has no coordinates; and the base of the others.

    Attributes:
        centre: a guess at each coordinate.
        counts: each is about as uncertain as the log of a gamma variable of this shape.
        edge: as the first coordinate falls, the first failure nears the start of the support.
        top_edge: as the last coordinate rises, the greatest age nears the end of the support.
    """

    edge = top_edge = False

    def __init__(self, marks: Landmarks) -> None:
        self.marks = marks
        self.centre: tuple[float, ...] = ()
        self.counts: tuple[float, ...] = ()

    def place(self, standard: Standard, *coordinates: Floats) -> tuple[LocScale, Floats]:
        """(μ, σ) at the coordinates, and the log Jacobian of dμ·dσ/σ with respect to them."""
        return LocScale(np.zeros(1), np.ones(1), 0.0), np.zeros(1)


class HazardAndSlope(Parameterisation):
    """ln H at the greatest age, and the log of the slope, which turns the line about that point."""

    def __init__(self, marks: Landmarks) -> None:
        self.marks = marks
        self.centre = (np.log(marks.hazards[1]), 0.0)
        self.counts = (max(marks.failures - 1, 1), max(marks.recorded - 1, 1) / 1.5)

    def place(self, standard: Standard, *coordinates: Floats) -> tuple[LocScale, Floats]:
        log_hazard, turn = coordinates
        marks = self.marks
        level, log_jacobian = _at_hazard(standard, np.exp(log_hazard))
        early = standard.ilogsf(-np.exp(log_hazard) * marks.hazards[0] / marks.hazards[1])
        slope = np.exp(turn) * ((level - early) / (marks.last - marks.first))
        return LocScale(level, slope, marks.last), log_jacobian + log_hazard - np.log(slope)


class TwoHazards(Parameterisation):
    """ln H at the first failure, and the log of what H gains from there to the greatest age."""

    edge = top_edge = True

    def __init__(self, marks: Landmarks) -> None:
        self.marks = marks
        early, late = marks.hazards
        self.centre = (np.log(early), np.log(late - early))
        self.counts = (marks.first_rank, max(marks.failures - marks.first_rank, 1))

    def place(self, standard: Standard, *coordinates: Floats) -> tuple[LocScale, Floats]:
        start, gain = coordinates
        level, start_jacobian = _at_hazard(standard, np.exp(start))
        top, gain_jacobian = _at_hazard(standard, np.exp(start) + np.exp(gain))
        slope = (top - level) / (self.marks.last - self.marks.first)
        log_jacobian = start_jacobian + start + gain_jacobian + gain - 2 * np.log(slope)
        return LocScale(level, slope, self.marks.first), log_jacobian


class OneHazard(Parameterisation):
    """ln H at the first failure or at the greatest age, where only μ or only σ is free."""

    def __init__(self, marks: Landmarks, loc_free: bool, edge: bool) -> None:
        self.marks, self._loc_free, self.edge, self.top_edge = marks, loc_free, edge, not edge
        self.centre = (np.log(marks.hazards[0 if edge else 1]),)
        self.counts = (1 if edge else marks.failures,)

    def place(self, standard: Standard, *coordinates: Floats) -> tuple[LocScale, Floats]:
        (log_hazard,) = coordinates
        anchor = self.marks.first if self.edge else self.marks.last
        z, log_jacobian = _at_hazard(standard, np.exp(log_hazard))
        if self._loc_free:
            return LocScale(z, np.ones_like(z), anchor), log_jacobian + log_hazard
        log_jacobian = log_jacobian + log_hazard - np.log(z)
        if self.edge:
            return LocScale(z, z / anchor, anchor), log_jacobian
        return LocScale(np.zeros_like(z), z / anchor, 0.0), log_jacobian


class SlopeAlone(Parameterisation):
    """The log of the slope, for a known location inside or above the support."""

    def __init__(self, marks: Landmarks) -> None:
        self.marks = marks
        self.centre, self.counts = (0.0,), (1,)

    def place(self, standard: Standard, *coordinates: Floats) -> tuple[LocScale, Floats]:
        zeros = np.zeros_like(coordinates[0])
        return LocScale(zeros, np.exp(coordinates[0]), 0.0), zeros


def parameterise(
    model: LifeModel, data: LifeData, marks: Landmarks, start: float
) -> Parameterisation:
    """The parameterisation that suits the free parameters, and a support that begins at `start`."""
    unbounded = start == -np.inf and not model.free_shapes
    if model.loc_free and unbounded:
        limited = model.spec.limited
        marks = marks.among_failures(model, data) if limited else marks.past_outliers(model, data)
    if model.loc_free and model.scale_free:
        return (HazardAndSlope if unbounded else TwoHazards)(marks.apart())
    if model.loc_free:
        return OneHazard(marks, loc_free=True, edge=start > -np.inf)
    if model.scale_free:
        return OneHazard(marks, loc_free=False, edge=start > 0) if start >= 0 else SlopeAlone(marks)
    return Parameterisation(marks)


def _at_hazard(standard: Standard, hazard: Floats) -> tuple[Floats, Floats]:
    """The z at a cumulative hazard, and ln(dz/dH) there."""
    z = standard.ilogsf(-hazard)
    return z, standard.logsf(z) - standard.logpdf(z)
