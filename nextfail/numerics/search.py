"""Searches along a line, many at once: for a root, and for the bulk of a density."""

from collections.abc import Callable

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.progress import tick

_PROBES = np.linspace(0, 1, 25)
_WIDEST = 3000.0


def solve_increasing(
    f: Callable[[Ints, Floats], Floats],
    start: Floats,
    slope: Floats,
    low: float,
    high: float,
    *,
    quick: bool = False,
) -> Floats:
    """The roots of increasing functions, by inverse interpolation that keeps a bracket.

    `f(index, x)` evaluates the functions `index`, on a scale where 1e-5 is nearly a root. It may
    be infinite. `slope` guesses at its derivative. A root beyond `low` or `high` is ∓inf.
    `quick` saves an evaluation, and leaves an error of about 1e-7 on that scale.
    """
    root = np.empty(len(start))
    index = np.arange(len(start))
    x = np.clip(start, low, high)
    below, above = np.full(len(x), -np.inf), np.full(len(x), np.inf)
    last_x, last_f, last_secant, older_f = np.full((4, len(x)), np.nan)
    reach = np.clip(2 / slope, 1e-9, 8)
    for iteration in range(300):
        tick()
        value = f(index, x)
        below, above = np.where(value < 0, x, below), np.where(value < 0, above, x)
        secant = (value - last_f) / (x - last_x) if iteration else slope
        proposal = x - value / secant
        # The third point bends the secant. If by little, the next step would move the root by less.
        bend = value * last_f * (1 / secant - 1 / last_secant) / (value - older_f)
        gentle = quick & (np.abs(bend * secant) < 0.2 * np.abs(value))
        proposal = np.where(gentle, proposal + bend, proposal)
        settled = (
            gentle & (np.abs(value * last_f * older_f) < 1e-5) & (np.abs(bend * secant) < 3e-5)
        )
        usable = (below <= proposal) & (proposal <= above) & (secant > 0) & np.isfinite(secant)
        close = (np.abs(value) < (1e-5 if iteration else 1e-12)) | (settled & usable)
        # A function that is itself approximate can have small steps, which no search gets past.
        close |= quick & (iteration > 5) & (np.abs(value) < 2e-3)
        done = close | (above - below < 1e-14 * np.maximum(1, np.abs(x)))
        root[index] = np.where(usable & close, proposal, x)
        root[index[below >= high]], root[index[above <= low]] = np.inf, -np.inf
        keep = ~done & (below < high) & (above > low)
        if not keep.any():
            break
        bracketed = np.isfinite(above - below)
        # The secant can crawl along a staircase, so bisection takes turns with it in the end.
        secant_turn = iteration < 9 or iteration % 2 == 1
        usable &= np.where(bracketed, secant_turn, np.abs(proposal - x) < reach)
        fallback = np.where(bracketed, (below + above) / 2, x - np.sign(value) * reach)
        older_f, last_secant = last_f[keep], secant[keep] if iteration else last_f[keep]
        last_x, last_f = x[keep], value[keep]
        x = np.clip(np.where(usable, proposal, fallback)[keep], low, high)
        index, below, above, reach = index[keep], below[keep], above[keep], 3 * reach[keep]
    return root


def locate_bulk(
    log_density: Callable[[Floats], Floats], low: Floats, high: Floats, depth: float
) -> tuple[Floats, Floats, Floats]:
    """Fit windows to where log densities are within `depth` of their peaks.

    `log_density` maps a matrix of points, one row a density, to values. Returns the windows'
    ends and the log of each integral, roughly: -inf if no mass was found, and inf if it has no end.
    """
    rows = np.arange(len(low))
    last = len(_PROBES) - 1
    settled = np.zeros(len(low), dtype=bool)
    mass = np.full(len(low), np.inf)
    for iteration in range(40):
        width = high - low
        points = low[:, None] + width[:, None] * _PROBES
        values = log_density(points)
        peak = values.max(axis=1)
        empty = peak == -np.inf
        inside = values >= (peak - depth)[:, None]
        first, final = inside.argmax(axis=1), last - inside[:, ::-1].argmax(axis=1)
        open_low, open_high = first == 0, final == last
        resolved = ~open_low & ~open_high & ((final - first >= 10) | (width < 1e-11))
        total = np.log(np.exp(values - peak[:, None]).sum(axis=1) * width / last) + peak
        mass = np.where(settled | ~(resolved | empty), mass, np.where(empty, -np.inf, total))
        mass[~settled & ~resolved & ~empty] = np.inf
        new_low = np.where(open_low, low - 2 * width, points[rows, first - 1])
        new_high = np.where(open_high, high + 2 * width, points[rows, np.minimum(final + 1, last)])
        low, high = np.where(settled, low, new_low), np.where(settled, high, new_high)
        settled |= resolved | (empty & (iteration >= 2)) | (width > _WIDEST)
        if settled.all():
            break
    return low, high, mass


def log_gamma_window(count: Floats, depth: float) -> tuple[Floats, Floats]:
    """Offsets from its mode that enclose the bulk of the log of a Gamma(`count`) variable."""
    reach = depth / count + np.sqrt(2 * depth / count)
    return -reach, np.log1p(reach)
