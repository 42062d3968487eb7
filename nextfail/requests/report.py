"""The report: which questions it puts to a sample, and in what order."""

from collections.abc import Iterator, Mapping
from dataclasses import KW_ONLY, replace
from typing import Annotated, Any, NamedTuple

from nextfail.data import Sample, life_data
from nextfail.errors import DataError, LimitError, NextfailError, UnsupportedError
from nextfail.fitting.average import is_average
from nextfail.options import Option
from nextfail.progress import steps
from nextfail.requests import report_scope as scope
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
from nextfail.requests.decisions import ContrastRequest, CostOptions, ReplaceRequest, RiskRequest
from nextfail.requests.samples import SampleRequest
from nextfail.results import Contrast, CountForecast, Forecast, Life, Report, Risk
from nextfail.results.base import Result
from nextfail.results.groups import FEW_GROUPS
from nextfail.service.options import COUNT_INTERVALS

TITLE = "Failure forecast"

_COUNT = ("by", "horizon", "every", "future", "cost")
_MANY = 20


class _Section(NamedTuple):
    """One question. If nobody `asked` for it and the data cannot answer it, it is left out."""

    question: SampleRequest[Any]
    asked: bool = True
    heading: str = ""


@request
class ReportRequest(
    PredictOptions[Report], LifeOptions[Report], CountOptions[Report], CostOptions[Report]
):
    """Write the answers as one HTML page, with pictures.

    Its sections suit the data. Dated records lead with the failures of the coming months.
    `horizon` adds the named units at risk, the two costs an age of replacement, and a few groups
    their contrast.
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

    def across(
        self, results: Mapping[str, Any], samples: Mapping[str, Any], resources: Resources
    ) -> Report | None:
        """The contrast of a few groups, at a B-life that all of them come near."""
        answered = {
            name: samples[name] for name, each in results.items() if isinstance(each, Report)
        }
        if not 2 <= len(answered) <= FEW_GROUPS:
            return None
        percent = self.percent
        if percent is None and not self._given("stress"):
            each = (replace(self, times=data)._sample() for data in answered.values())
            percent = min(10, *(max(scope.reachable_percents(s), default=0.1) for s in each))
        side = self.side if self._given("percent") else "two-sided"
        question = self.like(ContrastRequest, times=answered, percent=percent, side=side)
        try:
            return Report(title=self.title, results=(question.run(resources),))
        except NextfailError as error:  # Nobody asked, and each group has its own answer.
            return Report(title=self.title, results=(), left_out={Contrast._heading: str(error)})

    def _given(self, *names: str) -> bool:
        """Whether any of these options is not at its default."""
        declared = self.declared()
        return any(
            value is not None and not (isinstance(value, str | bool) and value == default)
            for value, default in ((getattr(self, name), declared[name].default) for name in names)
        )

    def _sections(self, sample: Sample, resources: Resources) -> list[_Section]:
        given, sections = self._given, list(self._counts(sample))
        # One bound on a count, as for spares, would be the hopeful one on a life.
        side = "two-sided" if sections else self.side
        if given("planned_cost", "failure_cost"):
            costs = _Section(self.like(ReplaceRequest, side=side))
            sections.insert(len(sections) if given(*_COUNT) else 0, costs)
        settled = given(*_COUNT, "planned_cost", "new", "ranks")
        asked = given("new", "ranks", "method", "interval", "simultaneous")
        awaited = (
            sample.r and (sample.running.total or sample.n is None) and not given("planned_cost")
        )
        # At a use condition, the failure of one new unit would only repeat the B-lives.
        if given("new", "ranks") or ((asked or awaited) and not given("use")):
            ranks = self.ranks if given("new", "ranks") else scope.usual_ranks(sample)
            forecast = self.like(PredictRequest, ranks=ranks, side=self.side if asked else side)
            sections.append(_Section(forecast, asked, Forecast._heading))
        # A limit law has no B-life, which is an error only if one was asked for.
        limit_law = (
            not is_average(self.family) and resources.registry.model(self.family).family.limit_law
        )
        asked = given("percent", "at", "age", "use")
        if asked or not limit_law or not sections:
            own = given("percent", "age", "stress")
            ages = {} if own else scope.usual_ages(sample, self.warranty, self.at)
            life = self.like(LifeRequest, side=self.side if asked else side, **ages)
            # An accelerated test, or one that is only inspected, is run to learn the life.
            plain = sample.in_service or (life_data(sample).scheme.exact_times and not self.stress)
            first = not settled and (asked or not plain)
            sections.insert(0 if first else len(sections), _Section(life, asked, Life._heading))
        if self.compare:
            ranks = None if given("new") else self.ranks
            sections.append(_Section(self.like(CompareRequest, ranks=ranks)))
        if self.backtest:
            sections.append(_Section(self.like(BacktestRequest, horizon=None)))
        return sections

    def _counts(self, sample: Sample) -> Iterator[_Section]:
        """How many will fail and, where they have names, which."""
        given, horizon, every = self._given, self.horizon, self.every
        if not given("by", "new", "use") and sample.running.total:
            horizon = scope.usual_horizon(sample) if horizon is None else horizon
            # A number of future units is so many in each period, so the periods must not change.
            if horizon is not None and not given("every", "future"):
                every = scope.usual_period(sample, horizon)
        if given(*_COUNT) or horizon is not None:
            interval = self.interval if self.interval in COUNT_INTERVALS else "auto"
            count = self.like(CountRequest, interval=interval, horizon=horizon, every=every)
            yield _Section(count, given(*_COUNT), CountForecast._heading)
        data = life_data(sample)
        named = data.ids is not None and any(data.ids[data.running])
        if named and sample.in_service and given("horizon") and not given("new", "use"):
            yield _Section(self.like(RiskRequest, side="two-sided"), False, Risk._heading)


def _are_many(results: list[Result]) -> bool:
    """Whether so many failures lie ahead that nobody waits for the next one."""
    return any(isinstance(each, CountForecast) and each.estimate > _MANY for each in results)
