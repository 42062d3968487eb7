"""The service behind `nextfail.predict` and its siblings."""

import os
from functools import lru_cache

from nextfail.api.service import PredictionService
from nextfail.lookup.source import TableSource
from nextfail.registry import Registry


class DefaultService(PredictionService):
    """A service that is set up on first use, and follows the environment when that changes."""

    def __init__(self) -> None:
        pass

    @property
    def _registry(self) -> Registry:  # type: ignore[override]
        return _default_registry()

    @property
    def _tables(self) -> TableSource:  # type: ignore[override]
        return _default_tables(os.environ.get("NEXTFAIL_DB"), os.environ.get("NEXTFAIL_SHARED_DB"))


@lru_cache(maxsize=1)
def _default_registry() -> Registry:
    return Registry()


@lru_cache(maxsize=1)
def _default_tables(*environment: str | None) -> TableSource:
    return TableSource()


_service = DefaultService()
backtest = _service.backtest
by_group = _service.by_group
compare = _service.compare
count = _service.count
demonstrate = _service.demonstrate
families = _service.families
fit = _service.fit
life = _service.life
risk = _service.risk
replace = _service.replace
contrast = _service.contrast
moment_table = _service.moment_table
pivot_table = _service.pivot_table
plan = _service.plan
predict = _service.predict
predict_many = _service.predict_many
report = _service.report
simulate = _service.simulate
tables = _service.tables
