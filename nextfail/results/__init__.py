"""What the service returns: frozen, picklable records that print well.

Each file holds one kind of result: its record, then the page that it prints. `base.Result` says
what a new kind provides.
"""

from nextfail.results.acceleration import Ratio
from nextfail.results.backtest import Backtest, PastForecast
from nextfail.results.batch import ForecastBatch
from nextfail.results.comparison import Candidate, Comparison
from nextfail.results.contrast import Contrast, GroupContrast
from nextfail.results.count import CountForecast, Period
from nextfail.results.demonstration import Demonstration, DemonstrationTest
from nextfail.results.drift import Drift, DriftPeriod
from nextfail.results.families import Families
from nextfail.results.fit import Fit
from nextfail.results.forecast import Combination, Forecast
from nextfail.results.groups import Groups, Report
from nextfail.results.life import BLife, Hazard, Life, MeanLife, Reliability
from nextfail.results.pivots import PivotTable
from nextfail.results.plan import Plan, PlannedTest
from nextfail.results.preview import Preview
from nextfail.results.replacement import Replacement
from nextfail.results.risk import Risk, UnitRisk
from nextfail.results.simulation import Estimate, Performance, Simulation
from nextfail.results.tables import Tables

__all__ = [
    "BLife",
    "Backtest",
    "Candidate",
    "Combination",
    "Comparison",
    "Contrast",
    "CountForecast",
    "Demonstration",
    "DemonstrationTest",
    "Drift",
    "DriftPeriod",
    "Estimate",
    "Families",
    "Fit",
    "Forecast",
    "ForecastBatch",
    "GroupContrast",
    "Groups",
    "Hazard",
    "Life",
    "MeanLife",
    "PastForecast",
    "Performance",
    "Period",
    "PivotTable",
    "Plan",
    "PlannedTest",
    "Preview",
    "Ratio",
    "Reliability",
    "Replacement",
    "Report",
    "Risk",
    "Simulation",
    "Tables",
    "UnitRisk",
]
