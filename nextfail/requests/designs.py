"""The questions that need no data: plans, simulations and tables."""

from collections.abc import Iterable
from concurrent.futures import Executor
from dataclasses import KW_ONLY
from typing import Annotated, Any

from numpy.typing import ArrayLike

from nextfail.lookup.precompute import Precomputed, precompute
from nextfail.lookup.schemes import AskedScheme
from nextfail.options import Kind, Option
from nextfail.orderstats import MomentTable
from nextfail.requests.base import Request, Resources, request
from nextfail.requests.shared import (
    Level,
    NextRanks,
    Records,
    Seed,
    Shapes,
    Side,
    Sizes,
    SpreadRanks,
)
from nextfail.results import Demonstration, Families, PivotTable, Plan, Simulation, Tables
from nextfail.results.tables import PARTS
from nextfail.service import lookups
from nextfail.service.options import checked_level, checked_seed
from nextfail.studies import demonstrating, planning, simulating, tabulating

_USUAL_PROBABILITIES = (0.025, 0.05, 0.95, 0.975)

Truth = Annotated[
    Any,
    Option(
        "The true distribution, with every shape given, such as weibull:shape=2,scale=100.",
        "LAW",
        kind=Kind.NAME,
    ),
]
Fitted = Annotated[
    Any,
    Option(
        "The model to fit; by default the true family, with its usual unknowns.",
        "FAMILY",
        kind=Kind.NAME,
    ),
]
SampleSizes = Annotated[
    Sizes,
    Option(
        "The numbers of units, such as 6,10-20; a limit law needs none.", "SIZES", kind=Kind.RANKS
    ),
]
SampleSize = Annotated[int | None, Option("The number of units; a limit law needs none.", "N")]
Probabilities = Annotated[
    ArrayLike, Option("Those of the pivots' quantiles.", "P1,P2,...", kind=Kind.NUMBERS)
]
Removals = Annotated[
    ArrayLike | None,
    Option(
        "Progressive Type-II censoring: the units withdrawn at each failure, such as 2,0,0,3.",
        "R1,R2,...",
        kind=Kind.NUMBERS,
    ),
]
Upto = Annotated[int | None, Option("Only the first so many ranks.", "N")]


@request
class PlanRequest(Request[Plan]):
    """See how long a test will take, before it starts.

    It also gives the precision of the estimates. Every pair with `r` ≤ `n` is a design.

    Example:
        >>> import nextfail as nf
        >>> plan = nf.plan("exponential:scale=1200", n=4, r=2)
        >>> round(plan.designs[0].mean)  # 1200·(1/4 + 1/3)
        700
    """

    examples = ("weibull:shape=2,scale=1000 --n 20,40,80 --r 5,10,20",)
    argument = "law"

    law: Truth
    n: SampleSizes
    r: Annotated[
        int | str | Iterable[int],
        Option("The failures to stop at, such as 5,10 or 5-10.", "RANKS", kind=Kind.RANKS),
    ]
    _: KW_ONLY
    level: Level = 0.95
    family: Fitted = None

    def _answer(self, resources: Resources) -> Plan:
        level = checked_level(self.level)
        return planning.plan(self.law, self.n, self.r, self.family, level, *resources)


@request
class DemonstrateRequest(Request[Demonstration]):
    """Find the units or the duration needed to show a reliability.

    Give lists of `duration`, `n` or `failures` to compare tests.

    Example:
        >>> import nextfail as nf
        >>> nf.demonstrate(0.9, level=0.9).designs[0].n  # the least n with 0.9ⁿ ≤ 0.1
        22
    """

    examples = (
        "--reliability 0.9 --level 0.9 --failures 0,1,2",
        "--reliability 0.9 --at 1000 --family weibull:shape=2 --duration 1500",
        "--reliability 0.9 --at 1000 --family weibull:shape=2 --n 6",
    )
    picture = "the chance of passing against the true reliability"

    reliability: Annotated[float, Option("The share of units that must survive, such as 0.9.", "R")]
    at: Annotated[float | None, Option("The age to which they must survive.", "AGE")] = None
    family: Annotated[
        Any,
        Option(
            "A family whose only unknown is its scale, such as weibull:shape=2. Without one, each "
            "unit runs to `at`.",
            "FAMILY",
            kind=Kind.NAME,
        ),
    ] = None
    _: KW_ONLY
    level: Annotated[float, Option("The confidence with which a passed test shows it.", "P")] = 0.95
    duration: Annotated[
        ArrayLike | None,
        Option("How long each unit will run: finds the units.", "TIMES", kind=Kind.NUMBERS),
    ] = None
    n: Annotated[
        Sizes, Option("How many units will run: finds the duration.", "SIZES", kind=Kind.RANKS)
    ] = None
    failures: Annotated[
        ArrayLike, Option("How many failures the test allows.", "COUNTS", kind=Kind.NUMBERS)
    ] = 0
    true_reliability: Annotated[
        ArrayLike | None,
        Option(
            "Give the chance of passing at these; by default with 1/2, 1/5 and 1/10 of the "
            "target's failures.",
            "R1,R2,...",
            kind=Kind.NUMBERS,
        ),
    ] = None

    def _answer(self, resources: Resources) -> Demonstration:
        return demonstrating.demonstrate(
            self.reliability,
            self.at,
            self.family,
            level=checked_level(self.level),
            duration=self.duration,
            n=self.n,
            failures=self.failures,
            true_reliability=self.true_reliability,
            registry=resources.registry,
        )


@request
class SimulateRequest(Request[Simulation]):
    """Measure the error and coverage of methods by simulation.

    Every method sees the same tests, and a seed gives the same result with any executor, or none.

    Example:
        >>> import nextfail as nf
        >>> study = nf.simulate("normal", 10, 5, ranks=10, methods="pivot", tests=4000)
        >>> bool(abs(study.methods["pivot"].coverage[0] - 0.95) < 0.01)
        True
    """

    examples = (
        "weibull:shape=2,scale=25 --n 20 --r 9 --methods exact,plug-in",
        "lognormal:shape=1 --n 20 --r 9 --family weibull --jobs 4",
        "weibull:shape=2,scale=2500 --n 77 --inspect 168,500,1000",
    )
    argument = "law"

    law: Truth
    n: SampleSize = None
    r: Annotated[int | None, Option("The failure at which a test stops.", "R")] = None
    _: KW_ONLY
    stop: Annotated[float | None, Option("Or the time at which it stops.", "TIME")] = None
    inspect: Annotated[
        ArrayLike | None,
        Option("Or the times at which its failures are counted.", "T1,T2,...", kind=Kind.NUMBERS),
    ] = None
    removals: Removals = None
    records: Records = None
    ranks: SpreadRanks = None
    family: Fitted = None
    methods: Annotated[
        str | Iterable[str],
        Option(
            "Methods, intervals or pairs of them, such as blup,blip/pivot,plug-in.",
            "NAMES",
            kind=Kind.NAMES,
        ),
    ] = "auto"
    tests: Annotated[int, Option("How many tests to simulate.", "N")] = 1000
    level: Level = 0.95
    side: Side = "two-sided"
    seed: Seed = 0
    executor: Executor | None = None

    def _answer(self, resources: Resources) -> Simulation:
        options = simulating.checked_methods(self.methods, self.level, self.side, self.seed)
        scheme = AskedScheme.checked(self.removals, self.records, self.n)
        r = scheme.failures if self.r is None else self.r
        clock = simulating.checked_clock(r, self.stop, self.inspect, scheme)
        study = simulating.checked_study(
            self.law, self.n, r, self.ranks, self.family, options, *resources, clock, scheme
        )
        return simulating.simulate(study, self.tests, self.executor)


@request
class MomentsRequest(Request[MomentTable]):
    """Tabulate the means and covariances of order statistics.

    They are those of the standard distribution, so `loc` and `scale` play no part.

    Example:
        >>> import nextfail as nf
        >>> nf.moment_table("exponential", 2).mean.round(6).tolist()
        [0.5, 1.5]
    """

    examples = (
        "normal --n 5",
        "weibull:shape=2 --n 1e6 --upto 100 --format csv",
        "logistic --removals 2,0,0,3",
        "weibull:shape=3 --records 1 --upto 10",
    )
    argument = "family"

    family: Annotated[Any, Option("The distribution, with every shape.", "FAMILY", kind=Kind.NAME)]
    n: SampleSize = None
    _: KW_ONLY
    upto: Upto = None
    ranks: Annotated[Sizes, Option("Only these ranks.", "RANKS", kind=Kind.RANKS)] = None
    removals: Removals = None
    records: Records = None

    def _answer(self, resources: Resources) -> MomentTable:
        scheme = AskedScheme.checked(self.removals, self.records, self.n)
        model = resources.registry.model(self.family)
        return lookups.moment_table(model, self.n, self.upto, self.ranks, resources.tables, scheme)


@request
class PivotsRequest(Request[PivotTable]):
    """Simulated quantiles of the pivots T1 to T4, T1* and T2*, for `r` failures of `n`.

    Example:
        >>> import nextfail as nf
        >>> sorted(nf.pivot_table("normal", 10, 5).quantiles)
        ['T1', 'T1*', 'T2', 'T2*', 'T3', 'T4']
    """

    family: Any
    n: SampleSize = None
    r: int | None = None
    _: KW_ONLY
    removals: Removals = None
    records: Records = None
    ranks: NextRanks = None
    probabilities: Probabilities = _USUAL_PROBABILITIES
    seed: Seed = 0

    def _answer(self, resources: Resources) -> PivotTable:
        model, seed = resources.registry.model(self.family), checked_seed(self.seed)
        scheme = AskedScheme.checked(self.removals, self.records, self.n)
        return lookups.pivot_table(
            model, self.n, self.r, self.ranks, self.probabilities, seed, resources.tables, scheme
        )


@request
class TablesRequest(Request[Tables]):
    """Make the papers' tables of moments, weights and pivots for any family.

    Of `loc` and `scale`, those not given are estimated. Every pair with `r` ≤ `n` is tabulated.

    Example:
        >>> import nextfail as nf
        >>> rows = nf.tables("exponential", 2, only="means").means
        >>> [round(row["mean"], 6) for row in rows]
        [0.5, 1.5]
    """

    examples = (
        "xlindley:psi=1 --n 10 --r 6",
        "xlindley --shapes psi=1,2 --n 6,10 --r 4-6 --only variances --format latex",
    )
    argument = "family"
    picture = "the first table"
    formats = ("latex",)

    family: Annotated[Any, Option("One family, or several.", "FAMILY", kind=Kind.NAMES)]
    n: SampleSizes = None
    r: Annotated[
        Sizes,
        Option(
            "The numbers of failures seen, such as 6-9; by default `n`.", "RANKS", kind=Kind.RANKS
        ),
    ] = None
    _: KW_ONLY
    removals: Removals = None
    records: Records = None
    shapes: Shapes = None
    ranks: NextRanks = None
    only: Annotated[
        str | Iterable[str] | None,
        Option(f"Only some of the tables: {', '.join(PARTS)}.", "TABLES", kind=Kind.NAMES),
    ] = None
    probabilities: Probabilities = _USUAL_PROBABILITIES
    seed: Seed = 0

    def _answer(self, resources: Resources) -> Tables:
        return tabulating.tabulate(
            self.family,
            self.n,
            self.r,
            shapes=self.shapes,
            ranks=self.ranks,
            only=self.only,
            probabilities=self.probabilities,
            seed=checked_seed(self.seed),
            registry=resources.registry,
            source=resources.tables,
            scheme=AskedScheme.checked(self.removals, self.records, self.n),
        )


@request
class PrecomputeRequest(Request[Precomputed]):
    """Compute the tables of a grid that the store lacks; run it again to resume.

    A family whose shape is left unknown stands for its twin.
    """

    family: Annotated[
        Any, Option("A family, such as normal or weibull:shape=2.", "NAME", kind=Kind.NAMES)
    ]
    n: SampleSizes = None
    _: KW_ONLY
    removals: Removals = None
    records: Records = None
    shapes: Shapes = None
    upto: Upto = None
    r: Annotated[
        Sizes,
        Option(
            "Also simulate the pivots for these numbers of failures.", "COUNTS", kind=Kind.RANKS
        ),
    ] = None
    ranks: NextRanks = None
    seed: Seed = 0
    executor: Executor | None = None

    def _answer(self, resources: Resources) -> Precomputed:
        return precompute(
            resources.tables,
            resources.registry,
            self.family,
            self.n,
            shapes=self.shapes,
            upto=self.upto,
            r=self.r,
            ranks=self.ranks,
            seed=checked_seed(self.seed),
            executor=self.executor,
            scheme=AskedScheme.checked(self.removals, self.records, self.n),
        )


@request
class FamiliesRequest(Request[Families]):
    """List the families and the life-stress relationships.

    A plugin that failed to load is among the `problems`.

    Example:
        >>> import nextfail as nf
        >>> "xlindley" in [family["name"] for family in nf.families().families]
        True
    """

    def _answer(self, resources: Resources) -> Families:
        return Families.of(resources.registry)
