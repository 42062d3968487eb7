"""The report: which questions it puts to a sample, and in what order."""

from dataclasses import KW_ONLY
from typing import Annotated, Any

from nextfail.data import Sample
from nextfail.fitting.average import is_average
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
from nextfail.results import Report
from nextfail.service.options import COUNT_INTERVALS

TITLE = "Failure forecast"


@request
class ReportRequest(PredictOptions[Report], LifeOptions[Report], CountOptions[Report]):
    """Write the answers as one HTML page, with pictures.

    It has the forecast and the B-lives and, with `by` or `horizon`, a count.
    """

    examples = ("cable.csv --n 20 --by 50 --output cable.html",)
    formats = ("html",)

    _: KW_ONLY
    title: Annotated[str, Option("The page's heading.", "TEXT")] = TITLE
    compare: Annotated[bool, Option("Add a comparison of families.")] = False
    backtest: Annotated[bool, Option("Add a backtest on the past of the data.")] = False

    def _answer(self, resources: Resources) -> Report:
        sample = self._sample()
        questions = self._questions(sample, resources)
        results = tuple(question.run(resources) for question in steps(questions))
        return Report(title=self.title, results=results)

    def _questions(self, sample: Sample, resources: Resources) -> list[SampleRequest[Any]]:
        def given(*names: str) -> bool:
            return any(getattr(self, name) is not None for name in names)

        questions: list[SampleRequest[Any]] = []
        if given("by", "horizon", "every", "future", "cost"):
            interval = self.interval if self.interval in COUNT_INTERVALS else "auto"
            questions.append(self.like(CountRequest, interval=interval))
        # At a use condition, the failure of one new unit would only repeat the B-lives.
        if not given("use") or given("new", "ranks"):
            questions.append(self.like(PredictRequest))
        # A limit law has no B-life, which is an error only if one was asked for.
        limit_law = (
            not is_average(self.family) and resources.registry.model(self.family).family.limit_law
        )
        if given("percent", "at", "age") or not limit_law:
            first = given("percent", "at", "use") or not sample.running.total
            questions.insert(0 if first else len(questions), self.like(LifeRequest))
        if self.compare:
            questions.append(self.like(CompareRequest, ranks=None if given("new") else self.ranks))
        if self.backtest:
            questions.append(self.like(BacktestRequest, horizon=None))
        return questions
