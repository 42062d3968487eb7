"""What the service returns: frozen, picklable records that print well."""

from nextfail.results.comparison import Candidate, Comparison
from nextfail.results.count import CountForecast
from nextfail.results.fit import Fit
from nextfail.results.forecast import Combination, Forecast, ForecastBatch
from nextfail.results.pivots import PivotTable

__all__ = [
    "Candidate",
    "Combination",
    "Comparison",
    "CountForecast",
    "Fit",
    "Forecast",
    "ForecastBatch",
    "PivotTable",
]
