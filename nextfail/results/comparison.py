"""Several families, fitted to one sample."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.data import Sample
from nextfail.output import wording
from nextfail.output.numbers import number_format, percent, rough_percent
from nextfail.output.page import Column, Facts, Page, Table
from nextfail.results.base import Result
from nextfail.results.fit import Fit, p_value_text

# A family whose AIC is within this of the best is plausible.
PLAUSIBLE_AIC = 4
_MOST_RANKS_BY_FAMILY = 3
_NEAR_RANKS = 200
_BOUNDED = ("predicted", "lower", "upper")
_READING = (
    f"A lower AIC is better, and a family within {PLAUSIBLE_AIC} of the best is plausible. The "
    "Akaike weight ranks these families by their best fits; it is not the model probability of an "
    "average. A p-value below 0.05 says that a family fits poorly."
)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Candidate(Result):
    """One family's place in a comparison.

    Attributes:
        fit: its maximum-likelihood fit, with the log likelihood and the check of fit.
        aic: Akaike's criterion; lower is better.
        weight: its Akaike weight among the families compared.
        predicted, lower, upper: its predictive median and bounds at the comparison's ranks.
        error: why it has no fit or no forecast. What is missing is then None.
    """

    family: str
    fit: Fit | None = None
    aic: float | None = None
    weight: float | None = None
    predicted: Floats | None = None
    lower: Floats | None = None
    upper: Floats | None = None
    error: str | None = None

    def _page(self) -> Page:
        return _describe_candidate(self)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Result):
    """Families ranked on one sample, and how much the forecast depends on the choice.

    Attributes:
        candidates: the best first, and those that failed last.
        ranks: the failures that each one forecast; empty when no unit is left to fail.
        earliest, latest: for each rank, the extremes of the predictions of the plausible
            families, which are those within 4 of the best AIC.
        passed_over: the registered families that were not tried, each with the reason.
        new: 1 where the forecast is for a new unit at the use condition.
    """

    candidates: tuple[Candidate, ...]
    ranks: Ints
    earliest: Floats
    latest: Floats
    level: float
    sample: Sample
    warnings: tuple[str, ...] = ()
    passed_over: Mapping[str, str] = field(default_factory=dict)
    new: int | None = None

    _heading = "How much the choice of family matters"

    def _page(self) -> Page:
        return _describe(self)


def _describe(comparison: Comparison) -> Page:
    """The ranking, and then how much the forecast depends on the family."""
    fitted = [candidate for candidate in comparison.candidates if candidate.fit is not None]
    forecasting = [candidate for candidate in fitted if candidate.predicted is not None]
    blocks: list[str | Facts | Table] = ["No family could be fitted."]
    if fitted:
        columns = [column for column in _ranking(fitted) if set(column.items()) != {None}]
        blocks = [_answer(comparison, fitted[0], bool(forecasting)), Table(columns)]
    if forecasting and len(comparison.ranks):
        blocks += [replace(t, detail=True) for t in _forecast_tables(comparison, forecasting)]
    facts = [wording.data_fact(comparison.sample), ("Reading", _READING)]
    facts += [
        (
            "No fit" if candidate.fit is None else "No forecast",
            f"{candidate.family}: {candidate.error}",
        )
        for candidate in comparison.candidates
        if candidate.error
    ]
    for reason in dict.fromkeys(comparison.passed_over.values()):
        names = [name for name, why in comparison.passed_over.items() if why == reason]
        facts.append(("Not tried", f"{wording.listed(names)}: {reason}."))
    return Page([*blocks, Facts(facts)], comparison.warnings, _csv_table(comparison))


def _describe_candidate(candidate: Candidate) -> Page:
    """One family's row of the ranking."""
    return Page([Table(_ranking([candidate])), *filter(None, [candidate.error])])


def _answer(comparison: Comparison, best: Candidate, forecasts: bool) -> str:
    if all(other.fit is None for other in comparison.candidates if other is not best):
        return f"Only {best.family} was fitted, so there is nothing to compare it with."
    answer = f"The best fit is {best.family}."
    rivals = sum(
        other.aic is not None and best.aic is not None and other.aic <= best.aic + PLAUSIBLE_AIC
        for other in comparison.candidates
        if other is not best
    )
    if rivals:
        answer += f" The data do not rule out {rivals} of the others."
    if not forecasts or not len(comparison.ranks):
        return answer
    # The last failure of a large fleet is of no interest, if a nearer one was forecast.
    near = comparison.ranks <= max(_NEAR_RANKS, 10 * comparison.sample.r)
    at = int(near.sum()) - 1
    earliest, latest = comparison.earliest[at], comparison.latest[at]
    write = number_format(earliest, latest)
    end = wording.with_unit(write(latest), comparison.sample)
    span = (
        f"at {end}" if write(earliest) == write(latest) else f"between {write(earliest)} and {end}"
    )
    if np.isinf(latest) and np.isfinite(earliest):
        span = f"at {wording.with_unit(write(earliest), comparison.sample)} or later"
    further = " from now" if comparison.sample.in_service else ""
    if np.isinf(earliest):
        what = "the median life is" if comparison.new else f"failure {comparison.ranks[at]:,} is"
        return f"{answer} Under the plausible families, {what} probably never reached."
    if comparison.new:
        return f"{answer} The plausible families put the median life at use {span}."
    return f"{answer} The plausible families put failure {comparison.ranks[at]:,} {span}{further}."


def _ranking(candidates: list[Candidate]) -> list[Column]:
    def of_fits(name: str) -> list[Any]:
        return [getattr(candidate.fit, name, None) for candidate in candidates]

    return [
        Column("family", [candidate.family for candidate in candidates]),
        Column("log_likelihood", of_fits("log_likelihood"), "log likelihood", "{:.2f}".format),
        Column("aic", [candidate.aic for candidate in candidates], "AIC", "{:.2f}".format),
        Column(
            "weight", [candidate.weight for candidate in candidates], "Akaike weight", rough_percent
        ),
        Column("correlation", of_fits("correlation"), format="{:.4f}".format),
        Column("p_value", of_fits("p_value"), "p-value", p_value_text),
    ]


def _forecast_tables(comparison: Comparison, candidates: list[Candidate]) -> list[Table]:
    """Each family's forecast of a few ranks; and of many, the two ends and the range of all."""
    ranks = comparison.ranks
    few = len(ranks) <= _MOST_RANKS_BY_FAMILY
    tables = [
        _by_family(comparison, candidates, at) for at in (range(len(ranks)) if few else (0, -1))
    ]
    if few:
        return tables
    write = number_format(comparison.earliest, comparison.latest)
    columns = [
        Column("rank", ranks, "failure"),
        Column("earliest", comparison.earliest, format=write),
        Column("latest", comparison.latest, format=write),
    ]
    return [*tables, Table(columns, "The range of the plausible families' predictions:")]


def _by_family(comparison: Comparison, candidates: list[Candidate], at: int) -> Table:
    times = np.array([[_time(c, key, at) for key in _BOUNDED] for c in candidates], dtype=float)
    # Families that agree to four digits need not be told apart, so the best one sets the digits.
    write = number_format(*times[0], span=times)
    level = percent(comparison.level)
    labels = ("predicted", f"lower {level}", f"upper {level}")
    columns = [Column("family", [candidate.family for candidate in candidates])]
    columns += map(Column, _BOUNDED, times.T, labels, [write] * len(labels))
    what = "The life of a new unit" if comparison.new else f"Failure {comparison.ranks[at]:,}"
    return Table(columns, f"{what}, under each family:")


def _time(candidate: Candidate, key: str, at: int | None) -> float | None:
    times = getattr(candidate, key)
    return None if times is None or at is None else float(times[at])


def _csv_table(comparison: Comparison) -> Table:
    """One row for each family and rank, and one for a family with no forecast."""
    places: list[int | None] = list(range(len(comparison.ranks)))
    rows = [
        (candidate, at)
        for candidate in comparison.candidates
        for at in (places if places and candidate.predicted is not None else [None])
    ]
    return Table(
        [
            *_ranking([candidate for candidate, _ in rows]),
            Column("rank", [None if at is None else comparison.ranks[at] for _, at in rows]),
            *(Column(key, [_time(c, key, at) for c, at in rows]) for key in _BOUNDED),
            Column("error", [candidate.error for candidate, _ in rows]),
        ]
    )
