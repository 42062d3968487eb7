"""What a forecast of failure times says."""

from collections.abc import Callable

import numpy as np

from nextfail.output import wording
from nextfail.output.numbers import number_format, percent, significant
from nextfail.output.page import Column, Facts, Page, Table
from nextfail.results import Forecast, ForecastBatch

_METHODS = {
    "blup": "The weighted sum of the failures that is right on average and errs least",
    "blip": "The weighted sum of the failures that errs least, at the price of a small bias",
    "ablup": "The best unbiased weighted sum of the failures, for a very large sample",
    "ablip": "The weighted sum of the failures that errs least, for a very large sample",
    "exponential": "The expected rise in cumulative hazard, at the estimated parameters",
    "uniform": "The expected rise in the fraction failed, at the estimated parameters",
    "mean": "The expected time of each failure, at the estimated parameters",
    "median": "The time that each failure is as likely to come before as after",
}


def describe(forecast: Forecast) -> Page:
    """The answer in a sentence, the table, and how they were reached."""
    sample = forecast.sample
    facts = [wording.data_fact(sample), wording.model_fact(forecast.fit, forecast.family_weights)]
    csv = _csv_table(forecast)
    if not len(forecast.ranks):
        return Page(["No unit is left to fail.", Facts(facts)], forecast.warnings, csv)
    facts.append(_method_fact(forecast))
    if forecast.lower is not None:
        facts.append(_interval_fact(forecast))
    facts.append(wording.assumption_fact(sample))
    bounds = [bound for bound in (forecast.lower, forecast.upper) if bound is not None]
    write = number_format(forecast.predicted, *bounds)
    blocks = (_answer(forecast, write), _table(forecast, write), Facts(facts))
    return Page(blocks, forecast.warnings, csv)


def describe_batch(batch: ForecastBatch) -> Page:
    """A summary, as a batch can hold far more forecasts than anyone would read."""
    columns = [Column("rank", batch.ranks, "failure")]
    arrays = {"predicted": batch.predicted, "lower": batch.lower, "upper": batch.upper}
    if len(batch.predicted):
        # The middle one and not a mean of two, since a bound can be infinite.
        columns += [
            Column(key, np.quantile(values, 0.5, axis=0, method="lower"))
            for key, values in arrays.items()
            if values is not None
        ]
    summary = (
        f"Forecasts for {wording.counted(len(batch.predicted), 'sample')}: family {batch.family}, "
        f"method {batch.method}, interval {batch.interval} at {percent(batch.level)}."
    )
    return Page([summary, Table(columns, "Medians over the samples:")], batch.warnings)


def _answer(forecast: Forecast, write: Callable[[float], str]) -> str:
    sample = forecast.sample

    def when(at: int, label: str = "") -> str:
        time = wording.with_unit(write(forecast.predicted[at]), sample)
        text = f"after a further {time}" if sample.in_service else f"at {time}"
        if forecast.lower is None or forecast.upper is None:
            return text
        span = wording.span(write(forecast.lower[at]), write(forecast.upper[at]), forecast.side)
        return f"{text} ({label}{span})"

    def which(at: int, noun: str = "") -> str:
        names = {sample.running.total: f"the last{noun}", 1: f"the next{noun}"}
        return names.get(forecast.ranks[at] - sample.r, f"failure {forecast.ranks[at]:,}")

    label = f"{wording.interval_name(forecast.level, forecast.side)} "
    answer = f"Expect {which(0, ' failure')} {when(0, label)}"
    if len(forecast.ranks) == 1:
        return f"{answer}."
    return f"{answer}, and {which(-1)} {when(-1, '' if forecast.side == 'two-sided' else label)}."


def _table(forecast: Forecast, write: Callable[[float], str]) -> Table:
    columns = [
        Column("rank", forecast.ranks, "failure"),
        Column("predicted", forecast.predicted, format=write),
    ]
    for key, bound, error in (
        ("lower", forecast.lower, forecast.lower_error),
        ("upper", forecast.upper, forecast.upper_error),
    ):
        if bound is not None and forecast.side in (key, "two-sided"):
            columns.append(Column(key, bound, f"{key} {percent(forecast.level)}", write))
            if error is not None:
                columns.append(Column(f"{key}_error", error, "+/-", lambda e: significant(e, 2)))
    if forecast.lower is None and forecast.standard_errors is not None:
        label = "standard error" + (" of log time" if forecast.log_scale else "")
        columns.append(Column("standard_error", forecast.standard_errors, label, significant))
    further = "Further running time from now:" if forecast.sample.in_service else ""
    return Table(columns, further)


def _csv_table(forecast: Forecast) -> Table:
    columns = [Column("rank", forecast.ranks), Column("predicted", forecast.predicted)]
    for key, bound in (("lower", forecast.lower), ("upper", forecast.upper)):
        columns.append(Column(key, [None] * len(forecast.ranks) if bound is None else bound))
    errors = {"lower_error": forecast.lower_error, "upper_error": forecast.upper_error}
    return Table(columns + [Column(key, e) for key, e in errors.items() if e is not None])


def _method_fact(forecast: Forecast) -> tuple[str, str]:
    text = f"{_METHODS.get(forecast.method, 'The prediction')} ({forecast.method})"
    return "Method", f"{text}, worked on log times." if forecast.log_scale else f"{text}."


def _interval_fact(forecast: Forecast) -> tuple[str, str]:
    label, text = wording.interval_fact(forecast)
    if len(forecast.ranks) > 1:
        text += " That is for each failure by itself."
    if forecast.lower_error is not None or forecast.upper_error is not None:
        text += " +/- is the Monte Carlo standard error of a bound."
    return label, text
