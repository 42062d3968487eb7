"""A simulation study: its settings, its running, and its summary."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import special

from nextfail.arrays import Ints
from nextfail.data import Sample
from nextfail.data.columns import as_number, as_times, as_whole_number
from nextfail.data.limits import MAX_ROWS
from nextfail.data.wording import continued
from nextfail.errors import (
    BadValueError,
    ConflictError,
    DataError,
    FitError,
    MissingOptionError,
    UnsupportedError,
)
from nextfail.fitting.average import is_average
from nextfail.lookup.schemes import ORDINARY, AskedScheme
from nextfail.lookup.source import TableSource
from nextfail.lookup.workers import run_tasks
from nextfail.notes import Note, distinct
from nextfail.orderstats import has_moment, tail_indices
from nextfail.orderstats.sampling import Sampling, Size, last_rank, units_of
from nextfail.registry import ModelSpec, Registry
from nextfail.results import Estimate, Performance, Simulation
from nextfail.results.simulation import MISSES, OF_INTERVALS
from nextfail.service.options import (
    INTERVALS,
    LINEAR_METHODS,
    METHODS,
    Options,
    as_names,
    checked_choice,
    future_ranks,
    ranks_among_new,
)
from nextfail.studies import trials
from nextfail.studies.trials import Clock, Score, Study
from nextfail.studies.truth import Truth

MAX_TESTS = 10_000_000
# With fewer tests than this, one can make half of a sum of squares under any distribution.
_ENOUGH_TO_JUDGE = 100
_AHEAD_WITHOUT_N = 10


def checked_methods(methods: Any, level: Any, side: Any, seed: Any) -> dict[str, Options]:
    """The options that each of `methods` stands for, under its name."""
    parsed = dict(map(_parsed, as_names(methods)))
    if not parsed:
        raise BadValueError("`methods` is empty; give at least one, such as blup/pivot.")
    return {name: Options.checked(level, side, *pair, seed) for name, pair in parsed.items()}


def checked_clock(r: Any, stop: Any, inspect: Any, scheme: AskedScheme) -> Clock | None:
    """How the clock stops each test; None where the failure `r` does."""
    if scheme and (r is None or stop is not None or inspect is not None):
        raise ConflictError(
            "With `removals` or `records` a test ends at a failure; give `r`, and no `stop` or "
            "`inspect`."
        )
    if (r is None) == (stop is None and inspect is None):
        raise MissingOptionError(
            "A test needs one way to stop; give `r`, a failure, or else `stop`, a time, "
            "or `inspect`, the times of its inspections."
        )
    if r is not None:
        return None
    times = np.unique(as_times([] if inspect is None else inspect, "time of inspection"))
    if stop is not None:
        times = np.append(times[times < as_number(stop, "stop")], as_number(stop, "stop"))
    if not len(times):
        raise BadValueError("`inspect` is empty; give the times of the inspections.")
    return Clock(times, inspected=inspect is not None)


def checked_study(
    law: Any,
    n: Any,
    r: Any,
    ranks: Any,
    family: Any,
    methods: Mapping[str, Options],
    registry: Registry,
    tables: TableSource,
    clock: Clock | None = None,
    scheme: AskedScheme = ORDINARY,
) -> Study:
    """The study that the arguments describe."""
    truth = Truth.of(registry.model(law))
    size = scheme.size(truth.standard) if scheme else truth.checked_size(n)
    n = units_of(size) and last_rank(size)  # the units that can fail
    if clock is None:
        first = r = as_whole_number(r, "r", least=1, most=MAX_ROWS)
        _check_removals(scheme, size, r)
        if n is not None and r >= n:
            raise BadValueError(
                f"`r` is {r}, which leaves none of {n} units to fail; give `r` below n."
            )
    else:
        first, r = _failures_by(truth, n, clock)
    if ranks is None:
        last = first + _AHEAD_WITHOUT_N if n is None else n
        ranks = [first + 1, (first + 1 + last) // 2, last]
    future = (
        future_ranks(ranks, Sample(np.arange(r), n))
        if clock is None
        else ranks_among_new(ranks, n or 0)
    )
    if family is None:
        family = truth.usual_model
    model = family.strip().lower() if is_average(family) else registry.model(family)
    if n is None and not scheme and not (isinstance(model, ModelSpec) and model.family.limit_law):
        raise MissingOptionError(f"Fitting {model} needs the number of units; give `n`.")
    if isinstance(model, ModelSpec) and r < len(model.free) - len(model.priors):
        raise DataError(
            f"{model} has {len(model.free)} unknown parameters, and r is only {r}; "
            "raise `r`, or fix a parameter in family."
        )
    seed = next(iter(methods.values())).seed
    return Study(
        truth,
        model,
        units_of(size),
        r,
        future,
        methods,
        seed,
        registry,
        tables.reproducible(),
        clock,
        scheme,
    )


def _check_removals(scheme: AskedScheme, size: Size, r: int) -> None:
    """A forecast is for the units that are running, so none may be withdrawn after it is made."""
    least = 1 + (len(size.removals) if isinstance(size, Sampling) else 0)
    most = min(scheme.failures or 0, last_rank(size) - 1)
    if scheme.failures and not least <= r <= most:
        remedy = (
            f"give `r` from {least} to {most}" if least <= most else "raise the last of `removals`"
        )
        raise BadValueError(
            "The forecast is made at failure `r`, after every early removal and with a unit still "
            f"running; {remedy}."
        )


def _failures_by(truth: Truth, n: int | None, clock: Clock) -> tuple[int, int]:
    """How many units typically fail before the clock stops, and how many at the very most."""
    if n is None or truth.standard.limit_law:
        raise UnsupportedError("A test that the clock stops needs an ordinary family and `n`.")
    z = (clock.times[-1:] - truth.params["loc"]) / truth.params["scale"]
    mean = n * float(truth.standard.cdf(z)[0])
    if not 0.01 < mean < n - 0.01 or mean > MAX_ROWS / 2:
        raise DataError(
            f"Under {truth}, {mean:.3g} of the {n:,} units fail by the time {clock.times[-1]:g}; "
            "choose a time by which some fail, and some do not."
        )
    return min(round(mean), n - 1), min(int(special.pdtrik(1 - 1e-14, mean)) + 2, n)


def simulate(study: Study, tests: Any, executor: Executor | None) -> Simulation:
    """Run `tests` tests, and sum up each method."""
    tests = as_whole_number(tests, "tests", least=2, most=MAX_TESTS)
    store_warnings = _prepare_table(study)
    # A method that cannot suit the design is refused here, before any worker is troubled.
    trials.run(trials.Task(study, tuple(study.methods), range(1)))
    scores = _run(study, tests, executor)
    if all(score.failed == tests for score in scores.values()):
        reason = next(iter(scores.values())).reason
        raise FitError(f"None of the {tests:,} tests gave an answer: {continued(reason)}")
    results = {name: _performance(study, score, tests) for name, score in scores.items()}
    options = next(iter(study.methods.values()))
    return Simulation(
        law=str(study.truth),
        family=str(study.family),
        n=study.n,
        **vars(study.scheme),
        r=None if study.clock else study.r,
        stop=float(study.clock.times[-1]) if study.clock else None,
        inspect=study.clock.times if study.clock and study.clock.inspected else None,
        ranks=study.ranks,
        tests=tests,
        level=options.level,
        side=options.side,
        seed=study.seed,
        methods=results,
        warnings=distinct(
            store_warnings,
            _no_variance(study),
            *(_warnings(name, study, scores[name], results[name]) for name in results),
        ),
    )


def _parsed(text: Any) -> tuple[str, tuple[str, str]]:
    """A name such as "blup/pivot", tidied; and its method and interval."""
    first, slash, second = str(text).partition("/")
    if slash:
        pair = (
            checked_choice(first, "method", METHODS),
            checked_choice(second, "interval", INTERVALS),
        )
        return "/".join(pair), pair
    name = checked_choice(first, "method or interval", tuple(dict.fromkeys(METHODS + INTERVALS)))
    if name in INTERVALS:
        return name, ("blup" if name == "pivot" else "auto", name)
    return name, (name, "none")


def _prepare_table(study: Study) -> tuple[str, ...]:
    """Fetch the moment table, which workers are then sent, and hear of any trouble."""
    linear = ("auto", *LINEAR_METHODS)
    wanted = any(o.method in linear or o.interval == "pivot" for o in study.methods.values())
    if wanted and not study.clock:
        with suppress(*trials.SAMPLE_FAULTS):
            models = study.average(study.sample(study.draw(range(1))[0][0]))
            if models.single and (study.scheme or models.best.suits_linear(study.ranks)):
                return models.best.design(study.ranks).warnings
    return ()


def _run(study: Study, tests: int, executor: Executor | None) -> dict[str, Score]:
    """Add up the tasks in their own order, whatever order they finish in."""
    totals = dict.fromkeys(study.methods, Score())
    waiting: dict[int, dict[str, Score]] = {}
    added = 0

    def keep(finished: dict[int, dict[str, Score]]) -> None:
        nonlocal added
        waiting.update(finished)
        while added in waiting:
            for name, score in waiting.pop(added).items():
                totals[name] += score
            added += 1

    work = trials.run if executor is None else trials.run_in_worker
    sent = study if executor is None else study.for_workers()
    run_tasks(work, trials.split(sent, tests), keep, executor)
    return totals


def _performance(study: Study, score: Score, tests: int) -> Performance:
    answered = tests - score.failed
    averages = dict(score.by_rank)
    fields: dict[str, Any] = {}
    if "width" in averages:
        fields["unbounded"] = averages["coverage"].count - averages["width"].count
        fields |= {key: averages.pop(key).mean for key in MISSES}
        fields["below_elapsed"] = averages.pop("below_elapsed").total.astype(np.int64)
    for key, average in averages.items():
        fields |= {key: average.mean, f"{key}_error": average.error}
    for role in ("method", "interval", "estimator"):
        fields[role] = " or ".join(sorted(name for key, name in score.used if key == role)) or None
    estimates = {}
    for key, average in score.by_parameter.items():
        (mean, mse), (mean_error, mse_error) = average.mean.tolist(), average.error.tolist()
        true = study.true_params.get(key)
        if true is None:
            mse = mse_error = None
        interval: dict[str, float] = {}
        if record := score.by_interval.get(key):
            for name, value, error in zip(OF_INTERVALS, record.mean, record.error, strict=True):
                interval |= {name: float(value), f"{name}_error": float(error)}
        estimates[key] = Estimate(
            true=true, mean=mean, mean_error=mean_error, mse=mse, mse_error=mse_error, **interval
        )
    return Performance(
        ranks=study.ranks, answered=answered, failed=score.failed, estimates=estimates, **fields
    )


def _warnings(name: str, study: Study, score: Score, result: Performance) -> Iterator[str]:
    if result.failed:
        yield (
            Note(
                "unanswered",
                f"{name} gave no answer in {result.failed:,} of "
                f"{result.failed + result.answered:,} tests, which its figures leave out; in the "
                f"first, {continued(score.reason)}",
            )
        )
    # A lower bound alone is meant to leave the future open.
    open_ended = study.methods[name].side == "lower"
    if result.unbounded is not None and result.unbounded.any() and not open_ended:
        yield (
            Note(
                "unbounded-intervals",
                f"{name} gave intervals with no end at "
                f"{_ranks(study.ranks[result.unbounded > 0])}; they count towards its coverage, "
                "but not towards its mean width.",
            )
        )
    for key, label in (("mspe", "MSPE"), ("width", "mean width")):
        if average := score.by_rank.get(key):
            ruled = (average.count >= _ENOUGH_TO_JUDGE) & (average.largest >= average.total / 2)
            if (ruled := ruled & (average.largest > 0)).any():
                yield (
                    Note(
                        "one-test-dominates",
                        f"One test makes over half of the {label} of {name} at "
                        f"{_ranks(study.ranks[ruled])}, so the true mean may be infinite; trust "
                        "neither that figure nor its standard error.",
                    )
                )


def _no_variance(study: Study) -> Iterator[str]:
    truth = study.truth
    heavy = ~has_moment(2, study.ranks, study.size, tail_indices(truth.standard))
    if heavy.any():
        yield (
            Note(
                "no-variance",
                f"Under {truth} the failure time has no variance at {_ranks(study.ranks[heavy])}, "
                "so the true MSPE there is infinite; judge the methods by their coverage.",
            )
        )


def _ranks(ranks: Ints) -> str:
    return f"rank {ranks[0]}" if len(ranks) == 1 else f"{len(ranks)} ranks, from {ranks[0]}"
