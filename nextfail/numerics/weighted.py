"""Weighted points: condensing many into few, resampling them, and their quantiles."""

from typing import NamedTuple

import numpy as np

from nextfail.arrays import Floats, Ints


class WeightedValues(NamedTuple):
    """Ascending values, and how many units each stands for."""

    values: Floats
    weights: Floats

    def condensed(self, panels: int, order: int = 2, ladder: int | None = None) -> "WeightedValues":
        """Few points, over which any smooth function has nearly the same sum.

        The panels are narrow in value and in weight, `panels` of each. `ladder` more at each end,
        twice as many by default, narrow towards it. Each gets a Gauss rule of `order` points.
        """
        x, w = self
        ladder = 2 * panels if ladder is None else ladder
        if len(x) <= order * (2 * panels + ladder):
            return self
        steps = np.unique(np.geomspace(1, len(x) / 2, ladder).astype(int))
        by_weight = np.searchsorted(np.cumsum(w), np.linspace(0, w.sum(), panels, endpoint=False))
        by_value = np.searchsorted(x, np.linspace(x[0], x[-1], panels, endpoint=False))
        return self.gauss(
            np.unique(np.concatenate([steps, len(x) - steps, by_weight, by_value])), order
        )

    def gauss(self, starts: Ints, order: int) -> "WeightedValues":
        """The panels that begin at `starts`, each as `order` points with its first 2·order moments.

        The points are the eigenvalues of the panel's Jacobi matrix (Golub and Welsch 1969), whose
        entries come from the recurrence of its orthogonal polynomials.
        """
        sizes = np.diff(starts, append=len(self.values))
        small = np.repeat(sizes <= order, sizes)
        x, w = self.values[~small], self.weights[~small]
        if not len(sizes := sizes[sizes > order]):
            return self
        starts = np.cumsum(sizes) - sizes
        low, total = x[starts], np.add.reduceat(w, starts)
        width = np.maximum(x[starts + sizes - 1] - low, 1e-300)
        u, share = (
            (x - np.repeat(low, sizes)) / np.repeat(width, sizes),
            w / np.repeat(total, sizes),
        )
        jacobi = np.zeros((len(sizes), order + 1, order + 1))
        before, now, norm = np.zeros(len(u)), np.ones(len(u)), np.zeros(len(sizes))
        for i in range(order):
            centre = jacobi[:, i, i] = np.add.reduceat(share * u * now**2, starts)
            after = (u - np.repeat(centre, sizes)) * now - np.repeat(norm, sizes) * before
            norm = jacobi[:, i + 1, i] = np.sqrt(np.add.reduceat(share * after**2, starts))
            before, now = now, after / np.repeat(np.where(norm > 1e-12, norm, np.inf), sizes)
        nodes, vectors = np.linalg.eigh(jacobi[:, :order, :order])
        values = np.append(self.values[small], low[:, None] + width[:, None] * nodes.clip(0, 1))
        weights = np.append(self.weights[small], total[:, None] * vectors[:, 0] ** 2)
        kept = np.argsort(values)
        kept = kept[weights[kept] > 1e-14 * total.min()]
        return WeightedValues(values[kept], weights[kept])


def resample(weights: Floats, size: int, offset: float = 0.5) -> Ints:
    """Systematic resampling: `size` indices, each about as often as its weight deserves."""
    running = np.cumsum(weights)
    return np.asarray(np.searchsorted(running, (np.arange(size) + offset) / size * running[-1]))


def mid_distribution(values: Floats, weights: Floats) -> WeightedValues:
    """The distinct values, each with the share of the weight below it plus half of its own."""
    distinct, which = np.unique(values, return_inverse=True)
    shares = np.bincount(which, weights / weights.sum())
    return WeightedValues(distinct, np.cumsum(shares) - shares / 2)


def or_no_weight(log_weight: Floats) -> Floats:
    """A log weight that overflowed, or lost all its digits, becomes -inf."""
    return np.where(np.isfinite(log_weight), log_weight, -np.inf)


def column_quantiles(values: Floats, weights: Floats, p: Floats) -> Floats:
    """The quantiles of each column, whose rows have `weights`; one row for each of `p`.

    That of 0 or 1 is the open side of an interval, and is infinite.
    """
    order = np.argsort(values, axis=0)
    shares = weights[order] / weights.sum()
    columns = zip(
        (np.cumsum(shares, axis=0) - shares / 2).T,
        np.take_along_axis(values, order, 0).T,
        strict=True,
    )
    found = np.transpose([np.interp(p, reached, ordered) for reached, ordered in columns])
    found[p <= 0], found[p >= 1] = -np.inf, np.inf
    return found
