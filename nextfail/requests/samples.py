"""What every question about a sample has, and the same question put to several groups."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import KW_ONLY, replace
from functools import partial
from typing import Annotated, Any, ClassVar, TypeAlias, TypeVar, cast

from numpy.typing import ArrayLike

from nextfail.data import Sample, as_sample, life_data
from nextfail.data.sample import without_ids
from nextfail.errors import InputError, NextfailError
from nextfail.fitting.average import has_auto
from nextfail.fitting.context import FitContext
from nextfail.lookup.workers import map_tasks
from nextfail.notes import surviving
from nextfail.options import Kind, Option
from nextfail.requests.base import Answer, Request, Resources, request
from nextfail.requests.shared import RECORDS, STRESSES, AfterFailure, Level, Seed, Time
from nextfail.results import Groups, Report
from nextfail.results.base import Result
from nextfail.service.options import DRIFTS, checked_choice, checked_seed
from nextfail.service.records import LOT_ENTRIES, with_coverage
from nextfail.service.recurrence import with_process

Times: TypeAlias = ArrayLike | Sample
_Other = TypeVar("_Other", bound="SampleRequest[Any]")


@request
class SampleRequest(Request[Answer]):
    """`times` are the failure times so far, a `Sample`, a data frame or SciPy's `CensoredData`.

    `n` is the number of units put on test, unless `times` accounts for them all, and `elapsed` the
    time that the test has reached. With `in_service`, suspended units still run at their own ages.
    """

    # Only a question that names units needs a row for each. The others merge those of one age.
    names_units: ClassVar[bool] = False
    # Whether it is about all the groups together, and is not put to each.
    takes_groups: ClassVar[bool] = False

    times: Times
    n: int | None = None
    _: KW_ONLY
    elapsed: float | None = None
    in_service: bool = False
    after_failure: AfterFailure = None
    level: Level = 0.95
    warranty: Annotated[
        Time,
        Option(
            "The age at which cover ends, such as 3y. Later failures are not counted; if none is "
            "on record, they are taken to go unrecorded.",
            "AGE",
            RECORDS,
            kind=Kind.TIME,
        ),
    ] = None
    recorded_until: Annotated[
        Time,
        Option("The age beyond which failures are not recorded.", "AGE", RECORDS, kind=Kind.TIME),
    ] = None
    reporting_delay: Annotated[
        Time,
        Option(
            "The time within which every failure comes on record.", "TIME", RECORDS, kind=Kind.TIME
        ),
    ] = None
    lot_entry: Annotated[
        str | None,
        Option(
            "A lot enters service at the 'start' of its period, which is the default, or is "
            "'spread' over it.",
            "HOW",
            RECORDS,
            LOT_ENTRIES,
        ),
    ] = None
    stress: Annotated[
        Mapping[str, Any] | None,
        Option(
            "The relationship of each stress: arrhenius, eyring, power, linear or factor. "
            "arrhenius:0.7 fixes the coefficient, and arrhenius:0.6..0.8 is a prior.",
            "COLUMN=RELATIONSHIP",
            STRESSES,
            kind=Kind.PAIRS,
        ),
    ] = None
    temperature_unit: Annotated[
        str | None,
        Option(
            "That of a temperature whose header does not say.",
            "UNIT",
            STRESSES,
            ("celsius", "kelvin", "fahrenheit"),
        ),
    ] = None
    without: Annotated[
        str | Sequence[str] | None,
        Option("A failure mode to take as cured.", "MODE", STRESSES, kind=Kind.NAMES),
    ] = None
    seed: Seed = 0

    def like(self, kind: type[_Other], **changes: Any) -> _Other:
        """Another question, with those of these options that it takes."""
        own: dict[str, Any] = vars(self) | {"progress": None}
        return kind(**{name: v for name, v in own.items() if kind.takes(name)} | changes)

    def across(
        self, results: Mapping[str, Any], samples: Mapping[str, Any], resources: Resources
    ) -> Report | None:
        """What there is to say of groups together, once each has its result or its error."""
        return None

    def _answer(self, resources: Resources) -> Answer:
        sample = self._prepared()
        with surviving(list(sample.notes)):
            return self._analyse(sample, self._context(sample, resources))

    def _prepared(self) -> Sample:
        """The sample, with all that the options say of it."""
        sample = self._sample()
        sample = sample if self.names_units else without_ids(sample)
        limits = {"warranty": self.warranty, "recorded_until": self.recorded_until}
        with surviving(list(sample.notes)):
            return with_coverage(
                with_process(sample, self.after_failure, **limits),
                **limits,
                reporting_delay=self.reporting_delay,
                lot_entry=self.lot_entry,
            )

    def _sample(self) -> Sample:
        shape: tuple[int, ...] = getattr(self.times, "shape", ())
        indexed = getattr(getattr(self.times, "index", None), "dtype", None) == "float64"
        if not (hasattr(self.times, "columns") and len(shape) == 2 and shape[1] + indexed > 1):
            return as_sample(self.times, self.n, self.elapsed, self.in_service)
        from nextfail.io import read_sample

        stresses = dict(self.stress) if isinstance(self.stress, Mapping) else None
        given = {
            "n": self.n,
            "elapsed": self.elapsed,
            "in_service": self.in_service,
            "after_failure": self.after_failure,
        }
        try:
            return read_sample(
                cast("Any", self.times), stress_columns=stresses, **cast("Any", given)
            )
        except InputError as error:
            if error.option is None or self.takes(error.option):
                raise
            sentence = f"{str(error).removesuffix('.')}, in a call of read_sample on the frame."
            raise error.reworded(sentence) from None

    def _analyse(self, sample: Sample, context: FitContext) -> Answer:
        raise NotImplementedError

    def _context(self, sample: Sample, resources: Resources) -> FitContext:
        options, headers = vars(self), list(life_data(sample).stresses)
        drift = checked_choice(options.get("drift", "none"), "drift", DRIFTS)
        bend = options.get("bend", "none") or (
            "auto" if has_auto(options.get("family")) else "none"
        )
        return FitContext(
            *resources,
            seed=checked_seed(self.seed),
            stress=_by_header(self.stress, headers),
            use=_by_header(options.get("use"), headers),
            temperature_unit=self.temperature_unit,
            without=self.without,
            drift=drift == "auto",
            bend=checked_choice(bend, "bend", DRIFTS) == "auto",
        )


def _by_header(named: Any, headers: list[str]) -> Any:
    """A mapping from stresses, with 'temp' spelt out as its header, 'Temp (°C)'."""
    if not hasattr(named, "items") or all(name in headers for name in named):
        return named
    from nextfail.io.table.columns import header_named

    spelt = {header_named(headers, name): value for name, value in named.items()}
    return spelt if len(spelt) == len(named) else named


@request
class GroupsRequest(Request[Groups]):
    """One question, whose own `times` are not used, put to each of `samples`."""

    question: SampleRequest[Result]
    samples: Mapping[str, Times | NextfailError]
    _: KW_ONLY
    executor: Executor | None = None

    def _answer(self, resources: Resources) -> Groups:
        tasks = [
            each if isinstance(each, NextfailError) else replace(self.question, times=each)
            for each in self.samples.values()
        ]
        outcomes = map_tasks(partial(_outcome, resources), tasks, self.executor)
        errors = [each for each in outcomes if isinstance(each, NextfailError)]
        # An error that all the groups share is the question's.
        if len(errors) == len(outcomes) and len(set(map(str, errors))) == 1:
            raise errors[0]
        samples = {str(name): each for name, each in self.samples.items()}
        results = dict(zip(map(str, self.samples), outcomes, strict=True))
        return Groups(results=results, _across=self.question.across(results, samples, resources))


def _outcome(resources: Resources, task: Request[Result] | NextfailError) -> Result | NextfailError:
    try:
        return task if isinstance(task, NextfailError) else task.run(resources)
    except NextfailError as error:
        return error
