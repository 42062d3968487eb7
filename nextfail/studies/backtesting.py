"""Backtests: cut the data, forecast from what was known then, and set that beside the outcome."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.data import LifeData, Sample, cuts, life_data
from nextfail.data.columns import as_whole_number
from nextfail.data.coverage import delay_quantiles
from nextfail.data.durations import Duration
from nextfail.data.life_data import tally
from nextfail.data.periods import period_edges
from nextfail.data.sample import sample_of
from nextfail.data.wording import continued, joined
from nextfail.errors import BadValueError, DataError, FitError, InputError
from nextfail.fitting.admission import check_size
from nextfail.fitting.context import FitContext
from nextfail.fitting.ensemble import Ensemble, in_cells
from nextfail.fitting.modes import without_cured
from nextfail.lookup.workers import map_tasks
from nextfail.notes import Note, distinct
from nextfail.results import Backtest, PastForecast
from nextfail.service.count_question import CountQuestion
from nextfail.service.counting import count_forecast
from nextfail.service.forecasting import forecast
from nextfail.service.options import Options

_MOST_CUTS, _MOST_RANKS = 200, 10
_FEWEST_FAILURES = 3
# A count is not judged if more than this share of its units left unfailed within the horizon.
_MOST_LOST = 0.05

Trial = Callable[[], list[PastForecast]]


@dataclass(frozen=True)
class Backtester:
    """The options that every past forecast is made with."""

    family: Any
    context: FitContext
    options: Options
    warranty: Any = None

    def run(self, sample: Sample, horizon: Any, cuts: Any, executor: Executor | None) -> Backtest:
        """The kind of backtest that suits the data, with at most `cuts` cuts."""
        check_size(sample)
        if self.context.without:
            cured, note = without_cured(sample, self.context)
            past = replace(self, context=replace(self.context, without=None)).run(
                cured, horizon, cuts, executor
            )
            return replace(past, sample=sample, warnings=distinct(past.warnings, note))
        data, most = life_data(sample), as_whole_number(cuts, "cuts", least=1, most=_MOST_CUTS)
        further = Duration.positive(horizon, "horizon", sample)
        horizon = None if further is None else further.length
        notes = list(further.doubts(sample)) if further else []
        if data.process.after_failure and data.ids is None:
            raise DataError(
                "A backtest with `after_failure` needs to know whose failure each was; give "
                "records with an id for each unit or position."
            )
        trials: list[Trial]
        design = in_cells(sample, self.context)[1]
        # Groups, such as suppliers, tell nothing of one that is left out.
        if design and not all(each.relationship.categorical for each in design.stresses):
            kind, trials = "stresses", [partial(self._mildest_cell, sample)]
        elif data.calendar is not None:
            kind, trials = "dates", list(self._at_dates(sample, horizon, most, notes))
        elif (
            data.scheme.order_statistics
            and data.ranks is None
            and not (horizon or design or self.warranty or data.coverage.until)
        ):
            kind, trials = "failures", list(self._at_failures(sample, most))
        elif _one_look(data):
            raise DataError(
                "Each unit was looked at only once, so these data have no past to cut; give "
                "records that say when the failures came, such as a Nevada chart."
            )
        else:
            kind, trials = "ages", list(self._at_ages(sample, horizon, most))
        outcomes = map_tasks(_attempt, trials, executor)
        forecasts = [each for outcome in outcomes if isinstance(outcome, list) for each in outcome]
        faults = [outcome for outcome in outcomes if isinstance(outcome, str)]
        if not forecasts:
            raise (
                FitError(faults[0])
                if faults
                else DataError(
                    f"No cut leaves {_FEWEST_FAILURES} failures before it and an outcome after it, "
                    f"with at most {_MOST_LOST:.0%} of the units removed on the way; give a "
                    "shorter `horizon`, or wait for more data."
                )
            )
        return Backtest(
            kind=kind,
            forecasts=tuple(forecasts),
            coverage=float(np.mean([each.covered for each in forecasts])),
            below=float(np.mean([each.actual < each.lower for each in forecasts])),
            above=float(np.mean([each.actual > each.upper for each in forecasts])),
            level=self.options.level,
            side=self.options.side,
            family=self.family
            if isinstance(self.family, str)
            else str(self.context.registry.model(self.family)),
            sample=sample,
            warnings=distinct(sample.notes, notes, _unanswered(faults)),
        )

    def _at_dates(
        self, sample: Sample, horizon: float | None, most: int, notes: list[str]
    ) -> Iterator[Trial]:
        """Cuts fall between the periods of the records. The usual horizon is a quarter."""
        data = life_data(sample)
        assert data.started is not None and data.calendar is not None
        if len(edges := period_edges(data)) < 2:
            return
        length = edges[1] - edges[0]
        if data.calendar.unit == "days" and data.scheme.exact_times:
            length = round(length)
        if horizon is None:
            horizon = length * max(min(round(data.calendar.year / 4 / length), len(edges) // 4), 1)
        # An outcome is known only once its reports are in.
        late = data.coverage.delay or (delay_quantiles(data)[-1] if data.delays is not None else 0)
        latest = -horizon - length * np.ceil(late / length - 1e-9)
        times = np.arange(max(latest, edges[0]), edges[0], -length)[::-1]
        limit = self._limit(sample)
        split, usual = (
            sum(_unplaced(data, t - data.started, length) for t in each) for each in (times, edges)
        )
        if split > usual + _MOST_LOST * data.r:
            raise BadValueError(
                f"`horizon` is {horizon:g}, which splits the periods in which failures were "
                f"recorded; give a whole number of them, such as {length:g}."
            )
        usable = [t for t in times if _is_usable(data, t - data.started, horizon, limit)]
        if usable and (dropped := [t for t in times if t > usable[0] and t not in usable]):
            labels = [data.calendar.date_at(t) or f"{t:.6g}" for t in dropped]
            sentence = (
                f"The cuts on {joined(labels)} were left out, as no unit was at risk or over "
                f"{_MOST_LOST:.0%} of them left unfailed within the horizon."
            )
            notes.append(Note("cuts-dropped", sentence))
        for time in _spread(np.array(usable), most).tolist():
            label = data.calendar.date_at(time) or time
            actual = cuts.outcome(data, time - data.started, horizon, limit)[1]
            past = partial(
                cuts.as_of, replace(data, coverage=data.coverage._replace(delay=None)), time
            )
            yield partial(self._count, past, label, horizon, actual, limit)

    def _limit(self, sample: Sample) -> float:
        """The age up to which failures count: that of the cover, or at which all units leave."""
        data, cover = life_data(sample), Duration.positive(self.warranty, "warranty", sample)
        left = sample.withdrawn.times
        known = len(left) == 1 and left[0] >= data.lower.max() and left[0] >= data.span[0]
        ends = cover.length if cover else np.inf, data.coverage.until or np.inf
        return float(min(*ends, left[0] if known else np.inf))

    def _at_ages(self, sample: Sample, horizon: float | None, most: int) -> Iterator[Trial]:
        """Without a horizon, each forecast runs to the next cut, or as far as few units leave."""
        data, limit = (
            life_data(sample),
            self._limit(sample) if self.warranty or life_data(sample).coverage.until else np.inf,
        )
        # The clock of a position runs on through its replacements.
        offset = data.offset if data.process.renews and data.offset is not None else 0.0
        failed = data.upper < np.inf
        times, counts = tally((data.upper + offset)[failed], data.counts[failed])
        ages = _spread(times[np.cumsum(counts) >= _FEWEST_FAILURES], most + 1)
        if data.scheme.exact_times:  # between failures, as a clock would have stopped
            later = times[np.minimum(np.searchsorted(times, ages) + 1, len(times) - 1)]
            ages = (ages + later) / 2
        for age, gap in zip(ages[:-1].tolist(), np.diff(ages).tolist(), strict=True):
            tried = [horizon] if horizon else (gap / 2.0 ** np.arange(6)).tolist()
            own = age - offset
            if ahead := next((each for each in tried if _is_usable(data, own, each, limit)), None):
                actual = cuts.outcome(data, own, ahead, limit)[1]
                yield partial(
                    self._count, partial(cuts.at_ages, data, own), age, ahead, actual, limit
                )

    def _at_failures(self, sample: Sample, most: int) -> Iterator[Trial]:
        """Each cut forecasts the next failure, the last that was seen, and one between."""
        data, reached = life_data(sample), np.cumsum(sample.failed.counts)
        for r in _spread(
            reached[(reached >= _FEWEST_FAILURES) & (reached < sample.r)], most
        ).tolist():
            ranks = np.unique([r + 1, (r + 1 + sample.r) // 2, sample.r])
            past = sample_of(cuts.at_ages(data, sample.failures[r - 1]))
            yield partial(self._times, past, self.context, r, ranks, sample.failures[ranks - 1])

    def _mildest_cell(self, sample: Sample) -> list[PastForecast]:
        """Its units are forecast as new ones, at its condition, from the harsher cells alone."""
        models = Ensemble.of(self.family, sample, replace(self.context, use=None))
        data, design, order = models.data, models.stresses, list(models.cells().values())
        assert design is not None and data.cell is not None
        cells = data.cells()
        if len(failing := [number for number in order if cells[number].r]) < 2:
            raise DataError(
                "A backtest forecasts one cell from the harsher ones, and fewer than two cells "
                "have failures; wait for more, or leave `stress` out to cut the test at earlier "
                "ages."
            )
        mildest, label = failing[0], design.labels[failing[0]]
        if cells[mildest].truncated:
            raise DataError(
                f"The mildest cell, {label}, has units that were watched only from mid-life, so "
                "it cannot be forecast as new ones; leave those units out of the backtest."
            )
        rows = np.isin(data.cell, order[order.index(mildest) + 1 :])
        use = {column: values[mildest].item() for column, values in design.values.items()}
        harsher, context = sample_of(data.take(rows, cell=None)), replace(self.context, use=use)
        try:
            return self._as_new_units(cells[mildest], harsher, context, label)
        except (FitError, InputError) as error:
            raise error.reworded(
                f"The mildest cell, {label}, cannot be forecast from the others: "
                f"{continued(str(error))}"
            ) from None

    def _as_new_units(
        self, cell: LifeData, past: Sample, context: FitContext, label: str
    ) -> list[PastForecast]:
        # A withdrawal changes all later counts and ranks.
        # One before the first failure only leaves fewer units.
        stops, leaving = cell.suspended
        early = stops < cell.lower[cell.upper < np.inf].min()
        size, until = (
            int(cell.counts.sum() - leaving[early].sum()),
            stops[~early].min(initial=np.inf),
        )
        times = cell.failures.times[cell.failures.times <= until]
        if not len(times := times[[not _unplaced(cell, time, time) for time in times]]):
            raise DataError(
                "Its first failure cannot be timed before a unit was removed; leave that cell out."
            )
        if not cell.scheme.exact_times:
            return [
                self._counted(
                    past, context, label, age, int(cell.counts[cell.upper <= age].sum()), new=size
                )
                for age in _spread(times, _MOST_RANKS).tolist()
            ]
        failures = np.repeat(*cell.failures)
        ranks = _spread(np.arange(1, (failures <= until).sum() + 1), _MOST_RANKS)
        return self._times(past, context, label, ranks, failures[ranks - 1], size)

    def _count(
        self,
        past: Callable[[], LifeData],
        cut: str | float,
        horizon: float,
        actual: int,
        limit: float,
    ) -> list[PastForecast]:
        return [self._counted(sample_of(past()), self.context, cut, horizon, actual, limit=limit)]

    def _counted(
        self,
        past: Sample,
        context: FitContext,
        cut: str | float,
        horizon: float,
        actual: int,
        new: int | None = None,
        limit: float = np.inf,
    ) -> PastForecast:
        question = CountQuestion.checked(
            past, horizon=horizon, new=new, warranty=limit if limit < np.inf else None
        )
        question = replace(question, delay=horizon)  # that of the outcome, whatever the months
        count = count_forecast(Ensemble.of(self.family, past, context), question, self.options)
        bounds = {"predicted": count.estimate, "lower": count.lower, "upper": count.upper}
        return PastForecast(cut=cut, horizon=float(horizon), actual=actual, **bounds)  # type: ignore[arg-type]

    def _times(
        self,
        past: Sample,
        context: FitContext,
        cut: str | float,
        ranks: Ints,
        actual: Floats,
        new: int | None = None,
    ) -> list[PastForecast]:
        found = forecast(Ensemble.of(self.family, past, context), ranks, self.options, new)
        assert found.lower is not None and found.upper is not None
        rows = np.column_stack([found.predicted, found.lower, found.upper, actual]).tolist()
        return [
            PastForecast(cut=cut, rank=rank, predicted=time, lower=lower, upper=upper, actual=seen)
            for rank, (time, lower, upper, seen) in zip(ranks.tolist(), rows, strict=True)
        ]


def _attempt(trial: Trial) -> list[PastForecast] | str:
    """The forecasts of one cut, or why it has none."""
    try:
        with np.errstate(all="ignore"):
            return trial()
    except FitError as fault:
        return str(fault)


def _one_look(data: LifeData) -> bool:
    """Whether no failure is known to have come after any age."""
    return data.r > 0 and not ((data.lower > -np.inf) & (data.upper < np.inf)).any()


def _is_usable(data: LifeData, ages: Floats | float, horizon: float, limit: float) -> bool:
    size, _, lost = cuts.outcome(data, ages, horizon, limit)
    enough = data.counts[data.upper <= ages].sum() >= _FEWEST_FAILURES
    unplaced = _unplaced(data, ages, horizon) + _unplaced(data, ages + horizon, horizon)
    placed = data.started is not None or unplaced <= _MOST_LOST * data.r
    return bool(size and enough and placed and lost <= _MOST_LOST * size)


def _unplaced(data: LifeData, ages: Floats | float, scale: float) -> int:
    """The failures that may lie on either side of `ages`, which fall between two inspections."""
    slack = 1e-9 * abs(scale)
    return int(
        data.counts[
            data.interval_censored & (data.lower < ages - slack) & (ages + slack < data.upper)
        ].sum()
    )


def _spread(values: Any, most: int) -> Any:
    """At most so many of `values`, evenly, and the last among them."""
    places = np.linspace(len(values) - 1, 0, min(most, len(values))).round().astype(int)
    return values[places[::-1]]


def _unanswered(faults: list[str]) -> Iterator[str]:
    if faults:
        yield Note(
            "unanswered",
            f"{len(faults)} of the cuts gave no forecast, and are left out; at the first, "
            f"{continued(faults[0])}",
        )
