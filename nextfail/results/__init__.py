"""What the service returns: frozen, picklable records that print well."""

from nextfail.results.comparison import Candidate, Comparison
from nextfail.results.count import CountForecast
from nextfail.results.fit import Fit
from nextfail.results.forecast import Combination, Forecast, ForecastBatch
from nextfail.results.pivots import PivotTable
from nextfail.results.plan import Plan, PlannedTest
from nextfail.results.simulation import Estimate, Performance, Simulation

__all__ = [
    "Candidate",
    "Combination",
    "Comparison",
    "CountForecast",
    "Estimate",
    "Fit",
    "Forecast",
    "ForecastBatch",
    "Performance",
    "PivotTable",
    "Plan",
    "PlannedTest",
    "Simulation",
]
