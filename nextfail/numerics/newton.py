"""Newton's method for a function that is cheap to evaluate at many points at once."""

from collections.abc import Callable, Generator, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from nextfail.arrays import Floats

Objective = Callable[[Floats], Floats]

_LENGTHS = 2.0 ** np.arange(1, -14, -1)
_LONGEST = 3.0
_TOLERANCE = 1e-11


class Optimum(NamedTuple):
    """Where a search for a maximum ended.

    Attributes:
        information: minus the Hessian.
        smooth: the curvature is the same at two step sizes, so it means something.
        converged: no step gains any more.
    """

    point: Floats
    value: float
    information: Floats
    smooth: bool
    converged: bool


def maximise(
    objective: Objective, start: Floats, low: Floats, high: Floats, tolerance: float = _TOLERANCE
) -> Optimum:
    """Maximise `objective`, a function of the rows of a matrix, within a box.

    The search ends when no step gains as much as `tolerance`.
    """
    return maximise_each(objective, [start], low, high, tolerance)[0]


def maximise_each(
    objective: Objective,
    starts: Sequence[Floats],
    low: Floats,
    high: Floats,
    tolerance: float = _TOLERANCE,
) -> list[Optimum]:
    """One search from each start. They go in step, so that one call of `objective` serves all."""
    searches = [_search(start, low, high, tolerance) for start in starts]
    wanted = dict(enumerate(map(next, searches)))
    optima = {}
    while wanted:
        cuts = np.cumsum([len(points) for points in wanted.values()])[:-1]
        answers = np.split(objective(np.vstack(list(wanted.values()))), cuts)
        for at, values in zip(list(wanted), answers, strict=True):
            try:
                wanted[at] = searches[at].send(values)
            except StopIteration as end:
                optima[at] = end.value
                del wanted[at]
    return [optima[at] for at in range(len(starts))]


def _search(
    start: Floats, low: Floats, high: Floats, tolerance: float
) -> Generator[Floats, Floats, Optimum]:
    """Yields the points that it needs, and is sent the objective's values there."""
    point, steps = start, np.full(len(start), 1e-3)
    for _ in range(200):
        value, gradient, information, smooth = yield from _derivatives(point, steps)
        if not (np.isfinite(information).all() and np.isfinite(gradient).all()):
            if steps.max() < 1e-7:
                break
            steps = steps / 10
            continue
        steps = 0.01 / np.sqrt(np.maximum(np.abs(np.diag(information)), 1))
        moving = ~(((point <= low) & (gradient < 0)) | ((point >= high) & (gradient > 0)))
        curvatures, axes = np.linalg.eigh(information * np.outer(moving, moving))
        direction = axes @ (axes.T @ (gradient * moving) / np.maximum(np.abs(curvatures), 1e-9))
        direction *= min(1, _LONGEST / np.abs(direction).max(initial=1e-300))
        trials = np.clip(point + _LENGTHS[:, None] * direction, low, high)
        values = yield trials
        values[~np.isfinite(values)] = -np.inf
        if values.max() - value < tolerance * (1 + 1e-3 * abs(value)):
            # The gradient still sees a last step that is too small for the values to show.
            point = trials[1] if values[1] - value > -1e-9 else point
            # A gain that the derivatives promise and no step delivers shows a kink close by.
            smooth = smooth and bool(gradient @ direction < 1e-3)
            return Optimum(point, value, information, smooth, True)
        point = trials[values.argmax()]
    return Optimum(point, value, information, smooth, False)


def follow_ridge(objective: Objective, optimum: Optimum) -> Optimum:
    """Go on without derivatives, where a kink has stopped Newton's method short of the maximum."""
    from scipy.optimize import minimize

    point, size = optimum.point, len(optimum.point)
    for reach in (0.1, 0.001):  # a simplex can collapse on a ridge, and a fresh one goes on
        simplex = point + reach * np.eye(size + 1, size)
        options: Any = {"initial_simplex": simplex, "xatol": 1e-9, "fatol": 1e-11}
        point = minimize(
            lambda x: -objective(x[None])[0], point, method="Nelder-Mead", options=options
        ).x
    return optimum._replace(point=point, value=float(objective(point[None])[0]))


def _derivatives(
    point: Floats, steps: Floats
) -> Generator[Floats, Floats, tuple[float, Floats, Floats, bool]]:
    """The value, the gradient, minus the Hessian and its smoothness, by central differences."""
    size = len(point)
    moves = np.diag(steps)
    pairs = list(combinations(range(size), 2))
    diagonals = np.reshape([moves[i] + moves[j] for i, j in pairs], (-1, size))
    stencil = [np.zeros((1, size)), moves, -moves, 2 * moves, -2 * moves, diagonals, -diagonals]
    values = yield point + np.vstack(stencil)
    rises = values[1:] - values[0]
    up, down, far_up, far_down = rises[: 4 * size].reshape(4, size)
    gradient = (8 * (up - down) - (far_up - far_down)) / (12 * steps)
    bends = up + down
    hessian = np.diag(bends)
    for (i, j), bend in zip(pairs, rises[4 * size :].reshape(2, -1).sum(axis=0), strict=True):
        hessian[i, j] = hessian[j, i] = (bend - bends[i] - bends[j]) / 2
    smooth = bool(np.allclose(far_up + far_down, 4 * bends, rtol=0.05, atol=1e-9))
    return float(values[0]), gradient, -hessian / np.outer(steps, steps), smooth
