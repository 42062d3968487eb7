"""Which of several groups lasts longer. Each has a model of its own, and so its own shape."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
from scipy import special

from nextfail.arrays import Floats
from nextfail.errors import UnsupportedError
from nextfail.fitting.ensemble import Ensemble
from nextfail.notes import Note, as_note, distinct, prefixed
from nextfail.numerics.weighted import column_quantiles
from nextfail.progress import steps
from nextfail.results import Contrast, GroupContrast
from nextfail.service.life import life
from nextfail.service.options import Options

# A B-life's posterior is represented by its quantiles at these normal scores, and finer between.
_SCORES, _FINE = np.linspace(-4, 4, 33), np.linspace(-4, 4, 241)
_WEIGHTS = np.exp(-(_FINE**2) / 2) / np.exp(-(_FINE**2) / 2).sum()
# Curves are compared from the first of these shares failed to the last.
_SHARES = special.expit(np.linspace(special.logit(0.01), special.logit(0.9), 13))
_HALF = np.array([0.5])
_FAR = 700.0


def contrast(groups: Mapping[str, Ensemble], percents: Floats, options: Options) -> Contrast:
    """Every pair of `groups`, at each of `percents`."""
    lives, logs, medians = {}, {}, {}
    for name, models in steps(list(groups.items())):
        if models.data.span[0] < 0:
            raise UnsupportedError("A ratio of lives needs ages from 0; use life with `group_by`.")
        lives[name] = life(models, percents, np.empty(0), None, options)
        curve = models.life_curve(None, None)
        with np.errstate(all="ignore"):
            for percent in percents.tolist():
                found = _log(curve.b_life_quantiles(percent / 100, special.ndtr(_SCORES)))
                logs[name, percent] = np.interp(_FINE, _SCORES, found)
            medians[name] = np.ravel([_log(curve.b_life_quantiles(s, _HALF)) for s in _SHARES])
    weights, p = np.outer(_WEIGHTS, _WEIGHTS).ravel(), np.append(options.tails, 0.5)
    pairs, notes = [], []
    for first, second in combinations(groups, 2):
        crossing = _crossing(medians[first], medians[second])
        for percent in percents.tolist():
            gaps = np.subtract.outer(logs[first, percent], logs[second, percent]).ravel()
            found = np.exp(np.minimum(column_quantiles(gaps[:, None], weights, p)[:, 0], _FAR))
            lower, upper, ratio = np.where(found > 1e100, np.inf, found).tolist()
            pairs.append(
                GroupContrast(
                    groups=(first, second),
                    percent=percent,
                    ratio=ratio,
                    lower=lower,
                    upper=upper,
                    probability_longer=float(weights @ (np.sign(gaps) + 1) / 2),
                    longer=first if lower > 1 else second if upper < 1 else None,
                    crossing_age=crossing and crossing[0],
                    crossing_percent=crossing and crossing[1],
                )
            )
    if len(groups) > 2:
        sentence = (
            f"With {len(groups) * (len(groups) - 1) // 2} pairs, one may seem to differ by chance "
            "alone; raise `level` to guard against that."
        )
        notes.append(Note("many-pairs", sentence))
    # The mean life is no part of the answer.
    own = [
        (name, note)
        for name, each in lives.items()
        for note in each.warnings
        if as_note(note).code != "no-mean"
    ]
    shared = [note for _, note in own if all(note in each.warnings for each in lives.values())]
    return Contrast(
        contrasts=tuple(pairs),
        lives=lives,
        level=options.level,
        side=options.side,
        warnings=distinct(
            shared, [prefixed(n, note) for n, note in own if note not in shared], notes
        ),
    )


def _log(lives: Floats) -> Floats:
    return np.asarray(np.clip(np.log(np.maximum(lives, 0)), -_FAR, _FAR))


def _crossing(first: Floats, second: Floats) -> tuple[float, float] | None:
    """The first age at which two curves of log lives cross, and the percentage failed by then."""
    gaps = first - second
    if not len(turns := np.flatnonzero(gaps[:-1] * gaps[1:] < 0)):
        return None
    near = np.s_[turns[0] : turns[0] + 2]
    parts = np.abs(gaps[near])[::-1] / np.abs(gaps[near]).sum()
    hazard = np.exp(parts @ np.log(-np.log1p(-_SHARES[near])))
    return float(np.exp(parts @ first[near])), float(-100 * np.expm1(-hazard))
