"""Many samples of one design, in one call."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.data import Sample
from nextfail.data.columns import as_times
from nextfail.errors import (
    BadValueError,
    FitError,
    MissingOptionError,
    MomentError,
    NextfailError,
)
from nextfail.fitting.bounds import pivot_bounds
from nextfail.fitting.ensemble import Ensemble
from nextfail.notes import prefixed
from nextfail.progress import tick
from nextfail.results import ForecastBatch
from nextfail.service import cautions
from nextfail.service.forecasting import forecast
from nextfail.service.options import LINEAR_METHODS, Options, future_ranks


def forecast_batch(
    samples: Any,
    sample_of: Callable[[Floats], Sample],
    ranks: Any,
    options: Options,
    average_of: Callable[[Sample], Ensemble],
) -> ForecastBatch:
    """Linear predictions and pivot bounds are one matrix product; the rest goes row by row."""
    times = _sorted_rows(samples)
    future = future_ranks(ranks, first := sample_of(times[0]))
    if not len(future):
        raise MissingOptionError(
            "No unit is left to fail; give `n`, the number of units put on test."
        )
    models = average_of(first)
    options = replace(options, interval=models.interval_name(options.interval))

    def on_row(row: int, work: Callable[[Ensemble], Any]) -> Any:
        tick()
        try:
            return work(average_of(sample_of(times[row])))
        except NextfailError as error:
            raise error.reworded(f"Sample {row + 1}: {error}") from None

    # If any sample is outside the support or too narrow for the model, one of these is.
    low, high = times[:, 0], times[:, -1]
    for row in {low.argmin(), high.argmin(), high.argmax(), (high - low).argmin()}:
        on_row(int(row), lambda _: None)

    fields = _linear(models, times, future, options)
    if fields is not None and options.interval in ("pivot", "none"):
        if options.interval == "pivot":
            bounds = pivot_bounds(models, times, future, options.tails)
            assert bounds.values is not None
            fields |= {"lower": bounds.values[0], "upper": bounds.values[1], "exact": bounds.exact}
    else:
        each = [on_row(row, lambda p: _summary(p, future, options)) for row in range(len(times))]
        fields = _stacked(each)
    return ForecastBatch(
        ranks=future,
        level=options.level,
        side=options.side,
        family=models.name,
        interval=options.interval,
        **fields,
    )


def _sorted_rows(samples: Any) -> Floats:
    try:
        table = samples if np.ma.isMaskedArray(samples) else np.asarray(samples)
    except ValueError:
        table = np.empty(0)
    if table.ndim != 2 or not table.size:
        raise BadValueError(
            "The samples do not form a table; give one row each, all of one length."
        )
    flat = table.reshape(-1)
    parts = [
        as_times(part, "failure time") for part in np.array_split(flat, len(flat) // 500_000 + 1)
    ]
    return np.sort(np.concatenate(parts).reshape(table.shape), axis=1)


def _linear(
    models: Ensemble, times: Floats, future: Ints, options: Options
) -> dict[str, Any] | None:
    """The fields of a linear forecast without bounds, if the method is one and suits every row."""
    analysis, auto = models.best, options.method == "auto"
    if not models.single or not (
        analysis.suits_linear(future) if auto else options.method in LINEAR_METHODS
    ):
        return None
    try:
        design = analysis.design(future)
    except (FitError, MomentError):
        return None
    transform, invariant = analysis.model.transform, options.method == "blip"
    x = transform.to_x(times)
    loc, scale = design.theory.estimator(invariant).apply(x).T
    predicted = transform.to_time(design.theory.predictor(invariant).apply(x))
    in_order = (np.diff(predicted, prepend=times[:, -1:]) >= 0).all()
    if not (in_order and (scale > 0).all() and np.isfinite(predicted).all()):
        return None
    return {
        "predicted": predicted,
        "lower": None,
        "upper": None,
        "params": analysis.model.named(loc, scale),
        "method": "blip" if invariant else "blup",
        "exact": False,
        "warnings": design.warnings + _far_in_any(models, times, future, predicted),
    }


def _far_in_any(
    models: Ensemble, times: Floats, future: Ints, predicted: Floats
) -> tuple[str, ...]:
    """The warning of extrapolation, with each row's forecast measured against its own data."""
    longest = np.abs(times).max(axis=1, keepdims=True)
    farthest = (predicted / longest).max(axis=0) * longest[0]
    return cautions.far_ranks(
        models, future, future - models.sample.r, models.best.running, farthest
    )


def _summary(models: Ensemble, future: Ints, options: Options) -> dict[str, Any]:
    """What a batch keeps of one forecast, which is much less than all of it."""
    result = forecast(models, future, options)
    names = ("predicted", "lower", "upper", "method", "exact", "warnings")
    params = {} if models.lead.averaged else result.fit.params
    return {name: getattr(result, name) for name in names} | {"params": params}


def _stacked(rows: list[dict[str, Any]]) -> dict[str, Any]:
    first = rows[0]
    common = [w for w in first["warnings"] if all(w in row["warnings"] for row in rows)]
    particular = [
        prefixed(f"Sample {number}", warning)
        for number, row in enumerate(rows, 1)
        for warning in row["warnings"]
        if warning not in common
    ]
    arrays = {
        name: None if first[name] is None else np.array([row[name] for row in rows])
        for name in ("predicted", "lower", "upper")
    }
    return arrays | {
        "params": {key: np.array([row["params"][key] for row in rows]) for key in first["params"]},
        "method": first["method"] if len({row["method"] for row in rows}) == 1 else "blend",
        "exact": all(row["exact"] for row in rows),
        "warnings": (*common, *particular),
    }
