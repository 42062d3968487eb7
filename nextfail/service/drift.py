"""What a result says of a failure rate that may drift."""

from nextfail.fitting.drift import drift_probability, rate_history
from nextfail.fitting.ensemble import Ensemble
from nextfail.model.drift import can_drift
from nextfail.results import Drift, DriftPeriod


def drift_of(models: Ensemble) -> Drift | None:
    """The drift of the mode that has most of it; None where a steady rate was assumed."""
    if not (models.best.context.drift and can_drift(models.best.data)):
        return None
    mode, average = max(models.modes.items(), key=lambda item: drift_probability(item[1]))
    calendar = average.best.data.calendar
    assert calendar is not None
    history = rate_history(average)
    columns = zip(history.ends, history.failures, history.expected, history.rates, strict=True)
    periods = tuple(
        DriftPeriod(
            end=float(end),
            date=calendar.date_at(end),
            failures=round(failures),
            expected=float(steady_mean),
            relative_rate=float(rate),
        )
        for end, failures, steady_mean, rate in columns
    )
    probability = drift_probability(average)
    return Drift(
        probability=probability, volatility=history.volatility, mode=mode or None, history=periods
    )
