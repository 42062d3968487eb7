"""A smooth function of whole numbers, from its values at a few of them."""

from collections.abc import Callable

import numpy as np

from nextfail.arrays import Floats, Ints

# A tolerance above this needs the fewer nodes.
_NODES, _FEWER_NODES, _COARSE = 13, 8, 5e-4


def interpolated(solve: Callable[[Ints], Floats], positions: Floats, tolerance: float) -> Floats:
    """`solve` at every index of the ascending `positions`, with a column each, from few calls.

    A stretch is filled in by the polynomial through at most 13 Chebyshev nodes, if that through all
    but two of them already agrees with it to `tolerance`. Otherwise it is halved.
    """
    known = np.zeros(len(positions), dtype=bool)
    values, size = np.empty(0), _FEWER_NODES if tolerance > _COARSE else _NODES
    stretches = [np.arange(len(positions))]
    while stretches:
        nodes = [_nodes(positions, stretch, size) for stretch in stretches]
        wanted = np.unique(np.concatenate(nodes))
        found = solve(wanted := wanted[~known[wanted]])
        values = values if values.size else np.empty((len(found), len(positions)))
        values[:, wanted], known[wanted] = found, True
        halves = []
        for stretch, at in zip(stretches, nodes, strict=True):
            if not len(rest := stretch[~known[stretch]]):
                continue
            fewer = np.delete(at, [len(at) // 3, 2 * len(at) // 3])
            fine, coarse = (
                _through(positions[i], values[:, i], positions[rest]) for i in (at, fewer)
            )
            if ((fine == coarse) | (np.abs(fine - coarse) <= tolerance)).all():
                values[:, rest] = fine
            else:
                middle = np.searchsorted(positions[stretch], positions[stretch[[0, -1]]].mean())
                halves += np.split(stretch, [np.clip(middle, 1, len(stretch) - 1)])
        stretches = halves
    return values


def _nodes(positions: Floats, stretch: Ints, size: int) -> Ints:
    if len(stretch) <= 3 * size // 2:
        return stretch
    first, last = positions[stretch[[0, -1]]]
    ideal = first + (last - first) * (1 - np.cos(np.linspace(0, np.pi, size))) / 2
    places = np.interp(ideal, positions[stretch], np.arange(len(stretch))).round().astype(int)
    # Where whole numbers are too sparse for the ideal nodes, these crowd outwards.
    order = np.arange(size)
    places = np.minimum(np.maximum.accumulate(places - order), len(stretch) - size) + order
    return np.asarray(stretch[places])


def _through(nodes: Floats, values: Floats, at: Floats) -> Floats:
    """The barycentric formula. Where every value is infinite alike, so is the result."""
    weights = 1 / ((nodes[:, None] - nodes) / np.ptp(nodes) + np.eye(len(nodes))).prod(axis=1)
    terms = weights[:, None] / (at - nodes[:, None])
    alike = (values == values[:, :1]).all(axis=1, keepdims=True)
    return np.where(alike, values[:, :1], values @ terms / terms.sum(axis=0))
