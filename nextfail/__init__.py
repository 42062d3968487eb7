"""Predict the next failures of a life test, with intervals that cover as often as they claim.

The names listed in `__all__` are the public interface. The functions are the methods of a
`PredictionService` on the default store.
"""

from nextfail.data import Sample, read_groups, read_sample
from nextfail.errors import (
    FitError,
    InputError,
    MomentError,
    NextfailError,
    PluginError,
    StoreError,
)
from nextfail.orderstats import MomentTable
from nextfail.output import report
from nextfail.registry import (
    Attraction,
    ConformanceReport,
    Family,
    Registry,
    Shape,
    Twin,
    check_plugin,
    hookimpl,
    parametrize_checks,
)
from nextfail.results import (
    Comparison,
    CountForecast,
    Fit,
    Forecast,
    ForecastBatch,
    PivotTable,
    Plan,
    Simulation,
)
from nextfail.service.default import DefaultService as _DefaultService
from nextfail.service.service import PredictionService

__version__ = "0.1.0"

_service = _DefaultService()
compare = _service.compare
count = _service.count
fit = _service.fit
moment_table = _service.moment_table
pivot_table = _service.pivot_table
plan = _service.plan
predict = _service.predict
predict_many = _service.predict_many
simulate = _service.simulate

__all__ = [
    "Attraction",
    "Comparison",
    "ConformanceReport",
    "CountForecast",
    "Family",
    "Fit",
    "FitError",
    "Forecast",
    "ForecastBatch",
    "InputError",
    "MomentError",
    "MomentTable",
    "NextfailError",
    "PivotTable",
    "Plan",
    "PluginError",
    "PredictionService",
    "Registry",
    "Sample",
    "Shape",
    "Simulation",
    "StoreError",
    "Twin",
    "check_plugin",
    "compare",
    "count",
    "fit",
    "hookimpl",
    "moment_table",
    "parametrize_checks",
    "pivot_table",
    "plan",
    "predict",
    "predict_many",
    "read_groups",
    "read_sample",
    "report",
    "simulate",
]
