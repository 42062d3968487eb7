"""The public analyses of data, each of which checks its arguments and hands the work on."""

import datetime
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from nextfail.api.designs import DesignService, Ranks
from nextfail.data import Sample, as_sample
from nextfail.fitting.context import FitContext
from nextfail.fitting.ensemble import Ensemble, in_cells
from nextfail.results import (
    Backtest,
    Comparison,
    CountForecast,
    Fit,
    Forecast,
    ForecastBatch,
    Life,
)
from nextfail.service.batch import forecast_batch
from nextfail.service.comparing import compare_families
from nextfail.service.count_question import CountQuestion
from nextfail.service.counting import count_forecast
from nextfail.service.estimating import full_fit
from nextfail.service.forecasting import forecast
from nextfail.service.guard import guarded
from nextfail.service.life import checked_questions, life
from nextfail.service.options import (
    COUNT_INTERVALS,
    DRIFTS,
    FIT_METHODS,
    Options,
    checked_choice,
    checked_level,
    checked_seed,
)
from nextfail.studies.backtesting import Backtester

Times = ArrayLike | Sample
Stresses = Mapping[str, Any] | None
Condition = Mapping[str, float | str] | None
Modes = str | Sequence[str] | None


class PredictionService(DesignService):
    """Forecasts from any registered family. Safe to share between threads, to fork and to pickle.

    Args:
        store: where computed tables persist: a path, a SQLAlchemy URL or Engine, or None for
            nowhere. The default is NEXTFAIL_DB, else a SQLite file in the user's cache folder.
        registry: the families to use; by default the built-in and the installed ones.
        shared: read-only stores to consult after `store`; by default NEXTFAIL_SHARED_DB.
    """

    @guarded
    def predict(
        self,
        times: Times,
        n: int | None = None,
        family: Any = "auto",
        *,
        ranks: Ranks = None,
        level: float = 0.95,
        side: str = "two-sided",
        method: str = "auto",
        interval: str = "auto",
        elapsed: float | None = None,
        in_service: bool = False,
        seed: int = 0,
        new: int | None = None,
        stress: Stresses = None,
        use: Condition = None,
        temperature_unit: str | None = None,
        without: Modes = None,
        drift: str = "auto",
    ) -> Forecast:
        """Predict when the next units will fail.

        Args:
            times: the failure times so far, in any order; a `Sample`; or SciPy's `CensoredData`.
            n: how many units were put on test, unless `times` accounts for them all.
            family: a model such as "weibull" or "xlindley:psi=4", a `Family`, or a SciPy
                distribution. A value is fixed, a range such as shape=1.5..3 is a prior, and the
                rest is estimated. "auto" averages over families, as does "weibull+gamma".
            ranks: which failures to predict, counted from 1; the next 100 at most by default.
            level: how often the interval is to cover.
            side: "two-sided"; "lower" or "upper" for that bound alone.
            method: "auto", "blup", "blip", "exponential", "uniform", "mean", "median", "ablup",
                "ablip", "approx-blup" or "approx-blip".
            interval: "auto", "exact", "pivot", "calibrated", "plug-in", "normal-approx",
                "marginal" or "none".
            elapsed: the time that the test has reached, if it has run on past its last failure.
            in_service: every suspended unit is still running, each at its own age. The forecast
                is then in further running time.
            seed: of any simulation; the same call gives the same answer.
            new: forecast the failures of this many new units, in place of the running ones.
            stress: the relationship of each stress of the sample, as in {"celsius": "arrhenius"}.
                "arrhenius:0.7" fixes the coefficient, and "arrhenius:0.6..0.8" is a prior.
            use: the stresses at which new units will run, as in {"celsius": 40}.
            temperature_unit: "celsius", "kelvin" or "fahrenheit", if a stress's name does not say.
            without: failure modes to take as cured.
            drift: "auto" lets the failure rate of dated data change in time; "none" does not.

        Example:
            >>> import nextfail as nf
            >>> forecast = nf.predict([41, 77, 102, 150], n=10, family="exponential", ranks=5)
            >>> forecast.predicted.round(1)  # 150 + (370 + 6·150) / 4 / 6
            array([202.9])
        """
        options = Options.checked(level, side, method, interval, seed)
        sample = as_sample(times, n, elapsed, in_service)
        drifts = _drifts(drift, options)
        context = self._context(seed, stress, use, temperature_unit, without, drifts)
        models = Ensemble.of(family, sample, context, from_new=new is not None)
        return forecast(models, ranks, options, new)

    @guarded
    def predict_many(
        self,
        samples: ArrayLike,
        n: int | None = None,
        family: Any = "auto",
        *,
        ranks: Ranks = None,
        level: float = 0.95,
        side: str = "two-sided",
        method: str = "auto",
        interval: str = "auto",
        seed: int = 0,
    ) -> ForecastBatch:
        """Predict for many tests of one design, given as one row of failure times each.

        A linear method with the interval "pivot" or "none" costs one matrix product for all rows.
        The other arguments are those of `predict`.

        Example:
            >>> import nextfail as nf
            >>> rows = [[1, 2, 3], [2, 4, 6]]
            >>> nf.predict_many(rows, 4, "exponential").predicted.round(6).tolist()
            [[6.0], [12.0]]
        """
        options = Options.checked(level, side, method, interval, seed)

        models_of = partial(Ensemble.of, family, context=self._context(seed))
        return forecast_batch(samples, n, ranks, options, models_of)

    @guarded
    def fit(
        self,
        times: Times,
        n: int | None = None,
        family: Any = "auto",
        *,
        method: str = "auto",
        level: float = 0.95,
        elapsed: float | None = None,
        seed: int = 0,
        stress: Stresses = None,
        use: Condition = None,
        temperature_unit: str | None = None,
        without: Modes = None,
    ) -> Fit:
        """Estimate a model's parameters, with confidence intervals and a check of fit.

        `method` is "mle", "blue", "blie", "ablue", "ablie", "approx-blue" or "approx-blie". "auto"
        is "blue" for a plain test that is stopped at a failure, with at most 1,000 failures and
        only a location and a scale unknown on some axis. With a prior or no failure it is the
        posterior median, and otherwise "mle". The other arguments are those of `predict`.

        Example:
            >>> import nextfail as nf
            >>> fit = nf.fit([41, 77, 102, 150], n=10, family="exponential")
            >>> round(fit.params["scale"], 1)  # (370 + 6·150) / 4
            317.5
        """
        method, level = checked_choice(method, "method", FIT_METHODS), checked_level(level)
        context = self._context(seed, stress, use, temperature_unit, without)
        models = Ensemble.of(family, as_sample(times, n, elapsed), context, from_new=True)
        return full_fit(models, method, level)

    @guarded
    def life(
        self,
        times: Times,
        n: int | None = None,
        family: Any = "auto",
        *,
        percent: ArrayLike | None = None,
        at: ArrayLike | None = None,
        age: float | None = None,
        level: float = 0.95,
        side: str = "two-sided",
        elapsed: float | None = None,
        seed: int = 0,
        stress: Stresses = None,
        use: Condition = None,
        temperature_unit: str | None = None,
        without: Modes = None,
    ) -> Life:
        """B-lives, the reliability at given times and the mean life, with confidence bounds.

        Args:
            percent: the B-lives to give, such as 10 for B10; by default B1, B10 and B50.
            at: the ages at which to give the reliability.
            age: what the unit has survived so far. Ages still count from new.

        The other arguments are those of `predict`.

        Example:
            >>> import nextfail as nf
            >>> life = nf.life([41, 77, 102, 150], n=10, family="exponential", side="lower")
            >>> round(life.mean_life.lower, 1)  # 2·1270 / χ²(0.95; 8)
            163.8
        """
        options = Options.checked(level, side, "median", "auto", seed)
        questions = checked_questions(percent, at, age)
        context = self._context(seed, stress, use, temperature_unit, without)
        models = Ensemble.of(family, as_sample(times, n, elapsed), context, from_new=True)
        return life(models, *questions, options)

    @guarded
    def count(
        self,
        times: Times,
        n: int | None = None,
        family: Any = "auto",
        *,
        by: float | str | datetime.date | None = None,
        horizon: float | None = None,
        level: float = 0.95,
        side: str = "two-sided",
        interval: str = "auto",
        elapsed: float | None = None,
        in_service: bool = False,
        seed: int = 0,
        every: float | None = None,
        future: Any = None,
        warranty: float | None = None,
        cost: float | None = None,
        new: int | None = None,
        stress: Stresses = None,
        use: Condition = None,
        temperature_unit: str | None = None,
        without: Modes = None,
        drift: str = "auto",
    ) -> CountForecast:
        """Predict how many more units will fail `by` a time, or within a further time `horizon`.

        Args:
            by: a time on the test's clock or, for dated data, a date.
            interval: "auto", "exact", "calibrated" or "plug-in".
            every: also count in periods of this length.
            future: units yet to ship: a number for every period, a list with one for each, or a
                file or frame of lots, which may be dated.
            warranty: the age at which cover ends. Later failures are not counted.
            cost: of one failure, for the reserve.

        The other arguments are those of `predict`.

        Example:
            >>> import nextfail as nf
            >>> count = nf.count([41, 77, 102, 150], n=10, family="exponential", horizon=100)
            >>> round(count.expected, 2)  # 6·(1 - (1270 / 1370)⁴)
            1.57
        """
        interval = checked_choice(interval, "interval", COUNT_INTERVALS)
        options = Options.checked(level, side, "median", interval, seed)
        sample = as_sample(times, n, elapsed, in_service)
        drifts = _drifts(drift, options)
        context = self._context(seed, stress, use, temperature_unit, without, drifts)
        question = CountQuestion.checked(
            in_cells(sample, context)[0],  # the clock starts at the youngest cell
            by=by,
            horizon=horizon,
            every=every,
            future=future,
            new=new,
            warranty=warranty,
            cost=cost,
        )
        models = Ensemble.of(
            family, sample, context, from_new=new is not None or future is not None
        )
        return count_forecast(models, question, options)

    @guarded
    def backtest(
        self,
        times: Times,
        n: int | None = None,
        family: Any = "auto",
        *,
        horizon: float | None = None,
        cuts: int = 12,
        level: float = 0.95,
        side: str = "two-sided",
        elapsed: float | None = None,
        seed: int = 0,
        stress: Stresses = None,
        temperature_unit: str | None = None,
        drift: str = "auto",
        progress: Callable[[int, int], None] | None = None,
    ) -> Backtest:
        """Forecast from earlier states of the data, and set the forecasts beside what happened.

        Dated records are cut at earlier dates, a plain test at earlier failures, and other data at
        earlier ages. With a `stress` other than a factor, the mildest cell that has failures is
        forecast from the rest.

        Args:
            horizon: of each count; for dated records a quarter of a year by default.
            cuts: how many cuts to make at most.
            progress: called with the cuts done, and their total.

        The other arguments are those of `predict`.

        Example:
            >>> import nextfail as nf
            >>> past = nf.backtest([41, 77, 102, 150, 163], n=10, family="weibull")
            >>> [(each.cut, each.rank, each.actual) for each in past.forecasts]
            [(3, 4, 150.0), (3, 5, 163.0), (4, 5, 163.0)]
        """
        options = Options.checked(level, side, "auto", "auto", seed)
        context = self._context(seed, stress, None, temperature_unit, None, _drifts(drift, options))
        sample = as_sample(times, n, elapsed)
        return Backtester(family, context, options).run(sample, horizon, cuts, progress)

    @guarded
    def compare(
        self,
        times: Times,
        n: int | None = None,
        families: Sequence[Any] | None = None,
        *,
        ranks: Ranks = None,
        level: float = 0.95,
        elapsed: float | None = None,
        seed: int = 0,
        stress: Stresses = None,
        use: Condition = None,
        temperature_unit: str | None = None,
        without: Modes = None,
    ) -> Comparison:
        """Rank families on a sample, and show how much the forecast depends on the choice.

        `families` defaults to every registered one that suits the data, and `ranks` to the next
        failure, the last and one between. The other arguments are those of `predict`.

        Example:
            >>> import nextfail as nf
            >>> times = [96, 98, 99, 100, 101, 103]
            >>> nf.compare(times, 6, ["exponential", "normal"]).candidates[0].family
            'normal'
        """
        options = Options.checked(level, "two-sided", "median", "auto", seed)
        sample = as_sample(times, n, elapsed)
        context = self._context(seed, stress, use, temperature_unit, without)
        return compare_families(sample, families, ranks, options, context)

    def _context(self, seed: int, *options: Any) -> FitContext:
        return FitContext(self.registry, self._tables, checked_seed(seed), *options)

    def __repr__(self) -> str:
        return f"PredictionService(store={self._tables.address})"


def _drifts(drift: Any, options: Options) -> bool:
    """An interval at the estimates is at those of a steady rate."""
    return checked_choice(drift, "drift", DRIFTS) == "auto" and options.interval != "plug-in"
