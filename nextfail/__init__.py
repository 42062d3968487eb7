"""Predict the next failures of a life test, with intervals that cover as often as they claim.

The names listed in `__all__` are the public interface. `predict` and the other analyses are the
methods of a `PredictionService` on the default store.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from nextfail.version import __version__ as __version__

__all__ = [
    "Attraction",
    "Backtest",
    "Comparison",
    "ConformanceReport",
    "Contrast",
    "CountForecast",
    "Demonstration",
    "Families",
    "Family",
    "Fit",
    "FitError",
    "Forecast",
    "ForecastBatch",
    "Groups",
    "InputError",
    "Life",
    "MomentError",
    "MomentTable",
    "NextfailError",
    "PivotTable",
    "Plan",
    "PluginError",
    "PredictionService",
    "Preview",
    "Registry",
    "Relationship",
    "Replacement",
    "Risk",
    "Sample",
    "Shape",
    "Simulation",
    "StoreError",
    "Tables",
    "Twin",
    "backtest",
    "by_group",
    "check_plugin",
    "compare",
    "contrast",
    "count",
    "create_app",
    "demonstrate",
    "families",
    "fit",
    "hookimpl",
    "life",
    "moment_table",
    "parametrize_checks",
    "pivot_table",
    "plan",
    "predict",
    "predict_many",
    "preview",
    "read_groups",
    "read_sample",
    "replace",
    "report",
    "risk",
    "simulate",
    "tables",
]

if TYPE_CHECKING:
    from nextfail.api import PredictionService
    from nextfail.api.default import (
        backtest,
        by_group,
        compare,
        contrast,
        count,
        demonstrate,
        families,
        fit,
        life,
        moment_table,
        pivot_table,
        plan,
        predict,
        predict_many,
        replace,
        report,
        risk,
        simulate,
        tables,
    )
    from nextfail.api.previewing import preview
    from nextfail.data import Sample
    from nextfail.errors import (
        FitError,
        InputError,
        MomentError,
        NextfailError,
        PluginError,
        StoreError,
    )
    from nextfail.io import read_groups, read_sample
    from nextfail.orderstats import MomentTable
    from nextfail.registry import (
        Attraction,
        ConformanceReport,
        Family,
        Registry,
        Relationship,
        Shape,
        Twin,
        check_plugin,
        hookimpl,
        parametrize_checks,
    )
    from nextfail.results import (
        Backtest,
        Comparison,
        Contrast,
        CountForecast,
        Demonstration,
        Families,
        Fit,
        Forecast,
        ForecastBatch,
        Groups,
        Life,
        PivotTable,
        Plan,
        Preview,
        Replacement,
        Risk,
        Simulation,
        Tables,
    )
    from nextfail.web import create_app
else:
    _HOMES = (
        "errors",
        "orderstats",
        "registry",
        "data",
        "results",
        "api",
        "api.default",
        "io",
        "api.previewing",
        "web",
    )

    def __getattr__(name: str) -> object:
        """Import on first use, so that the command is ready for Ctrl-C before NumPy loads."""
        for home in _HOMES if name in __all__ else ():
            value = getattr(import_module(f"nextfail.{home}"), name, None)
            if callable(value):  # and so not a submodule of the same name
                return globals().setdefault(name, value)
        raise AttributeError(f"module 'nextfail' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
