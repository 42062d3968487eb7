"""Predicted failure times."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from nextfail.arrays import Floats, Ints
from nextfail.classical.pivots import Simulator
from nextfail.data import Sample, life_data
from nextfail.data.columns import as_number, as_whole_number, as_whole_numbers
from nextfail.errors import BadValueError, DataError, UnsupportedError
from nextfail.numerics.sides import tail_probabilities
from nextfail.orderstats import MAX_N
from nextfail.output import axes, forecast_plot, wording
from nextfail.output.numbers import (
    bound_text,
    number_format,
    percent,
    rough_percent,
    significant,
    uninformative,
)
from nextfail.output.page import Column, Facts, Page, Table
from nextfail.output.pictures import MOST_PANELS
from nextfail.predictive.predictive import Predictive
from nextfail.results.acceleration import bend_fact, by_cell
from nextfail.results.arguments import as_points, as_probabilities
from nextfail.results.base import Result, records
from nextfail.results.drift import Drift, drift_fact
from nextfail.results.fit import Fit, model_fact, stress_fact

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_METHODS = {
    "blup": "Best linear unbiased prediction",
    "blip": "Best linear invariant prediction",
    "ablup": "Best linear unbiased prediction, for a very large sample",
    "ablip": "Best linear invariant prediction, for a very large sample",
    "blend": "Between the best linear unbiased prediction and the predictive median",
    "approx-blup": "Approximate best linear unbiased prediction, at the estimated shape",
    "approx-blip": "Approximate best linear invariant prediction, at the estimated shape",
    "exponential": "The expected rise in cumulative hazard, at the estimated parameters",
    "uniform": "The expected rise in the fraction failed, at the estimated parameters",
    "mean": "The expected time of each failure, at the estimated parameters",
    "median": "The predictive median: each failure is as likely to come before as after",
}


class _Predicted(NamedTuple):
    predicted: float
    mspe: float
    standard_error: float


class Combination(_Predicted):
    """The prediction of a linear combination of failures, and its MSPE in units of scale².

    Attributes:
        lower, upper: its exact pivot interval, at the forecast's level and side. They are no part
            of the tuple, and are None unless the method is blup or blip and the test stands at its
            last failure.
    """

    lower: float | None = None
    upper: float | None = None

    def __repr__(self) -> str:
        values = ", ".join(
            f"{name}={value!r}" for name, value in (self._asdict() | vars(self)).items()
        )
        return f"Combination{' of log times' * self.log_scale}({values})"

    @property
    def log_scale(self) -> bool:
        """Whether it combines the logs of the times, so that a difference is the log of a ratio."""
        return False


class LogCombination(Combination):
    """A `Combination` of log times."""

    @property
    def log_scale(self) -> bool:
        return True


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Forecast(Result):
    """When the failures of the given ranks will come.

    Attributes:
        ranks: counted from 1, in order of failure. Withdrawn units take no rank.
        predicted, lower, upper: times, one a rank. For units in service they are further
            running times. The bounds are None for the interval "none", and the open side of a
            one-sided interval is the end of the possible range.
        family: the model that was asked for, such as "weibull" or "auto".
        method, interval: the ones that were used; never "auto".
        exact: the stated coverage is a theorem for this model and this censoring.
        fit: the estimates; for an average over families, those of its most probable member.
        family_weights: the probability of each member of an average over families.
        log_scale: a linear method worked on log times, to which the next four then refer.
        weights: for a linear method, one row a rank: the coefficients of the sorted failures.
        mspe: the joint matrix of mean squared prediction errors, in units of scale². For ablup
            and ablip that is the scale of the limit law.
        standard_errors: the roots of its diagonal, times the estimated scale.
        efficiency: the MSPE of each BLUP over that of its BLIP.
        lower_error, upper_error: the Monte Carlo standard errors of pivot bounds.
        prior: that of a posterior interval, in words.
        new: the number of new units that the forecast is for, if it is not for the running ones.
        never: the chance that each failure never comes, where only a fraction may be able to fail.
        condition: the stresses at which the units run.
        cells: the forecast for each cell of an accelerated test, the mildest first. The other
            fields then repeat that of the mildest.
        drift: what the dates say of the failure rate; None where it is taken as steady.
        table_sources: for any "moments" and "pivots" that were used, "computed" or their store.
        simultaneous: `level` is the chance that all the bounds hold together.
        pointwise_level: the level of each interval by itself.
        textbook: where the bounds allow for a bend beyond the tested stresses, the result without.
    """

    ranks: Ints
    predicted: Floats
    lower: Floats | None
    upper: Floats | None
    level: float
    side: str
    family: str
    method: str
    interval: str
    exact: bool
    fit: Fit
    sample: Sample
    warnings: tuple[str, ...] = ()
    family_weights: Mapping[str, float] = field(default_factory=dict)
    log_scale: bool = False
    weights: Floats | None = None
    mspe: Floats | None = None
    standard_errors: Floats | None = None
    efficiency: Floats | None = None
    lower_error: Floats | None = None
    upper_error: Floats | None = None
    prior: str = ""
    new: int | None = None
    never: Floats | None = None
    condition: str | None = None
    cells: Mapping[str, "Forecast"] = field(default_factory=dict)
    drift: Drift | None = None
    table_sources: Mapping[str, str] = field(default_factory=dict)
    simultaneous: bool = False
    pointwise_level: float | None = None
    textbook: "Forecast | None" = None
    _distribution: Predictive | None = None
    _pivots: tuple[Simulator, float] | None = None  # with the BLUE of scale

    _heading = "When the next failures will come"

    @property
    def dates(self) -> dict[str, list[str | None]]:
        """For the running units of dated records: "date", "lower_date" and "upper_date"."""
        calendar = life_data(self.sample).calendar
        if calendar is None or not calendar.dated or self.new:
            return {}
        times = {"date": self.predicted, "lower_date": self.lower, "upper_date": self.upper}
        return {
            key: [calendar.date_at(time) if time < np.inf else None for time in each.tolist()]
            for key, each in times.items()
            if each is not None
        }

    def cdf(self, time: ArrayLike, rank: ArrayLike | None = None) -> Floats:
        """The chance that the failure of `rank` has come by `time`.

        The two broadcast against each other, and `rank` defaults to `ranks`.
        """
        time = as_points(time, "time")
        return self._predictive().cdf(time, self._steps(rank, time))

    def quantile(self, p: ArrayLike, rank: ArrayLike | None = None) -> Floats:
        """The time by which the failure of `rank` has come with probability `p`; see `cdf`."""
        p = as_probabilities(p)
        return self._predictive().quantile(p, self._steps(rank, p))

    def combination(self, coefficients: Mapping[int, float]) -> Combination:
        """The best linear prediction of Σ coefficient·X_rank, such as {8: 1, 6: -1} for a gap.

        Ranks may be predicted or observed. Where `log_scale` is true it combines log times.
        """
        if self.mspe is None or self.standard_errors is None:
            raise UnsupportedError(f"The method {self.method} is not linear; use blup or blip.")
        if not hasattr(coefficients, "items"):
            raise BadValueError(
                "The coefficients name no ranks; give a dict, such as {8: 1, 6: -1}."
            )
        ranks = np.append(self.sample.failure_ranks, self.ranks)
        values = np.append(self.sample.failures, self.predicted)
        if self.log_scale:
            values = np.log(values - self.fit.params["loc"])
        vector = np.zeros(len(ranks))
        for rank, coefficient in coefficients.items():
            if as_whole_number(rank, "A rank", least=1) not in ranks:
                raise BadValueError(
                    f"Rank {rank} is neither observed nor predicted; add it to ranks."
                )
            vector[ranks == rank] = as_number(coefficient, f"The coefficient of rank {rank}")
        future = vector[-len(self.ranks) :]
        mspe = float(future @ self.mspe @ future)
        scale = self.standard_errors[0] / np.sqrt(self.mspe[0, 0])
        kind = LogCombination if self.log_scale else Combination
        found = kind(float(vector @ values), mspe, float(scale * np.sqrt(mspe)))
        if self._pivots is not None:
            simulator, blue = self._pivots
            tails, waits = tail_probabilities(self.level, self.side), np.array([-np.inf, np.inf])
            closed = (tails > 0) & (tails < 1)
            with np.errstate(all="ignore"):
                draws = simulator.draws(self.ranks)
                waits[closed] = draws.combination_pivots(self.ranks, future, tails[closed]).values
            seen = len(ranks) - len(future)
            known = vector @ np.append(values[:seen], np.full(len(future), values[seen - 1]))
            found.lower, found.upper = (known + blue * waits).tolist()
        return found

    def plot(
        self, ax: "Axes | None" = None, *, label: str | None = None, color: str | None = None
    ) -> "Axes":
        """Draw the failures, the predictions and their band, on `ax` or in a new figure."""
        name = _interval_name(self)
        predictions = forecast_plot.Predictions(
            self.ranks, self.predicted, self.lower, self.upper, name, self.new, self.condition
        )
        return axes.in_look(
            ax, label, color, lambda on: forecast_plot.draw(on, self.sample, predictions)
        )

    def _predictive(self) -> Predictive:
        if not len(self.ranks):
            raise DataError("No unit is left to fail; for a new unit, give `new`, or use life.")
        if self._distribution is None:
            raise UnsupportedError(
                f"The interval {self.interval} has no predictive distribution; "
                "use exact, calibrated or plug-in."
            )
        return self._distribution

    def _steps(self, rank: ArrayLike | None, beside: Floats) -> Ints:
        """How many failures ahead each rank lies. They must broadcast against `beside`."""
        wanted = np.asarray(self.ranks if rank is None else rank, dtype=object)
        try:
            np.broadcast_shapes(wanted.shape, beside.shape)
        except ValueError:
            raise BadValueError(
                f"Values of shape {beside.shape} do not pair with ranks of shape {wanted.shape}; "
                "give one rank, or the values as a column for a table of all ranks."
            ) from None
        before = 0 if self.new else self.sample.r
        most = self.new or (MAX_N if self.sample.n is None else before + self.sample.running.total)
        ranks = as_whole_numbers(wanted.ravel(), "rank", least=before + 1, most=most)
        return ranks.reshape(wanted.shape) - before

    def _fields(self) -> dict[str, Any]:
        times = {"predicted": self.predicted, "lower": self.lower, "upper": self.upper}
        rows = records(rank=self.ranks, **times, **self.dates)
        tabulated = ("ranks", "predicted", "lower", "upper")
        return {"predictions": rows} | {
            k: v for k, v in super()._fields().items() if k not in tabulated
        }

    def _panels(self) -> Mapping[str, "Forecast"]:
        return {"": self} if len(self.cells) not in range(2, MOST_PANELS + 1) else self.cells

    def _page(self) -> Page:
        if not self.cells:
            return _describe(self)
        whole = _describe(replace(self, sample=self.fit.sample))
        return by_cell({label: _describe(each) for label, each in self.cells.items()}, whole)


def _describe(forecast: Forecast) -> Page:
    """The answer in a sentence, the table, and how they were reached."""
    sample = forecast.sample
    facts = [wording.data_fact(sample), model_fact(forecast.fit, forecast.family_weights)]
    csv = _csv_table(forecast)
    if not len(forecast.ranks):
        return Page(["No unit is left to fail.", Facts(facts)], forecast.warnings, csv)
    facts += [
        *stress_fact(forecast.fit),
        *wording.prior_fact(forecast.prior),
        _method_fact(forecast),
    ]
    if forecast.lower is not None:
        facts.append(_interval_fact(forecast))
    if forecast.drift or sample.in_service:
        facts.append(drift_fact(forecast.drift, dated=life_data(sample).calendar is not None))
    if plain := forecast.textbook:
        facts += bend_fact(_answer(plain, number_format(plain.predicted)))
    facts += [
        *wording.source_fact(forecast.table_sources.values()),
        wording.assumption_fact(sample),
    ]
    bounds = []
    if forecast.lower is not None and forecast.upper is not None:
        useless = uninformative(forecast.predicted, forecast.upper)
        bounds = [forecast.lower, np.where(useless, np.inf, forecast.upper)]
    write = number_format(forecast.predicted, *bounds)
    blocks = (_answer(forecast, write), _table(forecast, write), Facts(facts))
    return Page(blocks, forecast.warnings, csv)


def _interval_name(forecast: Forecast) -> str:
    return "simultaneous " * forecast.simultaneous + wording.interval_name(
        forecast.level, forecast.side
    )


def _event(sample: Sample) -> str:
    return "record" if life_data(sample).records else "failure"


def _answer(forecast: Forecast, write: Callable[[float], str]) -> str:
    sample, dates = forecast.sample, forecast.dates
    before, size = (0, forecast.new) if forecast.new else (sample.r, sample.running.total)

    event = _event(sample)

    def when(at: int, label: str = "") -> str:
        predicted = forecast.predicted[at]
        time = wording.with_unit(write(predicted), sample)
        text = f"after a further {time}" if sample.in_service and not forecast.new else f"at {time}"
        text = f"at an age of {time}" if forecast.new == 1 else text
        if forecast.never is not None and predicted == np.inf:
            return f"never to come (chance {rough_percent(forecast.never[at])})"
        if dates and (date := dates["date"][at]):
            text = f"in {wording.about(predicted, sample)}, on {date}"
            if forecast.lower is None:
                return text
            bounds = dates["lower_date"][at] or "", dates["upper_date"][at] or "unbounded"
            return f"{text} ({label}{wording.span(*bounds, forecast.side)})"
        if forecast.lower is None or forecast.upper is None:
            return text
        upper = bound_text(predicted, forecast.upper[at], write)
        return f"{text} ({label}{wording.span(write(forecast.lower[at]), upper, forecast.side)})"

    def which(at: int, noun: str = "") -> str:
        names = {size: f"the last{noun}", 1: f"the {'next' if before else 'first'}{noun}"}
        return names.get(forecast.ranks[at] - before, f"{event} {forecast.ranks[at]:,}")

    label = f"{_interval_name(forecast)} "
    answer = f"Expect {which(0, f' {event}')} {when(0, label)}"
    if forecast.new:
        where = f" at {forecast.condition}" if forecast.condition else ""
        answer = f"Among {size:,} new units{where}, e{answer[1:]}"
        if size == 1:
            answer = f"Expect the failure of a new unit{where} {when(0, label)}"
    if len(forecast.ranks) == 1:
        return f"{answer}."
    return f"{answer}, and {which(-1)} {when(-1, '' if forecast.side == 'two-sided' else label)}."


def _table(forecast: Forecast, write: Callable[[float], str]) -> Table:
    def text(predicted: float, value: float) -> str:
        never = forecast.never is not None and value == np.inf
        return "never" if never else bound_text(predicted, value, write)

    def times(key: str, values: Floats, label: str) -> Column:
        return Column(key, values, label, texts=list(map(text, forecast.predicted, values)))

    columns = [
        Column("rank", forecast.ranks, _event(forecast.sample)),
        times("predicted", forecast.predicted, "predicted"),
    ]
    for key, bound, error in (
        ("lower", forecast.lower, forecast.lower_error),
        ("upper", forecast.upper, forecast.upper_error),
    ):
        if bound is not None and forecast.side in (key, "two-sided"):
            columns.append(times(key, bound, f"{key} {percent(forecast.level)}"))
            if error is not None:
                columns.append(Column(f"{key}_error", error, "+/-", lambda e: significant(e, 2)))
    if forecast.lower is None and forecast.standard_errors is not None:
        label = "standard error" + (" of log time" if forecast.log_scale else "")
        columns.append(Column("standard_error", forecast.standard_errors, label, significant))
    if forecast.dates:  # They say the same in the reader's terms. CSV has both.
        del columns[1:]
    for key, dates in forecast.dates.items():
        if key == "date" or forecast.side in (key[:5], "two-sided"):
            label = key if key == "date" else f"{key[:5]} {percent(forecast.level)}"
            lacking = "unbounded" if forecast.never is None else "never"
            columns.append(Column(key, dates, label, texts=[day or lacking for day in dates]))
    if forecast.never is not None and forecast.never.max() >= 0.001:
        columns.append(Column("never", forecast.never, "chance of never", rough_percent))
    further = not forecast.dates and forecast.sample.in_service and not forecast.new
    return Table(columns, "Further running time from now:" if further else "")


def _csv_table(forecast: Forecast) -> Table:
    columns = [Column("rank", forecast.ranks), Column("predicted", forecast.predicted)]
    for key, bound in (("lower", forecast.lower), ("upper", forecast.upper)):
        columns.append(Column(key, [None] * len(forecast.ranks) if bound is None else bound))
    errors = {"lower_error": forecast.lower_error, "upper_error": forecast.upper_error}
    errors["never"] = forecast.never
    columns += [Column(key, e) for key, e in errors.items() if e is not None]
    return Table(columns + [Column(key, dates) for key, dates in forecast.dates.items()])


def _method_fact(forecast: Forecast) -> tuple[str, str]:
    text = f"{_METHODS.get(forecast.method, 'The prediction')} ({forecast.method})"
    return "Method", f"{text}, fitted to log times." if forecast.log_scale else f"{text}."


def _interval_fact(forecast: Forecast) -> tuple[str, str]:
    estimated = bool(forecast.fit.free) or len(forecast.family_weights) > 1
    label, text = wording.interval_fact(
        forecast.interval, forecast.level, forecast.side, exact=forecast.exact, estimated=estimated
    )
    if len(forecast.ranks) > 1 and forecast.simultaneous:
        where = " of one cell" if forecast.condition and not forecast.new else ""
        which = "both" if len(forecast.ranks) == 2 else f"all {len(forecast.ranks):,}"
        text += (
            f" That is for {which} {_event(forecast.sample)}s{where} together, by simulation; "
            f"each by itself has a level of {percent(round(forecast.pointwise_level or 0, 5))}."
        )
    elif len(forecast.ranks) > 1:
        text += f" That is for each {_event(forecast.sample)} by itself."
    if forecast.lower_error is not None or forecast.upper_error is not None:
        text += " +/- is the Monte Carlo standard error of a bound."
    return label, text
