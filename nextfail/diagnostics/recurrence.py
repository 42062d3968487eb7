"""What the histories of replaced or repaired units show, whatever the family."""

import numpy as np
from scipy import special

from nextfail.arrays import Floats, Ints
from nextfail.data import LifeData

# A test needs this many failures to be worth making.
_FEWEST = 8
# A failure is "soon" after a repair while so many are expected of the unit.
_SOON = 0.3


def running_time(data: LifeData) -> float:
    """The time for which all the units were watched."""
    return float(data.counts @ (data.exits - np.maximum(data.entry, 0)))


def trend(data: LifeData) -> float | None:
    """A standard normal score that is positive if failures are coming faster.

    For replacements it is that of Lewis and Robinson (1974), from the order of each position's
    finished lives. For repairs it is that of Laplace, from the ages at which failures came.
    """
    if data.ids is None or data.r < _FEWEST:
        return None
    unit, failed, exits = _numbers(data), data.upper < np.inf, data.exits
    if data.process.renews:
        whole = np.flatnonzero(failed & (data.entry <= 0))
        offset = np.zeros(len(unit)) if data.offset is None else data.offset
        whole = whole[np.lexsort((offset[whole], unit[whole]))]
        _, first, unit, n = np.unique(unit[whole], True, True, True)
        lives = exits[whole] / (np.bincount(unit, exits[whole]) / n)[unit] - 1
        place = np.arange(len(unit)) - first[unit] - (n[unit] - 1) / 2
        total, variance = -place @ lives, np.bincount(unit, lives**2) @ (n * (n + 1)) / 12
    else:
        entry = np.maximum(data.entry, 0)
        time, first, second = (np.bincount(unit, (exits**k - entry**k) / k) for k in (1, 2, 3))
        centre, n = first / np.maximum(time, 1e-300), np.bincount(unit, failed * data.counts)
        total = (failed * data.counts) @ (exits - centre[unit])
        variance = n @ (second / np.maximum(time, 1e-300) - centre**2)
    return float(total / np.sqrt(variance)) if variance > 0 else None


def after_repair(data: LifeData) -> tuple[int, float, float]:
    """The failures soon after a repair, those expected at those ages, and the two-sided p-value."""
    failed, (at_entry, at_exit) = data.upper < np.inf, _mean_counts(data)
    unit = _numbers(data)
    order = np.lexsort((data.entry, unit))
    follows = order[1:][failed[order[:-1]] & (unit[order[1:]] == unit[order[:-1]])]
    gains = (at_exit - at_entry)[follows]
    seen, due = int((failed[follows] & (gains <= _SOON)).sum()), np.minimum(gains, _SOON).sum()
    if due < _FEWEST / 2 or len(np.unique(unit)) < _FEWEST:
        return seen, float(due), 1.0
    tail = min(special.pdtr(seen, due), special.pdtrc(seen - 1, due) if seen else 1.0)
    return seen, float(due), float(min(2 * tail, 1))


def unit_differences(data: LifeData) -> tuple[float, float]:
    """The variance of the repaired units' counts over that of chance, and its p-value."""
    unit, (at_entry, at_exit) = _numbers(data), _mean_counts(data)
    due = np.bincount(unit, at_exit - at_entry)
    seen, size = np.bincount(unit, data.upper < np.inf), np.bincount(unit, data.counts)
    single = size == np.bincount(unit)
    if data.r < _FEWEST or single.sum() < 3 or not (due := due[single]).any():
        return 1.0, 1.0
    # The score test of Dean and Lawless (1989).
    excess = ((seen[single] - due) ** 2 - seen[single]).sum()
    return float(1 + excess / due.sum()), float(special.ndtr(-excess / np.sqrt(2 * due @ due)))


def _numbers(data: LifeData) -> Ints:
    numbers: dict[str, int] = {}
    return np.array([numbers.setdefault(name, len(numbers)) for name in np.asarray(data.ids)])


def _mean_counts(data: LifeData) -> tuple[Floats, Floats]:
    """Nelson's mean cumulative function, at each row's entry and exit."""
    entry, exits, failed = np.maximum(data.entry, 0), data.exits, data.upper < np.inf
    times, which = np.unique(exits[failed], return_inverse=True)

    def before(ages: Floats) -> Floats:
        return np.cumsum(
            np.bincount(np.searchsorted(times, ages, "right"), data.counts, len(times))
        )

    at_risk = before(entry)[: len(times)] - before(exits)[: len(times)]
    mean = np.append(0, np.cumsum(np.bincount(which, data.counts[failed]) / np.maximum(at_risk, 1)))
    return mean[np.searchsorted(times, entry, "right")], mean[
        np.searchsorted(times, exits, "right")
    ]
