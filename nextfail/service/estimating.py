"""Estimates, their intervals and the check of fit, as a `Fit`."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from nextfail.arrays import Floats
from nextfail.classical import pivots
from nextfail.diagnostics.goodness import correlation_check, has_plain_times, piecewise_check
from nextfail.errors import FitError, MomentError, NextfailError
from nextfail.fitting.analysis import NO_RANKS, Analysis, check_scale
from nextfail.fitting.average import ModelAverage
from nextfail.fitting.ensemble import Ensemble
from nextfail.lookup.design import Design
from nextfail.model.likelihood import log_likelihood
from nextfail.model.prior import PriorText
from nextfail.notes import Note, distinct
from nextfail.numerics.sides import tail_probabilities
from nextfail.posterior.confidence import parameter_bounds
from nextfail.results import Fit
from nextfail.results.fit import point_estimate
from nextfail.results.modes import joined
from nextfail.service import cautions
from nextfail.service.acceleration import acceleration
from nextfail.service.linear_approximations import as_approximate, at_estimated_shapes, at_limit_law


def full_fit(models: Ensemble, method: str, level: float) -> Fit:
    """What `fit` returns: the estimates with their intervals, checked against the data."""
    if method not in ("auto", "mle"):
        models.refuse_unless_plain(f"The method {method}")
    fit = fit_of_modes(models, lambda average: _with_intervals(average, method, level))
    fields, notes = acceleration(models, fit, tail_probabilities(level, "two-sided"))
    return replace(fit, **fields, warnings=distinct(cautions.general(models, fit), notes))


def fit_of_modes(models: Ensemble, fit: Callable[[ModelAverage], Fit]) -> Fit:
    """The `fit` of the one failure mode, or those of several joined."""
    if not models.competing:
        return fit(models.lead)
    fits = {}
    for name, average in models.modes.items():
        try:
            fits[name] = fit(average)
        except NextfailError as error:
            raise error.reworded(f"Failure mode {name}: {error}") from None
    return joined(fits, models.name, models.sample)


def shown_fit(models: Ensemble, *, plug_in: bool = False) -> Fit:
    """The estimates that go with an answer; with `plug_in`, those that it takes for the truth."""
    return fit_of_modes(
        models, lambda each: (likelihood_fit if plug_in else central_fit)(each.best)
    )


def likelihood_fit(analysis: Analysis) -> Fit:
    """The maximum-likelihood estimates."""
    found = analysis.mle
    method = "mle" if analysis.spec.free else "given"
    return _fit(analysis, method, found.params, found.covariance, warnings=found.warnings)


def central_fit(analysis: Analysis) -> Fit:
    """The maximum-likelihood estimates or, with a prior or without a maximum, posterior ones."""
    notes: tuple[str, ...] = ()
    if not analysis.spec.free or (analysis.data.r and not analysis.space.prior.given):
        with suppress(FitError):
            return likelihood_fit(analysis)
        notes = (
            Note(
                "no-maximum",
                f"The likelihood of {analysis.spec} has no maximum for these data, so the "
                "estimates shown are only a central value; the answer averages over all values.",
            ),
        )
    return _fit(analysis, "posterior", analysis.posterior.central(), None, warnings=notes)


def linear_fit(analysis: Analysis, design: Design, invariant: bool) -> Fit:
    """The BLUEs or the BLIEs."""
    model, theory = analysis.model, design.theory
    if not analysis.spec.free:
        return likelihood_fit(analysis)
    rule = theory.estimator(invariant)
    loc, scale = rule.apply(analysis.x)
    check_scale(scale, analysis.spec)
    free = np.flatnonzero([model.loc_free, model.scale_free])
    names = [("loc", "scale")[i] for i in free]
    gains = np.diag(theory.estimator(False).mse)[free] / np.diag(theory.estimator(True).mse)[free]
    return _fit(
        analysis,
        "blie" if invariant else "blue",
        {key: float(value) for key, value in model.named(loc, scale).items()},
        model.named_covariance(loc, scale, rule.mse),
        log_scale=model.log_scale,
        weights=dict(zip(names, rule.weights[free], strict=True)),
        mse=rule.mse[np.ix_(free, free)],
        efficiency=dict(zip(names, gains.tolist(), strict=True)),
        table_sources=dict(design.sources),
    )


def with_check(fit: Fit, analysis: Analysis, means: Floats | None = None) -> Fit:
    """`fit` with the correlation check or, where that does not apply, the piecewise test."""
    model, data = analysis.model, analysis.data
    if not has_plain_times(data) or model.spec.limited:
        test = piecewise_check(point_estimate(fit))
        return fit if test is None else replace(fit, p_value=test.p_value)
    check = correlation_check(model, data, model.standard(fit.params), means, analysis.seed)
    return fit if check is None else replace(fit, correlation=check[0], p_value=check[1])


def pivot_intervals(analysis: Analysis, failures: Floats, p: Floats) -> dict[str, pivots.Quantiles]:
    """The T1 to T4 bounds on each free parameter. `failures` is one sorted sample, or one a row."""
    design = analysis.design()
    loc, scale = design.theory.parameters.apply(analysis.model.transform.to_x(failures)).T
    simulated = design.pivots(p, analysis.seed).parameters
    return pivots.parameter_bounds(analysis.model, loc, scale, simulated)


def _with_intervals(average: ModelAverage, method: str, level: float) -> Fit:
    analysis, p = average.best, tail_probabilities(level, "two-sided")
    told: tuple[str, ...] = ()
    if method in ("ablue", "ablie"):
        analysis, told = at_limit_law(analysis)
    fit: Fit | None
    means = None
    if method.startswith("approx-") and analysis.spec.free_shapes:
        fit = _with_posterior_intervals(_approximate_fit(analysis, method), average, level)
    elif (fit := _chosen_linear_fit(analysis, method)) is None:
        by_prior = method == "auto" and (analysis.space.prior.given or not analysis.data.r)
        fit = (central_fit if by_prior or average.averaged else likelihood_fit)(analysis)
        fit = _with_posterior_intervals(
            likelihood_fit(analysis) if method == "mle" else fit, average, level
        )
    else:
        design = analysis.design()
        fit, means = _with_pivot_intervals(fit, analysis, p), design.means
        notes = design.warnings + cautions.RAN_ON * (not analysis.scheme.ends_at_failure)
        fit = replace(
            fit,
            warnings=notes,
            table_sources=dict(design.sources),
            _mle=_other_estimates(analysis, method),
        )
    fit = with_check(replace(fit, method=method) if told else fit, analysis, means)
    warnings = distinct(average.best_model_note("A fit"), fit.warnings, told)
    return replace(fit, level=level, warnings=warnings)


def _other_estimates(analysis: Analysis, method: str) -> Mapping[str, float] | None:
    """The maximum-likelihood estimates, to set beside linear ones that were not asked for."""
    with suppress(FitError):
        return analysis.mle.params if method == "auto" else None
    return {}


def _fit(
    analysis: Analysis,
    method: str,
    params: Mapping[str, float],
    covariance: Floats | None,
    **more: Any,
) -> Fit:
    spec, model = analysis.spec, analysis.model
    if not (np.isfinite(list(params.values())).all() and params["scale"] > 0):
        raise FitError(
            f"The estimates for {spec} are beyond the range of floating point; "
            "check the data, or choose another family."
        )
    # In extreme units a variance overflows, or underflows to a false certainty.
    if covariance is not None and not (
        np.isfinite(covariance).all() and np.diag(covariance).min() >= np.finfo(float).tiny
    ):
        covariance = None
    errors = [] if covariance is None else np.sqrt(np.diag(covariance)).tolist()
    estimate = analysis.at(dict(params))
    return Fit(
        family=str(spec),
        method=method,
        params=estimate.reported(),
        free=model.free,
        law=spec.distribution(params),
        sample=analysis.sample,
        standard_errors=dict(zip(model.free, errors, strict=False)),
        covariance=covariance,
        log_likelihood=log_likelihood(model, analysis.data, params),
        _estimate=estimate,
        _stresses=analysis.stresses,
        **more,
    )


def _chosen_linear_fit(analysis: Analysis, method: str) -> Fit | None:
    """The linear estimates that `method` stands for; None where it means the likelihood.

    "auto" takes the BLUEs where they are defined, cheap, and use all that the sample knows.
    """
    if method == "mle" or not analysis.spec.free:
        return None
    if method != "auto":
        return linear_fit(analysis, analysis.design(), invariant=method.endswith("blie"))
    if analysis.suits_linear() and analysis.scheme.ends_at_failure:
        with suppress(FitError, MomentError):
            return linear_fit(analysis, analysis.design(), invariant=False)
    return None


def _approximate_fit(analysis: Analysis, method: str) -> Fit:
    analysis.check_ranked(NO_RANKS)
    estimates = central_fit(analysis)
    known = at_estimated_shapes(analysis, estimates)
    fit = linear_fit(known, known.design(), invariant=method.endswith("blie"))
    notes = known.design().warnings + cautions.RAN_ON * (not analysis.scheme.ends_at_failure)
    return as_approximate(replace(fit, warnings=notes), estimates, analysis)


def _with_pivot_intervals(fit: Fit, analysis: Analysis, p: Floats) -> Fit:
    found = pivot_intervals(analysis, analysis.sample.failures, p)
    intervals = {key: tuple(each.values.tolist()) for key, each in found.items()}
    spreads = {key: tuple(each.errors.tolist()) for key, each in found.items()}
    return replace(fit, intervals=intervals, interval="pivot", interval_errors=spreads)


def _with_posterior_intervals(fit: Fit, average: ModelAverage, level: float) -> Fit:
    """Without a failure, life has a lower bound alone, which then gets the whole level."""
    analysis = average.best
    posteriors, weights = [analysis.posterior], np.ones(1)
    if not average.averaged:
        posteriors, weights = average.posteriors, average.weights
    intervals = {}
    for key in fit.free:
        open_above = not analysis.data.r and key not in analysis.space.prior.given
        tails = tail_probabilities(level, "lower" if open_above else "two-sided")
        intervals[key] = parameter_bounds(posteriors, weights, key, tails)
    if not intervals:
        return fit
    exact = analysis.is_exact and len(posteriors) == 1
    prior = PriorText.of(analysis.space.prior)
    return replace(
        fit, intervals=intervals, interval="exact" if exact else "calibrated", prior=prior
    )
