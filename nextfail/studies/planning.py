"""The duration and the precision of life tests, from an assumed distribution."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from nextfail.classical.plug_in import marginal_bounds
from nextfail.data import as_ranks
from nextfail.errors import (
    BadValueError,
    ConflictError,
    FitError,
    LimitError,
    MomentError,
)
from nextfail.fitting.analysis import NO_RANKS
from nextfail.lookup.design import Design
from nextfail.lookup.source import DENSE_RANKS, TableSource
from nextfail.model.life_model import LifeModel
from nextfail.notes import Note, distinct
from nextfail.numerics.sides import tail_probabilities
from nextfail.registry import Family, ModelSpec, Registry
from nextfail.results import Plan, PlannedTest
from nextfail.studies.stopping import irregular, large_sample_errors, mean_duration
from nextfail.studies.truth import Truth

MAX_DESIGNS = 1_000

Sources = dict[str, tuple[str, float]]
"""For each unknown on the working axis: the model's parameter that it stands for, and the factor
that turns its standard error into that parameter's relative one."""


class _Precision(NamedTuple):
    errors: dict[str, float]
    basis: str | None = None
    warnings: tuple[str, ...] = ()


def plan(
    law: Any, n: Any, r: Any, family: Any, level: float, registry: Registry, tables: TableSource
) -> Plan:
    """Every test that one of `n` and one of `r` make."""
    truth = Truth.of(registry.model(law))
    model = truth.usual_model if family is None else _checked_model(registry.model(family), truth)
    p = np.append(tail_probabilities(level, "two-sided"), 0.5)
    designs, notes = [], []
    # The longest test of each n comes first, as its table of moments holds the others'.
    for units, failures in reversed(_checked_pairs(truth, n, r)):
        size = truth.units(units)
        z = marginal_bounds(truth.standard, np.array([failures]), size, p)
        lower, upper, median = truth.time(z[:, 0]).tolist()
        mean = mean_duration(truth.standard, size, failures)
        precision = _precision(truth, model, size, failures, tables)
        notes.append(precision.warnings)
        designs.append(
            PlannedTest(
                n=units,
                r=failures,
                median=median,
                mean=None if mean is None else float(truth.time(np.array(mean))),
                lower=lower,
                upper=upper,
                relative_errors={key: precision.errors.get(key) for key in model.free},
                basis=precision.basis,
            )
        )
    designs.reverse()
    return Plan(
        law=str(truth),
        family=str(model),
        level=level,
        designs=tuple(designs),
        warnings=distinct(_duration_warnings(truth, designs), *reversed(notes)),
    )


def _checked_model(model: ModelSpec, truth: Truth) -> ModelSpec:
    """Estimates have a precision only where the model holds the truth."""
    if model.plain("A plan").family.name != truth.standard.name:
        raise ConflictError(
            f"A plan gives the precision of estimates of {truth.standard.name}, the assumed "
            f"distribution, and not of {model.family.name}; leave family out, or use simulate."
        )
    for key, value in model.given.items():
        if value != truth.params[key]:
            raise ConflictError(
                f"`family` fixes {key} at {value:.15g}, but the assumed distribution has "
                f"{truth.params[key]:.15g}; give the same value, or write {key}=free."
            )
    return model


def _checked_pairs(truth: Truth, n: Any, r: Any) -> list[tuple[int | None, int]]:
    stops = as_ranks(r, name="r", most=MAX_DESIGNS).tolist()
    sizes = (
        [truth.checked_size(n)] if n is None else as_ranks(n, name="n", most=MAX_DESIGNS).tolist()
    )
    pairs = [(size, stop) for size in sizes for stop in stops if size is None or stop <= size]
    if not pairs:
        raise BadValueError(
            f"No test of {sizes[-1]:,} units can see {stops[0]:,} failures; give `r` up to n."
        )
    if len(pairs) > MAX_DESIGNS:
        raise LimitError(
            f"`n` and r make {len(pairs):,} designs, and the limit is {MAX_DESIGNS:,}; give fewer."
        )
    return pairs


def _precision(
    truth: Truth, model: ModelSpec, n: int | None, r: int, tables: TableSource
) -> _Precision:
    """From the BLUEs where `fit` would use them, and else from the Fisher information."""
    if not model.free:
        return _Precision({})
    if r < len(model.free):
        note = Note(
            "too-few-failures",
            f"{model} has {len(model.free)} unknown parameters, so a test that stops at fewer "
            "failures cannot estimate them.",
        )
        return _Precision({}, warnings=(note,))
    working = LifeModel.without_data(model)
    sources = _sources(working, truth)
    if not working.free_shapes and r <= DENSE_RANKS:
        with suppress(FitError, MomentError):
            design = Design(working, n, np.arange(1, r + 1), NO_RANKS, tables)
            loc, scale = np.sqrt(np.diag(design.theory.parameters.mse)).tolist()
            errors = _relative(sources, {"loc": loc, "scale": scale})
            return _Precision(_off_log_scale(errors, working), "blue", design.warnings)
    return _from_information(working.standard(truth.params), model, sources, n, r)


def _off_log_scale(errors: dict[str, float], working: LifeModel) -> dict[str, float]:
    """Root mean squared errors of a twin's own parameters, from those of their BLUEs on log times.

    The estimate of σ is taken as a gamma variable, and that of ln(scale) as a normal one. An error
    is left out where it is infinite, as for a Weibull shape from three failures.
    """
    twin = working.spec.family.twin
    if not working.log_scale or twin is None:
        return errors
    shape, found = working.spec.free_shapes[0], {}
    order, k = 1 / twin.power, (errors[shape] * twin.power) ** -2
    if k + 2 * order > 0.01:
        first, second = (special.poch(k, power) / k**power for power in (order, 2 * order))
        found[shape] = float(np.sqrt(second - 2 * first + 1))
    if "scale" in errors and (variance := errors["scale"] ** 2) < 300:
        found["scale"] = float(np.sqrt(np.expm1(2 * variance) - 2 * np.expm1(variance / 2)))
    return found


def _sources(working: LifeModel, truth: Truth) -> Sources:
    model, twin = working.spec, working.spec.family.twin
    if not working.log_scale or twin is None:
        # A shape of 0 has no size for its error to be a share of.
        sizes = {key: abs(value) or 1.0 for key, value in truth.standard.shape_values.items()}
        return {key: (key, 1 / sizes.get(key, 1.0)) for key in model.free}
    # On log times the location is ln(scale), and the scale is a power of the shape.
    shape = model.free_shapes[0]
    sources = {"scale": (shape, 1 / abs(twin.power))}
    if working.loc_free:
        sources["loc"] = "scale", truth.params[shape] ** twin.power
    return sources


def _relative(sources: Sources, errors: dict[str, float]) -> dict[str, float]:
    return {name: factor * errors[key] for key, (name, factor) in sources.items() if key in errors}


def _from_information(
    standard: Family, model: ModelSpec, sources: Sources, n: int | None, r: int
) -> _Precision:
    sharp = irregular(standard, list(sources))
    free = [key for key in sources if key not in sharp]
    notes = tuple(
        Note(
            "no-information",
            f"{sources[key][0]} sets the threshold of {model} and has no Fisher information, so "
            "the other errors on that basis take it as known, and can be too small; simulate "
            "measures them.",
        )
        for key in sharp
    )
    if len(sharp) == 1 and not free:
        return _Precision({}, warnings=notes)
    found = large_sample_errors(standard, n, r, free) if len(sharp) < 2 else None
    if found is None:
        note = Note(
            "no-information",
            f"The Fisher information gives {model} no standard errors in some designs, as it is "
            "infinite or cannot tell the parameters apart; fix a parameter, or use simulate.",
        )
        return _Precision({}, warnings=(note,))
    errors = dict(zip(free, found.tolist(), strict=True))
    return _Precision(_relative(sources, errors), "fisher", notes)


def _duration_warnings(truth: Truth, designs: list[PlannedTest]) -> Iterator[str]:
    if any(design.mean is None for design in designs):
        yield (
            Note(
                "no-mean",
                f"The tail of {truth} is too heavy for some durations to have a mean that can be "
                "computed; plan by the median and the interval.",
            )
        )
    if not truth.standard.limit_law and any(design.lower < 0 for design in designs):
        yield (
            Note(
                "negative-life",
                f"Under {truth} some durations can be negative; if the values are times, "
                "give it its loc and scale, or choose a family of positive times.",
            )
        )
