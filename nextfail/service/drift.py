"""What a result says of a failure rate that may change with the date."""

import numpy as np

from nextfail.fitting.drift import started_together
from nextfail.fitting.ensemble import Ensemble
from nextfail.model.drift import COSINE, SINE
from nextfail.results import Drift, DriftPeriod


def drift_of(models: Ensemble) -> Drift | None:
    """None where a steady rate was assumed."""
    if not models.drifting or (history := models.history) is None:
        return None
    calendar, rate, periods = models.data.calendar, history.rate, history.periods
    assert calendar is not None
    due = history.due * periods.failures.sum() / history.due.sum()
    # The filter's first estimates rest on next to nothing, so they are those of the first failures.
    first = int(np.searchsorted(np.cumsum(periods.failures), min(5, periods.failures.sum())))
    rates = np.exp(rate.log_rates[np.maximum(np.arange(len(due)), first)])
    columns = (
        periods.ends,
        periods.failures,
        due,
        rates / np.average(rates, weights=due),
        rate.incidents,
    )
    cosine, sine = rate.means[[COSINE, SINE]] @ rate.weights
    peak = calendar.date_at(np.arctan2(sine, cosine) / (2 * np.pi) * calendar.year)
    seasons = rate.probability(rate.sizes.season > 0)
    return Drift(
        probability=history.lasting,
        volatility=float(rate.weights @ rate.sizes.walk),
        mode=None,
        like_age=started_together(models.data),
        seasons=seasons,
        peak_month=int(peak[5:7]) if peak and seasons > 0.5 else None,
        seasonal_ratio=float(np.exp(2 * np.hypot(cosine, sine))),
        noise=rate.probability(rate.sizes.noise > 0),
        history=tuple(
            DriftPeriod(
                end=end,
                date=calendar.date_at(end),
                failures=round(failures),
                expected=expected,
                relative_rate=relative,
                incident=incident > 0.5,
            )
            for end, failures, expected, relative, incident in np.transpose(columns).tolist()
        ),
    )
