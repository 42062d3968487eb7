"""The report: which questions it puts to a sample, and in what order."""

import math
from dataclasses import KW_ONLY
from typing import Annotated, Any, NamedTuple

from nextfail.data import Sample, life_data
from nextfail.data.calendar import DAYS_IN, Calendar
from nextfail.data.durations import Duration
from nextfail.errors import DataError, LimitError, NextfailError, UnsupportedError
from nextfail.fitting.average import is_average
from nextfail.nonparametric.positions import plotting_positions
from nextfail.options import Option
from nextfail.progress import steps
from nextfail.requests.analyses import (
    BacktestRequest,
    CompareRequest,
    CountOptions,
    CountRequest,
    LifeOptions,
    LifeRequest,
    PredictOptions,
    PredictRequest,
)
from nextfail.requests.base import Resources, request
from nextfail.requests.samples import SampleRequest
from nextfail.results import CountForecast, Forecast, Life, Report
from nextfail.results.base import Result
from nextfail.service.options import COUNT_INTERVALS

TITLE = "Failure forecast"

_COUNT = ("by", "horizon", "every", "future", "cost")
_MANY, _MOST_PERIODS = 20, 36.5
_NEXT_FAILURES = 10
# The share that must have failed for each B-life of field data to be given unasked.
_B_LIVES = {0.1: 0.0001, 1: 0.001, 10: 0.01, 50: 0.25}


class _Section(NamedTuple):
    """One question. If nobody `asked` for it and the data cannot answer it, it is left out."""

    question: SampleRequest[Any]
    asked: bool = True
    heading: str = ""


@request
class ReportRequest(PredictOptions[Report], LifeOptions[Report], CountOptions[Report]):
    """Write the answers as one HTML page, with pictures.

    Its sections suit the data. Dated records lead with the failures of the coming months.
    """

    examples = ("cable.csv --n 20 --by 50 --output cable.html",)
    formats = ("html",)

    _: KW_ONLY
    title: Annotated[str, Option("The page's heading.", "TEXT")] = TITLE
    compare: Annotated[bool, Option("Add a comparison of families.")] = False
    backtest: Annotated[bool, Option("Add a backtest on the past of the data.")] = False

    def _answer(self, resources: Resources) -> Report:
        results: list[Result] = []
        left_out: dict[str, NextfailError] = {}
        for section in steps(self._sections(self._sample(), resources)):
            if (
                isinstance(section.question, PredictRequest)
                and not section.asked
                and _are_many(results)
            ):
                continue
            try:
                results.append(section.question.run(resources))
            except (DataError, LimitError, UnsupportedError) as error:
                if section.asked:
                    raise
                left_out[section.heading] = error
        if not results:
            raise next(iter(left_out.values()))
        reasons = {heading: str(error) for heading, error in left_out.items()}
        return Report(title=self.title, results=tuple(results), left_out=reasons)

    def _given(self, *names: str) -> bool:
        """Whether any of these options is not at its default."""
        declared = self.declared()
        return any(
            value is not None and not (isinstance(value, str | bool) and value == default)
            for value, default in ((getattr(self, name), declared[name].default) for name in names)
        )

    def _sections(self, sample: Sample, resources: Resources) -> list[_Section]:
        given, sections = self._given, []
        running = bool(sample.running.total) or sample.n is None
        periods = self._periods(sample)
        asked = given(*_COUNT)
        if asked or (periods and running and not given("use", "new")):
            interval = self.interval if self.interval in COUNT_INTERVALS else "auto"
            count = self.like(CountRequest, interval=interval, **periods)
            sections.append(_Section(count, asked, CountForecast._heading))
        # At a use condition, the failure of one new unit would only repeat the B-lives.
        asked = given("new", "ranks", "method", "interval", "simultaneous")
        if given("new", "ranks") or ((asked or (running and sample.r)) and not given("use")):
            forecast = self.like(PredictRequest, **self._ranks(sample))
            sections.append(_Section(forecast, asked, Forecast._heading))
        # A limit law has no B-life, which is an error only if one was asked for.
        limit_law = (
            not is_average(self.family) and resources.registry.model(self.family).family.limit_law
        )
        asked = given("percent", "at", "age", "use")
        if asked or not limit_law or not sections:
            # An accelerated test, or one that is only inspected, is run to learn the life.
            plain = sample.in_service or (life_data(sample).scheme.exact_times and not self.stress)
            first = not given(*_COUNT, "new", "ranks") and (asked or not plain)
            life = _Section(self.like(LifeRequest, **self._ages(sample)), asked, Life._heading)
            sections.insert(0 if first else len(sections), life)
        if self.compare:
            ranks = None if given("new") else self.ranks
            sections.append(_Section(self.like(CompareRequest, ranks=ranks)))
        if self.backtest:
            sections.append(_Section(self.like(BacktestRequest, horizon=None)))
        return sections

    def _periods(self, sample: Sample) -> dict[str, Any]:
        """For dated records, a `horizon` and an `every` in place of those that were left out."""
        data = life_data(sample)
        if (calendar := data.calendar) is None or not sample.in_service or self._given("by", "new"):
            return {}
        known = calendar.unit in DAYS_IN
        # Records by the quarter or the year are forecast by it.
        step = max(calendar.year / 12 if known else 1, calendar.period)
        horizon = self.horizon
        if horizon is None:
            # No further ahead than twice the greatest age on record.
            size = min(max(round(calendar.year / step), 4), math.floor(2 * data.span[1] / step))
            if size < 1:
                return {}
            horizon = _in_steps(size * step, calendar)
        found: dict[str, Any] = {"horizon": horizon}
        # A number of future units is so many in each period, so the periods must not change.
        if not self._given("every", "future"):
            length = Duration.of(horizon, "horizon", sample).length
            for each in (step, 3 * step, 12 * step):
                if 2.5 < length / each < _MOST_PERIODS:
                    return found | {"every": _in_steps(each, calendar)}
        return found

    def _ranks(self, sample: Sample) -> dict[str, Any]:
        """Of a large fleet, only the next few failures."""
        if self._given("ranks", "new") or not sample.in_service or sample.running.total <= _MANY:
            return {}
        return {"ranks": range(sample.r + 1, sample.r + _NEXT_FAILURES + 1)}

    def _ages(self, sample: Sample) -> dict[str, Any]:
        """For field data, the end of the warranty or the B-lives within reach of the data."""
        if self._given("percent", "age", "use") or not (sample.in_service and sample.r):
            return {}
        if self._given("warranty"):
            return {"percent": (), "at": [self.warranty] if self.at is None else self.at}
        data = life_data(sample)
        failed = plotting_positions(data)[1].max(initial=0)
        percents = [each for each, least in _B_LIVES.items() if failed >= least][-3:]
        oldest = None if percents else [float(f"{data.span[1]:.3g}")]
        return {"percent": percents, "at": oldest if self.at is None else self.at}


def _in_steps(length: float, calendar: Calendar) -> float | str:
    """A time of the calendar as an option gives it: in months, if it is a whole number of them."""
    months = 12 * length / calendar.year
    whole = calendar.unit in DAYS_IN and abs(months - round(months)) < 1e-6
    return f"{round(months)} months" if whole else length


def _are_many(results: list[Result]) -> bool:
    """Whether a fleet has so many failures ahead that nobody waits for the next one."""
    return any(
        isinstance(each, CountForecast) and each.sample.in_service and each.estimate > _MANY
        for each in results
    )
