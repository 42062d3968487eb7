"""Simulated life tests, and what each method makes of them."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, NamedTuple
from uuid import uuid4

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.classical.hazards import scheme_hazards
from nextfail.data import Sample
from nextfail.data.records import as_records
from nextfail.errors import BadValueError, FitError, InputError, MomentError
from nextfail.fitting.context import FitContext
from nextfail.fitting.ensemble import Ensemble
from nextfail.lookup.schemes import ORDINARY, AskedScheme
from nextfail.lookup.source import TableSource
from nextfail.lookup.stamp import Stamp
from nextfail.numerics.averages import Average
from nextfail.numerics.sides import tail_probabilities
from nextfail.orderstats.sampling import Size
from nextfail.registry import Family, ModelSpec, Registry
from nextfail.results import Forecast, ForecastBatch
from nextfail.service.batch import forecast_batch
from nextfail.service.estimating import pivot_intervals
from nextfail.service.forecasting import forecast
from nextfail.service.guard import guarded
from nextfail.service.options import LINEAR_METHODS, Options
from nextfail.studies.truth import Truth

# What one sample can bring about. Any other error would end every test alike.
SAMPLE_FAULTS = (InputError, FitError, MomentError)

_TESTS_IN_BLOCK = 2_000
_DRAWS_IN_BLOCK = 100_000
_TESTS_IN_SLOW_TASK = 20
_ESTIMATORS = {"blup": "blue", "blip": "blie"}


class Clock(NamedTuple):
    """The `times` at which a test is looked at. The last one ends it."""

    times: Floats
    inspected: bool

    def sample(self, failures: Floats, n: int | None) -> Sample:
        """What a test shows of these sorted failure times."""
        seen = failures[failures <= self.times[-1]]
        if not self.inspected or n is None:
            return Sample(seen, n, elapsed=float(self.times[-1]))
        counts = np.diff(np.searchsorted(seen, self.times, "right"), prepend=0, append=n)
        return Sample.from_intervals([-np.inf, *self.times], [*self.times, np.inf], counts)


@dataclass(frozen=True)
class Study:
    """All that a worker needs. Copies of one study are equal, and no others.

    With a `clock`, `r` failures are drawn, which is more than any test will see.
    """

    truth: Truth = field(compare=False)
    family: ModelSpec | str = field(compare=False)
    n: int | None = field(compare=False)
    r: int = field(compare=False)
    ranks: Ints = field(compare=False)
    methods: Mapping[str, Options] = field(compare=False)
    seed: int = field(compare=False)
    registry: Registry = field(compare=False)
    tables: TableSource = field(compare=False)
    clock: Clock | None = field(default=None, compare=False)
    scheme: AskedScheme = field(default=ORDINARY, compare=False)
    stamp: Stamp | None = field(default=None, compare=False)
    token: str = field(default_factory=lambda: uuid4().hex)

    def for_workers(self) -> "Study":
        """A copy to send away: it names no store, and can tell a worker's plugins from these."""
        stamp = Stamp.of(self.truth.standard, *self.fitted_families)
        return replace(self, tables=self.tables.for_workers(), stamp=stamp)

    @property
    def fitted_families(self) -> list[type[Family]]:
        """The family that is fitted, if one is named."""
        return [self.family.family] if isinstance(self.family, ModelSpec) else []

    @property
    def block(self) -> int:
        """How many tests share one stream of random numbers."""
        return int(np.clip(_DRAWS_IN_BLOCK // (self.r + len(self.ranks)), 1, _TESTS_IN_BLOCK))

    @property
    def true_params(self) -> Mapping[str, float]:
        """What the estimates aim at; nothing where another family is fitted."""
        same = (
            isinstance(self.family, ModelSpec)
            and self.family.family.name == self.truth.standard.name
        )
        return self.truth.params if same else {}

    def draw(self, tests: range) -> tuple[Floats, Floats]:
        """The observed and the future failures of `tests`, which lie in one block; a row each."""
        block, first = divmod(tests.start, self.block)
        rng = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(block,)))
        ranks = np.union1d(np.arange(1, self.r + 1), self.ranks)
        hazards = scheme_hazards(rng, ranks, self.size, self.block)
        times = self.truth.time(
            self.truth.standard.ilogsf(-hazards[:, first : first + len(tests)].T)
        )
        if not np.isfinite(times).all():
            raise BadValueError(
                f"The failure times of {self.truth} are beyond the range of floating point; "
                "choose milder parameters, or earlier ranks."
            )
        return times[:, : self.r], times[:, np.searchsorted(ranks, self.ranks)]

    @property
    def size(self) -> Size:
        """The sample size or the scheme that the failures depend on."""
        return self.scheme.size(self.truth.standard) if self.scheme else self.truth.units(self.n)

    def sample(self, failures: Floats) -> Sample:
        """What one test shows."""
        if self.clock:
            return self.clock.sample(failures, self.n)
        if removals := self.scheme.removals:
            return Sample(failures, self.n, removed=[*removals[: self.r - 1], 0])
        return as_records(Sample(failures, self.n), self.scheme.records)

    def average(self, sample: Sample) -> Ensemble:
        return Ensemble.of(self.family, sample, FitContext(self.registry, self.tables, self.seed))

    def is_quick(self, options: Options) -> bool:
        """Whether one matrix product answers a whole block."""
        linear = options.method in LINEAR_METHODS and options.interval in ("pivot", "none")
        return linear and isinstance(self.family, ModelSpec) and not self.clock


class Task(NamedTuple):
    """Some methods, on some of the tests."""

    study: Study
    methods: tuple[str, ...]
    tests: range


@dataclass(frozen=True)
class Score:
    """One method's record over some tests.

    Attributes:
        by_rank: averages with a column a rank.
        by_parameter: for each estimate, two columns: itself, and its squared error.
        by_interval: for each parameter's pivot interval, four columns: whether it holds the truth,
            whether its lower and its upper bound do, and its width.
        used: the names of the "method", "interval" and "estimator" that the tests came to use.
        reason: why the first of the `failed` tests gave no answer.
    """

    by_rank: Mapping[str, Average] = field(default_factory=dict)
    by_parameter: Mapping[str, Average] = field(default_factory=dict)
    used: frozenset[tuple[str, str]] = frozenset()
    failed: int = 0
    reason: str = ""
    by_interval: Mapping[str, Average] = field(default_factory=dict)

    def __add__(self, later: "Score") -> "Score":
        return Score(
            _merged(self.by_rank, later.by_rank),
            _merged(self.by_parameter, later.by_parameter),
            self.used | later.used,
            self.failed + later.failed,
            self.reason or later.reason,
            _merged(self.by_interval, later.by_interval),
        )


def split(study: Study, tests: int) -> list[Task]:
    """The tasks. They depend on the study alone, so sums are always formed in the same order."""
    quick = tuple(name for name, options in study.methods.items() if study.is_quick(options))
    slow = tuple(name for name in study.methods if name not in quick)
    tasks = []
    for first in range(0, tests, study.block):
        block = range(first, min(first + study.block, tests))
        if quick:
            tasks.append(Task(study, quick, block))
        for start in range(0, len(block) if slow else 0, _TESTS_IN_SLOW_TASK):
            tasks.append(Task(study, slow, block[start : start + _TESTS_IN_SLOW_TASK]))
    return tasks


@guarded
def run(task: Task) -> dict[str, Score]:
    """The score of each of the task's methods."""
    study = task.study
    observed, future = study.draw(task.tests)
    scores = {}
    for name in task.methods:
        if study.is_quick(options := study.methods[name]):
            # If one sample is at fault, they are taken one by one below.
            with suppress(*SAMPLE_FAULTS):
                batch = forecast_batch(observed, study.sample, study.ranks, options, study.average)
                scores[name] = _score(study, batch, observed, future)
    rest = {name: Score() for name in task.methods if name not in scores}
    for seen, ahead in zip(observed, future, strict=True) if rest else ():
        for name, score in _one_test(study, tuple(rest), seen, ahead).items():
            rest[name] += score
    return scores | rest


def run_in_worker(task: Task) -> dict[str, Score]:
    """As `run`. Each task brings a new copy of the study, but the first holds the tables."""
    return run(task._replace(study=_first_copy(task.study)))


@lru_cache(maxsize=2)
def _first_copy(study: Study) -> Study:
    if study.stamp is not None:
        study.stamp.check(study.truth.standard, *study.fitted_families)
    return study


def _one_test(
    study: Study, methods: tuple[str, ...], observed: Floats, future: Floats
) -> dict[str, Score]:
    """The methods share one model average, and so one fit."""
    try:
        sample = study.sample(observed)
        if not (ahead := study.ranks > sample.r).any():
            return dict.fromkeys(methods, Score())
        models = study.average(sample)
    except SAMPLE_FAULTS as fault:
        return dict.fromkeys(methods, Score(failed=1, reason=str(fault)))
    scores = {}
    for name in methods:
        try:
            answer = forecast(models, study.ranks[ahead], study.methods[name])
            scores[name] = _score(study, answer, observed[None], future[None])
        except (FitError, MomentError) as fault:
            scores[name] = Score(failed=1, reason=str(fault))
    return scores


def _score(study: Study, answer: Forecast | ForecastBatch, seen: Floats, future: Floats) -> Score:
    arrays = (answer.predicted, answer.lower, answer.upper)
    if any(values is not None and np.isnan(values).any() for values in arrays):
        raise FitError("A prediction or a bound is NaN; report these settings as a fault.")
    # The ranks that a clock-stopped test has already seen come first, and do not count.
    ahead = np.isin(study.ranks, answer.ranks)
    padding = ((0, 0), (int((~ahead).sum()), 0))
    predicted, lower, upper = (
        None if a is None else np.pad(np.atleast_2d(a), padding) for a in arrays
    )
    assert predicted is not None
    errors = predicted - future
    values: dict[str, Any] = {
        "actual": future,
        "predicted": predicted,
        "bias": errors,
        "mspe": errors**2,
    }
    if lower is not None and upper is not None:
        early, late = future < lower, future > upper
        values |= {
            "coverage": 1.0 - (early | late),
            "too_early": early * 1.0,
            "too_late": late * 1.0,
        }
        values["below_elapsed"] = 1.0 * (
            lower < (study.clock.times[-1] if study.clock else seen[:, -1:])
        )
    by_rank = {key: Average.of(table, ahead) for key, table in values.items()}
    if lower is not None and upper is not None:
        by_rank["width"] = Average.of(upper - lower, ahead & np.isfinite(upper - lower))
    used = {"method": answer.method, "interval": answer.interval}
    by_parameter = {}
    if isinstance(study.family, ModelSpec) and study.family.free:
        used["estimator"], params = _estimates(answer)
        for key in study.family.free:
            estimates = np.atleast_1d(params[key])
            squares = (estimates - study.true_params.get(key, 0.0)) ** 2
            by_parameter[key] = Average.of(np.column_stack([estimates, squares]))
    by_interval = (
        _parameter_intervals(study, seen, answer.level) if answer.interval == "pivot" else {}
    )
    return Score(by_rank, by_parameter, frozenset(used.items()), by_interval=by_interval)


def _parameter_intervals(study: Study, seen: Floats, level: float) -> dict[str, Average]:
    """The record of the two-sided confidence intervals that `fit` gives: T1 to T4."""
    if not (isinstance(study.family, ModelSpec) and study.family.free and study.true_params):
        return {}
    analysis = study.average(study.sample(seen[0])).best
    records = {}
    for key, bounds in pivot_intervals(
        analysis, seen, tail_probabilities(level, "two-sided")
    ).items():
        (lower, upper), true = bounds.values.T, study.true_params[key]
        sides = lower <= true, true <= upper
        records[key] = Average.of(np.column_stack([sides[0] & sides[1], *sides, upper - lower]))
    return records


def _estimates(answer: Forecast | ForecastBatch) -> tuple[str, Mapping[str, float | Floats]]:
    if isinstance(answer, Forecast):
        return answer.fit.method, answer.fit.params
    return _ESTIMATORS[answer.method], answer.params


def _merged(first: Mapping[str, Average], second: Mapping[str, Average]) -> Mapping[str, Average]:
    if not (first and second):
        return first or second
    return {key: first[key] + second[key] for key in first}
