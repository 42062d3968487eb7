"""The questions that end in a decision: which units, at what age, and which group."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, replace
from typing import Annotated, Any

from numpy.typing import ArrayLike

from nextfail.data import Sample
from nextfail.data.sample import without_ids
from nextfail.data.wording import continued
from nextfail.errors import BadValueError, LimitError, MissingOptionError, NextfailError
from nextfail.fitting.context import FitContext
from nextfail.fitting.ensemble import Ensemble, in_cells
from nextfail.options import Kind, Option
from nextfail.progress import steps
from nextfail.requests.analyses import ModelRequest
from nextfail.requests.base import Answer, Resources, request
from nextfail.requests.samples import SampleRequest
from nextfail.requests.shared import BendOption, DriftOption, FamilyOption, Side, Time
from nextfail.results import Contrast, Replacement, Risk
from nextfail.service.contrasting import contrast
from nextfail.service.count_question import CountQuestion
from nextfail.service.life import checked_questions
from nextfail.service.options import Options
from nextfail.service.replacing import checked_costs, replacement
from nextfail.service.risk import risk

_MOST_GROUPS = 20


@request
class RiskRequest(SampleRequest[Risk]):
    """List the running units by their chance of failing within a horizon.

    Example:
        >>> import nextfail as nf
        >>> risk = nf.risk([41, 77, 102, 150], n=10, family="exponential", horizon=100)
        >>> round(risk.units[0].probability, 3)  # 1 - (1270 / 1370)⁴
        0.262
    """

    examples = (
        "workorders.csv --after-failure replaced --as-of 2025-12-31 --horizon 90d",
        "fleet.csv --in-service --horizon 500",
    )
    picture = "the likeliest units"
    names_units = True

    family: FamilyOption = "auto"
    _: KW_ONLY
    horizon: Annotated[
        Time, Option("The further time within which to fail, such as 90d.", "TIME", kind=Kind.TIME)
    ] = None
    side: Side = "two-sided"
    drift: DriftOption = "auto"

    def _analyse(self, sample: Sample, context: FitContext) -> Risk:
        options = Options.checked(self.level, self.side, "median", "auto", self.seed)
        if self.horizon is None:
            raise MissingOptionError("A chance of failing needs a further time; give `horizon`.")
        question = CountQuestion.checked(sample, horizon=self.horizon, warranty=self.warranty)
        models = Ensemble.of(self.family, without_ids(sample), context)
        return risk(models, in_cells(sample, context)[0], question, options)


@request
class CostOptions(ModelRequest[Answer]):
    _: KW_ONLY
    planned_cost: Annotated[
        float | None, Option("The cost of replacing a unit before it fails.", "AMOUNT")
    ] = None
    failure_cost: Annotated[
        float | None, Option("The whole cost of a failure, with any new unit.", "AMOUNT")
    ] = None


@request
class ReplaceRequest(CostOptions[Replacement]):
    """Find the age of preventive replacement that costs least.

    Example:
        >>> import nextfail as nf
        >>> known = "weibull:shape=2.2,scale=520"
        >>> round(nf.replace([400], n=2, family=known, planned_cost=1, failure_cost=5).age)
        259
    """

    examples = ("pumps.csv --n 20 --planned-cost 200 --failure-cost 1500",)
    picture = "the cost against the age of replacement"

    _: KW_ONLY
    side: Side = "two-sided"
    bend: BendOption = None

    def _analyse(self, sample: Sample, context: FitContext) -> Replacement:
        options = Options.checked(self.level, self.side, "median", "auto", self.seed)
        costs = checked_costs(sample, self.planned_cost, self.failure_cost)
        return replacement(Ensemble.of(self.family, sample, context), *costs, options)


@request
class ContrastRequest(ModelRequest[Contrast]):
    """Tell which supplier, design or batch lasts longer.

    Here `times` maps each group's name to its data, as `read_groups` returns.

    Example:
        >>> import nextfail as nf
        >>> tests = {"A": [410, 770, 1020], "B": [41, 77, 102]}
        >>> pair = nf.contrast(tests, n=10, family="exponential").contrasts[0]
        >>> round(pair.ratio, 1), pair.longer
        (10.0, 'A')
    """

    examples = ("suppliers.csv --group-by supplier --percent 10,50",)
    picture = "the reliability of every group"
    takes_groups = True

    times: Any
    _: KW_ONLY
    percent: Annotated[
        ArrayLike | None,
        Option("The B-lives to compare; by default 10.", "P1,P2,...", kind=Kind.NUMBERS),
    ] = None
    side: Side = "two-sided"
    bend: BendOption = None

    def _answer(self, resources: Resources) -> Contrast:
        options = Options.checked(self.level, self.side, "median", "auto", self.seed)
        if not isinstance(self.times, Mapping) or len(self.times) < 2:
            raise MissingOptionError(
                "A contrast needs at least two groups; name the column that tells them apart with "
                "`group_by`."
            )
        if len(self.times) > _MOST_GROUPS:
            raise LimitError(
                f"There are {len(self.times):,} groups, and a contrast takes {_MOST_GROUPS} at "
                "most; use life with `group_by` to list them all."
            )
        groups = {}
        for name, data in steps(list(self.times.items())):
            try:
                if isinstance(data, NextfailError):
                    raise data
                sample = replace(self, times=data)._prepared()
                groups[str(name)] = Ensemble.of(
                    self.family, sample, self._context(sample, resources)
                )
            except NextfailError as error:
                raise error.reworded(f"In the group {name}, {continued(str(error))}") from None
        percents = checked_questions(
            sample, 10 if self.percent is None else self.percent, None, None
        )[0]
        if not len(percents):
            raise BadValueError("`percent` is empty; give one, such as 10 for B10.")
        return contrast(groups, percents, options)
