"""The questions that are put to a sample."""

import datetime
import re
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import KW_ONLY, replace
from functools import partial
from typing import Annotated, Any

from numpy.typing import ArrayLike

from nextfail.data import Sample
from nextfail.data.records import as_records
from nextfail.fitting.context import FitContext
from nextfail.fitting.ensemble import Ensemble, in_cells
from nextfail.options import Kind, Option
from nextfail.requests.base import Answer, Request, Resources, request
from nextfail.requests.samples import SampleRequest
from nextfail.requests.shared import (
    METHOD,
    MODEL,
    BendOption,
    DriftOption,
    FamilyOption,
    Level,
    New,
    NextRanks,
    Records,
    Seed,
    Side,
    SpreadRanks,
    Time,
    Use,
)
from nextfail.results import Backtest, Comparison, CountForecast, Fit, Forecast, ForecastBatch, Life
from nextfail.service.batch import forecast_batch
from nextfail.service.comparing import compare_families
from nextfail.service.count_question import CountQuestion
from nextfail.service.counting import count_forecast
from nextfail.service.estimating import full_fit
from nextfail.service.forecasting import forecast
from nextfail.service.life import checked_questions, life
from nextfail.service.options import (
    COUNT_INTERVALS,
    FIT_METHODS,
    INTERVALS,
    METHODS,
    Options,
    checked_choice,
    checked_level,
    checked_seed,
)
from nextfail.studies.backtesting import Backtester

Method = Annotated[str, Option("How to predict.", "NAME", METHOD, METHODS)]
Interval = Annotated[str, Option("How to find the bounds.", "NAME", METHOD, INTERVALS)]
# A comma also parts the settings of one model, as in weibull:shape=2,loc=free.
_BETWEEN_FAMILIES = re.compile(r",(?![^,:=]*=)")


@request
class ModelRequest(SampleRequest[Answer]):
    """A question that one model, or one average of models, answers."""

    family: FamilyOption = "auto"
    _: KW_ONLY
    use: Use = None


@request
class PredictOptions(ModelRequest[Answer]):
    _: KW_ONLY
    ranks: NextRanks = None
    new: New = None
    side: Side = "two-sided"
    drift: DriftOption = "auto"
    bend: BendOption = None
    method: Method = "auto"
    interval: Interval = "auto"
    simultaneous: Annotated[
        bool, Option("Give bounds that hold for all the ranks together.", group=MODEL)
    ] = False


@request
class PredictRequest(PredictOptions[Forecast]):
    """Predict when the next failures will come.

    Example:
        >>> import nextfail as nf
        >>> forecast = nf.predict([41, 77, 102, 150], n=10, family="exponential", ranks=5)
        >>> forecast.predicted.round(1)  # 150 + (370 + 6·150) / 4 / 6
        array([202.9])
    """

    examples = ("cable.csv --n 20 --family weibull", "--times 32,35.4,36.2 --n 20 --ranks 10,15-20")
    picture = "the forecast"

    _: KW_ONLY
    records: Records = None

    def _analyse(self, sample: Sample, context: FitContext) -> Forecast:
        options = Options.checked(self.level, self.side, self.method, self.interval, self.seed)
        context = _steady_for_plug_in(context, options)
        options = replace(options, simultaneous=bool(self.simultaneous))
        sample = as_records(sample, self.records)
        models = Ensemble.of(self.family, sample, context)
        return forecast(models, self.ranks, options, self.new, self.warranty)


@request
class PredictManyRequest(Request[ForecastBatch]):
    """Predict for many tests of one design, given as one row of failure times each.

    A linear method with the interval "pivot" or "none" costs one matrix product for all rows.

    Example:
        >>> import nextfail as nf
        >>> rows = [[1, 2, 3], [2, 4, 6]]
        >>> nf.predict_many(rows, 4, "exponential").predicted.round(6).tolist()
        [[6.0], [12.0]]
    """

    samples: ArrayLike
    n: int | None = None
    family: FamilyOption = "auto"
    _: KW_ONLY
    ranks: NextRanks = None
    level: Level = 0.95
    side: Side = "two-sided"
    method: Method = "auto"
    interval: Interval = "auto"
    seed: Seed = 0

    def _answer(self, resources: Resources) -> ForecastBatch:
        options = Options.checked(self.level, self.side, self.method, self.interval, self.seed)
        context = FitContext(*resources, checked_seed(self.seed))
        models_of = partial(Ensemble.of, self.family, context=context)
        return forecast_batch(
            self.samples, partial(Sample, n=self.n), self.ranks, options, models_of
        )


@request
class LifeOptions(ModelRequest[Answer]):
    _: KW_ONLY
    percent: Annotated[
        ArrayLike | None,
        Option(
            "The B-lives, such as 10 for B10; by default 1,10,50.", "P1,P2,...", kind=Kind.NUMBERS
        ),
    ] = None
    at: Annotated[
        ArrayLike | None,
        Option(
            "The ages at which to give the reliability and the hazard.",
            "T1,T2,...",
            kind=Kind.TIMES,
        ),
    ] = None
    age: Annotated[
        Time,
        Option(
            "For a unit that has survived so long. Ages still count from new.",
            "AGE",
            kind=Kind.TIME,
        ),
    ] = None
    side: Side = "two-sided"
    bend: BendOption = None


@request
class LifeRequest(LifeOptions[Life]):
    """Give B-lives, reliabilities and the mean life, with bounds.

    Example:
        >>> import nextfail as nf
        >>> life = nf.life([41, 77, 102, 150], n=10, family="exponential", side="lower")
        >>> round(life.mean_life.lower, 1)  # 2·1270 / χ²(0.95; 8)
        163.8
    """

    examples = (
        "bearings.csv --n 10 --percent 10 --side lower",
        "pumps.csv --n 20 --family weibull:shape=1.5..3 --at 1000,5000 --age 500",
        "oven.csv --stress celsius=arrhenius --use celsius=40",
    )
    picture = "the reliability or, with stresses, the life; with `at`, the hazard too"

    def _analyse(self, sample: Sample, context: FitContext) -> Life:
        options = Options.checked(self.level, self.side, "median", "auto", self.seed)
        questions = checked_questions(sample, self.percent, self.at, self.age)
        return life(Ensemble.of(self.family, sample, context), *questions, options)


@request
class CountOptions(ModelRequest[Answer]):
    _: KW_ONLY
    by: Annotated[
        float | str | datetime.date | None,
        Option(
            "Count up to this time of the test, or up to this date.", "TIME|DATE", kind=Kind.TIME
        ),
    ] = None
    horizon: Annotated[
        Time, Option("Count within this further time, such as '12 months'.", "TIME", kind=Kind.TIME)
    ] = None
    every: Annotated[
        Time, Option("Also count in periods of this length, such as month.", "TIME", kind=Kind.TIME)
    ] = None
    future: Annotated[
        Any,
        Option(
            "Units yet to ship: so many at the start of each period, or a table of lots.",
            "N|FILE",
            kind=Kind.LOTS,
        ),
    ] = None
    cost: Annotated[float | None, Option("The cost of one failure.", "AMOUNT")] = None
    new: New = None
    side: Side = "two-sided"
    drift: DriftOption = "auto"
    bend: BendOption = None


@request
class CountRequest(CountOptions[CountForecast]):
    """Predict how many more units will fail by a given time.

    Example:
        >>> import nextfail as nf
        >>> count = nf.count([41, 77, 102, 150], n=10, family="exponential", horizon=100)
        >>> round(count.expected, 2)  # 6·(1 - (1270 / 1370)⁴)
        1.57
    """

    examples = (
        "cable.csv --n 20 --by 50",
        "fleet.csv --in-service --horizon 300",
        "returns.csv --horizon 12 --every 1 --future 1500 --warranty 24 --cost 85",
    )
    picture = "the count over time"

    _: KW_ONLY
    interval: Annotated[str, Option("How to find the bounds.", "NAME", METHOD, COUNT_INTERVALS)] = (
        "auto"
    )

    def _analyse(self, sample: Sample, context: FitContext) -> CountForecast:
        interval = checked_choice(self.interval, "interval", COUNT_INTERVALS)
        options = Options.checked(self.level, self.side, "median", interval, self.seed)
        context = _steady_for_plug_in(context, options)
        question = CountQuestion.checked(
            in_cells(sample, context)[0],  # the clock starts at the youngest cell
            by=self.by,
            horizon=self.horizon,
            every=self.every,
            future=self.future,
            new=self.new,
            warranty=self.warranty,
            cost=self.cost,
        )
        models = Ensemble.of(self.family, sample, context)
        return count_forecast(models, question, options)


@request
class FitRequest(ModelRequest[Fit]):
    """Estimate the parameters of a family, with bounds and a check of the fit.

    The family "auto" picks the one that stands for the average. The method "auto" is "blue" for a
    plain test that is stopped at a failure, with at most 1,000 failures and only a location and a
    scale unknown on some axis. With a prior or no failure it is the posterior median, and otherwise
    "mle".

    Example:
        >>> import nextfail as nf
        >>> fit = nf.fit([41, 77, 102, 150], n=10, family="exponential")
        >>> round(fit.params["scale"], 1)  # (370 + 6·150) / 4
        317.5
    """

    examples = (
        "cable.csv --n 20 --family weibull",
        "bearings.csv --n 10 --family xlindley:psi=4 --method blie",
    )
    picture = "a probability plot"

    _: KW_ONLY
    method: Annotated[str, Option("How to estimate.", "NAME", METHOD, FIT_METHODS)] = "auto"
    records: Records = None

    def _analyse(self, sample: Sample, context: FitContext) -> Fit:
        method, level = (
            checked_choice(self.method, "method", FIT_METHODS),
            checked_level(self.level),
        )
        sample = as_records(sample, self.records)
        return full_fit(Ensemble.of(self.family, sample, context, each_mode=True), method, level)


@request
class CompareRequest(SampleRequest[Comparison]):
    """Rank families on a sample, and see how their forecasts differ.

    Example:
        >>> import nextfail as nf
        >>> times = [96, 98, 99, 100, 101, 103]
        >>> nf.compare(times, 6, ["exponential", "normal"]).candidates[0].family
        'normal'
    """

    examples = ("cable.csv --n 20", "cable.csv --n 20 --families weibull,lognormal --ranks 20")

    families: Annotated[
        Sequence[Any] | None,
        Option(
            "The families, such as weibull,gamma:shape=2; by default all that suit the data.",
            "NAMES",
            kind=Kind.NAMES,
            alias="family",
        ),
    ] = None
    _: KW_ONLY
    ranks: SpreadRanks = None
    use: Use = None

    def _analyse(self, sample: Sample, context: FitContext) -> Comparison:
        options = Options.checked(self.level, "two-sided", "median", "auto", self.seed)
        families = [self.families] if isinstance(self.families, str) else self.families
        if isinstance(families, list | tuple):
            families = [
                name
                for each in families
                for name in (
                    map(str.strip, _BETWEEN_FAMILIES.split(each))
                    if isinstance(each, str)
                    else [each]
                )
            ]
        return compare_families(sample, families, self.ranks, options, context)


@request
class BacktestRequest(SampleRequest[Backtest]):
    """See how forecasts would have done on the past of your data.

    Dated records are cut at earlier dates, a plain test at earlier failures, and other data at
    earlier ages. An accelerated test is forecast at its mildest cell from the others.

    Example:
        >>> import nextfail as nf
        >>> past = nf.backtest([41, 77, 102, 150, 163], n=10, family="weibull")
        >>> [(each.cut, each.rank, each.actual) for each in past.forecasts]
        [(3, 4, 150.0), (3, 5, 163.0), (4, 5, 163.0)]
    """

    examples = (
        "meters.csv --as-of 2025-12-31 --horizon 90d",
        "oven.csv --stress celsius=arrhenius",
    )
    picture = "the forecasts beside what happened"

    family: FamilyOption = "auto"
    _: KW_ONLY
    horizon: Annotated[
        Time,
        Option(
            "Forecast the count within this time of each cut; with dates, a quarter by default.",
            "TIME",
            kind=Kind.TIME,
        ),
    ] = None
    cuts: Annotated[int, Option("The most cuts to make.", "N")] = 12
    side: Side = "two-sided"
    drift: DriftOption = "auto"
    bend: BendOption = None
    executor: Executor | None = None

    def _analyse(self, sample: Sample, context: FitContext) -> Backtest:
        options = Options.checked(self.level, self.side, "auto", "auto", self.seed)
        backtester = Backtester(self.family, context, options, self.warranty)
        return backtester.run(sample, self.horizon, self.cuts, self.executor)


def _steady_for_plug_in(context: FitContext, options: Options) -> FitContext:
    """An interval at the estimates is at those of a steady rate, and of a straight line."""
    return replace(context, drift=False, bend=False) if options.interval == "plug-in" else context
