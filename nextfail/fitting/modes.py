"""Which failure modes an answer is about, and the models of each."""

from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from nextfail.data import LifeData, Sample, life_data
from nextfail.data.sample import with_data
from nextfail.errors import (
    BadValueError,
    ConflictError,
    FitError,
    LimitError,
    MissingOptionError,
    NextfailError,
)
from nextfail.fitting.average import ModelAverage
from nextfail.fitting.context import FitContext
from nextfail.model.stress_design import StressDesign
from nextfail.notes import Note

_MOST_MODES = 50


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
    if len(names) > 1 and data.interval_censored.any():
        notes.append(
            Note(
                "modes-in-intervals",
                "For the other modes, a unit that failed within an interval counts as suspended "
                "at its middle; that is close only where few units fail in each interval.",
            )
        )
    return kept, tuple(notes)


def models_of_mode(
    name: str, family: object, sample: Sample, context: FitContext, stresses: StressDesign | None
) -> ModelAverage:
    """The models of one mode. One whose failures cannot show a shape gets a constant hazard."""

    def fitted(spec: object) -> ModelAverage:
        models = ModelAverage.of(spec, sample, context, stresses, from_new=True)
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
