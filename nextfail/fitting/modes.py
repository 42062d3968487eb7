"""Which failure modes an answer is about, and the models of each."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

import numpy as np
from scipy import special

from nextfail.arrays import Floats, Ints
from nextfail.data import LifeData, Sample, life_data
from nextfail.data.sample import sample_of, with_data
from nextfail.data.wording import joined
from nextfail.errors import (
    BadValueError,
    ConflictError,
    FitError,
    InputError,
    LimitError,
    MissingOptionError,
    NextfailError,
)
from nextfail.fitting.average import ModelAverage
from nextfail.fitting.context import FitContext
from nextfail.model.stress_design import StressDesign
from nextfail.notes import Note
from nextfail.numerics.weighted import mid_distribution
from nextfail.registry.declaration import AUTO
from nextfail.registry.spec import split_average

_MOST_MODES = 50
_FEW_FAILURES = 10
# The chance that labels which mean nothing set some mode apart.
_FALSE_SPLITS = 0.05


def check_has_modes(data: LifeData, context: FitContext) -> None:
    """A mode can be cured only where the failures name theirs."""
    if context.without and (data.modes is None or not data.r):
        raise MissingOptionError(
            "`without` names a failure mode, and the data have none; say which column has them, "
            "with `mode_column`.",
            option="mode_column",
        )


def without_cured(sample: Sample, context: FitContext) -> tuple[Sample, tuple[str, ...]]:
    """The sample in which a failure of a cured mode is a removal; and what a reader must know."""
    data = life_data(sample)
    check_has_modes(data, context)
    kept, notes = modes_kept(data, context)
    assert data.modes is not None
    others = data.of_mode(*kept)
    modes = np.where(others.upper < np.inf, data.modes, "")
    return with_data(sample, replace(others, modes=modes)), notes


def alike_modes(data: LifeData, names: list[str]) -> list[list[str]]:
    """The modes in groups that are each fitted as one, the group with most failures first.

    Modes whose hazards are in proportion fail at the same ages and stresses, and their labels then
    tell nothing of the total. Fitted apart, each would add its own doubt about the shape, and the
    forecast would grow with the number of labels. So a mode stands alone only where a rank test
    shows that its failures differ from those of the modes that are still together.
    """
    assert data.modes is not None
    rows = (data.upper < np.inf) & np.isin(data.modes, names)
    modes, counts = data.modes[rows], data.counts[rows].astype(float)
    cells = np.zeros(len(modes), np.int64) if data.cell is None else data.cell[rows]
    # Ages are compared within each cell, and each stress across the cells.
    traits: list[tuple[Any, Ints]] = [(data.upper[rows], cells)]
    traits += [
        (np.unique(v[rows], return_inverse=True)[1], 0 * cells)
        for v in data.stresses.values()
        if data.cell is not None
    ]
    together, groups = list(names), []
    while len(together) > 1:
        among = np.isin(modes, together)
        which = np.searchsorted(ordered := np.sort(together), modes[among])
        scores = np.max(
            [_rank_scores(v[among], s[among], which, counts[among]) for v, s in traits], axis=0
        )
        tests = len(traits) * (len(together) if len(together) > 2 else 1)
        if 2 * special.ndtr(-scores.max()) * tests > _FALSE_SPLITS:
            break
        groups.append([str(ordered[scores.argmax()])])
        together.remove(groups[-1][0])
    return sorted(
        [together, *groups], key=lambda g: (-counts[np.isin(modes, g)].sum(), names.index(g[0]))
    )


def describes_each_mode(family: object, context: FitContext) -> bool:
    """Whether `family` says how long lives are. It then says so of each mode alone."""
    names = split_average(family) if isinstance(family, str) else [family]
    specs = [context.registry.model(name) for name in names if str(name).strip().lower() != AUTO]
    placed = [{"scale"} if "loc" in spec.family.fixed else {"loc"} for spec in specs]
    return any(
        key in spec.priors or (key in spec.given and key not in spec.family.fixed)
        for spec, keys in zip(specs, placed, strict=True)
        for key in keys
    )


def group_name(modes: list[str]) -> str:
    """What a group of alike modes is called."""
    return " + ".join(modes if len(modes) < 5 else [*modes[:3], f"{len(modes) - 3} more"])


def label_shares(data: LifeData, modes: list[str]) -> dict[str, float]:
    """The share that each of `modes` has of their failures."""
    counts = np.array([data.counts[data.modes == mode].sum() for mode in modes])
    return dict(zip(modes, (counts / counts.sum()).tolist(), strict=True))


def _rank_scores(values: Floats, strata: Ints, which: Ints, counts: Floats) -> Floats:
    """For each mode, the size of van Elteren's statistic against the others, as a normal score."""
    sums, variances = np.zeros((2, which.max() + 1))
    for rows in (strata == each for each in np.unique(strata)):
        distinct, shares = mid_distribution(values[rows], counts[rows])
        centred, total = shares[np.searchsorted(distinct, values[rows])] - 0.5, counts[rows].sum()
        sizes = np.bincount(which[rows], counts[rows], len(sums))
        sums += np.bincount(which[rows], counts[rows] * centred, len(sums))
        variances += (
            sizes * (total - sizes) / max(total - 1, 1) * (counts[rows] @ centred**2) / total
        )
    return np.asarray(np.abs(sums) / np.sqrt(variances + 1e-12))


def modes_kept(data: LifeData, context: FitContext) -> tuple[list[str], tuple[str, ...]]:
    """The modes that are not cured, by their number of failures; and what a reader must know."""
    assert data.modes is not None
    failed = data.upper < np.inf
    distinct, which = np.unique(data.modes[failed], return_inverse=True)
    names = distinct[np.argsort(-np.bincount(which, data.counts[failed]), kind="stable")].tolist()
    if len(names) > _MOST_MODES:
        raise LimitError(
            f"The data name {len(names):,} failure modes, and the limit is {_MOST_MODES}; "
            "merge the rare ones."
        )
    asked = context.without or ()
    asked = map(str, asked) if isinstance(asked, list | tuple | set | frozenset) else [str(asked)]
    by_case = {name.casefold(): name for name in names}
    cured = [name if name in names else by_case.get(name.casefold(), name) for name in asked]
    if unknown := [name for name in cured if name not in names]:
        close = get_close_matches(unknown[0], names, 1)
        remedy = f"did you mean {close[0]}?" if close else f"choose from {', '.join(names[:12])}."
        raise BadValueError(
            f"There is no failure mode {unknown[0][:40]!r}; {remedy}",
            option="without",
            choices=names,
        )
    if not (kept := [name for name in names if name not in cured]):
        raise ConflictError(
            "`without` names every failure mode, so nothing is left to fail; keep one."
        )
    notes = []
    if cured:
        notes.append(
            Note(
                "cured-mode",
                f"This is the answer with {' and '.join(cured)} cured. It assumes that the modes "
                "are independent; if they share a cause, the gain will be smaller.",
            )
        )
    return kept, tuple(notes)


MODES_IN_INTERVALS = Note(
    "modes-in-intervals",
    "For the other modes, a unit that failed within an interval counts as suspended at its "
    "middle; that is close only where few units fail in each interval.",
)


def models_of_modes(
    groups: list[list[str]],
    family: object,
    data: LifeData,
    unit: str,
    context: FitContext,
    stresses: StressDesign | None,
) -> tuple[dict[str, ModelAverage], dict[str, dict[str, float]]]:
    """The models of each group, and the shares of its labels.

    Under stresses, a group too rare to show how it is accelerated joins the largest.
    """

    def fitted(group: list[str]) -> ModelAverage:
        sample = sample_of(data.of_mode(*group), unit)
        return _models_of_mode(group_name(group), family, sample, context, stresses)

    largest, *others = groups
    found, rare = {}, []
    for group in others:
        try:
            found[tuple(group)] = fitted(group)
        except (FitError, InputError):
            if stresses is None or data.of_mode(*group).r >= _FEW_FAILURES:
                raise
            rare += group
    lead = fitted([*largest, *rare])
    if rare:
        note = Note(
            "rare-mode",
            f"The failures of {joined(rare)} are too few to show how the stress speeds them up, "
            f"so they are taken to have the shape and the acceleration of {group_name(largest)}.",
        )
        lead = replace(lead, warnings=(*lead.warnings, note))
    found = {(*largest, *rare): lead, **found}
    models = {group_name(list(group)): each for group, each in found.items()}
    return models, {group_name(list(group)): label_shares(data, list(group)) for group in found}


def _models_of_mode(
    name: str, family: object, sample: Sample, context: FitContext, stresses: StressDesign | None
) -> ModelAverage:
    """The models of one mode. One whose failures cannot show a shape gets a constant hazard."""

    def fitted(spec: object) -> ModelAverage:
        models = ModelAverage.of(spec, sample, context, stresses)
        models.posteriors  # noqa: B018 - computed here, where a failure can name the mode
        return models

    try:
        return fitted(family)
    except NextfailError as error:
        if isinstance(error, FitError) and len(sample.failed.times) < 3:
            with suppress(FitError):
                note = Note(
                    "rare-mode",
                    f"With {sample.r} failure{'s' * (sample.r > 1)}, this mode is too rare to show "
                    "a shape, so it is given a constant hazard (exponential); to allow for "
                    "wear-out, give the shape a prior, as in weibull:shape=0.5..4.",
                )
                return replace(fitted("exponential"), warnings=(note,))
        raise error.reworded(f"Failure mode {name}: {error}") from None


def rare_labels(labels: Mapping[str, Mapping[str, float]], failures: int) -> tuple[str, ...]:
    """For a mode of one failure, which is fitted with the others for want of any evidence."""
    shares = labels[""]
    lone = [name for name, share in shares.items() if share * failures < 1.5]
    if not lone or len(lone) == len(shares):
        return ()
    sentence = (
        f"With one failure, the mode {' or '.join(lone[:3])} is too rare to show a shape, so it is "
        "taken to depend on age and stress as the others do."
    )
    return (Note("rare-mode", sentence),)
