"""Several families on one sample."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from nextfail.arrays import Ints
from nextfail.data import Sample, life_data
from nextfail.errors import BadValueError, FitError, InputError, NextfailError, UnsupportedError
from nextfail.fitting.admission import check_size
from nextfail.fitting.context import FitContext
from nextfail.fitting.ensemble import Ensemble, in_cells
from nextfail.model.support import check_support
from nextfail.notes import Note, distinct
from nextfail.posterior.average import model_probabilities
from nextfail.progress import reraise_interruption, steps
from nextfail.registry import ModelSpec, Registry
from nextfail.results import Candidate, Comparison
from nextfail.results.comparison import PLAUSIBLE_AIC
from nextfail.results.fit import point_estimate
from nextfail.service import cautions
from nextfail.service.acceleration import beyond_stresses
from nextfail.service.estimating import fit_of_modes, likelihood_fit, with_check
from nextfail.service.options import Options, future_ranks, last_rank, ranks_among_new

_FAILURES_PER_PARAMETER = 4
# A family with more unknowns takes longer than all the others together.
_MOST_SIMPLE = 3


def compare_families(
    sample: Sample,
    families: Sequence[object] | None,
    ranks: Any,
    options: Options,
    context: FitContext,
) -> Comparison:
    """Fit and forecast with each family, and rank them by AIC.

    With a use condition the forecast is for one new unit there. With stresses and none, it is for
    the running units of all cells, on the clock of the test.
    """
    registry = context.registry
    passed_over: dict[str, str] = {}
    if families is None:
        models, passed_over = _suitable(sample, registry)
    else:
        models = _named(families, registry)
    if not all(model.family.limit_law for model in models):
        check_size(sample)
    sample, design, _ = in_cells(sample, context)
    if context.use:
        future = ranks_among_new(ranks, 1)
    else:
        future = _landmarks(sample) if ranks is None else future_ranks(ranks, sample)
    simple = [m for m in models if families is not None or len(m.free) <= _MOST_SIMPLE]
    outcomes = [_candidate(model, sample, future, options, context) for model in steps(simple)]
    best = min(
        (c for c, _ in outcomes if c.aic is not None), key=lambda c: c.aic or 0.0, default=None
    )
    others = [m for m in models if families is None and len(m.free) > _MOST_SIMPLE]
    if others and best and not _misfits([best]):
        reason = "a simpler family fits, so it is compared only if named"
        passed_over |= {model.family.name: reason for model in others}
    else:
        outcomes += [_candidate(model, sample, future, options, context) for model in steps(others)]
    tried, notes = zip(*outcomes, strict=True)
    fitted = sorted((c for c in tried if c.aic is not None), key=lambda c: c.aic or 0.0)
    if not fitted:
        raise FitError(tried[0].error)
    excess = np.array([c.aic for c in fitted]) - fitted[0].aic
    weights = model_probabilities(np.ones(len(fitted)), -excess / 2, 1.0)
    plausible = [
        c.predicted
        for c, more in zip(fitted, excess, strict=True)
        if more <= PLAUSIBLE_AIC and c.predicted is not None
    ]
    if not plausible:
        raise FitError(fitted[0].error)
    return Comparison(
        candidates=(
            *(replace(c, weight=w) for c, w in zip(fitted, weights.tolist(), strict=True)),
            *(c for c in tried if c.aic is None),
        ),
        ranks=future,
        earliest=np.min(plausible, axis=0),
        latest=np.max(plausible, axis=0),
        level=options.level,
        sample=sample,
        passed_over=passed_over,
        new=1 if context.use else None,
        warnings=distinct(
            sample.notes,
            *notes,
            beyond_stresses(design) if design else (),
            cautions.rounding(life_data(sample)),
            _misfits(fitted),
            cautions.NOTHING_LEFT * (not len(future)),
        ),
    )


def _misfits(fitted: list[Candidate]) -> tuple[str, ...]:
    """The warning that the best family, or most of the families, plainly do not fit."""
    signs = [
        cautions.misfit(point_estimate(c.fit), averaged=len(fitted) > 1) for c in fitted if c.fit
    ]
    wrong = sum(map(bool, signs))
    if signs[0] or 2 * wrong <= len(signs):
        return signs[0]
    return (
        Note(
            "misfit",
            f"Each of {wrong} of the {len(signs)} families plainly does not fit these data, so the "
            "best may fit by luck; try `family='bi-weibull'` or `family='weibull-mixture'`.",
        ),
    )


def _landmarks(sample: Sample) -> Ints:
    """The next failure, the last if there is one, and one at most twice as far as the data."""
    left = last_rank(sample) - sample.r
    steps = [1, min(sample.r or 1, (left + 1) // 2), left if sample.n else 1] if left else []
    return sample.r + np.unique(np.array(steps, dtype=np.int64))


def _named(families: Sequence[object], registry: Registry) -> list[ModelSpec]:
    specs = families if isinstance(families, list | tuple) else [families]
    models = {str(model): model for model in map(registry.model, specs)}
    if not models:
        raise BadValueError("There is no family to compare; name some, or leave `families` out.")
    if len({model.family.limit_law for model in models.values()}) > 1:
        raise UnsupportedError(
            "The likelihood of a limit law is not comparable with that of an ordinary "
            "family; compare one kind at a time."
        )
    return list(models.values())


def _suitable(sample: Sample, registry: Registry) -> tuple[list[ModelSpec], dict[str, str]]:
    """The ordinary families that allow these times and have no more parameters than they bear;
    and why each of the others was passed over.
    """
    models, reasons, data = [], {}, life_data(sample)
    for name, family in registry.families.items():
        try:
            check_support(model := registry.model(family), data)
        except InputError:
            reasons[name] = "a time is outside its support"
        except Exception as error:  # a third party's family must not stop the rest
            reraise_interruption(error)
            reasons[name] = "its plugin is broken"
        else:
            if family.limit_law:
                reasons[name] = "a limit law is not comparable"
            elif len(model.free) > max(2, sample.failed.total // _FAILURES_PER_PARAMETER):
                reasons[name] = f"fewer than {_FAILURES_PER_PARAMETER} failures for each parameter"
            else:
                models.append(model)
    return models, reasons


def _candidate(
    model: ModelSpec,
    sample: Sample,
    future: Ints,
    options: Options,
    context: FitContext,
) -> tuple[Candidate, tuple[str, ...]]:
    """One family's entry, and the warnings about its stresses and modes."""
    candidate = Candidate(family=str(model))
    try:
        models = Ensemble.of(model, sample, context)
        fit = fit_of_modes(models, lambda each: with_check(likelihood_fit(each.best), each.best))
        if fit.log_likelihood is None or not np.isfinite(fit.log_likelihood):
            raise FitError(f"These data are impossible under {model}.")
        candidate = replace(candidate, fit=fit, aic=2 * (len(fit.free) - fit.log_likelihood))
        p = np.append(options.tails, 0.5)[:, None]
        units, steps = models.risk_set(further_time=False), future - sample.r
        if context.use:
            units, steps = models.new_units(np.ones(1), np.zeros(1)), future
        lower, upper, median = models.predictive(units).quantile(p, steps)
        return replace(candidate, predicted=median, lower=lower, upper=upper), models.warnings
    except NextfailError as error:
        return replace(candidate, error=str(error)), ()
    except Exception as error:  # a third party's family must not stop the rest
        reraise_interruption(error)
        return replace(candidate, error=f"{model} raised {error!r}; run nextfail check-plugin."), ()
